"""Mean excess and xi over a range of thresholds, for choosing one."""

import math
from statistics import NormalDist

import numpy as np

from credrun.extremes.data.groups import THIN, Group
from credrun.extremes.tails.mle import estimate
from credrun.extremes.tails.threshold_choice import Choice
from credrun.numerics.arrays import Table, stacked

_CANDIDATES = 12


def threshold_table(group: Group, interval: float) -> Table:
    losses, z = group.every_loss, NormalDist().inv_cdf((1 + interval) / 2)
    # From ten times the exceedances in use down to a thin group's, evenly in the log of their number.
    most = min(len(losses) - 1, max(10 * len(group.seen), 10 * THIN))
    counts = np.geomspace(THIN, most, _CANDIDATES).round().astype(int) if most >= THIN else np.empty(0, dtype=int)
    rows = []
    for threshold in np.unique(np.append(losses[-counts - 1], group.threshold)):
        seen = group.at(threshold).seen
        # A mean excess needs every loss above the threshold, and each in full.
        excesses = seen.excesses[(seen.floors[seen.period] == 0) & ~seen.censored.any()]
        count, fit = len(excesses), estimate(seen)
        mean = excesses.mean() if count else math.nan
        margin = z * excesses.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
        xi, xi_margin = fit.values[2], z * fit.errors[2]
        rows.append(
            {
                "threshold": threshold,
                "exceedances": len(seen),
                "mean_excess": mean,
                "mean_excess_lower": mean - margin,
                "mean_excess_upper": mean + margin,
                "xi": xi,
                "xi_lower": xi - xi_margin,
                "xi_upper": xi + xi_margin,
            }
        )
    return stacked(rows)


def choice_table(choice: Choice) -> Table:
    return {
        "threshold": choice.candidates,
        "exceedances": choice.exceedances,
        "discrepancy": choice.discrepancy,
        "score": choice.scores,
        "weight": choice.weights,
    }
