"""England and Verrall's (2002) bootstrap: scaled Pearson residuals, and gamma process error."""

import math

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import unheard
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables, blocks
from credrun.numerics.quantiles import quantiles
from credrun.reserving.checks.requirements import need_regular, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import (
    Forecast,
    adding_up_to,
    earned_payments,
    earned_reserves,
    future_payments,
    with_total,
)
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.ladder.factors import Ladder, fit_ladder
from credrun.reserving.ladder.incurred import paid_or_incurred
from credrun.reserving.ladder.links import excluded_links
from credrun.reserving.ladder.mack import link_errors
from credrun.reserving.ladder.settings import FactorSettings, LinkSettings
from credrun.reserving.models.odp_bootstrap.resampling import Source, resample
from credrun.reserving.outputs.results import draws_table
from credrun.spec.fields import Empty

# A resample has exploded when its total is this many interquartile ranges from the median.
_EXPLODED = 20


def forecast(triangle: Triangle, settings: FactorSettings, priors: Empty, context: Context) -> Forecast:
    need_regular(triangle, "finer", "unknown", "earned")
    need_size(triangle, 3, sampled=True)
    ladder = fit_ladder(triangle, settings, context.warn)
    if isinstance(settings.tail, str):
        context.resolve("settings.tail", ladder.tail.factor)
    fitted = ladder.fitted()
    if np.isnan(fitted).any():
        raise InputError(
            f"a factor of 0 leaves no fitted value for {triangle.cells(np.isnan(fitted))}. Use another model."
        )
    source = Source(ladder, fitted, *_residuals(ladder, settings, context), _tail_error(ladder, context))
    if (fixed := ~ladder.used.any(axis=0)).any():
        lags = listed(np.array(triangle.lags[:-1])[fixed])
        context.warn(
            "thin-triangle",
            f"No link ratio stands behind the factor from development {lags}, so it is taken as certain.",
        )
    context.check_room(len(triangle.origins))
    context.begin()

    count, rng = context.sampler.chains * context.sampler.draws, context.rng("bootstrap")
    parts, sums, broken = [], np.zeros((len(fitted), len(triangle.lags) + 1)), []
    for part in blocks(count, fitted.size):
        context.progress(part.start / count)
        found = resample(source, part.stop - part.start, rng)
        parts.append(found.reserves)
        broken.append(found.has_flipped_volume)
        sums += found.payment_sums
    samples, means = with_total(earned_reserves(triangle, np.hstack(parts).T)), sums / count
    low, median, high = quantiles(samples[:, -1], [0.25, 0.5, 0.75])
    exploded = int(
        (np.concatenate(broken) | (np.abs(samples[:, -1] - median) > _EXPLODED * (high - low)) & (high > low)).sum()
    )
    details: Tables = ladder.tables() | {
        "parameters": {"parameter": "scale", "estimate": source.scale},
        "total": {"exploded": exploded},
    }
    if context.output.draws:
        details["draws"] = draws_table(triangle, samples, context)
    if not exploded:
        sd = samples.std(axis=0, ddof=1)
        return Forecast(
            samples.mean(axis=0),
            "mean",
            sd=sd,
            mcse=sd / math.sqrt(count),
            samples=samples,
            payments=earned_payments(triangle, future_payments(triangle, means[:, :-1], means[:, -1])),
            tail_pattern=ladder.tail.pattern,
            fitted=np.where(triangle.future, means[:, :-1], fitted),
            details=lambda: details,
        )
    from credrun.mcmc.diagnostics import median_mcse  # It brings in scipy, which most runs can do without.

    context.warn(
        "range",
        f"{exploded:,} of {count:,} resamples exploded, as a factor's denominator came near 0 or changed sign. They "
        "count in the quantiles, but would swamp a mean and sd, so the reserve is the median and sd is empty.",
    )
    return Forecast(
        np.median(samples, axis=0),
        "median",
        mcse=median_mcse(samples.T[:, None, :]),
        samples=samples,
        payments=adding_up_to(median, earned_payments(triangle, future_payments(triangle, fitted, ladder.beyond()))),
        tail_pattern=ladder.tail.pattern,
        fitted=fitted,
        details=lambda: details,
    )


def _residuals(ladder: Ladder, settings: FactorSettings, context: Context) -> tuple[Array, float]:
    """Pearson residuals, widened for the parameters fitted, and the scale parameter.

    They are of the volume-weighted fit to all but the excluded links: dropping highs and lows, or selecting a
    factor, changes the estimate and not how much the payments vary.
    """
    triangle = ladder.triangle
    excluded = excluded_links(triangle, settings.exclude, unheard)
    start = np.where(triangle.links & ~excluded, triangle.cumulative[:, :-1], 0)
    unfitted = [
        factor if volume == 0 else None for factor, volume in zip(ladder.factors, start.sum(axis=0), strict=True)
    ]
    plain = fit_ladder(triangle, LinkSettings(exclude=settings.exclude, factors=unfitted), unheard)
    fitted, paid = plain.fitted(), triangle.incremental.copy()
    # After unknown cells, all that was paid since the last known one is a single observation.
    for origin, lag in np.argwhere(triangle.known & np.isnan(paid)):
        since = np.flatnonzero(triangle.known[origin, :lag]).max(initial=-1)
        fitted[origin, lag] = fitted[origin, since + 1 : lag + 1].sum()
        paid[origin, lag] = triangle.cumulative[origin, lag] - (triangle.cumulative[origin, since] if since >= 0 else 0)
    observed = triangle.known & ~np.column_stack([np.zeros(len(paid), bool), excluded])
    usable = observed & (np.abs(fitted) > 0)
    if (lost := observed & ~usable & (paid != 0)).any():
        context.warn(
            "zero-amounts", f"These payments are fitted as 0, and so have no residual: {triangle.cells(lost)}."
        )
    cells = int(observed.sum())
    freedom = cells - (sum(fitted.shape) - 1)
    if freedom < 1:
        raise InputError(
            f"{cells} usable cells leave no residual once {sum(fitted.shape) - 1} parameters are fitted. "
            "Use chain-ladder."
        )
    pearson = np.where(usable, (paid - fitted) / np.sqrt(np.abs(fitted)), 0)[observed]
    return pearson * math.sqrt(cells / freedom), float(np.sum(pearson**2) / freedom)


def _tail_error(ladder: Ladder, context: Context) -> float:
    """No residual reaches the tail, so its factor varies by Mack's standard error."""
    if ladder.tail.factor == 1 or ladder.triangle.horizon is not None:
        return 0.0
    error = float(link_errors(ladder, "mack", unheard)[1][-1])
    if not error > 0:
        context.warn(
            "tail-fit", "The tail does not fit the decay of the factors, so the ranges take its factor as certain."
        )
    return error if error > 0 else 0.0


MODEL = reserving_model(paid_or_incurred(forecast), FactorSettings, Empty)
