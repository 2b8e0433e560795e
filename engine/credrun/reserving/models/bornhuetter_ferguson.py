"""Bornhuetter-Ferguson on the chain ladder's pattern, with Cape Cod, Benktander and expected claims. No range."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.reserving.checks.requirements import need_premium
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, spread, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.handling.unadjusted import with_handling_tested
from credrun.reserving.ladder.cape_cod import cape_cod_ratios
from credrun.reserving.ladder.factors import fit_ladder, need_pattern
from credrun.reserving.ladder.incurred import paid_or_incurred
from credrun.reserving.ladder.loss_ratios import given_ratios
from credrun.reserving.ladder.settings import FactorSettings
from credrun.spec.fields import Empty, Label, NonNegative, Number, Whole, fault_at, key, one_message

LossRatio = Annotated[
    NonNegative | list[NonNegative] | dict[Label, NonNegative] | Literal["cape-cod"],
    one_message("a number such as 0.7, a list or mapping with one for each origin, or cape-cod"),
]


class Settings(FactorSettings):
    loss_ratio: LossRatio = key("The expected loss ratio: a number, one for each origin, or `cape-cod`.", "cape-cod")
    iterations: Whole = key(
        "0 is expected claims, 1 Bornhuetter-Ferguson and 2 Benktander; many approach the chain ladder.",
        1,
        ge=0,
        le=10_000,
    )
    trend: Number = key("Cape Cod: the yearly growth of the loss ratio, such as 0.03.", 0.0, gt=-1, lt=1)
    decay: NonNegative = key("Cape Cod: the weight of an origin one year away; 1 pools all alike.", 1.0, le=1)

    @model_validator(mode="after")
    def _for_cape_cod(self) -> Self:
        if self.loss_ratio != "cape-cod" and (self.trend or self.decay != 1):
            raise fault_at("trend" if self.trend else "decay", "is for loss_ratio: cape-cod. Remove one of the two")
        return self


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    premium = need_premium(triangle)
    ladder = fit_ladder(triangle, settings, context.warn)
    if isinstance(settings.tail, str):
        context.resolve("settings.tail", ladder.tail.factor)
    need_pattern(triangle, ladder.factors)
    pattern = ladder.developed()
    reached = triangle.at_latest(pattern)
    if settings.loss_ratio == "cape-cod":
        ratio = cape_cod_ratios(triangle, triangle.latest, premium * reached, settings.decay, settings.trend)
        if settings.decay == 1 and not settings.trend:
            context.resolve("settings.loss_ratio", float(ratio[0]))
    else:
        ratio = given_ratios(triangle, settings.loss_ratio, context.warn)
    expected = premium * ratio
    for _ in range(settings.iterations - 1):
        expected = triangle.latest + (1 - reached) * expected
    fitted = expected[:, None] * triangle.increments(np.tile(pattern, (len(premium), 1)), reached)
    payments = future_payments(triangle, fitted, expected * (1 - pattern[-1]))
    if settings.iterations == 0:
        payments = _expected_claims(triangle, expected, fitted, pattern, context)
        fitted = np.where(triangle.future, payments[:, :-1], fitted)
    payments = earned_payments(triangle, payments)
    ratios = {"parameter": "loss_ratio", "index": triangle.origins, "estimate": ratio}
    return Forecast(
        with_total(payments.sum(axis=1)),
        "mean",
        payments=payments,
        fitted=fitted,
        tail_pattern=ladder.tail.pattern,
        details=lambda: ladder.tables() | {"parameters": ratios},
    )


def _expected_claims(triangle: Triangle, expected: Array, fitted: Array, pattern: Array, context: Context) -> Array:
    """The ultimate is the expected one, whatever has been paid, and the rest of it follows the pattern."""
    if (exceeded := triangle.latest > expected).any():
        context.warn(
            "negative-reserve",
            f"Origin {triangle.named(exceeded)} has already passed its expected claims, so its reserve is negative. "
            "Use settings.iterations: 1.",
        )
    ahead = np.arange(len(pattern)) > triangle.latest_lag[:, None]
    rows = np.column_stack([np.where(ahead, fitted, 0), expected * (1 - pattern[-1])])
    payments = np.array([spread(rest, row) for rest, row in zip(expected - triangle.latest, rows, strict=True)])
    return future_payments(triangle, payments[:, :-1], payments[:, -1])


MODEL = reserving_model(with_handling_tested(paid_or_incurred(forecast)), Settings, Empty)
