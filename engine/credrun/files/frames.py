"""A table in memory as a source, so that it meets the same checks as a file."""

import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import InputError
from credrun.files.arrow_table import UNNAMED_INDEX, flat_headers, leads
from credrun.files.arrow_types import EXACT_WHOLE
from credrun.files.source import Source

_CONVERSION_FAULTS = pa.ArrowException, ValueError, TypeError, OverflowError


def from_memory(data: Any, called: str | None = None) -> Source:
    """A pandas DataFrame or Series, or any table that speaks Arrow."""
    if isinstance(data, pd.Series):
        data = data.to_frame()
    if isinstance(data, pd.DataFrame):
        name, table = "the DataFrame", _from_frame(data)
    elif isinstance(data, pa.Table | pa.RecordBatch) or hasattr(data, "__arrow_c_stream__"):
        try:
            name, table = "the table", data if isinstance(data, pa.Table) else pa.table(data)
        except _CONVERSION_FAULTS as error:
            raise InputError(f"data cannot be read as a table ({error}). Pass a DataFrame.") from None
    else:
        raise InputError(f"data must be a path, a DataFrame or an Arrow table, not {type(data).__name__}.")
    if not table.num_columns:
        raise InputError(f"{name} has no columns. It needs a header and data.")
    digest = hashlib.sha256()
    for header, values in zip(table.column_names, table.columns, strict=True):
        digest.update(f"{header!r} {len(values)}".encode(errors="backslashreplace"))
        for part in _content(values):
            digest.update(part)
    return Source(called or name, b"", digest.hexdigest(), table=table)


def _from_frame(frame: pd.DataFrame) -> pa.Table:
    headers = flat_headers(
        [tuple(map(_spelled, name if isinstance(name, tuple) else [name])) for name in frame.columns]
    )
    columns = [(header, frame.iloc[:, number]) for number, header in enumerate(headers)]
    indexes = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        header = UNNAMED_INDEX.format(level) if name is None else str(name)
        counts_rows = name is None and values.equals(pd.RangeIndex(len(frame)))
        # After set_index(drop=False) the column is there twice.
        is_copy = any(header == other and values.equals(pd.Index(column)) for other, column in columns)
        if leads(header, headers) and not counts_rows and not is_copy:
            indexes.append((header, pd.Series(values)))
    columns = indexes + columns
    return pa.Table.from_arrays([_array(values) for _, values in columns], [header for header, _ in columns])


def _array(values: pd.Series) -> pa.Array | pa.ChunkedArray:
    if isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        values = values.astype("category")
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        categories = values.cat.categories
        is_spelled = isinstance(categories.dtype, pd.PeriodDtype | pd.IntervalDtype)
        names = _texts(categories) if is_spelled else _array(pd.Series(categories))
        return names.take(pa.array(codes, mask=codes < 0))
    if isinstance(values.dtype, pd.SparseDtype):
        values = values.sparse.to_dense()
    # Arrow would bend mixed objects to one type, as when it turns True into 1.0.
    kind = pd.api.types.infer_dtype(values) if pd.api.types.is_object_dtype(values) else "typed"
    if kind in ("typed", "string", "integer", "floating", "mixed-integer-float", "decimal"):
        try:
            return pa.array(values, from_pandas=True)
        except _CONVERSION_FAULTS:
            pass
    return _texts(values)


def _texts(values: pd.Series | pd.Index) -> pa.Array:
    missing = np.asarray(values.isna())
    return pa.array(
        [None if gone else _spelled(value) for value, gone in zip(values, missing, strict=True)], pa.string()
    )


def _spelled(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < EXACT_WHOLE:
        return str(int(value))
    text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
    return text.encode(errors="backslashreplace").decode().removesuffix(" 00:00:00")


def _content(values: pa.ChunkedArray) -> Iterator[bytes]:
    """A column's values as bytes that do not depend on how this version of pandas or Arrow holds them."""
    yield values.is_null().to_numpy().tobytes()
    kind = values.type
    if pa.types.is_timestamp(kind):
        yield f"timestamp {kind.tz}".encode()
        values = values.cast(pa.timestamp("us", kind.tz), safe=False).cast(pa.int64())
    elif pa.types.is_duration(kind):
        values = values.cast(pa.duration("us"), safe=False).cast(pa.int64())
    elif pa.types.is_signed_integer(kind):
        values = values.cast(pa.int64())
    if values.type in (pa.int64(), pa.float64()):
        yield str(values.type).encode() + values.drop_null().to_numpy().tobytes()
        return
    try:
        if isinstance(kind, pa.BaseExtensionType):
            raise TypeError("a cast would give the storage")
        texts = values.cast(pa.large_string()).drop_null()
    except _CONVERSION_FAULTS:
        texts = pa.chunked_array([list(map(str, values.to_pylist()))], pa.large_string())
    yield pc.binary_length(texts).to_numpy().tobytes()
    for chunk in filter(len, texts.chunks):
        offsets = np.frombuffer(chunk.buffers()[1], np.int64, len(chunk) + 1, 8 * chunk.offset)
        yield (chunk.buffers()[2] or pa.py_buffer(b""))[offsets[0] : offsets[-1]].to_pybytes()
