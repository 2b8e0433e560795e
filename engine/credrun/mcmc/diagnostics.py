"""Rank-normalised R-hat, ESS and MCSE (Vehtari et al., 2021), for many quantities at once.

Draws are (quantities, chains, draws). The tests hold these to arviz-stats, whose import alone would
cost half of a default fit. A diagnostic that is undefined, as for a constant, is NaN.
"""

from functools import lru_cache

import numpy as np

from credrun.numerics.arrays import Array
from credrun.numerics.quantiles import quantiles, sorting_order
from credrun.numerics.special import normal_quantile


def rhat_and_bulk_ess(draws: Array) -> tuple[Array, Array]:
    scores, folded = _normal_scores(_split(draws))
    rhat = np.fmax(_rhat(scores), _rhat(folded)) if draws.shape[1] > 1 else np.full(len(draws), np.nan)
    return rhat, _ess(scores)


def tail_ess(draws: Array) -> Array:
    cuts = quantiles(draws.reshape(len(draws), -1), [0.05, 0.95])
    low, high = (_ess(_split((draws <= cut[:, None, None]).astype(float))) for cut in cuts)
    smaller: Array = np.fmin(low, high)
    return smaller


def mean_mcse(draws: Array) -> Array:
    sd = draws.std(axis=(1, 2), ddof=1)
    mcse: Array = np.where(sd == 0, 0.0, sd / np.sqrt(_ess(_split(draws))))
    return mcse


def median_mcse(draws: Array) -> Array:
    """Half the distance between the quantiles that lie one standard error either side of a half."""
    ordered = np.sort(draws.reshape(len(draws), -1), axis=1)
    below = (draws <= ordered[:, ordered.shape[1] // 2, None, None]).astype(float)
    error = np.minimum(0.5 / np.sqrt(np.nan_to_num(_ess(_split(below)), nan=np.inf)), 0.5)
    ranks = np.round((0.5 + np.outer(error, [-1, 1])) * (ordered.shape[1] - 1)).astype(int)
    mcse: Array = np.diff(np.take_along_axis(ordered, ranks, axis=1), axis=1)[:, 0] / 2
    return mcse


def _split(draws: Array) -> Array:
    half = draws.shape[2] // 2
    return np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)


@lru_cache(maxsize=4)
def _score_table(size: int) -> Array:
    """The normal score of every whole and half rank."""
    lower = normal_quantile((np.arange(size) / 2 + 1 - 3 / 8) / (size + 1 / 4))
    return np.append(lower, -lower[-2::-1])


def _normal_scores(draws: Array) -> tuple[Array, Array]:
    """The normal scores of the draws' ranks, and of the ranks of their distances from the median."""
    flat = draws.reshape(len(draws), -1)
    size = flat.shape[1]
    scores, folded = np.empty((2, *flat.shape))
    with np.errstate(invalid="ignore"):
        for row, values in enumerate(flat):
            order = sorting_order(values)
            ordered = values[order]
            scores[row][order] = _sorted_scores(ordered)
            distance = np.fmax(np.abs(ordered - (ordered[(size - 1) // 2] + ordered[size // 2]) / 2), 0)
            # The distances fall and then rise, so a stable sort has only to merge two runs.
            nearest = np.argsort(distance, kind="stable")
            folded[row][order[nearest]] = _sorted_scores(distance[nearest])
    return scores.reshape(draws.shape), folded.reshape(draws.shape)


def _sorted_scores(ordered: Array) -> Array:
    """Ties share their average rank."""
    table, starts = _score_table(len(ordered)), np.ones(len(ordered) + 1, dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:-1])
    if starts.all():
        return table[::2]
    edges = np.flatnonzero(starts)
    scores: Array = table[edges[:-1] + edges[1:] - 1][starts[:-1].cumsum() - 1]
    return scores


def _rhat(halves: Array) -> Array:
    length = halves.shape[2]
    within = halves.var(axis=2, ddof=1).mean(axis=1)
    between = halves.mean(axis=2).var(axis=1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat: Array = np.sqrt(between / within + (length - 1) / length)
    return np.where(np.ptp(halves, axis=(1, 2)) > 0, rhat, np.nan)


def _ess(halves: Array) -> Array:
    """Geyer's initial monotone sequence. Most quantities need a few lags; the rest go through the FFT."""
    chains, length = halves.shape[1:]
    means = halves.mean(axis=2, keepdims=True)
    centred = halves - means
    between = means[:, :, 0].var(axis=1, ddof=1)
    lags = range(min(16, length))
    sums = [np.einsum("qcd,qcd->q", centred[:, :, : length - lag], centred[:, :, lag:]) for lag in lags]
    time, finished = _autocorrelation_time(np.array(sums).T / (chains * length), between, length)
    if not finished.all():
        spectrum = np.fft.rfft(centred[~finished], 1 << (2 * length - 1).bit_length())
        covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1))[:, :length] / length
        time[~finished], _ = _autocorrelation_time(covariance, between[~finished], length)
    total = chains * length
    return np.where(np.ptp(halves, axis=(1, 2)) > 0, total / np.maximum(time, 1 / np.log10(total)), np.nan)


def _autocorrelation_time(covariance: Array, between: Array, length: int) -> tuple[Array, Array]:
    """The time for each quantity, and whether its sequence ended within the lags given."""
    with np.errstate(divide="ignore", invalid="ignore"):
        within = covariance[:, :1] * length / (length - 1)
        correlation = 1 - (within - covariance) / (covariance[:, :1] + between[:, None])
    correlation[:, 0] = 1
    count = max(1, min(covariance.shape[1], length - 1) // 2)
    even = correlation[:, : 2 * count : 2]
    pairs = even + correlation[:, 1 : 2 * count : 2]
    ended = ~(pairs > 0)
    end = np.where(ended.any(axis=1), ended.argmax(axis=1), count - 1)
    kept = np.where(np.arange(count) < end[:, None], np.minimum.accumulate(pairs, axis=1), 0)
    return 2 * kept.sum(axis=1) - 1 + np.maximum(even[np.arange(len(end)), end], 0), ended.any(axis=1)
