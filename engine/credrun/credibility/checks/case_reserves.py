"""Losses that are given as paid and case reserve: their sum, and whether the spec has left a part out."""

from dataclasses import replace

import numpy as np

from credrun.credibility.checks.words import INCURRED, PAID, PREMIUM, RESERVE, RESERVE_ALONE, says
from credrun.errors import counted, quoted
from credrun.files.checks.histories import are_equal
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes
from credrun.text.rounding import as_read

# A German or Nordic "Provision" is a commission.
_NO_CASE_RESERVE = (
    r"unearned|ibnr|initial|original|first|opening|prior|previous|erst|anfang|recover|recours|regress|salvage|"
    r"deductible|excess|franchise|\bid\b|\bno\b|count|ratio|^provision$"
)
_MATERIAL = 0.005


def with_case_reserves(records: Records, role: str, findings: Findings) -> Records:
    """`role` becomes the incurred. The reconciliation still gives each column as the file has it."""
    if "outstanding" not in records.numbers:
        return records
    rows, paid, reserve = records.rows, records.numbers[role], records.numbers["outstanding"]
    if (empty := np.isnan(reserve) != np.isnan(paid)).any():
        findings.note(
            f"Where only one of {quoted(rows.headers[role])} and {quoted(rows.headers['outstanding'])} is empty, it is "
            f"read as 0: {counted(int(empty.sum()), 'row')}."
        )
    incurred = np.where(empty, np.nan_to_num(paid) + np.nan_to_num(reserve), paid + reserve)
    tallied = tuple("paid" if one == role else one for one in rows.tallied)
    rows = replace(rows, headers=rows.headers | {"paid": rows.headers[role]}, tallied=tallied)
    return replace(records, rows=rows, numbers=records.numbers | {role: incurred, "paid": paid})


def names_a_reserve(column: FileColumn) -> bool:
    return says(column.header, RESERVE_ALONE) and not says(column.header, PREMIUM, _NO_CASE_RESERVE)


def case_reserve(header: str, amounts: Array, columns: list[FileColumn], when: Array | None) -> FileColumn | None:
    """The column of reserves that the `amounts` leave out. `when` orders the rows in time."""
    if says(header, INCURRED) and not says(header, PAID):
        return None
    amounts, money = np.nan_to_num(amounts), [one for one in columns if one.holds_amounts]
    for column in sorted(money, key=lambda one: (not names_a_reserve(one), -np.nansum(one.numbers))):
        reserve = np.nan_to_num(column.numbers)
        is_open = reserve > 0
        if reserve.sum() <= _MATERIAL * np.abs(amounts).sum() or _is_part_of(amounts, reserve, money):
            continue
        if _includes(reserve, amounts):
            continue
        exceeds = np.mean(reserve[is_open] > amounts[is_open] + 0.01)
        if names_a_reserve(column):
            if says(header, PAID) or exceeds > 0.02:
                return column
        elif exceeds > 0.1 and when is not None and _is_of_recent_claims(column, amounts, when):
            return column
    return None


def _includes(total: Array, paid: Array) -> bool:
    """Never less, and on closed claims the same."""
    rows = paid > 0
    return bool(rows.any() and np.mean(total >= paid - 0.011) > 0.95 and np.mean(are_equal(total, paid)[rows]) > 0.1)


def _is_part_of(amounts: Array, reserve: Array, money: list[FileColumn]) -> bool:
    """Whether another column has the rest, which is then the paid."""
    rows = reserve > 0
    return bool(rows.any()) and any(
        np.mean(are_equal(np.nan_to_num(one.numbers[rows]) + reserve[rows], amounts[rows])) > 0.9 for one in money
    )


def _is_of_recent_claims(column: FileColumn, amounts: Array, when: Array) -> bool:
    """Old claims are closed, so a reserve is 0 on most of them."""
    is_open = column.numbers > 0
    is_closed = ~is_open & (amounts > 0)
    if says(column.header, PREMIUM, _NO_CASE_RESERVE) or min(is_open.sum(), is_closed.sum()) < 10:
        return False
    if len(column.values) < 10 or np.mean(amounts[is_open] == 0) > 0.6:
        return False
    old = np.sort(when[is_closed])
    later = (np.searchsorted(old, when[is_open]) + np.searchsorted(old, when[is_open], "right")) / (2 * len(old))
    return bool(later.mean() > max(0.7, 0.5 + np.sqrt(1 / len(later) + 1 / len(old))))


