"""Bornhuetter-Ferguson on the chain ladder's pattern, with Cape Cod and Benktander. It gives no range."""

from typing import Annotated, Literal

import numpy as np

from credrun.errors import InputError, listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecast import Forecast, future_payments, need_premium, with_total
from credrun.reserving.ladder.factors import FactorSettings, fit_ladder
from credrun.reserving.model import reserving_model
from credrun.spec.fields import Empty, Label, NonNegative, Whole, key, one_message

LossRatio = Annotated[
    NonNegative | list[NonNegative] | dict[Label, NonNegative] | Literal["cape-cod"],
    one_message("a number such as 0.7, a list or mapping with one for each origin, or cape-cod"),
]
# A loss ratio this large is more likely a percentage.
_SUSPECT_RATIO = 5


class Settings(FactorSettings):
    loss_ratio: LossRatio = key("The expected loss ratio: a number, one for each origin, or `cape-cod`.", "cape-cod")
    iterations: Whole = key(
        "1 is Bornhuetter-Ferguson, 2 is Benktander; many approach the chain ladder.", 1, ge=1, le=10_000
    )


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    premium = need_premium(triangle)
    ladder = fit_ladder(triangle, settings, context)
    if (ladder.factors <= 0).any():
        lags = listed(np.array(triangle.lags[:-1])[ladder.factors <= 0])
        raise InputError(
            f"the factor from development {lags} is not positive, so there is no payment pattern. Use settings.exclude."
        )
    pattern = ladder.developed()
    paid_share = pattern[triangle.latest_lag]
    if settings.loss_ratio == "cape-cod":
        ratio = np.full(len(premium), triangle.latest.sum() / np.sum(premium * paid_share))
        context.resolve("settings.loss_ratio", float(ratio[0]))
    else:
        ratio = _given_ratios(triangle, settings.loss_ratio)
        if ratio.max() > _SUSPECT_RATIO:
            context.warn(f"A loss ratio of {ratio.max():g} means {ratio.max():.0%} of premium. For 70%, write 0.7.")
    expected = premium * ratio
    for _ in range(settings.iterations - 1):
        expected = triangle.latest + (1 - paid_share) * expected
    fitted = np.outer(expected, np.diff(pattern, prepend=0))
    payments = future_payments(triangle, fitted, expected * (1 - pattern[-1]))
    details = {
        "factors": ladder.table(triangle),
        "parameters": {"parameter": "loss_ratio", "index": triangle.origins, "estimate": ratio},
    }
    return Forecast(with_total(payments.sum(axis=1)), "mean", payments=payments, fitted=fitted, details=lambda: details)


def _given_ratios(triangle: Triangle, given: float | list[float] | dict[str, float]) -> Array:
    origins = triangle.origins
    spare_allowed = triangle.cut_back
    if isinstance(given, dict):
        wrong = set(origins) - given.keys() if spare_allowed else set(origins) ^ given.keys()
        if wrong:
            raise InputError(
                f"must name each origin and no other. It differs in {listed(sorted(wrong))}.", "settings.loss_ratio"
            )
        return np.array([given[origin] for origin in origins])
    if isinstance(given, list):
        if len(given) < len(origins) or (len(given) > len(origins) and not spare_allowed):
            raise InputError(
                f"has {len(given)} ratios for {len(origins)} origins. Give one for each, oldest first.",
                "settings.loss_ratio",
            )
        return np.array(given[: len(origins)])
    return np.full(len(origins), given)


MODEL = reserving_model(forecast, Settings, Empty)
