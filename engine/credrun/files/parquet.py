"""A Parquet file to a table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from credrun.errors import InputError
from credrun.files.header import Wanted, check_headers
from credrun.files.source import Source, too_large
from credrun.files.table import Column, RawTable, text_column
from credrun.spec import limits


def read_parquet(source: Source, wanted: Wanted) -> RawTable:
    try:
        file = pq.ParquetFile(pa.BufferReader(source.content))
        facts = file.metadata
        if sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups)) > limits.DATA_BYTES:
            raise too_large(source.name)
        if facts.num_rows * facts.num_columns > limits.DATA_CELLS:
            raise too_large(source.name, f"{limits.DATA_CELLS:,} cells")
        table = _with_range_index(file.read(use_threads=False))
        table.validate(full=True)
        headers = table.column_names
        check_headers(headers, source.name)
        if wanted.header([["", *headers]]) is None:
            raise wanted.not_found(source.name, [headers])
        columns = [_column(name, values) for name, values in zip(headers, table.columns, strict=True)]
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{source.name} cannot be read as Parquet ({reason}). Write it again.") from None
    return RawTable(source.name, columns, np.arange(table.num_rows) + 1, "Parquet")


def _with_range_index(table: pa.Table) -> pa.Table:
    """pandas stores a named index of consecutive numbers, such as origin years, in the metadata alone."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index["name"] is not None:
            values = range(index["start"], index["stop"], index["step"])
            if len(values) == table.num_rows:
                table = table.add_column(0, str(index["name"]), pa.array(values))
    return table


def _column(name: str, values: pa.ChunkedArray) -> Column:
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    try:
        text = values.cast(pa.string())
    except pa.ArrowException:
        # Lists and the like have no use here, and are in the way only if the spec names them.
        text = pa.repeat(str(values.type), len(values))
    if pa.types.is_timestamp(values.type):
        text = pc.replace_substring_regex(text, r" 00:00:00(\.0+)?Z?$", "")
    numeric = pa.types.is_integer(values.type) or pa.types.is_floating(values.type) or pa.types.is_decimal(values.type)
    return text_column(name, text, text.cast(pa.float64()).to_numpy() if numeric else None)
