"""What a model of experience gives, and the premiums that come of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.outputs.build_up import Steps, build_up
from credrun.credibility.outputs.premiums import balancing_factor, premium_table
from credrun.credibility.rating.outcomes import Law
from credrun.errors import counted, listed
from credrun.files.table import natural_order
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables

# The columns that a model gives as multiples of the tariff, when there is one.
_RATES = {
    "premiums": ("premium", "sd", "lower", "upper", "mcse"),
    "outliers": ("observed", "fitted", "truncation", "excess"),
}


@dataclass(frozen=True)
class Rating:
    """Rates are as the model sees them: relativities, when there is a tariff."""

    # Columns of `premiums` for the groups with a history, and for the newcomers.
    known: Table
    new: Table
    outcome: Law
    steps: Steps
    tables: Tables = field(default_factory=dict)
    # False where scaling to past losses would undo the answer.
    may_balance: bool = True
    # Gives the rate and its sd for those groups at those times, where `premiums` does not serve for all later periods.
    forecast: Callable[[Array, Array], tuple[Array, Array]] | None = None

    def column(self, name: str, data: Experience) -> Array:
        """For the groups with a history, and then the newcomers."""
        parts = (self.known, len(data.groups.names)), (self.new, len(data.newcomers.names))
        return np.concatenate([np.broadcast_to(table.get(name, math.nan), count) for table, count in parts])

    def factor(self, data: Experience) -> float:
        """`balanced` over `premium`; NaN where there is none. It would give a lone account its own mean."""
        if not self.may_balance or (data.tariff and len(data.groups.names) == 1):
            return math.nan
        return balancing_factor(data.by_group(data.expected), self.known["premium"], data.group_mean)


def newcomer(data: Experience, premium: Array | float, variance: Array | float, context: Context) -> Table:
    """A group with no history. Its range is a gamma law's, or a normal one's if ratios can be negative."""
    mean, sd = (np.broadcast_to(values, len(data.newcomers.names)) for values in (premium, np.sqrt(variance)))
    columns = {"premium": mean, "sd": sd, "credibility": 0.0}
    if len(mean):
        from scipy.special import gammaincinv

        is_gamma, shape = (mean > 0) & (sd > 0) & (data.ratio >= 0).all(), (mean / sd) ** 2
        for name, level in zip(("lower", "upper"), context.output.bounds, strict=True):
            normal = mean + sd * NormalDist().inv_cdf(level)
            columns[name] = np.where(is_gamma, mean * gammaincinv(shape, level) / shape, normal)
    return columns


def tables_of(rating: Rating, data: Experience, context: Context) -> Tables:
    new, tables = data.newcomers.names, dict(rating.tables)
    columns = {name: rating.column(name, data) for name in rating.known | (rating.new if new else {})}
    if data.tariff:
        manual = data.tariff.level * np.append(data.tariff.latest, data.newcomers.manual)
        columns = _times(manual, columns, "premiums") | {"manual": manual, "relativity": columns["premium"]}
        if "outliers" in tables:
            tables["outliers"] = _times(data.manual, tables["outliers"], "outliers")
    names = data.groups.names + new
    exposure = np.append(data.by_group(data.exposure), np.zeros(len(new)))
    observed = np.append(data.group_observed, np.full(len(new), np.nan))
    premiums = premium_table(names, exposure, observed, columns, rating.factor(data), context)
    if new:
        source = "the parent's premium" if data.levels else "the tariff" if data.tariff else "the collective premium"
        context.note(
            f"Priced as new business, at {source}: {counted(len(new), 'group')} with no history ({listed(new)})."
        )
        order = sorted(range(len(names)), key=lambda row: natural_order(names[row]))
        premiums = {name: np.asarray(values)[order] for name, values in premiums.items()}
    rate = data.tariff.level * data.tariff.latest if data.tariff else 1.0
    steps = build_up(data.groups.names, data.by_group(data.exposure), data.group_mean, rating.known, rating.steps, rate)
    return tables | {"premiums": premiums, "build_up": steps}


def _times(manual: Array, table: Table, name: str) -> Table:
    return {column: values * manual if column in _RATES[name] else values for column, values in table.items()}
