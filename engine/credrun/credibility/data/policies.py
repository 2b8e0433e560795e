"""The policies shape: rows of exposure and claims, each with its rating factors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.credibility.checks.counts import check_counts
from credrun.credibility.data.factors import Factor, Placed, factor_of
from credrun.credibility.data.joined_rows import ONCE_CURE
from credrun.credibility.data.policy_keys import FACTOR, PolicyData
from credrun.errors import InputError, counted, quoted
from credrun.files.records import Records, periods_of
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes
from credrun.text.rounding import as_read

# The names of the side tables in `Records.sides`, and the role that ties a claim to its row.
CLAIMS, QUOTE, RECORD = "claims", "quote", "record"


@dataclass(frozen=True)
class Policies:
    """Every row has some exposure. `records` are as in the file; all else is in an order that ignores the file's."""

    records: Records
    order: Array
    spec: PolicyData

    def __len__(self) -> int:
        return len(self.order)

    def _number(self, role: str) -> Array | None:
        return self.records.numbers[role][self.order] if role in self.records.numbers else None

    def _labels(self, role: str) -> Labels | None:
        labels = self.records.labels.get(role)
        return None if labels is None else Labels(labels.codes[self.order], labels.names)

    @cached_property
    def exposure(self) -> Array:
        exposure = self._number("exposure")
        return np.ones(len(self)) if exposure is None else exposure

    @cached_property
    def count(self) -> Array | None:
        return self._number("count")

    @cached_property
    def loss(self) -> Array | None:
        return self._number("loss")

    @property
    def outcome(self) -> Array:
        """What the premium is for: the loss or, failing that, the count."""
        outcome = self.count if self.loss is None else self.loss
        assert outcome is not None
        return outcome

    @cached_property
    def current(self) -> Array | None:
        """Today's rate for a unit of exposure."""
        premium = self._number("premium")
        return self._number("manual") if premium is None else premium / self.exposure

    @cached_property
    def groups(self) -> Labels | None:
        return self._labels("group")

    @cached_property
    def periods(self) -> Labels | None:
        return self._labels("period")

    @cached_property
    def time(self) -> Array:
        """Each row's period, numbered in the order of the calendar."""
        if self.periods is None:
            return np.zeros(len(self), np.int8)
        periods = periods_of(self.records, "period", self.spec.date_order)
        rank = {period: number for number, period in enumerate(sorted(set(periods.values())))}
        return np.asarray(np.array([rank[periods[name]] for name in self.periods.names], np.int32)[self.periods.codes])

    @cached_property
    def is_latest(self) -> Array:
        """Whether the row shows its group as it last stood."""
        assert self.groups is not None
        began = self._number("began")
        when, last = self.time if began is None else began, np.zeros(len(self.groups.names))
        np.maximum.at(last, self.groups.codes, when)
        return np.asarray(when == last[self.groups.codes])

    @cached_property
    def factors(self) -> list[Factor]:
        def ordered(role: str) -> Records:
            records = self.records
            if role in records.labels:
                labels = records.labels[role]
                return Records(records.rows, {role: Labels(labels.codes[self.order], labels.names)}, {})
            return Records(records.rows, {}, {role: records.numbers[role][self.order]})

        return [
            factor_of(name, kind, ordered(FACTOR + name), self.exposure) for name, kind in self.spec.factors.items()
        ]

    def placed(self, factors: list[Factor]) -> list[Placed]:
        return [factor.place(self.records).take(self.order) for factor in factors]

    @cached_property
    def single_claims(self) -> tuple[Array, Array] | None:
        """Each claim's row and amount, if they came in a table of their own."""
        claims, record = self.records.sides.get(CLAIMS), self._number(RECORD)
        if claims is None or record is None:
            return None
        theirs = claims.numbers[RECORD]
        row = np.full(max(record.max(), theirs.max(initial=0)) + 1, -1)
        row[record] = np.arange(len(self))
        return row[theirs][row[theirs] >= 0], claims.numbers["amount"][row[theirs] >= 0]

    def where(self, rows: Array) -> str:
        return self.records.rows.place(self.order[rows])

    def take(self, rows: Array) -> "Policies":
        records = self.records.take(self.order[rows])
        return Policies(records, np.arange(len(records)), self.spec)

    def totals(self) -> dict[str, float]:
        columns = {"exposure": self.exposure, "claims": self.count, "losses": self.loss}
        return {name: float(values.sum()) for name, values in columns.items() if values is not None}

    def describe(self) -> str:
        sizes = [counted(len(self), "row"), counted(len(self.spec.factors), "factor")]
        sizes += [
            counted(len(own.names), noun) for noun, own in (("group", self.groups), ("period", self.periods)) if own
        ]
        measure = "frequency" if self.loss is None else "loss"
        return f"{', '.join(sizes)}; mean {measure} {as_read(self.outcome.sum() / self.exposure.sum())}"


