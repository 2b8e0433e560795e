"""Comparing a stored table with refits of it, cell by cell, in units of Monte Carlo error."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from credrun.interface.tables import TableInfo
from credrun.numerics.arrays import Array
from credrun.spec import catalogue
from credrun.store.run import Run

# Rounding differs between CPUs and library versions by far less than this.
ROUNDING = 1e-7
# An optimiser sees only the square of its distance from the optimum, so it keeps half the digits at best.
SOLVED = 1e-4
# What such a value may be off by near 0, as a shape or a trend may be.
_SOLVED_NEAR_ZERO = 1e-6
# The chance of a false alarm that each kind of cell is allowed in all: the answers, whose shifts matter
# most; other estimates with an MCSE; and the rest, whose errors are measured less well and are less normal.
FALSE_ALARMS = {"answer": 0.003, "estimate": 0.0005, "other": 0.0001}
# A rare event may be seen in one run and in none of the others.
_PROBABILITY_SLACK = 0.01

Key = tuple[Any, ...]


@dataclass(frozen=True)
class Difference:
    table: str
    text: str
    # For putting the largest first.
    size: float = math.inf
    is_addition: bool = False


@dataclass(frozen=True)
class _Cells:
    """A column of one table: the stored values, and a row of the same for each refit."""

    table: str
    info: TableInfo
    column: str
    places: list[str]
    stored: Array
    refits: Array
    mcse: Array | None

    @property
    def kind(self) -> str:
        return "other" if self.mcse is None else "answer" if self.info.is_answer else "estimate"


class _FloatKeys:
    """Gives one key to the numbers that lie within a tolerance of a stored one, since their last bits vary."""

    def __init__(self, stored: Array, tolerance: float) -> None:
        self.tolerance = tolerance
        self.values: list[float] = np.unique(stored[np.isfinite(stored)]).tolist()
        self.keys = self.values[:1]
        for before, value in pairwise(self.values):
            self.keys.append(self.keys[-1] if math.isclose(before, value, rel_tol=tolerance) else value)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, float):
            after = bisect_left(self.values, value)
            for at in range(max(after - 1, 0), min(after + 1, len(self.values))):
                if math.isclose(self.values[at], value, rel_tol=self.tolerance):
                    return self.keys[at]
        return value


def differences(stored: Run, refits: list[Run]) -> list[Difference]:
    """With one refit, what differs beyond rounding. With one for each of many seeds, what chance cannot explain."""
    found: list[Difference] = []
    columns: list[_Cells] = []
    for name in sorted(stored.tables):
        if name not in refits[0].tables:
            found.append(Difference(name, f"{name}: the refit has no such table"))
        elif len(refits) == 1 or _info(stored, name).compare != "never":
            columns += _aligned(name, stored, [run for run in refits if name in run.tables], found)
    varying: Counter[str] = Counter()
    for cells in columns:
        varying[cells.kind] += int((cells.refits.max(axis=0) > cells.refits.min(axis=0)).sum())
    for cells in columns:
        moved = ~_explained(cells, max(1, varying[cells.kind]))
        for row in np.flatnonzero(moved):
            was, now = cells.stored[row], cells.refits[0, row]
            size = abs(now / was - 1) if was and math.isfinite(was + now) else math.inf
            change = f" ({now / was - 1:+.2%})" if math.isfinite(size) else ""
            text = f"{cells.table}{cells.places[row]}.{cells.column}: {_shown(was)} -> {_shown(now)}{change}"
            found.append(Difference(cells.table, text, size))
    return found


def _info(run: Run, name: str) -> TableInfo:
    return catalogue.family_of(run.model).info(name)


def _tolerance(info: TableInfo, column: str) -> float:
    return SOLVED if info.column(column).is_solved else ROUNDING


def _shown(value: float) -> str:
    return "empty" if math.isnan(value) else f"{value:.7g}"


def _keys(table: pa.Table, columns: list[str], floats: dict[str, _FloatKeys]) -> list[Key]:
    cells = [table[column].to_pylist() if column in table.column_names else [None] * len(table) for column in columns]
    cells = [
        list(map(floats[name], values)) if name in floats else values
        for name, values in zip(columns, cells, strict=True)
    ]
    # Numbered, so that rows with the same keys still pair up.
    seen: Counter[Key] = Counter()
    keys = []
    for row in zip(*cells, strict=True) if columns else [()] * table.num_rows:
        keys.append((*row, seen[row]))
        seen[row] += 1
    return keys


def _aligned(name: str, stored: Run, refits: list[Run], found: list[Difference]) -> list[_Cells]:
    """The numeric columns with their rows paired. Any other difference goes into `found`."""
    info = _info(stored, name)
    table, sparse = stored.tables[name], info.compare == "sparse"
    own = [column for column in info.key_columns if column in table.column_names]
    floats = {
        column: _FloatKeys(table[column].to_numpy(), _tolerance(info, column))
        for column in own
        if pa.types.is_floating(table[column].type)
    }
    key_columns = stored.label_columns(name) + own
    keys = _keys(table, key_columns, floats)
    indexes = [{key: row for row, key in enumerate(_keys(run.tables[name], key_columns, floats))} for run in refits]

    def place(key: Key) -> str:
        parts = [f"{column} {value}" for column, value in zip(key_columns, key, strict=False) if value is not None]
        return f"[{', '.join(parts)}]" if parts else ""

    if not sparse:
        for rows, what in (([key for key in keys if key not in indexes[0]], "gone"), (indexes[0].keys() - keys, "new")):
            if rows:
                found.append(
                    Difference(
                        name,
                        f"{name}: {len(rows):,} rows are {what}, such as {min(map(place, rows))}",
                        is_addition=what == "new",
                    )
                )
        shared = [row for row, key in enumerate(keys) if key in indexes[0]]
        table, keys = table.take(pa.array(shared, pa.int64())), [keys[row] for row in shared]
    takes = [pa.array([index.get(key) for key in keys], pa.int64()) for index in indexes]
    others = [run.tables[name].take(rows) for run, rows in zip(refits, takes, strict=True)]
    places = list(map(place, keys))

    def numbers(source: pa.Table, column: str) -> Array:
        if column not in source.column_names:
            return np.full(len(keys), np.nan)
        values: Array = source[column].cast(pa.float64(), safe=False).to_numpy()
        return np.nan_to_num(values) if sparse else values

    columns = []
    for column in table.column_names:
        if column in key_columns or not info.column(column).is_stable:
            continue
        if column not in others[0].column_names:
            found.append(Difference(name, f"{name}: the refit has no column {column}"))
        elif pa.types.is_string(table[column].type):
            texts = zip(
                places, table[column].to_pylist(), *(other[column].to_pylist() for other in others), strict=True
            )
            found += [
                Difference(name, f"{name}{at}.{column}: {was} -> {now[0]}") for at, was, *now in texts if was not in now
            ]
        else:
            mcse = None
            if column == info.estimate and "mcse" in table.column_names:
                mcse = np.fmax(numbers(table, "mcse"), np.median([numbers(other, "mcse") for other in others], axis=0))
            values = np.array([numbers(other, column) for other in others])
            columns.append(_Cells(name, info, column, places, numbers(table, column), values, mcse))
    return columns


def _explained(cells: _Cells, count: int) -> Array:
    """Whether rounding or chance accounts for each cell, when `count` cells of its kind vary with the seed."""
    stored, refits = cells.stored, cells.refits
    runs = len(refits)
    with np.errstate(all="ignore"):
        noise = 1e-12 * np.abs(stored[np.isfinite(stored)]).max(initial=0)
        if cells.info.column(cells.column).is_solved:
            noise = max(noise, _SOLVED_NEAR_ZERO)
        tolerance = _tolerance(cells.info, cells.column)
        same = np.asarray(np.isclose(refits, stored, tolerance, noise, equal_nan=True).any(axis=0))
        if runs == 1:
            return same
        from scipy.special import ndtri, stdtrit

        tail = FALSE_ALARMS[cells.kind] / (2 * count)
        widen = math.sqrt(1 + 1 / runs)
        limit = -stdtrit(runs - 1, tail) * widen

        def within(stored: Array, refits: Array, slack: float = 0.0) -> Array:
            inside: Array = np.abs(stored - refits.mean(axis=0)) <= limit * refits.std(axis=0, ddof=1) + slack
            return inside

        by_spread = within(stored, refits, _PROBABILITY_SLACK * cells.info.column(cells.column).is_chance)
        # Far quantiles are skewed over seeds, and look normal only on a log scale.
        by_spread |= within(np.log(stored), np.log(refits))
        if cells.info.compare == "series":
            by_spread |= within(stored, refits, limit * np.nan_to_num(refits.std(axis=0, ddof=1)).max(initial=0))
        if cells.mcse is not None:
            error = np.fmax(cells.mcse, refits.std(axis=0, ddof=1))
            by_mcse = np.abs(stored - refits.mean(axis=0)) <= -ndtri(tail) * widen * error
            by_spread = np.where(np.isnan(cells.mcse), by_spread, by_mcse)
        # A cell that exists, or overflows, under some seeds only cannot be judged.
        finite = np.isfinite(refits)
        explained: Array = same | by_spread | (finite.any(axis=0) & ~finite.all(axis=0))
    return explained
