"""The recommended reserve: the middle of the standard methods, with a range for every way in which it can be wrong.

docs/methods/reserves.md gives the formulas, and docs/evidence/reserves.md the record.
"""

from functools import reduce
from operator import add

import numpy as np

from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import (
    Forecast,
    earned_payments,
    earned_reserves,
    with_total,
)
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.handling.restate import restated_table
from credrun.reserving.ladder.factors import developed
from credrun.reserving.models.consensus import checks, exhibits
from credrun.reserving.models.consensus.constants import FITTED
from credrun.reserving.models.consensus.draws import reserve_draws
from credrun.reserving.models.consensus.effects import warn_of_idle_settings
from credrun.reserving.models.consensus.estimate import Estimate, by_lag, estimate
from credrun.reserving.models.consensus.peers import pool
from credrun.reserving.models.consensus.settings import Settings
from credrun.reserving.models.consensus.variances import weighted
from credrun.reserving.outputs.results import draws_table
from credrun.spec.fields import Empty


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
    checks.say_what_changed(triangle, settings, found, context)
    checks.warn_of_missing_tail(found.reading.triangle, settings, found.patterns, context.warn)
    if triangle.horizon is None and not context.part:
        warn_of_idle_settings(found, settings, context.warn)
    if isinstance(settings.tail, str):
        context.resolve("settings.tail", found.patterns.tail.factor)
    if isinstance(settings.incurred_tail, str):
        context.resolve("settings.incurred_tail", found.patterns.incurred_tail.factor)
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
        tables = exhibits.tables(triangle, settings, found.shown, found.methods, sources)
        tables |= restated_table(found.reading.triangle) if found.reading.is_restated else {}
        return tables | ({"draws": draws_table(triangle, samples, context)} if context.output.draws else {})

    return Forecast(
        with_total(payments.sum(axis=1)),
        "mean",
        sd=np.where(np.ptp(samples, axis=0) > 0, sd, 0),
        cdr_sd=sd * np.sqrt(np.minimum(np.nan_to_num(error.one_year / error.variance), 1)),
        samples=samples,
        payments=payments,
        fitted=_fitted(triangle, found),
        tail_pattern=max(found.patterns.tail.pattern, found.patterns.incurred_tail.pattern, key=len),
        methods=dict(zip(found.methods.names, earned_reserves(triangle, found.methods.plain), strict=True)),
        fitted_incurred=_fitted_incurred(triangle, found),
        details=details,
    )


def _fitted(triangle: Triangle, found: Estimate) -> Array:
    """Behind the latest diagonal, the pattern leads up to it."""
    share = developed(found.patterns.factors["paid"])
    behind = np.outer(triangle.latest / triangle.at_latest(share), np.diff(share, prepend=0))
    return np.where(triangle.future, found.payments[:, :-1], np.where(np.isfinite(behind), behind, np.nan))


def _fitted_incurred(triangle: Triangle, found: Estimate) -> Array | None:
    if triangle.incurred is None:
        return None
    ibnr = triangle.latest + found.payments.sum(axis=1) - triangle.incurred.latest
    return np.where(triangle.future, by_lag(triangle, found.patterns.factors["recent-incurred"], ibnr), np.nan)


MODEL = reserving_model(forecast, Settings, Empty, pool)
