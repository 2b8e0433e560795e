"""The experience shape: a ratio and a weight for each group and period."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from credrun.credibility.checks.counts import check_counts
from credrun.credibility.data.joined_rows import ONCE_CURE
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.tariff import Tariff, check_rates, latest_rates
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.records import Records, Rows, periods_of
from credrun.files.table import Labels
from credrun.files.timeline import Timeline, timeline
from credrun.findings import Findings
from credrun.numerics.arrays import Array, Table
from credrun.text.rounding import as_read

LEVEL = "level:"


@dataclass(frozen=True)
class Newcomers:
    """Groups with no history: their parent at each level of a hierarchy, and their rate in the tariff."""

    names: list[str]
    parents: dict[str, list[str]]
    manual: Array = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Experience:
    """Rows are sorted by group, then period. Every weight is positive.

    With a tariff, a model sees `ratio` as a multiple of it, and `weight` as the losses that it expects.
    """

    records: Records
    spec: ExperienceData
    exposure: Array
    observed: Array
    # For each level of a hierarchy, outermost first, the parent of each group.
    levels: dict[str, Labels]
    newcomers: Newcomers
    tariff: Tariff | None
    # The number of claims in each row, if the spec names it.
    count: Array | None = None
    # Whether the losses are themselves numbers of claims.
    of_counts: bool = False

    @property
    def rows(self) -> Rows:
        return self.records.rows

    @cached_property
    def groups(self) -> Labels:
        return self.records.labels_or_all("group")

    @cached_property
    def periods(self) -> Labels:
        return self.records.labels_or_all("period")

    @cached_property
    def manual(self) -> Array:
        return self.tariff.level * self.tariff.by_row if self.tariff else np.ones(len(self.exposure))

    @property
    def complement(self) -> float | None:
        """What the groups are drawn towards, when the data settle that."""
        return 1.0 if self.tariff else None

    @cached_property
    def ratio(self) -> Array:
        ratios: Array = self.observed / self.manual
        return ratios

    @cached_property
    def expected(self) -> Array:
        expected: Array = self.exposure * self.manual
        return expected

    @cached_property
    def weight(self) -> Array:
        return self.expected / self.spec.exposure_unit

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

    @cached_property
    def group_observed(self) -> Array:
        """Each group's mean in the data's own units."""
        if not self.tariff:
            return self.group_mean
        means: Array = self.by_group(self.exposure * self.observed) / self.by_group(self.exposure)
        return means

    @cached_property
    def mean(self) -> float:
        return float(np.average(self.ratio, weights=self.weight))

    @property
    def measure(self) -> str:
        """The role of the column that the ratios came from."""
        return "loss" if "loss" in self.records.numbers else "ratio"

    def rebased(self) -> "Experience":
        if not self.tariff or not self.spec.rebase_manual:
            return self
        if self.mean <= 0:
            raise InputError(
                "the losses add up to 0 or less, so they give no level. Remove this.", "data.rebase_manual"
            )
        return replace(self, tariff=replace(self.tariff, level=self.mean))

    def by_group(self, values: Array) -> Array:
        return np.bincount(self.groups.codes, values)

    def timeline(self) -> Timeline:
        what = f"{self.rows.name}, column {quoted(self.rows.headers['period'])}"
        return timeline(periods_of(self.records, "period", self.spec.date_order), what)

    def keys(self) -> Table:
        return {"group": self.groups.texts(), "period": self.periods.texts()}

    def totals(self) -> dict[str, float]:
        losses = float(np.sum(self.exposure * self.observed)) / self.spec.per
        return {"exposure": float(self.exposure.sum()), "claims" if self.of_counts else "losses": losses}

    def describe(self) -> str:
        mean = np.average(self.observed, weights=self.exposure)
        return (
            f"{counted(len(self.groups.names), 'group')}, {counted(len(self.periods.names), 'period')}, "
            f"{counted(len(self.ratio), 'observation')}; mean ratio {as_read(mean)}"
            + (f", which is {self.mean * self.tariff.level:.4g} times the tariff" if self.tariff else "")
        )


def experience_from(records: Records, spec: ExperienceData, findings: Findings) -> Experience:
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
    manual = records.numbers.get("manual", np.broadcast_to(1.0, len(amount)))
    if "manual" in records.numbers:
        check_rates(records, ~np.isnan(exposure + amount) & ~unexposed)
    missing = np.isnan(exposure + amount + manual) & ~unexposed
    if missing.any() and spec.missing != "drop":
        columns = {"exposure": exposure, measure: amount, "manual": manual}
        role = next(role for role in ("exposure", measure, "manual") if np.isnan(columns[role][missing]).any())
        raise InputError(
            f"{rows.place(missing & np.isnan(records.numbers[role]), role)}: the value is missing, which is not the "
            "same as 0. Fill it in, or set data.missing: drop."
        )
    if "count" in records.numbers:
        check_counts(records, amount, ~(unexposed | missing))
    records.set_aside(unexposed, "no exposure and no loss", findings)
    records.set_aside(missing, "a missing value", findings)
    if unexposed.any():
        findings.note(
            f"Left out {counted(int(unexposed.sum()), 'row')} with zero exposure and no loss: {rows.place(unexposed)}."
        )
    if missing.any():
        findings.warn(
            "missing-values",
            f"Left out {counted(int(missing.sum()), 'row')} with a missing value: {rows.place(missing)}.",
        )

    groups, periods = records.labels_or_all("group"), records.labels_or_all("period")
    # Sorted on the values too, so that sums do not depend on the order of the file.
    cell = groups.codes.astype(np.int64) * len(periods.names) + periods.codes
    is_sorted = (cell[1:] > cell[:-1]).all()
    order = np.arange(len(cell)) if is_sorted else np.lexsort((manual, amount, exposure, cell))
    cell = cell[order]
    levels = _parents(records)
    if spec.duplicates != "sum" and (repeated := np.diff(cell) == 0).any():
        same = order[cell == cell[repeated.argmax()]]
        absent = [role for role in ("group", "period") if role not in records.labels]
        hint = (
            f"No column is named as the {absent[0]}: set data.columns.{absent[0]}. Or else remove"
            if absent
            else "Remove"
        )
        raise InputError(
            f"{rows.place(same)}: duplicate rows for group {quoted(groups.at(same[0]))}, period "
            f"{quoted(periods.at(same[0]))}. {hint} the extra rows, split the data with `by`, or set "
            f"data.duplicates: sum. {ONCE_CURE}"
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

    kept = records if is_sorted and len(firsts) == len(records) else records.take(order[firsts])
    known = np.bincount(groups.codes[order], minlength=len(groups.names)) > 0
    latest = latest_rates(records, exposure, spec.date_order) if "manual" in records.numbers else np.ones(len(known))
    names, new = np.array(groups.names, dtype=object), ~known & (latest > 0)
    if np.isnan(latest).any():
        findings.warn(
            "not-priced",
            "No premium for groups with neither a history nor a rate in the tariff: "
            f"{listed(names[np.isnan(latest)])}.",
        )
    return Experience(
        kept,
        spec,
        summed,
        ratio,
        {name: parents.take(known) for name, parents in levels.items()},
        Newcomers(
            list(names[new]), {name: list(parents.texts()[new]) for name, parents in levels.items()}, latest[new]
        ),
        Tariff(np.add.reduceat((manual * exposure)[order], firsts) / summed, latest[known])
        if "manual" in records.numbers
        else None,
        np.add.reduceat(records.numbers["count"][order], firsts) if "count" in records.numbers else None,
    )


def _parents(records: Records) -> dict[str, Labels]:
    """Each level's label for each group, once every node is seen to have one parent."""
    levels = {role.removeprefix(LEVEL): labels for role, labels in records.labels.items() if role.startswith(LEVEL)}
    if not levels:
        return {}
    chain = [*levels.items(), ("group", records.labels_or_all("group"))]
    for (parent_name, parents), (child_name, children) in pairwise(chain):
        first_row = np.unique(children.codes, return_index=True)[1][children.codes]
        if (torn := parents.codes != parents.codes[first_row]).any():
            rows = np.array([first_row[torn.argmax()], torn.argmax()])
            raise InputError(
                f"{records.rows.place(rows, LEVEL + parent_name)}: {child_name} "
                f"{quoted(children.at(rows[0]))} is under "
                f"two parents, {quoted(parents.at(rows[0]))} and {quoted(parents.at(rows[1]))}. Give it one parent or, "
                "if these are different risks, give them different labels."
            )
    group_row = np.unique(records.labels_or_all("group").codes, return_index=True)[1]
    return {name: parents.take(group_row) for name, parents in levels.items()}
