"""A result as an Excel workbook: a summary, any working sheets, and then a sheet for each table."""

import io
import re
from datetime import datetime
from tempfile import TemporaryDirectory
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from credrun.interface.headline import Headline
from credrun.report import sheets
from credrun.report.answer import headline, opening
from credrun.report.convergence import verdict
from credrun.report.exhibits import exhibits_of
from credrun.report.formulas import WorkingSheet
from credrun.report.messages import placed_messages
from credrun.report.reconciliation import statements
from credrun.report.sheet_writer import SUMMARY_WIDTHS, Styles, Writer
from credrun.report.sheets import Row, Sheet
from credrun.report.views import View
from credrun.report.working import Working, working_sheets
from credrun.spec import catalogue
from credrun.store.report_files import sealed
from credrun.store.run import Run

_SUMMARY_ROWS = 200
_MESSAGES = 200
_WIDEST = 60
_ALARM: dict[str, Any] = {"bold": True, "font_color": "#B34700"}


def workbook(run: Run, view: View) -> bytes:
    """`view` is the whole of `run`."""
    content, tables, working = io.BytesIO(), _sheets(run), working_sheets(run, view)
    # Rows wait on disk, so that a long table takes little memory.
    with TemporaryDirectory() as scratch:
        book = Workbook(content, {"constant_memory": True, "tmpdir": scratch})
        # With a fixed date, one result always gives the same bytes.
        book.set_properties({"title": opening(run).title, "author": "credrun", "created": datetime(2000, 1, 1)})
        styles = Styles(book)
        _summary(Writer(book.add_worksheet("Summary"), styles), run, tables, working)
        for name, entries in working.sheets.items():
            _working(Writer(book.add_worksheet(name), styles), entries)
        for name, sheet in tables.items():
            _table(Writer(book.add_worksheet(name), styles), sheet)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return sealed(content)


def _sheets(run: Run) -> dict[str, Sheet]:
    """With the family's answers first."""
    family = catalogue.family_of(run.model)
    exhibits, found = exhibits_of(run.model), {}
    for name in dict.fromkeys(name for name in [*family.tables, *run.tables] if name in run.tables):
        table, labels = run.tables[name], run.label_columns(name)
        if name in exhibits.spreads and len(table):
            found[name] = sheets.wide_sheet(table, labels, exhibits.spreads[name])
        else:
            found[name] = sheets.long_sheet(table, len(labels) + family.info(name).keys, exhibits.percentages)
    return found


def _table(writer: Writer, sheet: Sheet) -> None:
    is_text = []
    for column, header in enumerate(sheet.headers[: sheets.MOST_COLUMNS]):
        cells = [(row.values[column], row.formats[column]) for row in sheet.samples]
        is_text.append(any(isinstance(value, str) for value, _ in cells))
        width = max(8, len(header) + 1, *(_width(value, format) for value, format in cells))
        writer.sheet.set_column(column, column, min(_WIDEST, width + 3))
    writer.sheet.freeze_panes(1, sheet.labels)
    # On paper, each page says which table and rows it is of.
    writer.sheet.set_header("&L&A&R&P")
    writer.sheet.repeat_rows(0)
    if sheet.labels:
        writer.sheet.repeat_columns(0, sheet.labels - 1)
    if len(sheet.headers) <= 20:
        writer.sheet.fit_to_pages(1, 0)
    writer.header(sheet.headers, is_text)
    writer.rows(sheet.shown())
    if notice := sheet.cut():
        writer.text(0, notice, **_ALARM)


def _working(writer: Writer, sheet: WorkingSheet) -> None:
    figures = (entry for entry in sheet.entries.values() if entry.kind in ("input", "formula"))
    width = max(13, *(_width(entry.value, entry.format) + 3 for entry in figures))
    writer.sheet.set_column(0, 0, 24)
    writer.sheet.set_column(1, max(column for _, column in sheet.entries), min(_WIDEST, width))
    writer.sheet.hide_gridlines(2)
    writer.sheet.fit_to_pages(1, 0)
    for (row, column), entry in sorted(sheet.entries.items()):
        writer.line = row
        writer.entry(column, entry)


