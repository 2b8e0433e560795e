"""A warning for the models whose errors are not bounded below."""

import numpy as np

from credrun.interface.context import Context
from credrun.numerics.quantiles import quantiles
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast


def warn_of_negative_ultimates(triangle: Triangle, forecast: Forecast, context: Context) -> None:
    """A range runs as far down as the quantiles asked for run up."""
    # A blend speaks for its members.
    if forecast.samples is None or context.part:
        return
    level = min(0.005, *(min(one, 1 - one) for one in [0.5, *context.output.quantiles]))
    lowest = np.minimum(quantiles(forecast.samples.T[:-1], [level])[0], forecast.reserve[:-1])
    if (negative := triangle.latest + lowest < 0).any():
        context.warn(
            "negative-reserve",
            f"The range reaches a negative ultimate for origin {triangle.named(negative)}, at its {100 * level:g}% "
            "point or before. This model's errors have no floor; consensus gives no ultimate below 0.",
        )
