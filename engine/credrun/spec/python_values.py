"""A spec given in Python, as the plain values that YAML would give."""

import os
from collections.abc import Mapping, Set
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from credrun.errors import InputError
from credrun.spec import limits
from credrun.spec.fields import label_text


def spec_value(value: Any, depth: int = 0) -> Any:
    if depth > limits.SPEC_DEPTH:
        raise InputError(f"the spec is nested deeper than the limit of {limits.SPEC_DEPTH} levels. Flatten it.")
    if isinstance(value, pd.Series) and not value.index.equals(pd.RangeIndex(len(value))):
        # Its index says which year or lag each value is for, and a list would lose that.
        if not value.index.is_unique:
            raise InputError("a Series in the spec repeats a label of its index. Pass a dict, or its .tolist().")
        value = dict(value.items())
    if isinstance(value, Mapping):
        return {str(label_text(_scalar(key))): spec_value(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray) and not value.ndim:
        return _scalar(value[()])
    if isinstance(value, Set):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple | range | np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        if len(value) > limits.SPEC_VALUES:
            raise InputError(f"a list in the spec is over the limit of {limits.SPEC_VALUES:,} values. Shorten it.")
        return [spec_value(item, depth + 1) for item in value]
    return _scalar(value)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value) if np.datetime_data(value.dtype)[0] not in ("Y", "M") else str(value)
    if isinstance(value, np.floating | Decimal):
        # Through its digits, so that a single-precision 0.1 is 0.1.
        return float(str(value))
    if isinstance(value, np.bool_ | np.integer | np.str_):
        return value.item()
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return str(value) if isinstance(value, date | pd.Period | pd.Interval) else value


def without_tables(value: Any, key: str, tables: dict[str, Any]) -> Any:
    """`value` with a name in place of each DataFrame or Arrow table, which goes into `tables`."""
    if key.count(".") > limits.SPEC_DEPTH:
        return value
    if isinstance(value, pd.DataFrame) or (hasattr(value, "__arrow_c_stream__") and hasattr(value, "columns")):
        name = f"the table in {key.removesuffix('.path')}"
        tables[name] = value
        return name if key.endswith(".path") else {"path": name}
    if isinstance(value, Mapping):
        return {name: without_tables(item, f"{key}.{name}".lstrip("."), tables) for name, item in value.items()}
    if isinstance(value, list):
        return [without_tables(item, f"{key}.{number}", tables) for number, item in enumerate(value)]
    return value
