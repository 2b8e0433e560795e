"""Each group's yearly maxima, and what may be wrong with them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.extremes.checks.amounts import indexed_twice
from credrun.extremes.checks.counts import part_year_warnings
from credrun.extremes.checks.rows import check_ends
from credrun.extremes.checks.sizes import described_heaps, heaps_at_top
from credrun.extremes.data.by_year import index_factors, warn_of_odd_index
from credrun.extremes.data.exceedances import Exceedances, Periods
from credrun.extremes.data.groups import for_groups
from credrun.extremes.data.losses import Losses
from credrun.extremes.data.record import Record, dates_for, stated_record, whole_years
from credrun.extremes.models.block_maxima.settings import Settings
from credrun.findings import Finding
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, joint_codes

FEWEST, _FEW = 5, 20
# The standard normal is beyond this 1 time in 200.
_TREND_Z = 2.81


@dataclass(frozen=True)
class Maxima:
    """In order of size. `shares` is how much of each one's year was recorded."""

    values: Array
    as_recorded: Array
    shares: Array
    years: Array | None

    @property
    def seen(self) -> Exceedances:
        """A year's maximum is a Poisson process that was recorded from that size up, and had one point, there."""
        count, lowest = len(self.values), float(self.values[0])
        periods = Periods(self.shares, self.values, np.zeros(count))
        return Exceedances(lowest, self.values - lowest, np.zeros(count, dtype=bool), np.arange(count), periods)


def yearly_maxima(data: Losses, settings: Settings, context: Context) -> tuple[dict[str, Maxima], int | None]:
    """By group, with the priced year if there is one."""
    data.rows.refuse(data.censored, "amount", data.amount, "a maximum cannot be censored. Use model: point-process.")
    record = _record(data, settings, context)
    priced_year = settings.priced_year
    if record and settings.index is not None:
        priced_year = priced_year or int(record.years[-1]) + 1
        context.resolve("settings.priced_year", priced_year)
        warn_of_odd_index(settings.index, context)
        for warning in indexed_twice(data.rows) if settings.index else ():
            context.warn(*warning)
    groups = {}
    for name, rows in data.rows_by_group().items():
        values, shares, factors, years = data.amount[rows], np.ones(len(rows)), np.ones(len(rows)), None
        if record and data.dates:
            # The rows are in order of date.
            years, starts = np.unique(data.dates.years[rows], return_index=True)
            values, shares = np.maximum.reduceat(values, starts), record.shares[years - record.years[0]].astype(float)
            factors = index_factors(settings.index, years, priced_year or int(years[-1]))
        if (distinct := len(np.unique(values))) < FEWEST:
            raise InputError(
                f"{quoted(name)} has {distinct} different yearly maxima, and a fit needs {FEWEST}. Use model: "
                "point-process, which takes every large loss, or leave the group out with data.drop."
            )
        order = np.argsort(values * factors, kind="stable")
        groups[name] = Maxima(
            (values * factors)[order], values[order], shares[order], None if years is None else years[order]
        )
    if month := _year_end_of_maxima(data):
        context.warn(
            "missing-years",
            "Some years have two rows, and only the larger counts. If years ended in month "
            f"{month}, each would have one row. If the rows are the maxima of such years, set data.year_end: {month}.",
        )
    for warning in _warnings(groups, record):
        context.warn(*warning)
    return groups, priced_year


def _year_end_of_maxima(data: Losses) -> int | None:
    """The month in which years must end for no two rows of a group to share one, if the spec's does not do."""
    if data.dates is None or len(data.amount) < _FEW:
        return None
    months = data.records.of_dates("date", lambda period: period.start)

    def are_alone(year_end: int) -> bool:
        return bool(joint_codes(data.groups.codes, (months - year_end) // 12).max() + 1 == len(months))

    return None if are_alone(data.dates.year_end) else next(filter(are_alone, range(12, 0, -1)), None)


def _record(data: Losses, settings: Settings, context: Context) -> Record | None:
    dated = [name for name in ("record_start", "record_end", "index") if getattr(settings, name) is not None]
    if data.dates is None and not dated:
        context.warn(
            "missing-years",
            "There are no dates, so each row is taken as one year's maximum. If not, set data.columns.date.",
        )
        return None
    dates = dates_for(data, next(iter(dated), "index"))
    rows = np.arange(len(data.amount))
    check_ends(
        data.records, settings.record_start is not None, settings.record_end is not None, False, context.findings
    )
    record = stated_record(data, rows, settings.record_start, settings.record_end, None, whole_years(dates))
    if settings.record_start is None and settings.record_end is None:
        for warning in part_year_warnings(dates, record):
            context.warn(*warning)
    return record


def _warnings(groups: dict[str, Maxima], record: Record | None) -> Iterator[Finding]:
    if few := {name: len(own.values) for name, own in groups.items() if len(own.values) < _FEW}:
        counts = listed(f"{name} ({count})" if len(groups) > 1 else f"only {count}" for name, count in few.items())
        yield Finding(
            "few-losses",
            f"There are fewer than {_FEW} yearly maxima: {counts}. The levels for long return periods then depend "
            "mostly on priors.xi. If the other large losses are known, model: point-process uses them too.",
        )
    if heaps := dict(heap for own in groups.values() for heap in heaps_at_top(own.as_recorded)):
        yield Finding(
            "at-limits",
            f"Several large maxima have the same amount: {described_heaps(heaps)}. If that is a policy limit, the "
            "return levels are too low: use model: point-process with data.columns.limit.",
        )
    dated = {name: own.years for name, own in groups.items() if own.years is not None}
    missing = {name: np.setdiff1d(record.years, years) for name, years in dated.items() if record}
    if gaps := [f"{listed(years, 4)}{for_groups([name])}" for name, years in missing.items() if len(years)]:
        yield Finding(
            "missing-years",
            f"Years with no value are left out: {listed(gaps, 3)}. If their values were too small to record, the "
            "return levels are too high: use model: point-process, which counts such years.",
        )
    if moving := [name for name, years in dated.items() if abs(_rank_trend(years, groups[name].values)) > _TREND_Z]:
        yield Finding(
            "trend",
            f"The yearly maxima{for_groups(moving)} have a trend, so the return levels describe the past years and "
            "not the coming one. Allow for inflation in settings.index, or use model: point-process with "
            "settings.trend: estimate.",
        )


def _rank_trend(years: Array, ordered_values: Array) -> float:
    """Spearman's correlation of the values with the years, in standard errors. Ties share their ranks."""
    ranks = np.searchsorted(ordered_values, ordered_values) + np.searchsorted(ordered_values, ordered_values, "right")
    return float(np.corrcoef(ranks, years)[0, 1] * math.sqrt(len(years) - 1))
