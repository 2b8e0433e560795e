"""The codes of this family's own warnings."""

from credrun.findings import Code

CODES = {
    "record-length": Code(
        "The length or the ends of the record were inferred, or do not match the dates.",
        "Set `settings.record_start` and `record_end`.",
    ),
    "index": Code(
        "`settings.index` does not look like a level of prices.",
        "Give levels, such as 100, 103, 107, or one yearly rate; or say what its table `holds`.",
        is_grave=True,
    ),
    "indexed-twice": Code(
        "The amounts seem to be indexed already, and `settings.index` indexes them again.",
        "Name the original amounts in `data.columns.amount`, or remove `settings.index`.",
        is_grave=True,
    ),
    "exposure-basis": Code(
        "The exposure may be premium in the money of each year. Beside indexed losses, that counts inflation twice.",
        "Set `settings.exposure_basis` to `nominal`, `on-level` or `count`.",
        is_grave=True,
    ),
    "part-year-exposure": Code(
        "The exposure of a year that the record covers in part seems to be for that part alone, and is cut again.",
        "Set `settings.exposure_months`.",
        is_grave=True,
    ),
    "unused-table": Code(
        "The workbook has an index or an exposure by year, and the spec prices layers without one.",
        "Name the sheet in `settings.index` or `settings.exposure`.",
        is_grave=True,
    ),
    "fiscal-years": Code(
        "The cedant's years do not seem to be those that the losses are put in.",
        "Set `data.year_end`, or name the column of years in `data.columns.date`.",
        is_grave=True,
    ),
    "split-losses": Code(
        "Several rows share a date and a label, as the claimants of one accident do, but each is priced alone.",
        "Name that column in `data.columns.event`.",
        is_grave=True,
    ),
    "at-limits": Code(
        "Several large losses have the same amount, as if capped at a policy limit. The fitted tail is then too light.",
        "Name `data.columns.limit` or `censored`.",
        is_grave=True,
    ),
    "rounded-losses": Code(
        "Many losses equal one round number near the threshold.", "Move `settings.threshold` as the message says."
    ),
    "reporting-level": Code(
        "The threshold is below the size from which losses were reported, or some losses are below `reported_from`.",
        "Set `settings.reported_from`, or raise the threshold.",
    ),
    "trend": Code(
        "The yearly counts or maxima have a trend, or a fitted trend is projected more than 3 years ahead.",
        "Set `settings.index` and `settings.exposure`, or `settings.trend`.",
        is_grave=True,
    ),
    "immature-years": Code(
        "The latest years are still developing, but the fit treats them as complete.",
        "Set `settings.development` to `estimate`, or to the shares known at each age.",
        is_grave=True,
    ),
    "development": Code(
        "The estimated development pattern lacks some ages, is still moving at the oldest age, or does not suit the "
        "largest claims.",
        "Give the shares in `settings.development`, or raise the threshold.",
        is_grave=True,
    ),
    "above-limits": Code(
        "A layer is priced as if policies had no limit, although the listing shows limits that would cap its losses.",
        "Set `settings.limits_profile`.",
        is_grave=True,
    ),
    "low-limits": Code(
        "`settings.limits_profile` has limits at or below the threshold, which can be read two ways.",
        "Check the reading that the message gives, or lower the threshold.",
    ),
    "events": Code(
        "Losses seem to share events that the spec does not name, or an event spans months or types.",
        "Name `data.columns.event`, with a label of its own for each event.",
    ),
    "threshold-sensitive": Code(
        "At a higher threshold, a layer's expected loss or a return level would fall outside its reported interval.",
        "Raise `settings.threshold`, or set it to `auto`.",
    ),
    "count-variance": Code(
        "The yearly counts vary more than Poisson counts do.",
        "Give `settings.exposure`, add up each event's losses, or set `settings.rate_cv`.",
    ),
    "unequal-rates": Code(
        "The types' claim frequencies differ widely, and this kind of pooling confuses frequency with severity.",
        "Set `settings.pooling: severity`.",
        is_grave=True,
    ),
    "few-losses": Code(
        "A type has few losses above the threshold, or few yearly maxima, so its figures depend heavily on the prior.",
        "Lower the threshold, or pool the types.",
    ),
    "below-threshold": Code(
        "A return level or a layer lies below the threshold, and is left empty.", "Lower `settings.threshold`."
    ),
    "infinite-mean": Code(
        "An unlimited layer's expected loss may be infinite.",
        "Give the layer a limit, or use its `median` if that is finite.",
    ),
    "poor-fit": Code(
        "The fitted distribution does not match the sizes of the losses.",
        "Look at `quantile_plot`, and raise the threshold or split the types.",
    ),
    "outlying-loss": Code("A loss is far larger than the others suggest.", "Correct it if it is a data error."),
    "missing-years": Code(
        "Maxima have no dates, or some years have no value.", "Name `data.columns.date`, or use `point-process`."
    ),
}
