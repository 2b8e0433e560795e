"""A file's rows with each column in its role: labels, numbers and periods."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.periods import Period
from credrun.files.table import Labels
from credrun.numerics.arrays import Array

BY = "by:"


@dataclass(frozen=True)
class Rows:
    """Where rows came from, so that an error can name them."""

    name: str
    unit: str
    lines: Array
    headers: dict[str, str]

    def take(self, rows: Array) -> "Rows":
        return replace(self, lines=self.lines[rows])

    def place(self, rows: Array, role: str | None = None) -> str:
        """'claims.csv, lines 3, 9, column 'paid''. `rows` is a mask or indices."""
        lines = np.unique(self.lines[rows])
        column = f", column {quoted(self.headers[role])}" if role in self.headers else ""
        unit = f"{self.unit}s" if len(lines) > 1 else self.unit
        return f"{self.name}, {unit} {listed(lines.tolist())}{column}"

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

    def take(self, rows: Array) -> "Records":
        labels = {role: column.take(rows) for role, column in self.labels.items()}
        periods = {role: {name: known[name] for name in labels[role].names} for role, known in self.periods.items()}
        numbers = {role: column[rows] for role, column in self.numbers.items()}
        return Records(self.rows.take(rows), labels, numbers, periods)

    def labels_or_all(self, role: str) -> Labels:
        """With no column in that role, every row is labelled `all`."""
        return self.labels.get(role) or Labels(np.zeros(len(self.rows.lines), dtype=int), ["all"])

    def without_missing(self, role: str, drop: bool, warn: Callable[[str], None]) -> "Records":
        missing = np.isnan(self.numbers[role])
        if not missing.any():
            return self
        place = self.rows.place(missing, role)
        if not drop or missing.all():
            raise InputError(f"{place}: the {role} is missing. Fill it in, or set data.missing: drop.")
        warn(f"Left out {counted(int(missing.sum()), 'row')} with no {role}: {place}.")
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
