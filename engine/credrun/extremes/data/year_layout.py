"""The columns of a table by year: a row for each year, or the years across the page."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from credrun.errors import InputError
from credrun.files.header import ROWS_SEARCHED, Wanted
from credrun.files.layout import Assigned, Layout, Role
from credrun.files.periods import looks_like_period
from credrun.files.records import Records
from credrun.files.table import Labels, RawTable
from credrun.numerics.arrays import Array

_ROLES = {"year": Role("calendar"), "value": Role("number", is_money=True), "group": Role("label", by_name=False)}
_ACROSS = {
    "value": Role("number", is_money=True, by_name=False),
    "group": Role("label", by_name=False),
    "row": Role("label", by_name=False, may_be_blank=True),
}
_YEAR = r"(?:FY ?)?(?:19|20)[0-9]{2}(?:[/-](?:[0-9]{2}){1,2})?"
_REMARK = r"(?: ?(?:\(.*\)|[^\W\d]+\.?|\*+))?"
_YEAR_WITH_REMARK = re.compile(rf"(?:[^\W\d]+\.? )??({_YEAR})(?:\.0)?{_REMARK}", re.IGNORECASE)
FEWEST_YEARS = 3


def year_in(text: str) -> str | None:
    """The year in a label such as '2026 (est.)' or 'EPI 2026'."""
    found = _YEAR_WITH_REMARK.fullmatch(text.strip())
    return found[1] if found else None


def year_layout(named: dict[str, str], is_wide: bool) -> Layout:
    return _Across(_ACROSS, named, spread_role="value") if is_wide else _Down(_ROLES, named, [("year",), ("value",)])


class _Down(Layout):
    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        labels = records.labels["year"]
        years = [name if looks_like_period(name) else year_in(name) or name for name in labels.names]
        return replace(records, labels=records.labels | {"year": _labelled(years, labels.codes)})


class _Across(Layout):
    def wanted(self, by: list[str]) -> Wanted:
        return _RowOfYears([], ragged=True)

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        columns = super().assign(table, by).columns
        others = [one for one in table.columns if not year_in(one.header) and not one.blank().all()]
        if others and others[0] not in columns.values():
            columns["row"] = others[0]
        return Assigned(columns, [one for one in table.columns if year_in(one.header)])

    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        """One record for each cell."""
        column, row = np.divmod(np.arange(len(records) * len(spread)), max(len(records), 1))
        cells = records.take(row)
        cells.numbers["value"] = np.concatenate(list(spread.values()))
        cells.labels["year"] = _labelled([year_in(header) or header for header in spread], column)
        return cells

    def role(self, name: str) -> Role:
        return _ROLES["year"] if name == "year" else super().role(name)


class _RowOfYears(Wanted):
    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        searched = enumerate(rows[:ROWS_SEARCHED])
        return next(
            ((at, list(row)) for at, row in searched if sum(map(bool, map(year_in, row))) >= FEWEST_YEARS), None
        )

    def no_header(self, name: str) -> InputError:
        return InputError(f"{name} has no row of years. If its years run down the page, remove `layout: wide`.")


def _labelled(years: list[str], codes: Array) -> Labels:
    names = list(dict.fromkeys(years))
    return Labels(np.array([names.index(year) for year in years], dtype=int)[codes], names)
