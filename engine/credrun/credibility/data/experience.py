"""The experience shape: a ratio and a weight for each group and period."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from credrun.credibility.data.keys import ExperienceData
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.layout import Layout, Role
from credrun.files.read import periods_of
from credrun.files.records import Records, Rows
from credrun.files.table import Labels
from credrun.files.timeline import Timeline, timeline
from credrun.interface.context import Context
from credrun.interface.model import Shape
from credrun.numerics.arrays import Array, Table

_LEVEL = "level:"
_ROLES = {
    "exposure": Role("number", adds_up=True, default="every row has exposure 1", also=("weight", "volume")),
    "group": Role("label", default="there is one group"),
    "period": Role("time"),
    "loss": Role("number", adds_up=True),
    "ratio": Role("number"),
}


@dataclass(frozen=True)
class Experience:
    """Rows are sorted by group, then period. Every weight is positive."""

    records: Records
    spec: ExperienceData
    exposure: Array
    ratio: Array
    # For each level of a hierarchy, outermost first, the parent of each group.
    levels: dict[str, Labels]

    @property
    def rows(self) -> Rows:
        return self.records.rows

    @cached_property
    def groups(self) -> Labels:
        return self.records.labels_or_all("group")

    @property
    def periods(self) -> Labels:
        return self.records.labels["period"]

    @cached_property
    def weight(self) -> Array:
        return self.exposure / self.spec.exposure_unit

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.groups.codes)

    @cached_property
    def starts(self) -> Array:
        """Group i has the rows from starts[i] up to starts[i + 1]."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    @cached_property
    def group_weight(self) -> Array:
        return self.by_group(self.weight)

    @cached_property
    def group_mean(self) -> Array:
        means: Array = self.by_group(self.weight * self.ratio) / self.group_weight
        return means

    def by_group(self, values: Array) -> Array:
        return np.bincount(self.groups.codes, values)

    def timeline(self) -> Timeline:
        what = f"{self.rows.name}, column {quoted(self.rows.headers['period'])}"
        return timeline(periods_of(self.records, "period", self.spec.date_order), what)

    def keys(self) -> Table:
        return {"group": self.groups.texts(), "period": self.periods.texts()}

    def describe(self) -> str:
        return (
            f"{counted(len(self.groups.names), 'group')}, {counted(len(self.periods.names), 'period')}, "
            f"{counted(len(self.ratio), 'observation')}; mean ratio {np.average(self.ratio, weights=self.weight):.6g}"
        )


