"""Amounts that are not in the unit of the others."""

import math

import numpy as np

from credrun.errors import listed
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

_FEWEST = 12
# In a Pareto tail, the gap below the j-th largest is beyond this many times its mean once in about a thousand.
_RARE_GAP = 7.0
_LEAST_JUMP = 10.0
# Nothing lies between amounts in units and amounts in thousands.
_EMPTY_BAND = 25.0
_PERIOD_JUMP = 100.0


def far_above(sizes: Array, are_averaged: bool = False) -> Array:
    """A mask of the largest few, if they are far more above the rest than the rest's own tail allows.

    Where the answer is their average, it is enough that one alone supplies much of it.
    """
    positive = sizes[sizes > 0]
    count = min(len(positive), max(_FEWEST, min(100, len(positive) // 3)))
    if count >= _FEWEST:
        top = np.sort(np.partition(positive, -count)[-count:])[::-1]
        gaps = -np.diff(np.log(top))
        # Scaled by their ranks, the gaps of a Pareto tail are alike.
        scaled = gaps * np.arange(1, count)
        if are_averaged and len(positive) >= 50 and gaps[0] >= math.log(_LEAST_JUMP) and top[0] > 0.2 * positive.sum():
            return np.asarray(sizes >= top[0])
        for at in range(min(5, count // 4))[::-1]:
            if gaps[at] >= math.log(_LEAST_JUMP) and scaled[at] > _RARE_GAP * scaled[at + 1 :].mean():
                return np.asarray(sizes >= top[at])
    return np.zeros(len(sizes), dtype=bool)


def warn_of_odd_sizes(records: Records, role: str, findings: Findings, cure: str, are_averaged: bool = False) -> None:
    """For amounts of one kind, such as the sizes of losses. `cure` is for a size that proves to be real."""
    sizes = np.abs(records.numbers[role])
    if (high := far_above(sizes, are_averaged)).any():
        findings.warn(
            "dominant-row",
            f"{records.rows.place(high, role)}: {listed(map(as_read, sizes[high].tolist()), 3)} is "
            f"{sizes[high].min() / np.nanmax(sizes[~high]):,.0f} times the next largest, and decides much of the "
            f"answer. Check that it is in the same unit as the others. {cure}",
        )
        return
    ordered = np.sort(sizes[sizes > 0])
    edge = max(3, len(ordered) // 50)
    jumps = (ordered[1:] / ordered[:-1])[edge - 1 : 1 - edge]
    if len(ordered) >= 3 * _FEWEST and jumps.max() >= _EMPTY_BAND:
        below = ordered[edge - 1 + jumps.argmax()]
        odd = min((sizes > below, (sizes > 0) & (sizes <= below)), key=np.count_nonzero)
        # A nominal amount, such as a reserve of 1, is no other unit.
        if len(np.unique(sizes[odd])) >= 3:
            findings.warn(
                "units",
                f"{records.rows.place(odd, role)}: these {odd.sum():,} amounts are about "
                f"{as_read(float(np.median(sizes[odd])))}, and the others about "
                f"{as_read(float(np.median(sizes[(sizes > 0) & ~odd])))}, with none between. Bring them to one unit.",
            )


def warn_of_unit_change(
    records: Records, role: str, period: Array, findings: Findings, jump: float = _PERIOD_JUMP
) -> None:
    """`period` numbers each row's year or period. A whole period's typical amount does not move `jump` times."""
    sizes = np.abs(records.numbers[role])
    filled = sizes > 0
    if not filled.any():
        return
    period = period - period.min()
    counts = np.bincount(period[filled])
    logs = np.log(sizes[filled])
    means = np.bincount(period[filled], logs) / np.maximum(counts, 1)
    noise = np.sqrt(np.mean((logs - means[period[filled]]) ** 2) / np.maximum(counts, 1))
    seen = np.flatnonzero(counts >= 3)
    if len(seen) < 2:
        return
    apart = np.abs(means[seen] - np.sort(means[seen])[len(seen) // 2])
    if (odd := seen[(apart > math.log(jump)) & (apart > 6 * noise[seen])]).size:
        rows = np.isin(period, odd) & filled
        ratio = np.median(sizes[rows]) / np.median(sizes[filled & ~rows])
        findings.warn(
            "units",
            f"{records.rows.place(rows, role)}: in these rows, which make up whole periods, the typical amount is "
            f"{as_read(float(f'{ratio:.2g}'))} times that of the others. Bring them to one unit.",
        )
