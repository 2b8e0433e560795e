"""Tables of what happened, beside what the fit expects."""

import numpy as np

from credrun.extremes.data.groups import Calendar, Group
from credrun.extremes.outputs import return_levels
from credrun.extremes.tails.tail import Tail
from credrun.numerics.arrays import Table
from credrun.numerics.quantiles import quantiles


def yearly_counts(group: Group, calendar: Calendar, tail: Tail, bounds: tuple[float, float]) -> Table:
    periods = calendar.periods
    expected = periods.expected_counts(tail.at_most(4000), group.threshold)
    lower, upper = quantiles(expected, list(bounds))
    return {
        "year": calendar.record.years,
        "share": calendar.record.shares.astype(float),
        "index_factor": calendar.factors,
        "volume": periods.volumes,
        "known": calendar.known,
        "recorded_from": np.maximum(periods.levels, group.threshold),
        "observed": calendar.counts(group.exceeds),
        "fitted": expected.mean(axis=1),
        "lower": lower,
        "upper": upper,
    }


def largest_losses(group: Group, trend: float) -> Table:
    """The r-th largest is exceeded about r - 1/2 times in the years that could have recorded it."""
    amounts, periods = group.losses[group.exceeds][::-1][: return_levels.PLOTTED_LOSSES], group.periods
    volumes = periods.volumes * np.exp(periods.times * trend)
    each = 1 / (volumes * (periods.levels <= amounts[:, None])).sum(axis=1)
    return return_levels.largest_losses(amounts, -np.expm1(each / 2 - np.cumsum(each)))


def record_columns(group: Group, priced_year: int | None) -> Table:
    record = group.calendar.record if group.calendar and group.calendar.is_placed else None
    return {
        "censored": int(group.seen.censored.sum()),
        "record_start": record and str(record.first_day),
        "record_end": record and str(record.last_day),
        "priced_year": priced_year,
    }
