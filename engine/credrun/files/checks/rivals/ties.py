"""The columns of numbers in a sample of rows, and the arithmetic that ties them together row by row."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from credrun.errors import InputError
from credrun.files.checks.rivals.words import marks_of, measure_of
from credrun.files.file_column import is_number
from credrun.files.numbers import MISSING, lenient_numbers, readings
from credrun.files.spare import SpareColumns
from credrun.files.table import Column, fold
from credrun.numerics.arrays import Array

_MOST_COLUMNS = 100
_ROWS = 400
_CELLS_TRIED = 8
# A few rows may have been typed over.
NEARLY_ALL = 0.9
_MOST_TERMS = 12
_ROWS_OF_A_SUM = 24


@dataclass(frozen=True, eq=False)
class Amounts:
    header: str
    # In the sample, with 0 for an empty cell.
    values: Array
    marks: frozenset[str]
    # In each file of a folder, if the column is unused.
    cells: tuple[Column, ...] = ()
    decimal: str = "."

    def says(self, *kinds: str) -> bool:
        return not self.marks.isdisjoint(kinds)

    @property
    def measure(self) -> str | None:
        return measure_of(self.marks)

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.values).sum())

    @cached_property
    def rounding(self) -> float:
        return 0.005 if (self.values % 1).any() else 0.5

    @cached_property
    def is_rate(self) -> bool:
        """A header such as 'Our share' may stand over the percentage or over the money."""
        if self.says("exchange"):
            return True
        return ("%" in self.header or self.says("share")) and float(np.abs(self.values).max()) <= 100

    @cached_property
    def is_count(self) -> bool:
        return self.rounding > 0.1 and float(np.abs(self.values).max()) < 25 and not self.is_rate

    @cached_property
    def in_full(self) -> Array:
        """On every row, with NaN for an empty cell."""
        return np.concatenate([lenient_numbers(column, self.decimal) for column in self.cells])

    @property
    def total(self) -> float:
        return float(np.nansum(self.in_full))


def sample_of(losses: Array) -> Array:
    """A mask of evenly spaced rows, both with a loss and without, since most policies have none."""
    mask, has_loss = np.zeros(len(losses), dtype=bool), np.abs(losses) > 0
    for rows in (np.flatnonzero(has_loss), np.flatnonzero(~has_loss)):
        mask[rows[:: max(1, -(-len(rows) // _ROWS))]] = True
    return mask


def unused_amounts(spare: SpareColumns, mask: Array) -> list[Amounts]:
    """The columns of numbers that every file has, less those whose headers rule them out."""
    masks = np.split(mask, np.cumsum([count for count, _ in spare.parts])[:-1])
    by_header = [{fold(column.header): column for column in columns} for _, columns in spare.parts]
    found = []
    for folded, first in islice(by_header[0].items(), _MOST_COLUMNS):
        marks = marks_of(first.header)
        if not folded or "other" in marks or not all(folded in own for own in by_header):
            continue
        cells = tuple(own[folded] for own in by_header)
        with suppress(InputError):
            pieces = [column.take(rows) for column, rows in zip(cells, masks, strict=True)]
            if decimal := _decimal_mark(pieces, spare.decimal or "."):
                values = np.nan_to_num(np.concatenate([lenient_numbers(piece, decimal) for piece in pieces]))
                found.append(Amounts(first.header, values, marks, cells, decimal))
    return [one for one in found if one.size]


def _decimal_mark(pieces: list[Column], usual: str) -> str | None:
    """None for a column of text. The columns in use may be whole numbers, which show no mark."""
    if any((typed := piece.numbers()) is not None and not np.isnan(typed).all() for piece in pieces):
        return usual
    names = (name for piece in pieces for name in piece.labels().names if name.lower() not in MISSING)
    tried = list(islice(names, _CELLS_TRIED))
    if 2 * sum(map(is_number, tried)) <= len(tried):
        return None
    return "," if any(math.isnan(readings(name)[0]) and is_number(name) for name in tried) else usual


def are_equal(one: Amounts, other: Amounts) -> bool:
    return bool(np.abs(one.values - other.values).sum() <= 0.005 * one.size)


def is_product(result: Amounts, amounts: Amounts, rates: Array) -> bool:
    """On the rows where the rate makes a difference. A rate is often shown to fewer digits than were used."""
    rows = (amounts.values != 0) & (rates != 0) & (np.abs(rates - 1) > 0.005)
    expected = amounts.values[rows] * rates[rows]
    slack = 2e-3 * np.abs(expected) + result.rounding + amounts.rounding * np.abs(rates[rows])
    is_telling = np.abs(expected) > 20 * slack
    fits = np.abs(result.values[rows] - expected) <= slack
    return bool(is_telling.sum() >= 3 and fits[is_telling].mean() >= NEARLY_ALL)


def are_in_proportion(one: Amounts, other: Amounts) -> bool:
    """Whether their ratio takes only a few values, as shares and rates of exchange do."""
    rows = np.abs(one.values) > 1000 * max(one.rounding, other.rounding)
    ratios = other.values[rows] / one.values[rows]
    telling = (ratios != 0) & (np.abs(ratios - 1) > 0.005)
    if len(np.unique(one.values[rows][telling])) < 8 or np.mean(ratios != 0) < NEARLY_ALL:
        return False
    ordered = np.sort(ratios[telling])
    steps = np.diff(ordered) / np.abs(ordered[1:])
    # The ratios of unrelated columns lie close together too, when there are many, but not in tight clusters.
    starts = np.flatnonzero(np.concatenate([[True], steps > 4e-3]))
    ends = np.concatenate([starts[1:], [len(ordered)]]) - 1
    are_tight = np.abs(ordered[ends] / ordered[starts] - 1).max() < 5e-3
    return bool(are_tight and 4 * len(starts) <= len(ordered))


def signed(term: Amounts) -> Array:
    """As it enters a net amount, whichever sign the file gives to recoveries."""
    is_taken_off = term.says("recovery", "deductible") and not term.says("net") and term.values.sum() > 0
    return -term.values if is_taken_off else term.values


def other_terms(total: Amounts, term: Amounts, others: list[Amounts]) -> list[Amounts] | None:
    """The fewest of `others` that make up the total with `term`. None if the total does not hold it."""
    rows = np.flatnonzero(term.values)
    rows = rows[np.argsort(-np.abs(term.values[rows]), kind="stable")[:_ROWS_OF_A_SUM]]
    others = [one for one in others if one is not term and one is not total and one.values[rows].any()]
    others = sorted(others, key=lambda one: not one.marks - {"filler"})[:_MOST_TERMS]
    # Row k of the sums has the columns whose bits are set in k.
    sums = signed(term)[None, rows]
    for one in others:
        sums = np.concatenate([sums, sums + signed(one)[rows]])
    target = (signed(total) if total.cells else total.values)[rows]
    slack = 4 * max(total.rounding, term.rounding)
    fitting = np.flatnonzero((np.abs(sums - target) <= slack).mean(axis=1) >= NEARLY_ALL).tolist()
    if not fitting:
        return None
    fewest = min(fitting, key=int.bit_count)
    return [one for bit, one in enumerate(others) if fewest >> bit & 1]
