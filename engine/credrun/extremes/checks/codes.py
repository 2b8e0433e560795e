"""The codes of this family's own warnings."""

from credrun.findings import Code

CODES = {
    "record-length": Code(
        "The length or the ends of the record were inferred, or do not match the dates.",
        "Set `settings.record_start` and `record_end`.",
    ),
    "paid-only": Code(
        "The sizes are what has been paid, and the file has case reserves too.",
        "Name the incurred, or `data.columns.outstanding`.",
        is_grave=True,
    ),
    "index": Code(
        "`settings.index` does not look like a level of prices.",
        "Give levels, such as 100, 103, 107, or one yearly rate.",
        is_grave=True,
    ),
    "at-limits": Code(
        "Large losses share a size, as at a policy limit, so the tail is fitted too light.",
        "Name `data.columns.limit` or `censored`.",
        is_grave=True,
    ),
    "rounded-losses": Code(
        "Losses are heaped on a round number near the threshold.", "Move `settings.threshold` as the message says."
    ),
    "reporting-level": Code(
        "The threshold is below where losses were recorded, or losses lie below the stated level.",
        "Set `settings.reported_from`, or raise the threshold.",
    ),
    "trend": Code(
        "Counts or maxima have a trend, or a fitted one is carried far.",
        "Set `settings.index` and `settings.exposure`, or `settings.trend`.",
        is_grave=True,
    ),
    "immature-years": Code(
        "The young years' losses are not all known, yet are taken as complete.",
        "Set `settings.development` to `estimate`, or to the shares known at each age.",
        is_grave=True,
    ),
    "development": Code(
        "The estimated development has gaps, has not ended, or differs for the largest claims.",
        "Give the shares in `settings.development`, or raise the threshold.",
        is_grave=True,
    ),
    "above-limits": Code(
        "A layer is priced above policy limits that will cut next year's losses.",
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
        "A higher threshold would move a price or a return level beyond its interval.",
        "Raise `settings.threshold`, or set it to `auto`.",
    ),
    "count-variance": Code(
        "The yearly counts vary more than Poisson counts do.",
        "Give `settings.exposure`, add up each event's losses, or set `settings.rate_cv`.",
    ),
    "unequal-rates": Code(
        "The types' rates differ widely, which this pooling takes for severity.",
        "Set `settings.pooling: severity`.",
        is_grave=True,
    ),
    "few-losses": Code(
        "A group has few exceedances or maxima, so its figures rest on the prior.",
        "Lower the threshold, or pool the types.",
    ),
    "below-threshold": Code(
        "A return level or a layer lies below the threshold, and is left empty.", "Lower `settings.threshold`."
    ),
    "infinite-mean": Code("An unlimited layer's mean may be infinite.", "Use its median, or give a limit."),
    "poor-fit": Code(
        "The fitted law does not describe the sizes.",
        "Look at `quantile_plot`, and raise the threshold or split the types.",
    ),
    "outlying-loss": Code("A loss is far larger than the others suggest.", "Correct it if it is a slip."),
    "missing-years": Code(
        "Maxima have no dates, or some years have no value.", "Name `data.columns.date`, or use `point-process`."
    ),
}
