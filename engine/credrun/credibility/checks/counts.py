"""Whether a column can be the numbers of claims behind the losses."""

import numpy as np

from credrun.files.records import Records
from credrun.numerics.arrays import Array


def check_counts(records: Records, loss: Array | None, used: Array) -> None:
    count, rows = records.numbers["count"], records.rows
    rows.refuse(used & np.isnan(count), "count", count, "the count is missing. Fill it in, with 0 for none.")
    is_odd = (count < 0) | (np.abs(count - np.round(count)) > 1e-6)
    rows.refuse(used & is_odd, "count", count, "a count is a whole number, 0 or more. Amounts go in data.columns.loss.")
    if loss is not None:
        problem = "the row has a loss, but its claim count is 0. Correct the count, or remove data.columns.count."
        rows.refuse(used & (count == 0) & (loss > 0), "count", count, problem)
