"""A table as the bytes of a Parquet or CSV file, and back."""

import csv
import io
import re

import pyarrow as pa

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")


def encode(table: pa.Table, format: str) -> bytes:
    if format == "parquet":
        import pyarrow.parquet as pq

        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, compression="zstd")
        return bytes(sink.getvalue())
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_guarded, table.column_names))
    for batch in table.to_batches(10_000):
        columns = [column.cast(pa.string()).to_pylist() for column in batch.columns]
        for number, column in enumerate(batch.columns):
            if pa.types.is_string(column.type):
                columns[number] = [cell and _guarded(cell) for cell in columns[number]]
        writer.writerows(zip(*columns, strict=True))
    return text.getvalue().encode()


def decode(content: bytes, format: str, types: dict[str, str]) -> pa.Table:
    """`types` gives each column's Arrow type, which CSV does not hold."""
    if format == "parquet":
        import pyarrow.parquet as pq

        return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    rows = list(csv.reader(io.StringIO(content.decode(), newline="")))[1:]
    columns = {}
    for number, (name, kind) in enumerate(types.items()):
        cells = [_unguarded(row[number]) or None for row in rows]
        columns[name] = pa.array(cells, pa.string()).cast(pa.type_for_alias(kind))
    return pa.table(columns)


def column_types(table: pa.Table) -> dict[str, str]:
    return {field.name: str(field.type) for field in table.schema}


def _guarded(label: str) -> str:
    """A spreadsheet would run a label such as =A1 as a formula; after an apostrophe it is text."""
    return f"'{label}" if label.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(label) else label


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _guarded(cell[1:]) == cell else cell
