"""Triangles made from resampled residuals, and their simulated future payments.

Resamples are the last axis of every work array, so that each step runs along contiguous memory.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from credrun.numerics.arrays import Array
from credrun.reserving.ladder.factors import Ladder


@dataclass(frozen=True)
class Source:
    """What the resamples are made from."""

    ladder: Ladder
    fitted: Array
    residuals: Array
    scale: float
    tail_error: float


@dataclass(frozen=True)
class Resamples:
    # (origins, resamples)
    reserves: Array
    # (origins, lags + 1), summed over the resamples, with the tail in the last column.
    payment_sums: Array
    # For each resample, whether the volume behind any factor changed sign.
    has_flipped_volume: Array


def resample(source: Source, count: int, rng: Generator) -> Resamples:
    ladder, triangle = source.ladder, source.ladder.triangle
    latest, below, above = _pseudo_triangles(source, count, rng)
    # The fitted values follow the chosen factors, so a volume-weighted mean of the resample varies about them.
    factors = np.where(below == 0, ladder.factors[:, None], above / below)
    expected, ultimates = _projected(latest, factors, triangle.latest_lag, triangle.future)
    payments = _with_process_error(expected, source.scale, rng)

    reserves, sums = np.zeros_like(latest), np.zeros((len(latest), len(triangle.lags) + 1))
    for origin, own in enumerate(np.split(payments, triangle.future.sum(axis=1).cumsum()[:-1])):
        own.sum(axis=0, out=reserves[origin])
    sums[:, :-1][triangle.future] = payments.sum(axis=1)
    if (excess := ladder.tail.factor - 1) and triangle.horizon is None:
        shape = (excess / source.tail_error) ** 2 if source.tail_error else 0.0
        varied = rng.gamma(shape, 1 / shape, count) if shape else 1.0
        tails = _with_process_error(ultimates * excess * varied, source.scale, rng)
        reserves += tails
        sums[:, -1] = tails.sum(axis=1)
    volume = np.where(ladder.used, triangle.cumulative[:, :-1], 0).sum(axis=0)
    return Resamples(reserves, sums, (below * volume[:, None] < 0).any(axis=0))


def _pseudo_triangles(source: Source, count: int, rng: Generator) -> tuple[Array, Array, Array]:
    """Each origin's amount to date, and each factor's denominator and numerator."""
    used, fitted = source.ladder.used.astype(float), source.fitted
    past = np.arange(fitted.shape[1]) <= source.ladder.triangle.latest_lag[:, None]
    picks = rng.integers(len(source.residuals), size=(count, past.sum()))
    residuals, cell = source.residuals.take(picks, mode="clip").T, _numbered(past)
    cumulative, (below, above) = np.zeros((len(past), count)), np.zeros((2, used.shape[1], count))
    for lag in range(past.shape[1]):
        for origins in _runs(past[:, lag]):
            means = fitted[origins, lag, None]
            paid = residuals[cell[origins, lag]]
            paid *= np.sqrt(np.abs(means))
            paid += means
            if lag:
                below[lag - 1] += np.einsum("o,or->r", used[origins, lag - 1], cumulative[origins])
            cumulative[origins] += paid
            if lag:
                above[lag - 1] += np.einsum("o,or->r", used[origins, lag - 1], cumulative[origins])
    return cumulative, below, above


def _projected(latest: Array, factors: Array, latest_lag: Array, future: Array) -> tuple[Array, Array]:
    """The expected payment in each future cell, and each origin's amount at the last lag."""
    expected, cell, cumulative = np.empty((future.sum(), latest.shape[1])), _numbered(future), latest.copy()
    for lag in range(1, future.shape[1]):
        growth = factors[lag - 1] - 1
        for origins in _runs(latest_lag < lag):
            paid = cumulative[origins] * growth
            cumulative[origins] += paid
            is_due = future[origins, lag]
            expected[cell[origins, lag][is_due]] = paid if is_due.all() else paid[is_due]
    return expected, cumulative


def _runs(chosen: Array) -> list[slice]:
    """A mask as slices, through which nothing is copied."""
    edges = np.flatnonzero(np.append(chosen, False) != np.append(False, chosen))
    return list(map(slice, edges[::2], edges[1::2]))


def _numbered(cells: Array) -> Array:
    """Each chosen cell's place among them, counted origin by origin."""
    places: Array = cells.cumsum().reshape(cells.shape) - 1
    return places


def _with_process_error(means: Array, scale: float, rng: Generator) -> Array:
    """A gamma draw for each, with the mean's sign."""
    if not scale > 0:
        return means
    # Drawn one resample after another: the order fixes which figures a seed gives.
    drawn = np.abs(means.T, order="C")
    drawn /= scale
    rng.standard_gamma(drawn, out=drawn)
    drawn *= scale
    signed: Array = np.copysign(drawn.T, means, out=means)
    return signed
