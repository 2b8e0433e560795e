"""Rows that are dated far from all the others."""

from typing import NamedTuple

import numpy as np

from credrun.errors import counted, listed, quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.numerics.arrays import Array

_YEAR = 365.25
# A gap is no chance if the rows next to it come so fast that it should hold this many.
_EXPECTED_IN_GAP = 10
_LEAST_SHARE_OF_SPAN = 0.08


class Strays(NamedTuple):
    rows: Array
    # In years: from them to the others, and from the first of the others to the last.
    gap: float
    span: float
    # Names the rows and their dates.
    text: str


def stray_dates(records: Records, role: str, is_late: bool = False) -> Strays | None:
    """The few earliest rows, or the few latest, if a long gap parts them from the rest."""
    labels, periods = records.labels[role], records.periods[role]
    own = [periods[name] for name in labels.names]
    if len(own) < 3 or not own[0].months:
        return None
    first, last = (np.array([*map(day, own)]) for day in (Period.first_ordinal, Period.last_ordinal))
    if is_late:
        first, last = -last, -first
    order = np.argsort(first, kind="stable")
    first, last, rows_so_far = first[order], last[order], np.cumsum(np.bincount(labels.codes)[order])
    gaps = (first[1:] - last[:-1]) / _YEAR
    few = rows_so_far[:-1] <= min(max(3, 0.02 * len(records)), len(records) / 4)
    # Dates that all fall on one day of the year stand for whole years.
    usual = np.median(gaps)
    for at in np.flatnonzero(few & (gaps >= 1 + usual))[::-1].tolist():
        span, others = (last[-1] - first[at + 1]) / _YEAR, len(records) - rows_so_far[at]
        near = min(max(np.searchsorted(rows_so_far, rows_so_far[at] + max(10, others / 5)), at + 1), len(own) - 1)
        rate = (rows_so_far[near] - rows_so_far[at]) / max((last[near] - first[at + 1]) / _YEAR + usual, 0.5)
        if gaps[at] >= _LEAST_SHARE_OF_SPAN * span and rate * (gaps[at] - usual) >= _EXPECTED_IN_GAP:
            rows = np.isin(labels.codes, order[: at + 1])
            dates = listed((quoted(labels.names[code]) for code in order[: at + 1]), 3)
            text = (
                f"{records.rows.place(rows, role)}: {dates} is {counted(round(gaps[at]), 'year')} "
                f"{'after' if is_late else 'before'} all the other rows"
            )
            return Strays(rows, float(gaps[at]), float(span), text)
    return None