def policies_from(records: Records, spec: PolicyData, findings: Findings) -> Policies:
    used = _usable(records, spec, findings)
    if not used.any():
        raise InputError(f"{records.rows.name}: no row has both an exposure and its claims.")
    if not used.all():
        records = records.take(np.flatnonzero(used))
    if spec.duplicates != "sum" and "group" in records.labels:
        _refuse_duplicates(records)
    return Policies(records, np.argsort(_fingerprints(records), kind="stable"), spec)


def _usable(records: Records, spec: PolicyData, findings: Findings) -> Array:
    rows, numbers = records.rows, records.numbers
    exposure = numbers.get("exposure", np.ones(len(records)))
    rows.refuse(exposure < 0, "exposure", exposure, "an exposure cannot be negative. Mend it, or use data.drop.")
    rows.refuse((exposure > 0) & (exposure < 1e-50), "exposure", exposure, "too small to divide by. Mend it.")
    unexposed, missing = exposure == 0, np.zeros(len(records), dtype=bool)
    for role in (role for role in ("exposure", "count", "loss", "manual", "premium") if role in numbers):
        if role in ("count", "loss"):
            problem = "a claim with no exposure has no rate. Give the exposure, or leave the row out with data.drop."
            rows.refuse(unexposed & (np.abs(numbers[role]) > 0), role, numbers[role], problem)
        if role in ("manual", "premium"):
            problem = f"today's price must be above 0. Mend it, or remove data.columns.{role}."
            rows.refuse(~unexposed & (numbers[role] <= 0), role, numbers[role], problem)
        empty = np.isnan(numbers[role]) & ~unexposed
        if empty.any() and spec.missing != "drop":
            raise InputError(
                f"{rows.place(empty, role)}: the value is missing, which is not the same as 0. Fill it in, or set "
                "data.missing: drop."
            )
        missing |= empty
    if "count" in numbers:
        check_counts(records, numbers.get("loss"), ~(unexposed | missing))
    records.set_aside(unexposed, "no exposure and no loss", findings)
    records.set_aside(missing, "a missing value", findings)
    if unexposed.any():
        findings.note(
            f"Left out {counted(int(unexposed.sum()), 'row')} with zero exposure: {rows.place(unexposed)}. To price "
            "new business, give it in data.quote."
        )
    if missing.any():
        count = counted(int(missing.sum()), "row")
        findings.warn("missing-values", f"Left out {count} with a missing value: {rows.place(missing)}.")
    return np.asarray(~(unexposed | missing))


def _refuse_duplicates(records: Records) -> None:
    """A group may have several rows in a period if a factor changed."""
    cell = joint_codes(records.labels["group"].codes, records.labels_or_all("period").codes)
    if cell.max() + 1 == len(cell):
        return
    cell = joint_codes(cell, *factor_codes(records))
    if (sizes := np.bincount(cell)).max() > 1:
        same = np.flatnonzero(cell == sizes.argmax())
        hint = "Remove" if "period" in records.labels else "Name the period in data.columns.period, remove"
        raise InputError(
            f"{records.rows.place(same)}: duplicate rows for group {quoted(records.labels['group'].at(same[0]))}, with "
            f"the same period and factors. {hint} the extra rows, or set data.duplicates: sum. " + ONCE_CURE
        )


def factor_codes(records: Records) -> list[Array]:
    """For each factor, a number for each row that is the same just when its value is."""
    codes = [labels.codes for role, labels in records.labels.items() if role.startswith(FACTOR)]
    numbers = [values for role, values in records.numbers.items() if role.startswith(FACTOR)]
    return codes + [np.unique(values, return_inverse=True)[1] for values in numbers]


def _fingerprints(records: Records) -> Array:
    """A hash of each row's contents. Sorting on it is far quicker than sorting on every column."""
    mixed = np.zeros(len(records), np.uint64)
    columns = [labels.codes for _, labels in sorted(records.labels.items())]
    columns += [values for role, values in sorted(records.numbers.items()) if role != RECORD]
    for column in columns:
        mixed += np.where(np.isnan(column), np.inf, column + 0.0).view(np.uint64)
        # The finish of Steele, Lea and Flood's SplitMix.
        for shift, multiplier in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            mixed ^= mixed >> np.uint64(shift)
            mixed *= np.uint64(multiplier)
        mixed ^= mixed >> np.uint64(31)
    return mixed
