"""A group's theta given the shared parameters, by quadrature in u = log theta.

With W and y the group's weight and mean, and a gamma prior, the log density of u is concave:

    shape · u - rate · e^u - W / phi · [y e^((1 - p) u) / (p - 1) + e^((2 - p) u) / (2 - p)]
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from credrun.credibility.gamma_groups.shared import Shared
from credrun.credibility.rating.compound_poisson import unit_deviance
from credrun.numerics.arrays import Array

_NODES = 41
# The nodes run out to where the log density has fallen by about this much.
_DROP = 22.0
_LARGEST_EXPONENT = 600.0


class _Term(NamedTuple):
    """Away from the mode, it lowers the log density by size · (e^x - 1 - x), where x = speed · (u - mode)."""

    size: Array
    speed: Array


class Posteriors:
    """The trapezoid rule in t, where u = mode + centre + scale · sinh t. Axes: `shared`, points, t.

    The sinh puts the nodes close together at the peak and far apart in the tails, so few of them serve.
    """

    def __init__(self, shared: Shared, weight: Array, observed: Array) -> None:
        self._shared, self._weight, self._observed = shared, weight, observed
        precision = weight / shared.phi
        self._mode = _mode(shared, precision, observed)
        terms = _terms(shared, precision, observed, self._mode)

        below, above = _reach(terms, -1), _reach(terms, 1)
        # A flat top can end sharply far to the right of the mode, and the mean comes from there.
        self._centre = 0.7 * np.maximum(above - 4, 0)
        curvature = sum(term.size * term.speed**2 for term in terms)
        self._scale = np.minimum(curvature**-0.5, np.maximum(0.1 * above, 1))
        left, right = (np.arcsinh(reach / self._scale) for reach in (below + self._centre, above - self._centre))
        self._first, self._step = -left, (left + right) / (_NODES - 1)

        # One exponential gives both sinh t, for the node, and cosh t, for du / dt.
        exp_t = np.exp(self._first[..., None] + self._step[..., None] * np.arange(_NODES))
        self._offset = self._centre[..., None] + self._scale[..., None] / 2 * (exp_t - 1 / exp_t)
        density = np.exp(-_drop(terms, self._offset)) * (exp_t + 1 / exp_t)
        self._total = density.sum(axis=-1)
        self._mass = density / self._total[..., None]

    @property
    def log_evidence(self) -> Array:
        """Of the group's mean, over its likelihood were theta that very mean."""
        shared, shape = self._shared, self._shared.shape
        misfit = self._weight * unit_deviance(self._observed, self._mode, shared.power) / (2 * shared.phi)
        relative = np.log(self._mode / shared.collective)
        prior = _log_gamma_peak(shape) - shape * (np.expm1(relative) - relative)
        return np.asarray(prior - misfit + np.log(self._total * self._step * self._scale / 2))

    @cached_property
    def _multiples(self) -> Array:
        return np.asarray(np.exp(self._offset))

    @cached_property
    def mean(self) -> Array:
        return np.asarray(self._mode * (self._mass * self._multiples).sum(axis=-1))

    @cached_property
    def variance(self) -> Array:
        gaps = self._mode[..., None] * self._multiples - self.mean[..., None]
        return np.asarray((self._mass * gaps**2).sum(axis=-1))

    @property
    def process_variance(self) -> Array:
        """The mean of phi · theta^p: a ratio's variance at unit weight."""
        shared = self._shared
        multiple = (self._mass * self._multiples ** shared.power[..., None]).sum(axis=-1)
        return np.asarray(shared.phi * self._mode**shared.power * multiple)

    @property
    def credibility(self) -> Array:
        """Bühlmann's, at this model's variances within and between groups."""
        shared, shape = self._shared, self._shared.shape
        within = shared.phi * np.exp(gammaln(shape + shared.power) - gammaln(shape)) / shared.rate**shared.power
        return np.asarray(self._weight / (self._weight + within * shared.rate / shared.collective))

    @cached_property
    def _cumulative(self) -> Array:
        """The trapezoid rule with Euler and Maclaurin's first two corrections, in central differences."""
        slope = np.gradient(self._mass, axis=-1)
        chance: Array = np.cumsum(self._mass, axis=-1) - self._mass / 2 - slope / 12
        chance[..., 1:-1] += 11 / 720 * np.diff(slope, 2)
        return chance

    def chance_below(self, theta: Array) -> Array:
        """By Hermite's cubic between the nodes."""
        place = (np.arcsinh((np.log(theta / self._mode) - self._centre) / self._scale) - self._first) / self._step
        place = np.clip(np.nan_to_num(place), 0, _NODES - 1 - 1e-9)
        past, left = place % 1, place.astype(int) + _NODES * np.arange(place.size).reshape(place.shape)
        chance, slope = self._cumulative.ravel(), self._mass.ravel()
        rise = chance[left + 1] - chance[left]
        bend = (1 - past) * (slope[left] - rise) - past * (slope[left + 1] - rise)
        return np.asarray(chance[left] + past * rise + past * (1 - past) * bend)


def _terms(shared: Shared, precision: Array, observed: Array, mode: Array) -> list[_Term]:
    """The likelihood's two exponentials, and the prior's."""
    fall, rise = shared.power - 1, 2 - shared.power
    return [
        _Term(precision * observed * mode**-fall / fall, -fall),
        _Term(precision * mode**rise / rise, rise),
        _Term(shared.rate * mode, np.ones_like(rise)),
    ]


def _drop(terms: list[_Term], offset: Array) -> Array:
    """How far the log density at mode + offset lies below its peak."""
    drop = np.zeros(offset.shape)
    for size, speed in terms:
        x = np.minimum(speed[..., None] * offset, _LARGEST_EXPONENT)
        drop += size[..., None] * (np.expm1(x) - x)
    return drop


def _log_gamma_peak(shape: Array) -> Array:
    """shape · (log shape - 1) - log Γ(shape), by Stirling's series where the difference would lose its digits."""
    stirling = 0.5 * np.log(shape / (2 * np.pi)) - 1 / (12 * shape)
    return np.asarray(np.where(shape > 1000, stirling, shape * (np.log(shape) - 1) - gammaln(shape)))


def _mode(shared: Shared, precision: Array, observed: Array) -> Array:
    """Newton's method on the log of the upward pull over the downward, which is nearly straight in u."""
    fall, rise, shape, rate = shared.power - 1, 2 - shared.power, shared.shape, shared.rate
    theta = (shape + precision * observed) / (rate + precision)
    for iteration in range(200):
        own = precision * theta**-fall
        up, down = shape + own * observed, (rate + own) * theta
        step = np.log(up / down) / (fall * own * observed / up + (rate + rise * own) * theta / down)
        # Shorter steps end any cycle between the two sides of the mode.
        theta = theta * np.exp(np.clip(step, -20, 20) * (1 if iteration < 10 else 0.5))
        if not (np.abs(step) > 1e-8).any():
            break
    return np.asarray(theta)


def _reach(terms: list[_Term], side: int) -> Array:
    """How far from the mode, on that side, some term alone makes the density negligible."""
    reaches = []
    for size, speed in terms:
        ratio = _DROP / np.maximum(size, 1e-300)
        bound = ratio + np.sqrt(2 * ratio)
        reaches.append(np.where(side * speed > 0, np.log1p(bound), bound) / np.abs(speed))
    return np.asarray(np.min(reaches, axis=0))
