"""A growth curve fitted to increments by over-dispersed Poisson likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.errors import InputError
from credrun.numerics.arrays import Array

Curve = Literal["loglogistic", "weibull"]
_STEPS = 200


@dataclass(frozen=True)
class Growth:
    """`shape` is log omega and log theta, and ages are months from the start of an origin."""

    curve: Curve
    origin_months: int

    def at(self, shape: Array, ages: Array) -> Array:
        """The share of the ultimate by each age, and after it the derivatives by `shape`, along the first axis."""
        months, omega = self.origin_months, np.exp(shape[0])
        # Age runs from the mean date of the accidents so far, and only those have begun to develop.
        begun = np.minimum(ages / months, 1)
        power = omega * (np.log(ages - begun * months / 2) - shape[1])
        if self.curve == "loglogistic":
            share = 1 / (1 + np.exp(-power))
            slope = share * (1 - share)
        else:
            share, slope = -np.expm1(-np.exp(power)), np.exp(power - np.exp(power))
        inside = np.isfinite(power)
        slopes = np.where(inside, [slope * power, -slope * omega], 0)
        return np.asarray(begun * np.array([share, *slopes]))

    def between(self, shape: Array, start: Array, end: Array) -> Array:
        shares: Array = self.at(shape, end) - self.at(shape, start)
        return shares


@dataclass(frozen=True)
class Increments:
    """Each is expected to be `volume` times its level times the growth from `start` to `end`."""

    amount: Array
    start: Array
    end: Array
    # Its own origin's for the LDF method; the one loss ratio for Cape Cod.
    level: Array
    volume: Array


@dataclass(frozen=True)
class Fit:
    shape: Array
    levels: Array
    scale: float
    # Of `shape` and then the levels.
    covariance: Array


def fit_growth(growth: Growth, data: Increments) -> Fit:
    totals = np.bincount(data.level, data.amount)

    def levels_at(shape: Array) -> Array:
        levels: Array = totals / np.bincount(data.level, data.volume * growth.between(shape, data.start, data.end)[0])
        return levels

    def likelihood(shape: Array) -> float:
        mean = levels_at(shape)[data.level] * data.volume * growth.between(shape, data.start, data.end)[0]
        paying = (data.amount != 0) & (totals[data.level] > 0)
        return float(np.nan_to_num(np.sum(data.amount[paying] * np.log(mean[paying])), nan=-np.inf, posinf=-np.inf))

    def score(shape: Array, levels: Array) -> Array:
        share, *slopes = growth.between(shape, data.start, data.end)
        counted = np.where((data.amount != 0) & (totals[data.level] > 0), data.amount / share, 0)
        return np.array([np.sum((counted - levels[data.level] * data.volume) * slope) for slope in slopes])

    thetas = np.log(np.geomspace(growth.origin_months / 8, 4 * data.end.max(), 12))
    starts = [np.array([omega, theta]) for omega in (-0.7, 0.0, 0.7) for theta in thetas]
    shape = _climb(likelihood, lambda shape: score(shape, levels_at(shape)), max(starts, key=likelihood))
    levels = levels_at(shape)
    share, *slopes = data.volume * growth.between(shape, data.start, data.end)
    mean, freedom = levels[data.level] * share, len(share) - len(levels) - 2
    if freedom < 1:
        raise InputError(f"{len(share)} increments are too few for {len(levels) + 2} parameters. Use chain-ladder.")
    scale = float(np.sum(((data.amount - mean) ** 2 / mean)[mean > 0]) / freedom)

    # The observed information, in blocks. A level of 0 is taken as known.
    cross = np.array([np.bincount(data.level, slope) for slope in slopes])
    inverse = np.where(totals > 0, levels**2 / totals, 0)
    own = -_jacobian(lambda shape: score(shape, levels), shape) - (cross * inverse) @ cross.T
    of_shape, pulled = np.linalg.inv(own), cross * inverse
    covariance = np.block(
        [[of_shape, -of_shape @ pulled], [-pulled.T @ of_shape, np.diag(inverse) + pulled.T @ of_shape @ pulled]]
    )
    return Fit(shape, levels, scale, scale * covariance)


def _jacobian(function: Callable[[Array], Array], at: Array, step: float = 1e-5) -> Array:
    rows = np.array([function(at + move) - function(at - move) for move in step * np.eye(len(at))]) / (2 * step)
    symmetric: Array = (rows + rows.T) / 2
    return symmetric


def _climb(likelihood: Callable[[Array], float], score: Callable[[Array], Array], shape: Array) -> Array:
    """Newton's method, with each curvature taken by its size so that every step leads uphill."""
    for _ in range(_STEPS):
        hessian = _jacobian(score, shape)
        if not np.isfinite(hessian).all():
            break
        curvatures, axes = np.linalg.eigh(-hessian)
        step = axes @ (axes.T @ score(shape) / np.abs(curvatures))
        size = float(np.abs(step).max())
        if size < 1e-10 and curvatures[0] > 0:
            return np.asarray(shape + step)
        step /= max(1.0, size)
        # Near the top, rounding hides the gain from a good step.
        while np.abs(step).max() > 1e-5 and not likelihood(shape + step) >= likelihood(shape):
            step /= 2
        shape = shape + step
    raise InputError(
        "the likelihood has no maximum: the amounts do not level off as this curve does, or they fall. If they "
        "fall, project the paid amounts; if not, try the other curve. Or use chain-ladder.",
        "settings.curve",
    )
