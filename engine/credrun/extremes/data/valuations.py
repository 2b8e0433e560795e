"""Large losses that are listed at several valuations. Each claim counts once, at its latest."""

from dataclasses import replace
from datetime import date

import numpy as np

from credrun.errors import InputError, counted, quoted
from credrun.extremes.data.dates import typed_period
from credrun.extremes.data.keys import LossData
from credrun.files.periods import Period
from credrun.files.records import BY, Records
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, ends_of_runs, joint_codes, sums_in_any_order

# The number of each record that holds the day on which it was valued.
VALUED = "valued"


def last_day(text: str | None, keys: LossData) -> int:
    """Of a valuation as the user typed it. With none, a day that is never reached."""
    if text is None:
        return date.max.toordinal()
    period = typed_period(text, keys.date_order, "the valuation", keys.year_end)
    if not period.months:
        raise InputError(f"the valuation {quoted(text)} is not a date. Write it like 2024-12-31.")
    return period.last_ordinal()


def with_valuations(records: Records, keys: LossData, cut: int, findings: Findings) -> Records:
    """Each row with its day, and in the segment that its claim had last been given by the day `cut`."""
    valued = _days_valued(records, keys.year_end, findings)
    records = replace(records, numbers=records.numbers | {VALUED: valued})
    records = records.take(np.flatnonzero(~np.isnan(valued)))
    latest = np.zeros(len(records.identifiers["claim"].names), dtype=np.intp)
    for rows in (np.arange(len(records)), np.flatnonzero(records.numbers[VALUED] <= cut)):
        last = _last_rows(records, rows)
        latest[records.identifiers["claim"].codes[last]] = last
    source, known = latest[records.identifiers["claim"].codes], records.numbers[VALUED] <= cut
    for role in (role for role in records.labels if role in ("date", "group") or role.startswith(BY)):
        codes = records.labels[role].codes
        if (moved := known & (codes != codes[source])).any():
            count = len(np.unique(source[moved]))
            findings.note(f"{counted(count, 'claim')} changed {records.rows.headers[role]}. The latest value is used.")
    labels = {role: Labels(own.codes[source], own.names) for role, own in records.labels.items() if role.startswith(BY)}
    return replace(records, labels=records.labels | labels)


def _days_valued(records: Records, year_end: int, findings: Findings) -> Array:
    """NaN for a cell that only pads the future. With no valuations, every row is of one day."""
    if "valuation" in records.labels:
        days = records.of_dates("valuation", Period.last_ordinal, float)
    elif "age" in records.numbers:
        ages = records.numbers["age"].astype(int)
        are_months = ages.max() >= 12 and (ages % 3 == 0).all()
        months = ages if are_months else 12 * (ages + (1 if ages.min() == 0 else 0))
        ends, which = np.unique(
            records.of_dates("date", lambda period: period.start - (period.start - year_end) % 12) + months,
            return_inverse=True,
        )
        days = np.array([Period(end - 1, 1).last_ordinal() for end in ends.tolist()], float)[which]
    else:
        return np.zeros(len(records))
    amount = records.numbers["amount"]
    is_padding = days > days[amount != 0].max(initial=0)
    if "date" in records.labels:
        early = days < records.of_dates("date", Period.first_ordinal)
        records.rows.refuse(
            early & (amount != 0), "amount", amount, "the claim is valued before its loss. Correct the dates."
        )
        is_padding |= early
    records.set_aside(is_padding, "zeros that pad the layout", findings)
    return np.where(is_padding, np.nan, days)


def _last_rows(records: Records, rows: Array) -> Array:
    claim = records.identifiers["claim"].codes[rows]
    order = np.lexsort((records.numbers[VALUED][rows], claim))
    last: Array = rows[order[ends_of_runs(claim[order])]]
    return last


def one_row_a_valuation(records: Records, keys: LossData) -> Records:
    claims = records.identifiers["claim"]
    cell = joint_codes(claims.codes, records.numbers[VALUED].astype(int))
    counts = np.bincount(cell)
    if counts.max() == 1:
        return records
    if keys.duplicates == "refuse":
        rows = np.flatnonzero(cell == counts.argmax())
        when = (
            " at one valuation"
            if records.numbers[VALUED].any()
            else ". If they are valuations, name their dates in data.columns.valuation"
        )
        raise InputError(
            f"{records.rows.place(rows)}: claim {quoted(claims.at(rows[0]))} has several rows{when}. If they are its "
            "parts or its payments, set data.duplicates: sum. If one is their total, keep only those with data.keep."
        )
    summed = records.take(np.unique(cell, return_index=True)[1])
    summed.numbers["amount"] = sums_in_any_order(cell, records.numbers["amount"], len(counts))
    return summed


def latest_rows(records: Records, findings: Findings) -> Array:
    """A mask of the rows at each claim's latest valuation."""
    valued, claims = records.numbers[VALUED], records.identifiers["claim"]
    latest = np.zeros(len(claims.names))
    np.maximum.at(latest, claims.codes, valued)
    is_latest: Array = valued == latest[claims.codes]
    if count := len(np.unique(claims.codes[is_latest & (valued < valued.max())])):
        findings.note(f"The latest valuation leaves out {counted(count, 'claim')}. Each counts at its last amount.")
    return is_latest
