"""Gluck's (1997) generalized Cape Cod."""

import numpy as np

from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle


def cape_cod_ratios(triangle: Triangle, amounts: Array, used_up: Array, decay: float, trend: float = 0.0) -> Array:
    """Each origin's loss ratio, from every origin's amount to date and the premium that has produced it."""
    if decay == 1 and trend == 0:
        return np.full(len(amounts), amounts.sum() / used_up.sum())
    years = np.subtract.outer(triangle.starts, triangle.starts) / 12
    weights = decay ** np.abs(years)
    ratios: Array = (weights * (1 + trend) ** years * amounts).sum(axis=1) / (weights * used_up).sum(axis=1)
    return ratios
