"""Surveying an .xlsx or .xlsm sheet."""

import posixpath
import zipfile
from functools import lru_cache
from typing import IO

from credrun.files.workbook.survey import Block, Survey, local, one_cell, walk_xml

_TRUE = ("1", "true")
# XlsxWriter names this calculation engine, also when it is told not to ask for a recalculation.
_SCRIPT_ENGINE = "124519"


def survey_xlsx(archive: zipfile.ZipFile, sheet: str) -> Survey:
    path = main_part(archive)
    book = _elements(archive, path)
    [link] = [found["id"] for name, found in book if name == "sheet" and found["name"] == sheet]
    calculation = next((found for name, found in book if name == "calcPr"), {})
    # A spreadsheet clears this request once it has calculated the workbook.
    by_script = calculation.get("fullCalcOnLoad") in _TRUE or (
        calculation.get("calcId") == _SCRIPT_ENGINE and calculation.get("calcOnSave", "1") not in _TRUE
    )
    cells = _Cells(by_script)
    with open_linked(archive, path, link) as file:
        walk_xml(file, cells.start, cells.end, cells.text)
    return cells.survey


def main_part(archive: zipfile.ZipFile) -> str:
    """The path of the part that lists the sheets."""
    links = _elements(archive, "_rels/.rels") if "_rels/.rels" in archive.namelist() else []
    targets = (found["Target"] for _, found in links if found.get("Type", "").endswith("/officeDocument"))
    return next(targets, "xl/workbook.xml").lstrip("/")


def open_linked(archive: zipfile.ZipFile, part: str, link: str) -> IO[bytes]:
    folder, name = posixpath.split(part)
    links = _elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    [target] = [found["Target"] for _, found in links if found.get("Id") == link]
    return _open(archive, target if target.startswith(f"{folder}/") else posixpath.join(folder, target))


def _open(archive: zipfile.ZipFile, path: str) -> IO[bytes]:
    members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}
    return archive.open(members[posixpath.normpath(path).lstrip("/").lower()])


def _elements(archive: zipfile.ZipFile, path: str) -> list[tuple[str, dict[str, str]]]:
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        found.append((local(name), {local(key): value for key, value in attributes.items()}))

    with _open(archive, path) as file:
        walk_xml(file, start)
    return found


@lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()))) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column_number(letters[:10])


class _Cells:
    def __init__(self, by_script: bool) -> None:
        self.survey, self.by_script = Survey(), by_script
        self.row = self.column = -1
        self.last = 0, 0
        self.kind, self.element, self.value = "", "", ""
        self.is_formula = self.has_value = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.element = name = local(name)
        if name == "c":
            # A cell with no reference follows the one before it.
            if reference := attributes.get("r"):
                self.row, self.column = _position(reference)
            else:
                self.column += 1
            self.kind, self.value = attributes.get("t", "n"), ""
            self.is_formula = self.has_value = False
        elif name in ("v", "is"):
            self.has_value = True
        elif name == "f":
            self.is_formula = True
            # An array formula is written in its first cell only, and stands for the whole range.
            last = attributes.get("ref", "").partition(":")[2] if attributes.get("t") == "array" else ""
            self.last = _position(last) if last else (self.row, self.column)
        elif name == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE:
                self.survey.hidden.append(range(self.row + 1, self.row + 2))

    def text(self, text: str) -> None:
        if self.is_formula and self.element == "v":
            self.value += text.strip()

    def end(self, name: str) -> None:
        if local(name) != "c" or not (self.has_value or self.is_formula or self.kind == "e"):
            return
        survey = self.survey
        survey.reach(self.row, self.column)
        if self.kind == "e":
            survey.errors.append(one_cell(self.row, self.column))
        elif not self.is_formula:
            return
        # A formula that gave "" is saved as empty text.
        elif not self.value and not (self.has_value and self.kind in ("str", "inlineStr")):
            survey.unsaved.append(self._filled_by_formula())
        elif self.by_script and self.kind == "n" and not self.value.strip("0."):
            survey.placeholders.append(self._filled_by_formula())
        else:
            survey.has_results = True

    def _filled_by_formula(self) -> Block:
        if self.last != (self.row, self.column):
            self.survey.reach(*self.last)
        return range(self.row, self.last[0] + 1), range(self.column, self.last[1] + 1)
