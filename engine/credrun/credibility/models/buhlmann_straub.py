"""Bühlmann-Straub credibility, and with `levels` Jewell's hierarchy of any depth."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.credibility.checks.dominant_row import warn_of_dominant_row
from credrun.credibility.data.experience import Experience
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import by_moments
from credrun.credibility.rating.rates import Rating, newcomer
from credrun.errors import InputError, quoted
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, stacked
from credrun.spec.fields import Empty, Number, Positive, Section, key

Estimator = Literal["buhlmann-gisler", "ohlsson", "iterative"]


class Settings(Section):
    estimator: Estimator = key("The estimator of the variances between groups and levels.", "buhlmann-gisler")
    collective: Number | None = key("The complement of credibility, if it is given. With a tariff it is 1.", None)
    k: Positive | None = key("Bühlmann's k, if it is given: credibility is weight / (weight + k).", None)


@dataclass(frozen=True)
class _Level:
    name: str
    # The node that each group belongs to at this level, and each node's parent.
    labels: Labels
    parent: Array
    mean: Array
    credibility: Array
    between: float


def rate(data: Experience, settings: Settings, priors: Empty, context: Context) -> Rating:
    given = data.complement if settings.collective is None else settings.collective
    if settings.k is None:
        groups = variances.group_nodes(data)
        warn_of_dominant_row(data, context)
        levels, portfolio = _upwards(data, groups, settings.estimator, context)
        within = groups.noise
    else:
        if given is None:
            variances.need_groups(data)
        # Without any variation to go by, there is a premium but no error for it.
        within = variances.within_variance(data) or math.nan
        levels, portfolio = _at_given_k(data, settings.k, within)
    premium, error = variances.complement(portfolio, given)
    collective = premium[0]
    new_premium, new_error = (np.repeat(values, len(data.newcomers.names)) for values in (premium, error))
    parents = []
    for level in levels:
        complement = premium[level.parent]
        premium, error = variances.blended(
            level.mean, level.credibility, level.between, complement, error[level.parent]
        )
        new_error += level.between
        if level is not levels[-1]:
            parents.append(_parent_premiums(data, level, premium))
            code = {name: node for node, name in enumerate(level.labels.names)}
            node = np.array([code.get(name, -1) for name in data.newcomers.parents[level.name]], dtype=int)
            new_premium = np.where(node < 0, new_premium, premium[node])
            new_error = np.where(node < 0, new_error, error[node])
    between = {
        "parameter": "between",
        "index": [level.name if data.levels else None for level in levels],
        "estimate": np.array([level.between for level in levels]),
    }
    return Rating(
        {"premium": premium, "sd": np.sqrt(error), "credibility": levels[-1].credibility},
        newcomer(data, new_premium, new_error, context),
        by_moments(data, within),
        Steps(complement),
        {"parameters": stacked([estimates(collective=collective, within=within), between])}
        | ({"level_premiums": stacked(parents)} if parents else {}),
        may_balance=settings.collective is None,
    )


def _at_given_k(data: Experience, k: float, within: float) -> tuple[list[_Level], variances.Nodes]:
    if data.levels:
        raise InputError("one k cannot serve every level of a hierarchy. Remove it, or the levels.", "settings.k")
    credibility, portfolio = variances.pooled(variances.Nodes(data.group_mean, data.group_weight, k), 1.0)
    parent = np.zeros(len(credibility), dtype=int)
    level = _Level("group", data.groups, parent, data.group_mean, credibility, within / k)
    return [level], variances.Nodes(portfolio.mean, portfolio.weight, within / k)


def _upwards(
    data: Experience, nodes: variances.Nodes, estimator: Estimator, context: Context
) -> tuple[list[_Level], variances.Nodes]:
    """The levels, outermost first, and the whole portfolio as one node."""
    count = len(data.groups.names)
    tiers = [*data.levels.items(), (data.rows.headers["group"], Labels(np.arange(count), data.groups.names))]
    above = [np.zeros(count, dtype=int), *(labels.codes for labels in data.levels.values())]
    levels = []
    for (name, labels), parent_of_group in zip(tiers[::-1], above[::-1], strict=True):
        parent = np.zeros(len(labels.names), dtype=int)
        parent[labels.codes] = parent_of_group
        if np.bincount(parent).max() < 2:
            raise InputError(
                f"no parent has more than one {quoted(name)} beneath it, so the variance at that level cannot be "
                "estimated. Remove a level.",
                "data.columns.levels",
            )
        between = variances.unbiased_between(nodes, parent, each_parent=estimator == "buhlmann-gisler")
        if estimator == "iterative":
            between = variances.iterative_between(nodes, between, parent)
        between = variances.floored(between, f"the values of {quoted(name)}" if data.levels else "groups", context.warn)
        credibility, parents = variances.pooled(nodes, between, parent)
        levels.append(_Level(name, labels, parent, nodes.mean, credibility, between))
        nodes = parents
    return levels[::-1], nodes


def _parent_premiums(data: Experience, level: _Level, premium: Array) -> Table:
    node = level.labels.codes[data.groups.codes]
    exposure = np.bincount(node, data.exposure)
    table = {
        "level": level.name,
        "group": level.labels.names,
        "exposure": exposure,
        "observed": np.bincount(node, data.exposure * data.observed) / exposure,
        "premium": premium,
        "credibility": level.credibility,
    }
    if not data.tariff:
        return table
    manual = data.tariff.level * np.bincount(node, data.exposure * data.tariff.latest[data.groups.codes]) / exposure
    return table | {"premium": premium * manual, "manual": manual, "relativity": premium}


MODEL = experience_model(rate, Settings, Empty)
