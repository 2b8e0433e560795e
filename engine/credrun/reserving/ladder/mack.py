"""Mack's (1993, 1999) standard errors, and Merz and Wüthrich's (2008) for one year."""

import math
from dataclasses import dataclass

import numpy as np

from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import with_total
from credrun.reserving.ladder.factors import Ladder
from credrun.reserving.ladder.tails import log_linear


@dataclass(frozen=True)
class Errors:
    """`sigma` has an entry for each factor and the tail; the others, for each origin and the total."""

    sigma: Array
    sd: Array
    cdr_sd: Array


def mack_errors(ladder: Ladder, last_sigma: str, warn: Warn) -> Errors:
    triangle = ladder.triangle
    weight = link_weights(ladder)
    sigma, factor_error = link_errors(ladder, last_sigma, warn)

    # Link j of origin i lies ahead; `onwards` is the product of the factors that follow it.
    ahead = np.column_stack([triangle.future[:, 1:], np.full(len(weight), triangle.horizon is None)])
    factors = np.where(ahead, np.append(ladder.factors, ladder.tail.factor), 1)
    onwards = np.column_stack([np.cumprod(factors[:, :0:-1], axis=1)[:, ::-1], np.ones(len(weight))])
    onwards *= triangle.earned[:, None]
    start, remaining = _starts(ladder, warn)
    process = np.where(ahead, (sigma * onwards) ** 2 * np.abs(start) ** (2 - ladder.power) * remaining, 0)
    # How far one standard error of a factor moves an origin's ultimate.
    effect = np.where(ahead, start * onwards * factor_error * remaining, 0)
    variance = with_total(process.sum(axis=1)) + np.append((effect**2).sum(axis=1), (effect.sum(axis=0) ** 2).sum())

    one_year = one_year_variance(triangle, process, effect, ladder.completed, weight.sum(axis=0))
    return Errors(sigma, np.sqrt(variance), np.sqrt(one_year))


def one_year_variance(triangle: Triangle, process: Array, effect: Array, start: Array, volume: Array) -> Array:
    """The part of each origin's variance, and the total's, that the coming year settles.

    `process`, `effect` and `start` are by origin and link, and `volume` is what each factor rests on now.
    """
    # The year settles each origin's next links, and this share of the error in each later factor.
    settled = np.arange(process.shape[1]) - triangle.latest_lag[:, None]
    next_link = (settled >= 0) & (settled < 12 // triangle.calendar.step)
    arriving = np.abs(np.where(next_link, start, 0).sum(axis=0))
    share = np.where(arriving > 0, arriving / (arriving + np.append(volume, 0)), 0)
    first, later = np.where(next_link, effect, 0), np.where(next_link, 0, effect)
    firsts, laters = first.sum(axis=0), later.sum(axis=0)
    together = (firsts**2 + 2 * firsts * laters + share * laters**2).sum()
    one_year = with_total(np.where(next_link, process, 0).sum(axis=1))
    one_year += np.append((first**2 + share * later**2).sum(axis=1), together)
    return one_year


def link_weights(ladder: Ladder) -> Array:
    start = ladder.triangle.cumulative[:, :-1]
    return np.where(ladder.used & (start != 0), np.abs(start) ** ladder.power, 0)


def link_errors(ladder: Ladder, last_sigma: str, warn: Warn) -> tuple[Array, Array]:
    """Sigma, and the standard error of the estimate, for each factor and the tail."""
    weight = link_weights(ladder)
    sigma = _sigmas(ladder, weight, last_sigma, warn)
    volume = np.where(weight > 0, ladder.triangle.cumulative[:, :-1] ** ladder.power, 0).sum(axis=0)
    factor_error = np.where(sigma == 0, 0, sigma * np.sqrt(weight.sum(axis=0)) / np.abs(volume))
    tail_sigma, tail_error = _tail_errors(ladder, sigma, factor_error, warn)
    return np.append(sigma, tail_sigma), np.append(factor_error, tail_error)


def _starts(ladder: Ladder, warn: Warn) -> tuple[Array, Array | float]:
    """The amount that each link ahead starts from, and the share of its period that is still to come."""
    triangle = ladder.triangle
    if triangle.part is None:
        return ladder.completed, 1.0
    begun = np.arange(len(triangle.lags)) == triangle.latest_lag[:, None]
    start = np.where(begun, triangle.latest[:, None], ladder.completed)
    begun[:, -1] = False
    remaining = np.where(begun, 1 - triangle.part.months / triangle.calendar.step, 1.0)
    if (new := triangle.latest_lag < 0).any():
        remaining[new] = np.nan
        warn(
            "range",
            f"No link ratio shows how origin {triangle.named(new)} varies in its first period, so it and the total "
            "have no range. Use consensus, or set data.as_of to the end of a whole period.",
        )
    return start, remaining


def _sigmas(ladder: Ladder, weight: Array, last_sigma: str, warn: Warn) -> Array:
    triangle = ladder.triangle
    start, end = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    if (negative := triangle.cumulative < 0).any():
        warn(
            "zero-amounts",
            "Mack's variances use the absolute value of negative totals: "
            f"{triangle.cells(negative, triangle.cumulative)}.",
        )
    counts = (weight > 0).sum(axis=0)
    squares = np.where(weight > 0, weight * (end / start - ladder.computed) ** 2, 0).sum(axis=0)
    sigma: Array = np.where(counts > 1, np.sqrt(squares / (counts - 1)), np.where(counts == 0, 0, np.nan))
    sigma[np.isnan(ladder.computed)] = np.nan
    line = log_linear(sigma)
    # A factor from one link ratio has no sigma of its own, unless development has stopped.
    for lag in np.flatnonzero(counts == 1):
        if ladder.computed[lag] == 1 and lag and sigma[lag - 1] == 0:
            sigma[lag] = 0
        elif last_sigma == "log-linear" and line:
            sigma[lag] = math.exp(line[0] + line[1] * lag)
        elif lag >= 2:
            older, newer = sigma[lag - 2 : lag]
            sigma[lag] = 0 if older == 0 else np.min([newer**2 / older, older, newer])
    if np.isnan(sigma).any():
        warn(
            "thin-triangle",
            "There are too few link ratios to estimate every sigma, so the standard errors and ranges are empty.",
        )
    return sigma


def _tail_errors(ladder: Ladder, sigma: Array, factor_error: Array, warn: Warn) -> tuple[float, float]:
    """The tail is placed where the factors' decay would reach its size, and both errors are read off there."""
    if ladder.tail.factor == 1:
        return 0.0, 0.0
    steering = True if ladder.tail.steering is None else ladder.tail.steering
    decay, sigmas, errors = (log_linear(values * steering) for values in (ladder.factors - 1, sigma, factor_error))
    if ladder.tail.factor < 1 or decay is None or decay[1] >= 0 or sigmas is None or errors is None:
        warn(
            "tail-fit",
            "The tail's standard error cannot be extrapolated from the decay of the factors, so the ranges take it as "
            "certain, and are too narrow.",
        )
        return 0.0, 0.0
    position = (math.log(ladder.tail.factor - 1) - decay[0]) / decay[1]
    return float(np.exp(sigmas[0] + sigmas[1] * position)), float(np.exp(errors[0] + errors[1] * position))
