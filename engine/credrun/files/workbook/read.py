"""A sheet of a workbook to a table."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.files.columns import text_column
from credrun.files.flaws import RECALCULATE, cell_names
from credrun.files.header import ROWS_SEARCHED, Wanted, check_headers
from credrun.files.source import Source, too_large
from credrun.files.table import Column, Flaw, RawTable
from credrun.files.workbook import xlsb
from credrun.files.workbook.ods import survey_ods
from credrun.files.workbook.survey import Survey
from credrun.files.workbook.xlsx import survey_xlsx
from credrun.findings import Finding
from credrun.spec import limits


@dataclass(frozen=True)
class _Sheet:
    name: str
    rows: list[list[Any]]
    flaws: list[Flaw]
    is_hidden: bool
    hidden_rows: list[range]

    def top(self) -> list[list[str]]:
        return [list(map(_text, row)) for row in self.rows[:ROWS_SEARCHED]]


def read_workbook(source: Source, name: str | None, wanted: Wanted) -> RawTable:
    sheets = _sheets(source, name)
    found = [(sheet, where) for sheet in sheets if (where := wanted.header(sheet.top()))]
    if not found:
        raise _not_found(source, sheets, wanted)
    if len(found) > 1:
        names = listed(quoted(sheet.name) + (" (hidden)" if sheet.is_hidden else "") for sheet, _ in found)
        raise InputError(
            f"{source.name} has the columns on several sheets: {names}. Name one in data.sheet. If they are parts of "
            "one table, list them there.",
            "data.sheet",
        )
    [(sheet, (index, headers))] = found
    place, body, line = _place(source, sheet.name), sheet.rows[index + 1 :], index + 1
    in_header = [flaw for flaw in sheet.flaws if flaw.line == line and flaw.kind == "uncalculated"]
    if in_header and wanted.ragged:
        raise InputError(f"{place}, {cell_names(in_header)}: the formula was never calculated. {RECALCULATE}")
    check_headers(headers, f"{place}, row {line}")
    columns = [_column(header, [row[number] for row in body]) for number, header in enumerate(headers)]
    warnings = (
        [Finding("hidden-cells", f"{place} is hidden. Check that it is the sheet you mean, and unhide it.")]
        if sheet.is_hidden
        else []
    )
    lines, format = np.arange(len(body)) + line + 1, f"workbook, header on row {line}"
    return RawTable(
        place, columns, lines, format, warnings=warnings, flaws=sheet.flaws, header_line=line, hidden=sheet.hidden_rows
    )


def sheet_names(source: Source) -> list[str]:
    """The sheets on show that hold anything."""
    return [sheet.name for sheet in _sheets(source, None) if len(sheet.rows) > 1 and not sheet.is_hidden]


def names_on_show(source: Source) -> list[str]:
    """Of a workbook that has already been read, and so is safe to open. No sheet is surveyed."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    return [facts.name for facts in book.sheets_metadata if facts.visible == SheetVisibleEnum.Visible]


def _place(source: Source, sheet: str) -> str:
    return f"{source.name}, sheet {quoted(sheet)}"


def _not_found(source: Source, sheets: list[_Sheet], wanted: Wanted) -> InputError:
    error = wanted.not_found(source.name, [row for sheet in sheets for row in sheet.top()])
    for sheet in sheets:
        if unread := [flaw for flaw in sheet.flaws if flaw.kind == "uncalculated" and flaw.line <= ROWS_SEARCHED]:
            note = f"On sheet {quoted(sheet.name)}, the formula in {cell_names(unread)} was never calculated."
            return InputError(f"{error} {note} {RECALCULATE}", error.key)
    return error


def _sheets(source: Source, name: str | None) -> list[_Sheet]:
    """The sheet of that name, or all of them."""
    try:
        return _surveyed_sheets(source, name)
    except (InputError, MemoryError, ImportError):
        raise
    except BaseException as error:
        # A panic in the Rust reader is no Exception, but neither are Ctrl-C and SIGTERM.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source.name} cannot be read as a workbook ({error}). Save it again, as .xlsx with no password or as CSV."
        ) from None


def _surveyed_sheets(source: Source, chosen: str | None) -> list[_Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(source.content)) if source.content.startswith(b"PK") else None
    if archive and sum(member.file_size for member in archive.infolist()) > limits.DATA_BYTES:
        raise too_large(source.name)
    surveys = _surveys_before_opening(source, archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
    if chosen is not None and chosen not in book.sheet_names:
        hint = suggestion(chosen, book.sheet_names)
        raise InputError(f"{source.name} has no sheet {quoted(chosen)}. {hint}", "data.sheet")
    sheets = []
    for number, facts in enumerate(book.sheets_metadata):
        if chosen not in (None, facts.name) or facts.typ != SheetTypeEnum.WorkSheet:
            continue
        if archive and not surveys:
            survey = (xlsb.survey_xlsb if xlsb.BOOK in archive.namelist() else survey_xlsx)(archive, facts.name)
            survey.refuse_if_vast(_place(source, facts.name), "" if chosen else ", name another in data.sheet")
        else:
            survey = surveys[number]
        rows, flaws = book.get_sheet_by_name(facts.name).to_python(skip_empty_area=False), survey.flaws()
        for line, column, kind in flaws:
            if kind != "doubtful" and line <= len(rows) and column < len(rows[0]):
                rows[line - 1][column] = ""
        sheets.append(_Sheet(facts.name, rows, flaws, facts.visible != SheetVisibleEnum.Visible, survey.hidden))
    return sheets


def _surveys_before_opening(source: Source, archive: zipfile.ZipFile | None) -> list[Survey]:
    """Opening an .xls or .ods workbook reads every sheet, so none may be vast. The others are read sheet by sheet."""
    if archive is None:
        from credrun.files.workbook.xls import survey_xls

        surveys = survey_xls(source.content)
    else:
        surveys = survey_ods(archive) if "content.xml" in archive.namelist() else []
    for number, survey in enumerate(surveys, 1):
        survey.refuse_if_vast(f"{source.name}, sheet {number}")
    return surveys


def _column(header: str, cells: list[Any]) -> Column:
    typed = np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], dtype=float)
    return text_column(header, pa.chunked_array([pa.array(map(_text, cells), pa.string())]), typed)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    if isinstance(cell, datetime):
        return cell.isoformat(sep=" ").removesuffix(" 00:00:00")
    return cell.isoformat() if isinstance(cell, date) else str(cell)
