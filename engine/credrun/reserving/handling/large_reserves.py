"""A case reserve that jumps in one origin alone, as when one large claim is set up."""

import numpy as np

from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.factors import plain_shares

# A jump is large at this share of its origin's usual ultimate, and this many of the other cells' spreads.
_LARGE, _SPREADS = 0.25, 6.0
_FEWEST_ORIGINS = 5


def large_case_reserves(triangle: Triangle) -> Array | None:
    """For each cell, the part of its case reserve that came in such a jump and is still open; None if there is none."""
    incurred = triangle.incurred
    if incurred is None or triangle.part or len(triangle.origins) < _FEWEST_ORIGINS:
        return None
    cells, case = incurred.cumulative, incurred.cumulative - triangle.cumulative
    growth = np.where(cells[:, :-1] > 0, cells[:, 1:] / cells[:, :-1], np.nan)
    usual = np.array([_usual(own[~np.isnan(own)]) for own in growth.T])
    expected = np.column_stack([_first_cells(triangle, case), cells[:, :-1] * usual])
    size = expected / plain_shares(incurred.with_cells(np.fmin(cells, expected)))
    surprise = np.where(size > 0, (cells - expected) / size, np.nan)
    early = np.abs(surprise[:, :3][~np.isnan(surprise[:, :3])])
    if len(early) < 2 * _FEWEST_ORIGINS:
        return None
    is_jump = surprise > max(_LARGE, _SPREADS * float(np.quantile(early, 0.68)))
    jumps = np.cumsum(np.where(is_jump, cells - expected, 0), axis=1)
    rows = np.arange(len(jumps))
    is_open = (jumps[rows, triangle.latest_lag] > 0) & (
        case[rows, triangle.latest_lag] > 0.8 * jumps[rows, triangle.latest_lag]
    )
    # Jumps in many origins at once are a change of adequacy.
    if not 0 < is_open.sum() <= max(1, len(rows) // 8):
        return None
    return np.where(is_open[:, None], np.clip(jumps, 0, np.maximum(case, 0)), 0.0)


def _usual(ratios: Array) -> float:
    """With few link ratios at a lag, their median could be the jump itself. What two of them share is no jump."""
    if len(ratios) > 2:
        return float(np.median(ratios))
    return max(float(ratios.min()), 1.0) if len(ratios) == 2 else 1.0


def _first_cells(triangle: Triangle, case: Array) -> Array:
    """The most that the origins before, its own payments and its premium would each lead one to expect."""
    paid, first = triangle.cumulative[:, 0], case[:, 0]
    volume = (
        np.ones(len(paid)) if triangle.premium is None else np.where(triangle.premium > 0, triangle.premium, np.nan)
    )
    expected = np.full(len(paid), np.nan)
    for row in range(3, len(paid)):
        before = slice(row - 3, row)
        by_volume, by_paid = (np.median(first[before] / own[before]) * own[row] for own in (volume, paid))
        expected[row] = paid[row] + np.fmax(by_volume, by_paid if np.isfinite(by_paid) else np.nan)
    return expected
