"""The triangle shape: amounts by origin and lag, known up to one valuation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.periods import parse_one
from credrun.files.records import Records
from credrun.files.timeline import GRAINS, Timeline, timeline
from credrun.numerics.arrays import Array
from credrun.reserving import limits
from credrun.reserving.data.development import FINER_CURE, development_axis
from credrun.reserving.data.keys import TriangleData


@dataclass(frozen=True)
class Triangle:
    """Arrays are origins by lags, NaN after the valuation. Cell (i, j) falls in calendar position i + j."""

    origins: list[str]
    lags: list[str]
    cumulative: Array
    incremental: Array
    premium: Array | None
    calendar: Timeline
    valuation: int
    # Whether later cells were set aside, so that settings may name origins and links beyond the valuation.
    cut_back: bool = False
    # The lag to project each origin to. A backtest sets it; otherwise it is the last, with any tail beyond.
    horizon: Array | None = None

    @cached_property
    def known(self) -> Array:
        known: Array = ~np.isnan(self.cumulative)
        return known

    @cached_property
    def latest_lag(self) -> Array:
        lags: Array = self.known.sum(axis=1) - 1
        return lags

    @cached_property
    def latest(self) -> Array:
        amounts: Array = self.cumulative[np.arange(len(self.origins)), self.latest_lag]
        return amounts

    @cached_property
    def last_lag(self) -> Array:
        return np.full(len(self.origins), len(self.lags) - 1) if self.horizon is None else self.horizon

    @cached_property
    def future(self) -> Array:
        """The cells to project."""
        cells: Array = ~self.known & (np.arange(len(self.lags)) <= self.last_lag[:, None])
        return cells

    def up_to(self, horizon: Array) -> "Triangle":
        return replace(self, horizon=horizon)

    def cells(self, mask: Array, values: Array | None = None) -> str:
        """Names the cells of `mask` for a message, with their `values`."""
        return listed(
            f"origin {self.origins[i]} development {self.lags[j]}" + ("" if values is None else f" ({values[i, j]:g})")
            for i, j in np.argwhere(mask)
        )

    def describe(self) -> str:
        return (
            f"{counted(len(self.origins), GRAINS[self.calendar.months] + ' origin')} ({self.origins[0]} to "
            f"{self.origins[-1]}), {counted(len(self.lags), 'lag')} ({self.lags[0]} to {self.lags[-1]}), valued in "
            f"{self.calendar.label(self.valuation)}; paid to date {self.latest.sum():,.10g}"
        )


def triangle_from(records: Records, spec: TriangleData, warn: Callable[[str], None]) -> Triangle:
    name = records.rows.name
    calendar = timeline(records.periods["origin"], f"{name}, column {quoted(records.rows.headers['origin'])}")
    filled = ~np.isnan(records.numbers["amount"])
    if not filled.any():
        raise InputError(f"{name}: every amount is empty.")
    origin = _positions(records, calendar)
    development = development_axis(records, calendar, origin, filled)
    lag = development.lag
    valuation = int((origin + lag)[filled].max())
    if spec.as_of is not None:
        as_of = calendar.last_known(parse_one(spec.as_of, spec.date_order, "the valuation"), development.first_age)
        # Where a gap means no payment, the data may end before the valuation.
        if as_of < (origin + lag)[filled].min() or (as_of > valuation and spec.gaps != "zero"):
            span = f"{calendar.label(0)} to {calendar.label(valuation)}"
            raise InputError(f"the valuation {spec.as_of} is outside the data, which run from {span}.")
        valuation = as_of
    # Empty cells inside the triangle stay, so that they are seen as gaps even at its edge.
    inside = np.flatnonzero((origin + lag <= valuation) & (lag >= 0))
    cells, origin, lag = records.take(inside), origin[inside], lag[inside]

    shape = min(max(calendar.positions.values()), valuation) + 1, int(lag.max()) + 1
    if max(shape) > limits.TRIANGLE_SIDE:
        raise InputError(
            f"{name}: {shape[0]:,} origin periods by {shape[1]:,} lags is over the limit of {limits.TRIANGLE_SIDE} a "
            "side. Look for a mistyped origin or lag, or use a coarser grain."
        )
    typed = {position: label for label, position in calendar.positions.items()}
    origins = [typed.get(position, calendar.label(position)) for position in range(shape[0])]
    lags = [development.label(position) for position in range(shape[1])]
    amounts = _amounts(cells, origin, lag, origins, lags, spec, warn)
    _refuse_finer_lags(name, amounts, calendar)
    bare = Triangle(origins, lags, amounts, amounts, None, calendar, valuation)
    gaps = (np.add.outer(np.arange(shape[0]), np.arange(shape[1])) <= valuation) & np.isnan(amounts)
    if gaps.any():
        _settle_gaps(name, bare, gaps, spec, warn)
        amounts[gaps] = 0.0
    triangle = replace(
        bare,
        cumulative=amounts if spec.cumulative else np.cumsum(amounts, axis=1),
        incremental=np.diff(amounts, axis=1, prepend=0.0) if spec.cumulative else amounts,
        premium=_premiums(cells, origin, lag, len(origins)),
        cut_back=spec.as_of is not None,
    )
    _check_plausible(name, triangle, amounts, spec, warn)
    return triangle


def _positions(records: Records, calendar: Timeline) -> Array:
    labels = records.labels["origin"]
    positions: Array = np.array([calendar.positions[name] for name in labels.names])[labels.codes]
    return positions


def _amounts(
    records: Records,
    origin: Array,
    lag: Array,
    origins: list[str],
    lags: list[str],
    spec: TriangleData,
    warn: Callable[[str], None],
) -> Array:
    shape = len(origins), len(lags)
    cell, values = origin * shape[1] + lag, records.numbers["amount"]
    counts = np.bincount(cell, minlength=shape[0] * shape[1])
    if spec.duplicates == "refuse" and (counts > 1).any():
        first = int((counts > 1).argmax())
        raise InputError(
            f"{records.rows.place(cell == first)}: duplicate cell, origin {origins[first // shape[1]]} development "
            f"{lags[first % shape[1]]} ({listed(f'{value:.10g}' for value in values[cell == first])}). Remove the "
            "extra rows, split the data with `by`, or set data.duplicates: sum if they are parts of one amount."
        )
    by_cell = counts.reshape(shape)
    if spec.cumulative and (uneven := ((by_cell > 0) & (by_cell != by_cell[:, :1])).any(axis=1)).any():
        warn(
            f"The cells of origin {listed(np.array(origins)[uneven])} are sums of different numbers of rows. A missing "
            "row would make a cumulative amount too low."
        )
    if spec.gaps == "zero":
        values = np.where(counts[cell] > 1, np.nan_to_num(values), values)
    order = np.argsort(values)
    sums = np.bincount(cell[order], values[order], len(counts))
    return np.where(counts > 0, sums, np.nan).reshape(shape)


def _refuse_finer_lags(name: str, amounts: Array, calendar: Timeline) -> None:
    reach = np.where(np.isnan(amounts), 0, np.arange(1, amounts.shape[1] + 1)).max(axis=1)
    steps = -np.diff(reach[reach < amounts.shape[1]] if (reach == amounts.shape[1]).sum() > 1 else reach)
    if len(steps) and steps[0] in (2, 3, 4, 6, 12) and (steps == steps[0]).all():
        raise InputError(
            f"{name}: each origin has {steps[0]} more lags than the next, so development is finer than the "
            f"{GRAINS[calendar.months]} origins. {FINER_CURE}"
        )


def _settle_gaps(name: str, triangle: Triangle, gaps: Array, spec: TriangleData, warn: Callable[[str], None]) -> None:
    cells = f"{counted(int(gaps.sum()), 'missing cell')}: {triangle.cells(gaps)}"
    if spec.gaps == "zero":
        return warn(f"Read as zero, as data.gaps asks, {cells}.")
    newest = triangle.known & (np.add.outer(*map(np.arange, gaps.shape)) == triangle.valuation)
    stray = f" If {triangle.cells(newest)} is a stray entry, remove it or set data.as_of." if newest.sum() == 1 else ""
    cure = "Fill in the amounts" + ("" if spec.cumulative else ", or set data.gaps: zero if nothing was paid")
    raise InputError(
        f"{name}: the triangle, valued in {triangle.calendar.label(triangle.valuation)}, has {cells}. "
        f"A gap is not a zero. {cure}.{stray}"
    )


def _premiums(records: Records, origin: Array, lag: Array, origins: int) -> Array | None:
    """Each origin's premium: NaN where none is given, and infinite where it is in doubt."""
    if "premium" not in records.numbers:
        return None
    lowest, highest = np.full((2, origins), np.nan)
    np.fmin.at(lowest, origin, records.numbers["premium"])
    np.fmax.at(highest, origin, records.numbers["premium"])
    # Rows that are summed may repeat one premium, or each bring its own.
    cells, rows = np.unique([origin, lag], axis=1, return_counts=True)
    summed = np.isin(np.arange(origins), cells[0, rows > 1])
    return np.where((lowest < highest) | summed, np.inf, lowest)


