"""How an actuary steers the factors."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from credrun.reserving.review.settings import BookingSettings
from credrun.spec.fields import Label, Positive, Section, Whole, fault_at, key, one_message

_FORMS = "{origin: 1982, development: 1}, {origin: 1982} or {valuation: 1988}"


class Link(Section):
    origin: Label | None = key("The link ratio's origin; alone, all of that origin's.", None)
    development: Label | None = key("The lag that it starts from.", None)
    valuation: Label | None = key("Alone: every link ratio that ends in this period.", None)

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return dict(zip(("origin", "development"), value, strict=True))
        if not isinstance(value, dict | Link):
            raise ValueError(f"each entry is written like {_FORMS}")
        return value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.origin is None) == (self.valuation is None) or (self.valuation and self.development is not None):
            raise ValueError(f"each entry is written like {_FORMS}")
        return self

    def __str__(self) -> str:
        return " ".join(f"{name} {value}" for name, value in self.model_dump(exclude_none=True).items())


TailCurve = Literal["exponential", "inverse-power", "weibull"]
Tail = Annotated[
    Annotated[Positive, Field(le=1000)] | TailCurve, one_message("a factor, exponential, inverse-power or weibull")
]
Selected = Annotated[
    list[Positive | None] | dict[Label, Positive],
    one_message("a list of factors from the first lag, or a mapping such as {1: 2.5}, with every factor above 0"),
]


class ProjectSettings(BookingSettings):
    project: Literal["paid", "incurred"] = key("Which amounts to project, when the data have both.", "paid")


class LinkSettings(BookingSettings):
    average: Literal["volume", "simple", "regression"] = key("How link ratios are averaged.", "volume")
    periods: Whole | None = key(
        "Use only the link ratios of the latest N origin periods at each lag.", None, ge=1, le=10**6
    )
    exclude: list[Link] = key("Link ratios to leave out.", [])
    drop_high: Whole = key("Leave out each lag's N highest link ratios, as long as one remains.", 0, ge=0, le=10**6)
    drop_low: Whole = key("Leave out each lag's N lowest link ratios, as long as one remains.", 0, ge=0, le=10**6)
    factors: Selected = key(
        "Selected factors: a list from the first lag, or a mapping by the lag that each starts from. The rest are "
        "computed. Those past the last lag, as in a benchmark pattern, come before any `tail`.",
        [],
    )
    tail: Tail = key("A factor beyond the last lag, or a curve: `exponential`, `inverse-power` or `weibull`.", 1.0)
    incurred_tail: Tail | None = key("A factor or a curve like `tail`, for models that project incurred amounts.", None)
    tail_from: Label | None = key("The first lag whose factor the curve is fitted to.", None)

    @model_validator(mode="after")
    def _range_of_a_curve(self) -> Self:
        if self.tail_from is not None and not isinstance(self.tail, str) and not isinstance(self.incurred_tail, str):
            raise fault_at("tail_from", "is where a curve's fit starts, but settings.tail names no curve. Name one")
        return self

    def for_incurred(self, factors: "Selected | None" = None) -> Self:
        """With the incurred amounts' tail in the place of `tail`."""
        own = {} if factors is None else {"factors": factors, "tail": 1.0}
        return self.model_copy(update=own | ({} if self.incurred_tail is None else {"tail": self.incurred_tail}))


class FactorSettings(LinkSettings, ProjectSettings):
    pass
