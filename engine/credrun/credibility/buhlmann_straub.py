"""Bühlmann-Straub credibility, and with `levels` Jewell's hierarchy of any depth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from credrun.credibility import structure
from credrun.credibility.data.experience import Experience
from credrun.credibility.premiums import estimates, experience_premiums
from credrun.credibility.scores import level_model
from credrun.errors import InputError, quoted
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables, stacked
from credrun.spec.fields import Empty, Section, key

Estimator = Literal["buhlmann-gisler", "ohlsson", "iterative"]


class Settings(Section):
    estimator: Estimator = key("The estimator of the variances between groups and levels.", "buhlmann-gisler")


@dataclass(frozen=True)
class _Level:
    name: str
    # The node that each group belongs to at this level, and each node's parent.
    labels: Labels
    parent: Array
    mean: Array
    credibility: Array
    between: float


def fit(data: Experience, settings: Settings, priors: Empty, context: Context) -> Tables:
    groups = structure.group_nodes(data)
    levels, portfolio = _upwards(data, groups, settings.estimator, context)
    premium, error = portfolio.mean, portfolio.noise / portfolio.weight
    parents = []
    for level in levels:
        premium, error = structure.blended(
            level.mean, level.credibility, level.between, premium[level.parent], error[level.parent]
        )
        if level is not levels[-1]:
            parents.append(_parent_premiums(data, level, premium))
    columns = {"premium": premium, "sd": np.sqrt(error), "credibility": levels[-1].credibility}
    between = {
        "parameter": "between",
        "index": [level.name if data.levels else None for level in levels],
        "estimate": np.array([level.between for level in levels]),
    }
    tables = {
        "parameters": stacked([estimates(collective=portfolio.mean[0], within=groups.noise), between]),
        "premiums": experience_premiums(data, columns, context),
    }
    return tables | ({"level_premiums": stacked(parents)} if parents else {})


def _upwards(
    data: Experience, nodes: structure.Nodes, estimator: Estimator, context: Context
) -> tuple[list[_Level], structure.Nodes]:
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
        between = structure.unbiased_between(nodes, parent, each_parent=estimator == "buhlmann-gisler")
        if estimator == "iterative":
            between = structure.iterative_between(nodes, between, parent)
        between = structure.floored(between, f"the values of {quoted(name)}" if data.levels else "groups", context.warn)
        credibility, parents = structure.pooled(nodes, between, parent)
        levels.append(_Level(name, labels, parent, nodes.mean, credibility, between))
        nodes = parents
    return levels[::-1], nodes


def _parent_premiums(data: Experience, level: _Level, premium: Array) -> Table:
    node = level.labels.codes[data.groups.codes]
    exposure = np.bincount(node, data.exposure)
    return {
        "level": level.name,
        "group": level.labels.names,
        "exposure": exposure,
        "observed": np.bincount(node, data.exposure * data.ratio) / exposure,
        "premium": premium,
        "credibility": level.credibility,
    }


MODEL = level_model(fit, Settings, Empty)
