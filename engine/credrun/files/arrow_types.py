"""A column of any Arrow type, either decoded or refused when it is used."""

import json
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import InputError, quoted
from credrun.files.columns import CodedColumn, coded_column, text_column, trimmed, without_time
from credrun.files.table import Column, Identifiers, Labels, encoded, numbered
from credrun.numerics.arrays import Array

EXTENSION, EXTENSION_DETAILS = b"ARROW:extension:name", b"ARROW:extension:metadata"
# Below this a float holds every whole number exactly.
EXACT_WHOLE = 2**53
Speller = Callable[[pa.Array], pa.Array]


@dataclass(frozen=True, eq=False)
class TypedColumn(Column):
    """Values that the file typed. Only distinct values are spelled, and only when text is asked for."""

    header: str
    values: pa.ChunkedArray
    # None for a type that has no reading as a label or a number.
    spell: Speller | None
    # The file and the type, for errors.
    source: str
    kind: str
    is_number: bool = False

    def take(self, keep: Array) -> "TypedColumn":
        return self if keep.all() else replace(self, values=self.values.filter(pa.array(keep)))

    def labels(self) -> Labels:
        return self._coded().labels()

    def identifiers(self) -> Identifiers:
        if pa.types.is_integer(self.values.type) and self.is_number and not self.values.null_count:
            return numbered(self.values)
        return self._coded().identifiers()

    def blank(self) -> Array:
        mask: Array = self.values.is_null().to_numpy()
        return mask

    def text(self) -> pa.ChunkedArray:
        return self._coded().text()

    def matches(self, pattern: str) -> Array:
        return self._coded().matches(pattern)

    def may_hold(self, pattern: str) -> bool:
        return False

    def numbers(self) -> Array | None:
        if not self.is_number:
            return None
        values = self.values
        if not (pa.types.is_integer(values.type) or pa.types.is_float64(values.type)):
            # Through its digits, so that a single-precision 0.1 is 0.1.
            values = values.cast(pa.string())
        numbers: Array = np.require(values.cast(pa.float64(), safe=False).to_numpy(), requirements="W")
        return numbers

    def by_day(self) -> Column:
        if pa.types.is_date(self.values.type):
            return self
        if not pa.types.is_timestamp(self.values.type):
            return self._coded().by_day()
        try:
            return replace(self, values=self.values.cast(pa.date32(), safe=False), spell=_as_cast)
        except pa.ArrowException as error:
            self._refuse(error)

    def _coded(self) -> CodedColumn:
        if self.spell is None:
            self._refuse()
        try:
            if pa.types.is_nested(self.values.type):
                codes, distinct = np.arange(len(self.values)), self.values.combine_chunks()
            else:
                codes, distinct = encoded(self.values)
            return CodedColumn(self.header, codes, trimmed(self.spell(distinct)))
        except (pa.ArrowException, ValueError, LookupError, OverflowError, TypeError) as error:
            self._refuse(error)

    def _refuse(self, error: Exception | None = None) -> NoReturn:
        reason = f" ({str(error).splitlines()[0]})" if error and str(error) else ""
        raise InputError(
            f"{self.source}, column {quoted(self.header)}: values of type {quoted(self.kind)} cannot be read as labels "
            f"or numbers{reason}. Write the column as text, numbers or dates."
        ) from None


def arrow_column(field: pa.Field, values: pa.ChunkedArray, source: str) -> Column:
    header = field.name.strip()
    if pa.types.is_dictionary(values.type):
        if _is_text(values.type.value_type):
            return coded_column(header, values)
        values = pa.chunked_array(
            [chunk.dictionary.take(chunk.indices) for chunk in values.chunks], values.type.value_type
        )
    extension, details = _extension(field, values.type)
    if isinstance(values.type, pa.BaseExtensionType):
        values = pa.chunked_array([chunk.storage for chunk in values.chunks], values.type.storage_type)
    if _is_text(values.type) or pa.types.is_null(values.type):
        return text_column(header, values)
    if extension:
        return TypedColumn(header, values, _extension_speller(extension, details), source, extension)
    if _is_bytes(values.type):
        return _from_bytes(header, values)
    if pa.types.is_float16(values.type):
        values = pa.chunked_array([pa.array(values.to_numpy().astype(np.float32), from_pandas=True)])
    if pa.types.is_decimal(values.type) and values.type.bit_width < 128:
        values = values.cast(pa.decimal128(values.type.precision, values.type.scale))
    kind = values.type
    is_number = pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return TypedColumn(header, values, _speller(kind), source, str(kind), is_number)


