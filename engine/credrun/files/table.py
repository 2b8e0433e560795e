"""A file's cells under its header, before any is interpreted."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import InputError, quoted
from credrun.numerics.arrays import Array

_DIGIT_RUN = re.compile(r"([0-9]{1,18})")


def fold(header: str) -> str:
    """A header as it is compared: in any case, with any spacing, and with underscores as spaces."""
    return " ".join(unicodedata.normalize("NFKC", header).replace("\ufeff", "").replace("_", " ").casefold().split())


def natural_order(label: str) -> tuple[list[Any], str]:
    """A sort key that puts 2 before 10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(_DIGIT_RUN.split(label))], label


@dataclass(frozen=True)
class Labels:
    """A column of text: row r holds `names[codes[r]]`."""

    codes: Array
    names: list[str]

    def take(self, rows: Array) -> "Labels":
        """Those rows, with only the names that they use, in the order that they had."""
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Labels(codes, [self.names[code] for code in used.tolist()])

    def ordered(self) -> "Labels":
        order = sorted(range(len(self.names)), key=lambda code: natural_order(self.names[code]))
        return Labels(np.argsort(order)[self.codes], [self.names[code] for code in order])

    def where(self, chosen: list[bool]) -> Array:
        """A mask of the rows, from a mask of the names."""
        mask: Array = np.array(chosen, dtype=bool)[self.codes]
        return mask

    def split(self, values: Array) -> dict[str, Array]:
        """Each name's values, in the order of the rows."""
        parts = np.split(values[np.argsort(self.codes, kind="stable")], np.cumsum(np.bincount(self.codes))[:-1])
        return dict(zip(self.names, parts, strict=True))

    def at(self, row: int) -> str:
        name: str = self.names[self.codes[row]]
        return name

    def texts(self) -> Array:
        texts: Array = np.array(self.names, dtype=object)[self.codes]
        return texts


@dataclass(frozen=True, eq=False)
class Column:
    """`text` is trimmed and never null. `numbers` holds the cells that the file itself typed, and NaN elsewhere."""

    header: str
    text: pa.Array
    numbers: Array | None = None

    def labels(self) -> Labels:
        encoded = pc.dictionary_encode(self.text)
        return Labels(encoded.indices.to_numpy(), encoded.dictionary.to_pylist())

    def matches(self, pattern: str) -> Array:
        mask: Array = pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)
        return mask

    def blank(self) -> Array:
        mask: Array = pc.binary_length(self.text).to_numpy() == 0
        return mask

    def at(self, row: int) -> str:
        return str(self.text[int(row)].as_py())


def text_column(header: str, text: pa.Array, numbers: Array | None = None) -> Column:
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return Column(header.strip(), pc.utf8_trim_whitespace(text.fill_null("")), numbers)


@dataclass(frozen=True)
class RawTable:
    name: str
    columns: list[Column]
    lines: Array
    format: str
    # "line" in a text file, "row" elsewhere.
    unit: str = "row"
    # The text field separator, "" for a single column, or None when the file is not text.
    delimiter: str | None = None
    warnings: list[str] = field(default_factory=list)

    def take(self, keep: Array) -> "RawTable":
        if keep.all():
            return self
        mask = pa.array(keep)
        columns = [
            Column(column.header, column.text.filter(mask), None if column.numbers is None else column.numbers[keep])
            for column in self.columns
        ]
        return replace(self, columns=columns, lines=self.lines[keep])

    def find(self, header: str) -> Column | None:
        found = [column for column in self.columns if fold(column.header) == fold(header)]
        return found[0] if found else None

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def fault(self, row: int, column: Column, problem: str) -> InputError:
        return InputError(f"{self.place(row)}, column {quoted(column.header)}: {quoted(column.at(row))} {problem}")
