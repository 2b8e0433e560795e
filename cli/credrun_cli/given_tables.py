"""The files and sheets that `credrun init --data` is given."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from credrun.errors import InputError, quoted
from credrun.files.folders import name_of_sheets
from credrun.files.formats import is_workbook
from credrun.files.preview import FILE_NAMES, preview
from credrun.files.sheet_rows import Sheet, parts_of_one_table
from credrun.files.source import Source, read_source
from credrun.files.table import fold
from credrun.interface.proposal import GivenTable
from credrun.spec.messages import faults
from credrun.spec.sections import Data

_FILE_KEYS = ("sheet", "encoding", "delimiter", "decimal", "date_order", "fill_down")
_DAY_MONTH_YEAR = re.compile(r"[0-9]{1,2}[ ./-]?[^\W\d]{3,9}\.?[ ./-]?[0-9]{2}")
# How a sheet of notes, or a title page, is refused.
_NO_TABLE = re.compile("no row of headers|no row of data")


@dataclass
class GivenTables:
    tables: list[GivenTable] = field(default_factory=list)
    # Why each sheet that seems to hold a table could not be read.
    unread: list[str] = field(default_factory=list)

    def add(self, path: Path, folder: Path, given: dict[str, Any]) -> None:
        """The file, or each of its sheets that holds a table."""
        values = {name: given[f"data.{name}"] for name in _FILE_KEYS if f"data.{name}" in given}
        try:
            self._add(path, _from_spec(path, folder), Data.model_validate(values))
        except ValidationError as error:
            raise InputError("\n".join(f"--set data.{key[0]}: {text}" for key, text in faults(error, values))) from None
        except InputError as error:
            if error.key in [f"data.{name}" for name in _FILE_KEYS]:
                raise InputError(f"{error} Here, that is --set {error.key}=VALUE.") from None
            raise

    def _add(self, path: Path, in_spec: str, keys: Data) -> None:
        source, sheets, tables = read_source(path), [], []
        if is_workbook(source):
            from credrun.files.workbook.read import sheet_names

            sheets = sheet_names(source)
        for sheet in sheets if len(sheets) > 1 else ():
            try:
                columns = preview(source, keys.model_copy(update={"sheet": sheet}))
                tables.append(GivenTable(in_spec, f"{path.name}, sheet {quoted(sheet)}", sheet, columns))
            except InputError as error:
                if not _NO_TABLE.search(str(error)):
                    self.unread.append(f"The sheet {quoted(sheet)} could not be read, so it is left out. {error}")
        tables = _with_stacks(tables, source, path.name, keys)
        if not tables or keys.sheet not in (None, *(table.sheet_in_spec for table in tables)):
            tables = [GivenTable(in_spec, path.name, None, preview(source, keys))]
        self.tables += tables

    def short_date(self) -> str | None:
        """A date like 01-Apr-20, from a column that does not show whether the day or the year comes first."""
        for column in (column for table in self.tables for column in table.columns):
            is_short = bool(column.values) and _DAY_MONTH_YEAR.fullmatch(column.values[0])
            if is_short and column.is_period and column.days is None:
                return column.values[0]
        return None


def _with_stacks(tables: list[GivenTable], source: Source, name: str, keys: Data) -> list[GivenTable]:
    """The sheets that the user lists become one table. So do any others that are plainly parts of one."""
    alike: dict[frozenset[str], dict[str, Sheet]] = {}
    for table in tables:
        headers = frozenset(fold(column.header) for column in table.columns if column.header)
        alike.setdefault(headers, {})[str(table.sheet)] = table.columns
    found = [parts_of_one_table(sheets) for sheets in alike.values()]
    stacks = [sheets for sheets in found if sheets and set(sheets).isdisjoint(keys.sheets)]
    for sheets in [*stacks, keys.sheets] if tables and len(keys.sheets) > 1 else stacks:
        columns = preview(source, keys.model_copy(update={"sheet": sheets}))
        # A year in a sheet's name is no valuation if each sheet has its own rows.
        if any(set(sheets) <= set(parts) for parts in found):
            columns = [column for column in columns if column.header != FILE_NAMES]
        stack = GivenTable(tables[0].path, name_of_sheets(name, sheets), sheets[0], columns, sheets)
        tables = [stack, *(table for table in tables if table.sheet not in sheets)]
    return tables


def _from_spec(path: Path, folder: Path) -> str:
    """The file's path as the spec gives it. Links stay as they were typed, unless that would lead elsewhere."""
    if path.is_absolute():
        return (path.relative_to(folder.absolute()) if path.is_relative_to(folder.absolute()) else path).as_posix()
    typed = Path(os.path.relpath(path, folder))
    if Path(os.path.normpath(folder.resolve() / typed)).resolve() == path.resolve():
        return typed.as_posix()
    return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
