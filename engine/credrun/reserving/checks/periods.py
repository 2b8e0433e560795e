"""Whole months, quarters or years of a listing's payments that are missing, in another unit or of the other sign."""

import math
from collections.abc import Iterator

import numpy as np

from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.data.row_dates import month_label
from credrun.text.rounding import as_read

# Well short of the hundredfold of cents, since a period's typical payment is itself uncertain.
_UNIT_JUMP, _STANDARD_ERRORS = 30.0, 5.0
_ROWS_FOR_A_SIGN, _ROWS_FOR_A_GAP = 10, 30


def _months(records: Records, role: str) -> Array:
    return records.of_dates(role, lambda period: period.start)


def warn_of_odd_periods(records: Records, findings: Findings) -> bool:
    """A payment is held against others of its age, since early ones are small and late ones often recoveries."""
    rows = np.flatnonzero(np.abs(records.numbers["amount"]) > 0)
    if not len(rows):
        return False
    amounts, month = records.numbers["amount"][rows], _months(records, "valuation")[rows]
    delay = np.maximum(month - _months(records, "origin")[rows], 0)
    age = np.log2(1 + delay).astype(int)
    logs = np.log(np.abs(amounts))
    for own in np.unique(age):
        logs[age == own] -= np.median(logs[age == own])
    usually_negative = _means(delay // 12, amounts < 0)[delay // 12]
    for months, period in _periods(month):
        counts, means = np.bincount(period), _means(period, logs)
        noise = np.sqrt(np.mean((logs - means[period]) ** 2) / np.maximum(counts, 1))
        # One month may hold a batch of small fees, or of recoveries.
        apart = means if months == 1 else np.abs(means)
        if (odd := (counts >= 3) & (apart > np.maximum(math.log(_UNIT_JUMP), _STANDARD_ERRORS * noise))).any():
            chosen = odd[period]
            if chosen.all():
                continue
            ratio = np.median(np.abs(amounts[chosen])) / np.median(np.abs(amounts[~chosen]))
            what = f"are typically {as_read(float(f'{ratio:.2g}'))} times the others. Bring them to one unit."
        else:
            flipped = (_means(period, amounts < 0) > 0.75) & (_means(period, usually_negative) < 0.45)
            chosen = (flipped & (counts >= _ROWS_FOR_A_SIGN))[period]
            if months == 1 or not chosen.any():
                continue
            what = (
                "are mostly negative, and the others are not. Write payments as positive, and recoveries as negative."
            )
        findings.warn(
            "units",
            f"{records.rows.place(rows[chosen], 'amount')}: these amounts, which make up whole periods from "
            f"{_span(month[chosen].min(), month[chosen].max())}, {what}",
        )
        return True
    return False


def _periods(month: Array) -> Iterator[tuple[int, Array]]:
    for months in (12, 3, 1):
        yield months, month // months - month.min() // months


def _means(codes: Array, values: Array) -> Array:
    means: Array = np.bincount(codes, values) / np.maximum(np.bincount(codes), 1)
    return means


def _span(first: int, last: int) -> str:
    return f"{month_label(int(first) + 1)} to {month_label(int(last) + 1)}"


def warn_of_missing_periods(records: Records, end: int, findings: Findings) -> None:
    """Before the month `end`. A gap is held against the same season of other years, as a crop book's needs to be."""
    month = _months(records, "valuation")
    first = int(month.min())
    counts = np.bincount(month - first)
    filled = np.flatnonzero(counts)
    steps = np.diff(filled)
    if len(steps) < 3:
        return
    for at in np.flatnonzero(steps >= max(4, 2 * np.median(steps))).tolist():
        start, stop = int(filled[at]) + 1, int(filled[at + 1])
        # The shortest shift by whole years that could reach rows on both sides.
        shift = 12 * max(1, (stop - start) // 12)
        others = [
            int(counts[max(start + step, 0) : stop + step].sum())
            for step in (-shift, shift)
            if stop + step > 0 and start + step < len(counts)
        ]
        if first + start < end and min(others, default=0) >= _ROWS_FOR_A_GAP:
            findings.warn(
                "missing-payments",
                f"{records.rows.name} has no row from {_span(first + start, first + stop - 1)}, where the years beside "
                f"it have {min(others):,} or more. Those months count as nothing paid, which distorts every factor. "
                "Add their payments, and check data.keep and data.drop.",
            )
            return
