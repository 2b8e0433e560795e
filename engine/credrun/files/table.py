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
from credrun.findings import Finding
from credrun.numerics.arrays import Array, renumbered

_DIGIT_RUN = re.compile(r"([0-9]{1,18})")
_MANY_LABELS = 5_000


def fold(header: str) -> str:
    """A header as it is compared: in any case, with any spacing, and with underscores as spaces."""
    return " ".join(unicodedata.normalize("NFKC", header).replace("\ufeff", "").replace("_", " ").casefold().split())


def natural_order(label: str) -> tuple[list[Any], str]:
    """A sort key that puts 2 before 10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(_DIGIT_RUN.split(label))], label


def _order_of_serial_numbers(names: list[str]) -> Array | None:
    """`natural_order` at Arrow's speed, for labels that are each some text and then a number. None for others."""
    texts = pa.array(names, pa.string())
    stems = pc.utf8_rtrim(texts, "0123456789")
    digits = pc.subtract(pc.binary_length(texts), pc.binary_length(stems))
    bounds, distinct = pc.min_max(digits).as_py(), stems.unique().to_pylist()
    if bounds["min"] < 1 or bounds["max"] > 18 or len(distinct) > _MANY_LABELS:
        return None
    # Stems that hold digits, as in P-2023-, are ordered by the slow rule among themselves.
    rank = {stem: at for at, stem in enumerate(sorted(distinct, key=lambda stem: natural_order(stem + "0")))}
    if len({len(_DIGIT_RUN.findall(stem)) for stem in distinct}) > 1:
        return None
    if len({tuple(natural_order(stem + "0")[0]) for stem in distinct}) < len(distinct):
        return None
    stem_rank = np.array([rank[stem] for stem in distinct])[pc.index_in(stems, pa.array(distinct)).to_numpy()]
    tails = (
        pc.utf8_slice_codeunits(texts, len(distinct[0]))
        if len(set(map(len, distinct))) == 1
        else pc.replace_substring_regex(texts, "(?s)^.*[^0-9]", "")
    )
    columns = {"stem": stem_rank, "number": tails.cast(pa.int64()), "text": texts}
    order: Array = pc.sort_indices(pa.table(columns), [(name, "ascending") for name in columns]).to_numpy()
    return order


@dataclass(frozen=True)
class Identifiers:
    """Labels that only say which rows belong together. There may be millions, so they stay in Arrow, in no order."""

    codes: Array
    names: pa.Array

    def take(self, rows: Array) -> "Identifiers":
        return Identifiers(self.codes[rows], self.names)

    def at(self, row: int) -> str:
        return str(self.names[int(self.codes[row])].as_py())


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
        order = _order_of_serial_numbers(self.names) if len(self.names) > _MANY_LABELS else None
        if order is None:
            order = np.array(sorted(range(len(self.names)), key=lambda code: natural_order(self.names[code])), int)
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))
        return Labels(rank[self.codes], [self.names[code] for code in order.tolist()])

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


def encoded(values: pa.ChunkedArray) -> tuple[Array, pa.Array]:
    """Each row's code, and the distinct values. A null is a value like any other."""
    chunks = pc.dictionary_encode(values, null_encoding="encode").chunks
    if not chunks:
        return np.empty(0, dtype=np.int32), pa.array([], values.type)
    return np.concatenate([chunk.indices.to_numpy() for chunk in chunks]), chunks[-1].dictionary


def numbered(values: pa.ChunkedArray) -> Identifiers:
    """Serial numbers lie close together, and marking them is many times quicker than hashing."""
    numbers = values.to_numpy()
    if not len(numbers) or int(numbers.max()) - int(numbers.min()) > 4 * len(numbers):
        return Identifiers(*encoded(values))
    codes = renumbered((numbers - numbers.min()).astype(np.int64, copy=False))
    names = np.empty(codes.max() + 1, numbers.dtype)
    names[codes] = numbers
    return Identifiers(codes, pa.array(names))


class Column(ABC):
    """Cells that read as trimmed text, never null. Each kind makes only the text that it is asked for."""

    header: str
    # Whether it is known to hold nothing but digits, points and minus signs.
    is_bare: bool = False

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

    def identifiers(self) -> Identifiers:
        return Identifiers(*encoded(self.text()))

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
    warnings: list[Finding] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)
    # Flaws down to this line stand above the data.
    header_line: int = 0
    # The lines that a sheet hides or filters out.
    hidden: list[range] = field(default_factory=list)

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
