"""Scoring a reserve against what was paid after its valuation."""

import math
from collections.abc import Callable

import numpy as np

from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.interface.model import Holdout
from credrun.interface.scores import sample_crps
from credrun.numerics.arrays import Table
from credrun.reserving.data.keys import VALUATION, TriangleData
from credrun.reserving.data.triangle import Triangle, triangle_from
from credrun.reserving.forecast import Forecast


def score_reserve(holdout: Holdout[TriangleData], predict: Callable[[Triangle], Forecast], context: Context) -> Table:
    records, data, valuation = holdout.records, holdout.keys, holdout.valuation
    known = triangle_from(records, data.model_copy(update={"as_of": valuation}), context.warn)
    later = triangle_from(records, data, lambda message: None)
    context.resolve(VALUATION, later.calendar.label(later.valuation))
    origins = np.arange(len(known.origins))
    # The model learns which cells will be scored, and nothing of their values.
    horizon = np.minimum(later.latest_lag[origins], len(known.lags) - 1)
    if (horizon <= known.latest_lag).all():
        raise InputError(f"no cell after {valuation} lies within the lags known by then. Choose another valuation.")
    forecast = predict(known.up_to(horizon))
    actual = float((later.cumulative[origins, horizon] - known.latest).sum())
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
            context.warn("The premiums are missing, inconsistent or not positive, so this segment has no CRPS.")
        crps = crps / premium if 0 < premium < math.inf else math.nan
    error = predicted / actual - 1 if actual > 0 else math.nan
    return {"actual": actual, "predicted": predicted, "percentile": percentile, "crps": crps, "error": error}
