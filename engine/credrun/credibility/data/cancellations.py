"""The rows that `data.cancelled_where` marks, and the day on which each ends cover."""

import numpy as np

from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.named_columns import column_named
from credrun.errors import InputError, quoted, suggestion
from credrun.files.periods import NO_END, Period
from credrun.files.records import Records
from credrun.files.spare import SpareColumns
from credrun.numerics.arrays import Array

_KEY = "data.cancelled_where"


def cancellation_days(records: Records, spare: SpareColumns, keys: ExperienceData, start: Array) -> tuple[Array, Array]:
    """Each row's day, which is that of no end unless it is marked; and the rows in the order that they take effect."""
    is_marked, never = np.zeros(len(records), dtype=bool), NO_END.first_ordinal()
    for header, wanted in keys.cancelled_where.items():
        labels = column_named(header, records, spare, _KEY).labels
        if absent := [name for name in wanted if name not in labels.names]:
            hint = suggestion(absent[0], labels.names)
            raise InputError(f"column {quoted(header)} has no label {quoted(absent[0])}. {hint}", _KEY)
        is_marked |= labels.where([name in wanted for name in labels.names])
    day = records.of_dates("cancelled", Period.last_ordinal) if "cancelled" in records.labels else start
    if (undated := is_marked & (day >= never)).any():
        raise InputError(
            f"{records.rows.place(undated, 'cancelled')}: the row is marked as cancelled, but has no date. Fill it in."
        )
    order = np.lexsort((np.where(day < never, day, 0), start, records.labels_or_all("group").codes))
    return np.where(is_marked, day, never), order
