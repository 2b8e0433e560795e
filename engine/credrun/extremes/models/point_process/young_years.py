"""The `development` setting: which claims give each group its patterns, and what they do to its record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from credrun.errors import InputError
from credrun.extremes.data.groups import Calendar, Group
from credrun.extremes.data.losses import Losses
from credrun.extremes.development.patterns import Pattern
from credrun.extremes.development.triangle import ClaimTriangle
from credrun.numerics.arrays import Array

# A group with fewer claims than this takes its patterns, and its reporting level, from all the groups together.
OWN_CLAIMS = 60


@dataclass(frozen=True)
class Listing:
    """One group's rows of the data, with the years that they are of."""

    rows: Array
    years: float
    calendar: Calendar | None
    # The smallest size at which a claim is listed at its largest, in the money of its day: near the reporting level.
    smallest: float

    @property
    def complete_from(self) -> float:
        """The lowest threshold that the record supports. A level that is not stated must be cleared in every year."""
        if self.calendar is None:
            return self.smallest
        levels = self.calendar.periods.levels[self.calendar.periods.volumes > 0]
        if np.isfinite(levels).all():
            return float(levels.min())
        return self.smallest * float(self.calendar.factors.max())


def smallest_listed(data: Losses, rows: Mapping[str, Array]) -> dict[str, float]:
    peaks = data.amount if data.history is None else np.maximum(data.history.amounts.max(axis=1), data.amount)
    overall = _level_below(peaks)
    return {name: _level_below(peaks[own]) if len(own) >= OWN_CLAIMS else overall for name, own in rows.items()}


def _level_below(peaks: Array) -> float:
    """The roundest number that is as near below the smallest as chance would leave it. Reporting levels are round."""
    lowest = np.sort(peaks[peaks > 0])[:10]
    if len(lowest) < 2:
        return float(peaks.min())
    smallest = float(lowest[0])
    slack = min(6 * float(np.diff(lowest).mean()), 0.05 * smallest)
    first = -math.floor(math.log10(smallest))
    rounded = (
        round(math.floor(round(smallest * 10.0**digits, 6)) / 10.0**digits, digits)
        for digits in range(first, first + 2)
    )
    return next((level for level in rounded if 0 <= smallest - level <= slack), smallest)


def check_history(data: Losses) -> None:
    if data.history is None:
        raise InputError(
            "estimate needs each claim at several valuations. Name data.columns.claim and valuation, or use "
            "data.layout: wide; or give the shares known at each age, as in [0.3, 0.6, 0.85].",
            "settings.development",
        )
    if data.history.repeats:
        raise InputError(
            f"{data.history.repeats}: a claim has several rows at one valuation. If they are its parts, set "
            "data.duplicates: sum."
        )
    if not (np.diff(data.history.years[data.history.is_regular]) == 1).any():
        raise InputError(
            "estimate needs valuations that are a year apart, and the data have none. Give the shares known at each "
            "age, as in [0.3, 0.6, 0.85].",
            "settings.development",
        )


def triangles(
    data: Losses, listings: Mapping[str, Listing], thresholds: Mapping[str, float]
) -> dict[str | None, ClaimTriangle]:
    """That of each group with claims enough, and under None that of all together if some group needs it."""
    assert data.history and data.dates
    ages, caps, own = max(1, int(data.history.years.max() - data.dates.years.min()) + 1), data.caps, {}
    loss_years = data.dates.years
    for name, listing in listings.items():
        assert listing.calendar
        rows, calendar = listing.rows, listing.calendar
        place = calendar.year_of_loss - calendar.record.years[0]
        levels = listed_from(listing) / calendar.factors
        own[name] = ClaimTriangle.of(
            data.history,
            rows,
            loss_years[rows],
            calendar.factors[place],
            caps[rows],
            levels[place],
            thresholds[name],
            ages,
        )
    found: dict[str | None, ClaimTriangle] = {
        name: ClaimTriangle.joined([one]) for name, one in own.items() if len(one.caps) >= OWN_CLAIMS or len(own) == 1
    }
    if len(found) < len(own):
        found[None] = ClaimTriangle.joined(list(own.values()))
    return found


def listed_from(listing: Listing) -> Array:
    """Each year's reporting level in the priced year's money: as stated, or else as the listing shows it."""
    assert listing.calendar
    levels = listing.calendar.periods.levels
    return np.where(np.isinf(levels), listing.smallest * (1 - 1e-9) * listing.calendar.factors, levels)


def ages_of(calendar: Calendar, valued: float) -> Array:
    """Of each year of the record, from its start to the valuation."""
    ages: Array = valued - calendar.record.years
    return ages


def stated_shares(pattern: list[float], calendar: Calendar, valued: float) -> Array:
    """Age 1 is the year of the valuation, whether or not it has ended."""
    ages = np.maximum(math.ceil(valued - 1e-9) - calendar.record.years, 1)
    shares: Array = np.append(pattern, 1.0)[np.minimum(ages - 1, len(pattern))]
    return shares


def with_sizes(listing: Listing, sizes: Pattern, valued: float) -> tuple[Listing, Array]:
    """The listing with its reporting levels developed, and the factor that develops each of its claims."""
    calendar = listing.calendar
    assert calendar
    factors = 1 / sizes.shares_at(ages_of(calendar, valued))
    periods = replace(calendar.periods, levels=listed_from(listing) * factors)
    developed = replace(listing, calendar=replace(calendar, periods=periods))
    return developed, factors[calendar.year_of_loss - calendar.record.years[0]]


def with_known(group: Group, known: Array) -> Group:
    """Each year's exposure counts for the share of its losses that is known."""
    assert group.calendar
    periods = replace(group.periods, volumes=group.periods.volumes * known)
    runs = group.runs and replace(group.runs, whole=with_known(group.runs.whole, known))
    return replace(group, periods=periods, calendar=replace(group.calendar, periods=periods, known=known), runs=runs)
