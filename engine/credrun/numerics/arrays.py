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


def renumbered(codes: Array) -> Array:
    """Whole numbers from 0 up with no gaps, in the same order as `codes`, which are not negative."""
    if not len(codes) or codes.max() > 4 * len(codes):
        return np.unique(codes, return_inverse=True)[1].astype(np.int32)
    present = np.zeros(codes.max() + 1, dtype=bool)
    present[codes] = True
    numbers: Array = (np.cumsum(present, dtype=np.int32) - 1)[codes]
    return numbers


def joint_codes(*columns: Array) -> Array:
    """A number for each row that is the same just when all its codes are, and that sorts as they do."""
    codes = renumbered(columns[0])
    for column in map(renumbered, columns[1:]):
        codes = renumbered(codes.astype(np.int64) * (int(column.max(initial=0)) + 1) + column)
    return codes


def starts_of_runs(ordered: Array) -> Array:
    """A mask of the rows whose value differs from the row before."""
    starts = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return starts


def ends_of_runs(ordered: Array) -> Array:
    ends = np.ones(len(ordered), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=ends[:-1])
    return ends


def sums_in_any_order(cell: Array, values: Array, count: int) -> Array:
    """Each cell's sum, with the same bits whatever the order of the rows.

    The values are first rounded to the last bit of their cell's total size, so that every partial sum is exact.
    """
    size = np.bincount(cell, np.abs(values), count).astype(float, copy=False)
    shift = np.ldexp(1.5, np.frexp(size)[1] + 1)[cell]
    sums = np.bincount(cell, (values + shift) - shift, count)
    # Amounts that cancel leave a speck of rounding, which a ratio would magnify.
    return np.where(np.abs(sums) <= 1e-13 * size, 0.0, sums)
