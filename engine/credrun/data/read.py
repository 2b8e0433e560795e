"""The one reader: bytes in any supported format to records."""

from dataclasses import dataclass

import numpy as np

from credrun.arrays import Array
from credrun.data import stray_rows
from credrun.data.delimited import read_delimited
from credrun.data.header import Wanted, lag_number
from credrun.data.numbers import parse_numbers
from credrun.data.periods import Period, looks_like_period, parse_periods
from credrun.data.records import Records, Rows
from credrun.data.roles import NUMBER_ROLES, Roles, assign_roles, wanted_columns
from credrun.data.source import Source
from credrun.data.table import Column, Labels, RawTable, fold
from credrun.errors import InputError, listed, quoted, suggestion
from credrun.spec.sections import Data

_TIME_ROLES = ("period", "origin", "development", "valuation", "date")


@dataclass(frozen=True)
class Reading:
    records: Records
    # How the file was read, for `credrun validate` and the manifest.
    facts: dict[str, str]
    warnings: list[str]


def read_records(source: Source, spec: Data, by: list[str]) -> Reading:
    table = stray_rows.without_notes(_read_table(source, spec, wanted_columns(spec, by)))
    roles = assign_roles(table, spec, by)
    stray_rows.refuse_repeated_header(table, roles.lags or list(roles.columns.values()))
    rows_read = len(table.lines)
    chosen = _chosen_rows(table, roles, spec)
    table, roles = _narrowed(table, roles, chosen & ~_totals(table, roles, spec, chosen))
    if roles.lags or table.delimiter is not None:
        stray_rows.refuse_unheaded_numbers(table)
    if not len(table.lines):
        cause = "is left after data.keep, data.drop and totals" if rows_read else "stands under its header"
        raise InputError(f"{table.name}: no row of data {cause}.")

    numeric = {role: column for role, column in roles.columns.items() if role in NUMBER_ROLES}
    textual = {role: column for role, column in roles.columns.items() if role not in NUMBER_ROLES}
    stray_rows.refuse_blank_labels(table, list(textual.values()))
    values, mark = parse_numbers(table, [*numeric.values(), *roles.lags], spec.decimal)
    headers = {role: column.header for role, column in roles.columns.items()}
    labels = {role: column.labels().ordered() for role, column in textual.items()}
    _warn_of_near_twins(table, labels, headers)
    records = Records(
        Rows(table.name, table.unit, table.lines, headers), labels, dict(zip(numeric, values, strict=False))
    )
    if roles.lags:
        records = _unstacked(records, roles.lags, values[len(numeric) :])
    if "development" in records.labels and all(
        lag_number(name) is None and looks_like_period(name) for name in records.labels["development"].names
    ):
        records.labels["valuation"] = records.labels.pop("development")
        headers["valuation"] = headers.pop("development", "header")
    for role in ("origin", "valuation", "date"):
        if role in records.labels:
            records.periods[role] = periods_of(records, role, spec.date_order)
    facts = {
        "file": table.name,
        "format": table.format,
        "rows": f"{len(table.lines):,} used of {rows_read:,}",
        "decimal mark": mark,
        "columns": ", ".join(f"{role} = {header}" for role, header in headers.items()),
    }
    return Reading(records, facts, table.warnings)


def periods_of(records: Records, role: str, order: str | None) -> dict[str, Period]:
    labels = records.labels[role]

    def fault(index: int, problem: str) -> InputError:
        place = records.rows.place(np.flatnonzero(labels.codes == index)[:1], role)
        return InputError(f"{place}: {quoted(labels.names[index])} {problem}")

    return parse_periods(labels.names, order, fault)


def _read_table(source: Source, spec: Data, wanted: Wanted) -> RawTable:
    # Told by content, since standard input has no name and extensions lie.
    if source.content.startswith(b"PAR1"):
        from credrun.data.parquet import read_parquet

        return read_parquet(source, wanted)
    if source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from credrun.data.workbook import read_workbook

        return read_workbook(source, spec.sheet, wanted)
    return read_delimited(source, spec, wanted)


def _narrowed(table: RawTable, roles: Roles, keep: Array) -> tuple[RawTable, Roles]:
    narrow = table.take(keep)
    twin = dict(zip(table.columns, narrow.columns, strict=True))
    columns = {role: twin[column] for role, column in roles.columns.items()}
    return narrow, Roles(columns, [twin[column] for column in roles.lags])


def _chosen_rows(table: RawTable, roles: Roles, spec: Data) -> Array:
    keep = np.ones(len(table.lines), dtype=bool)
    for action, rules in (("keep", spec.keep), ("drop", spec.drop)):
        for header, wanted in rules.items():
            key = f"data.{action}.{header}"
            column = table.find(header) or roles.columns.get(header)
            if column is None:
                hint = suggestion(header, [column.header for column in table.columns])
                raise InputError(f"{table.name} has no column {quoted(header)}. {hint}", key)
            labels, chosen = column.labels(), set(wanted)
            if absent := sorted(chosen.difference(labels.names, [""])):
                raise InputError(
                    f"column {quoted(column.header)} of {table.name} has no label {listed(map(quoted, absent))}. "
                    f"Labels must match as typed. {suggestion(absent[0], labels.names)}",
                    key,
                )
            keep &= labels.where([(name in chosen) == (action == "keep") for name in labels.names])
    return keep


def _totals(table: RawTable, roles: Roles, spec: Data, chosen: Array) -> Array:
    columns = roles.columns
    times = [column for role, column in columns.items() if role in _TIME_ROLES]
    keys = [column for role, column in columns.items() if role not in _TIME_ROLES + NUMBER_ROLES]
    additive = [columns[role] for role in ("exposure", "loss", "amount") if role in columns] + roles.lags
    return stray_rows.totals_rows(table, keys, times, additive[0] if additive else None, spec.totals, chosen)


def _warn_of_near_twins(table: RawTable, labels: dict[str, Labels], headers: dict[str, str]) -> None:
    for role, column in labels.items():
        seen: dict[str, str] = {}
        twins = [(seen[fold(name)], name) for name in column.names if seen.setdefault(fold(name), name) != name]
        if twins:
            pairs = listed((f"{quoted(one)} and {quoted(other)}" for one, other in twins), 3)
            table.warnings.append(
                f"{table.name}, column {quoted(headers[role])}: {pairs} differ only in case or spacing, and were "
                "kept apart. If they are the same, spell them alike."
            )


def _unstacked(records: Records, lags: list[Column], amounts: list[Array]) -> Records:
    """A wide triangle as one record for each cell."""
    rows = len(records.rows.lines)
    cells = records.take(np.tile(np.arange(rows), len(lags)))
    cells.labels["development"] = Labels(np.repeat(np.arange(len(lags)), rows), [lag.header for lag in lags])
    cells.numbers["amount"] = np.concatenate(amounts)
    return cells
