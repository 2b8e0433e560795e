"""Return levels, and the return periods that the record itself gives its largest losses."""

import numpy as np

from credrun.extremes.treaty.account import Account
from credrun.numerics.arrays import Array, Table, Tables
from credrun.numerics.quantiles import quantiles

BELOW_THRESHOLD = "below the threshold, and so outside the model"
NO_MLE = "no MLE exists"
_CURVE_PERIODS = [1.2, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0]
# The curve is only drawn, so it needs fewer draws than the tables do.
_CURVE_DRAWS = 4000
PLOTTED_LOSSES = 60


def level_tables(
    account: Account, mle: Account, periods: list[float], bounds: tuple[float, float], floor: float
) -> Tables:
    draws = _CURVE_DRAWS if len(account.tails) == 1 else _CURVE_DRAWS // 4
    curve = return_levels(account.at_most(draws), mle, _CURVE_PERIODS, bounds, floor)
    del curve["note"]
    return {"return_levels": return_levels(account, mle, periods, bounds, floor), "return_curve": curve}


def return_levels(
    account: Account, mle: Account, periods: list[float], bounds: tuple[float, float], floor: float
) -> Table:
    """Levels below `floor` are left empty."""
    periods = sorted(set(periods))
    levels = np.array([account.level(period) for period in periods])
    median, lower, upper = quantiles(levels, [0.5, *bounds])
    columns = {
        "predictive": np.array([account.predictive_level(*pair) for pair in zip(periods, levels, strict=True)]),
        "median": median,
        "lower": lower,
        "upper": upper,
        "mle": np.array([mle.level(period)[0] if mle.exists else np.nan for period in periods]),
    }
    below = {name: values < floor for name, values in columns.items()}
    notes = []
    for row in range(len(periods)):
        outside = ", ".join(name for name, mask in below.items() if mask[row])
        reasons = ([f"{outside}: {BELOW_THRESHOLD}"] if outside else []) + ([NO_MLE] if not mle.exists else [])
        notes.append("; ".join(reasons) or None)
    return {
        "period": periods,
        **{name: np.where(below[name], np.nan, values) for name, values in columns.items()},
        "note": notes,
    }


def largest_losses(amounts: Array, chances: Array) -> Table:
    """`chances` are of a year's largest loss being above each of `amounts`, which come largest first."""
    amounts, period = amounts[:PLOTTED_LOSSES], 1 / chances[:PLOTTED_LOSSES]
    return {"period": period[period > 1.05], "amount": amounts[period > 1.05]}
