"""From the data and the settings to each group's losses, as if they had happened in the priced year."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.extremes.checks.by_year import check_exposure
from credrun.extremes.checks.rows import check_ends
from credrun.extremes.data.by_year import in_years, index_factors, relative_exposure, warn_of_odd_index
from credrun.extremes.data.exceedances import Periods
from credrun.extremes.data.groups import THIN, Calendar, Group
from credrun.extremes.data.losses import Losses
from credrun.extremes.data.record import for_each_group
from credrun.extremes.models.point_process.coverage import Coverage, coverages
from credrun.extremes.models.point_process.settings import Settings
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

# A trend is carried this many years past the record without a warning.
_NEAR = 3


def prepared(data: Losses, settings: Settings, context: Context) -> tuple[list[Group], int | None]:
    """The groups, and the priced year if it is known."""
    rows = data.rows_by_group()
    thresholds = for_each_group(settings.threshold, "threshold", list(rows))
    if absent := [name for name in thresholds if name not in rows]:
        context.warn(
            "no-effect",
            f"settings.threshold names {listed(map(quoted, absent))}, with no loss in the data. They are not fitted.",
        )
    stated = settings.record_start is not None, settings.record_end is not None
    check_ends(data.records, *stated, settings.years is None, context.findings)
    covered = coverages(data, rows, settings, context)
    priced_year = _priced_year(covered, settings, context)
    warn_of_odd_index(settings.index, context)
    exposures, groups, unreported = _exposures(settings, list(rows)), [], []
    for name, own in rows.items():
        calendar = _calendar(data, own, covered[name], settings, exposures[name], priced_year or 0)
        group, left_out = _group(name, thresholds[name], data, own, covered[name].years, calendar, settings)
        groups.append(group)
        unreported.append(left_out)
    if len(left_out := np.concatenate(unreported)):
        context.warn(
            "reporting-level",
            f"Left out {counted(len(left_out), 'loss')} below settings.reported_from, since others of that size went "
            f"unrecorded: {data.rows.place(left_out, 'amount')}. If they are complete, lower it.",
        )
    _check_exceedances(groups, thresholds, context)
    return groups, priced_year


def _priced_year(covered: Mapping[str, Coverage], settings: Settings, context: Context) -> int | None:
    years = [coverage.record.years for coverage in covered.values() if coverage.record]
    if not years:
        return settings.priced_year
    last = int(max(own[-1] for own in years))
    priced_year = settings.priced_year or last + 1
    context.resolve("settings.priced_year", priced_year)
    _check_exposures(covered, settings, priced_year, context)
    if settings.trend == "estimate":
        if min(map(len, years)) < 3:
            raise InputError("a trend needs a record of three calendar years or more. Leave it out.", "settings.trend")
        if priced_year > last + _NEAR:
            context.warn(
                "trend",
                f"The trend is carried {priced_year - last} years past the record, to {priced_year}. The intervals "
                "take it to continue: check settings.priced_year, or state the growth in settings.exposure.",
            )
    return priced_year


def _check_exposures(covered: Mapping[str, Coverage], settings: Settings, priced_year: int, context: Context) -> None:
    used = {priced_year}.union(*(own.record.years.tolist() for own in covered.values() if own.record))
    exposures = _exposures(settings, list(covered))
    for name in covered:
        if exposures[name] is settings.exposure:
            check_exposure(exposures[name], None, used, context.findings)
            return
        check_exposure(exposures[name], name, used, context.findings)


def _exposures(settings: Settings, names: list[str]) -> Mapping[str, Mapping[int, float] | None]:
    if isinstance(settings.exposure, dict) and any(isinstance(value, Mapping) for value in settings.exposure.values()):
        return for_each_group(cast(Mapping[str, Mapping[int, float]], settings.exposure), "exposure", names)
    return dict.fromkeys(names, cast(Mapping[int, float] | None, settings.exposure))


def _calendar(
    data: Losses,
    rows: Array,
    coverage: Coverage,
    settings: Settings,
    exposure: Mapping[int, float] | None,
    priced_year: int,
) -> Calendar | None:
    if coverage.record is None or data.dates is None:
        return None
    years, year_of_loss = coverage.record.years, data.dates.years[rows]
    factors = index_factors(settings.index, years, priced_year)
    volumes = coverage.record.shares * relative_exposure(exposure, years, priced_year)
    if (unexposed := volumes[year_of_loss - years[0]] == 0).any():
        raise InputError(
            f"it is 0 in {listed(np.unique(year_of_loss[unexposed]))}, yet there are losses then: "
            f"{data.rows.place(rows[unexposed])}. Correct it, or take them out of the data.",
            "settings.exposure",
        )
    periods = Periods(volumes, factors * _reported_from(settings, years), (years - priced_year).astype(float))
    return Calendar(coverage.record, coverage.is_placed, periods, factors, year_of_loss)


def _reported_from(settings: Settings, years: Array) -> Array:
    return in_years(-np.inf if settings.reported_from is None else settings.reported_from, years, "reported_from")


def _group(
    name: str, threshold: float, data: Losses, rows: Array, years: float, calendar: Calendar | None, settings: Settings
) -> tuple[Group, Array]:
    """With the rows of the exceedances that were left out, as they are below their year's reporting level."""
    as_recorded, censored = data.amount[rows], data.censored[rows]
    if calendar and settings.keys_by_year:
        periods, period = calendar.periods, calendar.year_of_loss - calendar.record.years[0]
        losses = as_recorded * calendar.factors[period]
    else:
        periods = Periods(np.array([years]), _reported_from(settings, np.zeros(1)), np.zeros(1))
        period, losses = np.zeros(len(rows), dtype=int), as_recorded
    threshold = max(threshold, float(periods.levels[periods.volumes > 0].min()))
    reported = losses >= periods.levels[period]
    order = np.lexsort((calendar.year_of_loss if calendar else period, censored, losses))
    kept = order[reported[order]]
    group = Group(
        name,
        threshold,
        years,
        losses[kept],
        as_recorded[kept],
        censored[kept],
        period[kept],
        periods,
        settings.trend == "estimate",
        calendar and replace(calendar, year_of_loss=calendar.year_of_loss[kept]),
    )
    return group, rows[~reported & (losses > threshold)]


def _check_exceedances(groups: list[Group], asked: Mapping[str, float], context: Context) -> None:
    if not any(len(group.seen) for group in groups):
        largest = max((group.losses[-1] for group in groups if len(group.losses)), default=None)
        if largest is None:
            raise InputError("every loss is below it. Check that it is in the losses' unit.", "settings.reported_from")
        raise InputError(
            f"no loss is above the threshold; the largest is {largest:,.7g}. Lower the threshold, and check "
            "that it is in the losses' unit.",
            "settings.threshold",
        )
    if all(group.seen.censored.all() for group in groups):
        raise InputError(
            "every loss above the threshold is censored, so nothing shows how large they are. Lower the threshold, "
            "and check data.columns.limit and censored.",
            "settings.threshold",
        )
    if raised := [
        f"{group.threshold:,.10g} for {group.name}" for group in groups if group.threshold > asked[group.name]
    ]:
        context.warn(
            "reporting-level",
            f"No year was recorded down to settings.threshold, so it is raised to the lowest reporting level: "
            f"{listed(raised, 3)}.",
        )
    if thin := [f"{group.name} ({len(group.seen)})" for group in groups if len(group.seen) < THIN]:
        context.warn(
            "few-losses",
            f"Fewer than {THIN} exceedances in {listed(thin)}. The figures for such a group rest on the prior and any "
            "pooled groups: read the intervals, not the point estimates.",
        )
