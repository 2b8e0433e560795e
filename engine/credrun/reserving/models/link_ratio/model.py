"""A Bayesian chain ladder whose development drifts by calendar period, anchored on the latest diagonal.

    C[i, j+1] / C[i, j] - 1 = growth[j] · level[i + j] + spread[j] · sqrt(mean C[., j] / C[i, j]) · t(df)

log level is a random walk with drift, and log spread is another, over lags. docs/methods/reserves.md says why.
"""

import math
from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.errors import InputError, counted, listed
from credrun.interface.context import Context
from credrun.mcmc.chains import Advance, Target, sample
from credrun.mcmc.posterior import Name, Posterior
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.negative_ultimates import warn_of_negative_ultimates
from credrun.reserving.checks.requirements import need_regular, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, future_payments
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.forecasting.simulated import mean_forecast
from credrun.reserving.models.link_ratio import sweep
from credrun.reserving.review.settings import BookingSettings
from credrun.spec.fields import NonNegative, Positive, Section, key
from credrun.spec.priors import Normal
from credrun.text.rounding import rounded

_FAR_FROM_CHAIN_LADDER = 0.25


class Settings(BookingSettings):
    df: Positive = key("Degrees of freedom of the link ratios' errors.", 5.0, gt=2, le=1e6)
    drift_sd: Positive = key("Prior sd of the yearly drift in the log of the calendar level.", 0.05, le=0.5)
    damping: NonNegative = key("The share of the drift that carries on from each future year to the next.", 0.8, le=1)
    wander_limit: Positive = key("The sd of its yearly random step is uniform up to this.", 0.2, ge=1e-6, le=0.5)


class Priors(Section):
    growth: Normal = key("Each lag's link ratio less 1, on the latest diagonal.", Normal(mean=0, sd=1000))


