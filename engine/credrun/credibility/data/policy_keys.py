"""The keys of a spec's `data`, for policies with rating factors."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import model_validator

from credrun.credibility.data.keys import ExperienceColumns, ExperienceData
from credrun.files.table import fold
from credrun.spec.fields import Label, Number, Section, fault_at, key, one_message
from credrun.spec.sections import SideTable

# Leads the role of each factor's column.
FACTOR = "factor:"


class Cuts(Section):
    bands: list[Number] | None = key("The lower edge of each band after the first.", None, min_length=1, max_length=200)
    knots: list[Number] | None = key(
        "The values at which the factor's log relativity may change slope.", None, min_length=2, max_length=200
    )

    @model_validator(mode="after")
    def _one_rising_list(self) -> Self:
        if (self.bands is None) == (self.knots is None):
            raise ValueError("give either bands or knots")
        if any(low >= high for low, high in pairwise(self.bands or self.knots or [])):
            raise ValueError("the values must rise")
        return self


Kind = Annotated[
    Literal["category", "number"] | Cuts,
    one_message("category, number, or rising values as in {bands: [60, 90]} or {knots: [18, 25, 60]}"),
]


class PolicyColumns(ExperienceColumns):
    group: Label | None = key("The policy. If it has several periods, it also gets an experience modifier.", None)
    period: Label | None = key("The year or other period, if there are several.", None)
    loss: Label | None = key("The loss amount; give this, `count` or both.", None)
    count: Label | None = key("The number of claims.", None)
    manual: Label | None = key("Today's rate for a unit of exposure, to compare with. Used only when named.", None)
    premium: Label | None = key("Today's premium for the row, in place of `manual`. Used only when named.", None)


class QuoteTable(SideTable):
    columns: dict[Label, Label] = key("The column for a factor, or for `group`, where it differs from the book's.", {})


class PolicyData(ExperienceData):
    columns: PolicyColumns = key("The column for each role; by default the role's own name.", PolicyColumns())
    factors: dict[Label, Kind] = key(
        "For each rating factor's column: `category`, `number`, `{bands: [60, 90]}` or `{knots: [18, 25, 60]}`.",
        min_length=1,
        max_length=100,
    )
    quote: QuoteTable | None = key("A side table of risks to price, with a column for each factor.", None)

    @model_validator(mode="after")
    def _suits_a_tariff(self) -> Self:
        columns = self.columns
        unsuitable = {
            "columns.ratio": (columns.ratio is not None, "a tariff needs the `loss` or the `count` itself. Name that"),
            "columns.levels": (bool(columns.levels), "give each level of the hierarchy in data.factors instead"),
            "per": (self.per != 1, "a tariff's rates are for one unit of exposure. Scale that column instead"),
            "exposure_unit": (self.exposure_unit != 1, "a tariff does not depend on it. Remove this"),
            "rebase_manual": (self.rebase_manual, "today's rates are only compared with, at any level. Remove this"),
            "columns.premium": (
                columns.premium is not None and (columns.manual is not None or columns.start is not None),
                "it cannot go with `manual` or with terms. Give today's rate as `manual` alone",
            ),
        }
        for name, (is_given, message) in unsuitable.items():
            if is_given:
                raise fault_at(name, message)
        for role in ("exposure", "loss", "outstanding", "count", "group", "manual", "premium", "cancelled"):
            if (header := getattr(columns, role)) and fold(header) in map(fold, self.factors):
                raise fault_at("factors", f"{header} is given in data.columns.{role} too. Remove it from the factors")
        if self.quote and (unknown := self.quote.columns.keys() - {*self.factors, "group"}):
            raise fault_at("quote.columns", f"{min(unknown)} is neither one of data.factors nor `group`")
        return self
