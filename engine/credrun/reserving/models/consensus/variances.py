"""How far the reserves may be out, as one covariance over the origins for each source of error.

The sources are independent, so their covariances add:

    noise          Mack's (1993) process and estimation error
    disagreement   the mean square of the methods' distances from the reserve
    drift          changes in the calendar level of payments, which move all origins together
    unseen         the tail, and origins with no amount to develop
    handling       a change in case adequacy or in the speed of settlement, where one was found
"""

from dataclasses import dataclass

import numpy as np

from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import with_total
from credrun.reserving.ladder.factors import developed
from credrun.reserving.ladder.mack import one_year_variance
from credrun.reserving.models.consensus.constants import Constants
from credrun.reserving.models.consensus.methods import Methods
from credrun.reserving.models.consensus.patterns import Patterns
from credrun.reserving.models.consensus.ratios import UNSEEN_VARIATION, Ratio

# The calendar level of payments has a yearly drift that fades, and yearly random steps, as link-ratio's prior has it.
_DRIFT_SD, _DAMPING, _STEP_SD = 0.05, 0.8, 0.1
# The yearly diagonals of a usual book miss the chain ladder's fit by this share, and a wild one's count as that.
_USUAL_DIAGONAL_RESIDUAL, _MAX_DIAGONAL_RESIDUAL = 0.25, 0.5
# With this, the t's 90% range is the normal's, so that it is right when Mack's model is all that is going on.
_AS_NORMAL = 1.645 / 2.015
# A method counts as at most this many times the median distance from the reserve.
_FURTHEST = 2.0
# No data show what is paid after the last lag.
_BEYOND_VARIATION = 0.5


@dataclass(frozen=True)
class Source:
    covariance: Array
    # The variance that the coming year settles, for each origin and the total.
    one_year: Array

    @property
    def variance(self) -> Array:
        return np.append(np.diag(self.covariance), self.covariance.sum())

    def times(self, factor: float) -> "Source":
        return Source(factor**2 * self.covariance, factor**2 * self.one_year)

    def __add__(self, other: "Source") -> "Source":
        return Source(self.covariance + other.covariance, self.one_year + other.one_year)


def error_sources(
    triangle: Triangle, patterns: Patterns, methods: Methods, payments: Array, at_stake: Array | None
) -> dict[str, Source]:
    """`payments` are the reserve's, by origin and lag with the tail last, for the whole of each origin.

    `at_stake` is each origin's error from a change in claims handling, if one was found.
    """
    whole = methods.joined(methods.reserves)
    years = _years_ahead(triangle, patterns)
    sizes = np.abs(payments)
    # The share of each origin's payments that is scored and, of that, the share that falls in the coming year.
    scored = 1.0 if triangle.horizon is None else np.nan_to_num(np.clip(payments.sum(axis=1) / whole, 0, 1))
    share_due_next_year = np.nan_to_num((sizes * (years <= 1)).sum(axis=1) / sizes.sum(axis=1))
    at_last_lag = triangle.latest + methods.joined(methods.within)
    noises = [_noise(triangle, patterns, "paid", at_last_lag, methods.has_premium)]
    if triangle.incurred:
        noises.append(_noise(triangle.incurred, patterns, "incurred", triangle.latest + whole, methods.has_premium))
    return {
        "noise": _at_least_poisson(_least(noises), patterns.own["paid"], sizes.sum(axis=1), share_due_next_year),
        "disagreement": _common(_distances(methods) * scored, share_due_next_year),
        "drift": _drift(payments, years).times(_calendar_volatility(triangle, patterns)),
        "unseen": _common(_BEYOND_VARIATION * payments[None, :, -1], share_due_next_year)
        + _size_unknown(triangle, methods, payments),
    } | ({} if at_stake is None else {"handling": _common((at_stake * scored)[None], share_due_next_year)})


def weighted(
    sources: dict[str, Source], constants: Constants, has_incurred: bool, drift: float = 1.0
) -> dict[str, Source]:
    """Each source at the size that it has in the range."""
    drift *= constants.drift_incurred if has_incurred else constants.drift_paid
    return {name: source.times(drift if name == "drift" else _AS_NORMAL) for name, source in sources.items()}


def _outer(loadings: Array) -> Array:
    """The covariance that independent shocks give, from a row of effects for each."""
    covariance: Array = np.einsum("si,sj->ij", loadings, loadings)
    return covariance


def _common(loadings: Array, share_due_next_year: Array) -> Source:
    """Errors that come to light as the payments are made."""
    return Source(_outer(loadings), (with_total(loadings * np.sqrt(share_due_next_year)) ** 2).sum(axis=0))


