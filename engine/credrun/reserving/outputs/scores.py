"""Scoring a reserve against what was paid after its valuation."""

import math
from collections.abc import Callable

import numpy as np

from credrun.errors import InputError
from credrun.findings import ignored
from credrun.interface.context import Context
from credrun.interface.model import Holdout
from credrun.interface.scores import sample_crps
from credrun.numerics.arrays import Table
from credrun.reserving.data.build import triangle_from
from credrun.reserving.data.keys import MONTHS, VALUATION, TriangleData
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast


def score_reserve(holdout: Holdout[TriangleData], predict: Callable[[Triangle], Forecast], context: Context) -> Table:
    records, data, valuation = holdout.records, holdout.keys, holdout.valuation
    # What was paid later includes the accidents after the valuation, so the whole origin is scored.
    data = data.model_copy(update={"newest_origin": "whole"})
    known = triangle_from(records, data.model_copy(update={"as_of": valuation}), context.findings)
    grain = next(name for name, months in MONTHS.items() if months == known.calendar.step)
    aligned = data.model_copy(update={"development_grain": grain})
    later = triangle_from(records, aligned, ignored(), known.calendar.end(known.valuation))
    context.resolve(VALUATION, later.valued)
    outcomes = later.cumulative[[later.origins.index(origin) for origin in known.origins], : len(known.lags)]
    # The model learns which cells will be scored, and nothing of their values.
    horizon = np.where(np.isnan(outcomes), -1, np.arange(outcomes.shape[1])).max(axis=1)
    if not (scored := horizon > known.latest_lag).any():
        raise InputError(f"no cell after {valuation} lies within the lags known by then. Choose another valuation.")
    forecast = predict(known.up_to(horizon))
    actual = float(np.where(scored, outcomes[np.arange(len(horizon)), horizon] - known.latest, 0).sum())
    predicted = float(forecast.reserve[-1])
    if forecast.samples is None:
        percentile, crps = math.nan, abs(predicted - actual)
    else:
        totals = np.sort(forecast.samples[:, -1])
        percentile = float(((totals < actual).mean() + (totals <= actual).mean()) / 2)
        crps = sample_crps(totals, actual)
    if known.premium is not None:
        premium = known.premium.sum()
        if not 0 < premium < math.inf:
            context.warn(
                "not-scored", "The premiums are missing, inconsistent or not positive, so this segment has no CRPS."
            )
        crps = crps / premium if 0 < premium < math.inf else math.nan
    error = predicted / actual - 1 if actual > 0 else math.nan
    return {"actual": actual, "predicted": predicted, "percentile": percentile, "crps": crps, "error": error}
