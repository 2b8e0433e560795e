"""Cells that should be in a triangle and are not."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, counted, listed
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.keys import TriangleData


def settled(name: str, draft: DraftTriangle, keys: TriangleData, warn: Warn) -> DraftTriangle:
    """With its gaps filled, left unknown or refused, as `data.gaps` asks."""
    amounts = dict(draft.amounts)
    for role, cells in draft.amounts.items():
        gaps = draft.past & np.isnan(cells)
        if not gaps.any():
            continue
        of_what = "" if role == "amount" else f" of {role}"
        found = f"{counted(int(gaps.sum()), 'missing cell')}{of_what}: {_named(draft, gaps)}"
        if keys.gaps == "refuse":
            raise _refusal(name, draft, cells, found)
        if keys.gaps == "zero":
            warn("missing-cells", f"Read as zero, as data.gaps asks, {found}.")
            amounts[role] = np.where(gaps, 0.0, cells)
        elif not draft.is_cumulative and (stranded := ~np.isnan(cells) & np.isnan(draft.cumulative(role))).any():
            raise InputError(
                f"{name}: the total to date is unknown after a missing increment, so {_named(draft, stranded)} cannot "
                "be used. Give cumulative amounts, set data.gaps: zero if nothing was paid, or leave those origins "
                "out with data.drop."
            )
    return replace(draft, amounts=amounts)


def _named(draft: DraftTriangle, mask: Array) -> str:
    return listed(f"origin {draft.origins[i]} development {draft.lags[j]}" for i, j in np.argwhere(mask))


def _refusal(name: str, draft: DraftTriangle, cells: Array, found: str) -> InputError:
    newest = ~np.isnan(cells) & ~replace(draft, valuation=draft.valuation - 1).past
    stray = f" If {_named(draft, newest)} is a stray entry, remove it or set data.as_of." if newest.sum() == 1 else ""
    zero = "" if draft.is_cumulative else "set data.gaps: zero if nothing was paid, "
    coarser = " If only some valuations were kept, set data.development_grain." if draft.calendar.stride > 1 else ""
    return InputError(
        f"{name}: the triangle, valued in {draft.calendar.label(draft.valuation)}, has {found}. A gap is not a zero. "
        f"Fill in the amounts, {zero}or set data.gaps: unknown to leave them out.{stray}{coarser}"
    )
