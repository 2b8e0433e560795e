"""Rows that stand in a file twice."""

import numpy as np

from credrun.errors import counted, quoted
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes

# Copies are worth a word when they hold this share of the money, or of the rows.
_MONEY, _ROWS = 0.02, 0.005


def _pairs(codes: Array) -> float:
    counts = np.bincount(codes).astype(float)
    return float((counts * (counts - 1)).sum() / 2)


def warn_of_repeated_rows(records: Records, role: str, spare: list[FileColumn], findings: Findings) -> None:
    """Rows that agree in every column, against how often equal amounts would fall on like rows by chance."""
    amounts = records.numbers[role]
    rows = np.flatnonzero(np.abs(amounts) > 0)
    amount = np.unique(amounts[rows], return_inverse=True)[1]
    labels = [column.codes[rows] for column in records.labels.values()]
    labels += [column.codes[rows] for column in records.identifiers.values()]
    labels += [column.labels.codes[rows] for column in spare if not _is_money(column)]
    if len(rows) < 10 or not labels or not _pairs(amount) or amount.max() < 0.3 * len(rows):
        return
    numbers = [*records.numbers.values(), *(column.numbers for column in spare if _is_money(column))]
    whole = joint_codes(amount, *labels, *(np.unique(own[rows], return_inverse=True)[1] for own in numbers))
    found, by_chance = _pairs(whole), _pairs(amount) * _pairs(joint_codes(*labels)) / _pairs(np.zeros(len(rows), int))
    if found <= 3 * by_chance + 3 * np.sqrt(by_chance) or (found < 3 and by_chance > 0.01):
        return
    firsts = np.unique(whole, return_index=True)[1]
    copies = np.delete(rows, firsts)
    share = np.abs(amounts[copies]).sum() / np.abs(amounts[rows]).sum()
    if share >= _MONEY or len(copies) >= max(3, _ROWS * len(rows)):
        original = rows[firsts[whole[np.searchsorted(rows, copies[0])]]]
        findings.warn(
            "repeated-rows",
            f"{records.rows.place(copies)}: {counted(len(copies), 'row')} of {len(records):,} looked at repeat an "
            f"earlier one in every column (the first repeats {records.rows.place(np.array([original]))}). They hold "
            f"{share:.1%} of {quoted(records.rows.headers[role])}, and count twice. If exports overlap, remove the "
            "copies.",
        )


def _is_money(column: FileColumn) -> bool:
    return column.holds_amounts and bool((column.numbers % 1 > 0).any())
