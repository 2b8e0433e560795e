"""Whether a rating factor is really the outcome, as a claim flag is."""

import numpy as np

from credrun.numerics.arrays import Array

_FEWEST_ROWS = 20
# Where most rows have a claim, as cells do, having one tells nothing.
_MOSTLY_CLAIMS = 0.6
# The share of the deviance that no true factor explains alone.
_TOO_GOOD = 0.45


def leak_of(level: Array, exposure: Array, has_claim: Array) -> str | None:
    """Why those levels look like the outcome, if they do."""
    from scipy.special import xlogy

    if has_claim.mean() > _MOSTLY_CLAIMS or has_claim.sum() < _FEWEST_ROWS:
        return None
    rows, claimed = np.bincount(level), np.bincount(level, has_claim)
    # Each row's chance of a claim if exposure alone decided it.
    rate = has_claim.sum() / exposure.sum()
    for _ in range(8):
        chance = -np.expm1(-rate * exposure)
        rate *= has_claim.sum() / chance.sum()
    expected = np.bincount(level, chance)
    certain = (claimed >= 0.99 * rows) & (expected < 0.5 * rows) & (rows > 0)
    # Levels of a few rows can all have claims by chance.
    by_chance = np.sum(rows * (expected / np.maximum(rows, 1)) ** rows)
    if rows[certain].sum() >= _FEWEST_ROWS + 10 * by_chance:
        return f"at some of its values every row has a claim ({rows[certain].sum():,} rows)"
    if expected[(claimed == 0) & (expected > _FEWEST_ROWS)].sum() > 0.5 * claimed.sum():
        return "its commonest values never have a claim"
    gain = 2 * np.sum(xlogy(claimed, claimed / np.where(expected > 0, expected, 1))) - 2 * np.count_nonzero(rows)
    if gain > _TOO_GOOD * -2 * np.sum(np.log(chance[has_claim])):
        return "by itself it predicts which rows have a claim far better than a rating factor could"
    return None


def levels_of_number(values: Array) -> Array:
    """Bands for `leak_of`. The lowest value and a missing one are often codes for none, so each has its own."""
    known = values[~np.isnan(values)]
    edges = np.unique(np.quantile(known, np.linspace(0, 1, 21), method="lower")) if len(known) else known
    return np.searchsorted(edges, values)
