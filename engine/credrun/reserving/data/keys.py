"""The keys of a spec's `data`, for a triangle."""

from typing import Literal, Self

from pydantic import ConfigDict, model_validator

from credrun.spec.fields import Flag, Label, Positive, Section, Whole, fault_at, key
from credrun.spec.sections import Data, SideTable

# Under this name a fit records the period that its triangle runs to.
VALUATION = "data.as_of"


Grain = Literal["year", "half-year", "quarter", "month"]
MONTHS: dict[str, int] = {"year": 12, "half-year": 6, "quarter": 3, "month": 1}
Measure = Literal["paid", "incurred", "count"]


class TriangleColumns(Section):
    origin: Label | None = key(
        "The origin period or, in a listing, the loss date. In a wide layout, by default the column before the lags.",
        None,
    )
    development: Label | None = key("Lags from 0 or 1, or ages in months; give this or `valuation`.", None)
    valuation: Label | None = key(
        "The date or period of each valuation or, in a listing, of each payment; give this or `development`.", None
    )
    amount: Label | None = key("The amount paid, or what `measure` says.", None)
    incurred: Label | None = key(
        "Paid plus case reserves; in a listing, the change in that. It is used only if it is named here.", None
    )
    outstanding: Label | None = key(
        "The case reserve as a balance, in place of `incurred`; in a listing, the claim's after the row. It is used "
        "only if it is named here.",
        None,
    )
    claim: Label | None = key(
        "The claim's number, in snapshots or a listing. It is used only if it is named here.", None
    )
    reported: Label | None = key(
        "The number of claims reported to date. With `claim`, counts come from the rows.", None
    )
    closed: Label | None = key(
        "The number closed to date; give this or `open`. Counts are used only if they are named.", None
    )
    open: Label | None = key("The number that are open.", None)
    premium: Label | None = key("The origin's premium, for the models that use it.", None)

    @model_validator(mode="after")
    def _lags_or_valuations(self) -> Self:
        if self.development is not None and self.valuation is not None:
            raise fault_at("valuation", "give either development or valuation, not both")
        if self.closed is not None and self.open is not None:
            raise fault_at("open", "give either closed or open, not both")
        if (self.closed or self.open) and self.reported is None:
            raise fault_at("reported", "is needed beside the closed or open counts. Name its column")
        if self.incurred is not None and self.outstanding is not None:
            raise fault_at("outstanding", "give either incurred or outstanding, not both")
        return self


class PremiumColumns(Section):
    origin: Label | None = key("The period or date that the premium is for. Finer ones are added up.", None)
    premium: Label | None = key("The premium.", None)


class PremiumTable(SideTable):
    columns: PremiumColumns = key("The column for each role; by default the role's own name.", PremiumColumns())


class SecondTriangle(Section):
    path: Label | None = key("Its file, relative to the spec; by default the same workbook.", None)
    sheet: Label | None = key("Its sheet.", None)

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.path is None and self.sheet is None:
            raise ValueError("must give a path or a sheet, as in {sheet: Incurred}")
        return self


