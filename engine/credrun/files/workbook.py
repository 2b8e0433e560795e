"""A sheet of a workbook to a table."""

import io
import re
import zipfile
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.files.header import ROWS_SEARCHED, Wanted, check_headers
from credrun.files.source import Source, too_large
from credrun.files.table import RawTable, text_column
from credrun.spec import limits

_CELL_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,3})([0-9]{1,7})["']""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\b[^<>]*\bt=["']e["']""")


def read_workbook(source: Source, sheet: str | None, wanted: Wanted) -> RawTable:
    sheets, has_errors = _sheets(source, sheet)
    tops = {name: [[_text(cell) for cell in row] for row in rows[:ROWS_SEARCHED]] for name, rows in sheets.items()}
    found = {name: where for name, top in tops.items() if (where := wanted.header(top))}
    if not found:
        raise wanted.not_found(source.name, [row for top in tops.values() for row in top])
    if len(found) > 1:
        raise InputError(
            f"{source.name} has the columns on several sheets: {listed(map(quoted, found))}. Name one in data.sheet.",
            "data.sheet",
        )
    [(name, (index, headers))] = found.items()
    place, body = f"{source.name}, sheet {quoted(name)}", sheets[name][index + 1 :]
    check_headers(headers, f"{place}, row {index + 1}")
    columns = []
    for number, header in enumerate(headers):
        cells = [row[number] for row in body]
        typed = [cell if isinstance(cell, int | float) and not isinstance(cell, bool) else np.nan for cell in cells]
        columns.append(text_column(header, pa.array(map(_text, cells), pa.string()), np.array(typed, dtype=float)))
    warnings = [f"{source.name} has cells with errors such as #DIV/0!. They were read as empty."] if has_errors else []
    lines = np.arange(len(body)) + index + 2
    return RawTable(place, columns, lines, f"workbook, header on row {index + 1}", warnings=warnings)


def _sheets(source: Source, sheet: str | None) -> tuple[dict[str, list[list[Any]]], bool]:
    try:
        has_errors = source.content.startswith(b"PK") and _inspect(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        if sheet is not None and sheet not in book.sheet_names:
            hint = suggestion(sheet, book.sheet_names)
            raise InputError(f"{source.name} has no sheet {quoted(sheet)}. {hint}", "data.sheet")
        names = book.sheet_names if sheet is None else [sheet]
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}, has_errors
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{source.name} cannot be read as a workbook ({error}). Save it again, as .xlsx with no password or as CSV."
        ) from None


def _inspect(source: Source) -> bool:
    """Refuse a workbook that would unpack beyond the limits; say whether it holds error values."""
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.DATA_BYTES:
            raise too_large(source.name)
        for member in archive.infolist():
            if "worksheets/" not in member.filename or not member.filename.endswith(".xml"):
                continue
            # The reader allocates the whole rectangle up to the farthest cell, however empty.
            xml = archive.read(member)
            rows, letters = 0, set()
            for match in _CELL_REFERENCE.finditer(xml):
                letters.add(match[1])
                rows = max(rows, int(match[2]))
            widths = (sum((code - 64) * 26**place for place, code in enumerate(name[::-1])) for name in letters)
            if rows * max(widths, default=0) > limits.WORKBOOK_CELLS:
                raise too_large(source.name, f"{limits.WORKBOOK_CELLS:,} cells on a sheet")
            has_errors |= bool(_ERROR_CELL.search(xml))
    return has_errors


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return cell.isoformat() if isinstance(cell, date) else str(cell)
