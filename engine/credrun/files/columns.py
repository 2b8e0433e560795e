"""Columns of text: one string for each row, or one code for each row and a string for each code."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.files.periods import TIME_OF_DAY
from credrun.files.table import Column, Identifiers, Labels, encoded, numbered
from credrun.numerics.arrays import Array

_DATE_WIDTH = 10
_FULL_DATE = "(?:[0-9]{4}[./-][0-9]{2}[./-][0-9]{2}|[0-9]{2}[./-][0-9]{2}[./-][0-9]{4})"


@dataclass(frozen=True, eq=False)
class TextColumn(Column):
    header: str
    cells: pa.ChunkedArray
    # A sheet's cells may be numbers and text in one column.
    typed: Array | None = None
    is_bare: bool = False

    def take(self, keep: Array) -> "TextColumn":
        if keep.all():
            return self
        typed = None if self.typed is None else self.typed[keep]
        return replace(self, cells=self.cells.filter(pa.array(keep)), typed=typed)

    def identifiers(self) -> Identifiers:
        # 007 is not 7.
        if self.is_bare and not any(pc.any(pc.starts_with(self.cells, sign)).as_py() for sign in "0-"):
            with suppress(pa.ArrowInvalid):
                return numbered(self.cells.cast(pa.int64()))
        return super().identifiers()

    def labels(self) -> Labels:
        codes, names = encoded(self.cells)
        return Labels(codes, names.to_pylist())

    def blank(self) -> Array:
        mask: Array = pc.equal(self.cells, "").to_numpy()
        return mask

    def text(self) -> pa.ChunkedArray:
        return self.cells

    def numbers(self) -> Array | None:
        return self.typed

    def by_day(self) -> Column:
        if self.is_bare or not self.may_hold(":"):
            return self
        return TextColumn(self.header, pa.chunked_array(map(without_time, self.cells.chunks), pa.string()))

    def may_hold(self, pattern: str) -> bool:
        return any(_holds(chunk, pattern) for chunk in self.cells.chunks)


@dataclass(frozen=True, eq=False)
class CodedColumn(Column):
    """Row r holds `names[codes[r]]`. A name may be repeated or unused."""

    header: str
    codes: Array
    names: pa.Array

    def take(self, keep: Array) -> "CodedColumn":
        return self if keep.all() else replace(self, codes=self.codes[keep])

    def labels(self) -> Labels:
        merged, names = encoded(pa.chunked_array([self.names]))
        return Labels(merged, names.to_pylist()).take(self.codes)

    def identifiers(self) -> Identifiers:
        merged, names = encoded(pa.chunked_array([self.names]))
        return Identifiers(merged[self.codes], names)

    def blank(self) -> Array:
        return self.matches("^$")

    def text(self) -> pa.ChunkedArray:
        return pa.chunked_array([self.names.take(pa.array(self.codes))])

    def matches(self, pattern: str) -> Array:
        chosen = pc.match_substring_regex(self.names, pattern).to_numpy(zero_copy_only=False)
        mask: Array = chosen[self.codes] if chosen.any() else np.zeros(len(self.codes), dtype=bool)
        return mask

    def by_day(self) -> Column:
        return replace(self, names=without_time(self.names))

    def may_hold(self, pattern: str) -> bool:
        return _holds(self.names, pattern)


def text_column(header: str, cells: pa.ChunkedArray, numbers: Array | None = None) -> TextColumn:
    if cells.num_chunks and all(map(_is_bare, cells.chunks)):
        return TextColumn(header.strip(), cells, numbers, is_bare=True)
    return TextColumn(header.strip(), pa.chunked_array(map(trimmed, cells.chunks), pa.string()), numbers)


def coded_column(header: str, values: pa.ChunkedArray) -> CodedColumn:
    """Each chunk has its own dictionary, so they are laid end to end, after a name for nulls."""
    names, codes, start = [pa.array([""])], [np.empty(0, dtype=np.int32)], 1
    for chunk in values.chunks:
        codes.append(chunk.indices.cast(pa.int32()).fill_null(-start).to_numpy() + np.int32(start))
        names.append(trimmed(chunk.dictionary))
        start += len(chunk.dictionary)
    return CodedColumn(header, np.concatenate(codes), pa.concat_arrays(names))


def _is_bare(cells: pa.Array) -> bool:
    if cells.type != pa.string() or cells.null_count or not len(cells) or cells.buffers()[2] is None:
        return False
    first, last = _offsets(cells)[[0, -1]]
    # In ASCII the minus sign, the point and the slash come just before the digits.
    content = np.frombuffer(cells.buffers()[2], np.uint8)[first:last]
    return bool(
        len(content) and content.min() >= ord("-") and content.max() <= ord("9") and not (content == ord("/")).any()
    )


def trimmed(cells: pa.Array) -> pa.Array:
    cells = cells.cast(pa.string())
    cells = cells.fill_null("") if cells.null_count else cells
    shorter = pc.utf8_trim_whitespace(cells)
    return cells if shorter.equals(cells) else shorter


def _holds(cells: pa.Array, pattern: str) -> bool:
    """Searches the cells' bytes as one string."""
    if not len(cells):
        return False
    ends, content = pa.py_buffer(_offsets(cells)[[0, -1]]), cells.buffers()[2] or pa.py_buffer(b"")
    joined = pa.Array.from_buffers(pa.string(), 1, [None, ends, content])
    return bool(pc.match_substring_regex(joined, pattern)[0].as_py())


def without_time(cells: pa.Array) -> pa.Array:
    """Trimmed, and cut before any time of day."""
    cells = cells.cast(pa.string())
    # Cutting at a fixed width is many times quicker than replacing.
    if pc.all(pc.match_substring_regex(_shapes(cells), f"(?i)^(?:{_FULL_DATE}(?:{TIME_OF_DAY})?)?$")).as_py():
        return pc.binary_slice(cells.view(pa.binary()), 0, _DATE_WIDTH).view(pa.string()).fill_null("")
    return pc.replace_substring_regex(trimmed(cells), f"(?i){TIME_OF_DAY}$", "")


def _shapes(cells: pa.Array) -> pa.Array:
    """The first cell alone, if the others differ from it only in their digits."""
    if not len(cells) or cells.null_count:
        return cells
    offsets = _offsets(cells)
    width = offsets[1] - offsets[0]
    if not width or (np.diff(offsets) != width).any():
        return cells
    grid = np.frombuffer(cells.buffers()[2], np.uint8)[offsets[0] : offsets[-1]].reshape(-1, width)
    is_digit = grid[0] - np.uint8(ord("0")) < 10
    lowest, span = np.where(is_digit, ord("0"), grid[0]).astype(np.uint8), (9 * is_digit).astype(np.uint8)
    return cells[:1] if (grid - lowest <= span).all() else cells


def _offsets(cells: pa.Array) -> Array:
    """Where each cell's bytes start, and the last one's end."""
    return np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
