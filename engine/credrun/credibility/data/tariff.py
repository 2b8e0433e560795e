"""The tariff that experience is rated against."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import quoted
from credrun.files.records import Records, periods_of
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class Tariff:
    """The rates as in the file: each row's, and each group's latest. `level` multiplies both."""

    by_row: Array
    latest: Array
    level: float = 1.0


def check_rates(records: Records, needed: Array) -> None:
    """Rows that are not `needed` may have no rate, written as 0 or left empty."""
    rates = records.numbers["manual"]
    records.rows.refuse(
        (rates < 0) | (needed & (rates < 1e-50)),
        "manual",
        rates,
        f"a tariff's rate must be above 0. Mend it, or leave the row out with data.drop. If "
        f"{quoted(records.rows.headers['manual'])} is no tariff, remove data.columns.manual.",
    )


def latest_rates(records: Records, exposure: Array, date_order: str | None) -> Array:
    """Each group's rate in the last period that gives one, NaN if none does. A row needs no exposure to count."""
    rates, groups = records.numbers["manual"], records.labels_or_all("group")
    when = np.zeros(len(rates), dtype=int)
    if "period" in records.labels:
        labels, periods = records.labels["period"], periods_of(records, "period", date_order)
        rank = {period: number for number, period in enumerate(sorted(set(periods.values())))}
        when = np.array([rank[periods[name]] for name in labels.names])[labels.codes]
    last = np.full(len(groups.names), -1)
    np.maximum.at(last, groups.codes[rates > 0], when[rates > 0])
    rows = np.flatnonzero((rates > 0) & (when == last[groups.codes]))
    rows = rows[np.lexsort((exposure[rows], rates[rows]))]
    # Several rows of one period are averaged by exposure, or evenly if none has any.
    group, weight = groups.codes[rows], np.nan_to_num(exposure[rows])
    weight = np.where(np.bincount(group, weight)[group] > 0, weight, 1.0)
    share = weight / np.bincount(group, weight)[group]
    return np.where(last >= 0, np.bincount(group, share * rates[rows], len(last)), np.nan)
