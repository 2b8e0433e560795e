"""The one reader: bytes in any supported format to records."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import InputError, counted, listed, quoted
from credrun.files import folders, stray_rows
from credrun.files.checks.rivals.check import warn_of_rival_amounts
from credrun.files.computed import Formulas, formula_text
from credrun.files.filters import Filters
from credrun.files.flaws import judge_flaws
from credrun.files.formats import is_parquet, is_workbook, read_table
from credrun.files.layout import Assigned, Layout, Role
from credrun.files.numbers import lenient_numbers, parse_numbers
from credrun.files.periods import MODERN_YEAR
from credrun.files.records import Records, Rows, periods_of
from credrun.files.source import Source
from credrun.files.spare import SpareColumns
from credrun.files.table import Column, RawTable, fold
from credrun.findings import Findings, Tally
from credrun.numerics.arrays import Array
from credrun.spec.sections import Data


@dataclass(frozen=True)
class Reading:
    records: Records
    # How the file was read, for `credrun validate` and the manifest.
    facts: dict[str, str]
    rows_used: int
    rows_read: int
    # Row for row with the records; empty where a row of the file gives several.
    spare: SpareColumns
    # The cells of the rows that `keep` and `drop` left out, by role, for each file that had any.
    left_out: list[dict[str, Column]]


@dataclass(frozen=True)
class _Request:
    spec: Data
    layout: Layout
    by: list[str]
    findings: Findings
    key: str
    filters: Filters
    formulas: Formulas


def read_records(
    source: Source,
    spec: Data,
    layout: Layout,
    by: list[str],
    findings: Findings,
    key: str = "data",
    main: Data | None = None,
) -> Reading:
    """A side table has its own `key`, and follows the `keep` and `drop` of `main`."""
    layout = replace(layout, computed=spec.computed)
    request = _Request(spec, layout, by, findings, key, Filters(spec, main), Formulas(spec.computed))
    is_in_parts = source.parts or folders.has_several_sheets(source, spec)
    reading = _read_parts(source, request) if is_in_parts else _read_file(source, request)
    request.filters.refuse_unmet_labels()
    request.formulas.refuse_unmet_labels()
    records = reading.records
    if not len(records):
        cause = "is left after data.keep, data.drop and totals" if reading.rows_read else "stands under its header"
        raise InputError(f"{records.rows.name}: no row of data {cause}.")
    pa.default_memory_pool().release_unused()
    _warn_of_near_twins(records, findings)
    warn_of_rival_amounts(records, reading.spare, layout, findings)
    for role in records.labels:
        if (about := layout.role(role)).kind == "calendar":
            records.periods[role] = periods_of(records, role, spec.date_order, about.may_be_blank)
            _warn_of_ancient_dates(records, role, findings)
    columns = ", ".join(f"{role} = {header}" for role, header in records.rows.headers.items())
    rows = f"{reading.rows_used:,} used of {reading.rows_read:,}"
    facts = reading.facts | {"rows": rows, "columns": columns}
    if spec.computed:
        facts["computed"] = "; ".join(formula_text(name, formula) for name, formula in spec.computed.items())
    # A column of `negate_where` stays, since its other labels may still need a warning.
    used = {fold(header) for formula in spec.computed.values() for header in formula.operands}
    parts = [(count, [one for one in own if fold(one.header) not in used]) for count, own in reading.spare.parts]
    return replace(reading, facts=facts, spare=replace(reading.spare, parts=parts))


def _read_parts(source: Source, request: _Request) -> Reading:
    layout, role = request.layout, request.layout.in_file_names
    if is_parquet(source):
        try:
            return _read_file(source, request)
        except InputError as error:
            if role is None or role in layout.named or error.key != f"data.columns.{role}":
                raise
    each = replace(request, layout=replace(layout, required=[roles for roles in layout.required if role not in roles]))
    parts, days, warnings = [], [], request.findings.warnings
    earlier = len(warnings)
    for file, keys, day in folders.parts_of(source, request.spec):
        parts.append(_read_file(file, replace(each, spec=keys)))
        days.append(day)
    unit = "file" if source.parts else "sheet"
    # Sheets named for years often hold each year's own claims, so their names date them only if they must.
    if role is not None and (
        source.parts
        or any(role in roles for roles in layout.required)
        or (all(days) and folders.list_the_same_again([part.records for part in parts]))
    ):
        for part, day in zip(parts, days, strict=True):
            folders.date_by_name(part.records, role, day, unit)
    warnings[earlier:] = folders.said_once(warnings[earlier:], [part.records.rows.name for part in parts])
    name = source.name if source.parts else folders.name_of_sheets(source.name, request.spec.sheets)
    records = folders.joined(name, [part.records for part in parts])
    records.labels.update({role: labels.ordered() for role, labels in records.labels.items()})
    facts = parts[0].facts | {
        "file": name,
        "format": f"{counted(len(parts), 'sheet' if request.spec.sheets[1:] else unit)}: {parts[0].facts['format']}",
    }
    used, read = sum(part.rows_used for part in parts), sum(part.rows_read for part in parts)
    spare = replace(parts[0].spare, parts=[own for part in parts for own in part.spare.parts])
    left_out = [own for part in parts for own in part.left_out]
    return Reading(records, facts, used, read, spare, left_out)


def _read_file(source: Source, request: _Request) -> Reading:
    reading, spread = _read_cells(source, request)
    # The file's cells are no longer held, which makes room for the labels' new codes.
    pa.default_memory_pool().release_unused()
    labels = reading.records.labels
    for role in labels:
        labels[role] = labels[role].ordered()
    return replace(reading, records=request.layout.finish(reading.records, spread))


def _read_cells(source: Source, request: _Request) -> tuple[Reading, dict[str, Array]]:
    """The rows of data with their labels in no order, and the numbers of the spread columns."""
    spec, layout, findings, formulas = request.spec, request.layout, request.findings, request.formulas
    whole = formulas.with_stand_ins(stray_rows.without_notes(read_table(source, spec, layout, request.by)))
    if request.key == "data" and not is_workbook(source):
        source.release()
    all_roles = layout.assign(whole, request.by)
    in_file = [column for column in all_roles.columns.values() if not formulas.has(column)]
    stray_rows.refuse_repeated_header(whole, all_roles.spread or [*in_file, *formulas.operands(whole)])
    chosen, filters = request.filters.chosen(whole, all_roles, findings)
    formulas.refuse_misuse(all_roles, layout, filters)
    formulas.remember_labels(whole)
    kept = chosen & ~_totals(whole, all_roles, layout, spec, chosen)
    if whole.flaws:
        sources = {f"source {one.header}": one for one in [*formulas.operands(whole), *formulas.flags(whole)]}
        as_numbers = replace(layout, roles={**layout.roles, **dict.fromkeys(sources, Role("number"))})
        judge_flaws(whole, replace(all_roles, columns=all_roles.columns | sources), as_numbers, filters, kept)
    table, roles = _narrowed(whole, all_roles, kept)
    if roles.spread or table.delimiter is not None:
        own = [column for column in table.columns if not formulas.has(column)]
        stray_rows.refuse_unheaded_numbers(replace(table, columns=own))
    stray_rows.warn_of_hidden_rows(table)
    findings.warnings.extend(table.warnings)

    numeric = {role: column for role, column in roles.columns.items() if layout.role(role).kind == "number"}
    textual = {role: column for role, column in roles.columns.items() if role not in numeric}
    stray_rows.refuse_blank_labels(table, [one for role, one in textual.items() if not layout.role(role).may_be_blank])
    values, mark = _numbers(table, [*numeric.values(), *roles.spread], request)
    labels, identifiers = {}, {}
    for role, column in textual.items():
        if layout.role(role).kind == "identifier":
            identifiers[role] = column.identifiers()
        else:
            labels[role] = (column.by_day() if layout.role(role).by_day else column).labels()
    tallied = [role for role, about in layout.roles.items() if about.adds_up or about.is_money]
    headers = {role: column.header for role, column in roles.columns.items()}
    rows = Rows(table.name, table.unit, table.lines, headers, request.key, tuple(tallied), layout.spread_role)
    for why, mask in (("left out by keep or drop", ~chosen), ("totals rows", chosen & ~kept)):
        if mask.any():
            findings.set_aside.append(_tally(rows, whole, all_roles, mask, why, mark, formulas))

    facts = {
        "file": table.name,
        "format": table.format,
        "decimal mark": mark,
    }
    unused = [] if roles.spread else [column for column in table.columns if column not in roles.columns.values()]
    spare = SpareColumns([(len(table.lines), unused)], mark, spec.date_order)
    left_out = [] if chosen.all() else [{role: all_roles.columns[role].take(~chosen) for role in textual}]
    records = Records(rows, labels, dict(zip(numeric, values, strict=False)), identifiers=identifiers)
    spread = {column.header: numbers for column, numbers in zip(roles.spread, values[len(numeric) :], strict=True)}
    return Reading(records, facts, len(table.lines), len(whole.lines), spare, left_out), spread


def _numbers(table: RawTable, columns: list[Column], request: _Request) -> tuple[list[Array], str]:
    """The numbers of those columns, whether read or computed, and the decimal mark."""
    formulas = request.formulas
    read = [column for column in dict.fromkeys([*columns, *formulas.operands(table)]) if not formulas.has(column)]
    parsed, mark = parse_numbers(table, read, request.spec.decimal)
    values = {fold(column.header): numbers for column, numbers in zip(read, parsed, strict=True)}
    values = formulas.work_out(table, values, request.findings)
    return [values[fold(column.header)] for column in columns], mark


def _tally(rows: Rows, table: RawTable, roles: Assigned, mask: Array, why: str, mark: str, formulas: Formulas) -> Tally:
    """Of rows that are no data, and so may hold anything."""

    def read(column: Column) -> Array:
        try:
            return lenient_numbers(column, mark)
        except InputError:
            return np.full(int(mask.sum()), np.nan)

    computed = formulas.roughly(table.take(mask), read) if formulas.by_name else {}

    def numbers(column: Column) -> Array:
        return computed[fold(column.header)] if formulas.has(column) else read(column.take(mask))

    if rows.spread:
        cells = np.concatenate([numbers(column) for column in roles.spread])
        return Tally(rows.key, why, int(np.count_nonzero(~np.isnan(cells))), {rows.spread: float(np.nansum(cells))})
    columns = [roles.columns[role] for role in rows.tallied if role in roles.columns]
    return Tally(rows.key, why, int(mask.sum()), {one.header: float(np.nansum(numbers(one))) for one in columns})


def _narrowed(table: RawTable, roles: Assigned, keep: Array) -> tuple[RawTable, Assigned]:
    narrow = table.take(keep)
    twin = dict(zip(table.columns, narrow.columns, strict=True))
    columns = {role: twin[column] for role, column in roles.columns.items()}
    return narrow, Assigned(columns, [twin[column] for column in roles.spread])


def _totals(table: RawTable, roles: Assigned, layout: Layout, spec: Data, chosen: Array) -> Array:
    def of_kind(*kinds: str) -> list[Column]:
        return [
            column
            for role, column in roles.columns.items()
            if layout.role(role).kind in kinds and not (layout.role(role).may_be_blank and "calendar" in kinds)
        ]

    columns = roles.columns
    additive = [columns[name] for name, role in layout.roles.items() if role.adds_up and name in columns] + roles.spread
    amount = additive[0] if additive else None
    keys, times = of_kind("label", "identifier"), of_kind("time", "calendar")
    return stray_rows.totals_rows(table, keys, times, amount, spec.totals, chosen)


def _warn_of_ancient_dates(records: Records, role: str, findings: Findings) -> None:
    """One slip, as in 1024 for 2024, stands out in a file of any size."""
    years = {label: period.start // 12 for label, period in records.periods[role].items() if period.months}
    old, modern = ([year for year in years.values() if (year < MODERN_YEAR) == is_old] for is_old in (True, False))
    if old and modern and (gap := min(modern) - max(old)) > max(100, max(modern) - min(modern)):
        labels = records.labels[role]
        place = records.rows.place(labels.where([years[name] < MODERN_YEAR for name in labels.names]), role)
        findings.warn("stray-date", f"{place}: dated {gap:,} years or more before all the other rows. Check the year.")


def _warn_of_near_twins(records: Records, findings: Findings) -> None:
    for role, column in records.labels.items():
        if role not in records.rows.headers or _are_plainly_distinct(column.names):
            continue
        seen: dict[str, str] = {}
        twins = [(seen[fold(name)], name) for name in column.names if seen.setdefault(fold(name), name) != name]
        if twins:
            pairs = listed((f"{quoted(one)} and {quoted(other)}" for one, other in twins), 3)
            findings.warn(
                "similar-labels",
                f"{records.rows.name}, column {quoted(records.rows.headers[role])}: {pairs} differ only in case or "
                "spacing, and were kept apart. If they are the same, spell them alike.",
            )


def _are_plainly_distinct(names: list[str]) -> bool:
    """Labels with no space and letters of one case, as policy numbers are, need no closer look."""
    texts = pa.array(names, pa.string())
    return any(pc.all(pc.match_substring_regex(texts, f"^[0-9{letters}./-]*$")).as_py() for letters in ("A-Z", "a-z"))
