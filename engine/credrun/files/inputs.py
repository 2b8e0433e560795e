"""Every table that one run reads: the main one and its side tables, each with its hash and its reconciliation."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from credrun.errors import InputError
from credrun.files.checks.other_sheets import SheetsRead, label_headers, unused_sheets
from credrun.files.formats import is_workbook
from credrun.files.header import Wanted
from credrun.files.layout import Layout
from credrun.files.read import Reading, read_records
from credrun.files.source import Source, read_source
from credrun.findings import Finding, Findings, Tally
from credrun.spec.document import Document
from credrun.spec.sections import Data

# What a side table takes from the main one if it is a sheet of the same file, or cannot be read without.
_SPELLING = ("encoding", "delimiter", "decimal", "date_order")
_READING_KEY = re.compile(rf"\bdata\.(?=(?:{'|'.join(Data.model_fields)})\b)")


@dataclass(frozen=True)
class FileRead:
    name: str
    sha256: str
    # "rows", or "cells" where a row holds several.
    unit: str
    # All that the file held, before anything was set aside.
    tally: Tally
    # The formulas of its computed columns, in words.
    computed: str = ""


def locate(document: Document, path: str) -> Source:
    if path in document.tables:
        from credrun.files.frames import from_memory

        return from_memory(document.tables[path], path)
    return read_source(None if path == "-" else document.locate(path))


@dataclass
class Inputs:
    document: Document
    keys: Data
    by: list[str]
    findings: Findings
    # By the spec key that names each.
    files: dict[str, FileRead] = field(default_factory=dict)
    # The main file, if other tables may be sheets of it.
    _workbook: Source | None = None
    _sides: dict[tuple[str, str], Reading] = field(default_factory=dict)
    _sheets_read: list[SheetsRead] = field(default_factory=list)

    @property
    def sha256(self) -> str:
        """Of all the bytes read."""
        hashes = list(dict.fromkeys(file.sha256 for file in self.files.values()))
        return hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()

    @property
    def workbook(self) -> Source | None:
        return self._workbook

    def main(self, source: Source, layout: Layout) -> Reading:
        self._workbook = source if is_workbook(source) else None
        reading = read_records(source, self.keys, layout, self.by, self.findings)
        self._enter("data", source, reading)
        self._note_sheets("data", source, self.keys, layout.wanted(self.by), reading)
        return reading

    def twin(self, key: str, path: str | None, sheet: str | None, layout: Callable[[Any], Layout]) -> Reading:
        """Another file or sheet, read with the main table's own keys."""
        source, keys = self._source(key, path), self.keys.model_copy(update={"sheet": sheet})
        reading = read_records(source, keys, layout(keys), self.by, self.findings, key)
        self._enter(key, source, reading)
        self._note_sheets(key, source, keys, layout(keys).wanted(self.by), reading)
        return reading

    def side(
        self, key: str, table: Data, layout: Layout, by: Sequence[str] = (), shared: Sequence[str] = ()
    ) -> Reading:
        """`key` is where the spec names it. It must have the columns `by`, and may have those `shared`."""
        known = key, table.model_dump_json()
        if known not in self._sides:
            # Segments and rivals may each name their own table under one key.
            others = sum(other == key for other, _ in self._sides)
            try:
                self._sides[known] = self._read_side(
                    f"{key} ({others + 1})" if others else key,
                    key,
                    table,
                    replace(layout, optional_by=tuple(shared)),
                    list(by),
                )
            except InputError as error:
                place = _READING_KEY.sub(f"{key}.", error.key) if error.key else key
                raise InputError(_READING_KEY.sub(f"{key}.", str(error)), place) from None
        return self._sides[known]

    def _read_side(self, entry: str, key: str, table: Data, layout: Layout, by: list[str]) -> Reading:
        source = self._source(key, table.path)
        lent = {name: value for name in _SPELLING if (value := getattr(self.keys, name)) and not getattr(table, name)}

        def read(keys: Data) -> Reading:
            own = Findings(self.findings.acknowledged)
            reading = read_records(source, keys, layout, by, own, entry, self.keys)
            self.findings.warnings.extend(
                Finding(code, _READING_KEY.sub(f"{key}.", text)) for code, text in own.warnings
            )
            self.findings.set_aside.extend(own.set_aside)
            return reading

        try:
            reading = read(table.model_copy(update=lent) if table.path is None else table)
        except InputError as error:
            if not (needed := {name: value for name, value in lent.items() if f"data.{name}" in str(error)}):
                raise
            reading = read(table.model_copy(update=needed))
            self.findings.note(
                f"{source.name} has ambiguous dates or numbers, so it follows data.{' and data.'.join(needed)}."
            )
        self._enter(entry, source, reading)
        self._note_sheets(entry, source, table, layout.wanted(by), reading)
        return reading

    def warn_of_unused_sheets(self) -> None:
        """Once every table has been read."""
        self.findings.warnings.extend(unused_sheets(self._sheets_read))
        self._sheets_read.clear()

    def _note_sheets(self, key: str, source: Source, keys: Data, wanted: Wanted, reading: Reading) -> None:
        # With no sheet named, the reader has found that only one has the columns.
        if keys.sheets and is_workbook(source):
            self._sheets_read.append(SheetsRead(key, source, keys, wanted, label_headers(reading.records)))

    def _source(self, key: str, path: str | None) -> Source:
        if path == "-":
            raise InputError("only the main table can come on standard input. Name a file.", f"{key}.path")
        if path is not None:
            return locate(self.document, path)
        if self._workbook is None:
            raise InputError("the main table is not in a workbook, so it has no other sheet. Give a path.", key)
        return self._workbook

    def _enter(self, key: str, source: Source, reading: Reading) -> None:
        kept = reading.records.tally("read")
        aside = [tally for tally in self.findings.set_aside if tally.key == key]
        sums = {name: total + sum(tally.sums.get(name, 0.0) for tally in aside) for name, total in kept.sums.items()}
        whole = replace(kept, rows=kept.rows + sum(tally.rows for tally in aside), sums=sums)
        unit = "cells" if reading.records.rows.spread else "rows"
        self.files[key] = FileRead(reading.facts["file"], source.sha256, unit, whole, reading.facts.get("computed", ""))
