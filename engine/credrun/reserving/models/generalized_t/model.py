"""Chan, Choy and Makov's (2007) reserving models: log payments with generalized-t errors."""

import numpy as np

from credrun.errors import InputError, counted
from credrun.interface.context import Context
from credrun.mcmc.chains import sample
from credrun.mcmc.diagnostics import median_mcse
from credrun.mcmc.posterior import Posterior
from credrun.numerics.arrays import Array, blocks
from credrun.numerics.quantiles import quantiles
from credrun.reserving.checks.requirements import need_regular, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, future_payments, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.models.generalized_t.design import Design
from credrun.reserving.models.generalized_t.diagnose import diagnose
from credrun.reserving.models.generalized_t.identify import refuse_unidentified
from credrun.reserving.models.generalized_t.law import Law
from credrun.reserving.models.generalized_t.settings import Priors, Settings
from credrun.reserving.models.generalized_t.target import LAW, coefficient_rows, fitted_reserves, target
from credrun.text.rounding import rounded

_SIMULATIONS = 16_000
# The range is called useless when its 99.5% point is this many times its median.
_USELESS = 5


def forecast(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Forecast:
    need_regular(triangle)
    need_size(triangle, 3, sampled=True)
    observed, payments = _usable_payments(triangle, settings, context)
    design = Design(triangle, settings, observed)
    refuse_unidentified(design)
    context.observe(observed, payments)
    for name, value in zip("pq", settings.shapes, strict=True):
        context.resolve(f"settings.{name}", "estimate" if np.isnan(value) else value)
    posterior = sample(target(design, np.log(payments), settings, priors), context)

    means = design.means(posterior.draws[coefficient_rows(design)])
    by_origin = fitted_reserves(means)
    reserves = np.concatenate([by_origin, by_origin.sum(axis=0, keepdims=True)])
    reserve = quantiles(reserves.reshape(len(reserves), -1), [0.5])[0]
    medians, shares = np.empty((2, *observed.shape))
    for part in blocks(observed.size, reserves[0].size):
        mu = means.at(np.arange(observed.size)[part])
        medians.flat[part] = quantiles(mu.reshape(len(mu), -1), [0.5])[0]
        # Medians do not add up, so the total is spread over the cells by their mean share of it.
        shares.flat[part] = np.nan_to_num(np.exp(mu) / reserves[-1]).mean(axis=(1, 2))
    samples = _simulate(design, posterior, context)
    _warn_of_useless_range(samples[:, -1], settings, context)
    return Forecast(
        reserve,
        "fitted-median",
        mcse=median_mcse(reserves),
        samples=samples,
        payments=future_payments(triangle, shares * reserve[-1]),
        fitted=np.exp(medians),
        details=lambda: diagnose(design, payments, medians, settings, posterior, context),
    )


def _usable_payments(triangle: Triangle, settings: Settings, context: Context) -> tuple[Array, Array]:
    """Which cells are fitted, and their payments."""
    increments = triangle.incremental
    bad = triangle.known & (increments <= 0)
    if bad.any():
        cells = f"{counted(int(bad.sum()), 'payment')} of 0 or less: {triangle.cells(bad, increments)}"
        if settings.nonpositive == "refuse":
            raise InputError(
                f"a log model cannot take {cells}. Set settings.nonpositive to floor or drop, or use a model that "
                "takes them as they are: chain-ladder, odp-bootstrap, link-ratio, settlement-rate or blend.",
                "settings.nonpositive",
            )
        if settings.nonpositive == "floor":
            context.warn("nonpositive-cells", f"The floor, {settings.floor:g}, stands in for {cells}.")
        else:
            context.warn(
                "nonpositive-cells",
                f"Dropped {cells}. The model takes every future payment to be positive, which overstates the reserve.",
            )
    observed = triangle.known & ~bad if settings.nonpositive == "drop" else triangle.known
    return observed, np.where(bad, settings.floor, increments)[observed]


def _simulate(design: Design, posterior: Posterior, context: Context) -> Array:
    """Future payments by origin with process error, several for each draw if the draws are few."""
    draws = posterior.pooled(_SIMULATIONS)
    draws = np.tile(draws, max(1, _SIMULATIONS // draws.shape[1]))
    law, means = Law(*draws[: len(LAW)]), design.means(draws[coefficient_rows(design)])
    future, rng = design.triangle.future, context.rng("predictive")
    totals = []
    for cells, ahead in zip(np.arange(future.size).reshape(future.shape), future, strict=True):
        context.progress(1.0)
        totals.append(np.exp(means.at(cells[ahead]) + law.simulate(int(ahead.sum()), rng)).sum(axis=0))
    return with_total(np.array(totals).T)


def _warn_of_useless_range(totals: Array, settings: Settings, context: Context) -> None:
    median, top = quantiles(totals, [0.5, 0.995])
    if top > _USELESS * median:
        cure = "Set right_tail: normal, which keeps the heavy tail for low payments only"
        if settings.right_tail == "normal":
            cure = (
                "Even with right_tail: normal some effects are too loosely known; try mean: ancova with no "
                "threshold, or the blend"
            )
        context.warn(
            "range",
            f"The upper quantiles are useless: with process error the total's 99.5% point is {rounded(top)}, "
            f"against a median of {rounded(median)}, and it has no mean or sd. {cure}.",
        )


MODEL = reserving_model(forecast, Settings, Priors)
