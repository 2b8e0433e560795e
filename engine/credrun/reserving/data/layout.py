"""The columns of a triangle's file: one row for each cell, or one for each origin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.header import ROWS_SEARCHED, Wanted
from credrun.files.lags import lag_number
from credrun.files.layout import Assigned, Layout, Role
from credrun.files.periods import looks_like_period
from credrun.files.records import Records
from credrun.files.stray_rows import is_total
from credrun.files.table import Column, Labels, RawTable
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.reserving.checks.sheets import SEPARATE_SHEETS, not_origins, other_rows, second_triangle
from credrun.reserving.data.keys import TriangleData

_ROLES = {
    "origin": Role("calendar"),
    "development": Role("time"),
    "valuation": Role("calendar"),
    "amount": Role("number", adds_up=True, is_loss=True),
    "incurred": Role("number", by_name=False, is_money=True),
    "outstanding": Role("number", by_name=False, is_money=True),
    "claim": Role("identifier", by_name=False),
    **dict.fromkeys(("reported", "closed", "open"), Role("number", by_name=False)),
    "premium": Role("number"),
}
_OF_A_ROW = ("origin", "premium")


def triangle_layout(keys: TriangleData) -> Layout:
    named = keys.columns.model_dump(exclude_none=True)
    every = {name: role for name, role in _ROLES.items() if name != "premium" or keys.premiums is None}
    if keys.layout in ("transactions", "snapshots"):
        roles = {name: role for name, role in every.items() if name != "development"}
        roles |= dict.fromkeys(("origin", "valuation"), Role("calendar", by_day=True))
        required = [("origin",), ("valuation",), ("amount",)]
        if keys.layout == "transactions":
            return _Rows(roles, named, required, is_paid=keys.measure == "paid")
        roles["claim"] = Role("identifier")
        return _Rows(roles, named, [*required, ("claim",)], is_paid=keys.measure == "paid", in_file_names="valuation")
    if keys.layout == "long":
        ages = ("development", "valuation")
        return _Long(every, named, [("origin",), ages, ("amount",)], [ages], is_paid=keys.measure == "paid")
    roles = {name: replace(role, by_name=name in _OF_A_ROW) for name, role in every.items()}
    of_a_row = {role: header for role, header in named.items() if role in _OF_A_ROW}
    if keys.origins_across and (side := named.get("development") or named.get("valuation")):
        # The column down the side is read as the origins are, and changes places with the headers afterwards.
        of_a_row["origin"] = side
    drops_only_origins = keys.drop.keys() <= {"origin", named.get("origin")}
    is_one_triangle = keys.duplicates == "refuse" and not keys.keep and drops_only_origins
    return _Wide(roles, of_a_row, spread_role="amount", is_across=keys.origins_across, is_one_triangle=is_one_triangle)


@dataclass(frozen=True)
class _Rows(Layout):
    is_paid: bool = False

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        assigned = super().assign(table, by)
        column = table.find("incurred")
        if (
            self.is_paid
            and column
            and self.named.keys().isdisjoint(("incurred", "outstanding"))
            and column not in assigned.columns.values()
        ):
            table.warnings.append(
                Finding(
                    "unused-column",
                    f"The column {quoted(column.header)} went unused. To use case reserves, name it in "
                    "data.columns.incurred.",
                )
            )
        elif self.is_paid and column and assigned.columns.get("amount") is column:
            table.warnings.append(
                Finding(
                    "wrong-measure",
                    f"The column {quoted(column.header)} is taken for payments. If it includes case reserves, set "
                    "data.measure: incurred.",
                )
            )
        return assigned


class _Long(_Rows):
    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        """Development that is given as dates is a valuation."""
        labels, headers = records.labels, records.rows.headers
        if "development" in labels and all(
            lag_number(name) is None and looks_like_period(name) for name in labels["development"].names
        ):
            labels["valuation"] = labels.pop("development")
            headers["valuation"] = headers.pop("development", "header")
        return records


@dataclass(frozen=True)
class _Wide(_Long):
    is_across: bool = False
    # Whether the spec leaves no way for an origin to have several rows, but `by`.
    is_one_triangle: bool = False

    def wanted(self, by: list[str]) -> Wanted:
        return _HeaderOfLags(super().wanted(by).needs, ragged=True)

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        assigned = _wide_roles(table, super().assign(table, by).columns)
        origin = assigned.columns["origin"]
        has_no_segments = table.columns.index(assigned.spread[0]) <= 1 and not by
        if self.is_one_triangle and has_no_segments and (row := second_triangle(origin.labels())) is not None:
            raise InputError(
                f"{table.place(row)}: the origins begin again at {quoted(origin.at(row))}, as if a second triangle "
                f"stood under the first. {SEPARATE_SHEETS}"
            )
        return assigned

    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        """One record for each cell."""
        rows, side = len(records.rows.lines), records.labels["origin"]
        if not self.is_across and (others := other_rows(side.names)):
            place = records.rows.place(side.where([name in others for name in side.names]), "origin")
            raise not_origins(place, records.rows.headers["origin"], others)
        cells = records.take(np.tile(np.arange(rows), len(spread)))
        cells.labels["development"] = Labels(np.repeat(np.arange(len(spread)), rows), list(spread))
        cells.numbers["amount"] = np.concatenate(list(spread.values()))
        if self.is_across:
            labels, headers = cells.labels, cells.rows.headers
            labels["origin"], labels["development"] = labels["development"], labels["origin"]
            headers["origin"], headers["development"] = "header", headers["origin"]
        return super().finish(cells, {})


class _HeaderOfLags(Wanted):
    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        rows = rows[:ROWS_SEARCHED]
        # A title may hold a date or two, so the header is the first row with the longest run of lags.
        best, found = 1, None
        for index, cells in enumerate(rows):
            start, length = _run_of_lags(cells)
            # In a header of two rows, the upper one names the columns before the lags.
            above = [*(rows[index - 1] if index else []), *[""] * start]
            merged = [cell if cell.strip() or at >= start else above[at] for at, cell in enumerate(cells)]
            if length > best and not self.missing(merged):
                best, found = length, (index, merged)
        return found

    def no_header(self, name: str) -> InputError:
        return InputError(
            f"{name} has no header row of lags (such as 1, 2, 3 or 12, 24, 36) or of valuation dates. "
            "Add one or, if the file has one row for each cell, set data.layout: long.",
            "data.layout",
        )


def _run_of_lags(cells: Sequence[str]) -> tuple[int, int]:
    """Where the longest run of lags or of valuation dates starts, and its length."""
    # A first cell that is itself a period begins a row of data.
    if not cells or looks_like_period(cells[0]) or cells[0].strip().isdigit():
        return 0, 0
    runs, at = [(0, 0)], 1
    for kind, run in groupby(
        cells[1:], lambda cell: "lag" if lag_number(cell) is not None else looks_like_period(cell)
    ):
        members = list(run)
        if kind is True or (kind == "lag" and min(lag_number(cell) or 0 for cell in members) <= 24):
            runs.append((at, len(members)))
        at += len(members)
    return max(runs, key=lambda run: run[1])


def _wide_roles(table: RawTable, columns: dict[str, Column]) -> Assigned:
    free = [column for column in table.columns if column not in columns.values()]
    lags = [column for column in free if lag_number(column.header) is not None or looks_like_period(column.header)]
    if not any("+" in column.header for column in lags):
        # N is the first lag beside N+1, and otherwise a count.
        lags = [column for column in lags if not column.header.strip().isalpha()]
    others = [column for column in free if column not in lags and not column.blank().all()]
    if len(lags) < 2:
        raise InputError(f"{table.name} needs at least two columns of lags for data.layout: wide.", "data.layout")
    position = {column: number for number, column in enumerate(table.columns)}
    if "origin" not in columns:
        before = [column for column in others if position[column] < position[lags[0]]]
        if len(before) != 1:
            found = listed(quoted(column.header) for column in before) or "no column"
            raise InputError(
                f"{table.name} has {found} before its lags. Name the origin's column in data.columns.origin.",
                "data.columns.origin",
            )
        columns["origin"] = before[0]
    after = [column for column in others if position[column] > position[lags[0]]]
    if ignored := [quoted(column.header) for column in after if not is_total(column.header)]:
        table.warnings.append(
            Finding(
                "unused-column", f"{table.name}: left out the columns {listed(ignored)}, whose headers are not lags."
            )
        )
    return Assigned(columns, lags)
