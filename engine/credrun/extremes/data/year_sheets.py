"""Which of the tables beside the losses give an index, an exposure or a reporting level by year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from credrun.extremes.checks.by_year import looks_like_changes
from credrun.extremes.data import words
from credrun.extremes.data.words import exposure_basis_in, says
from credrun.extremes.data.year_layout import FEWEST_YEARS, year_in
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import GivenTable
from credrun.numerics.arrays import Array

_DECIMAL_COMMA = re.compile(r"[0-9]{1,3}(\.[0-9]{3})+,[0-9]+")
_NO_EXPOSURE = (
    r"claim|loss|schade|sinist|siniest|skade|average|\b(avg|per|pro|par|por)\b|ratio\b|ceded|fa[ck]t[oe]|moyen|medi[ao]|"
    r"durchschnitt|growth|%"
)
_MONEY = f"{words.PREMIUM}|{words.OTHER_MONEY}"


@dataclass(frozen=True, eq=False)
class Series:
    """One column of figures by year, or one row."""

    table: GivenTable
    label: str
    years: list[str]
    values: Array
    # The keys that read it, but for the table's place.
    keys: dict[str, Any]
    # The labels of its lines of business, if each year has several.
    lines: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.table.sheet or self.table.name} {self.label}"

    @property
    def exposure_basis(self) -> str | None:
        basis = exposure_basis_in(self.label) or exposure_basis_in(self.table.sheet or "")
        return basis or ("nominal" if says(self.title, _MONEY) else None)

    @property
    def index_holds(self) -> str:
        values = self.values[~np.isnan(self.values)]
        if np.abs(values).max() < 0.5:
            return "changes"
        if looks_like_changes(values, self.label):
            return "percent-changes"
        falls_to_1 = np.mean(np.diff(values) < 0) >= 0.8 and 0.99 < values[-1] < min(values[0] / 1.1, 1.2)
        return "factors" if falls_to_1 else "levels"


def series_by_setting(table: GivenTable) -> dict[str, list[Series]]:
    """For each setting that the table could give: the series that could, the likeliest first."""
    every = [one for one in (*_down(table), *_across(table)) if np.count_nonzero(~np.isnan(one.values)) > 1]
    found: dict[str, list[Series]] = {}
    for one in every:
        if name := _setting_in(one.label, table.sheet or table.name):
            found.setdefault(name, []).append(one)
    if not found and (name := _setting_in(table.sheet or table.name.rpartition(".")[0])):
        chosen = every if len(every) == 1 else [one for one in every if says(one.label, words.TOTAL)]
        found = {name: chosen} if chosen else {}
    return {name: sorted(own, key=lambda one: _rank(name, one)) for name, own in found.items()}


def _setting_in(label: str, sheet: str = "") -> str | None:
    if says(label, words.REPORTING_LEVEL) and not says(label, _MONEY):
        return "reported_from"
    if says(label, words.RATE_CHANGE) and says(label, rf"{words.INDEX}|change|anderung|varia|factor|%"):
        is_inflation = says(f"{sheet} {label}", words.PRICES) and not says(label, words.PREMIUM_RATE)
        return "index" if is_inflation else "rate_changes"
    if says(label, words.INDEX) and not says(label, _MONEY):
        return "index"
    if says(label, _NO_EXPOSURE):
        return None
    return "exposure" if says(label, f"{_MONEY}|{words.COUNT}|{words.EXPOSURE}") else None


def _rank(name: str, series: Series) -> tuple[int, ...]:
    if name == "index":
        return (series.index_holds != "levels", not says(series.label, r"ind[ei][xkc]"))
    return (
        ["on-level", "count", "nominal", None].index(series.exposure_basis),
        exposure_basis_in(series.label) is None,
        not says(series.label, words.TOTAL),
        not says(series.label, r"\bgn[ew]?pi\b|subject|earned|verdient|acquis"),
    )


def _down(table: GivenTable) -> Iterator[Series]:
    # 231.645 reads two ways, unless a column beside it has decimal commas.
    has_commas = any(_DECIMAL_COMMA.fullmatch(value) for column in table.columns for value in column.values[:20])
    mark = {"decimal": ","} if has_commas else {}
    for year in (column for column in table.columns if column.header and _holds_years(column)):
        years = [year.labels.at(row) for row in range(len(table))]
        is_dated = np.array([name in year.values and any(map(str.isdigit, name)) for name in years])
        lines = None
        if len(np.unique(year.labels.codes[is_dated])) < is_dated.sum():
            texts = (
                column for column in table.columns if column.kind == "text" and len(column.values) < len(table) / 2
            )
            if not (lines := next((column for column in texts if _tells_apart(column, year, is_dated)), None)):
                continue
        for value in (column for column in table.columns if column.header and column.holds_amounts):
            if value is not year:
                columns = {"year": year.header, "value": value.header} | ({"group": lines.header} if lines else {})
                order = [row for row in np.argsort(years, kind="stable").tolist() if is_dated[row]]
                labels = tuple(lines.values) if lines else ()
                dated = [years[row] for row in order]
                yield Series(table, value.header, dated, value.numbers[order], {"columns": columns} | mark, labels)
        return


def _holds_years(column: FileColumn) -> bool:
    if column.is_period:
        return not column.is_daily
    return len(column.values) >= FEWEST_YEARS and all(map(year_in, column.values))


def _tells_apart(lines: FileColumn, year: FileColumn, rows: Array) -> bool:
    pairs = (year.labels.codes.astype(int) * len(lines.labels.names) + lines.labels.codes)[rows]
    return len(np.unique(pairs)) == len(pairs)


def _across(table: GivenTable) -> Iterator[Series]:
    spread = sorted((one for one in table.columns if year_in(one.header)), key=lambda one: year_in(one.header) or "")
    names = next((one for one in table.columns if one not in spread), None)
    # A listing of losses by valuation has years across the page too, but also the losses' dates.
    if len(spread) < FEWEST_YEARS or any(one.is_period for one in table.columns if one not in spread):
        return
    years, cells = [year_in(one.header) or "" for one in spread], np.column_stack([one.numbers for one in spread])
    for row, values in enumerate(cells):
        label = names.labels.at(row) if names else ""
        keys: dict[str, Any] = {"layout": "wide"} | ({"keep": {"row": [label]}} if len(table) > 1 else {})
        yield Series(table, label, years, values, keys | ({"totals": "keep"} if says(label, words.TOTAL) else {}))
