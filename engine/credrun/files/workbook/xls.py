"""Surveying the sheets of an .xls workbook, by the records of Microsoft's [MS-XLS]."""

import io
import struct
from collections.abc import Iterator

import olefile

from credrun.files.workbook.survey import Survey, one_cell

_BEGINNING, _END, _PASSWORD, _SHEET, _RECALCULATED = 0x809, 0xA, 0x2F, 0x85, 0x1C1
_FORMULA, _NUMBERS, _FLAG_OR_ERROR = 0x6, 0xBD, 0x205
_ROW, _ROW_IS_HIDDEN = 0x208, 0x20
_VALUES = {_FORMULA, _NUMBERS, _FLAG_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
# The first byte of a formula's result, when the last two mark it as no number.
_NO_NUMBER, _ERROR, _EMPTY_TEXT = b"\xff\xff", 2, 3


def survey_xls(content: bytes) -> list[Survey]:
    """In the order of the sheets."""
    with olefile.OleFileIO(io.BytesIO(content)) as file:
        if file.exists("EncryptedPackage"):
            raise ValueError("it has a password")
        stream = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    book = list(_records(stream, 0))
    kinds = {kind for kind, _ in book}
    if _PASSWORD in kinds:
        raise ValueError("it has a password")
    starts = [int.from_bytes(body[:4], "little") for kind, body in book if kind == _SHEET]
    # A spreadsheet records which engine calculated the workbook.
    return [_survey(stream, start, by_script=_RECALCULATED not in kinds) for start in starts]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end, or to a chart within a sheet: that follows the cells, and has records like theirs."""
    start = at
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _END or (kind == _BEGINNING and at > start):
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _survey(stream: bytes, start: int, by_script: bool) -> Survey:
    survey, empty = Survey(), []
    for kind, body in _records(stream, start):
        if kind == _ROW and len(body) > 12 and body[12] & _ROW_IS_HIDDEN:
            line = int.from_bytes(body[:2], "little") + 1
            survey.hidden.append(range(line, line + 1))
        if kind not in _VALUES:
            continue
        row, column = struct.unpack_from("<HH", body)
        for later in range((len(body) - 6) // 6 if kind == _NUMBERS else 1):
            survey.reach(row, column + later)
        result = body[6:14]
        special = result[0] if kind == _FORMULA and result.endswith(_NO_NUMBER) else None
        if special == _ERROR or (kind == _FLAG_OR_ERROR and result[1]):
            survey.errors.append(one_cell(row, column))
        elif by_script and special == _EMPTY_TEXT:
            empty.append(one_cell(row, column))
        elif by_script and kind == _FORMULA and not any(result):
            survey.placeholders.append(one_cell(row, column))
        elif kind == _FORMULA:
            survey.has_results = True
    # Some scripts save every formula as empty text.
    survey.unsaved = [] if survey.has_results else empty
    return survey
