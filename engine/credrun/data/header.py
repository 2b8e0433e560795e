"""Which row of a file is its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from credrun import limits
from credrun.data.periods import looks_like_period
from credrun.data.table import fold
from credrun.errors import InputError, listed, quoted, suggestion

ROWS_SEARCHED = 200
_LAG = re.compile(
    r"(?:(?:dev(?:elopment)?|lag|age|dy|dq|d|m|x|year|month|quarter|period|yr)[ _.-]*){0,2}"
    r"([0-9]{1,3})(?:[.,]0+)? ?(?:m|mo|mos|mth|mths|months?|y|yrs?|years?)?"
)


def lag_number(label: str) -> int | None:
    """12 from '12', 'Dev 12' or '12 months'."""
    match = _LAG.fullmatch(fold(label))
    return int(match[1]) if match else None


@dataclass(frozen=True)
class Need:
    """A column that must be there, under one of `headers`. `key` is the spec key that names it."""

    headers: tuple[str, ...]
    key: str


@dataclass(frozen=True)
class Wanted:
    needs: list[Need]
    wide: bool = False

    def missing(self, cells: Sequence[str]) -> list[Need]:
        present = set(map(fold, cells))
        return [need for need in self.needs if present.isdisjoint(map(fold, need.headers))]

    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        """The header's index among `rows`, and its cells."""
        rows = rows[:ROWS_SEARCHED]
        if not self.wide:
            return next(((index, list(cells)) for index, cells in enumerate(rows) if not self.missing(cells)), None)
        # A title may hold a date or two, so the header is the first row with the longest run of lags.
        best, found = 1, None
        for index, cells in enumerate(rows):
            start, length = _run_of_lags(cells)
            # In a header of two rows, the upper one names the columns before the lags.
            above = [*(rows[index - 1] if index else []), *[""] * start]
            merged = [cell if cell.strip() or at >= start else above[at] for at, cell in enumerate(cells)]
            if length > best and not self.missing(merged):
                best, found = length, (index, merged)
        return found

    def not_found(self, name: str, rows: Sequence[Sequence[str]]) -> InputError:
        """The error for a file with no such row, worded from the row that comes nearest."""
        filled = [[cell.strip() for cell in cells if cell.strip()] for cells in rows]
        nearest = min(filled, key=lambda cells: (len(self.missing(cells)), -len(cells)), default=[])
        if missing := self.missing(nearest):
            need = missing[0]
            hint = suggestion(need.headers[0], nearest)
            return InputError(
                f"{name} has no column {' or '.join(map(quoted, need.headers))}. Its header seems to be: "
                f"{listed(map(quoted, nearest), 20)}. {hint + ' ' if hint.endswith('?') else ''}"
                f"Name the column in {need.key}.",
                need.key,
            )
        return InputError(
            f"{name} has no header row of lags (such as 1, 2, 3 or 12, 24, 36) or of valuation dates. "
            "Add one or, if the file has one row for each cell, set data.layout: long.",
            "data.layout",
        )


def _run_of_lags(cells: Sequence[str]) -> tuple[int, int]:
    """Where the longest run of lags or of valuation dates starts, and its length."""
    # A first cell that is itself a period begins a row of data.
    if not cells or looks_like_period(cells[0]) or cells[0].strip().isdigit():
        return 0, 0
    runs, at = [(0, 0)], 1
    for kind, run in groupby(
        cells[1:], lambda cell: "lag" if lag_number(cell) is not None else looks_like_period(cell)
    ):
        members = list(run)
        if kind is True or (kind == "lag" and min(lag_number(cell) or 0 for cell in members) <= 24):
            runs.append((at, len(members)))
        at += len(members)
    return max(runs, key=lambda run: run[1])


def check_headers(headers: Sequence[str], place: str) -> None:
    if len(headers) > limits.COLUMNS:
        raise InputError(f"{place}: over the limit of {limits.COLUMNS:,} columns. Remove the unused ones.")
    seen: dict[str, int] = {}
    for number, header in enumerate(headers, 1):
        if fold(header) and seen.setdefault(fold(header), number) != number:
            raise InputError(
                f"{place}: the header {quoted(header)} is repeated, in columns {seen[fold(header)]} and {number}. "
                "Rename or remove one."
            )
