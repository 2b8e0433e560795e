"""Array types, and tables as models build them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# Column name to values. A single value stands for a whole column; NaN and None are empty cells.
Table = dict[str, Any]
Tables = dict[str, Table]


def is_column(values: object) -> bool:
    return isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim > 0)


def row_count(table: Table) -> int:
    return max((len(values) for values in table.values() if is_column(values)), default=1)


def stacked(parts: Sequence[Table]) -> Table:
    """Tables end to end. A column that a part lacks is empty there."""
    sizes = [row_count(part) for part in parts]
    table: Table = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        pieces = [part.get(name) for part in parts]
        if all(isinstance(piece, np.ndarray) and piece.ndim for piece in pieces):
            table[name] = np.concatenate([np.asarray(piece) for piece in pieces])
            continue
        table[name] = []
        for piece, size in zip(pieces, sizes, strict=True):
            values: Any = piece.tolist() if isinstance(piece, np.ndarray | np.generic) else piece
            table[name].extend(values if is_column(values) else [values] * size)
    return table


def blocks(rows: int, row_size: int, budget: int = 250_000) -> Iterator[slice]:
    """Slices of `rows` that hold about `budget` values each, so that work arrays stay small."""
    step = max(1, budget // max(1, row_size))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
