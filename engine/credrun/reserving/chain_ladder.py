"""The chain ladder, with ranges from a lognormal on the ultimate."""

from functools import cache
from statistics import NormalDist
from typing import Literal

import numpy as np

from credrun.errors import listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecast import Forecast, future_payments, with_total
from credrun.reserving.ladder.factors import FactorSettings, fit_ladder
from credrun.reserving.ladder.mack import mack_errors
from credrun.reserving.model import reserving_model
from credrun.spec.fields import Empty, key

_SAMPLES = 4000


class Settings(FactorSettings):
    last_sigma: Literal["mack", "log-linear"] = key("How to extrapolate the sigma of a single link ratio.", "mack")


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    ladder = fit_ladder(triangle, settings, context)
    errors = mack_errors(triangle, ladder, settings.last_sigma, context)
    fitted = ladder.fitted(triangle)
    payments = future_payments(triangle, fitted, ladder.completed[:, -1] * (ladder.tail - 1))
    reserve, latest = with_total(payments.sum(axis=1)), with_total(triangle.latest)
    ultimate = latest + reserve
    if (unpaid := (triangle.latest == 0) & triangle.future.any(axis=1)).any():
        context.warn(
            f"Nothing is paid yet for origin {listed(np.array(triangle.origins)[unpaid])}, so the chain ladder "
            "projects nothing there. bornhuetter-ferguson does not have this gap."
        )
    if (unranged := (ultimate <= 0) & (errors.sd > 0)).any():
        names = listed(np.array([*triangle.origins, "the total"])[unranged])
        context.warn(f"The ultimate is not positive for {names}, so the lognormal quantiles are empty there.")
    spread = np.where(unranged, np.nan, np.sqrt(np.log1p(np.where(errors.sd == 0, 0, errors.sd / ultimate) ** 2)))

    def at_scores(scores: Array) -> Array:
        reserves: Array = reserve + ultimate * np.expm1(spread * scores[:, None] - spread**2 / 2)
        return reserves

    # The one-year formula holds for volume-weighted factors from all diagonals, with no tail.
    has_cdr = settings.average == "volume" and settings.periods is None and ladder.tail == 1
    return Forecast(
        reserve,
        "mean",
        sd=errors.sd,
        cdr_sd=errors.cdr_sd if has_cdr else np.nan,
        samples=None if np.isnan(spread[-1]) else at_scores(_even_scores()),
        exact_quantiles=lambda levels: at_scores(np.array([NormalDist().inv_cdf(level) for level in levels])),
        payments=payments,
        fitted=fitted,
        details=lambda: {"factors": ladder.table(triangle, errors.sigma)},
    )


@cache
def _even_scores() -> Array:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / _SAMPLES) for rank in range(_SAMPLES)])


MODEL = reserving_model(forecast, Settings, Empty)
