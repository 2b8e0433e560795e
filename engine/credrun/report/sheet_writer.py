"""Writes the cells of a workbook's sheets."""

import math
import textwrap
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any

from xlsxwriter import Workbook

from credrun.report import sheets
from credrun.report.formulas import Entry
from credrun.report.sheets import Row
from credrun.text.rounding import printable, rounded

SUMMARY_WIDTHS = [22, *[15] * 15]
_LINE = 140
# From this length, Excel shows a cell in the text format as ####.
_LONG_TEXT = 255
_HEADER: dict[str, Any] = {"bold": True, "bottom": 1, "bg_color": "#E8F1F8", "valign": "bottom"}
_STRUCK: dict[str, Any] = {"font_strikeout": True, "font_color": "#767676"}
# Without it, LibreOffice shows some truth values as 1 and 0.
_TRUE_OR_FALSE = '"TRUE";"TRUE";"FALSE"'
_HEADING: dict[str, Any] = {"bold": True, "font_size": 12, "font_color": "#0072B2"}
_INPUT: dict[str, Any] = {"font_color": "#0000FF", "bg_color": "#FFF9E0"}


class Styles:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._made: dict[tuple[Any, ...], Any] = {}

    def of(self, **look: Any) -> Any:
        if (key := tuple(look.items())) not in self._made:
            self._made[key] = self._book.add_format(look)
        return self._made[key]


class Writer:
    """Writes a sheet from the top down. No text is ever taken for a formula, a number or a link."""

    def __init__(self, sheet: Any, styles: Styles) -> None:
        self.sheet, self.styles, self.line = sheet, styles, 0
        sheet.set_landscape()
        sheet.set_paper(9)

    def text(self, column: int, text: str, **look: Any) -> None:
        text = printable(text)
        style = self.styles.of(num_format="@" if len(text) < _LONG_TEXT else "General", **look)
        if text.startswith("<r>"):
            # XlsxWriter would take it for its own markup, unless it comes in pieces.
            self.sheet.write_rich_string(self.line, column, text[0], text[1], text[2:], style)
        else:
            self.sheet.write_string(self.line, column, text, style)

    def rows(self, rows: Iterable[Row], **look: Any) -> None:
        """Finding a style costs as much as writing a cell, so neighbouring rows that look alike share the search."""
        for (formats, starts_block), alike in groupby(rows, attrgetter("formats", "starts_block")):
            self._alike(alike, formats, look | ({"top": 1} if starts_block else {}))

    def _alike(self, rows: Iterable[Row], formats: list[str], look: dict[str, Any]) -> None:
        styles = {format: self.styles.of(num_format=format, **look) for format in {*formats, _TRUE_OR_FALSE}}
        first_text, later_text = (self.styles.of(num_format="@", **_text_alignment(at), **look) for at in (0, 1))
        write_number, write_string = self.sheet.write_number, self.sheet.write_string
        for row in rows:
            for column, value in enumerate(row.values[: sheets.MOST_COLUMNS]):
                if value is None:
                    continue
                if isinstance(value, str):
                    if _is_ordinary(value):
                        write_string(self.line, column, value, later_text if column else first_text)
                    else:
                        self.text(column, value, **_text_alignment(column), **look)
                elif isinstance(value, bool):
                    self.sheet.write_boolean(self.line, column, value, styles[_TRUE_OR_FALSE])
                elif math.isinf(value):
                    self.text(column, rounded(value), align="right", **look)
                elif math.isnan(value):
                    continue
                elif column in row.struck:
                    write_number(
                        self.line, column, value, self.styles.of(num_format=formats[column], **look, **_STRUCK)
                    )
                else:
                    write_number(self.line, column, value, styles[formats[column]])
            self.line += 1

    def header(self, headers: list[str], is_text: list[bool], **look: Any) -> None:
        for column, header in enumerate(headers[: sheets.MOST_COLUMNS]):
            alignment = _text_alignment(column) if is_text[column] else {"align": "right"}
            self.text(column, header, **alignment, **_HEADER, **look)
        self.line += 1

    def paragraph(self, text: str, column: int = 0, **look: Any) -> None:
        """Broken into lines here, since a spreadsheet does not fit a row's height to merged cells."""
        for part in textwrap.wrap(text.replace("`", ""), _LINE - sum(SUMMARY_WIDTHS[:column])) or [""]:
            self.text(column, part, **look)
            self.line += 1

    def entry(self, column: int, entry: Entry) -> None:
        if entry.kind == "heading":
            self.text(column, entry.value, **_HEADING)
        elif entry.kind == "header":
            self.text(column, entry.value, align="right" if column else "left", text_wrap=True, **_HEADER)
        elif entry.kind == "label":
            self.text(column, entry.value, bold=entry.is_strong, **_text_alignment(column))
        elif entry.kind == "formula":
            style = self.styles.of(num_format=entry.format, bold=entry.is_strong)
            self.sheet.write_formula(self.line, column, entry.formula, style, entry.value)
        elif math.isnan(entry.value):
            self.sheet.write_blank(self.line, column, None, self.styles.of(num_format=entry.format, **_INPUT))
        else:
            self.sheet.write_number(self.line, column, entry.value, self.styles.of(num_format=entry.format, **_INPUT))

    def heading(self, text: str) -> None:
        self.line += 1
        self.paragraph(text, **_HEADING)


def _is_ordinary(text: str) -> bool:
    """Whether it needs none of the care that `Writer.text` takes."""
    return text.isprintable() and len(text) < _LONG_TEXT and not text.startswith("<r>")


def _text_alignment(column: int) -> dict[str, Any]:
    """Indented, so that it does not run on from a number on its left."""
    return {"align": "left", "indent": int(column > 0)}
