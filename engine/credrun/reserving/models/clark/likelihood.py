"""A growth curve fitted to increments by over-dispersed Poisson likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.errors import InputError
from credrun.numerics.arrays import Array, blocks

Curve = Literal["loglogistic", "weibull"]
_STEPS = 200


@dataclass(frozen=True)
class Growth:
    """`shape` is log omega and log theta, or two columns of them. Ages are months from the start of an origin."""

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
        both = self.at(shape, np.concatenate([start, end]))
        shares: Array = both[..., len(start) :] - both[..., : len(start)]
        return shares


@dataclass(frozen=True)
class Increments:
    """Each is expected to be `volume` times its level times the growth from `start` to `end`."""

    amount: Array
    start: Array
    end: Array
    # Its own origin's for the LDF method; the one loss ratio for Cape Cod. They come in order.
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

    paying = (data.amount != 0) & (totals[data.level] > 0)
    present, firsts = np.unique(data.level, return_index=True)

    def levels_for(share: Array) -> Array:
        expected = np.zeros((*share.shape[:-1], len(totals)))
        expected[..., present] = np.add.reduceat(data.volume * share, firsts, axis=-1)
        levels: Array = totals / expected
        return levels

    # These two take a shape in each row: one call for many costs little more than a call for one.
    def likelihood(shapes: Array) -> Array:
        share = growth.between(shapes.T[..., None], data.start, data.end)[0]
        mean = levels_for(share)[:, data.level] * data.volume * share
        logs = np.sum(data.amount[paying] * np.log(mean[:, paying]), axis=1)
        return np.asarray(np.nan_to_num(logs, nan=-np.inf, posinf=-np.inf))

    def score(shapes: Array, levels: Array | None = None) -> Array:
        share, *slopes = growth.between(shapes.T[..., None], data.start, data.end)
        levels = levels_for(share) if levels is None else levels
        gaps = np.where(paying, data.amount / share, 0) - levels[..., data.level] * data.volume
        return np.column_stack([np.sum(gaps * slope, axis=1) for slope in slopes])

    thetas = np.log(np.geomspace(growth.origin_months / 8, 4 * data.end.max(), 12))
    starts = np.array([(omega, theta) for omega in (-0.7, 0.0, 0.7) for theta in thetas])
    heights = np.concatenate([likelihood(starts[part]) for part in blocks(len(starts), len(paying), 20_000)])
    shape = _climb(likelihood, score, starts[heights.argmax()])
    levels = levels_for(growth.between(shape, data.start, data.end)[0])
    share, *slopes = data.volume * growth.between(shape, data.start, data.end)
    mean, freedom = levels[data.level] * share, len(share) - len(levels) - 2
    if freedom < 1:
        raise InputError(f"{len(share)} increments are too few for {len(levels) + 2} parameters. Use chain-ladder.")
    scale = float(np.sum(((data.amount - mean) ** 2 / mean)[mean > 0]) / freedom)

    # The observed information, in blocks. A level of 0 is taken as known.
    cross = np.array([np.bincount(data.level, slope) for slope in slopes])
    inverse = np.where(totals > 0, levels**2 / totals, 0)
    own = -_with_jacobian(lambda shapes: score(shapes, levels), shape)[1] - (cross * inverse) @ cross.T
    of_shape, pulled = np.linalg.inv(own), cross * inverse
    covariance = np.block(
        [[of_shape, -of_shape @ pulled], [-pulled.T @ of_shape, np.diag(inverse) + pulled.T @ of_shape @ pulled]]
    )
    return Fit(shape, levels, scale, scale * covariance)


def _with_jacobian(function: Callable[[Array], Array], at: Array, step: float = 1e-5) -> tuple[Array, Array]:
    """A gradient's value and its symmetric Jacobian."""
    moves = step * np.eye(len(at))
    values = function(np.vstack([at, at + moves, at - moves]))
    rows = (values[1 : 1 + len(at)] - values[1 + len(at) :]) / (2 * step)
    return values[0], (rows + rows.T) / 2


def _climb(likelihood: Callable[[Array], Array], score: Callable[[Array], Array], shape: Array) -> Array:
    """Newton's method, with each curvature taken by its size so that every step leads uphill."""
    for _ in range(_STEPS):
        slope, hessian = _with_jacobian(score, shape)
        if not np.isfinite(hessian).all():
            break
        curvatures, axes = np.linalg.eigh(-hessian)
        step = axes @ (axes.T @ slope / np.abs(curvatures))
        size = float(np.abs(step).max())
        if size < 1e-10 and curvatures[0] > 0:
            return np.asarray(shape + step)
        step /= max(1.0, size)
        # Near the top, rounding hides the gain from a good step.
        while np.abs(step).max() > 1e-5 and not np.greater_equal(*likelihood(np.array([shape + step, shape]))):
            step /= 2
        shape = shape + step
    raise InputError(
        "the likelihood has no maximum: the amounts do not level off as this curve does, or they fall. If they "
        "fall, project the paid amounts; if not, try the other curve. Or use chain-ladder.",
        "settings.curve",
    )