def _noise(triangle: Triangle, patterns: Patterns, measure: str, at_last_lag: Array, anchored: bool) -> Source:
    """Mack's process and estimation error, along the path to this reserve rather than the chain ladder's.

    With C the amount at the start of a period and F the factor from its end to the last lag, the period adds
    sigma² C F² to its origin's process variance. Its factor's error, of sd s, moves every origin at once by C F s.
    """
    ratio, factors = patterns.credited[measure], patterns.factors[measure]
    share = developed(np.where(np.isinf(factors), 1.0, factors))
    start = np.abs(at_last_lag[:, None] * share[:-1])
    to_last_lag = np.where(triangle.future[:, 1:], share[triangle.last_lag, None] / share[1:], 0)
    # Anchored on premium, a surprise in one period is not taken to carry on into the next.
    to_last_lag = np.minimum(to_last_lag, 1) if anchored else to_last_lag
    remaining = np.clip((triangle.ages[1:] - triangle.latest_age[:, None]) / triangle.calendar.step, 0, 1)
    # A factor with no link ratio behind it is as uncertain as one period's development.
    unseen = (UNSEEN_VARIATION * (share[1:] / share[:-1] - 1)) ** 2
    known = np.isfinite(ratio.variance)
    process = np.where(known, ratio.sigma2 * start, unseen * start**2) * to_last_lag**2 * remaining
    effect = start * to_last_lag * remaining * np.sqrt(np.where(known, ratio.variance, unseen))
    with_tail = np.pad([process, effect, start], ((0, 0), (0, 0), (0, 1)))
    one_year = one_year_variance(triangle, with_tail[0], with_tail[1], with_tail[2], ratio.volume)
    # Sigmas from few link ratios are themselves in doubt.
    doubt = 1 + 3 / max(int(ratio.freedom.sum()), 1) if ratio.freedom.any() else 1.0
    return Source(doubt * (np.diag(process.sum(axis=1)) + _outer(effect.T)), doubt * one_year)


def _least(noises: list[Source]) -> Source:
    """Paid and incurred err about the same ultimate, so the one that errs less says how well it is known."""
    return min(noises, key=lambda source: source.variance[-1] or np.inf)


def _at_least_poisson(noise: Source, paid: Ratio, to_pay: Array, share_due_next_year: Array) -> Source:
    """Late lags may have been quiet by chance, but the claims left there are no smaller than the others."""
    lacking = np.maximum(paid.dispersion * to_pay - np.diag(noise.covariance), 0)
    return noise + Source(np.diag(lacking), with_total(lacking * share_due_next_year))


def _distances(methods: Methods) -> Array:
    """Each method's distance from the reserve, scaled so that the squares add up to their mean."""
    distances = methods.reserves - methods.joined(methods.reserves)
    applies = ~np.isnan(distances)
    count = applies.sum(axis=0)
    ordered = np.sort(np.abs(distances), axis=0)
    reach = _FURTHEST * ordered[count // 2, np.arange(len(count))]
    return np.asarray(np.where(applies, np.clip(distances, -reach, reach), 0) / np.sqrt(count))


def _years_ahead(triangle: Triangle, patterns: Patterns) -> Array:
    """From the valuation to the end of each payment's period, with the tail at its mean."""
    pattern, step = patterns.tail.pattern, triangle.calendar.step
    ages = np.append(triangle.ages, triangle.ages[-1] + step * np.sum(pattern * np.arange(1, len(pattern) + 1)))
    return np.asarray(np.maximum(triangle.starts[:, None] + ages - triangle.end, 1) / 12)


def _drift(payments: Array, years: Array) -> Source:
    """The log of the calendar level at t years is a random walk, plus a slope that fades by the damping d each year.

    One sd of the slope has moved the level by _DRIFT_SD · d (1 - d^t) / (1 - d) by then.
    """
    times, when = np.unique(years, return_inverse=True)
    due = np.zeros((len(times), len(payments)))
    np.add.at(due, (when.reshape(years.shape), np.arange(len(payments))[:, None]), payments)
    # A step in the level moves every payment from then on.
    steps = _STEP_SD * np.sqrt(np.diff(times, prepend=0))[:, None] * due[::-1].cumsum(axis=0)[::-1]
    reach = _DRIFT_SD * _DAMPING * (1 - _DAMPING**times) / (1 - _DAMPING)
    drift, first_year = (np.einsum("t,ti->i", one, due) for one in (reach, np.minimum(reach, _DRIFT_SD * _DAMPING)))
    next_year = np.vstack([steps[times <= 1], first_year])
    return Source(_outer(np.vstack([steps, drift])), (with_total(next_year) ** 2).sum(axis=0))


def _calendar_volatility(triangle: Triangle, patterns: Patterns) -> float:
    """Drift is wider for a book whose past diagonals have strayed. The usual book counts as one more diagonal.

    A diagonal's residual is its actual payments over the chain ladder's expected ones, less 1. The drift's sd is
    multiplied by the square root of their root mean square over a usual book's.
    """
    growth = np.nan_to_num(patterns.own["paid"].value - 1)
    expected = (triangle.cumulative[:, :-1] * growth)[triangle.links]
    year = ((triangle.valuation - triangle.position[:, 1:]) * triangle.calendar.step // 12)[triangle.links]
    sizes = np.bincount(year, np.abs(expected))
    misses = np.bincount(year, triangle.incremental[:, 1:][triangle.links] - expected)
    # The factors use up one diagonal.
    count = max(int(np.count_nonzero(sizes)) - 1, 0)
    square = np.sum((misses**2 / sizes)[sizes > 0]) / sizes.sum() if count else 0.0
    residual = np.sqrt((count * square + _USUAL_DIAGONAL_RESIDUAL**2) / (count + 1))
    return float(np.sqrt(min(residual, _MAX_DIAGONAL_RESIDUAL) / _USUAL_DIAGONAL_RESIDUAL))


def _size_unknown(triangle: Triangle, methods: Methods, payments: Array) -> Source:
    """An origin with no amount to develop may be as far from its volume as the others are from theirs."""
    ratios = (triangle.latest + methods.joined(methods.reserves)) / methods.volume
    ratios = ratios[~methods.has_no_development & np.isfinite(ratios)]
    variation = ratios.std(ddof=1) / ratios.mean() if len(ratios) > 2 and ratios.mean() > 0 else UNSEEN_VARIATION
    variance = (variation * payments.sum(axis=1) * methods.has_no_development) ** 2
    return Source(np.diag(variance), with_total(variance))