class TriangleData(Data):
    model_config = ConfigDict(
        json_schema_extra={
            "if": {"properties": {"layout": {"enum": ["transactions", "snapshots"]}}, "required": ["layout"]},
            "else": {"required": ["cumulative"]},
        }
    )

    columns: TriangleColumns = key("The column for each role; by default the role's own name.", TriangleColumns())
    cumulative: Flag | None = key(
        "`true` for running totals, `false` for each period's own payments. Required for a long or a wide layout.", None
    )
    layout: Literal["long", "wide", "transactions", "snapshots"] = key(
        "One row for each cell, each origin, each payment, or each claim at each valuation.", "long"
    )
    origins_across: Flag = key("In a wide layout: each column is an origin, and each row a lag or a valuation.", False)
    measure: Measure = key("Whether `amount` holds payments, incurred amounts or claim counts.", "paid")
    incurred: SecondTriangle | None = key("In a wide layout, where the incurred triangle is: `{path, sheet}`.", None)
    premiums: PremiumTable | None = key("A side table of premiums by origin, and by the `by` columns.", None)
    cap: Positive | None = key(
        "With `claim`: develop each claim only up to this amount, and reserve the excess separately.", None
    )
    duplicates: Literal["refuse", "sum"] = key(
        "What to do with a cell, or a claim at one valuation, that is given more than once.", "refuse"
    )
    gaps: Literal["refuse", "zero", "unknown"] = key("How to read missing cells; `zero` needs increments.", "refuse")
    as_of: Label | None = key("Use only what was known at the end of this period.", None)
    opening_balances: Label | None = key(
        "In a listing: the date on which all earlier payments were entered as balances. Development before it is "
        "taken as unknown.",
        None,
    )
    origin_grain: Grain | None = key("The length of an origin; by default the data's, or a year in a listing.", None)
    development_grain: Grain | None = key(
        "The time between valuations, counted back from the latest; by default the data's, or the origins' grain "
        "where those are summed.",
        None,
    )
    year_end: Whole = key("The month in which a year ends.", 12, ge=1, le=12)
    newest_origin: Literal["whole", "earned"] | None = key(
        "For an origin that has not ended: reserve all of it (the default, with a warning), or the months elapsed.",
        None,
    )

    @model_validator(mode="after")
    def _fits_the_layout(self) -> Self:
        if self.layout == "transactions":
            self._check_listing()
        elif self.layout == "snapshots":
            self._check_snapshots()
        elif self.columns.claim is not None:
            raise fault_at("columns.claim", "is for claim-level rows. Set data.layout to snapshots or transactions")
        elif self.cumulative is None:
            raise fault_at(
                "cumulative",
                "is required, since it is never guessed. Add `cumulative: true` if the amounts are running totals, "
                "or `cumulative: false` if each is one period's payments. For a list of single payments, set "
                "`layout: transactions`; for loss runs, `layout: snapshots`",
            )
        if self.origins_across and (self.layout != "wide" or self.columns.premium is not None):
            raise fault_at("origins_across", "is for a wide layout, with any premiums in data.premiums")
        if self.opening_balances is not None and self.layout != "transactions":
            raise fault_at("opening_balances", "is for a listing of payments. Remove it")
        if self.columns.reported is not None and self.layout != "long":
            raise fault_at("columns.reported", "is for a long layout. Rows of single claims are counted by `claim`")
        if self.cap is not None and self.layout != "snapshots" and self.columns.claim is None:
            raise fault_at("cap", "applies to each claim, so it needs claim-level rows and data.columns.claim")
        if self.gaps == "zero" and self.cumulative:
            raise fault_at("gaps", "a gap in cumulative amounts is not a zero. Fill the cells in, or give increments")
        if self.layout == "wide" and self.columns.incurred is not None:
            raise fault_at(
                "columns.incurred", "a wide layout has no such column. Name its sheet or file in data.incurred"
            )
        if self.layout == "wide" and self.columns.outstanding is not None:
            raise fault_at("columns.outstanding", "a wide layout has no such column. Give incurred in data.incurred")
        if self.premiums is not None and self.columns.premium is not None:
            raise fault_at("premiums", "the premium is named in data.columns too. Give it in one place")
        if self.layout != "wide" and self.incurred is not None:
            raise fault_at("incurred", "is for a wide layout. Name the column in data.columns.incurred")
        if self.measure != "paid" and (self.incurred or self.columns.incurred or self.columns.outstanding):
            raise fault_at("measure", "must be paid when incurred amounts stand beside it. Remove one or the other")
        if self.origin_grain and MONTHS[self.development_grain or "month"] > MONTHS[self.origin_grain]:
            raise fault_at("development_grain", f"cannot be longer than the origins' grain, {self.origin_grain}")
        return self

    def _check_snapshots(self) -> None:
        if self.cumulative is False:
            raise fault_at("cumulative", "a snapshot's amounts are to date. For payments, set layout: transactions")
        if self.columns.development is not None:
            raise fault_at("columns.development", "snapshots have dates. Name them in data.columns.valuation")
        if self.gaps == "zero":
            raise fault_at("gaps", "a claim that a snapshot leaves out keeps its amounts. Remove this key")

    def _check_listing(self) -> None:
        if self.columns.outstanding is not None and self.columns.claim is None:
            raise fault_at("columns.outstanding", "is a claim's balance, so name its number in data.columns.claim")
        if self.cumulative:
            raise fault_at("cumulative", "each row of a listing is one payment, not a running total. Remove this key")
        if self.columns.development is not None:
            raise fault_at("columns.development", "a listing has payment dates. Name them in data.columns.valuation")
        if self.gaps == "unknown":
            raise fault_at("gaps", "in a listing, a period with no row paid nothing. Remove this key")
