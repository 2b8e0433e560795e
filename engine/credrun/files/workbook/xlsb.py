"""Surveying an .xlsb sheet, by the records of Microsoft's [MS-XLSB]."""

import struct
import zipfile
from collections.abc import Iterator

from credrun.files.workbook.survey import Survey, one_cell
from credrun.files.workbook.xlsx import open_linked

BOOK = "xl/workbook.bin"
_ROW, _SHEET = 0, 156
_ROW_IS_HIDDEN = 0x10
_VALUES, _ERRORS = range(2, 12), (3, 11)


def survey_xlsb(archive: zipfile.ZipFile, sheet: str) -> Survey:
    links = dict(_name_and_link(body) for kind, body in _records(archive.read(BOOK)) if kind == _SHEET)
    with open_linked(archive, BOOK, links[sheet]) as file:
        content = file.read()
    survey, row = Survey(), 0
    for kind, body in _records(content):
        if kind == _ROW:
            [row] = struct.unpack_from("<I", body)
            if len(body) > 11 and body[11] & _ROW_IS_HIDDEN:
                survey.hidden.append(range(row + 1, row + 2))
        elif kind in _VALUES:
            [column] = struct.unpack_from("<I", body)
            survey.reach(row, column)
            if kind in _ERRORS:
                survey.errors.append(one_cell(row, column))
    return survey


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _varying(content, at)
        size, at = _varying(content, at)
        yield kind, content[at : at + size]
        at += size


def _varying(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits in each, and where it ends."""
    number = 0
    for place, byte in enumerate(content[at : at + 4]):
        number |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return number, at + place + 1
    raise ValueError("a record is cut off")


def _name_and_link(body: bytes) -> tuple[str, str]:
    [length] = struct.unpack_from("<i", body, 8)
    end = 12 + 2 * max(length, 0)
    [name_length] = struct.unpack_from("<I", body, end)
    return body[end + 4 : end + 4 + 2 * name_length].decode("utf-16-le"), body[12:end].decode("utf-16-le")