def check_case_reserves(records: Records, spare: SpareColumns, role: str, key: str, findings: Findings) -> None:
    """`key` holds the table's columns in the spec."""
    own = records.identifiers.get("claim")
    sample = sample_of_groups(np.arange(len(records)) if own is None else own.codes)
    columns, records = spare.of_rows(sample), records.take(np.flatnonzero(sample))
    if "outstanding" in records.numbers:
        _check_sum(records, columns, role, key, findings)
        return
    header, amounts = records.rows.headers[role], np.nan_to_num(records.numbers[role])
    dated = next((one for one in ("date", "start") if one in records.periods), None)
    when = records.of_dates(dated, Period.first_ordinal) if dated else records.labels_or_all("period").codes
    reserve = case_reserve(header, amounts, columns, when)
    totals = [one for one in columns if one.holds_amounts and _is_incurred_of(one, header, amounts)]
    if not (column := totals[0] if totals else reserve):
        return
    short = float(np.nansum(column.numbers) - (amounts.sum() if totals else 0))
    findings.warn(
        "paid-only",
        f"{records.rows.name}: the losses are read from {quoted(header)}, but {quoted(column.header)} looks like "
        f"{'the incurred, which adds' if totals else 'their case reserves, which add'} {as_read(short)} to "
        f"{as_read(float(amounts.sum()))}{'' if sample.all() else ' in a sample of the rows'}. Open claims are then "
        f"too small, and the premiums too low. Set {key}.{role if totals else 'outstanding'}: {column.header}.",
    )


def _is_incurred_of(column: FileColumn, header: str, paid: Array) -> bool:
    if not says(header, PAID) or says(header, INCURRED, RESERVE) or says(column.header, PREMIUM):
        return False
    values = np.nan_to_num(column.numbers)
    is_named = says(column.header, INCURRED) and np.mean(values >= paid - 0.011) > 0.95
    is_total = says(column.header, RESERVE) and _includes(values, paid)
    return bool((is_named or is_total) and values.sum() > (1 + _MATERIAL) * paid.sum())


def _check_sum(records: Records, columns: list[FileColumn], role: str, key: str, findings: Findings) -> None:
    headers = records.rows.headers
    paid, reserve = (np.nan_to_num(records.numbers[one]) for one in ("paid", "outstanding"))
    is_open = reserve > 0
    is_incurred = says(headers[role], INCURRED) and not says(headers[role], PAID) and (paid >= reserve).all()
    if is_open.any() and (is_incurred or _is_part_of(paid, reserve, [one for one in columns if one.holds_amounts])):
        findings.warn(
            "wrong-measure",
            f"{records.rows.name}: {quoted(headers[role])} looks like the incurred, which already has the case reserve "
            f"in {quoted(headers['outstanding'])}, so that counts twice. Remove {key}.outstanding.",
        )
    if "claim" not in records.identifiers or (reserve < 0).any() or not is_open.any():
        return
    claim = joint_codes(*(own.codes for own in records.identifiers.values()))
    several = is_open & (np.bincount(claim, is_open)[claim] > 1)
    if not several.any():
        return
    claims = len(np.unique(claim[several]))
    # The parts of a claim, such as its coverages, share their dates and each have a reserve of their own.
    repeats = joint_codes(claim[several], np.unique(reserve[several], return_inverse=True)[1]).max() < 1.2 * claims
    if repeats or any(
        one.days is not None and joint_codes(claim[several], one.days[several]).max() >= 1.5 * claims for one in columns
    ):
        findings.warn(
            "running-totals",
            f"{records.rows.place(several, 'outstanding')}: a claim has a case reserve on several of its rows, and "
            "they are added up. If each is the reserve as it stood, the losses are too high: keep it only on each "
            "claim's latest row.",
        )
