"""Whether a claim's amount at its latest valuation is its whole cost, counted once."""

from collections.abc import Callable, Iterator

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.checks.histories import Histories
from credrun.files.file_column import FileColumn, words_of
from credrun.files.records import Records
from credrun.files.spare import SAMPLE_ROWS
from credrun.files.table import Column
from credrun.findings import Finding, Findings
from credrun.numerics.arrays import Array

_INCURRED = {"incurred", "inc", "ultimate", "ult"}
_PARTS = {"paid", "outstanding", "os", "reserve", "reserves", "case"}
# Each of three figures may have been rounded to a whole number.
_ROUNDING = 1.5


def check_case_reserves(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    """A case reserve that is added to an incurred counts twice. `spare` has the file's first rows."""
    if "outstanding" not in records.numbers:
        return
    amount, case = (records.numbers[role][:SAMPLE_ROWS] for role in ("amount", "outstanding"))
    if not (is_open := (case > 0) & ~np.isnan(amount)).any():
        return
    amount, case = amount[is_open], case[is_open]

    def column_of(values: Array) -> str | None:
        for column in spare if len(case) >= 3 else ():
            slack = np.minimum(_ROUNDING, 0.01 * case)
            if column.holds_amounts and np.mean(np.abs(column.numbers[is_open] - values) <= slack) >= 0.9:
                return column.header
        return None

    header, reserve = records.rows.headers["amount"], records.rows.headers["outstanding"]
    words, covers = set(words_of(header)), np.mean(amount >= case) >= 0.98
    if column_of(amount + case):
        return
    if paid := column_of(amount - case) if np.mean(amount > case) > 0.2 else None:
        why = f"it is {quoted(paid)} plus {quoted(reserve)}"
    elif covers and words & _INCURRED:
        why = "its header says so"
    elif covers and "paid" not in words and len(case) >= 15 and np.mean(case > 0.75 * amount) > 0.1:
        why = "the case reserve is often most of this amount, and never more"
    else:
        return
    findings.refuse_or_warn(
        "wrong-measure",
        f"{records.rows.place(np.flatnonzero(is_open), 'amount')}: this looks like the incurred ({why}), so adding "
        f"{quoted(reserve)} counts the case reserves twice. Remove data.columns.outstanding.",
        paid is not None,
    )


def check_valuations(records: Records, valued: Array, findings: Findings) -> None:
    """`valued` has each row's day."""
    amounts = records.numbers["amount"] + np.nan_to_num(records.numbers.get("outstanding", 0.0))
    claim = records.identifiers["claim"].codes
    histories, amounts = Histories(claim, valued.astype(int)).by_day(amounts)
    last = histories.last_rows
    peaks = np.zeros(claim.max() + 1)
    np.maximum.at(peaks, histories.claim, amounts)
    own, latest = histories.claim[last], amounts[last]
    if not (peaks := peaks[own]).any():
        return
    ratios = histories.moves(amounts).ratios
    ratios, kept = ratios[ratios != 0], latest.sum() / peaks.sum()
    if len(ratios) >= 15 and np.mean(ratios < 0.6) >= 0.3 and kept < 0.7:
        findings.refuse_or_warn(
            "not-cumulative",
            f"{records.rows.place(claim == own[np.argmax(peaks - latest)])}: in this claim and others the amounts "
            f"fall steeply: the latest amounts add up to {kept:.0%} of the highest ones. They look like each period's "
            "movement, or the case reserve alone. A claim counts at its latest amount, so the losses would be too "
            "small. Give the incurred to date at each valuation.",
            kept < 0.35,
        )
        return
    # Some claims do close at nil, but not so many, and not all those of a year.
    gone = (latest == 0) & (peaks > 0)
    is_much = gone.sum() >= 5 and gone.mean() >= 0.25
    if "date" in records.labels and not is_much:
        years = np.zeros(claim.max() + 1, dtype=int)
        years[claim] = records.of_dates("date", lambda period: period.start // 12)
        is_much = np.count_nonzero(~np.isin(years[own[gone]], years[own[latest > 0]])) >= 5
    if is_much:
        findings.warn(
            "dropped-claims",
            f"{records.rows.place(np.isin(claim, own[gone]))}: {counted(int(gone.sum()), 'claim')} of {len(own):,} "
            f"fall to 0 and count as nothing, though they made up {peaks[gone].sum() / peaks.sum():.0%} of the losses. "
            "If 0 stands for closed or no longer listed, leave those cells empty, and each keeps its last amount.",
        )


def parts_of_incurred(
    word: str, read: list[Column], others: list[Column], time_of: Callable[[str], str]
) -> Iterator[Finding]:
    """For a wide sheet, in which `word` picked the columns `read`, and `others` may be of the same valuations."""
    words = set.intersection(*(set(words_of(one.header)) for one in read))
    if words & _INCURRED and not words & _PARTS:
        return
    by_time = {time_of(one.header): one for one in read}
    twins = [(by_time[time], one) for one in others if (time := time_of(one.header)) in by_time]
    if twins and ("paid" in words or _are_exceeded(twins)):
        yield Finding(
            "paid-only",
            f"The columns with {quoted(word)} in their headers seem to hold only part of each claim's cost. The sheet "
            f"also has {listed((quoted(other.header) for _, other in twins), 2)}. If those hold the incurred, give a "
            "word from their headers in data.columns.amount. If not, add columns of paid plus case reserve, and give "
            "a word from the new headers.",
        )


def _are_exceeded(twins: list[tuple[Column, Column]]) -> bool:
    """Neither the paid nor the case reserve is often above the incurred."""
    try:
        own, other = (np.concatenate([FileColumn(one).numbers for one in side]) for side in zip(*twins, strict=True))
    except InputError:
        return False
    return bool(np.count_nonzero(other > 1.01 * own) > max(4, 0.1 * np.count_nonzero(own > 0)))
