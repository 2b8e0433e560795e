"""The keys of a spec's `data`, for a triangle."""

from typing import Any, Literal, Self

from pydantic import model_validator

from credrun.spec.fields import Flag, Label, Section, fault_at, key
from credrun.spec.sections import Data

# Under this name a fit records the period that its triangle runs to.
VALUATION = "data.as_of"


class TriangleColumns(Section):
    origin: Label | None = key("The origin period. In a wide layout, by default the column before the lags.", None)
    development: Label | None = key("Lags from 0 or 1, or ages in months; give this or `valuation`.", None)
    valuation: Label | None = key("The date or period of each valuation; give this or `development`.", None)
    amount: Label | None = key("The amount paid.", None)
    premium: Label | None = key("The origin's premium, for the models that use it.", None)

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.development is not None and self.valuation is not None:
            raise fault_at("valuation", "give either development or valuation, not both")
        return self


class TriangleData(Data):
    columns: TriangleColumns = key("The column for each role; by default the role's own name.", TriangleColumns())
    cumulative: Flag = key("`true` for running totals, `false` for each period's own payments. Never guessed.")
    layout: Literal["long", "wide"] = key("One row for each cell, or one for each origin.", "long")
    duplicates: Literal["refuse", "sum"] = key("For a cell that is given more than once.", "refuse")
    gaps: Literal["refuse", "zero"] = key("For missing cells; `zero` needs incremental amounts.", "refuse")
    as_of: Label | None = key("Use only the cells known at the end of this period.", None)

    @model_validator(mode="before")
    @classmethod
    def _cumulative_is_stated(cls, values: Any) -> Any:
        if isinstance(values, dict) and "cumulative" not in values and values.keys() <= cls.model_fields.keys():
            raise fault_at(
                "cumulative",
                "is required, since it is never guessed. Add `cumulative: true` if the amounts are running totals, "
                "or `cumulative: false` if each is one period's payments",
            )
        return values

    @model_validator(mode="after")
    def _gaps_are_increments(self) -> Self:
        if self.gaps == "zero" and self.cumulative:
            raise fault_at("gaps", "a gap in cumulative amounts is not a zero. Fill the cells in, or give increments")
        return self
