"""Delimited text to a table."""

import csv
import itertools
import re
from codecs import BOM_UTF8
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.columns import coded_column, text_column
from credrun.files.header import ROWS_SEARCHED, Wanted, check_headers
from credrun.files.source import Source, too_large
from credrun.files.table import Column, RawTable
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.spec import limits
from credrun.spec.sections import Data
from credrun.text.decoding import GUESSED_CODE_PAGE, decode

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}
# Stands in for the delimiter of a one-column file; `decode` has made sure that the text holds none.
_NO_DELIMITER = "\0"
_CELLS_AT_ONCE = 20_000
_LARGE = 100_000
_TOP = 1 << 20
_DATE, _LETTER = re.compile(r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{1,4}"), re.compile(r"[^\W\d]")


def read_delimited(source: Source, spec: Data, wanted: Wanted) -> RawTable:
    content = source.content
    # Of a large file that is plain UTF-8 already, only the top is decoded.
    is_plain = spec.encoding is None and len(content) > _TOP and _is_plain_utf8(content)
    text, encoding = decode(
        content[: content.rfind(b"\n", 0, _TOP) + 1] if is_plain else content, source.name, spec.encoding
    )
    if is_plain and text.count("\n") <= ROWS_SEARCHED:
        is_plain, text = False, decode(content, source.name)[0]
    delimiter, header_line, headers = _find_header(text, source.name, spec.delimiter, wanted)
    check_headers(headers, f"{source.name}, line {header_line}")
    if (content.count(b"\n") if is_plain else text.count("\n")) * len(headers) > limits.DATA_CELLS:
        raise too_large(source.name, f"{limits.DATA_CELLS:,} cells")

    cells = None
    if len(text) >= _LARGE and delimiter in _DELIMITERS:
        repetitive = _repetitive(text, delimiter, header_line, len(headers))
        cells = _regular_cells(content if is_plain else text.encode(), delimiter, header_line, repetitive)
    if cells is None:
        text = decode(content, source.name)[0] if is_plain else text
        cells = _any_cells(text, delimiter, header_line, headers, source.name)
    short = [] if wanted.ragged else cells.short
    warnings = []
    if encoding == GUESSED_CODE_PAGE and spec.encoding is None:
        warnings.append(
            Finding(
                "encoding",
                f"{source.name} is not UTF-8 and was read as Windows-1252. If accented labels look wrong, or to "
                "silence this, set data.encoding.",
            )
        )
    if short:
        warnings.append(
            Finding(
                "short-lines",
                f"{source.name} has {counted(len(short), 'line')} with fewer fields than its header ({listed(short)}). "
                "The last columns were taken to be empty there; check that no field in the middle is missing.",
            )
        )
    single = delimiter == _NO_DELIMITER
    separated = "one column" if single else f"{_DELIMITERS.get(delimiter, repr(delimiter))}-separated"
    return RawTable(
        source.name,
        # Taken one by one, so that each is freed once it is trimmed.
        [_column(name, cells.columns.pop(0)) for name in headers],
        cells.lines,
        f"{encoding} text, {separated}, header on line {header_line}",
        "line",
        "" if single else delimiter,
        warnings,
    )


class _Cells(NamedTuple):
    columns: list[pa.ChunkedArray]
    lines: Array
    # The lines that had fewer fields than the header.
    short: list[int]


def _column(header: str, cells: pa.ChunkedArray) -> Column:
    return coded_column(header.strip(), cells) if pa.types.is_dictionary(cells.type) else text_column(header, cells)


def _is_plain_utf8(content: bytes) -> bool:
    if b"\0" in content or content.endswith(b"\x1a"):
        return False
    if content.isascii():
        return True
    offsets = pa.py_buffer(np.array([0, len(content)], dtype=np.int64))
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _repetitive(text: str, delimiter: str, header_line: int, width: int) -> list[bool]:
    """For each column, whether its first rows are dates or a few words, which take far less room as codes."""
    try:
        rows = list(csv.reader(itertools.islice(_lines(text), header_line, header_line + 500), delimiter=delimiter))
    except csv.Error:
        rows = []
    columns = [[row[at] for row in rows if at < len(row)] for at in range(width)]
    return [
        bool(own) and (all(map(_DATE.fullmatch, own)) or (len(set(own)) < 20 and all(map(_LETTER.search, own))))
        for own in columns
    ]


def _regular_cells(utf8: bytes, delimiter: str, header_line: int, repetitive: list[bool]) -> _Cells | None:
    """Ten times quicker, for a large file with plain quoting and a field under every header on every line."""
    content = pa.py_buffer(utf8)
    if b'"' in utf8 and not _is_plainly_quoted(content[3:] if utf8.startswith(BOM_UTF8) else content, delimiter):
        return None
    from pyarrow import csv as arrow_csv

    coded = pa.dictionary(pa.int32(), pa.string())
    types = {str(at): coded if is_repetitive else pa.string() for at, is_repetitive in enumerate(repetitive)}
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(
                use_threads=False, skip_rows=header_line, column_names=list(types), block_size=1 << 22
            ),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return _Cells(table.columns, np.arange(header_line + 1, header_line + 1 + table.num_rows), [])


def _is_plainly_quoted(content: pa.Buffer, delimiter: str) -> bool:
    """Whether quotes only enclose whole fields, each on one line. Then every parser agrees, and rows are lines."""
    field = rf'(?:"(?:[^"\r\n]|"")*"\r?|[^"\n{delimiter}]*)'
    offsets = pa.py_buffer(np.array([0, content.size], dtype=np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, content])
    return bool(pc.match_substring_regex(whole, rf"^{field}(?:[\n{delimiter}]{field})*$")[0].as_py())


def _any_cells(text: str, delimiter: str, header_line: int, headers: list[str], name: str) -> _Cells:
    width = len(headers)
    named = max(number for number, header in enumerate(headers, 1) if header.strip())
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines, short = [np.empty(0, dtype=int)], []
    rows = _rows(text, delimiter, name, header_line)
    while batch := list(itertools.islice(rows, max(1, _CELLS_AT_ONCE // width))):
        for line, cells in batch:
            if len(cells) > width and "".join(cells[named:]).strip():
                raise InputError(
                    f"{name}, line {line}: {len(cells)} fields under a header of {width}, ending in "
                    f"{quoted(cells[-1])}. Quote any value that holds {quoted(delimiter)}, or set data.delimiter."
                )
            if len(cells) < width:
                short += [line] if 1 < len(cells) < named and "".join(cells).strip() else []
                cells.extend([""] * (width - len(cells)))
        lines.append(np.array([line for line, _ in batch]))
        for chunk, values in zip(chunks, zip(*(cells for _, cells in batch), strict=False), strict=False):
            chunk.append(pa.array(values, pa.string()))
    return _Cells([pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.concatenate(lines), short)


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 20))
        end = len(text) if end < 0 else end
        yield from (line + "\n" for line in text[start:end].split("\n"))
        start = end + 1


def _rows(text: str, delimiter: str, name: str, after: int) -> Iterator[tuple[int, list[str]]]:
    """The rows below line `after`, each with the line that it starts on."""
    lines = itertools.islice(_lines(text), after, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = after + 1
    try:
        for cells in reader:
            if cells:
                yield line, cells
            line = after + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, line {line}: a quoted value is not closed properly ({error}). "
            'Close the quote, and write a quote inside a value as "".'
        ) from None


def _find_header(text: str, name: str, given: str | None, wanted: Wanted) -> tuple[str, int, list[str]]:
    """The delimiter, the header's last line and its cells: the reading with the most columns."""
    top = list(itertools.islice(_lines(text), ROWS_SEARCHED))
    found, seen = [], []
    for delimiter in [given] if given else _DELIMITERS:
        reader = csv.reader(top, delimiter=delimiter, skipinitialspace=True)
        rows, ends = [], []
        try:
            for cells in reader:
                rows.append(cells[: limits.COLUMNS + 1])
                ends.append(reader.line_num)
        except csv.Error:
            pass  # Under the wrong delimiter, quotes need not pair up.
        seen += rows
        if header := wanted.header(rows):
            found.append((delimiter, ends[header[0]], header[1]))
    if not found:
        raise wanted.not_found(name, seen)
    delimiter, line, headers = max(found, key=lambda reading: len(reading[2]))
    return (delimiter if given or len(headers) > 1 else _NO_DELIMITER), line, headers
