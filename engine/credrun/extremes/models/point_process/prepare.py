"""From the data and the settings to each group's losses, as if they had happened in the priced year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.extremes.checks.amounts import indexed_twice, layer_unit_warnings
from credrun.extremes.checks.rows import check_ends
from credrun.extremes.data.by_year import in_years, index_factors, warn_of_odd_index
from credrun.extremes.data.exceedances import Periods
from credrun.extremes.data.exposure import Exposure
from credrun.extremes.data.groups import THIN, Calendar, Group, Runs, for_groups
from credrun.extremes.data.losses import Losses
from credrun.extremes.data.record import ROUNDING, dates_for, for_each_group
from credrun.extremes.development.patterns import Pattern, count_pattern, developed, size_pattern
from credrun.extremes.development.uncertainty import Development
from credrun.extremes.models.point_process import young_years
from credrun.extremes.models.point_process.coverage import Coverage, coverages
from credrun.extremes.models.point_process.settings import Settings
from credrun.extremes.models.point_process.volumes import check_exposures, exposures_of
from credrun.extremes.models.point_process.young_years import Listing
from credrun.extremes.tails.threshold_choice import FEWEST, Choice, choose_threshold
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

# A trend is carried this many years past the record without a warning.
_NEAR = 3


@dataclass(frozen=True)
class Prepared:
    groups: list[Group]
    priced_year: int | None
    listings: dict[str, Listing]
    # When the amounts were valued, on the axis of years.
    valued: float
    # By group, under `threshold: auto` and under `development: estimate`.
    choices: dict[str, Choice]
    developments: dict[str, Development]


def prepared(data: Losses, settings: Settings, context: Context) -> Prepared:
    rows = data.rows_by_group()
    asked: Mapping[str, float | str] = for_each_group(settings.threshold, "threshold", list(rows))
    if absent := [name for name in asked if name not in rows]:
        context.warn(
            "no-effect",
            f"settings.threshold names {listed(map(quoted, absent))}, with no loss in the data. They are not fitted.",
        )
    listings, priced_year = listings_of(data, settings, context)
    ends = [own.calendar.record.end for own in listings.values() if own.calendar]
    valued = data.valued or max(ends, default=0.0)
    if settings.development != "none" and valued < max(ends) - ROUNDING:
        raise InputError(
            "the record ends after the losses were last valued. End it at the latest valuation.", "settings.record_end"
        )
    thresholds: dict[str, float] = {}
    for name, listing in listings.items():
        given = asked[name]
        thresholds[name] = listing.complete_from if isinstance(given, str) else given
    sizes: dict[str | None, Pattern] = {}
    if settings.development == "estimate":
        young_years.check_history(data)
        sizes = {name: size_pattern(own) for name, own in young_years.triangles(data, listings, thresholds).items()}

    groups, unreported, choices = [], [], {}
    for name, listing in listings.items():
        growth = None
        if sizes:
            listing, growth = young_years.with_sizes(listing, sizes[name if name in sizes else None], valued)
        group, left_out = group_of(name, thresholds[name], data, listing, growth, settings)
        if asked[name] == "auto":
            choices[name] = choose_threshold(group, [layer.attachment for layer in settings.layers])
            group = group.at(choices[name].threshold)
            thresholds[name] = group.threshold
            context.resolve("settings.threshold" + (f"[{name}]" if len(rows) > 1 else ""), group.threshold)
        groups.append(group)
        unreported.append(left_out)
    if len(left_out := np.concatenate(unreported)) and settings.reported_from is not None:
        context.warn(
            "reporting-level",
            f"Left out {counted(len(left_out), 'loss')} below settings.reported_from: "
            f"{data.rows.place(left_out, 'amount')}. The listing is taken to be incomplete below that level. If it "
            "does have every loss of that size, lower settings.reported_from.",
        )
    _check_exceedances(groups, thresholds, context)
    losses = np.concatenate([group.losses for group in groups])
    for warning in layer_unit_warnings(settings.layers, losses, data.rows.headers.get("amount", "the listing")):
        context.warn(*warning)
    _say_what_was_declustered(groups, context)
    if unscored := [name for name, choice in choices.items() if choice.exceedances[0] <= FEWEST]:
        context.note(
            f"Too few losses to choose a threshold for {listed(unscored, 4)}, so it is the lowest that the record "
            "allows."
        )
    found = Prepared(groups, priced_year, listings, valued, choices, {})
    if isinstance(settings.development, list):
        return _with_stated_pattern(found, settings.development)
    return _with_estimated_counts(found, data, sizes) if sizes else found


def listings_of(data: Losses, settings: Settings, context: Context) -> tuple[dict[str, Listing], int | None]:
    """By group, with the priced year if it is known."""
    rows = data.rows_by_group()
    stated = settings.record_start is not None, settings.record_end is not None
    check_ends(data.records, *stated, settings.years is None, context.findings)
    covered = coverages(data, rows, settings, context)
    priced_year = _priced_year(covered, settings, context)
    warn_of_odd_index(settings.index, context)
    warn_of_odd_index(settings.exposure_index, context, "exposure_index")
    for warning in indexed_twice(data.rows) if settings.index else ():
        context.warn(*warning)
    exposures, smallest = exposures_of(settings, list(rows)), young_years.smallest_listed(data, rows)
    listings = {}
    for name, own in rows.items():
        calendar = _calendar(data, own, covered[name], settings, exposures[name], priced_year or 0)
        listings[name] = Listing(own, covered[name].years, calendar, smallest[name])
    return listings, priced_year


def _with_stated_pattern(found: Prepared, pattern: list[float]) -> Prepared:
    groups = []
    for group in found.groups:
        assert group.calendar
        groups.append(young_years.with_known(group, young_years.stated_shares(pattern, group.calendar, found.valued)))
    return replace(found, groups=groups)


def _with_estimated_counts(found: Prepared, data: Losses, sizes: Mapping[str | None, Pattern]) -> Prepared:
    triangles = young_years.triangles(data, found.listings, {group.name: group.threshold for group in found.groups})
    counts = {source: count_pattern(triangle, sizes[source]) for source, triangle in triangles.items()}
    groups, developments = [], {}
    for group in found.groups:
        assert group.calendar
        source, ages = group.name if group.name in sizes else None, young_years.ages_of(group.calendar, found.valued)
        developments[group.name] = Development(sizes[source], counts[source], ages, source)
        groups.append(young_years.with_known(group, counts[source].known_at(ages)))
    return replace(found, groups=groups, developments=developments)


def _say_what_was_declustered(groups: list[Group], context: Context) -> None:
    if groups[0].runs is None:
        return
    before = sum(int((group.every_loss > group.threshold).sum()) for group in groups)
    if (after := sum(len(group.seen) for group in groups)) == before:
        context.warn(
            "no-effect", "settings.decluster changed nothing: no two losses above the threshold are that close in time."
        )
    else:
        context.note(f"Declustering leaves {after:,} of the {counted(before, 'loss')} above the threshold.")


def _priced_year(covered: Mapping[str, Coverage], settings: Settings, context: Context) -> int | None:
    years = [coverage.record.years for coverage in covered.values() if coverage.record]
    if not years:
        return settings.priced_year
    last = int(max(own[-1] for own in years))
    priced_year = settings.priced_year or last + 1
    context.resolve("settings.priced_year", priced_year)
    check_exposures({name: own.record for name, own in covered.items() if own.record}, settings, priced_year, context)
    if settings.trend == "estimate":
        if min(map(len, years)) < 3:
            raise InputError("a trend needs a record of three calendar years or more. Leave it out.", "settings.trend")
        if priced_year > last + _NEAR:
            context.warn(
                "trend",
                f"The fitted trend is projected {priced_year - last} years past the record, to {priced_year}, and the "
                "intervals assume that it continues. Check settings.priced_year, or state the growth in "
                "settings.exposure.",
            )
    return priced_year


def _calendar(
    data: Losses,
    rows: Array,
    coverage: Coverage,
    settings: Settings,
    exposure: Exposure,
    priced_year: int,
) -> Calendar | None:
    if coverage.record is None or data.dates is None:
        return None
    years, year_of_loss = coverage.record.years, data.dates.years[rows]
    factors = index_factors(settings.index, years, priced_year)
    volumes = coverage.record.shares * exposure.relative(years, priced_year)
    if (unexposed := volumes[year_of_loss - years[0]] == 0).any():
        raise InputError(
            f"it is 0 in {listed(np.unique(year_of_loss[unexposed]))}, yet there are losses then: "
            f"{data.rows.place(rows[unexposed])}. Correct it, or take them out of the data.",
            "settings.exposure",
        )
    periods = Periods(volumes, factors * _reported_from(settings, years), (years - priced_year).astype(float))
    return Calendar(coverage.record, coverage.is_placed, periods, factors, year_of_loss, np.ones(len(years)))


def _reported_from(settings: Settings, years: Array) -> Array:
    return in_years(-np.inf if settings.reported_from is None else settings.reported_from, years, "reported_from")


def group_of(
    name: str, threshold: float, data: Losses, listing: Listing, growth: Array | None, settings: Settings
) -> tuple[Group, Array]:
    """With the rows of the exceedances that were left out, as they are below their year's reporting level.

    `growth` develops each claim's size.
    """
    rows, years, calendar = listing.rows, listing.years, listing.calendar
    as_recorded, censored = data.amount[rows], data.censored[rows]
    limits = np.full(len(rows), np.inf) if data.limit is None else data.limit[rows]
    final = as_recorded
    if growth is not None:
        final = developed(as_recorded, growth, data.caps[rows])
        censored = censored | (final >= limits)
    if calendar and settings.keys_by_year:
        periods, period = calendar.periods, calendar.year_of_loss - calendar.record.years[0]
        losses = final * calendar.factors[period]
    else:
        periods = Periods(np.array([years]), _reported_from(settings, np.zeros(1)), np.zeros(1))
        period, losses = np.zeros(len(rows), dtype=int), as_recorded
    threshold = max(threshold, float(periods.levels[periods.volumes > 0].min()))
    reported = losses >= periods.levels[period]
    days = _days(data)[rows] if settings.decluster is not None else np.zeros(len(rows))
    order = np.lexsort((limits, days, calendar.year_of_loss if calendar else period, censored, losses))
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
        rows[kept],
        limits[kept],
    )
    if settings.decluster is not None:
        group = replace(group, runs=Runs(group, days[kept], settings.decluster)).at(threshold)
    return group, rows[~reported & (losses > threshold)]


def _days(data: Losses) -> Array:
    if (days := dates_for(data, "decluster").days) is None:
        raise InputError(
            "this needs the day of each loss, and the dates are coarser. Leave it out.", "settings.decluster"
        )
    return days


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
        f"{group.threshold:,.10g}{for_groups([group.name])}" for group in groups if group.threshold > asked[group.name]
    ]:
        context.warn(
            "reporting-level",
            "settings.threshold is below every year's reporting level, once that is indexed. It is raised to the "
            f"lowest of those levels: {listed(raised, 3)}.",
        )
    if thin := {group.name: len(group.seen) for group in groups if len(group.seen) < THIN}:
        counts = listed(f"{name} ({count})" if len(groups) > 1 else f"only {count}" for name, count in thin.items())
        context.warn(
            "few-losses",
            f"There are fewer than {THIN} losses above the threshold: {counts}. Figures from so few depend mostly on "
            "the prior and on any pooled types, so rely on the intervals rather than the point estimates.",
        )
