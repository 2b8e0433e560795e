"""Maximum likelihood for one group, over the log rate, log scale and xi at the threshold, and the trend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from credrun.extremes.data.exceedances import Exceedances
from credrun.extremes.tails.log_likelihoods import (
    LOG_RATE,
    LOG_SCALE,
    TREND,
    XI,
    Surface,
    of_counts,
    of_process,
    of_sizes,
)
from credrun.extremes.tails.tail import Tail, expm1_over
from credrun.numerics.arrays import Array, Table, blocks

# Below this the usual standard errors do not hold (Smith, 1985).
_REGULAR_XI = -0.5
_SIZES = [LOG_SCALE, XI]


@dataclass(frozen=True)
class Estimate:
    """NaN where there is none, and `note` says why."""

    tail: Tail
    # mu, psi, xi and the trend.
    values: Array
    errors: Array
    note: str | None = None

    @property
    def exists(self) -> bool:
        return not math.isnan(self.values[XI])

    def columns(self, with_trend: bool) -> Table:
        names = ("mu", "psi", "xi", "trend")[: 3 + with_trend]
        return {
            f"{kind}_{name}": value
            for kind, values in (("mle", self.values), ("se", self.errors))
            for name, value in zip(names, values, strict=False)
        } | {"note": self.note}


def estimate(seen: Exceedances) -> Estimate:
    """The scale and xi from the sizes alone, and then the rate and trend from the counts.

    This is the joint maximum unless reporting levels differ. There it keeps a change in the counts out of the tail.
    """
    if (~seen.censored).sum() < 3:
        return _missing(seen, "fewer than 3 exceedances" + (" that are not censored" if seen.censored.any() else ""))
    counts = [LOG_RATE, TREND][: 1 + seen.has_trend]
    if (point := _first_peak(partial(of_sizes, seen), _starts(seen), _SIZES)) is None:
        return _missing(seen)
    at_rate_1 = seen.periods.expected_counts(Tail(seen.threshold, *point[:, None]), seen.threshold).sum()
    point[LOG_RATE] = np.log(len(seen) / at_rate_1)
    if (point := _first_peak(partial(of_counts, seen), [point], counts)) is None:
        return _missing(seen, "the counts give the trend no maximum")
    # Each step solves its own equations, and the errors of the two are uncorrelated.
    response = -of_counts(seen, point).curvature
    response[_SIZES] = -of_sizes(seen, point).curvature[_SIZES]
    variance = response.copy()
    variance[np.ix_(counts, _SIZES)] = 0
    free = 3 + seen.has_trend
    inverse = np.linalg.inv(response[:free, :free])
    return _at(seen, point, inverse @ variance[:free, :free] @ inverse.T)


def joint_estimate(seen: Exceedances) -> Estimate:
    """For yearly maxima, where each year's reporting level is its one value and the sizes alone say nothing."""
    typical = float(np.median(seen.excesses[seen.excesses > 0]))
    shapes = (typical / 2, 0.1), (typical / 8, 0.7), (seen.excesses[-1] / 2, -0.4)
    starts = [np.array([math.log(math.log(len(seen))), math.log(scale), xi, 0.0]) for scale, xi in shapes]
    if (point := _first_peak(partial(of_process, seen), starts, [LOG_RATE, *_SIZES])) is None:
        return _missing(seen)
    return _at(seen, point, np.linalg.inv(-of_process(seen, point).curvature[:TREND, :TREND]))


def _missing(seen: Exceedances, reason: str = "the likelihood has no maximum with xi above -1") -> Estimate:
    none = np.full(4, np.nan)
    return Estimate(Tail(seen.threshold, *none[:, None]), none, none, f"no MLE: {reason}")


