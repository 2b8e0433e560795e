"""A wide incurred triangle, from a second sheet or file, joined to the paid one."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError
from credrun.files.lags import lag_number
from credrun.files.records import Records


def with_incurred(paid: Records, incurred: Records) -> Records:
    place = {cell: row for row, cell in enumerate(_cells(paid))}
    for records in (paid, incurred):
        if len(set(_cells(records))) < len(records.rows.lines):
            raise InputError(
                f"{records.rows.name} has an origin on several rows, so paid and incurred cannot be paired. Split the "
                "data with `by`, or sum the rows first."
            )
    rows = np.array([place.get(cell, -1) for cell in _cells(incurred)])
    values = incurred.numbers["amount"]
    if (unpaired := (rows < 0) & ~np.isnan(values)).any():
        raise InputError(
            f"{incurred.rows.place(unpaired)}: these incurred amounts have no cell in {paid.rows.name}. Give both "
            "triangles the same origins and the same headers."
        )
    joined = np.full(len(place), np.nan)
    joined[rows[rows >= 0]] = values[rows >= 0]
    rows_of_paid = replace(paid.rows, tallied=("amount",))
    return replace(paid, rows=rows_of_paid, numbers=paid.numbers | {"incurred": joined})


def _cells(records: Records) -> list[tuple[object, ...]]:
    """What identifies each record, however its period or lag is spelt."""
    columns = []
    for role, labels in sorted(records.labels.items()):
        names: list[object] = list(labels.names)
        if role in records.periods:
            names = [records.periods[role][name] for name in labels.names]
        elif role == "development":
            names = [lag_number(name) for name in labels.names]
        columns.append([names[code] for code in labels.codes.tolist()])
    return list(zip(*columns, strict=True))