def experience_from(records: Records, spec: ExperienceData, warn: Callable[[str], None]) -> Experience:
    measure = "loss" if "loss" in records.numbers else "ratio"
    if measure == "ratio" and spec.per != 1:
        raise InputError("`per` scales a loss column, but these data give the ratio itself. Remove it.", "data.per")
    if spec.exposure_unit != 1 and "exposure" not in records.numbers:
        raise InputError(
            f"{records.rows.name} has no exposure column to scale. Name one in data.columns.exposure.",
            "data.exposure_unit",
        )
    amount = records.numbers[measure]
    exposure = records.numbers.get("exposure", np.ones(len(amount)))
    rows = records.rows
    rows.refuse(exposure < 0, "exposure", exposure, "an exposure cannot be negative. Mend it, or use data.drop.")
    rows.refuse((exposure > 0) & (exposure < 1e-50), "exposure", exposure, "too small to divide by. Mend it.")
    if measure == "loss":
        problem = "a loss with no exposure has no ratio. Give the exposure, or leave the row out with data.drop."
        rows.refuse((exposure == 0) & (np.abs(amount) > 0), "loss", amount, problem)
    unexposed = exposure == 0
    missing = np.isnan(exposure + amount) & ~unexposed
    if missing.any() and spec.missing == "refuse":
        role = "exposure" if np.isnan(exposure).any() else measure
        raise InputError(
            f"{rows.place(missing & np.isnan(records.numbers[role]), role)}: the value is missing, which is not the "
            "same as 0. Fill it in, or set data.missing: drop."
        )
    for left_out, reason in ((unexposed, "zero exposure and no loss"), (missing, "a missing value")):
        if left_out.any():
            warn(f"Left out {counted(int(left_out.sum()), 'row')} with {reason}: {rows.place(left_out)}.")

    groups, periods = records.labels_or_all("group"), records.labels["period"]
    # Sorted on the values too, so that sums do not depend on the order of the file.
    order = np.lexsort((amount, exposure, periods.codes, groups.codes))
    cell = groups.codes[order].astype(np.int64) * len(periods.names) + periods.codes[order]
    levels = _parents(records)
    if spec.duplicates == "refuse" and (repeated := np.diff(cell) == 0).any():
        same = order[cell == cell[repeated.argmax()]]
        hint = "" if "group" in records.labels else "No column is named as the group: set data.columns.group. Or else "
        raise InputError(
            f"{rows.place(same)}: duplicate rows for group {quoted(groups.at(same[0]))}, period "
            f"{quoted(periods.at(same[0]))}. {hint}Remove the extra rows, split the data with `by`, or set "
            "data.duplicates: sum."
        )
    used = ~(unexposed | missing)[order]
    order, cell = order[used], cell[used]
    if not len(order):
        raise InputError(f"{rows.name}: no row has both an exposure and a {measure}.")
    firsts = np.flatnonzero(np.diff(cell, prepend=-1))
    summed = np.add.reduceat(exposure[order], firsts)
    if measure == "loss":
        ratio = spec.per * np.add.reduceat(amount[order], firsts) / summed
    else:
        ratio = (
            amount[order] if len(firsts) == len(order) else np.add.reduceat((amount * exposure)[order], firsts) / summed
        )
    if "exposure" not in records.numbers and len(firsts) < len(order) and measure == "loss":
        # With no exposure column, the rows of a cell are parts of one period's loss.
        summed, ratio = np.ones(len(firsts)), ratio * summed

    kept = records.take(order[firsts])
    priced = np.isin(np.arange(len(groups.names)), groups.codes[order])
    if not priced.all():
        warn(f"No premium for groups with no usable row: {listed(np.array(groups.names, dtype=object)[~priced])}.")
    return Experience(kept, spec, summed, ratio, {name: parents.take(priced) for name, parents in levels.items()})


def _parents(records: Records) -> dict[str, Labels]:
    """Each level's label for each group, once every node is seen to have one parent."""
    levels = {role.removeprefix(_LEVEL): labels for role, labels in records.labels.items() if role.startswith(_LEVEL)}
    chain = [*levels.items(), ("group", records.labels_or_all("group"))]
    for (parent_name, parents), (child_name, children) in pairwise(chain):
        first_row = np.unique(children.codes, return_index=True)[1][children.codes]
        if (torn := parents.codes != parents.codes[first_row]).any():
            rows = np.array([first_row[torn.argmax()], torn.argmax()])
            raise InputError(
                f"{records.rows.place(rows, _LEVEL + parent_name)}: {child_name} "
                f"{quoted(children.at(rows[0]))} is under "
                f"two parents, {quoted(parents.at(rows[0]))} and {quoted(parents.at(rows[1]))}. Give it one parent or, "
                "if these are different risks, give them different labels."
            )
    group_row = np.unique(records.labels_or_all("group").codes, return_index=True)[1]
    return {name: parents.take(group_row) for name, parents in levels.items()}


def _layout(keys: ExperienceData) -> Layout:
    named = keys.columns.model_dump(exclude_none=True)
    levels = {_LEVEL + name: name for name in named.pop("levels")}
    return Layout(
        _ROLES, levels | named, [("period",), ("loss", "ratio")], [("loss", "ratio")], dict.fromkeys(levels, "levels")
    )


def _build(records: Records, keys: ExperienceData, context: Context) -> Experience:
    return experience_from(records, keys, context.warn)


EXPERIENCE = Shape("experience", ExperienceData, _layout, _build)
