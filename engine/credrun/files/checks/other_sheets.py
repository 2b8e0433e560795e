"""Sheets that nothing reads, though they have the columns of a table that is read."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.checks.label_totals import in_yaml, table_key
from credrun.files.header import Wanted
from credrun.files.preview import are_alike, preview
from credrun.files.records import Records
from credrun.files.sheet_rows import FEW, Sheet, further_rows, size
from credrun.files.source import Source
from credrun.files.table import fold
from credrun.findings import Finding
from credrun.spec.sections import Data


@dataclass(frozen=True)
class SheetsRead:
    """A table whose keys name its sheets."""

    key: str
    source: Source
    keys: Data
    wanted: Wanted
    # The folded headers of the columns that it reads as anything but numbers.
    labels: frozenset[str]


def label_headers(records: Records) -> frozenset[str]:
    return frozenset(fold(header) for role, header in records.rows.headers.items() if role not in records.numbers)


def unused_sheets(tables: list[SheetsRead]) -> Iterator[Finding]:
    for digest in dict.fromkeys(table.source.sha256 for table in tables):
        own = [table for table in tables if table.source.sha256 == digest]
        unused = _previews(own[0], {name for table in own for name in table.keys.sheets})
        for table in own:
            alike = {name: sheet for name, sheet in unused.items() if not table.wanted.missing(_headers(sheet))}
            with suppress(InputError):
                if alike and (text := _left_out(table, alike)):
                    yield Finding("unused-sheet", text)


def _previews(table: SheetsRead, used: set[str]) -> dict[str, Sheet]:
    from credrun.files.workbook.read import names_on_show

    found: dict[str, Sheet] = {}
    for name in names_on_show(table.source):
        # Notes, and sheets too vast to read, are no concern of this run.
        with suppress(InputError):
            if name not in used:
                found[name] = preview(table.source, Data(sheet=name))
    return found


def _headers(sheet: Sheet) -> list[str]:
    return [column.header for column in sheet]


def _left_out(table: SheetsRead, sheets: dict[str, Sheet]) -> str | None:
    read, key = preview(table.source, Data(sheet=table.keys.sheet)), table_key(table.key)
    further = {
        name: further_rows(sheet, read, table.labels)
        for name, sheet in sheets.items()
        if are_alike(_headers(sheet), _headers(read))
    }
    parts = [name for name, rows in further.items() if rows >= (1 - FEW) * size(sheets[name])]
    if not (names := parts or [name for name, rows in further.items() if rows > FEW * size(read)]):
        return None
    counts = (f"{quoted(name)} ({further[name]:,} of its {counted(size(sheets[name]), 'row')})" for name in names)
    stacked = f"{key}.sheet: [{', '.join(map(in_yaml, [*table.keys.sheets, *names]))}]"
    cure = (
        f"If they belong to the same table, stack them with {stacked}. If they are another book"
        if parts
        else f"Their other rows are repeats, so check that {key}.sheet names the latest. List several sheets there "
        "only if each is a valuation of the same claims. If the right one is read"
    )
    return (
        f"{table.source.name}: {key}.sheet reads {counted(size(read), 'row')} from "
        f"{listed(map(quoted, table.keys.sheets), 4)}, but further rows stand under the same headers on "
        f"{listed(counts, 6)}, and the answer leaves them out. {cure}, acknowledge `unused-sheet`."
    )