def _at(seen: Exceedances, point: Array, covariance: Array) -> Estimate:
    def natural(at: Array) -> Array:
        log_rate, log_scale, xi, trend = at
        return np.array([np.exp(log_scale) * expm1_over(xi, log_rate), np.exp(log_scale + xi * log_rate), xi, trend])

    tail, values = Tail(seen.threshold, *point[:, None]), natural(point) + np.array([seen.threshold, 0, 0, 0])
    if point[XI] <= _REGULAR_XI:
        note = f"no standard errors: they do not hold when xi is {_REGULAR_XI} or less"
        return Estimate(tail, values, np.full(4, np.nan), note)
    steps = 1e-5 * np.eye(4)[: len(covariance)]
    slopes = np.array([(natural(point + step) - natural(point - step)) / 2e-5 for step in steps]).T
    return Estimate(tail, values, np.sqrt(np.diag(slopes @ covariance @ slopes.T)))


def _first_peak(surface: Callable[[Array], Surface], starts: list[Array], free: list[int]) -> Array | None:
    return next((peak for start in starts if (peak := _climb(surface, start, free)) is not None), None)


def _climb(surface: Callable[[Array], Surface], point: Array, free: list[int]) -> Array | None:
    """Newton's method in the `free` coordinates, turned uphill and shortened where needed.

    None if it finds no maximum with xi above -1.
    """
    here, square = surface(point), np.ix_(free, free)
    for _ in range(100):
        if point[XI] <= -1 or not np.isfinite(here.curvature).all():
            return None
        bends, axes = np.linalg.eigh(-here.curvature[square])
        step = np.zeros(4)
        step[free] = axes @ (axes.T @ here.slope[free] / np.maximum(np.abs(bends), 1e-12))
        if np.abs(step).max() < 1e-8:
            # The error left after a step is about its square.
            return point + step if bends.min() > 1e-6 else None
        step /= max(1, np.abs(step).max())
        for _ in range(40):
            there = surface(point + step)
            if math.isfinite(there.height) and there.height >= here.height - 1e-10 * (1 + abs(here.height)):
                break
            step /= 2
        else:
            return None
        point, here = point + step, there
    return None


def _starts(seen: Exceedances) -> list[Array]:
    """Best first. Without reporting levels, these are near the local maxima themselves."""
    sizes = _profile_peaks(seen)
    if seen.floors.any():
        typical = float(np.median(seen.excesses))
        sizes = [(typical, 0.1), *sizes, (typical, 0.7), (seen.excesses[-1], -0.5)]
    return [np.array([0.0, math.log(scale), xi, 0.0]) for scale, xi in sizes]


def _profile_peaks(seen: Exceedances) -> list[tuple[float, float]]:
    """The scale and xi at each local maximum of Grimshaw's (1993) profile over xi / scale, highest first."""
    top, exact = seen.excesses[-1], int((~seen.censored).sum())
    scaled, censored = seen.excesses / top, np.flatnonzero(seen.censored)

    def profile(log_brackets: Array) -> tuple[Array, Array, Array]:
        """The misfit, scale and xi. The argument is log(1 + xi · largest / scale), which can be any number."""
        ratios = np.expm1(log_brackets)
        xi, of_censored = np.empty((2, len(ratios)))
        for part in blocks(len(ratios), len(scaled), 60_000):
            logs = np.log1p(ratios[part, None] * scaled)
            xi[part], of_censored[part] = logs.sum(axis=1) / exact, logs[:, censored].sum(axis=1) / exact
        scale = np.where(ratios != 0, xi / ratios, scaled.sum() / exact)
        return np.log(scale) + xi - of_censored, scale * top, xi

    def refined(low: float, high: float) -> tuple[float, float]:
        misfits, scale, xi = profile(np.linspace(low, high, 17))
        return float(scale[misfits.argmin()]), float(xi[misfits.argmin()])

    grid = np.sinh(np.linspace(-3.6, 4.6, 83))
    misfits = profile(grid)[0]
    dips = [at for at in range(1, len(grid) - 1) if misfits[at - 1] >= misfits[at] < misfits[at + 1]]
    return [refined(grid[at - 1], grid[at + 1]) for at in sorted(dips, key=lambda at: misfits[at])]
