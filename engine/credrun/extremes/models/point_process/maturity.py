"""What the claims' valuations say of the young years: that they need developing, or that it cannot be trusted."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from credrun.errors import listed
from credrun.extremes.data.groups import THIN, Group
from credrun.extremes.data.losses import Losses
from credrun.extremes.development.patterns import Pattern, count_pattern
from credrun.extremes.development.triangle import ClaimTriangle
from credrun.extremes.development.uncertainty import Development
from credrun.extremes.models.point_process import young_years
from credrun.extremes.models.point_process.prepare import Prepared
from credrun.extremes.models.point_process.settings import Settings
from credrun.findings import Finding
from credrun.numerics.arrays import Array

# A change in the record's count of less than this share is not worth a warning.
_SLIGHT = 0.04
# In standard errors.
_SIGNIFICANT, _SURE = 2.0, 2.6


def development_warnings(data: Losses, record: Prepared, settings: Settings) -> Iterator[Finding]:
    if data.history is None or data.dates is None:
        return
    triangles = young_years.triangles(data, record.listings, {group.name: group.threshold for group in record.groups})
    if settings.development == "none":
        yield from _left_undeveloped(record, triangles)
    elif settings.development == "estimate":
        yield from _doubts(record, triangles)


def reported_counts(triangles: Mapping[str | None, ClaimTriangle]) -> dict[str | None, Pattern]:
    """The chain ladder of the counts above the threshold, with the sizes as they stood."""
    return {source: count_pattern(own, Pattern.flat(own.ages)) for source, own in triangles.items()}


def _left_undeveloped(record: Prepared, triangles: Mapping[str | None, ClaimTriangle]) -> Iterator[Finding]:
    patterns, found = reported_counts(triangles), []
    for group in record.groups:
        assert group.calendar
        pattern = patterns[group.name if group.name in patterns else None]
        ages, volumes = young_years.ages_of(group.calendar, record.valued), group.calendar.periods.volumes
        known = float(np.average(pattern.known_at(ages), weights=volumes))
        error = math.sqrt((_mean_influence(pattern, ages, volumes) ** 2).sum())
        if abs(math.log(known)) > max(_SLIGHT, _SIGNIFICANT * error):
            found.append(f"{1 / known - 1:+.0%}{_whose(group, record)}")
    if found:
        yield Finding(
            "immature-years",
            "The latest years are treated as complete, but the claims' valuations show that they are still developing. "
            f"The record's count of losses above the threshold is expected to change by {listed(found, 3)}, and the "
            "prices leave that out. Set settings.development: estimate.",
        )


def _doubts(record: Prepared, triangles: Mapping[str | None, ClaimTriangle]) -> Iterator[Finding]:
    unfinished, gaps, uneven = [], [], []
    for source, triangle in triangles.items():
        group = next(group for group in record.groups if record.developments[group.name].source == source)
        development = record.developments[group.name]
        whose = _whose(group, record) if source else " for the small types"
        valued = [not np.isnan(now).all() for _, now, _ in triangle.links()]
        # An age that no claim was followed through is taken to add nothing. That matters if growth had not ended.
        missed = [age for age, is_valued in enumerate(valued) if not is_valued and any(valued[age:])]
        if missed:
            gaps.append(f"{listed(age + 1 for age in missed)}{whose}")
        if (growth := _growth_at_the_end(triangle, development)) is not None:
            unfinished.append(f"{growth:+.0%} a year{whose}")
        if (change := _change_among_the_largest(triangle, development, group)) is not None:
            uneven.append(f"{change:+.0%}{whose}")
    if gaps:
        yield Finding(
            "development",
            f"No claim is valued both at age {listed(gaps, 3)} and a year later, so the fit assumes no development "
            "in that year. Add the missing valuations, or give the share known at each age in settings.development.",
        )
    if unfinished:
        yield Finding(
            "development",
            f"The oldest years are still developing, by {listed(unfinished, 3)}, but the fit adds no tail beyond the "
            "oldest age. Give the share known at each age in settings.development, from a longer record or a market "
            "pattern.",
        )
    if uneven:
        yield Finding(
            "development",
            "The largest claims develop differently from the rest. With a pattern of their own, their ultimate count "
            f"would change by {listed(uneven, 3)}. The fit uses one pattern for all sizes, so high layers are "
            "mispriced. Raise settings.threshold towards the attachment.",
        )


def _growth_at_the_end(triangle: ClaimTriangle, development: Development) -> float | None:
    """Of the sizes or the counts, over the last two links that have claims enough."""
    for pattern in (development.counts, development.sizes):
        if len(links := np.flatnonzero(pattern.claims >= THIN)[-2:]):
            first, last = links[0], links[-1] + 1
            growth = pattern.log_shares[last] - pattern.log_shares[first]
            if first == 0 and pattern is development.counts:
                growth += math.log(triangle.season)
            error = math.sqrt(((pattern.influence[:, last] - pattern.influence[:, first]) ** 2).sum())
            if abs(growth) > max(_SLIGHT, _SURE * error):
                return math.expm1(growth / (last - first))
    return None


def _change_among_the_largest(triangle: ClaimTriangle, development: Development, group: Group) -> float | None:
    """The model gives claims of every size one pattern. This sets those of the largest beside it."""
    assert group.calendar
    ages, volumes = development.ages, group.periods.volumes / group.calendar.known
    usual = np.average(development.counts.known_at(ages), weights=volumes)
    for count in (len(group.seen) // 8, len(group.seen) // 3):
        if count < 2 * THIN:
            continue
        high = np.maximum(triangle.thresholds, group.losses[-count])
        largest = count_pattern(replace(triangle, thresholds=high), development.sizes)
        change = float(usual / np.average(largest.known_at(ages), weights=volumes))
        influence = _mean_influence(largest, ages, volumes) - _mean_influence(development.counts, ages, volumes)
        if abs(math.log(change)) > max(_SLIGHT, _SURE * math.sqrt((influence**2).sum())):
            return change - 1
    return None


def _mean_influence(pattern: Pattern, ages: Array, volumes: Array) -> Array:
    """What each claim adds to the error in the log of the share known of the whole record."""
    known = volumes * pattern.known_at(ages)
    return np.asarray(
        np.einsum("ca,a->c", pattern.influence, np.einsum("y,ya->a", known / known.sum(), pattern.weights(ages)))
    )


def _whose(group: Group, record: Prepared) -> str:
    return f" for {group.name}" if len(record.groups) > 1 else ""
