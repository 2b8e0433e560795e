"""An Arrow table to a table, with what pandas keeps in its metadata: the index, and headers of several levels."""

import ast
import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from credrun.errors import InputError
from credrun.files.arrow_types import EXTENSION, EXTENSION_DETAILS, arrow_column
from credrun.files.header import Wanted, check_headers
from credrun.files.source import too_large
from credrun.files.table import RawTable
from credrun.spec import limits

UNNAMED_INDEX = "__index_level_{}__"
_PERIOD = re.compile(r"period\[(.+)\]")


def read_arrow(table: pa.Table, name: str, wanted: Wanted, format: str = "table in memory") -> RawTable:
    if table.num_rows * table.num_columns > limits.DATA_CELLS:
        raise too_large(name, f"{limits.DATA_CELLS:,} cells")
    try:
        table = with_index_first(table)
        if wanted.header([["", *table.column_names]]) is None:
            table = _with_flat_headers(table)
        check_headers(table.column_names, name)
        if wanted.header([["", *table.column_names]]) is None:
            raise wanted.not_found(name, [table.column_names])
        fields = _with_periods_marked(table)
        columns = [arrow_column(field, values, name) for field, values in zip(fields, table.columns, strict=True)]
    except (pa.ArrowException, ValueError, LookupError, TypeError, AttributeError) as error:
        raise unreadable(name, format, error) from None
    return RawTable(name, columns, np.arange(1, table.num_rows + 1), format)


def unreadable(name: str, format: str, error: Exception) -> InputError:
    reason = str(error).partition("\n")[0]
    return InputError(f"{name} cannot be read as {format} ({reason}). Write it again.")


def with_index_first(table: pa.Table) -> pa.Table:
    """pandas stores an index after the columns, or in the metadata alone if its numbers are evenly spaced."""
    indexes = _pandas(table).get("index_columns", [])
    headers = [header for header in table.column_names if header not in indexes]
    for level, index in reversed(list(enumerate(indexes))):
        if isinstance(index, dict):
            header = UNNAMED_INDEX.format(level) if index["name"] is None else str(index["name"])
            numbers = range(index["start"], index["stop"], index["step"])
            counts_rows = index["name"] is None and numbers == range(table.num_rows)
            if len(numbers) == table.num_rows and not counts_rows and header not in headers and leads(header, headers):
                table = table.add_column(0, header, pa.array(np.arange(numbers.start, numbers.stop, numbers.step)))
        elif index in table.column_names and leads(index, headers):
            at = table.column_names.index(index)
            table = table.select([at, *(other for other in range(table.num_columns) if other != at)])
    return table


def leads(index: str, headers: Sequence[str]) -> bool:
    """An unnamed index labels the rows of a pivot, whose first header is a number. Elsewhere it is a leftover."""
    return not index.startswith("__index_level_") or any(map(str.isdigit, "".join(headers[:1])))


def flat_headers(headers: Sequence[tuple[str, ...]]) -> list[str]:
    """Headers of several levels as one each, less a level that they all share, such as a pivot's `values`."""
    full = [header for header in headers if len(header) > 1 and all(header)]
    shared = {level for level, names in enumerate(zip(*full, strict=True)) if len(set(names)) == 1}
    if full and len(shared) == len(full[0]):
        shared.discard(0)
    return [
        " ".join(part for level, part in enumerate(header) if part and not (header in full and level in shared))
        for header in headers
    ]


def _pandas(table: pa.Table) -> dict[str, Any]:
    return table.schema.pandas_metadata or {}


def _with_flat_headers(table: pa.Table) -> pa.Table:
    if len(_pandas(table).get("column_indexes", [])) < 2:
        return table

    def levels(header: str) -> tuple[str, ...]:
        try:
            return tuple(map(str, ast.literal_eval(header))) if header.startswith("(") else (header,)
        except (ValueError, SyntaxError, TypeError):
            return (header,)

    names = flat_headers(list(map(levels, table.column_names)))
    fields = [field.with_name(name) for field, name in zip(table.schema, names, strict=True)]
    return pa.Table.from_arrays(table.columns, schema=pa.schema(fields, table.schema.metadata))


def _with_periods_marked(table: pa.Table) -> list[pa.Field]:
    """Some writers store a period's ordinal as a plain integer, and say what it is only in pandas's metadata."""
    kinds = {entry.get("field_name"): str(entry.get("numpy_type")) for entry in _pandas(table).get("columns", [])}
    fields = []
    for field in table.schema:
        if (period := _PERIOD.fullmatch(kinds.get(field.name, ""))) and pa.types.is_integer(field.type):
            details = json.dumps({"freq": period[1]})
            field = field.with_metadata({EXTENSION: "pandas.period", EXTENSION_DETAILS: details})
        fields.append(field)
    return fields
