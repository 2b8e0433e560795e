"""The keys of a spec's `data`, for large losses."""

from typing import Literal, Self

from pydantic import model_validator

from credrun.spec.fields import Label, Section, Whole, fault_at, key
from credrun.spec.sections import Data


class LossColumns(Section):
    amount: Label | None = key(
        "The size of each loss. In a wide layout, a word in the headers of the columns to read.", None
    )
    group: Label | None = key("The risk or claim type. Without it there is one group, `all`.", None)
    date: Label | None = key("The date of each loss, or just its year.", None)
    outstanding: Label | None = key("A case reserve to add, where `amount` is the paid. Used only when named.", None)
    claim: Label | None = key(
        "The claim's number. Each then counts once, at its latest valuation. Used only when named.", None
    )
    valuation: Label | None = key(
        "The date of the row's amount. Used only when named, or in a folder's file names.", None
    )
    event: Label | None = key(
        "Losses with the same label here are added up before the threshold; an empty cell stands alone. Used only "
        "when named.",
        None,
    )
    limit: Label | None = key(
        "The policy limit, empty for none. A loss at its limit is known only to be at least that large. Used only "
        "when named.",
        None,
    )
    censored: Label | None = key(
        "Marks the losses that were capped, and so are known only to be at least as large as recorded: 1, yes or true "
        "for those, and 0, no, false or nothing for the others. Used only when named.",
        None,
    )


class LossData(Data):
    columns: LossColumns = key("The column for each role; by default the role's own name.", LossColumns())
    missing: Literal["refuse", "drop"] = key("What to do with rows whose amount is empty.", "refuse")
    layout: Literal["long", "wide"] = key(
        "`wide` has a row for each claim and a column for each valuation or age.", "long"
    )
    as_of: Label | None = key("Use only the valuations, and the losses, up to this date.", None)
    duplicates: Literal["refuse", "sum"] = key("What to do when a claim has several rows at one valuation.", "refuse")
    year_end: Whole = key("The month in which a year ends. The year is named for when it ends.", 12, ge=1, le=12)

    @model_validator(mode="after")
    def _fits_the_layout(self) -> Self:
        for role in ("valuation", "outstanding"):
            if self.layout == "wide" and getattr(self.columns, role) is not None:
                raise fault_at(f"columns.{role}", "a wide layout has only its columns of incurred amounts. Remove this")
        if self.columns.valuation is not None and self.columns.claim is None:
            raise fault_at("columns.valuation", "this needs the claim's number. Name its column in data.columns.claim")
        return self
