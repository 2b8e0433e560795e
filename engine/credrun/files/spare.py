"""The columns of a file that have no role. A check may read them; a model never does."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from credrun.errors import InputError
from credrun.files.columns import TextColumn
from credrun.files.file_column import FileColumn
from credrun.files.table import Column, fold
from credrun.numerics.arrays import Array

_MOST_COLUMNS = 100
# Checks of a pattern look at about this many rows of a larger file.
SAMPLE_ROWS = 30_000


@dataclass(frozen=True)
class SpareColumns:
    # For each file of a folder: its number of rows, and its columns.
    parts: list[tuple[int, list[Column]]] = field(default_factory=list)
    decimal: str | None = None
    date_order: str | None = None

    def of_rows(self, mask: Array) -> list[FileColumn]:
        """Those that every file has, that can be read, and that are not empty in these rows."""
        masks = np.split(mask, np.cumsum([count for count, _ in self.parts])[:-1])
        by_header = [{fold(column.header): column for column in columns} for _, columns in self.parts]
        found = []
        for header in list(by_header[0] if by_header else ())[:_MOST_COLUMNS]:
            if not header or header.startswith("index level ") or not all(header in own for own in by_header):
                continue
            with suppress(InputError):
                pieces = [own[header].take(rows) for own, rows in zip(by_header, masks, strict=True)]
                column = FileColumn(_joined(pieces), self.decimal, self.date_order)
                if column.values:
                    found.append(column)
        return found


def _joined(pieces: list[Column]) -> Column:
    if len(pieces) == 1:
        return pieces[0]
    chunks = [chunk for piece in pieces for chunk in piece.text().chunks]
    return TextColumn(pieces[0].header, pa.chunked_array(chunks, pa.string()))


def sample_of_groups(codes: Array) -> Array:
    """A mask of every row or, in a large file, of all the rows of evenly spaced groups."""
    step = -(-len(codes) // SAMPLE_ROWS)
    if step <= 1:
        return np.ones(len(codes), dtype=bool)
    chosen = np.arange(codes.max() + 1) % step == codes.min() % step
    mask: Array = chosen[codes]
    return mask
