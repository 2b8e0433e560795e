"""The chain ladder, with Mack's standard errors and ranges from a lognormal."""

from typing import Literal

import numpy as np

from credrun.interface.context import Context
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.handling.unadjusted import with_handling_tested
from credrun.reserving.ladder.factors import Ladder, fit_ladder
from credrun.reserving.ladder.incurred import paid_or_incurred
from credrun.reserving.ladder.links import link_ratios
from credrun.reserving.ladder.lognormal import Lognormal
from credrun.reserving.ladder.mack import link_weights, mack_errors
from credrun.reserving.ladder.settings import FactorSettings
from credrun.spec.fields import Empty, key


class Settings(FactorSettings):
    last_sigma: Literal["mack", "log-linear"] = key("How to extrapolate the sigma of a single link ratio.", "mack")
    lognormal: Literal["ultimate", "reserve"] = key("What is taken to be lognormal, for the quantiles.", "ultimate")


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    ladder = fit_ladder(triangle, settings, context.warn)
    if isinstance(settings.tail, str):
        context.resolve("settings.tail", ladder.tail.factor)
    errors, fitted = mack_errors(ladder, settings.last_sigma, context.warn), ladder.fitted()
    payments = earned_payments(triangle, future_payments(triangle, fitted, ladder.beyond()))
    reserve = with_total(payments.sum(axis=1))
    if (unpaid := (triangle.latest == 0) & triangle.future.any(axis=1)).any():
        context.warn(
            "zero-amounts",
            f"Nothing is {'paid' if triangle.measure == 'paid' else 'reported'} yet for origin "
            f"{triangle.named(unpaid)}, so the chain ladder projects nothing there. consensus and "
            "bornhuetter-ferguson do not have this gap.",
        )
    trimmed = bool(settings.drop_high or settings.drop_low)
    if trimmed:
        context.warn(
            "range",
            "Sigma comes from the link ratios that are left after settings.drop_high and drop_low, so the ranges are "
            "too narrow. Take them from a run without those, or from consensus.",
        )
    mean = reserve + with_total(triangle.latest) * (settings.lognormal == "ultimate")
    case = 0.0 if triangle.case is None else with_total(triangle.case)
    law = Lognormal(reserve, mean, errors.sd, case, may_fall=triangle.measure == "incurred" and triangle.case is None)
    law.warn_of_gaps(triangle.origins, settings.lognormal, lambda: _drivers(ladder, settings), context.warn)
    # The one-year formula holds for volume-weighted factors from all diagonals, with no tail.
    plain = settings.average == "volume" and settings.periods is None and not (trimmed or settings.factors)
    return Forecast(
        reserve,
        "mean",
        sd=errors.sd,
        cdr_sd=errors.cdr_sd if plain and ladder.tail.factor == 1 and not triangle.part else np.nan,
        samples=law.samples(),
        exact_quantiles=law.quantiles,
        payments=payments,
        fitted=fitted,
        tail_pattern=ladder.tail.pattern,
        details=lambda: ladder.tables(errors.sigma),
    )


def _drivers(ladder: Ladder, settings: Settings) -> str:
    """The link ratios that add most to the variance of the factors."""
    triangle, weight = ladder.triangle, link_weights(ladder)
    ratios = link_ratios(triangle)
    squares = np.where(weight > 0, weight * (ratios / ladder.computed - 1) ** 2 / weight.sum(axis=0), 0)
    largest = np.nan_to_num(squares) >= np.nanmax(squares) / 10
    other = " If they are right, try settings.lognormal: reserve." if settings.lognormal == "ultimate" else ""
    return (
        f"Sigma is driven by the link ratios from {triangle.cells(largest, triangle.cumulative)}. Correct those "
        f"amounts, or leave the ratios out with settings.exclude.{other}"
    )


MODEL = reserving_model(with_handling_tested(paid_or_incurred(forecast)), Settings, Empty)
