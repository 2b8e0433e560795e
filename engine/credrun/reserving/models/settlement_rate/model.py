"""Meyers' (2015) changing settlement rate model of log cumulative payments."""

import math
from functools import partial
from typing import Annotated

import numpy as np
from numpy.random import Generator
from pydantic import Field

from credrun.errors import InputError, counted
from credrun.interface.context import Context
from credrun.mcmc.chains import Advance, Target, sample
from credrun.mcmc.posterior import Name
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_premium, need_regular, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.forecasting.simulated import mean_forecast
from credrun.reserving.models.settlement_rate import sweep
from credrun.spec.fields import Number, Positive, Section, key
from credrun.spec.priors import Normal


class Settings(Section):
    floor: Positive = key("Cumulative amounts below this are raised to it, with a warning.", 1.0)


class Centred(Normal):
    mean: Annotated[Number, Field(ge=0, le=0)] = 0.0


class Priors(Section):
    logelr: Normal = key("The log of the first origin's loss ratio.", Normal(mean=-0.4, sd=math.sqrt(10)))
    effect: Centred = key("Each alpha and beta; its mean is 0.", Centred(sd=math.sqrt(10)))
    gamma: Centred = key("The speed-up from one origin to the next; its mean is 0.", Centred(sd=0.05))


def forecast(triangle: Triangle, settings: Settings, priors: Priors, context: Context) -> Forecast:
    need_regular(triangle)
    need_size(triangle, 3, sampled=True)
    premium = need_premium(triangle)
    posterior = sample(_target(triangle, _log_loss_ratios(triangle, premium, settings.floor, context), priors), context)
    gamma, sd, alpha, logelr, beta = (
        posterior.draws[posterior.rows(name)] for name in ("gamma", "sigma", "alpha", "logelr", "beta")
    )
    none = np.zeros_like(gamma)
    alpha, beta, lag = np.concatenate([none, alpha]), np.concatenate([beta, none]), triangle.last_lag
    mean = logelr + alpha + beta[lag] * (1 - gamma) ** np.arange(len(premium))[:, None, None]
    ratios = np.exp(mean + sd[lag] * context.rng("predictive").standard_normal(mean.shape)).transpose(1, 2, 0)

    def details() -> Tables:
        traced = np.append(posterior.rows("gamma", "logelr"), posterior.rows("sigma")[[0, -1]])
        return posterior.tables(np.arange(len(posterior.draws)), traced, context.output)

    return mean_forecast(np.where(triangle.future.any(axis=1), premium * ratios - triangle.latest, 0), details)


def _log_loss_ratios(triangle: Triangle, premium: Array, floor: float, context: Context) -> Array:
    cumulative = triangle.cumulative
    if (low := cumulative < floor).any():
        cells = triangle.cells(low, cumulative)
        if low.sum() > triangle.known.sum() / 2:
            raise InputError(
                f"most amounts are below the floor of {floor:g}: {cells}. Lower it to suit the unit.", "settings.floor"
            )
        context.warn(
            "nonpositive-cells",
            f"Raised {counted(int(low.sum()), 'cumulative amount')} to the floor of {floor:g}: {cells}.",
        )
    ratios: Array = np.log(np.maximum(cumulative, floor) / premium[:, None])
    return ratios


def _target(triangle: Triangle, log_ratios: Array, priors: Priors) -> Target:
    origins, lags = log_ratios.shape
    size = origins + lags - 1
    data = sweep.Data(
        np.ascontiguousarray(log_ratios - priors.logelr.mean),
        triangle.latest_lag + 1,
        triangle.known.sum(axis=0),
        priors.gamma.sd,
        priors.logelr.mean,
        priors.logelr.sd**-2,
        priors.effect.sd**-2,
    )

    def start(rng: Generator) -> Advance:
        widths = np.full(2 * (lags + 2), 4.0)
        widths[3] = 2 * priors.gamma.sd
        gamma, a = rng.normal(0, priors.gamma.sd, 1), np.exp(rng.uniform(-9, -2) + rng.uniform(-1, 1, lags))
        scratch = np.empty(lags), np.empty(origins), np.zeros((size, size)), np.empty(lags), np.empty(size)
        return partial(sweep.advance, data, sweep.State(gamma, a, np.zeros(size), widths, *scratch), rng)

    names: list[Name] = [("gamma", None), *(("sigma", lag) for lag in triangle.lags)]
    names += [*(("alpha", origin) for origin in triangle.origins[1:]), ("logelr", None)]
    return Target(names + [("beta", lag) for lag in triangle.lags[:-1]], start)


MODEL = reserving_model(forecast, Settings, Priors)
