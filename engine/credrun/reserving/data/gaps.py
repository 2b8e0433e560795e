"""Cells that should be in a triangle and are not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from credrun.errors import InputError, counted, listed
from credrun.numerics.arrays import Array
from credrun.reserving.data.grid import Grid
from credrun.reserving.data.keys import TriangleData


def settled(name: str, grid: Grid, keys: TriangleData, warn: Callable[[str], None]) -> Grid:
    """With its gaps filled, left unknown or refused, as `data.gaps` asks."""
    amounts = dict(grid.amounts)
    for role, cells in grid.amounts.items():
        gaps = grid.past & np.isnan(cells)
        if not gaps.any():
            continue
        found = (
            f"{counted(int(gaps.sum()), 'missing cell')}{' of incurred' * (role == 'incurred')}: {_named(grid, gaps)}"
        )
        if keys.gaps == "refuse":
            raise _refusal(name, grid, cells, found)
        if keys.gaps == "zero":
            warn(f"Read as zero, as data.gaps asks, {found}.")
            amounts[role] = np.where(gaps, 0.0, cells)
        elif not grid.is_cumulative and (stranded := ~np.isnan(cells) & np.isnan(grid.cumulative(role))).any():
            raise InputError(
                f"{name}: the total to date is unknown after a missing increment, so {_named(grid, stranded)} cannot "
                "be used. Give cumulative amounts, set data.gaps: zero if nothing was paid, or leave those origins "
                "out with data.drop."
            )
    return replace(grid, amounts=amounts)


def _named(grid: Grid, mask: Array) -> str:
    return listed(f"origin {grid.origins[i]} development {grid.lags[j]}" for i, j in np.argwhere(mask))


def _refusal(name: str, grid: Grid, cells: Array, found: str) -> InputError:
    newest = ~np.isnan(cells) & ~replace(grid, valuation=grid.valuation - 1).past
    stray = f" If {_named(grid, newest)} is a stray entry, remove it or set data.as_of." if newest.sum() == 1 else ""
    zero = "" if grid.is_cumulative else "set data.gaps: zero if nothing was paid, "
    coarser = " If only some valuations were kept, set data.development_grain." * (grid.clock.stride > 1)
    return InputError(
        f"{name}: the triangle, valued in {grid.clock.label(grid.valuation)}, has {found}. A gap is not a zero. "
        f"Fill in the amounts, {zero}or set data.gaps: unknown to leave them out.{stray}{coarser}"
    )
