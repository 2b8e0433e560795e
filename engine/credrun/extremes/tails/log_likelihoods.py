"""The parts of one group's log likelihood, with their first two derivatives.

A point is the log rate, log scale and xi at the threshold, and the trend.
"""

from typing import NamedTuple

import numpy as np

from credrun.extremes.data.exceedances import Exceedances
from credrun.extremes.tails.tail import Tail, pareto_hazard
from credrun.numerics.arrays import Array

LOG_RATE, LOG_SCALE, XI, TREND = range(4)
_SIZES = slice(LOG_SCALE, TREND)


class Surface(NamedTuple):
    height: float
    slope: Array
    curvature: Array


def of_sizes(seen: Exceedances, point: Array) -> Surface:
    """Each size given that it was above its own period's reporting level. The counts play no part."""
    excesses = _of_excesses(seen, point)
    if not seen.floors.any():
        return excesses
    hazards, first, second = _hazard_derivatives(seen.floors * np.exp(-point[LOG_SCALE]), point[XI])
    counts = np.bincount(seen.period, minlength=len(hazards))
    # A period with no loss may start past the tail's upper end.
    hazards, first, second = ((values * counts)[..., counts > 0].sum(axis=-1) for values in (hazards, first, second))
    excesses.slope[_SIZES] += first
    excesses.curvature[_SIZES, _SIZES] += second
    return excesses._replace(height=excesses.height + float(hazards))


def of_process(seen: Exceedances, point: Array) -> Surface:
    """The whole Poisson process: the sizes, and the counts in each period."""
    sizes, counts = _of_excesses(seen, point), of_counts(seen, point)
    return Surface(sizes.height + counts.height, sizes.slope + counts.slope, sizes.curvature + counts.curvature)


def of_counts(seen: Exceedances, point: Array) -> Surface:
    """The part of the process's likelihood that holds the rate and the trend."""
    height = len(seen) * point[LOG_RATE] + seen.time_total * point[TREND]
    slope, curvature = np.array([len(seen), 0.0, 0.0, seen.time_total]), np.zeros((4, 4))
    expected = seen.periods.expected_counts(Tail(seen.threshold, *point[:, None]), seen.threshold)[:, 0]
    # A period whose level is past the tail's upper end expects nothing, whatever the derivatives there.
    floors = np.where(expected > 0, seen.floors, 0)
    _, first, second = _hazard_derivatives(floors * np.exp(-point[LOG_SCALE]), point[XI])
    of_log_expected = np.array([np.ones(len(floors)), *-first, seen.periods.times])
    slope -= (of_log_expected * expected).sum(axis=-1)
    curvature -= (of_log_expected[:, None] * of_log_expected * expected).sum(axis=-1)
    curvature[_SIZES, _SIZES] += (second * expected).sum(axis=-1)
    return Surface(height - expected.sum(), slope, curvature)


def _of_excesses(seen: Exceedances, point: Array) -> Surface:
    """The generalized Pareto density of each exact excess, and the chance of exceeding each censored one."""
    log_scale, xi, exact = point[LOG_SCALE], point[XI], ~seen.censored
    hazards, first, second = _hazard_derivatives(seen.excesses * np.exp(-log_scale), xi)
    count, weights, in_xi = np.count_nonzero(exact), 1 + xi * exact, first.sum(axis=1, where=exact)
    slope, curvature = np.array([0, -count, -hazards.sum(where=exact), 0]), np.zeros((4, 4))
    slope[_SIZES] -= (first * weights).sum(axis=-1)
    curvature[_SIZES, _SIZES] -= (second * weights).sum(axis=-1)
    curvature[_SIZES, XI] -= in_xi
    curvature[XI, _SIZES] -= in_xi
    return Surface(-count * log_scale - (weights * hazards).sum(), slope, curvature)


def _hazard_derivatives(z: Array, xi: float) -> tuple[Array, Array, Array]:
    """The hazard of excesses `z` in units of the scale, and its first two derivatives in the log scale and xi."""
    t = xi * z
    inverse = 1 / (1 + t)
    ratio = z * inverse
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (np.log1p(t) - t * inverse) / (t * t)
        curve = (2 * slope - inverse * inverse) / t
    # By their series where the terms cancel.
    if len(small := np.flatnonzero(np.abs(t) < 2e-3)):
        s = t[small]
        slope[small] = 1 / 2 - s * (2 / 3 - s * (3 / 4 - s * 4 / 5))
        curve[small] = 2 / 3 - s * (3 / 2 - s * (12 / 5 - s * 10 / 3))
    squares, cross = z * z, ratio * ratio
    second = np.array([[ratio * inverse, cross], [cross, squares * z * curve]])
    return pareto_hazard(xi, z), np.array([-ratio, -squares * slope]), second
