"""Columns that a spec works out from the file's own, row by row."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from credrun.errors import InputError, counted, listed, quoted, suggestion
from credrun.files.layout import Assigned, Layout
from credrun.files.numbers import LARGEST
from credrun.files.table import Column, RawTable, fold
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.spec.sections import Computed
from credrun.text.rounding import as_read, as_whole

# The numbers of each column, by its folded header.
Values = dict[str, Array]


def formula_text(name: str, formula: Computed) -> str:
    """'Net = (Paid - Recoveries) * Share / 100'."""
    text = " - ".join([" + ".join(formula.add), *formula.subtract]).strip()
    if len(formula.terms) > 1 and (formula.times or formula.divide):
        text = f"({text})"
    for sign, factors in (("*", formula.times), ("/", formula.divide)):
        text += "".join(f" {sign} {one if isinstance(one, str) else f'{one:.12g}'}" for one in factors)
    rules = [f"{header} is {' or '.join(map(quoted, labels))}" for header, labels in formula.negate_where.items()]
    negated = f", negated where {' or '.join(rules)}" if rules else ""
    blanks = "".join(f", with an empty {header} as {value:.12g}" for header, value in formula.blank_as.items())
    return f"{name} = {text}{negated}{blanks}"


@dataclass
class Formulas:
    """The `computed` of one spec, which a folder's files meet one after another."""

    by_name: Mapping[str, Computed]
    # The labels of `negate_where` that some file had, and an error for each of the others.
    _met: set[tuple[str, str]] = field(default_factory=set)
    _unmet: dict[tuple[str, str], InputError] = field(default_factory=dict)

    def has(self, column: Column) -> bool:
        return fold(column.header) in map(fold, self.by_name)

    def with_stand_ins(self, table: RawTable) -> RawTable:
        """Until the rows of data are known, a computed column is its first term, which a totals row adds up."""
        for name, formula in self.by_name.items():
            if table.find(name):
                raise InputError(
                    f"{table.name} already has a column {quoted(name)}. Give the computed one another name.",
                    f"data.computed.{name}",
                )
            first: Any = _found(table, formula.terms[0], name)
            table = replace(table, columns=[*table.columns, replace(first, header=name)])
        return table

    def refuse_misuse(self, roles: Assigned, layout: Layout, filters: list[Column]) -> None:
        numeric = [column for role, column in roles.columns.items() if layout.role(role).kind == "number"]
        textual = [column for role, column in roles.columns.items() if layout.role(role).kind != "number"]
        used = {fold(header) for formula in self.by_name.values() for header in formula.operands}
        used |= {fold(column.header) for column in numeric}
        labelling = {fold(header) for formula in self.by_name.values() for header in formula.negate_where}
        labelling |= {fold(column.header) for column in [*textual, *filters]}
        for name in self.by_name:
            if fold(name) in labelling:
                problem = "is a computed number, so it cannot label rows or choose them. Name a column of the file."
            elif fold(name) in used:
                continue
            elif roles.spread:
                problem = "cannot stand for the many columns of a wide layout. Give the file one row for each value."
            else:
                problem = "is computed, but nothing uses it. Name it in data.columns, or remove it."
            raise InputError(f"{quoted(name)} {problem}", f"data.computed.{name}")

    def operands(self, table: RawTable) -> list[Column]:
        """The file's own columns of numbers that are read."""
        return self._of_file(table, lambda formula: formula.operands)

    def flags(self, table: RawTable) -> list[Column]:
        return self._of_file(table, lambda formula: formula.negate_where)

    def _of_file(self, table: RawTable, headers: Callable[[Computed], Iterable[str]]) -> list[Column]:
        found = [_found(table, header, name) for name, formula in self.by_name.items() for header in headers(formula)]
        return [column for column in dict.fromkeys(found) if not self.has(column)]

    def work_out(self, table: RawTable, values: Values, findings: Findings) -> Values:
        """`values` with the computed columns, for rows of data."""
        values = dict(values)
        for name, formula in self.by_name.items():
            cells = _filled(formula, values)
            _refuse_gaps(table, name, formula, cells)
            negated = _negated(table, name, formula)
            values[fold(name)] = result = _result(formula, cells, negated)
            if (huge := np.abs(result) > LARGEST).any():
                raise InputError(
                    f"{table.place(int(huge.argmax()))}: {quoted(name)} comes to more than {LARGEST:g}. Mend the row."
                )
            _warn_of_double_negatives(table, name, formula, cells, negated, findings)
            _warn_of_percentages(table, name, formula, cells, findings)
        return values

    def roughly(self, table: RawTable, read: Callable[[Column], Array]) -> Values:
        """For the sums of rows that are set aside, which may hold anything."""
        values = {fold(column.header): read(column) for column in self.operands(table)}
        for name, formula in self.by_name.items():
            cells = _filled(formula, values)
            cells |= {header: np.nan_to_num(cells[header]) for header in formula.terms}
            result = _result(formula, cells, _negated(table, name, formula))
            values[fold(name)] = np.where(np.abs(result) <= LARGEST, result, np.nan)
        return values

    def remember_labels(self, table: RawTable) -> None:
        for name, formula in self.by_name.items():
            for header, wanted in formula.negate_where.items():
                key, names = f"data.computed.{name}.negate_where.{header}", _found(table, header, name).labels().names
                self._met |= {(key, label) for label in wanted if not label or _plain(label) in map(_plain, names)}
                for label in wanted:
                    self._unmet[key, label] = InputError(
                        f"column {quoted(header)} of {table.name} has no label {quoted(label)}. "
                        + suggestion(label, names),
                        key,
                    )

    def refuse_unmet_labels(self) -> None:
        if errors := [error for rule, error in self._unmet.items() if rule not in self._met]:
            raise errors[0]


