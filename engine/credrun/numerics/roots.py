"""Roots of many functions at once. Importing scipy.optimize would take longer than most fits."""

from collections.abc import Callable

import numpy as np

from credrun.numerics.arrays import Array

_TOLERANCE = 1e-12


def bracketed_root(function: Callable[[Array], Array], low: Array, high: Array, near_zero: float = 0.0) -> Array:
    """Chandrupatla's method, entry by entry. Where the sign does not change it gives the better end.

    A value within `near_zero` of 0 ends the search, which spares the steps that would only close the bracket.
    """
    new, old, at_new, at_old = high, low, function(high), function(low)
    done, secant = ~(np.sign(at_new) * np.sign(at_old) < 0), at_new / (at_new - at_old)
    step = np.where((secant > 0.01) & (secant < 0.99), secant, 0.5)
    for _ in range(200):
        if done.all():
            break
        trial = np.where(done, new, new + step * (old - new))
        at_trial = function(trial)
        crossed = ~done & (np.sign(at_trial) != np.sign(at_new))
        dropped, at_dropped = np.where(crossed, old, new), np.where(crossed, at_old, at_new)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old)
        new, at_new = trial, at_trial
        least = _TOLERANCE * (1 + np.abs(new)) / np.abs(old - new)
        done |= (least > 0.5) | (np.abs(at_new) <= near_zero)
        across, up = (new - old) / (dropped - old), (at_new - at_old) / (at_dropped - at_old)
        inverse_quadratic = at_new / (at_old - at_new) * at_dropped / (at_old - at_dropped) + (dropped - new) / (
            old - new
        ) * at_new / (at_dropped - at_new) * at_old / (at_dropped - at_old)
        is_smooth = (up**2 < across) & ((1 - up) ** 2 < 1 - across)
        step = np.clip(np.where(is_smooth, inverse_quadratic, 0.5), least, 1 - least)
    return np.where(np.abs(at_new) <= np.abs(at_old), new, old)
