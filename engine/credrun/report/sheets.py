"""A stored table as the rows of a sheet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import listed
from credrun.report.schedule import decimals_for

# Excel's limits, less a row for the header and one for a notice.
MOST_ROWS, MOST_COLUMNS = 1_048_574, 16_384
_BATCH = 10_000
_SAMPLE = 200


@dataclass(frozen=True)
class Spread:
    """A table that is laid out wide: a row for each label of `down`, a column for each of `across`."""

    down: str
    across: str
    # Each of these that the table has gets a block of rows.
    figures: tuple[str, ...]
    # Sorts the labels of `across`.
    order: Callable[[str], float]
    # The header for rows that have no label in `across`.
    unlabelled: str = ""
    # A column that is false where the first figure is to be struck out.
    counts: str | None = None


class Row(NamedTuple):
    values: Sequence[Any]
    # Each column's number format.
    formats: list[str]
    struck: frozenset[int] = frozenset()
    starts_block: bool = False


@dataclass(frozen=True)
class Sheet:
    headers: list[str]
    # How many of the leading columns are labels.
    labels: int
    rows: Iterable[Row]
    height: int
    # Values from each column, to set its width by.
    samples: list[Row] = field(default_factory=list)
    note: str = ""

    def cut(self) -> str:
        """What does not fit, if anything."""
        sizes = {"rows": (MOST_ROWS, self.height), "columns": (MOST_COLUMNS, len(self.headers))}
        parts = [f"the first {most:,} of {size:,} {name}" for name, (most, size) in sizes.items() if size > most]
        return (
            f"Cut to {' and '.join(parts)}, which is all that a sheet holds. The stored table is complete."
            if parts
            else ""
        )

    def shown(self) -> Iterator[Row]:
        return islice(self.rows, MOST_ROWS)


def number_format(column: pa.ChunkedArray, is_percentage: bool = False) -> str:
    if pa.types.is_integer(column.type):
        return "0" if (pc.max(column).as_py() or 0) < 10_000 else "#,##0"
    if not pa.types.is_floating(column.type):
        return "General"
    values = np.abs(column.to_numpy())
    values = values[np.isfinite(values) & (values > 0)]
    if is_percentage:
        return "0.000%" if len(values) and np.median(values) < 0.001 else "0.0%"
    if not len(values):
        return "0"
    if values.max() >= 1e13 or values.max() < 1e-5:
        return "0.00E+00"
    typical = np.median(values)
    decimals = 0 if typical >= 1000 or (values == values.round()).all() else decimals_for(typical) + 1
    # One format cannot show figures of very different sizes, such as a model's parameters.
    return "General" if np.quantile(values, 0.25) < 10.0**-decimals else with_decimals(decimals)


def with_decimals(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _label_format(column: pa.ChunkedArray) -> str:
    """A key is never rounded, but large whole ones get thousands marks."""
    if not pa.types.is_floating(column.type):
        return "General"
    values = column.to_numpy()
    values = values[np.isfinite(values)]
    return "#,##0" if (values == values.round()).all() and 10_000 <= values.max(initial=0) < 1e13 else "General"


def long_sheet(table: pa.Table, labels: int, percentages: frozenset[str]) -> Sheet:
    formats = [
        _label_format(table.column(at)) if at < labels else number_format(table.column(at), name in percentages)
        for at, name in enumerate(table.column_names)
    ]

    def rows(part: pa.Table) -> Iterator[Row]:
        for batch in part.to_batches(_BATCH):
            for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                yield Row(values, formats)

    extremes = [
        Row([_extreme(column, end) for column in table.columns], formats) for end in ("min", "max") if len(table)
    ]
    return Sheet(table.column_names, labels, rows(table), len(table), [*rows(table[:_SAMPLE]), *extremes])


def _extreme(column: pa.ChunkedArray, end: str) -> Any:
    return pc.min_max(column)[end].as_py() if pa.types.is_floating(column.type) else None


def wide_sheet(table: pa.Table, labels: list[str], spread: Spread) -> Sheet:
    keys = list(zip(*(table[name].to_pylist() for name in [*labels, spread.down]), strict=True))
    lines = {key: at for at, key in enumerate(dict.fromkeys(keys))}
    across = [spread.unlabelled if label is None else label for label in table[spread.across].to_pylist()]
    headers = {label: at for at, label in enumerate(sorted(dict.fromkeys(across), key=spread.order))}
    places = [lines[key] for key in keys], [headers[label] for label in across]

    def laid_out(name: str) -> list[list[Any]]:
        cells = np.full((len(lines), len(headers)), None, object)
        cells[places] = np.array(table[name].to_pylist(), object)
        matrix: list[list[Any]] = cells.tolist()
        return matrix

    leading = [*labels, spread.down, "figure"]
    rows: list[Row] = []
    figures = [name for name in spread.figures if name in table.column_names]
    for name in figures:
        formats = ["General"] * len(leading) + [number_format(table[name])] * len(headers)
        counts = laid_out(spread.counts) if spread.counts and name == figures[0] else [[]] * len(lines)
        for key, cells, flags in zip(lines, laid_out(name), counts, strict=True):
            struck = frozenset(at for at, flag in enumerate(flags, len(leading)) if flag is False)
            rows.append(Row([*key, name, *cells], formats, struck, bool(rows) and len(rows) % len(lines) == 0))
    note = f"Laid out wide, with a column for each {spread.across}."
    if left := [name for name in table.column_names if name not in (*leading, spread.across, *figures)]:
        note += f" The stored table also has {listed(left)}."
    samples = rows[:: max(1, len(rows) // _SAMPLE)]
    return Sheet([*leading, *headers], len(leading), rows, len(rows), samples, note)
