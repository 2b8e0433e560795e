"""A Parquet file, or a folder of them, to a table."""

import json
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from credrun.errors import InputError, listed, quoted
from credrun.files.arrow_table import read_arrow, unreadable, with_index_first
from credrun.files.arrow_types import EXTENSION, EXTENSION_DETAILS, days_only
from credrun.files.header import Wanted
from credrun.files.source import Source, too_large
from credrun.files.table import RawTable, fold
from credrun.spec import limits

_ROWS_AT_ONCE = 1 << 17
_NO_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_FAULTS = pa.ArrowException, OSError, ValueError, LookupError, TypeError, AttributeError


def read_parquet(source: Source, wanted: Wanted, by_day: set[str]) -> RawTable:
    """`by_day` holds the folded headers of the columns whose time of day is not needed."""
    tables, size, cells = {}, 0, 0
    for path, content in (source.parts or {"": source.content}).items():
        try:
            facts = pq.read_metadata(pa.BufferReader(content))
            size += sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
            cells += facts.num_rows * facts.num_columns
            if size > limits.DATA_BYTES:
                raise too_large(source.name)
            if cells > limits.DATA_CELLS:
                raise too_large(source.name, f"{limits.DATA_CELLS:,} cells")
            # The parts of a folder must agree on their types, so none is read as a dictionary.
            table = _read(content, facts, [] if source.parts else _repetitive(facts), by_day)
            tables[path] = _with_partition(with_index_first(table), path, source.name) if source.parts else table
        except _FAULTS as error:
            raise unreadable(f"{source.name}/{path}" if path else source.name, "Parquet", error) from None
    if not source.parts:
        return read_arrow(tables[""], source.name, wanted, "Parquet")
    return read_arrow(_joined(tables, source.name), source.name, wanted, f"Parquet in {len(tables):,} files")


def _read(content: bytes, facts: pq.FileMetaData, as_dictionary: list[int], by_day: set[str]) -> pa.Table:
    # In nanoseconds, as Arrow would read them, Spark's timestamps wrap round after 2262.
    file = pq.ParquetFile(
        pa.BufferReader(content),
        metadata=facts,
        read_dictionary=as_dictionary,
        pre_buffer=False,
        coerce_int96_timestamp_unit="us",
    )
    schema, marks = file.schema_arrow, _uuid_marks(facts)
    chunks: list[list[pa.Array]] = [[] for _ in schema]
    for group in range(facts.num_row_groups):
        for batch in file.iter_batches(_ROWS_AT_ONCE, [group], use_threads=False):
            batch.validate(full=True)
            for chunk, header, values in zip(chunks, schema.names, batch.columns, strict=True):
                chunk.append(days_only(values) if fold(header) in by_day else values)
    pa.default_memory_pool().release_unused()
    columns = [
        pa.chunked_array(chunk or [pa.nulls(0, field.type)]) for chunk, field in zip(chunks, schema, strict=True)
    ]
    fields = [
        pa.field(field.name, column.type, metadata=marks.get(field.name, field.metadata))
        for field, column in zip(schema, columns, strict=True)
    ]
    return pa.Table.from_arrays(columns, schema=pa.schema(fields, schema.metadata))


def _repetitive(facts: pq.FileMetaData) -> list[int]:
    """The text columns stored mostly as codes: a plain string takes four bytes for its length alone."""
    groups = [facts.row_group(group) for group in range(facts.num_row_groups)]
    return [
        number
        for number in range(facts.num_columns)
        if (column := facts.schema.column(number)).logical_type.type == "STRING"
        and column.path == column.name
        and sum(group.column(number).total_uncompressed_size for group in groups) < 4 * facts.num_rows
    ]


def _uuid_marks(facts: pq.FileMetaData) -> dict[str, dict[bytes, bytes]]:
    """Older versions of Arrow read a UUID as plain bytes."""
    columns = (facts.schema.column(number) for number in range(facts.num_columns))
    return {column.path: {EXTENSION: b"arrow.uuid"} for column in columns if column.logical_type.type == "UUID"}


def _with_partition(table: pa.Table, path: str, name: str) -> pa.Table:
    """With a column for each folder on its path that is named like `line=motor`."""
    for folder in reversed(path.split("/")[:-1]):
        header, equals, label = map(unquote, folder.partition("="))
        if not equals:
            continue
        if header not in table.column_names:
            labels = pa.array(["" if label == _NO_PARTITION else label])
            codes = pa.array(np.zeros(table.num_rows, dtype=np.int32))
            table = table.add_column(0, header, pa.DictionaryArray.from_arrays(codes, labels))
        elif len(table[header].unique()) > 1:
            raise InputError(
                f"{name}/{path}: its column {quoted(header)} has other values than the folder {quoted(folder)} says. "
                "Write the folder again."
            )
    return table


def _joined(tables: dict[str, pa.Table], name: str) -> pa.Table:
    def columns(table: pa.Table) -> set[tuple[str, bytes | None]]:
        return {(field.name, (field.metadata or {}).get(EXTENSION_DETAILS)) for field in table.schema}

    # Each part has its own leftover of an index, or none.
    tables = {
        path: table.select([header for header in table.column_names if not header.startswith("__index_level_")])
        for path, table in tables.items()
    }
    # A part with no rows says nothing, and its writer may have had to guess its columns' types.
    tables = {path: table for path, table in tables.items() if table.num_rows} or tables
    (first_path, first), *others = tables.items()
    for path, table in others:
        if unlike := sorted({header for header, _ in columns(first) ^ columns(table)}):
            raise InputError(
                f"{name}: {quoted(path)} and {quoted(first_path)} differ in the columns {listed(map(quoted, unlike))}. "
                "A folder must hold the parts of one table."
            )
    try:
        joined = pa.concat_tables(tables.values(), promote_options="permissive")
    except _FAULTS as error:
        raise InputError(f"{name}: its files give a column different types ({error}). Write them alike.") from None
    facts = first.schema.pandas_metadata
    if facts is None:
        return joined
    return joined.replace_schema_metadata({"pandas": json.dumps(facts | {"index_columns": []})})
