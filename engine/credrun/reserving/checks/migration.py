"""Balances that a new system took on as if they were one day's payments."""

import numpy as np

from credrun.files.records import Records
from credrun.findings import Warn
from credrun.reserving.data.row_dates import DAYS, RowDates
from credrun.text.rounding import as_read

_FEWEST_ROWS, _FEWEST_DAYS = 20, 30


def warn_of_opening_balances(records: Records, loss: RowDates, payment: RowDates, warn: Warn) -> bool:
    """One day has far more rows than any other, months' worth of money, and losses that are mostly old."""
    counts = np.bincount(payment.labels.codes)
    if len(counts) < _FEWEST_DAYS or counts.max() < max(_FEWEST_ROWS, 4 * np.sort(counts)[-2]):
        return False
    busiest, amounts = int(counts.argmax()), records.numbers["amount"]
    rows = payment.labels.codes == busiest
    by_month = np.bincount(payment.last_day // DAYS, np.bincount(payment.labels.codes, amounts))
    ages = payment.last_day[busiest] - loss.last_day[loss.labels.codes[rows]]
    if not by_month.any() or abs(amounts[rows].sum()) < 3 * np.median(np.abs(by_month[by_month != 0])):
        return False
    if np.median(ages) < 6 * DAYS:
        return False
    day = payment.labels.names[busiest]
    warn(
        "late-start",
        f"{records.rows.name}: {counts.max():,} rows, for {as_read(float(amounts[rows].sum()))}, are all dated {day}, "
        "and most are of old losses. If they are balances brought forward from an earlier system, they count as late "
        "payments, and the reserve is too high. Export the payments behind them or, if they hold all that was paid "
        f"before, closed claims included, set data.opening_balances: {day}.",
    )
    return True