def forecast(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Forecast:
    need_regular(triangle)
    need_size(triangle, 3, sampled=True)
    usable = _usable_links(triangle, context)
    start = triangle.cumulative[:, :-1]
    volume = np.where(usable, start, 0).sum(axis=0) / usable.sum(axis=0)
    posterior = sample(_target(triangle, usable, volume, settings, priors), context)
    by_origin, increments = _simulate(triangle, volume, settings, posterior, context.rng("predictive"))

    _compare_with_chain_ladder(triangle, usable, by_origin.sum(axis=2), context)
    mean = posterior.draws.mean(axis=(1, 2))
    level = np.append(1.0, mean[posterior.rows("level")])[np.where(usable, _ages(triangle), 0)]
    increments[:, 1:] = np.where(usable, start * mean[posterior.rows("growth")] * level, increments[:, 1:])

    def details() -> Tables:
        traced = np.append(
            posterior.rows("drift", "wander"), [posterior.rows(name)[0] for name in ("growth", "spread")]
        )
        return posterior.tables(np.arange(len(posterior.draws)), traced, context.output)

    found = mean_forecast(by_origin, details, future_payments(triangle, increments), increments)
    warn_of_negative_ultimates(triangle, found, context)
    return found


def _usable_links(triangle: Triangle, context: Context) -> Array:
    start, known = triangle.cumulative[:, :-1], triangle.known[:, 1:]
    usable: Array = known & (start > 0)
    if (bare := ~usable.any(axis=0)).any():
        raise InputError(
            f"no link ratio can be formed from amounts of 0 or less: {triangle.cells(known & bare, start)}. Merge the "
            "earliest lags, or use another model."
        )
    if (skipped := known & ~usable).any():
        context.warn(
            "nonpositive-cells",
            f"Left out {counted(int(skipped.sum()), 'link ratio')} from 0 or less: {triangle.cells(skipped, start)}.",
        )
    if (unpaid := (triangle.latest <= 0) & triangle.future.any(axis=1)).any():
        context.warn(
            "zero-amounts",
            f"Paid to date is 0 or less for origin {listed(np.array(triangle.origins)[unpaid])}, so link ratios say "
            "little about it. Use consensus, with premiums.",
        )
    return usable


def _compare_with_chain_ladder(triangle: Triangle, usable: Array, totals: Array, context: Context) -> None:
    """One calendar level for all lags can overshoot when only part of the pattern has changed."""
    above, below = (
        np.where(usable, triangle.cumulative[:, lags], 0).sum(axis=0) for lags in (slice(1, None), slice(-1))
    )
    plain = np.sum(triangle.latest * (np.where(triangle.future[:, 1:], above / below, 1).prod(axis=1) - 1))
    if plain > 0 and abs(totals.mean() / plain - 1) > _FAR_FROM_CHAIN_LADDER:
        context.warn(
            "methods-disagree",
            f"The reserve is {totals.mean() / plain - 1:+.0%} from the chain ladder's {rounded(plain)}. The cause may "
            "be a change in the development pattern, or only noise. Compare with consensus before you use it.",
        )


def _ages(triangle: Triangle) -> Array:
    """How many diagonals before the latest each link ends on; negative for the future."""
    origins, lags = triangle.known.shape
    return triangle.valuation - np.add.outer(np.arange(origins), np.arange(1, lags))


def _target(triangle: Triangle, usable: Array, volume: Array, settings: Settings, priors: Priors) -> Target:
    lag, origin = np.nonzero(usable.T)
    start, age = triangle.cumulative[origin, lag], _ages(triangle)[origin, lag]
    growth, lags, years = triangle.incremental[origin, lag + 1] / start, len(volume), triangle.calendar.years
    ages = max(2, int(age.max()) + 1)
    typical = np.array([np.median(growth[lag == one]) for one in range(lags)])
    scatter = np.array([np.std(growth[lag == one]) for one in range(lags)]) + 0.1 * np.abs(typical) + 1e-4
    data = sweep.Data(
        growth,
        start / volume[lag],
        age,
        np.searchsorted(lag, np.arange(lags + 1)),
        settings.df,
        priors.growth.mean,
        priors.growth.sd,
        drift_sd=settings.drift_sd * years,
        wander_limit=settings.wander_limit * math.sqrt(years),
        first_spread_mean=math.log(0.2),
        first_spread_sd=2.0,
        decay_mean=-0.5 * years,
        decay_sd=0.5 * years,
        spread_step_sd=0.5,
    )

    def start_chain(rng: Generator) -> Advance:
        shared = np.array([rng.normal(0, data.drift_sd), rng.uniform(0.05, 1) * data.wander_limit, data.decay_mean])
        level = -shared[sweep.DRIFT] * np.arange(ages)
        widths = np.full((sweep.MOVES, max(lags, ages)), 3.0)
        widths[-2] = 3 * data.drift_sd
        first_growth, log_spread = typical + scatter * rng.normal(size=lags), np.log(scatter) + rng.normal(size=lags)
        derived = np.exp(level), np.exp(log_spread) + sweep.LEAST_SPREAD
        scratch = *np.empty((2, ages)), *np.empty((2, lags))
        state = sweep.State(shared, first_growth, log_spread, level, widths, *derived, *scratch)
        return partial(sweep.advance, data, state, rng)

    names: list[Name] = [("drift", None), ("wander", None), ("decay", None)]
    names += [(name, label) for name in ("growth", "spread") for label in triangle.lags[:-1]]
    return Target(
        names + [("level", triangle.calendar.label(triangle.valuation - back)) for back in range(1, ages)], start_chain
    )


def _simulate(
    triangle: Triangle, volume: Array, settings: Settings, posterior: Posterior, rng: Generator
) -> tuple[Array, Array]:
    """Reserves as (chains, draws, origins), and the mean increment of each future cell."""
    drift, wander, growth, spread = (
        posterior.draws[posterior.rows(name)] for name in ("drift", "wander", "growth", "spread")
    )
    ahead = -_ages(triangle)
    fading = settings.damping ** (triangle.calendar.years * np.arange(1, max(1, ahead.max()) + 1))
    # Less half the variance, so that the random steps widen the range without raising the mean level.
    steps = fading[:, None, None] * drift + rng.normal(-(wander**2) / 2, wander, (len(fading), *drift.shape[1:]))
    level = np.exp(steps.cumsum(axis=0))
    paid = np.tile(triangle.latest[:, None, None], (1, *drift.shape[1:]))
    increments = np.full(triangle.known.shape, np.nan)
    for lag in range(len(volume)):
        rows = triangle.future[:, lag + 1]
        noise = spread[lag] * np.sqrt(volume[lag] * np.abs(paid[rows])) * rng.standard_t(settings.df, paid[rows].shape)
        payment = paid[rows] * growth[lag] * level[ahead[rows, lag] - 1] + noise
        paid[rows] += payment
        increments[rows, lag + 1] = payment.mean(axis=(1, 2))
    return paid.transpose(1, 2, 0) - triangle.latest, increments


MODEL = reserving_model(forecast, Settings, Priors)
