"""A file's cells under its header, before any is interpreted."""

import re
import unicodedata
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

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
        codes = self.codes[rows]
        if len(codes) < len(self.names):
            used, codes = np.unique(codes, return_inverse=True)
        else:
            # Marking the names takes one pass, where sorting millions of rows takes seconds.
            present = np.zeros(len(self.names), dtype=bool)
            present[codes] = True
            used = np.flatnonzero(present)
            if len(used) < len(self.names):
                codes = (np.cumsum(present, dtype=np.intp) - 1)[codes]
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


class Column(ABC):
    """Cells that read as trimmed text, never null. Each kind makes only the text that it is asked for."""

    header: str

    @abstractmethod
    def take(self, keep: Array) -> "Column":
        """The rows of a mask."""

    @abstractmethod
    def labels(self) -> Labels: ...

    @abstractmethod
    def blank(self) -> Array: ...

    @abstractmethod
    def text(self) -> pa.ChunkedArray: ...

    @abstractmethod
    def by_day(self) -> "Column":
        """Without any time of day."""

    @abstractmethod
    def may_hold(self, pattern: str) -> bool:
        """False if no cell stored as text holds the pattern, which has no anchors. Far quicker than `matches`."""

    def numbers(self) -> Array | None:
        """The cells that the file itself typed as numbers, and NaN elsewhere."""
        return None

    def matches(self, pattern: str) -> Array:
        mask: Array = pc.match_substring_regex(self.text(), pattern).to_numpy()
        return mask

    def at(self, row: int) -> str:
        return self.take(np.arange(len(self.blank())) == row).labels().at(0)


class Flaw(NamedTuple):
    """A cell of a sheet that holds an error, a formula that was never calculated, or a 0 that may be such a formula."""

    line: int
    # Its place among the table's columns, from 0.
    column: int
    kind: Literal["error", "uncalculated", "doubtful"]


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
    flaws: list[Flaw] = field(default_factory=list)
    # Flaws down to this line stand above the data.
    header_line: int = 0

    def take(self, keep: Array) -> "RawTable":
        if keep.all():
            return self
        return replace(self, columns=[column.take(keep) for column in self.columns], lines=self.lines[keep])

    def find(self, header: str) -> Column | None:
        found = [column for column in self.columns if fold(column.header) == fold(header)]
        return found[0] if found else None

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def fault(self, row: int, column: Column, problem: str) -> InputError:
        return InputError(f"{self.place(row)}, column {quoted(column.header)}: {quoted(column.at(row))} {problem}")
