"""What a file's columns hold, before any spec says what they are for."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from statistics import median

from credrun.errors import InputError
from credrun.files.header import ROWS_SEARCHED, Wanted
from credrun.files.layout import Layout
from credrun.files.numbers import MISSING, readings
from credrun.files.periods import ORDERS, looks_like_period, parse_one
from credrun.files.read import _read_table
from credrun.files.source import Source
from credrun.files.stray_rows import is_total, without_notes
from credrun.files.table import Column, Labels
from credrun.spec.sections import Data

_SAMPLE = 200
# A stray note or error does not change what a column is.
_MOSTLY = 0.85
# A cell like this shows that the line was split at the wrong character, or is a header of several levels.
_NOT_A_HEADER = re.compile(r"[0-9][;\t|]|[;\t|][0-9]|^\('")
_PERIOD_ENDS = {0, 1, 28, 29, 30, 31}


@dataclass(frozen=True, eq=False)
class FileColumn:
    header: str
    labels: Labels
    # Its distinct values, without blanks and totals.
    values: list[str]
    is_number: bool
    # Whether it holds years, quarters, months or dates.
    is_period: bool
    # Whether those are the dates of events, and not only the starts or ends of periods.
    is_daily: bool

    @property
    def kind(self) -> str:
        if not self.values:
            return "empty"
        return "dates" if self.is_daily else "periods" if self.is_period else "numbers" if self.is_number else "text"


def preview(source: Source, keys: Data) -> list[FileColumn]:
    table = without_notes(_read_table(source, keys, _AnyColumns({}, {}), []))
    if not len(table.lines):
        raise InputError(f"{table.name}: no row of data stands under its header.")
    columns = map(_described, table.columns)
    return [column for column in columns if column.header or column.values]


class _AnyColumns(Layout):
    def wanted(self, by: list[str]) -> Wanted:
        return _AnyHeader([], ragged=True)


class _AnyHeader(Wanted):
    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        """The first row that is as wide as the data under it. A title is narrower, and notes have no numbers."""
        rows = rows[:ROWS_SEARCHED]
        filled = [[cell for cell in cells if cell.strip()] for cells in rows]
        last_numbers = next((at for at in reversed(range(len(rows))) if any(map(_is_number, filled[at]))), 0)
        for at, cells in enumerate(filled):
            if not cells or any(map(_NOT_A_HEADER.search, cells)):
                continue
            has_corner = not rows[at][0].strip()
            widths = [len(below) for below in filled[at + 1 :] if below]
            # A typed table comes as its header alone, after an empty cell.
            if (len(rows) == 1 and has_corner) or (
                at < last_numbers
                and len(cells) + (has_corner and len(cells) > 1) >= median(widths)
                and (has_corner or not _is_number(cells[0]))
            ):
                return at, list(rows[at])
        return None

    def no_header(self, name: str) -> InputError:
        return InputError(f"{name} has no row of headers with numbers under it. Give each column a header.")


def _described(column: Column) -> FileColumn:
    labels = column.by_day().labels()
    values = [name for name in labels.names if name.lower() not in MISSING]
    sample = [name for name in values[:: max(1, len(values) // _SAMPLE)] if not is_total(name)]

    def mostly(test: Callable[[str], bool]) -> bool:
        return bool(sample) and sum(map(test, sample)) >= _MOSTLY * len(sample)

    is_period = mostly(_is_period)
    is_daily = is_period and _are_scattered(sample)
    return FileColumn(column.header, labels, values, mostly(_is_number), is_period, is_daily)


def _is_number(text: str) -> bool:
    return not all(map(math.isnan, readings(text)[:2]))


def _is_period(text: str) -> bool:
    # Other numbers that could be years are more likely amounts.
    return looks_like_period(text) and (not _is_number(text) or text.startswith(("19", "20")))


def _are_scattered(dates: list[str]) -> bool:
    """Whether they fall on several days within the month, however day and month are read."""
    days: dict[str, list[int]] = {order: [] for order in ORDERS}
    for order, text in product(ORDERS, dates):
        with suppress(InputError):
            days[order].append(parse_one(text, order, "").day)
    most = max(map(len, days.values()))
    return all(len(set(found) - _PERIOD_ENDS) > 2 for found in days.values() if len(found) == most)
