"""Bühlmann and Straub's variance estimators, for one level of a portfolio."""

from dataclasses import dataclass

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.errors import InputError, quoted
from credrun.findings import Warn
from credrun.numerics.arrays import Array

_ITERATIONS = 20_000


@dataclass(frozen=True)
class Nodes:
    """Means whose sampling variance is `noise` over `weight`."""

    mean: Array
    weight: Array
    noise: float


def need_groups(data: Experience) -> None:
    if len(data.groups.names) < 2:
        raise InputError(
            f"{data.rows.place(np.arange(len(data.ratio)))}: all rows are in one group, "
            f"{quoted(data.groups.names[0])}. "
            "The variance between groups needs at least two. Name the group's column in data.columns.group. "
            "To rate one account, use buhlmann-straub with settings.collective and k."
        )


def need_periods(data: Experience) -> None:
    if data.counts.max() < 2:
        raise InputError(
            f"{data.rows.place(np.arange(len(data.ratio)))}: each group has only one period. The variance within "
            "groups needs at least two periods in some group. Add periods, or check data.columns.period. "
            "Claim counts need only one, with poisson-gamma."
        )


def group_nodes(data: Experience) -> Nodes:
    """The groups' means, with the variance within groups as their noise."""
    need_groups(data)
    need_periods(data)
    return Nodes(data.group_mean, data.group_weight, within_variance(data))


def within_variance(data: Experience) -> float:
    """NaN when no group has two periods."""
    squares = data.weight * (data.ratio - data.group_mean[data.groups.codes]) ** 2
    return float(squares.sum() / (data.counts - 1).sum())


def complement(portfolio: Nodes, given: float | None) -> tuple[Array, Array]:
    """The collective premium and its mean squared error."""
    if given is None:
        return portfolio.mean, portfolio.noise / portfolio.weight
    return np.array([given]), np.zeros(1)


def shared_excess(data: Experience, excess: Array) -> tuple[float, float | None]:
    """The loading for what was cut from the ratios, and the complement for the rest if there is a tariff.

    The tariff is split as the losses are, so a group with no credibility still pays just the tariff.
    """
    loading = float(np.average(excess, weights=data.weight))
    if not data.tariff:
        return loading, None
    share = loading / data.mean if loading else 0.0
    return share, 1 - share


def unbiased_between(nodes: Nodes, parent: Array | None = None, each_parent: bool = False) -> float:
    """The variance between the children of a parent. It may be negative.

    Bühlmann and Gisler average an estimate for `each_parent`, held at 0 or above; Ohlsson pools the sums.
    """
    parent = np.zeros(len(nodes.mean), dtype=int) if parent is None else parent
    children, total = np.bincount(parent), np.bincount(parent, nodes.weight)
    centre = np.bincount(parent, nodes.weight * nodes.mean) / total
    spread = np.bincount(parent, nodes.weight * (nodes.mean - centre[parent]) ** 2) - (children - 1) * nodes.noise
    volume = np.bincount(parent, nodes.weight * (1 - nodes.weight / total[parent]))
    if each_parent and len(children) > 1:
        several = children > 1
        return float(np.maximum(spread[several] / volume[several], 0).sum() / len(children))
    return float(spread.sum() / volume.sum())


def iterative_between(nodes: Nodes, between: float, parent: Array | None = None) -> float:
    """Bichsel and Straub's fixed point, from the unbiased `between`. It is positive just when that is."""
    parent = np.zeros(len(nodes.mean), dtype=int) if parent is None else parent
    freedom = len(nodes.mean) - (parent.max() + 1)
    if between <= 0:
        return between
    for _ in range(_ITERATIONS):
        credibility, above = pooled(nodes, between, parent)
        between, before = float(np.sum(credibility * (nodes.mean - above.mean[parent]) ** 2) / freedom), between
        if abs(between - before) <= 1e-13 * before:
            break
    return between


def pooled(nodes: Nodes, between: float, parent: Array | None = None) -> tuple[Array, Nodes]:
    """Each node's credibility, and the parents as nodes in their turn."""
    parent = np.zeros(len(nodes.mean), dtype=int) if parent is None else parent
    if between > 0:
        credibility = weight = nodes.weight / (nodes.weight + nodes.noise / between)
    else:
        credibility, weight = np.zeros(len(nodes.mean)), nodes.weight
    total = np.bincount(parent, weight)
    means = np.bincount(parent, weight * nodes.mean) / total
    return credibility, Nodes(means, total, between if between > 0 else nodes.noise)


def blended(mean: Array, credibility: Array, between: float, prior: Array, prior_error: Array) -> tuple[Array, Array]:
    """Premiums and their mean squared errors, from those of the level above."""
    rest = 1 - credibility
    return credibility * mean + rest * prior, between * rest + rest**2 * prior_error


def floored(between: float, what: str, warn: Warn) -> float:
    if between <= 0:
        warn(
            "no-difference",
            f"The variance between {what} came out "
            f"{f'negative ({between:.4g}) and was set to 0' if between else 'as 0'}: the data show no difference "
            "beyond chance, so their credibility is 0.",
        )
    return max(between, 0.0)


def refuse_levels(data: Experience) -> None:
    if data.levels:
        raise InputError("only buhlmann-straub takes a hierarchy. Remove this, or use `by`.", "data.columns.levels")
