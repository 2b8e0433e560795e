"""The rows that `keep` and `drop` choose."""

from dataclasses import dataclass, field

import numpy as np

from credrun.errors import InputError, counted, listed, quoted, suggestion
from credrun.files.layout import Assigned
from credrun.files.table import Column, Labels, RawTable
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.spec.sections import Data
from credrun.text.rounding import as_whole


@dataclass
class Filters:
    """The rules of one spec, which a folder's files meet one after another."""

    spec: Data
    # The main table's, which a side table follows for the columns that it shares.
    inherited: Data | None = None
    # The labels that some file had, and an error for each of the others.
    _met: set[tuple[str, str]] = field(default_factory=set)
    _unmet: dict[tuple[str, str], InputError] = field(default_factory=dict)

    def chosen(self, table: RawTable, roles: Assigned, findings: Findings) -> tuple[Array, list[Column]]:
        """A mask of the rows, and the columns that were looked at."""
        keep, columns = np.ones(len(table.lines), dtype=bool), []
        for spec in filter(None, (self.spec, self.inherited)):
            for action, rules in (("keep", spec.keep), ("drop", spec.drop)):
                for header, wanted in rules.items():
                    key = f"data.{action}.{header}"
                    column = table.find(header) or (roles.columns.get(header) if spec is self.spec else None)
                    if column is None and spec is self.spec:
                        hint = suggestion(header, [column.header for column in table.columns])
                        raise InputError(f"{table.name} has no column {quoted(header)}. {hint}", key)
                    if column is None:
                        continue
                    labels = column.labels()
                    found = {label: _as_in_file(label, column, labels) for label in wanted}
                    if spec is self.spec:
                        self._remember(key, found, table, column, labels)
                    names = {name for own in found.values() for name in own}
                    if "" in labels.names and "" not in wanted:
                        _check_blanks(table, column, labels, action, findings)
                    keep &= labels.where([(name in names) == (action == "keep") for name in labels.names])
                    columns.append(column)
        return keep, columns

    def refuse_unmet_labels(self) -> None:
        if errors := [error for rule, error in self._unmet.items() if rule not in self._met]:
            raise errors[0]

    def _remember(self, key: str, found: dict[str, list[str]], table: RawTable, column: Column, labels: Labels) -> None:
        self._met |= {(key, label) for label, names in found.items() if names}
        absent = sorted(label for label, names in found.items() if label and not names)
        for at, label in enumerate(absent):
            self._unmet[key, label] = InputError(
                f"column {quoted(column.header)} of {table.name} has no label {listed(map(quoted, absent[at:]))}. "
                f"Labels must match as typed. {suggestion(label, labels.names) if at < 3 else ''}",
                key,
            )


def _as_in_file(label: str, column: Column, labels: Labels) -> list[str]:
    """2015 finds 2015.0. A cell that is typed as a number has no spelling of its own, so there 7.0 finds 7."""
    if label in labels.names:
        return [label]
    if label.isdigit():
        return [name for name in labels.names if name.startswith(label) and as_whole(name) == label]
    try:
        rows = np.flatnonzero(column.numbers() == float(label))
    except ValueError:
        return []
    return [column.at(rows[0])] if len(rows) and abs(float(label)) < 2**53 else []


def _check_blanks(table: RawTable, column: Column, labels: Labels, action: str, findings: Findings) -> None:
    """Under a merged cell, or a pivot's label, every row but the first is empty."""
    blank = labels.where([not name for name in labels.names])
    is_flag = len(labels.names) <= 2 and blank[0]
    if is_flag:
        return
    heads = np.flatnonzero(~blank)
    each_heads_a_block = not blank[0] and 1 < len(heads) == len(labels.names) - 1 and np.diff(heads).min() > 1
    findings.refuse_or_warn(
        "blank-labels",
        f"{table.name}, column {quoted(column.header)}: {counted(int(blank.sum()), 'row')} of {len(blank):,} have no "
        f"label (the first is {table.unit} {table.lines[blank.argmax()]}), so "
        f"data.{action} {'leaves them out' if action == 'keep' else 'keeps them'}. A merged cell or a pivot labels "
        f"only its first row: fill the labels down with data.fill_down: [{column.header}]. To {action} the empty "
        "ones too, add '' to the list.",
        each_heads_a_block and blank.mean() >= 0.75,
    )
