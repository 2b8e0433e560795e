"""Maximum likelihood for one group. The rate is n / N; the scale and xi are a generalized Pareto fit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from credrun.extremes.point_process.tail import Tail, expm1_over
from credrun.numerics.arrays import Array

# Below this the usual standard errors do not hold (Smith, 1985).
_REGULAR_XI = -0.5


@dataclass(frozen=True)
class Estimate:
    """NaN where there is none, and `note` says why."""

    tail: Tail
    # mu, psi and xi.
    values: Array
    errors: Array
    note: str | None = None

    @property
    def exists(self) -> bool:
        return not math.isnan(self.values[2])


def estimate(excesses: Array, threshold: float, years: float) -> Estimate:
    count, none = len(excesses), np.full(3, np.nan)
    fit = _pareto_fit(excesses) if count >= 3 else None
    if fit is None:
        reason = "fewer than 3 exceedances" if count < 3 else "the likelihood has no maximum with xi above -1"
        return Estimate(Tail(threshold, *none[:, None]), none, none, f"no MLE: {reason}")
    point = np.array([math.log(count / years), math.log(fit[0]), fit[1]])

    def natural(at: Array) -> Array:
        log_rate, log_scale, xi = at
        return np.array([math.exp(log_scale) * expm1_over(xi, log_rate), math.exp(log_scale + xi * log_rate), xi])

    tail, values = Tail(threshold, *point[:, None]), natural(point) + np.array([threshold, 0, 0])
    information = np.diag([float(count), 0, 0])
    information[1:, 1:] = _pareto_information(excesses / fit[0], fit[1])
    if fit[1] <= _REGULAR_XI or np.linalg.eigvalsh(information).min() <= 0:
        return Estimate(tail, values, none, f"no standard errors: they do not hold when xi is {_REGULAR_XI} or less")
    slopes = np.array([(natural(point + step) - natural(point - step)) / 2e-6 for step in 1e-6 * np.eye(3)]).T
    return Estimate(tail, values, np.sqrt(np.diag(slopes @ np.linalg.inv(information) @ slopes.T)))


def _pareto_fit(excesses: Array) -> tuple[float, float] | None:
    """The scale and xi at the highest local maximum, by Grimshaw's (1993) profile over xi / scale."""
    top = excesses.max()
    scaled = excesses / top

    def scale_and_xi(log_bracket: float) -> tuple[float, float]:
        # The argument is log(1 + xi · largest / scale), which can be any number.
        ratio = math.expm1(log_bracket)
        xi = float(np.log1p(ratio * scaled).mean())
        return xi / ratio if ratio else float(scaled.mean()), xi

    def cost(log_bracket: float) -> float:
        scale, xi = scale_and_xi(log_bracket)
        return math.log(scale) + xi

    grid = np.sinh(np.linspace(-3.6, 4.6, 83))
    costs = np.array([cost(point) for point in grid])
    dips = [at for at in range(1, len(grid) - 1) if costs[at - 1] >= costs[at] < costs[at + 1]]
    for at in sorted(dips, key=lambda at: costs[at]):
        best = minimize_scalar(cost, bounds=(grid[at - 1], grid[at + 1]), method="bounded", options={"xatol": 1e-10})
        scale, xi = scale_and_xi(best.x)
        if xi > -1:
            return scale * top, xi
    return None


def _pareto_information(z: Array, xi: float) -> Array:
    """The observed information in (log scale, xi), for excesses `z` in units of the scale."""
    t = xi * z
    ratio = z / (1 + t)
    # (2 log(1 + t) - 2 t / (1 + t) - t² / (1 + t)²) / t³, by its series where that cancels.
    small = np.abs(t) < 1e-3
    safe = np.where(small, 1.0, t)
    curve = np.where(
        small,
        2 / 3 - 1.5 * t + 2.4 * t**2,
        (2 * np.log1p(safe) - 2 * safe / (1 + safe) - (safe / (1 + safe)) ** 2) / safe**3,
    )
    cross = np.sum((1 + xi) * ratio**2 - ratio)
    return np.array([[np.sum((1 + xi) * ratio / (1 + t)), cross], [cross, np.sum(z**3 * curve - ratio**2)]])
