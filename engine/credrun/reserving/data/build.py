"""Records to a checked triangle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from credrun.errors import InputError, listed
from credrun.files.records import Records
from credrun.numerics.arrays import Array
from credrun.reserving.data.cells import grid_of_cells
from credrun.reserving.data.coarsen import coarsened
from credrun.reserving.data.doubts import check_amounts, check_triangle
from credrun.reserving.data.gaps import settled
from credrun.reserving.data.grid import Grid
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.listing import grid_of_payments
from credrun.reserving.data.triangle import PartPeriod, Triangle


def triangle_from(
    records: Records, keys: TriangleData, warn: Callable[[str], None], aligned_with: int | None = None
) -> Triangle:
    """Periods that are summed end at the valuation or, for a backtest, in step with the month `aligned_with`."""
    name = records.rows.name
    if keys.layout == "transactions":
        grid = grid_of_payments(records, keys, aligned_with)
    else:
        grid = grid_of_cells(records, keys, warn)
        # A coarser grid needs every increment, but only some of the totals.
        if not keys.cumulative:
            grid = settled(name, grid, keys, warn)
        check_amounts(name, grid, keys, warn)
        grid = settled(name, coarsened(grid, keys, aligned_with, warn), keys, warn)
    triangle = _triangle(name, grid, "amount", keys)
    if "incurred" in grid.amounts:
        incurred = replace(_triangle(name, grid, "incurred", keys), measure="incurred")
        if incurred.origins != triangle.origins or (incurred.latest_lag != triangle.latest_lag).any():
            latest = [dict(zip(one.origins, one.latest_lag, strict=True)) for one in (triangle, incurred)]
            apart = listed(origin for origin in grid.origins if latest[0].get(origin) != latest[1].get(origin))
            raise InputError(
                f"{name}: the latest paid and incurred amounts of origin {apart} are of different dates, so its case "
                "reserve is unknown. Give both, or leave the incurred out of the spec."
            )
        triangle = replace(triangle, incurred=incurred)
    check_triangle(triangle, keys, warn)
    return triangle


def _triangle(name: str, grid: Grid, role: str, keys: TriangleData) -> Triangle:
    cumulative = grid.cumulative(role)
    incremental = np.diff(cumulative, axis=1, prepend=0.0) if grid.is_cumulative else grid.amounts[role]
    if keys.layout == "transactions":
        # A later recovery that cancels a payment must leave 0, and no speck of rounding.
        cumulative = np.where(np.abs(cumulative) <= 1e-13 * np.abs(incremental).cumsum(axis=1), 0.0, cumulative)
    latest = _part_period(name, grid, role, cumulative) if grid.part_months else None
    rows = np.asarray(~np.isnan(cumulative).all(axis=1) if latest is None else ~np.isnan(latest))
    if not rows.any():
        raise InputError(f"{name}: no cell of the {role} is known by the valuation.")
    return Triangle(
        [origin for origin, kept in zip(grid.origins, rows, strict=True) if kept],
        grid.lags,
        cumulative[rows],
        incremental[rows],
        None if grid.premium is None else grid.premium[rows],
        grid.clock,
        grid.clock.stride * np.flatnonzero(rows),
        grid.valuation,
        keys.measure,
        part=None if latest is None else PartPeriod(grid.part_months, latest[rows]),
        earned_only=keys.newest_origin == "earned",
        absent={number: grid.origins[number] for number in np.flatnonzero(~rows).tolist()},
        cut_back=keys.as_of is not None,
    )


def _part_period(name: str, grid: Grid, role: str, cumulative: Array) -> Array:
    """Each origin's amount to date; NaN for one with no cell at all."""
    lag = grid.valuation - grid.clock.stride * np.arange(len(cumulative))
    before = np.where(lag < 0, 0.0, cumulative[np.arange(len(lag)), np.clip(lag, 0, len(grid.lags) - 1)])
    latest = grid.part[role] if grid.is_cumulative else before + grid.part[role]
    # Records often stop at an origin's last lag.
    latest = np.where(np.isnan(latest) & (lag >= len(grid.lags)), before, latest)
    absent = np.isnan(cumulative).all(axis=1) & (lag >= 0) & np.isnan(latest)
    if (lacking := np.isnan(latest + before) & ~absent).any():
        ends = [grid.clock.month(grid.clock.end(grid.valuation) + months) for months in (0, grid.part_months)]
        raise InputError(
            f"{name}: origin {listed(np.array(grid.origins)[lacking])} lacks an amount at {ends[0]} or at the latest "
            f"valuation, {ends[1]}. Fill it in, or set data.as_of: {ends[0]}."
        )
    return latest
