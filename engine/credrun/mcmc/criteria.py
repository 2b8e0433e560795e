"""DIC, WAIC and Pareto-smoothed leave-one-out (Vehtari et al., 2024), a block of observations at a time."""

import math

import numpy as np

from credrun.errors import counted
from credrun.findings import Warn
from credrun.numerics.arrays import Array, Table

HIGH_PARETO_K = 0.7
# Pointwise work uses about this many draws, evenly spaced, however many there are.
DRAWS_USED = 4000


class Criteria:
    """Feed it pointwise log likelihoods as (observations, draws); it keeps only sums."""

    def __init__(self) -> None:
        self._mean_log_likelihood = 0.0
        self._elpd_waic = 0.0
        self._elpd_loo: list[Array] = []
        self._pareto_k: list[Array] = []

    def add(self, log_likelihood: Array, most_k: float = math.inf) -> Array:
        """It leaves out any observation whose Pareto k is above `most_k`, and says which."""
        elpd, pareto_k = leave_one_out(log_likelihood)
        left_out: Array = pareto_k > most_k
        if left_out.any():
            log_likelihood, elpd, pareto_k = log_likelihood[~left_out], elpd[~left_out], pareto_k[~left_out]
        top, mean = log_likelihood.max(axis=1, keepdims=True), log_likelihood.mean(axis=1, keepdims=True)
        work = log_likelihood - top
        log_mean = np.log(np.exp(work, out=work).mean(axis=1)) + top[:, 0]
        self._mean_log_likelihood += mean.sum()
        np.subtract(log_likelihood, mean, out=work)
        self._elpd_waic += log_mean.sum() - np.einsum("od,od->", work, work) / (work.shape[1] - 1)
        self._elpd_loo.append(elpd)
        self._pareto_k.append(pareto_k)
        return left_out

    def table(self, at_mean: float, at_median: float, warn: Warn) -> Table:
        """`at_mean` and `at_median` are the log likelihood with the posterior means, or medians, plugged in."""
        elpd, pareto_k = np.concatenate(self._elpd_loo), np.concatenate(self._pareto_k)
        high = int((pareto_k > HIGH_PARETO_K).sum())
        if high:
            warn(
                "criteria-unreliable",
                f"Pareto k is above {HIGH_PARETO_K} for {high:,} of {counted(len(elpd), 'observation')}, so elpd_loo "
                "is optimistic for them. This affects the ranking of models only; compare DIC as well.",
            )
        deviance = -2 * self._mean_log_likelihood
        dic, dic_median = (2 * (deviance + plug) if math.isfinite(plug) else math.nan for plug in (at_mean, at_median))
        if dic < deviance or dic_median < deviance:
            warn(
                "criteria-unreliable",
                "A DIC is below the mean deviance, so it is meaningless: its plug-in values fit badly. Use elpd_loo.",
            )
        return {
            "mean_deviance": deviance,
            "dic": dic,
            "dic_median": dic_median,
            "waic": -2 * self._elpd_waic,
            "elpd_loo": elpd.sum(),
            "elpd_loo_se": math.sqrt(len(elpd) * elpd.var()),
            "high_pareto_k": high,
        }


def leave_one_out(log_likelihood: Array) -> tuple[Array, Array]:
    """Each observation's expected log predictive density, and the Pareto k of its importance weights."""
    draws = log_likelihood.shape[1]
    size = int(min(draws / 5, 3 * math.sqrt(draws)))
    lowest = log_likelihood.min(axis=1)
    weights = lowest[:, None] - log_likelihood
    np.exp(weights, out=weights)
    if size < 5:
        return lowest - np.log(weights.mean(axis=1)), np.full(len(weights), np.nan)
    largest = _largest(weights, size + 1)
    cutoff, tail = largest[:, :1], largest[:, 1:]
    with np.errstate(all="ignore"):
        shape, scale = _fit_pareto(tail - cutoff)
        levels = np.log1p(-(np.arange(size) + 0.5) / size)
        smooth = np.minimum(cutoff + scale[:, None] * np.expm1(-shape[:, None] * levels) / shape[:, None], 1)
        # No fit exists when the weights are all alike, which is harmless, or when all but a few underflow.
        fitted = np.isfinite(smooth).all(axis=1) & (tail[:, 0] > 1e-300)
        smooth = np.where(fitted[:, None], smooth, tail)
        # A raw weight times its likelihood is a constant, so only the smoothed tail needs the ratio.
        weighted = draws - size + np.where(fitted, (smooth / tail).sum(axis=1), size)
    total = np.minimum(weights, cutoff, out=weights).sum(axis=1) + (smooth - cutoff).sum(axis=1)
    return lowest + np.log(weighted / total), np.where(fitted, shape, np.where(tail[:, 0] > 0.5, np.nan, np.inf))


def _largest(values: Array, count: int) -> Array:
    """The `count` largest of each row, sorted. The maxima of its folds give a floor, so that few need sorting."""
    folds = max(1, values.shape[1] // (2 * count))
    maxima = values[:, : values.shape[1] // folds * folds].reshape(len(values), folds, -1).max(axis=1)
    kept = ~(values < np.partition(maxima, -count, axis=1)[:, -count, None])
    counts = np.count_nonzero(kept, axis=1)
    candidates = np.zeros((len(values), counts.max()))
    candidates[np.arange(counts.max()) < counts[:, None]] = values.ravel()[np.flatnonzero(kept)]
    return np.sort(candidates, axis=1)[:, -count:]


def _fit_pareto(excess: Array) -> tuple[Array, Array]:
    """Zhang and Stephens' (2009) estimate for each sorted row, with the usual weak pull of k towards 0.5."""
    size = excess.shape[1]
    points = 30 + math.isqrt(size)
    quartile = excess[:, int(size / 4 + 0.5) - 1, None]
    grid = 1 / excess[:, -1:] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = _mean_logs(grid, excess)
    profile = size * (np.log(-grid / shapes) - shapes - 1)
    belief = np.exp(profile - profile.max(axis=1, keepdims=True))
    theta = (grid * belief).sum(axis=1) / belief.sum(axis=1)
    shape = np.log1p(-theta[:, None] * excess).mean(axis=1)
    return (size * shape + 5) / (size + 10), -shape / theta


def _mean_logs(grid: Array, excess: Array) -> Array:
    """The mean of log(1 - theta x) for each theta. One log serves a small x and a large one, unless that overflows."""
    if (grid < -1e100).any():
        terms = 1 - grid[:, :, None] * excess[:, None, :]
    else:
        even = np.hstack([0 * excess[:, :1], excess]) if excess.shape[1] % 2 else excess
        small, large = even[:, : even.shape[1] // 2], even[:, : even.shape[1] // 2 - 1 : -1]
        powers = np.stack([np.ones_like(grid), grid, grid * grid], axis=2)
        terms = powers @ np.stack([np.ones_like(small), -(small + large), small * large], axis=1)
    means: Array = np.einsum("rps->rp", np.log(terms, out=terms)) / excess.shape[1]
    return means
