"""The recommended reserve: the middle of the standard methods, with a range for every way in which it can be wrong.

docs/consensus.md gives the reasons and the record.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from credrun.errors import InputError
from credrun.findings import Warn
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import (
    Forecast,
    earned_payments,
    earned_reserves,
    future_payments,
    with_total,
)
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.ladder.factors import developed
from credrun.reserving.models.consensus import checks, exhibits
from credrun.reserving.models.consensus.constants import FITTED
from credrun.reserving.models.consensus.draws import reserve_draws
from credrun.reserving.models.consensus.methods import Methods, run_methods
from credrun.reserving.models.consensus.patterns import Patterns, fit_patterns
from credrun.reserving.models.consensus.peers import pool
from credrun.reserving.models.consensus.settings import Settings
from credrun.reserving.models.consensus.variances import Source, error_sources, weighted
from credrun.reserving.outputs.results import draws_table
from credrun.spec.fields import Empty


@dataclass(frozen=True)
class Estimate:
    """All but the draws, for the whole of each origin."""

    patterns: Patterns
    methods: Methods
    payments: Array
    sources: dict[str, Source]


def estimate(triangle: Triangle, settings: Settings, decay: float, warn: Warn) -> Estimate:
    need_size(triangle, 2)
    if not (triangle.latest > 0).any() and not (triangle.incurred and (triangle.incurred.latest > 0).any()):
        raise InputError(
            "no origin has an amount above 0, so there is nothing to learn from. For a new book, use "
            "bornhuetter-ferguson with settings.loss_ratio and settings.factors."
        )
    patterns = fit_patterns(triangle, settings, warn)
    methods = run_methods(triangle, patterns, decay, settings.trend, warn)
    within = _by_lag(triangle, patterns.factors["recent-paid"], methods.joined(methods.within))
    payments = future_payments(triangle, within, methods.joined(methods.beyond))
    return Estimate(patterns, methods, payments, error_sources(triangle, patterns, methods, payments))


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    found = estimate(triangle, settings, FITTED.decay, context.warn)
    if not settings.factors:
        checks.refuse_if_absurd(triangle, found.methods)
    checks.warn_of_weak_support(
        triangle,
        settings,
        found.patterns,
        found.methods,
        float(np.sqrt(found.sources["noise"].variance[-1])),
        context.warn,
    )
    if isinstance(settings.tail, str):
        context.resolve("settings.tail", found.patterns.tail.factor)
    context.check_room(len(triangle.origins))
    context.begin()
    sources = weighted(found.sources, FITTED, triangle.incurred is not None, settings.drift)
    error, count = reduce(add, sources.values()), context.sampler.chains * context.sampler.draws
    draws = reserve_draws(
        triangle.latest, found.payments.sum(axis=1), error.covariance, count, context.rng("consensus")
    )
    samples, payments = with_total(earned_reserves(triangle, draws)), earned_payments(triangle, found.payments)
    sd = samples.std(axis=0, ddof=1)
    checks.warn_if_swamped(float(payments.sum()), samples[:, -1], context.warn)

    def details() -> Tables:
        tables = exhibits.tables(triangle, settings, found.patterns, found.methods, sources)
        return tables | ({"draws": draws_table(triangle, samples, context)} if context.output.draws else {})

    return Forecast(
        with_total(payments.sum(axis=1)),
        "mean",
        sd=np.where(np.ptp(samples, axis=0) > 0, sd, 0),
        cdr_sd=sd * np.sqrt(np.minimum(np.nan_to_num(error.one_year / error.variance), 1)),
        samples=samples,
        payments=payments,
        fitted=_fitted(triangle, found),
        tail_pattern=found.patterns.tail.pattern,
        fitted_incurred=_fitted_incurred(triangle, found),
        details=details,
    )


def _by_lag(triangle: Triangle, factors: Array, amounts: Array) -> Array:
    """Each origin's amount over the lags ahead, as the pattern has it, or evenly where it has nothing."""
    share, ahead = developed(factors), np.arange(len(triangle.lags)) > triangle.latest_lag[:, None]
    steps = ahead * triangle.increments(np.tile(share, (len(amounts), 1)), triangle.at_latest(share))
    # A rise goes with the pattern's rises, and a fall with its falls.
    steps = np.maximum(steps * np.sign(amounts)[:, None], 0)
    steps = np.where(steps.any(axis=1, keepdims=True), steps, ahead)
    return np.asarray(amounts[:, None] * np.nan_to_num(steps / steps.sum(axis=1, keepdims=True)))


def _fitted(triangle: Triangle, found: Estimate) -> Array:
    """Behind the latest diagonal, the pattern leads up to it."""
    share = developed(found.patterns.factors["paid"])
    behind = np.outer(triangle.latest / triangle.at_latest(share), np.diff(share, prepend=0))
    return np.where(triangle.future, found.payments[:, :-1], np.where(np.isfinite(behind), behind, np.nan))


def _fitted_incurred(triangle: Triangle, found: Estimate) -> Array | None:
    if triangle.incurred is None:
        return None
    ibnr = triangle.latest + found.payments.sum(axis=1) - triangle.incurred.latest
    return np.where(triangle.future, _by_lag(triangle, found.patterns.factors["recent-incurred"], ibnr), np.nan)


MODEL = reserving_model(forecast, Settings, Empty, pool)
