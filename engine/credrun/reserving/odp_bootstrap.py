"""England and Verrall's (2002) bootstrap: scaled Pearson residuals, and gamma process error."""

import math

import numpy as np
from numpy.random import Generator

from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables, blocks
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecast import (
    CashFlowSettings,
    Forecast,
    adding_up_to,
    future_payments,
    need_size,
    with_total,
)
from credrun.reserving.ladder.factors import FactorSettings, fit_ladder
from credrun.reserving.model import reserving_model
from credrun.spec.fields import Empty

# A resample has exploded when its total is this many interquartile ranges from the median.
_EXPLODED = 20


def forecast(triangle: Triangle, settings: CashFlowSettings, priors: Empty, context: Context) -> Forecast:
    need_size(triangle, 3, sampled=True)
    ladder = fit_ladder(triangle, FactorSettings(), context)
    fitted = ladder.fitted(triangle)
    if np.isnan(fitted).any():
        raise InputError(
            f"a factor of 0 leaves no fitted value for {triangle.cells(np.isnan(fitted))}. Use another model."
        )
    residuals, scale = _residuals(triangle, fitted, context)
    context.check_room(len(triangle.origins))
    context.begin()

    count, rng = context.sampler.chains * context.sampler.draws, context.rng("bootstrap")
    parts, sums, broken = [], np.zeros(fitted.shape), []
    for part in blocks(count, fitted.size):
        context.progress(part.start / count)
        payments, no_volume = _resample(triangle, fitted, residuals, scale, part.stop - part.start, rng)
        parts.append(payments.sum(axis=2))
        broken.append(no_volume)
        sums += payments.sum(axis=0)
    samples = with_total(np.concatenate(parts))
    low, median, high = np.quantile(samples[:, -1], [0.25, 0.5, 0.75])
    exploded = int(
        (np.concatenate(broken) | (np.abs(samples[:, -1] - median) > _EXPLODED * (high - low)) & (high > low)).sum()
    )
    details: Tables = {
        "factors": ladder.table(triangle),
        "parameters": {"parameter": "scale", "estimate": scale},
        "total": {"exploded": exploded},
    }
    if context.output.draws:
        chain, draw = np.indices((context.sampler.chains, context.sampler.draws)).reshape(2, -1) + 1
        names = [*(f"reserve[{origin}]" for origin in triangle.origins), "reserve"]
        details["draws"] = {"chain": chain, "draw": draw, **dict(zip(names, samples.T, strict=True))}
    if not exploded:
        sd = samples.std(axis=0, ddof=1)
        return Forecast(
            samples.mean(axis=0),
            "mean",
            sd=sd,
            mcse=sd / math.sqrt(count),
            samples=samples,
            payments=future_payments(triangle, sums / count),
            fitted=np.where(triangle.known, fitted, sums / count),
            details=lambda: details,
        )
    from credrun.mcmc.diagnostics import median_mcse  # It brings in scipy, which most runs can do without.

    context.warn(
        f"{exploded:,} of {count:,} resamples exploded, as a factor's denominator came near 0 or changed sign. They "
        "count in the quantiles, but would swamp a mean and sd, so the reserve is the median and sd is empty."
    )
    return Forecast(
        np.median(samples, axis=0),
        "median",
        mcse=median_mcse(samples.T[:, None, :]),
        samples=samples,
        payments=adding_up_to(median, future_payments(triangle, fitted)),
        fitted=fitted,
        details=lambda: details,
    )


def _residuals(triangle: Triangle, fitted: Array, context: Context) -> tuple[Array, float]:
    """Pearson residuals, widened for the parameters fitted, and the scale parameter."""
    usable = triangle.known & (fitted != 0)
    if (unfitted := triangle.known & ~usable & (triangle.incremental != 0)).any():
        context.warn(f"These payments are fitted as 0, and so have no residual: {triangle.cells(unfitted)}.")
    cells = int(triangle.known.sum())
    freedom = cells - (sum(fitted.shape) - 1)
    pearson = np.where(usable, (triangle.incremental - fitted) / np.sqrt(np.abs(fitted)), 0)[triangle.known]
    return pearson * math.sqrt(cells / freedom), float(np.sum(pearson**2) / freedom)


def _resample(
    triangle: Triangle, fitted: Array, residuals: Array, scale: float, count: int, rng: Generator
) -> tuple[Array, Array]:
    """Future payments as (count, origins, lags), and which resamples had a column's volume change sign."""
    known = triangle.known
    pseudo = np.zeros((count, *known.shape))
    pseudo[:, known] = fitted[known] + np.sqrt(np.abs(fitted[known])) * rng.choice(residuals, (count, len(residuals)))
    cumulative = pseudo.cumsum(axis=2)
    below, above = ((cumulative[:, :, lags] * known[:, 1:]).sum(axis=1) for lags in (slice(-1), slice(1, None)))
    factors = np.where(below == 0, 1, above / below)
    for lag in range(1, known.shape[1]):
        ahead = ~known[:, lag]
        cumulative[:, ahead, lag] = cumulative[:, ahead, lag - 1] * factors[:, lag - 1, None]
    mean = np.diff(cumulative, axis=2, prepend=0)[:, triangle.future]
    payments = np.zeros_like(pseudo)
    payments[:, triangle.future] = np.sign(mean) * rng.gamma(np.abs(mean) / scale, scale) if scale > 0 else mean
    volume = np.where(known[:, 1:], triangle.cumulative[:, :-1], 0).sum(axis=0)
    return payments, (below * volume < 0).any(axis=1)


MODEL = reserving_model(forecast, CashFlowSettings, Empty)
