"""A sheet that calculates. Each formula is built together with its value, which the workbook caches."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Any, Literal

import numpy as np

# How tightly a formula holds together, for its brackets.
_COMPARISON, _SUM, _PRODUCT, _POWER, _WHOLE = range(5)


@dataclass(frozen=True)
class Term:
    """A range's value is an array. An empty cell's is NaN."""

    text: str
    value: Any
    binding: int = _WHOLE

    def _joined(self, sign: str, other: "Term | float", binding: int, work: Callable[[Any, Any], Any]) -> "Term":
        right = other if isinstance(other, Term) else number(other)
        left_text = f"({self.text})" if self.binding < binding else self.text
        right_text = f"({right.text})" if right.binding <= binding else right.text
        with np.errstate(all="ignore"):
            value = work(np.asarray(self.value, float), np.asarray(right.value, float))
        return Term(left_text + sign + right_text, value, binding)

    def __add__(self, other: "Term | float") -> "Term":
        return self._joined("+", other, _SUM, operator.add)

    def __sub__(self, other: "Term | float") -> "Term":
        return self._joined("-", other, _SUM, operator.sub)

    def __mul__(self, other: "Term | float") -> "Term":
        return self._joined("*", other, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Term | float") -> "Term":
        return self._joined("/", other, _PRODUCT, operator.truediv)

    def __pow__(self, other: "Term | float") -> "Term":
        return self._joined("^", other, _POWER, operator.pow)

    def __lt__(self, other: "Term | float") -> "Term":
        return self._joined("<", other, _COMPARISON, operator.lt)

    def __le__(self, other: "Term | float") -> "Term":
        return self._joined("<=", other, _COMPARISON, operator.le)

    def is_not_zero(self) -> "Term":
        return self._joined("<>", 0, _COMPARISON, lambda value, _: np.nan_to_num(value) != 0)


def number(value: float) -> Term:
    return Term(f"{value:.15g}", float(value))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": np.abs,
    "COUNT": lambda cells: np.count_nonzero(~np.isnan(cells)),
    "IF": lambda test, yes, no: yes if test else no,
    "INT": np.floor,
    "ISNUMBER": lambda cells: ~np.isnan(cells),
    "MAX": max,
    "MIN": min,
    "SUM": np.nansum,
    "SUMPRODUCT": lambda *ranges: np.nansum(np.prod(ranges, axis=0)),
}


def call(name: str, *terms: Term) -> Term:
    return Term(f"{name}({','.join(term.text for term in terms)})", _FUNCTIONS[name](*(term.value for term in terms)))


@dataclass(frozen=True)
class Entry:
    kind: Literal["heading", "header", "label", "input", "formula"]
    value: Any
    format: str = "General"
    formula: str = ""
    is_strong: bool = False


@dataclass
class WorkingSheet:
    """Rows and columns count from 0."""

    entries: dict[tuple[int, int], Entry] = field(default_factory=dict)
    # The first row that is free.
    height: int = 0

    def _put(self, row: int, column: int, entry: Entry) -> Term:
        self.entries[row, column], self.height = entry, max(self.height, row + 1)
        return Term(_address(row, column), entry.value)

    def heading(self, text: str, *notes: str) -> None:
        self._put(self.height + bool(self.height), 0, Entry("heading", text))
        for note in notes:
            self.label(self.height, note)

    def headers(self, headers: list[str]) -> int:
        """Gives the row below them."""
        row = self.height
        for column, header in enumerate(headers):
            self._put(row, column, Entry("header", header))
        return row + 1

    def label(self, row: int, text: str, column: int = 0, is_strong: bool = False) -> None:
        self._put(row, column, Entry("label", text, is_strong=is_strong))

    def input(self, row: int, column: int, value: float, format: str) -> Term:
        """NaN leaves it empty, for the reader to fill."""
        return self._put(row, column, Entry("input", float(value), format))

    def formula(self, row: int, column: int, term: Term, format: str, is_strong: bool = False) -> Term:
        return self._put(row, column, Entry("formula", float(term.value), format, term.text, is_strong))

    def cell(self, row: int, column: int) -> Term:
        entry = self.entries.get((row, column))
        return Term(_address(row, column), entry.value if entry else np.nan)

    def down(self, rows: range, column: int) -> Term:
        values = np.array([self.cell(row, column).value for row in rows])
        return Term(_span(_address(rows[0], column), _address(rows[-1], column)), values)

    def across(self, row: int, columns: range) -> Term:
        values = np.array([self.cell(row, column).value for column in columns])
        return Term(_span(_address(row, columns[0]), _address(row, columns[-1])), values)


def _address(row: int, column: int) -> str:
    """Such as B3. XlsxWriter has this too, but a page with no workbook should not wait for its import."""
    letters = ""
    while column >= 0:
        letters, column = ascii_uppercase[column % 26] + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first}:{last}"
