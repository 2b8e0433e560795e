"""How well the fitted law describes the sizes. Each is judged by its hazard, which should be standard exponential."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from credrun.errors import listed
from credrun.extremes.data.groups import Group, for_groups
from credrun.extremes.tails.tail import Tail
from credrun.numerics.arrays import Array, Table, blocks
from credrun.numerics.special import beta_quantile, gamma_below

# A posterior predictive p-value is seldom small by chance, so this is passed far less often than 1 time in 20.
_POOR_FIT = 0.05
_TOP_RANKS, _OTHER_RANKS = 60, 140
_JUDGED_LOSSES = 5
_P_VALUE_DRAWS, _P_VALUE_CELLS = 1000, 200_000
# The Anderson-Darling statistic has all but the same law for any larger sample.
_LARGE_SAMPLE = 50


def residual_hazards(group: Group, tail: Tail) -> Array:
    """(losses, draws): each exceedance's hazard, counted from the size at which its year's record starts."""
    seen = group.seen
    from_floor = tail.hazard(group.threshold + seen.floors[:, None])[seen.period]
    residuals: Array = tail.hazard(group.threshold + seen.excesses[:, None]) - from_floor
    return residuals


def quantile_plot(group: Group, tail: Tail, bounds: tuple[float, float]) -> Table:
    """The ranks allow for censoring as Kaplan and Meier's estimate does."""
    central, censored = tail.central(), group.seen.censored
    hazards = residual_hazards(group, central)[:, 0]
    order = np.lexsort((censored, hazards))
    at_risk, hazards = np.arange(len(order), 0, -1.0)[~censored[order]], hazards[order][~censored[order]]
    smaller = at_risk * (np.cumprod(1 + 1 / at_risk) - 1)
    ranks = plotted_ranks(len(hazards))
    chances = order_chances(smaller[-ranks], at_risk[-ranks], bounds)
    columns = {"observed": hazards[-ranks], **{name: -np.log1p(-chance) for name, chance in chances.items()}}
    return {"rank": ranks, **{name: central.size_at(values) for name, values in columns.items()}}


def order_chances(from_bottom: Array, from_top: Array, bounds: tuple[float, float]) -> dict[str, Array]:
    """The median and range of the uniform order statistic that has those two ranks."""
    chances = beta_quantile(from_bottom, from_top, np.array([0.5, *bounds])[:, None])
    return dict(zip(("fitted", "lower", "upper"), chances, strict=True))


def plotted_ranks(count: int) -> Array:
    """From the largest, which is 1. All of the largest, and an even spread of the rest."""
    step = max(1, -((_TOP_RANKS - count) // _OTHER_RANKS))
    return np.append(np.arange(1, min(count, _TOP_RANKS) + 1), np.arange(_TOP_RANKS + step, count + 1, step))


def size_p_value(group: Group, tail: Tail, rng: Generator) -> float:
    """A censored loss is completed by a draw from the tail above it."""
    censored = group.seen.censored

    def chances(draws: Tail) -> Array:
        hazards = residual_hazards(group, draws)
        hazards[censored] += rng.standard_exponential(hazards[censored].shape)
        return np.asarray(-np.expm1(-hazards))

    return predictive_p_value(chances, len(censored), tail, rng)


def predictive_p_value(chances: Callable[[Tail], Array], count: int, tail: Tail, rng: Generator) -> float:
    """How often a replicate of the data has the larger Anderson-Darling statistic. `chances` should be uniform."""
    if count < 3:
        return np.nan
    tail = tail.at_most(int(np.clip(_P_VALUE_CELLS // count, 40, _P_VALUE_DRAWS)))
    observed = np.concatenate([_anderson_darling(chances(tail.take(part))) for part in blocks(len(tail.xi), count)])
    replicates = np.sort(_anderson_darling(rng.random((min(count, _LARGE_SAMPLE), 2 * _P_VALUE_DRAWS))))
    return float(1 - np.searchsorted(replicates, observed).mean() / len(replicates))


def poorly_fitted(table: Table) -> str:
    """The groups whose `p_fit` is too small, as the end of a warning's first sentence."""
    pairs = list(zip(table["group"], table["p_fit"], strict=True))
    poor = {group: f"{value:.3f}" for group, value in pairs if value < _POOR_FIT / len(pairs) ** 0.5}
    return f"{for_groups(poor)} (goodness-of-fit p-value {listed(poor.values())})" if poor else ""


def _anderson_darling(chances: Array) -> Array:
    """Of each column. A loss at its reporting level would make it infinite, so chances are kept off the ends."""
    count = len(chances)
    ordered = np.clip(np.sort(chances, axis=0), 0.02 / count, 1 - 1e-15)
    weights = np.arange(1, 2 * count, 2)[:, None]
    statistic: Array = -count - (weights * (np.log(ordered) + np.log1p(-ordered[::-1]))).sum(axis=0) / count
    return statistic


def outliers(group: Group, tail: Tail, level: float) -> Table:
    """For the r-th largest loss, the chance of r or more as large in such a record, when the fit has not seen it."""
    tail, count = tail.at_most(4000), min(_JUDGED_LOSSES, len(group.seen))
    ranks = np.arange(1, count + 1)
    sizes, censored = group.losses[-ranks], group.censored[-ranks]
    hazards = tail.hazard(sizes[:, None])
    # Dividing the posterior by a loss's own density leaves it out.
    log_weights = hazards + ~censored[:, None] * (tail.log_scale + tail.xi * hazards)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    expected = np.array([group.periods.expected_counts(tail, size).sum(axis=0) for size in sizes]).reshape(
        hazards.shape
    )
    p_values = (weights * gamma_below(ranks[:, None], expected)).sum(axis=1) / weights.sum(axis=1)
    central = tail.central()
    volume = (group.periods.volumes * np.exp(group.periods.times * central.trend)).sum()
    # The r-th arrival of a unit Poisson process has its median near r - 1/3.
    fitted = np.array([central.size_exceeded((rank - 1 / 3) / volume)[0] for rank in ranks])
    return {
        "rank": ranks,
        "year": group.calendar.year_of_loss[-ranks] if group.calendar else np.full(count, np.nan),
        "observed": sizes,
        "fitted": np.where(fitted > group.threshold, fitted, np.nan),
        "p_value": p_values,
        "flagged": p_values < level,
    }