def _check_plausible(
    name: str, triangle: Triangle, amounts: Array, spec: TriangleData, warn: Callable[[str], None]
) -> None:
    newest = len(triangle.origins) - 1
    beyond = triangle.known & (np.add.outer(*map(np.arange, amounts.shape)) > newest)
    if spec.as_of is None and beyond.any() and not amounts[beyond].any():
        raise InputError(
            f"{name}: every cell after {triangle.calendar.label(newest)} is 0, as when a sheet pads the future with "
            f"zeros. Set data.as_of to the valuation: {triangle.calendar.label(newest)} if they are padding, or "
            f"{triangle.calendar.label(triangle.valuation)} if they are real."
        )
    if not triangle.future.any():
        warn("Every cell is known, so nothing is left to project. To fit at an earlier valuation, set data.as_of.")
    elif triangle.valuation > newest:
        warn(
            f"The triangle is valued in {triangle.calendar.label(triangle.valuation)}, but its newest origin is "
            f"{triangle.origins[-1]}. Later origins get no reserve."
        )
    changes = np.diff(amounts, axis=1)[triangle.known[:, 1:]]
    if len(changes) >= 6 and spec.cumulative and (changes < 0).mean() > 0.5:
        warn("Most amounts fall from one lag to the next. If they are increments, set data.cumulative: false.")
    if len(changes) >= 6 and not spec.cumulative and (changes < 0).mean() < 0.05 and changes.any():
        warn("The amounts hardly ever fall from one lag to the next. If they are totals, set data.cumulative: true.")
