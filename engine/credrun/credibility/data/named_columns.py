"""A table's columns as a check sees them, whether or not the spec gives them a role."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from credrun.credibility.data.policy_keys import FACTOR
from credrun.errors import InputError, quoted, suggestion
from credrun.files.columns import CodedColumn
from credrun.files.file_column import FileColumn
from credrun.files.records import BY, Records
from credrun.files.spare import SpareColumns
from credrun.files.table import fold


def rating_labels(records: Records) -> list[FileColumn]:
    """The `by` columns, and the factors that are categories."""
    return [
        FileColumn(CodedColumn(records.rows.headers[role], labels.codes, pa.array(labels.names, pa.string())))
        for role, labels in records.labels.items()
        if role.startswith((BY, FACTOR)) and role in records.rows.headers
    ]


def column_named(header: str, records: Records, spare: SpareColumns, key: str) -> FileColumn:
    """`key` is where the spec names it."""
    parts = [(count, [one for one in own if fold(one.header) == fold(header)]) for count, own in spare.parts]
    found = rating_labels(records) + replace(spare, parts=parts).of_rows(np.ones(len(records), dtype=bool))
    for column in found:
        if fold(column.header) == fold(header):
            return column
    hint = suggestion(header, [one.header for _, own in spare.parts[:1] for one in own])
    raise InputError(f"{records.rows.name} has no column of labels {quoted(header)} that is free for this. {hint}", key)
