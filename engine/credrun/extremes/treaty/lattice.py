"""The year's total in a layer on an evenly spaced lattice, by the fast Fourier transform."""

import math
from dataclasses import dataclass

import numpy as np

from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.numerics.arrays import Array, blocks

# Chances are damped by exp(-_DAMPING) over the transform's length, so that totals beyond it do not wrap round.
_DAMPING = 18.0
# Undoing that magnifies rounding, so only this share of the length is used.
_USED = 0.75
_ROUNDING = 4e-15
_MOST_POINTS = 65_536
# Sharing a loss between two points adds about step² / 6 to its mean square. This keeps that below 1 part in 800.
_STEPS_IN_A_LOSS = 12


@dataclass(frozen=True)
class TotalOnLattice:
    step: float
    # (draws, points): the chance that the total is above each multiple of `step`, from 0.
    above: Array
    # The expected yearly sum of the squared losses, as they lie on the lattice, at each draw.
    squares: Array

    def limited_mean(self, cap: float) -> Array:
        """E min(total, cap) at each draw."""
        starts = self.step * np.arange(self.above.shape[1])
        mean: Array = (self.above * np.clip(cap - starts, 0, self.step)).sum(axis=1)
        return mean

    def squares_about(self, centre: float, low: float, high: float) -> Array:
        """The integral of 2 (x - centre) P(total > x) from `low` to `high`, at each draw."""
        edges = np.clip(self.step * np.arange(self.above.shape[1] + 1), low, high)
        squares: Array = (self.above * np.diff((edges - centre) ** 2)).sum(axis=1)
        return squares

    @property
    def is_coarse(self) -> bool:
        """Whether it has all the points allowed, and so perhaps too few for the smaller losses."""
        return bool(self.above.shape[1] >= _USED * _MOST_POINTS)


def lattice(account: Account, layer: Layer, reach: float, fewest: int) -> TotalOnLattice:
    """It covers totals up to `reach` at least. A larger loss makes the total larger too, so only its count matters."""
    step, points = _spacing(account, layer, reach, fewest)
    used = int(_USED * points)
    edges = np.minimum(step * np.arange(min(used, math.ceil(min(layer.width, step * used) / step)) + 1), layer.width)
    damping = np.exp(-_DAMPING / points * np.arange(points))
    above, squares = np.empty((account.draws, used)), np.empty(account.draws)
    for draws in blocks(account.draws, points, 16_000):
        # Each loss is shared between the points on either side, so that the mean is exact.
        counts_above = np.diff(account.take(draws).layer_cost(layer.attachment, edges[:, None]), axis=0).T / step
        squares[draws] = step**2 * (counts_above * np.arange(1, 2 * len(edges) - 1, 2)).sum(axis=1)
        counts_at = -np.diff(counts_above, axis=1, prepend=0, append=0)
        counts = -np.fft.rfft(counts_at * damping[: len(edges)], points)
        chances = np.fft.irfft(_one_less_transform(counts, account.rate_cv), points)
        above[draws] = np.cumsum(chances[:, :used] / damping[:used], axis=1)
    # A chance that small is the transform's rounding, and differs between processors.
    above[above < _ROUNDING * above[:, :1] / damping[:used]] = 0
    return TotalOnLattice(step, np.clip(above, 0, 1), squares)


def _one_less_transform(counts: Array, rate_cv: float) -> Array:
    """1 less the total's transform, which keeps its digits for a layer that is seldom hit.

    It is `Account.chance_of_any` of complex counts, in real arithmetic: numpy's is slower, and loses digits near 0.
    """
    real, angle = counts.real, counts.imag
    if variance := rate_cv**2:
        x, y = variance * real, variance * angle
        real, angle = np.log1p(x * (2 + x) + y * y) / (2 * variance), np.arctan2(y, 1 + x) / variance
    shrinkage, tangent = np.expm1(-real), np.tan(angle / 2)
    damped_sine = 2 * tangent * (1 + shrinkage) / (1 + tangent * tangent)
    transform = np.empty_like(counts)
    transform.real, transform.imag = damped_sine * tangent - shrinkage, damped_sine
    return transform


def _spacing(account: Account, layer: Layer, reach: float, fewest: int) -> tuple[float, int]:
    """The step, which divides the limit so that whole limits fall on the lattice, and the transform's length."""
    cut = min(layer.width, reach)
    count = float(np.median(account.count_after_limits(layer.attachment)))
    cost = float(np.median(account.layer_cost(layer.attachment, cut)))
    typical = cost / count if count and cost else cut
    wanted = np.clip(_STEPS_IN_A_LOSS * reach / typical / _USED, fewest, max(fewest, _MOST_POINTS))
    points = 1 << math.ceil(math.log2(wanted))
    step = reach / (int(_USED * points) - 2)
    if step < layer.width <= _USED * points * step:
        step = layer.width / math.floor(layer.width / step)
    return step, points
