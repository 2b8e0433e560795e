"""A file's rows with each column in its role: labels, numbers and periods."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.periods import NO_END, Period, is_no_end, parse_periods
from credrun.files.table import Identifiers, Labels
from credrun.findings import Findings, Tally
from credrun.numerics.arrays import Array, renumbered

BY = "by:"
PART_BITS = 32


@dataclass(frozen=True)
class Rows:
    """Where rows came from, so that an error can name them."""

    name: str
    unit: str
    lines: Array
    headers: dict[str, str]
    # The spec key that names the file.
    key: str = "data"
    # The roles whose sums an actuary would tie to the ledger.
    tallied: tuple[str, ...] = ()
    # Where a row of the file gives several records: the role whose filled cells are counted in place of rows.
    spread: str | None = None
    # A folder's files. A line then has its file's number above the lowest `PART_BITS`.
    parts: tuple[str, ...] = ()

    def take(self, rows: Array) -> "Rows":
        return replace(self, lines=self.lines[rows])

    def place(self, rows: Array, role: str | None = None) -> str:
        """'claims.csv, lines 3, 9, column 'paid''. `rows` is a mask or indices."""
        lines = np.unique(self.lines[rows])
        column = f", column {quoted(self.headers[role])}" if role in self.headers else ""
        if not self.parts:
            return self._in_one_file(self.name, lines) + column
        part = lines >> PART_BITS
        files = np.unique(part).tolist()
        places = [self._in_one_file(self.parts[at], lines[part == at] & (2**PART_BITS - 1)) for at in files[:2]]
        others = f"; and {counted(len(files) - 2, 'more file')}" if len(files) > 2 else ""
        return "; ".join(places) + others + column

    def _in_one_file(self, name: str, lines: Array) -> str:
        more = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
        return f"{name}, {self.unit}{'s' if len(lines) > 1 else ''} {listed(lines[:8].tolist())}{more}"

    def refuse(self, bad: Array, role: str, values: Array, problem: str) -> None:
        if bad.any():
            shown = values[bad][np.argsort(self.lines[bad], kind="stable")[:9]]
            texts = ", ".join(f"{value:.10g}" for value in shown[:8]) + (", ..." if len(shown) > 8 else "")
            raise InputError(f"{self.place(bad, role)} ({texts}): {problem}")


@dataclass(frozen=True)
class Records:
    rows: Rows
    labels: dict[str, Labels]
    numbers: dict[str, Array]
    periods: dict[str, dict[str, Period]] = field(default_factory=dict)
    identifiers: dict[str, Identifiers] = field(default_factory=dict)
    # Tables that go with these rows, by name. Those with the `by` columns are split into segments too.
    sides: dict[str, "Records"] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows.lines)

    def take(self, rows: Array) -> "Records":
        labels = {role: column.take(rows) for role, column in self.labels.items()}
        periods = {role: {name: known[name] for name in labels[role].names} for role, known in self.periods.items()}
        numbers = {role: column[rows] for role, column in self.numbers.items()}
        identifiers = {role: column.take(rows) for role, column in self.identifiers.items()}
        return Records(self.rows.take(rows), labels, numbers, periods, identifiers, self.sides)

    def tally(self, about: str, mask: Array | None = None) -> Tally:
        rows = slice(None) if mask is None else mask
        values = {role: self.numbers[role][rows] for role in self.rows.tallied if role in self.numbers}
        count = len(self) if mask is None else int(np.count_nonzero(mask))
        if self.rows.spread:
            count = int(np.count_nonzero(~np.isnan(values[self.rows.spread])))
        sums = {
            self.rows.headers.get(role, role): float(np.sum(own, where=~np.isnan(own))) for role, own in values.items()
        }
        return Tally(self.rows.key, about, count, sums)

    def set_aside(self, mask: Array, why: str, findings: Findings) -> None:
        """Enters those rows in the reconciliation."""
        if mask.any() and (tally := self.tally(why, mask)).rows:
            findings.set_aside.append(tally)

    def of_dates(self, role: str, value: Callable[[Period], float], kind: type = np.int32) -> Array:
        """`value` of each row's date or period."""
        labels, periods = self.labels[role], self.periods[role]
        values: Array = np.array([value(periods[name]) for name in labels.names], kind)[labels.codes]
        return values

    def segment_codes(self) -> Array:
        """A number for each row that is the same just when its `by` labels are."""
        codes = np.zeros(len(self), np.int32)
        for role, labels in self.labels.items():
            if role.startswith(BY):
                codes = renumbered(codes.astype(np.int64) * len(labels.names) + labels.codes)
        return codes

    def labels_or_all(self, role: str) -> Labels:
        """With no column in that role, every row is labelled `all`."""
        return self.labels.get(role) or Labels(np.zeros(len(self.rows.lines), dtype=int), ["all"])

    def without_missing(self, role: str, drop: bool, findings: Findings) -> "Records":
        missing = np.isnan(self.numbers[role])
        if not missing.any():
            return self
        place = self.rows.place(missing, role)
        if not drop or missing.all():
            raise InputError(f"{place}: the {role} is missing. Fill it in, or set data.missing: drop.")
        self.set_aside(missing, f"no {role}", findings)
        findings.warn("missing-values", f"Left out {counted(int(missing.sum()), 'row')} with no {role}: {place}.")
        return self.take(np.flatnonzero(~missing))

    def by_date(self, role: str) -> "Records":
        """In the order of that role's dates, if it has a column, and then as in the file."""
        if role not in self.labels:
            return self
        dates, periods = self.labels[role], self.periods[role]
        if not min(periods.values()).months:
            place = self.rows.place(np.array([0]), role)
            raise InputError(f"{place}: {quoted(dates.at(0))} is not a date. Write dates like 2024-03-31.")
        rank = {period: number for number, period in enumerate(sorted(set(periods.values())))}
        when = np.array([rank[periods[name]] for name in dates.names])[dates.codes]
        return self.take(np.argsort(when, kind="stable"))

    def span(self, role: str) -> tuple[date, date] | None:
        """The first and last day of that role's dates."""
        periods = self.periods.get(role, {}).values()
        return (min(periods).first_day(), max(periods).last_day()) if periods else None

    def segments(self, by: list[str]) -> list[tuple[dict[str, str], Array]]:
        """Each combination of the `by` columns' labels, in order, with its rows."""
        if not by:
            return [({}, np.arange(len(self.rows.lines)))]
        columns = {name: self.labels[BY + name] for name in by}
        # numpy sorts the narrowest integers by radix, in linear time.
        codes = [column.codes.astype(np.min_scalar_type(len(column.names))) for column in columns.values()]
        order = np.lexsort(codes[::-1])
        changes = np.any([np.diff(column[order]) != 0 for column in codes], axis=0)
        parts = np.split(order, np.flatnonzero(changes) + 1)
        return [({name: column.at(rows[0]) for name, column in columns.items()}, rows) for rows in parts]


def periods_of(records: Records, role: str, order: str | None, may_not_end: bool = False) -> dict[str, Period]:
    labels = records.labels[role]
    endless = {name: NO_END for name in labels.names if may_not_end and is_no_end(name)}
    names = [name for name in labels.names if name not in endless]

    def fault(index: int, problem: str) -> InputError:
        place = records.rows.place(np.flatnonzero(labels.codes == labels.names.index(names[index]))[:1], role)
        return InputError(f"{place}: {quoted(names[index])} {problem}")

    return parse_periods(names, order, fault) | endless
