from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from credrun.extremes.data.by_year import Index, Year, YearKey
from credrun.extremes.data.limits_profile import LimitsProfile
from credrun.extremes.data.record import Day
from credrun.extremes.data.year_tables import YearTable
from credrun.extremes.treaty.layer import Layer
from credrun.spec.fields import (
    Label,
    NonNegative,
    Number,
    Positive,
    Section,
    Whole,
    fault_at,
    key,
    one_message,
    table_or,
)
from credrun.spec.priors import Normal

PARAMETERS = ("mu", "log_psi", "xi")
ReturnPeriods = Annotated[list[Annotated[Number, Field(gt=1, le=1e9)]], Field(min_length=1, max_length=200)]
RETURN_PERIODS = [10.0, 50.0, 100.0, 200.0]
_Threshold = Number | Literal["auto"]
_Pattern = Annotated[list[Annotated[Number, Field(gt=0, le=2)]], Field(min_length=1, max_length=200)]


class Settings(Section):
    threshold: Annotated[
        _Threshold | dict[Label, _Threshold], one_message("a number or auto, or a mapping with one for each group")
    ] = key("Losses above it are modelled, in the priced year's money: a number or `auto`, or a mapping by group.")
    years: Annotated[
        Positive | dict[Label, Positive] | None, one_message("a number above 0, or a mapping by group")
    ] = key("The length of the record in years: one number, or one for each group. By default the dates' span.", None)
    record_start: Day = key(
        "With dates, in place of `years`: the record's first day, month or year; or by group.", None
    )
    record_end: Day = key("The record's last day, month or year; or by group. A part year counts pro rata.", None)
    priced_year: Year | None = key(
        "The year whose money and exposure all results are in; by default the one after the record.", None
    )
    index: Index = key("A yearly rate of inflation, or an index by year, that brings losses to the priced year.", None)
    reported_from: Annotated[
        Number | dict[YearKey, Number] | YearTable | None,
        table_or(YearTable, "a number, or a mapping from years to numbers"),
    ] = key(
        "The size, in the money of its day, from which losses were recorded: one number, or one by year. Like `index` "
        "and `exposure`, it may be a side table of `year` and `value`.",
        None,
    )
    exposure: Annotated[
        dict[YearKey, NonNegative] | dict[Label, dict[YearKey, NonNegative]] | YearTable | None,
        table_or(YearTable, "a mapping from years to volumes of 0 or more, or one such mapping for each group"),
    ] = key(
        "Each whole year's exposure, such as premium, including the priced year's; or one such mapping for each "
        "group. The frequency is taken to be proportional to it.",
        None,
    )
    exposure_basis: Literal["nominal", "on-level", "count"] | None = key(
        "What the exposure is: `nominal` money of each year, which is then indexed; money that is `on-level` already; "
        "or a `count`. By default it is used as it stands.",
        None,
    )
    exposure_index: Index = key("The inflation of a `nominal` exposure; by default `index`.", None)
    rate_changes: Annotated[
        dict[YearKey, Annotated[Number, Field(gt=-1, lt=1)]] | YearTable | None,
        table_or(YearTable, "a mapping from years to changes between -1 and 1, such as 0.05 for 5%"),
    ] = key("For a `nominal` premium: each year's change in rates on the year before, beyond the index.", None)
    exposure_months: dict[YearKey, Annotated[Number, Field(gt=0, le=24)]] = key(
        "For a year whose exposure is not of twelve months, how many it is of, as in `{2025: 6}`.", {}
    )
    trend: Literal["none", "estimate"] = key(
        "`estimate` fits a constant yearly growth in each group's frequency.", "none"
    )
    rate_cv: Number = key(
        "For counts that vary more than Poisson: the coefficient of variation of a gamma factor that multiplies "
        "every group's frequency in the priced year.",
        0.0,
        ge=0,
        le=3,
    )
    pooling: Literal["severity", "mixture", "exchangeable", "none"] | None = key(
        "How the groups' parameters are pooled; `severity` is recommended. By default `mixture` for 3 or more "
        "groups, and otherwise `none`.",
        None,
    )
    delta_quantile: Number = key(
        "Each default `delta` is this quantile of the gaps between the groups' maximum likelihood estimates.",
        0.5,
        ge=0,
        le=1,
    )
    return_periods: ReturnPeriods = key("The return periods to report, in years.", RETURN_PERIODS)
    development: Annotated[
        Literal["none", "estimate"] | _Pattern,
        one_message("none, estimate, or a list of shares above 0 and at most 2, such as [0.3, 0.6, 0.85]"),
    ] = key(
        "The shares of the losses above the threshold that are known at ages 1, 2, 3 and so on; or `estimate`, which "
        "develops counts and sizes from the claims' valuations.",
        "none",
    )
    limits_profile: LimitsProfile = key(
        "The priced year's share of exposure at each policy limit: a mapping, a side table of `limit` and `share`, or "
        "`observed`; one for all groups, or one for each. Each loss is capped at its limit before any layer.",
        None,
    )
    decluster: Whole | None = key(
        "Losses above the threshold that are at most this many days apart count as one loss, the largest of them.",
        None,
        ge=0,
        le=365,
    )
    subject_premium: Annotated[
        Positive | dict[Label, Positive] | None, one_message("a number above 0, or a mapping by group")
    ] = key("The priced year's premium, of which a layer's `rate` is a share: one number, or one for each group.", None)
    layers: list[Layer] = key(
        "The layers to price: each has an `attachment`, a `limit` and any other terms.", [], max_length=200
    )

    @model_validator(mode="after")
    def _has_an_exposure_to_adjust(self) -> Self:
        for name in ("exposure_index", "rate_changes"):
            if getattr(self, name) is not None and self.exposure_basis != "nominal":
                raise fault_at(name, "this is for a premium in the money of each year. Set exposure_basis: nominal")
        for name in ("exposure_index", "rate_changes", "exposure_months"):
            if getattr(self, name) and self.exposure is None:
                raise fault_at(name, "there is no exposure to apply this to. Set exposure, or remove this")
        return self

    @property
    def keys_by_year(self) -> list[str]:
        """The keys in use that make one year differ from another."""
        used = {
            "index": self.index is not None,
            "exposure": self.exposure is not None,
            "trend": self.trend == "estimate",
            "reported_from": isinstance(self.reported_from, dict),
            "development": self.development != "none",
        }
        return [name for name, is_used in used.items() if is_used]


class Spread(Section):
    center: Number | None = key(
        "The centre of the components' means; by default it is set from the data, or to 0.3 for xi under "
        "`pooling: severity`.",
        None,
    )
    delta: Positive | None = key("Two groups in one component differ by less than this, 19 times in 20.", None)


class Priors(Section):
    mu: Spread = key("The mixture prior of the location.", Spread())
    log_psi: Spread = key("The mixture prior of the log scale.", Spread())
    xi: Spread = key("The mixture prior of the shape.", Spread())
    log_scale: Spread = key("Under `pooling: severity`, the prior of the log scale at the highest threshold.", Spread())
    trend: Normal = key("The prior of each group's yearly change in log frequency.", Normal(mean=0, sd=0.2))
