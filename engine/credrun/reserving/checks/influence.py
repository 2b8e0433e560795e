"""Whether one payment, one thin origin or one cell decides the reserve. The plain chain ladder is the yardstick."""

import math

import numpy as np

from credrun.errors import counted
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.checks.ladder import Ladder
from credrun.reserving.data.claims import FEW_CLAIMS
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.triangle import Triangle
from credrun.text.rounding import as_read, rounded

# An origin is thin below this share of the rows of those that follow it.
_THIN = 0.1
# Shares of the reserve.
_THIN_ORIGIN_MOVES, _ONE_ROW_MOVES = 0.05, 0.2
_FEW_CLAIMS_MOVE = 0.2
# A payment stands out when it is this many times as large as any other, or moves the reserve this many times as far.
_STANDS_OUT = 5.0
# A cell stands out at this multiple of what its neighbours imply, and this many of the triangle's own spreads.
_ODD_CELL, _SPREADS = 5.0, 8.0
# Where one ordinary claim can multiply a cell, only a slip of the unit stands out.
_ODD_LUMPY_CELL = 50.0
# A triangle is lumpy if this share of its cells is nil, or its typical cell is a whole number below this.
_SPARSE, _COARSE = 0.25, 30


def _effect(whole: Ladder, without: Ladder) -> str:
    return f"the chain ladder gives {rounded(whole.reserve)}, and would otherwise give {rounded(without.reserve)}"


def check_payments(records: Records, rows: Array, cell: Array, draft: DraftTriangle, findings: Findings) -> None:
    """`rows` are those known by the valuation, and `cell` is the place of each in the draft's increments."""
    increments = draft.amounts["amount"]
    if min(increments.shape) < 3:
        return
    whole = Ladder(np.cumsum(increments, axis=1))
    counts = np.bincount(cell, minlength=increments.size).reshape(increments.shape).sum(axis=1)
    if thin := _thin_origins(counts):
        without = Ladder(np.cumsum(increments[thin:], axis=1))
        if (move := whole.move_from(without)) > _THIN_ORIGIN_MOVES:
            strays = rows[cell < thin * increments.shape[1]]
            findings.refuse_or_warn(
                "stray-date",
                f"{records.rows.place(strays, 'origin')}: only {counted(len(strays), 'row')} have a loss date before "
                f"origin {draft.origins[thin]}, from {draft.origins[0]} on, and they alone set the last factors: "
                f"{_effect(whole, without)}. Correct the dates. If they are right, leave the rows out with "
                "data.drop, and set a tail.",
                move > 3 and len(strays) <= 10,
            )
            return
    amounts = records.numbers["amount"][rows]
    top = int(np.abs(amounts * whole.slopes().ravel()[cell]).argmax())
    mended = increments.copy()
    mended.flat[cell[top]] -= amounts[top]
    without = Ladder(np.cumsum(mended, axis=1))
    if len(rows) < 30 or whole.move_from(without) <= _ONE_ROW_MOVES:
        return
    pull_of_others = np.delete(np.abs(amounts * without.slopes().ravel()[cell]), top).max()
    is_largest = abs(amounts[top]) > _STANDS_OUT * np.delete(np.abs(amounts), top).max()
    if is_largest or abs(whole.reserve - without.reserve) > _STANDS_OUT * pull_of_others:
        findings.warn(
            "dominant-row",
            f"{records.rows.place(rows[[top]], 'amount')}: this one amount, {as_read(amounts[top])}, decides the "
            f"reserve: {_effect(whole, without)}. Check its size and its dates. If they are right, leave its link "
            "ratio out with settings.exclude, or reserve the claim separately.",
        )


def _thin_origins(counts: Array) -> int:
    """How many of the first origins hold, together, only a few rows."""
    before = np.cumsum(counts)
    thin = [
        number
        for number in range(1, min(len(counts) - 1, int(np.searchsorted(before, 50, "right")) + 1))
        if before[number - 1] < _THIN * np.median(counts[number : number + 3]) and counts[number] > before[number - 1]
    ]
    return max(thin, default=0)


