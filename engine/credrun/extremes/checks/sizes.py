"""Traps in the sizes: a policy limit, round numbers, and a threshold below where the record starts."""

import math
from collections.abc import Iterator

import numpy as np

from credrun.errors import listed
from credrun.extremes.data.groups import THIN, Group
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.numerics.special import beta_below

# The chance of a false alarm that a check allows itself, over all the groups.
_LEVEL = 0.001
# Sizes are compared with this many of their neighbours.
_NEIGHBOURS = 10


def size_warnings(groups: list[Group]) -> Iterator[Finding]:
    def named(finding: str, group: Group) -> str:
        return finding if len(groups) == 1 else f"{finding} in {group.name}"

    level = _LEVEL / len(groups)
    exact = [group.as_recorded[group.exceeds & ~group.censored] for group in groups]
    # Types often share a limit, and each may have reached it only once.
    heaps = dict(heap for sizes in [*exact, np.concatenate(exact)] for heap in heaps_at_top(sizes))
    if heaps:
        yield Finding(
            "at-limits",
            f"Several large losses have the same amount: {described_heaps(heaps)}. If that is a policy limit, the true "
            "losses were larger, so the fitted tail is too light and high layers are too cheap. Name the column of "
            "limits in data.columns.limit, or one that marks the capped losses in data.columns.censored.",
        )
    thick = [group for group in groups if len(group.seen) >= THIN]
    rounded = {group.name: named(found, group) for group in thick if (found := _rounding(group, level))}
    if rounded:
        yield Finding(
            "rounded-losses",
            "Many losses equal one round number near the threshold, which distorts the fitted tail. Move "
            f"settings.threshold {listed(rounded.values(), 3)}.",
        )
    if gaps := [named(found, group) for group in thick if group.name not in rounded and (found := _gap(group, level))]:
        yield Finding(
            "reporting-level",
            f"No loss lies near the threshold: {listed(gaps, 3)}. If smaller losses were not reported, the fitted tail "
            "is too light. Give the size from which losses were reported in settings.reported_from, or raise "
            "settings.threshold.",
        )


def described_heaps(heaps: dict[float, int]) -> str:
    return listed((f"{heaps[size]} at {size:,.10g}" for size in sorted(heaps, reverse=True)), 3)


def heaps_at_top(sizes: Array) -> Iterator[tuple[float, int]]:
    """The largest size, or one in the top fifth, with far more ties than rounding gives its neighbours."""
    values, ties = np.unique(sizes, return_counts=True)
    larger = len(sizes) - np.cumsum(ties)
    for at in np.flatnonzero((ties > 1) & (larger <= len(sizes) / 5)):
        near = np.append(ties[max(0, at - _NEIGHBOURS) : at], ties[at + 1 : at + 1 + _NEIGHBOURS // 2])
        usual = near.mean() if len(near) else 0.0
        if larger[at]:
            is_heap = ties[at] >= 5 * usual
        elif ties[at] == 2:
            # One pair is chance if the sizes are rounded at all.
            is_heap = (ties[-5 * _NEIGHBOURS : -1] == 1).all()
        else:
            is_heap = ties[at] > 2 * near[-_NEIGHBOURS // 2 :].mean() if len(near) else True
        if is_heap:
            yield float(values[at]), int(ties[at])


def _rounding(group: Group, level: float) -> str | None:
    """Where to move the threshold, and why. A heap stands for the sizes on both sides of it."""
    excesses = group.seen.excesses[~group.seen.censored]
    values, ties = np.unique(excesses, return_counts=True)
    count = len(excesses)
    for at in np.flatnonzero((ties[:-1] >= max(4, count / 50)) & (np.cumsum(ties) - ties <= count / 10)[:-1]):
        size, step = group.threshold + values[at], values[at + 1] - values[at]
        all_rounded = ties[at + 1] >= max(2, ties[at] / 8)
        # The share of excesses up to twice the heap's, by a Pareto with the median of those above it.
        share = 2 * values[at] / (2 * values[at] + np.median(excesses[excesses > values[at]] - values[at]))
        too_near = beta_below(ties[at], count - ties[at] + 1, share) < level / 10
        too_far = at == 0 and all_rounded and ties[at] >= 0.15 * count and 0.75 < values[at] / step < 1.01
        if too_near or too_far:
            better = size if not all_rounded else size + step / 2 if too_near else size - step / 2
            return f"to {better:,.10g}, as {ties[at]} of {count} losses above it equal {size:,.10g}"
    return None


def _gap(group: Group, level: float) -> str | None:
    """The smallest exceedance, if it is too far from where the record is said to start."""
    seen = group.seen
    over_floor = seen.excesses - seen.floors[seen.period]
    if _chance_of_gap(over_floor) < level:
        return f"the smallest above it is {group.losses[group.exceeds][over_floor.argmin()]:,.7g}"
    if group.calendar is None or (group.calendar.factors == 1).all():
        return None
    # Indexing lifts a level that was the same each year above the threshold, in the early years only.
    smallest, periods = group.as_recorded.min(), seen.periods
    starts = np.maximum(periods.levels, group.threshold)
    hidden = np.maximum(smallest * group.calendar.factors - starts, 0)
    scale = float(np.median(over_floor)) / math.log(2)
    expected = len(seen) * np.average(-np.expm1(-hidden / scale), weights=periods.volumes) if scale else 0.0
    if expected > 1 - math.log(level):
        highest = smallest * group.calendar.factors.max()
        return f"the smallest on record is {smallest:,.7g}, which the index takes as high as {highest:,.7g}"
    return None


def _chance_of_gap(excesses: Array) -> float:
    """Near its start any smooth law is exponential, whose spacings are alike once scaled by the number left."""
    values, ties = np.unique(excesses, return_counts=True)
    spacings = (np.diff(values, prepend=0) * (len(excesses) - np.cumsum(ties) + ties))[: 2 * _NEIGHBOURS + 1]
    spacings = spacings[: max(2, 2 * len(values) // 3)]
    return float((1 + spacings[0] / spacings[1:].sum()) ** (1 - len(spacings))) if len(spacings) > 1 else 1.0