def _found(table: RawTable, header: str, name: str) -> Column:
    if (column := table.find(header)) is None:
        hint = suggestion(header, [column.header for column in table.columns])
        raise InputError(f"{table.name} has no column {quoted(header)}. {hint}", f"data.computed.{name}")
    return column


def _plain(label: str) -> str:
    """An 'h' among the 'H' would otherwise keep its sign unnoticed."""
    return fold(as_whole(label))


def _negated(table: RawTable, name: str, formula: Computed) -> Array:
    mask = np.zeros(len(table.lines), dtype=bool)
    for header, wanted in formula.negate_where.items():
        labels, chosen = _found(table, header, name).labels(), set(map(_plain, wanted))
        mask |= labels.where([_plain(label) in chosen for label in labels.names])
    return mask


def _filled(formula: Computed, values: Values) -> dict[str, Array]:
    """Each operand, by its header as the formula spells it."""
    cells = {header: values[fold(header)] for header in formula.operands}
    return cells | {
        header: np.where(np.isnan(cells[header]), value, cells[header]) for header, value in formula.blank_as.items()
    }


def _sum(formula: Computed, cells: dict[str, Array]) -> Array:
    terms = [*(cells[header] for header in formula.add), *(-cells[header] for header in formula.subtract)]
    total: Array = np.sum(terms, axis=0)
    # 0.1 + 0.2 - 0.3 is a nil claim, and not a tiny one.
    total[np.abs(total) < 1e-14 * np.abs(terms).max(axis=0)] = 0
    return total


def _result(formula: Computed, cells: dict[str, Array], negated: Array) -> Array:
    result = total = _sum(formula, cells)
    with np.errstate(all="ignore"):
        for factor in formula.times:
            result = result * (cells[factor] if isinstance(factor, str) else factor)
        for factor in formula.divide:
            result = result / (cells[factor] if isinstance(factor, str) else factor)
    # A nil amount needs no rate.
    return np.where(total == 0, 0.0, np.where(negated, -result, result))


def _refuse_gaps(table: RawTable, name: str, formula: Computed, cells: dict[str, Array]) -> None:
    """A row with no term at all has a missing value, as it would in a column of the file."""
    has_a_term = ~np.all([np.isnan(cells[header]) for header in formula.terms], axis=0)
    has_amount = np.nan_to_num(_sum(formula, cells)) != 0
    for header in formula.operands:
        is_term = header in formula.terms
        if (empty := np.isnan(cells[header]) & (has_a_term if is_term else has_amount)).any():
            neutral = 0 if is_term else 1
            raise InputError(
                f"{table.place(int(empty.argmax()))}, column {quoted(header)}: the cell is empty, so {quoted(name)} "
                f"cannot be worked out ({counted(int(empty.sum()), 'row')} in all). Fill it in or, if an empty cell "
                f"means {neutral}, add `blank_as: {{{quoted(header)}: {neutral}}}` to data.computed.{name}."
            )
        if header in formula.divide and (zero := (cells[header] == 0) & has_amount).any():
            raise InputError(
                f"{table.place(int(zero.argmax()))}, column {quoted(header)}: {quoted(name)} cannot be divided by 0. "
                "Mend the cell, or leave the row out with data.drop."
            )


def _warn_of_double_negatives(
    table: RawTable, name: str, formula: Computed, cells: dict[str, Array], negated: Array, findings: Findings
) -> None:
    def say(what: str, total: float, cure: str) -> None:
        findings.warn(
            "double-negative",
            f"{table.name}: {what} already negative, at {as_read(total)} in all, so {quoted(name)} goes up by that "
            f"much. If it should go down, {cure} data.computed.{name}.",
        )

    added = sum(float(np.nansum(cells[header])) for header in formula.add)
    for header in formula.subtract:
        if (total := float(np.nansum(cells[header]))) < 0 < added:
            say(f"the subtracted column {quoted(header)} is", total, "move it to `add` in")
    if negated.any():
        amounts = _sum(formula, cells)
        if (total := float(np.nansum(amounts[negated]))) < 0 < np.nansum(amounts[~negated]):
            say("the rows that `negate_where` picks are", total, "remove that key from")


def _warn_of_percentages(
    table: RawTable, name: str, formula: Computed, cells: dict[str, Array], findings: Findings
) -> None:
    """25 under the header 'Share %' is read as 25, where 25% would be read as 0.25."""
    if not all(isinstance(factor, str) for factor in [*formula.times, *formula.divide]):
        return
    factors = [header for header in formula.times if isinstance(header, str) and not formula.divide]
    if headers := [header for header in factors if "%" in header and (cells[header] > 2).any()]:
        findings.warn(
            "units",
            f"{table.name}: {quoted(name)} is multiplied by {listed(map(quoted, headers))}, whose values go up to "
            f"{as_read(float(np.nanmax(cells[headers[0]])))}. If they are percentages, add `divide: [100]` to "
            f"data.computed.{name}.",
        )
