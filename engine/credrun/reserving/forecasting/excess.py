"""With `data.cap`: a model's forecast of the capped claims, and beside it a reserve for what lies above the cap."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from credrun.numerics.arrays import Array, Tables
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, moved_by, with_columns, with_total


def with_excess(triangle: Triangle, predict: Callable[[Triangle], Forecast]) -> Forecast:
    if (excess := triangle.excess) is None:
        return predict(triangle)
    capped = triangle.less(excess)
    forecast = predict(capped)
    ultimate = np.maximum(capped.latest + forecast.reserve[:-1], 0)
    # A backtest scores payments, so it follows the excess that is paid.
    followed = excess.incurred if excess.incurred and triangle.horizon is None else excess
    case = followed.latest - excess.latest
    ibnr, variance = _additive(followed, ultimate)
    ibnr = np.maximum(ibnr, -np.maximum(case, 0))
    whole = moved_by(triangle, forecast, case + ibnr, variance)

    def details() -> Tables:
        tables = whole.details()
        if methods := tables.get("methods"):
            each = len(methods["origin"]) // len(case)
            methods["reserve"] = methods["reserve"] + np.repeat(case + ibnr, each)
            methods["ultimate"] = methods["ultimate"] + np.repeat(excess.latest + case + ibnr, each)
        return tables

    parts = {"capped_reserve": forecast.reserve, "excess_case": with_total(case), "excess_ibnr": with_total(ibnr)}
    return with_columns(
        replace(whole, details=details, methods={name: own + case + ibnr for name, own in forecast.methods.items()}),
        {name: values[:-1] for name, values in parts.items()},
        {name: values[-1:] for name, values in parts.items()},
    )


def _additive(excess: Triangle, volume: Array) -> tuple[Array, Array]:
    """Each lag adds the same share of every origin's capped ultimate, so that no large claim is multiplied.

    Gives what is still to come, and its variance for each origin and the total.
    """
    known = ~np.isnan(excess.incremental) & (volume > 0)[:, None]
    added, weight = np.where(known, excess.incremental, 0), known * volume[:, None]
    rate = np.nan_to_num(added.sum(axis=0) / weight.sum(axis=0))
    squares = np.where(known, (added - rate * weight) ** 2 / weight, 0).sum(axis=0)
    sigma2 = squares / np.maximum(known.sum(axis=0) - 1, 1)
    remaining = np.clip((excess.ages - excess.latest_age[:, None]) / excess.calendar.step, 0, 1)
    ahead = with_total((excess.future * remaining * volume[:, None]).T).T
    variance = (ahead * sigma2 + ahead**2 * np.nan_to_num(sigma2 / weight.sum(axis=0), posinf=0)).sum(axis=1)
    return (ahead[:-1] * rate).sum(axis=1), variance