def days_only(values: pa.Array) -> pa.Array:
    """Timestamps, typed or text, as days in a fraction of the memory."""
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.date32(), safe=False)
    return pc.dictionary_encode(without_time(values)) if _is_text(values.type) else values


def _is_text(kind: pa.DataType) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def _is_bytes(kind: pa.DataType) -> bool:
    return str(kind).partition("[")[0] in ("binary", "large_binary", "binary_view", "fixed_size_binary")


def _from_bytes(header: str, values: pa.ChunkedArray) -> Column:
    """Text that its writer did not mark as such; or else keys, which stay distinct in hexadecimal."""
    try:
        return text_column(header, values.cast(pa.string()))
    except pa.ArrowException:
        return TypedColumn(header, values, partial(_each, bytes.hex), "", str(values.type))


def _extension(field: pa.Field, kind: pa.DataType) -> tuple[str, bytes]:
    """Arrow gives an extension as a type if it knows it, and otherwise in the field's metadata."""
    if isinstance(kind, pa.BaseExtensionType):
        return kind.extension_name, kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
    metadata = field.metadata or {}
    return metadata.get(EXTENSION, b"").decode(errors="replace"), metadata.get(EXTENSION_DETAILS, b"")


def _extension_speller(extension: str, details: bytes) -> Speller | None:
    spellers: dict[str, Speller] = {
        "pandas.period": partial(_periods, details),
        "pandas.interval": partial(_intervals, details),
        "arrow.uuid": partial(_each, lambda value: uuid.UUID(bytes=value)),
        "arrow.bool8": lambda values: _as_cast(values.cast(pa.bool_())),
    }
    return spellers.get(extension)


def _speller(kind: pa.DataType) -> Speller | None:
    if pa.types.is_floating(kind):
        return _floats
    if pa.types.is_decimal(kind):
        return partial(_each, "{:f}".format)
    if pa.types.is_timestamp(kind):
        return lambda values: pc.replace_substring_regex(_as_cast(values), r" 00:00:00(\.0+)?Z?$", "")
    if pa.types.is_duration(kind):
        # Never the bare count, which would pass for a number in some unknown unit.
        return lambda values: _each(str, values.cast(pa.duration("us")))
    plain = pa.types.is_integer, pa.types.is_boolean, pa.types.is_date, pa.types.is_time
    return _as_cast if any(is_kind(kind) for is_kind in plain) else None


def _as_cast(values: pa.Array) -> pa.Array:
    return values.cast(pa.string())


def _each(spell: Callable[[Any], object], values: pa.Array) -> pa.Array:
    return pa.array([None if value is None else str(spell(value)) for value in values.to_pylist()], pa.string())


def _floats(values: pa.Array) -> pa.Array:
    """Whole numbers in full, since a column of ids turns to floats when one is missing."""
    wide = values.cast(pa.float64())
    whole = pc.and_(pc.equal(pc.floor(wide), wide), pc.less(pc.abs(wide), float(EXACT_WHOLE)))
    return pc.if_else(whole, _as_cast(pc.if_else(whole, wide, 0.0).cast(pa.int64())), _as_cast(values))


def _periods(details: bytes, ordinals: pa.Array) -> pa.Array:
    import pandas as pd

    frequency = json.loads(details)["freq"]
    # pandas renamed its yearly frequency from A to Y, and the file may come from either side of that.
    frequency = re.sub(r"[AY](?=-)", pd.offsets.YearEnd().rule_code[0], frequency)
    return _each(lambda ordinal: pd.Period(ordinal=ordinal, freq=frequency), ordinals)


def _intervals(details: bytes, ends: pa.Array) -> pa.Array:
    brackets = {"left": "[)", "right": "(]", "both": "[]", "neither": "()"}[json.loads(details)["closed"]]
    return _each(lambda pair: f"{brackets[0]}{pair['left']}, {pair['right']}{brackets[1]}", ends)
