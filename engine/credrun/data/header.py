"""Which row of a file is its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from credrun import limits
from credrun.data.periods import looks_like_period
from credrun.data.table import fold
from credrun.errors import InputError, listed, quoted, suggestion

ROWS_SEARCHED = 200
_LAG = re.compile(
    r"(?:(?:dev(?:elopment)?|lag|age|dy|dq|d|x|year|month|quarter|period|yr)[ _.-]*){0,2}"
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

    def header_row(self, rows: Sequence[Sequence[str]]) -> int | None:
        for index, cells in enumerate(rows[:ROWS_SEARCHED]):
            if not self.missing(cells) and (not self.wide or _has_lags(cells)):
                return index
        return None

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


def _has_lags(cells: Sequence[str]) -> bool:
    lags = [lag for cell in cells[1:] if (lag := lag_number(cell)) is not None]
    dates = sum(map(looks_like_period, cells[1:]))
    # A first cell that is itself a period begins a row of data.
    labelled = bool(cells) and not looks_like_period(cells[0]) and not cells[0].strip().isdigit()
    return labelled and ((len(lags) >= 2 and min(lags) <= 24) or (dates >= 2 and not lags))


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
