"""What becomes of a sheet's error cells and uncalculated formulas: refused where they would be data, else warned of."""

from collections.abc import Iterable

import numpy as np

from credrun.errors import InputError, listed
from credrun.files.layout import Assigned, Layout
from credrun.files.table import Column, Flaw, RawTable
from credrun.findings import Finding
from credrun.numerics.arrays import Array

RECALCULATE = "Open the workbook in a spreadsheet, recalculate and save it, or write values in place of formulas."


def cell_name(line: int, column: int) -> str:
    """'AB7', from the line and the column counted from 0."""
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line}"


def cell_names(flaws: Iterable[Flaw]) -> str:
    names = [cell_name(flaw.line, flaw.column) for flaw in flaws]
    return f"{'cells' if len(names) > 1 else 'cell'} {listed(names)}"


def judge_flaws(table: RawTable, roles: Assigned, layout: Layout, filters: list[Column], kept: Array) -> None:
    """`filters` are the columns that chose the rows, and `kept` marks the rows that are data."""
    used = _in_use(table, roles, layout, filters, kept)
    if uncalculated := [flaw for flaw in used if flaw.kind == "uncalculated"]:
        raise InputError(f"{table.name}, {cell_names(uncalculated)}: the formula was never calculated. {RECALCULATE}")
    padding = _padding(table, roles.spread, kept)
    if errors := [flaw for flaw in used if flaw.kind == "error" and flaw not in padding]:
        raise InputError(
            f"{table.name}, {cell_names(errors)}: an error such as #REF! or #N/A stands in place of a value. Mend it, "
            "clear the cell if there is no value, or leave the row out with data.drop."
        )
    if doubtful := [flaw for flaw in used if flaw.kind == "doubtful"]:
        table.warnings.append(
            Finding(
                "formula-values",
                f"{table.name}, {cell_names(doubtful)}: a script saved 0 as the formula's value, and may never have "
                f"calculated it. It was read as 0. {RECALCULATE}",
            )
        )
    if errors := [flaw for flaw in table.flaws if flaw.kind == "error"]:
        table.warnings.append(
            Finding(
                "formula-values",
                f"{table.name} has errors such as #DIV/0! outside its data, in {cell_names(errors)}. They were not "
                "used.",
            )
        )


def _in_use(table: RawTable, roles: Assigned, layout: Layout, filters: list[Column], kept: Array) -> list[Flaw]:
    def places(columns: Iterable[Column]) -> set[int]:
        return {table.columns.index(column) for column in columns}

    read, choosing = places([*roles.columns.values(), *roles.spread]), places(filters)
    naming = places(column for role, column in roles.columns.items() if layout.role(role).kind != "number")
    is_kept = dict(zip(table.lines.tolist(), kept.tolist(), strict=True))
    # A row of nothing but flaws looked blank and is gone. It was data, unless its labels are plainly empty.
    labelled = {flaw.line for flaw in table.flaws if flaw.column in (naming or read)}
    return [
        flaw
        for flaw in table.flaws
        if flaw.line > table.header_line
        and (flaw.column in choosing or (flaw.column in read and is_kept.get(flaw.line, flaw.line in labelled)))
    ]


def _padding(table: RawTable, spread: list[Column], kept: Array) -> set[Flaw]:
    """Errors that fill all that lies beyond the last diagonal of a block of numbers, as =NA() is used to."""
    if not spread or not kept.any():
        return set()
    filled = np.array([~column.blank()[kept] for column in spread]).T
    diagonal = np.add.outer(np.arange(len(filled)), np.arange(len(spread)))
    lines, places = table.lines[kept].tolist(), [table.columns.index(column) for column in spread]
    beyond = np.argwhere(diagonal > diagonal[filled].max(initial=-1)).tolist()
    cells = {Flaw(lines[row], places[column], "error") for row, column in beyond}
    return cells if filled.any(axis=1).all() and cells.issubset(table.flaws) else set()
