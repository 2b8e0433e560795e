"""What a file's columns hold, before any spec says what they are for."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np
import pyarrow as pa

from credrun.errors import InputError, listed, quoted
from credrun.files.columns import CodedColumn
from credrun.files.file_column import FileColumn, is_number
from credrun.files.folders import Part, parts_of
from credrun.files.formats import is_parquet, read_table
from credrun.files.header import ROWS_SEARCHED, Wanted, headers_at
from credrun.files.layout import Layout
from credrun.files.periods import looks_like_period
from credrun.files.source import Source
from credrun.files.spare import SpareColumns
from credrun.files.stray_rows import without_notes
from credrun.files.table import fold
from credrun.spec.sections import Data

# A cell like this shows that the line was split at the wrong character, or is a header of several levels.
_NOT_A_HEADER = re.compile(r"[0-9][;\t|]|[;\t|][0-9]|^\('")


# The header of a column that a folder's files, or stacked sheets, give in their names.
FILE_NAMES = "(the files' names)"


def preview(source: Source, keys: Data) -> list[FileColumn]:
    parts = [Part(source, keys, None)] if is_parquet(source) else list(parts_of(source, keys))
    tables = [without_notes(read_table(part.source, part.keys, _AnyColumns({}, {}), [])) for part in parts]
    if not sum(len(table.lines) for table in tables):
        raise InputError(f"{tables[0].name}: no row of data stands under its header.")
    if len(tables) == 1:
        columns = (FileColumn(column, keys.decimal, keys.date_order) for column in tables[0].columns)
        return [column for column in columns if column.header or column.values]
    headers = [[column.header for column in table.columns] for table in tables]
    for table, own in zip(tables[1:], headers[1:], strict=True):
        if not source.parts and not are_alike(own, headers[0]):
            raise InputError(f"{table.name} has other headers than {tables[0].name}, so they cannot be stacked.")
        if not are_alike(own, headers[0]):
            raise InputError(
                f"a folder is read as one table, but {tables[0].name} has the columns "
                f"{listed(map(quoted, headers[0]))}, and {table.name} has {listed(map(quoted, own))}. If they are "
                "different tables, give each its own --data. If not, give them the same headers."
            )
    sizes, dates = [len(table.lines) for table in tables], [part.day for part in parts]
    every = SpareColumns([(len(table.lines), table.columns) for table in tables], keys.decimal, keys.date_order)
    found = every.of_rows(np.ones(sum(sizes), dtype=bool))
    if not found:
        raise InputError(f"the files in {source.name} have no filled column in common. Give them the same headers.")
    if all(dates):
        found.append(FileColumn(CodedColumn(FILE_NAMES, np.repeat(np.arange(len(sizes)), sizes), pa.array(dates))))
    return found


def are_alike(headers: Sequence[str], others: Sequence[str]) -> bool:
    """Whether two files have most of their headers in common, as the parts of one table do."""
    one, other = ({fold(header) for header in own if header} for own in (headers, others))
    return 2 * len(one & other) > min(len(one), len(other))


class _AnyColumns(Layout):
    def wanted(self, by: list[str]) -> Wanted:
        return _AnyHeader([], ragged=True)


class _AnyHeader(Wanted):
    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        """The first row that is as wide as the data under it. A title is narrower, and notes have no numbers."""
        rows = rows[:ROWS_SEARCHED]
        filled = [[cell for cell in cells if cell.strip()] for cells in rows]
        last_numbers = next((at for at in reversed(range(len(rows))) if any(map(_is_value, filled[at]))), 0)
        for at, cells in enumerate(filled):
            if not cells or any(map(_NOT_A_HEADER.search, cells)):
                continue
            has_corner = not rows[at][0].strip()
            widths = [len(below) for below in filled[at + 1 :] if below]
            # A typed table comes as its header alone, after an empty cell.
            if (len(rows) == 1 and has_corner) or (
                at < last_numbers
                and len(cells) + (has_corner and len(cells) > 1) >= median(widths)
                and (has_corner or not is_number(cells[0]))
            ):
                return at, headers_at(rows, at)
        return None

    def no_header(self, name: str) -> InputError:
        return InputError(f"{name} has no row of headers with numbers under it. Give each column a header.")


def _is_value(text: str) -> bool:
    return is_number(text) or looks_like_period(text)