def _width(value: Any, format: str) -> int:
    if isinstance(value, float) and format.startswith(("#", "0")) and "E" not in format:
        return len(f"{value:,.0f}") + len(format.partition(".")[2]) + 1 + 2 * format.endswith("%")
    return 12 if isinstance(value, float) else len(f"{value:,}" if isinstance(value, int) else value or "")


def _summary(writer: Writer, run: Run, tables: dict[str, Sheet], working: Working) -> None:
    top, answer = opening(run), headline(run, _SUMMARY_ROWS)
    parts = (answer, *answer.further)
    for column, width in enumerate(SUMMARY_WIDTHS):
        texts = [row[column] for part in parts for row in part.rows if column < len(row)]
        writer.sheet.set_column(column, column, min(_WIDEST, max([width, *(len(text) + 3 for text in texts)])))
    writer.sheet.hide_gridlines(2)
    writer.sheet.fit_to_pages(1, 0)
    writer.sheet.set_row(0, 26)
    writer.text(0, top.title, bold=True, font_size=16)
    writer.line += 1
    for name, fact in (top.facts | {"Convergence": verdict(run)}).items():
        if fact:
            writer.text(0, name, font_color="#56606E")
            writer.paragraph(fact, 1)
    messages = placed_messages(run, _MESSAGES)
    for message in messages.above:
        writer.line += 1
        writer.paragraph(message, **_ALARM)
    for part in parts:
        writer.line += 1
        for number, sentence in enumerate(part.sentences):
            is_alarm = part is answer and number == 0 and run.manifest["status"] != "ok"
            writer.paragraph(sentence, **(_ALARM if is_alarm else {}))
        _answer_table(writer, part)
    _messages(writer, "Warnings", messages.below)
    _messages(writer, "Acknowledged", [f"{finding} Reason given: {reason}" for finding, reason in run.acknowledged()])
    _messages(writer, "Notes", run.notes())
    _reconciliation(writer, run)
    writer.heading("Sheets")
    for name in working.sheets:
        writer.sheet.write_url(writer.line, 0, f"internal:'{name}'!A1", string=name)
        writer.paragraph("The calculation as live formulas.", 1)
    for remark in working.notices:
        writer.paragraph(remark, italic=True)
    family = catalogue.family_of(run.model)
    for name, sheet in tables.items():
        writer.sheet.write_url(writer.line, 0, f"internal:'{name}'!A1", string=name)
        writer.paragraph(f"{family.info(name).about} {sheet.note}", 1)
        if notice := sheet.cut():
            writer.paragraph(notice, 1, **_ALARM)


def _messages(writer: Writer, heading: str, messages: list[str]) -> None:
    if messages:
        writer.heading(heading)
    for message in messages[:_MESSAGES]:
        writer.paragraph(message)
    if len(messages) > _MESSAGES:
        writer.paragraph(f"Another {len(messages) - _MESSAGES:,} are in manifest.json.")


def _reconciliation(writer: Writer, run: Run) -> None:
    if found := statements(run):
        writer.heading("Reconciliation")
    for statement in found:
        title, *headers = statement.headers
        writer.paragraph(title, italic=True)
        # The label comes last, where a long one can run on.
        writer.header([*headers, ""], [False] * len(headers) + [True])
        for (label, numbers), texts in zip(statement.rows, statement.texts(), strict=True):
            writer.rows([Row([*numbers, label], [*map(_format_like, texts[1:]), "General"])])


def _answer_table(writer: Writer, answer: Headline) -> None:
    writer.line += 1
    writer.sheet.set_row(writer.line, 32)
    is_text = [any(isinstance(row[at], str) for row in answer.values) for at in range(len(answer.headers))]
    writer.header(answer.headers, is_text, text_wrap=True)
    for values, texts in zip(answer.values, answer.rows, strict=True):
        is_total = answer.last_row_is_total and texts is answer.rows[-1]
        look = {"bold": True, "top": 1} if is_total else {}
        writer.rows([Row(values, list(map(_format_like, texts)))], **look)
    if answer.omitted:
        writer.paragraph(answer.omitted, italic=True)


def _format_like(text: str) -> str:
    """The number format that shows a figure as the page does."""
    if "e" in text:
        return "0.00E+00"
    decimals = re.search(r"\.([0-9]+)", text)
    return sheets.with_decimals(len(decimals[1]) if decimals else 0) + ("%" if text.endswith("%") else "")
