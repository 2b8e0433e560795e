"""Return levels and layer prices for one group."""

import math

import numpy as np

from credrun.extremes.point_process.exceedances import Group
from credrun.extremes.point_process.settings import Layer
from credrun.extremes.point_process.tail import Tail
from credrun.numerics.arrays import Array, Table
from credrun.numerics.quantiles import quantiles

BELOW_THRESHOLD = "below the threshold, and so outside the model"
MAY_BE_INFINITE = "the mean may be infinite, as xi may be 1 or more"
_PLOTTED_LOSSES = 60


def return_levels(tail: Tail, mle: Tail, periods: list[float], bounds: tuple[float, float]) -> Table:
    levels = np.array([tail.level(period) for period in periods])
    median, lower, upper = quantiles(levels, [0.5, *bounds])
    columns = {
        "predictive": np.array([tail.predictive_level(period) for period in periods]),
        "median": median,
        "lower": lower,
        "upper": upper,
        "mle": np.array([mle.level(period)[0] for period in periods]),
    }
    below = {name: values < tail.threshold for name, values in columns.items()} | {
        "predictive": np.isnan(columns["predictive"])
    }
    notes = []
    for row in range(len(periods)):
        outside = ", ".join(name for name, mask in below.items() if mask[row])
        reasons = [f"{outside}: {BELOW_THRESHOLD}"] * bool(outside) + ["no MLE exists"] * math.isnan(mle.xi[0])
        notes.append("; ".join(reasons) or None)
    return {
        "period": periods,
        **{name: np.where(below[name], np.nan, values) for name, values in columns.items()},
        "note": notes,
    }


def layer_price(tail: Tail, layer: Layer, bounds: tuple[float, float]) -> Table:
    limit = layer.limit or math.inf
    row: Table = {"attachment": layer.attachment, "limit": limit}
    if layer.attachment < tail.threshold:
        empty = dict.fromkeys(("expected_loss", "median", "lower", "upper", "p_hit"), math.nan)
        return row | empty | {"note": f"the attachment is {BELOW_THRESHOLD}"}
    cost = tail.layer_cost(layer.attachment, limit)
    median, lower, upper = quantiles(cost, [0.5, *bounds])
    unbounded = bool(np.isinf(cost).any())
    return row | {
        "expected_loss": math.nan if unbounded else cost.mean(),
        "median": median,
        "lower": lower,
        "upper": upper,
        "p_hit": tail.chance_above(layer.attachment),
        "note": MAY_BE_INFINITE if unbounded else None,
    }


def largest_losses(group: Group) -> Table:
    """The r-th largest is exceeded about r - 1/2 times in the record, which gives its return period."""
    amounts: Array = (group.excesses + group.threshold)[::-1][:_PLOTTED_LOSSES]
    period = -1 / np.expm1(-(np.arange(len(amounts)) + 0.5) / group.years)
    return {"period": period[period > 1.05], "amount": amounts[period > 1.05]}
