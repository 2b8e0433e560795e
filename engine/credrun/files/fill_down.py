"""Labels that a merged cell, or a pivot, gives only on the first row of each block."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from credrun.errors import InputError, quoted, suggestion
from credrun.files.columns import CodedColumn
from credrun.files.table import RawTable


def filled_down(table: RawTable, headers: Sequence[str]) -> RawTable:
    if not headers:
        return table
    columns = list(table.columns)
    # An empty row or a footnote stays what it is.
    is_data = np.sum([~column.blank() for column in columns], axis=0) > 1
    for header in headers:
        if (column := table.find(header)) is None:
            hint = suggestion(header, [column.header for column in columns])
            raise InputError(f"{table.name} has no column {quoted(header)}. {hint}", "data.fill_down")
        labels, blank, rows = column.labels(), column.blank(), np.arange(len(table.lines))
        above = np.maximum.accumulate(np.where(blank, 0, rows))
        codes = labels.codes[np.where(is_data, above, rows)]
        columns[table.columns.index(column)] = CodedColumn(column.header, codes, pa.array(labels.names, pa.string()))
    return replace(table, columns=columns)
