"""A file's rows with each column in its role: labels, numbers and periods."""

from dataclasses import dataclass, field, replace

import numpy as np

from credrun.arrays import Array
from credrun.data.periods import Period
from credrun.data.table import Labels
from credrun.errors import InputError, listed, quoted

LEVEL, BY = "level:", "by:"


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
        return f"{self.name}, {self.unit}{'s' * (len(lines) > 1)} {listed(lines.tolist())}{column}"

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

    def groups(self) -> Labels:
        return self.labels.get("group") or Labels(np.zeros(len(self.rows.lines), dtype=int), ["all"])

    def segments(self, by: list[str]) -> list[tuple[dict[str, str], Array]]:
        """Each combination of the `by` columns' labels, in order, with its rows."""
        if not by:
            return [({}, np.arange(len(self.rows.lines)))]
        columns = {name: self.labels[BY + name] for name in by}
        codes = np.array([column.codes for column in columns.values()])
        order = np.lexsort(codes[::-1])
        starts = np.flatnonzero(np.diff(codes[:, order], axis=1).any(axis=0)) + 1
        parts = np.split(order, starts)
        return [({name: column.at(rows[0]) for name, column in columns.items()}, rows) for rows in parts]
