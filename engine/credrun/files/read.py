"""The one reader: bytes in any supported format to records."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.files import stray_rows
from credrun.files.delimited import read_delimited
from credrun.files.flaws import judge_flaws
from credrun.files.layout import Assigned, Layout
from credrun.files.numbers import parse_numbers
from credrun.files.periods import MODERN_YEAR, Period, parse_periods
from credrun.files.records import Records, Rows
from credrun.files.source import Source
from credrun.files.table import Column, RawTable, fold
from credrun.numerics.arrays import Array
from credrun.spec.sections import Data


@dataclass(frozen=True)
class Reading:
    records: Records
    # How the file was read, for `credrun validate` and the manifest.
    facts: dict[str, str]
    warnings: list[str]


def read_records(source: Source, spec: Data, layout: Layout, by: list[str]) -> Reading:
    reading, spread = _read_cells(source, spec, layout, by)
    # The file's cells are no longer held, which makes room for the labels' wider codes.
    pa.default_memory_pool().release_unused()
    labels = reading.records.labels
    for role in labels:
        labels[role] = labels[role].ordered()
    warnings = reading.warnings + _near_twins(reading.records)
    records = layout.finish(reading.records, spread)
    for role in records.labels:
        if layout.role(role).kind == "calendar":
            records.periods[role] = periods_of(records, role, spec.date_order)
            warnings += _stray_old_date(records, role)
    columns = ", ".join(f"{role} = {header}" for role, header in reading.records.rows.headers.items())
    return Reading(records, reading.facts | {"columns": columns}, warnings)


def _read_cells(source: Source, spec: Data, layout: Layout, by: list[str]) -> tuple[Reading, dict[str, Array]]:
    """The rows of data with their labels in no order, and the numbers of the spread columns."""
    table = stray_rows.without_notes(_read_table(source, spec, layout, by))
    roles = layout.assign(table, by)
    stray_rows.refuse_repeated_header(table, roles.spread or list(roles.columns.values()))
    rows_read = len(table.lines)
    chosen, filters = _chosen_rows(table, roles, spec)
    kept = chosen & ~_totals(table, roles, layout, spec, chosen)
    if table.flaws:
        judge_flaws(table, roles, layout, filters, kept)
    table, roles = _narrowed(table, roles, kept)
    if roles.spread or table.delimiter is not None:
        stray_rows.refuse_unheaded_numbers(table)
    if not len(table.lines):
        cause = "is left after data.keep, data.drop and totals" if rows_read else "stands under its header"
        raise InputError(f"{table.name}: no row of data {cause}.")

    numeric = {role: column for role, column in roles.columns.items() if layout.role(role).kind == "number"}
    textual = {role: column for role, column in roles.columns.items() if role not in numeric}
    stray_rows.refuse_blank_labels(table, [one for role, one in textual.items() if not layout.role(role).may_be_blank])
    values, mark = parse_numbers(table, [*numeric.values(), *roles.spread], spec.decimal)
    labels = {
        role: (column.by_day() if layout.role(role).by_day else column).labels() for role, column in textual.items()
    }
    rows = Rows(table.name, table.unit, table.lines, {role: column.header for role, column in roles.columns.items()})
    spread = {column.header: numbers for column, numbers in zip(roles.spread, values[len(numeric) :], strict=True)}
    facts = {
        "file": table.name,
        "format": table.format,
        "rows": f"{len(table.lines):,} used of {rows_read:,}",
        "decimal mark": mark,
    }
    return Reading(Records(rows, labels, dict(zip(numeric, values, strict=False))), facts, table.warnings), spread


def periods_of(records: Records, role: str, order: str | None) -> dict[str, Period]:
    labels = records.labels[role]

    def fault(index: int, problem: str) -> InputError:
        place = records.rows.place(np.flatnonzero(labels.codes == index)[:1], role)
        return InputError(f"{place}: {quoted(labels.names[index])} {problem}")

    return parse_periods(labels.names, order, fault)


def _read_table(source: Source, spec: Data, layout: Layout, by: list[str]) -> RawTable:
    wanted = layout.wanted(by)
    if source.table is not None:
        from credrun.files.arrow_table import read_arrow

        return read_arrow(source.table, source.name, wanted)
    # Told by content, since standard input has no name and extensions lie.
    if source.parts or source.content.startswith(b"PAR1"):
        from credrun.files.parquet import read_parquet

        filtered = {fold(layout.named.get(header, header)) for header in [*spec.keep, *spec.drop]}
        return read_parquet(source, wanted, layout.headers_by_day(by) - filtered)
    if source.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from credrun.files.workbook.read import read_workbook

        return read_workbook(source, spec.sheet, wanted)
    return read_delimited(source, spec, wanted)


def _narrowed(table: RawTable, roles: Assigned, keep: Array) -> tuple[RawTable, Assigned]:
    narrow = table.take(keep)
    twin = dict(zip(table.columns, narrow.columns, strict=True))
    columns = {role: twin[column] for role, column in roles.columns.items()}
    return narrow, Assigned(columns, [twin[column] for column in roles.spread])


def _chosen_rows(table: RawTable, roles: Assigned, spec: Data) -> tuple[Array, list[Column]]:
    """The rows that `keep` and `drop` leave, and the columns that they look at."""
    keep, filters = np.ones(len(table.lines), dtype=bool), []
    for action, rules in (("keep", spec.keep), ("drop", spec.drop)):
        for header, wanted in rules.items():
            key = f"data.{action}.{header}"
            column = table.find(header) or roles.columns.get(header)
            if column is None:
                hint = suggestion(header, [column.header for column in table.columns])
                raise InputError(f"{table.name} has no column {quoted(header)}. {hint}", key)
            labels, chosen = column.labels(), set(wanted)
            if not chosen.issubset(labels.names) and column.numbers() is not None:
                chosen = {_label_of_number(column, label) if label not in labels.names else label for label in chosen}
            if absent := sorted(chosen.difference(labels.names, [""])):
                raise InputError(
                    f"column {quoted(column.header)} of {table.name} has no label {listed(map(quoted, absent))}. "
                    f"Labels must match as typed. {suggestion(absent[0], labels.names)}",
                    key,
                )
            keep &= labels.where([(name in chosen) == (action == "keep") for name in labels.names])
            filters.append(column)
    return keep, filters


def _label_of_number(column: Column, label: str) -> str:
    """A cell that is typed as a number has no spelling of its own, so 7.0 finds 7."""
    try:
        rows = np.flatnonzero(column.numbers() == float(label))
    except ValueError:
        return label
    is_exact = abs(float(label)) < 2**53
    return column.at(rows[0]) if len(rows) and is_exact and not label.isdigit() else label


def _totals(table: RawTable, roles: Assigned, layout: Layout, spec: Data, chosen: Array) -> Array:
    columns = roles.columns
    times = [column for role, column in columns.items() if layout.role(role).kind in ("time", "calendar")]
    keys = [column for role, column in columns.items() if layout.role(role).kind == "label"]
    additive = [columns[name] for name, role in layout.roles.items() if role.adds_up and name in columns] + roles.spread
    return stray_rows.totals_rows(table, keys, times, additive[0] if additive else None, spec.totals, chosen)


def _stray_old_date(records: Records, role: str) -> list[str]:
    """One slip, as in 1024 for 2024, would lengthen a record by centuries."""
    years = {label: period.start // 12 for label, period in records.periods[role].items() if period.months}
    old, modern = ([year for year in years.values() if (year < MODERN_YEAR) == is_old] for is_old in (True, False))
    if not old or not modern or (gap := min(modern) - max(old)) <= max(100, max(modern) - min(modern)):
        return []
    labels = records.labels[role]
    place = records.rows.place(labels.where([years[name] < MODERN_YEAR for name in labels.names]), role)
    return [f"{place}: dated {gap:,} years or more before all the other rows. Check the year."]


def _near_twins(records: Records) -> list[str]:
    warnings = []
    for role, column in records.labels.items():
        seen: dict[str, str] = {}
        twins = [(seen[fold(name)], name) for name in column.names if seen.setdefault(fold(name), name) != name]
        if twins:
            pairs = listed((f"{quoted(one)} and {quoted(other)}" for one, other in twins), 3)
            warnings.append(
                f"{records.rows.name}, column {quoted(records.rows.headers[role])}: {pairs} differ only in case or "
                "spacing, and were kept apart. If they are the same, spell them alike."
            )
    return warnings
