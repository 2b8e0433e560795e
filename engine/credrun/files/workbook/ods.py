"""Surveying the sheets of an .ods workbook, where one element may stand for any number of cells."""

import re
import zipfile

from credrun.files.workbook.survey import Survey, walk_xml

_CELLS = ("table:table-cell", "table:covered-table-cell")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:[0-9]+")
# A few bytes can ask for any number of spaces, or of copies of a long text.
_MOST_REPEATED_TEXT = 50_000_000


def survey_ods(archive: zipfile.ZipFile) -> list[Survey]:
    """In the order of the sheets."""
    cells = _Cells()
    with archive.open("content.xml") as file:
        walk_xml(file, cells.start, cells.end, cells.text)
    return cells.surveys


class _Cells:
    def __init__(self) -> None:
        self.surveys: list[Survey] = []
        self.survey = Survey()
        self.rows = self.columns = range(0)
        self.cell: dict[str, str] = {}
        self.shown, self.has_paragraph = "", False
        self.repeated_text = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        def following(before: range, key: str) -> range:
            return range(before.stop, before.stop + max(1, int(attributes.get(key, 1))))

        if name in _CELLS:
            self.columns = following(self.columns, "table:number-columns-repeated")
            self.cell, self.shown, self.has_paragraph = attributes, "", False
        elif name == "text:p":
            self.has_paragraph = True
        elif name == "table:table-row":
            self.rows, self.columns = following(self.rows, "table:number-rows-repeated"), range(0)
            if attributes.get("table:visibility") in ("collapse", "filter"):
                self.survey.hidden.append(range(self.rows.start + 1, self.rows.stop + 1))
        elif name == "table:table" and "table:name" in attributes:
            self.survey, self.rows = Survey(), range(0)
            self.surveys.append(self.survey)
        elif name == "text:s":
            self._count_text(int(attributes.get("text:c", 1)), written=0)

    def text(self, text: str) -> None:
        if self.cell:
            self.shown = (self.shown + text)[-100:]
            self._count_text(len(text), written=len(text))

    def _count_text(self, length: int, written: int) -> None:
        self.repeated_text += max(length, 0) * len(self.rows) * len(self.columns) - written
        if self.repeated_text > _MOST_REPEATED_TEXT:
            raise ValueError(f"it repeats text beyond the limit of {_MOST_REPEATED_TEXT:,} characters")

    def end(self, name: str) -> None:
        if name not in _CELLS:
            return
        cell, block, self.cell = self.cell, (self.rows, self.columns), {}
        self._count_text(len(cell.get("office:string-value", "")), written=0)
        has_value = any(key.startswith("office:") and key.endswith("value") for key in cell)
        is_text, is_formula = cell.get("office:value-type") == "string", "table:formula" in cell
        is_error = cell.get("calcext:value-type") == "error" or (is_formula and _ERROR.fullmatch(self.shown.strip()))
        if has_value or is_text or is_formula or is_error:
            self.survey.reach(self.rows[-1], self.columns[-1])
        if is_error:
            self.survey.errors.append(block)
        elif is_formula and not (has_value or is_text or self.has_paragraph):
            self.survey.unsaved.append(block)
        elif is_formula and cell.get("office:value", "1").strip("0.") == "" and not self.has_paragraph:
            # A spreadsheet also saves the value as it is shown.
            self.survey.placeholders.append(block)
        elif is_formula:
            self.survey.has_results = True
