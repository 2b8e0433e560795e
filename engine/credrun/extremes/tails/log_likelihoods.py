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
    height, slope, curvature = _of_excesses(seen, point)
    if not seen.floors.any():
        return Surface(height, slope, curvature)
    hazards, first, second = _hazard_derivatives(seen.floors[seen.period] * np.exp(-point[LOG_SCALE]), point[XI])
    slope[_SIZES] += first.sum(axis=-1)
    curvature[_SIZES, _SIZES] += second.sum(axis=-1)
    return Surface(height + hazards.sum(), slope, curvature)


def of_process(seen: Exceedances, point: Array) -> Surface:
    """The whole Poisson process: the sizes, and the counts in each period."""
    height, slope, curvature = _of_excesses(seen, point)
    height += len(seen) * point[LOG_RATE] + seen.time_total * point[TREND]
    slope[[LOG_RATE, TREND]] += len(seen), seen.time_total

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
    weights, in_xi = 1 + xi * exact, first[:, exact].sum(axis=1)
    slope, curvature = np.array([0, -exact.sum(), -hazards[exact].sum(), 0]), np.zeros((4, 4))
    slope[_SIZES] -= (first * weights).sum(axis=-1)
    curvature[_SIZES, _SIZES] -= (second * weights).sum(axis=-1)
    curvature[_SIZES, XI] -= in_xi
    curvature[XI, _SIZES] -= in_xi
    return Surface(-exact.sum() * log_scale - (weights * hazards).sum(), slope, curvature)


def _hazard_derivatives(z: Array, xi: float) -> tuple[Array, Array, Array]:
    """The hazard of excesses `z` in units of the scale, and its first two derivatives in the log scale and xi."""
    t = xi * z
    ratio = z / (1 + t)
    # By their series where the terms cancel.
    small = np.abs(t) < 2e-3
    safe = np.where(small, 1.0, t)
    bend = np.log1p(safe) - safe / (1 + safe)
    slope = np.where(small, 1 / 2 - t * (2 / 3 - t * (3 / 4 - t * 4 / 5)), bend / safe**2)
    curve = np.where(
        small, 2 / 3 - t * (3 / 2 - t * (12 / 5 - t * 10 / 3)), (2 * bend / safe**2 - (1 + safe) ** -2) / safe
    )
    second = np.array([[ratio / (1 + t), ratio**2], [ratio**2, z * z * z * curve]])
    return pareto_hazard(xi, z), np.array([-ratio, -z * z * slope]), second
