from credrun.extremes.data.by_year import Index, Year
from credrun.extremes.models.point_process.settings import RETURN_PERIODS, ReturnPeriods
from credrun.spec.fields import Label, Section, key
from credrun.spec.priors import Normal


class Settings(Section):
    return_periods: ReturnPeriods = key("The return periods to report, in years.", RETURN_PERIODS)
    record_start: Label | None = key("The record's first day or month, if its first year is not whole.", None)
    record_end: Label | None = key("The record's last day or month, if its last year is not whole.", None)
    priced_year: Year | None = key("The year whose money `index` gives; by default the one after the record.", None)
    index: Index = key("A yearly rate, or an index by year, that brings values to the priced year.", None)


class Priors(Section):
    mu: Normal | None = key(
        "The prior of the location; by default centred on the median, with an sd of 10 times the maxima's range.", None
    )
    log_psi: Normal | None = key(
        "The prior of the log scale; by default centred on the log of the maxima's spread, with sd 3.", None
    )
    xi: Normal = key("The prior of the shape.", Normal(mean=0, sd=0.5))
