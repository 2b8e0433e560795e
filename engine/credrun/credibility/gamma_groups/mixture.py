"""Each group's posterior: a mixture, over the nodes of the shared parameters, of its posteriors given them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from credrun.credibility.gamma_groups.interpolation import Points
from credrun.credibility.gamma_groups.shared import Shared
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, blocks

_HALVINGS = 12
# The log of the smallest share of its mean that a quantile may be.
_DEEPEST = 600.0
_BLOCK = 4000


class Given(Protocol):
    """The posteriors of theta given the shared parameters. Arrays are (nodes, points)."""

    @property
    def log_evidence(self) -> Array: ...

    @property
    def mean(self) -> Array: ...

    @property
    def variance(self) -> Array: ...

    @property
    def credibility(self) -> Array: ...

    def chance_below(self, theta: Array) -> Array: ...


# Of the shared parameters, and the points' weights and means.
Conditioner = Callable[[Shared, Array, Array], Given]


def log_evidence(given: Conditioner, shared: Shared, points: Points, counts: Array) -> Array:
    """For each node, summed over the groups."""
    parts = blocks(len(shared.cv), len(counts), _BLOCK)
    sums = [(given(shared.take(part), points.weight, points.mean).log_evidence * counts).sum(axis=1) for part in parts]
    return np.concatenate(sums)


def moments(posteriors: Given, mass: Array) -> tuple[Array, Array]:
    mean = (mass[:, None] * posteriors.mean).sum(axis=0)
    return mean, (mass[:, None] * (posteriors.variance + (posteriors.mean - mean) ** 2)).sum(axis=0)


def point_blocks(mass: Array, count: int) -> list[slice]:
    return list(blocks(count, len(mass), _BLOCK))


def premium_columns(
    given: Conditioner,
    shared: Shared,
    mass: Array,
    points: Points,
    unit: float,
    context: Context,
    for_intervals: Array | None = None,
) -> tuple[Table, Table]:
    """The columns of `premiums` for the groups, and for a newcomer. `unit` is the mean's, in the data's terms.

    The sd and the interval give the nodes the mass `for_intervals`, if there is one.
    """
    wider = mass if for_intervals is None else for_intervals
    weight, mean = np.append(points.weight, 0), np.append(points.mean, 0)
    rates, credibility = np.empty((4, len(weight))), np.empty(len(weight))
    for part in point_blocks(mass, len(weight)):
        context.progress(part.start / len(weight))
        posteriors = given(shared, weight[part], mean[part])
        premium, (centre, variance) = (mass[:, None] * posteriors.mean).sum(axis=0), moments(posteriors, wider)
        ends = [_quantile(posteriors, wider, centre, variance, level) for level in context.output.bounds]
        rates[:, part] = [premium, np.sqrt(variance + (centre - premium) ** 2), *ends]
        credibility[part] = (mass[:, None] * posteriors.credibility).sum(axis=0)
    named = dict(zip(("premium", "sd", "lower", "upper"), rates, strict=True))
    known = {name: unit * np.exp(points.spread(np.log(values))) for name, values in named.items()}
    known["credibility"] = np.minimum(np.exp(points.spread(np.log(credibility))), 1)
    return known, {name: unit * values[-1] for name, values in named.items()} | {"credibility": 0.0}


def _quantile(posteriors: Given, mass: Array, mean: Array, variance: Array, level: float) -> Array:
    """By halving, on a scale that is linear near the mean and doubly logarithmic far from it."""
    scale = np.minimum(np.sqrt(variance) / mean, 1)

    def theta(place: Array) -> Array:
        values: Array = mean * np.exp(scale * np.sinh(place))
        return values

    low, high = -np.arcsinh(_DEEPEST / scale), np.arcsinh(-np.log1p(-level) / scale)
    at_low, at_high = np.zeros(len(mean)), np.ones(len(mean))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        chance = (mass[:, None] * posteriors.chance_below(theta(middle))).sum(axis=0)
        under = chance < level
        low, at_low = np.where(under, middle, low), np.where(under, chance, at_low)
        high, at_high = np.where(under, high, middle), np.where(under, at_high, chance)
    return theta(low + (high - low) * (level - at_low) / (at_high - at_low))