def check_cells(name: str, triangle: Triangle, findings: Findings) -> None:
    """A slip of a digit or a unit in a cell, a diagonal or an origin."""
    cumulative = triangle.cumulative
    if min(cumulative.shape) < 4 or (cumulative > 0).any(axis=1).sum() < 4:
        return
    logs = np.log(np.where(cumulative > 0, cumulative, np.nan))
    growth = np.diff(logs, axis=1)
    usual = _medians(growth)
    # The first column stands for each origin's level, which a slip in that one cell does not change.
    level = _medians((logs - np.append(0, np.cumsum(usual))).T, least=1)
    level[np.isnan(logs).all(axis=1)] = np.nan
    surprises = growth - usual
    first_spread = max(_spread(surprises[:, 0]), _spread(surprises))
    spreads = np.append(first_spread, np.full(len(usual) - 1, _spread(surprises[:, 1:3])))
    least = math.log(_ODD_LUMPY_CELL if _is_sparse(cumulative) or _is_coarse(cumulative) else _ODD_CELL)
    odd_links = np.abs(surprises) > np.maximum(least, _SPREADS * spreads)
    jumps = np.abs(np.diff(level[~np.isnan(level)]))
    odd_level = np.abs(level - np.nanmedian(level)) > math.log(30)
    if odd_level.any() and np.median(jumps) < 0.4 and not odd_links[odd_level].any():
        ratio = math.exp(np.median(level[odd_level]) - np.nanmedian(level[~odd_level]))
        # The newest origin may be only weeks old.
        if ratio > 100 or (ratio < 1 / 200 and (odd_level[:-1].any() or first_spread < 0.6)):
            findings.warn(
                "units",
                f"{name}: the amounts of origin {triangle.named(odd_level)} are about {as_read(float(f'{ratio:.2g}'))} "
                "times those of the others at the same age. Bring them to one unit.",
            )
            return
    newest = _newest_is_odd(logs, first_spread, least)
    if not odd_links.any() and not newest:
        return
    mended, cells = _mended(cumulative, usual, odd_links)
    if newest:
        mended[-1, 0], cells[-1, 0] = np.nanmedian(cumulative[-4:-1, 0]), True
    whole, without = Ladder(cumulative), Ladder(mended)
    if whole.move_from(without) > _ONE_ROW_MOVES:
        findings.warn(
            "dominant-row",
            f"{name}: {triangle.cells(cells, cumulative)} is far from what the cells around it imply, and decides the "
            f"reserve: {_effect(whole, without)}. Check its digits and its unit. If it is right, leave its link ratio "
            "out with settings.exclude.",
        )


def _is_sparse(cumulative: Array) -> bool:
    """Origins before the business began, or after it stopped, do not count."""
    live = np.flatnonzero((cumulative > 0).any(axis=1))
    cells = cumulative[live[0] : live[-1] + 1]
    return bool(np.mean(cells[~np.isnan(cells)] <= 0) >= _SPARSE)


def _is_coarse(cumulative: Array) -> bool:
    """As a small book is when it is rounded to thousands."""
    cells = cumulative[cumulative > 0]
    return bool(np.median(cells) < _COARSE and not (cells % 1).any())


def check_largest_claims(triangle: Triangle, findings: Findings) -> None:
    """Developing a large claim multiplies it, and spreads it over the younger origins."""
    if triangle.largest is None or min(triangle.cumulative.shape) < 3:
        return
    whole, capped = (Ladder((one.incurred or one).cumulative) for one in (triangle, triangle.less(triangle.largest)))
    case = float((triangle.incurred.latest - triangle.latest).sum()) if triangle.incurred else 0.0
    if abs(whole.reserve - capped.reserve) > _FEW_CLAIMS_MOVE * max(
        abs(case + capped.reserve), 0.05 * triangle.latest.sum()
    ):
        findings.warn(
            "large-claims",
            f"The {FEW_CLAIMS} largest claims drive the answer: the {'incurred' if triangle.incurred else 'paid'} "
            f"chain ladder gives {rounded(case + whole.reserve)}, but {rounded(case + capped.reserve)} if they are "
            "capped at the size of the next largest. Set data.cap, so that the excess is reserved separately.",
        )


def _medians(columns: Array, least: int = 3) -> Array:
    """Of each column's known values. With fewer than `least`, a 0 is counted among them."""
    padded = np.vstack([columns, np.where((~np.isnan(columns)).sum(axis=0) < least, 0.0, np.nan)])
    ordered, count = np.sort(padded, axis=0), (~np.isnan(padded)).sum(axis=0)
    low, high = (ordered[at, np.arange(len(count))] for at in ((count - 1) // 2, count // 2))
    # Of a lone link ratio and that 0, the 0 is the safer guess.
    return np.where((count == 2) & (least > 1), 0.0, (low + high) / 2)


def _spread(values: Array) -> float:
    """A robust standard deviation about 0."""
    sizes = np.sort(np.abs(values[~np.isnan(values)]))
    return float(sizes[int(0.68 * len(sizes))]) if len(sizes) else math.inf


def _newest_is_odd(logs: Array, spread: float, least: float) -> bool:
    """An origin with one cell has no link ratio to betray it."""
    steps = np.diff(logs[:, 0])
    is_alone = np.isnan(logs[-1, 1:]).all()
    return bool(is_alone and steps[-1] > max(least, _SPREADS * max(spread, _spread(steps[:-1]))))


def _mended(cumulative: Array, usual: Array, odd_links: Array) -> tuple[Array, Array]:
    """With the usual growth in place of each odd link, and a mask of the cells at fault."""
    mended, cells = cumulative.copy(), np.zeros(cumulative.shape, dtype=bool)
    for row, lag in np.argwhere(odd_links).tolist():
        own = mended[row]
        if cells[row, lag]:
            continue
        if lag + 1 < odd_links.shape[1] and odd_links[row, lag + 1]:
            # Out and back again: the one cell between the two links.
            own[lag + 1], cells[row, lag + 1] = own[lag] * math.exp(usual[lag]), True
        elif lag == 0 and abs(math.log(own[1] / np.nanmedian(cumulative[:, 1]))) < 1:
            own[0], cells[row, 0] = own[1] / math.exp(usual[0]), True
        else:
            own[lag + 1 :] += own[lag] * math.exp(usual[lag]) - own[lag + 1]
            cells[row, lag + 1] = True
    return mended, cells
