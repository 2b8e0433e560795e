"""Tests of whether case adequacy, the speed of settlement or the loss ratio has changed."""

import math
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.handling.diagnostics import RECENT_YEARS, diagnostics
from credrun.reserving.handling.restate import severity_trend
from credrun.reserving.ladder.factors import plain_shares, plain_ultimates

_FEWEST_CELLS = 8
# A change in the case reserves is one of adequacy when the incurred shows this share of it.
_INCURRED_MOVES = 0.1


class Shift(NamedTuple):
    """On a log scale, with its standard error."""

    size: float
    error: float

    def exceeds(self, least: float, errors: float) -> bool:
        return abs(self.size) > least and abs(self.size) > errors * self.error

    @property
    def share(self) -> float:
        return math.expm1(self.size)


_NO_SHIFT = Shift(0.0, math.inf)


class Changes(NamedTuple):
    """Each is None unless it was found."""

    # With counts: in the average case reserve, beyond the trend in payments. Without: in case reserves over paid.
    case: Shift | None = None
    # With counts: in the pace at which claims close. Without: in paid over case reserves.
    speed: Shift | None = None
    has_counts: bool = False
    # What the shift is in, where it is none of those.
    sign: str = ""


def case_finding(changes: Changes, case: Shift) -> str:
    sign = "the ratio of case to paid"
    if changes.has_counts:
        sign = "the average case reserve, beyond the trend in payments,"
    return (
        f"Case reserves seem to have {'strengthened' if case.size > 0 else 'weakened'}: lately "
        f"{changes.sign or sign} is {case.share:+.0%} against earlier years, so unadjusted methods on "
        f"incurred come out too {'high' if case.size > 0 else 'low'}."
    )


def speed_finding(changes: Changes, speed: Shift) -> str:
    sign = "the rate at which claims close" if changes.has_counts else "the ratio of paid to case"
    return (
        f"Claims seem to settle {'faster' if speed.size > 0 else 'more slowly'}: lately "
        f"{changes.sign or sign} is {speed.share:+.0%} against earlier years, so unadjusted methods on "
        f"paid come out too {'high' if speed.size > 0 else 'low'}."
    )


def changes_in_handling(triangle: Triangle) -> Changes:
    if triangle.measure != "paid":
        return Changes()
    if triangle.reported and triangle.closed:
        try:
            return _from_counts(triangle, triangle.reported, triangle.closed)
        except InputError:
            pass  # Too few claims have closed for the counts to show anything.
    return _from_amounts(triangle)


def _from_counts(triangle: Triangle, reported: Triangle, closed: Triangle) -> Changes:
    trend, still_open = severity_trend(triangle), reported.cumulative - closed.cumulative
    # If claims close k times as fast, minus the log of the share still open is about k times as large.
    share_open = still_open / reported.cumulative
    pace = np.log(-np.log(share_open))
    precision = np.where(closed.cumulative >= 5, still_open * np.log(share_open) ** 2 / (1 - share_open), 0)
    speed = latest_shift(triangle, pace, precision, least_variance=1.0)
    case = _NO_SHIFT
    if triangle.incurred:
        averages = diagnostics(triangle)["average_case"].values
        case = latest_shift(triangle, np.log(averages) - math.log1p(trend) * triangle.starts[:, None] / 12, still_open)
    return Changes(case if case.exceeds(0.12, 3.5) else None, speed if speed.exceeds(0.08, 4) else None, True)


def _from_amounts(triangle: Triangle) -> Changes:
    """Stronger case reserves and slower payments both raise case over paid. Only the first moves the incurred."""
    paid_surprise, paid_shift = _surprise(triangle)
    if not triangle.incurred:
        return Changes(speed=paid_shift if paid_shift.exceeds(0.12, 3) else None, sign="what was paid")
    paid, case = triangle.cumulative, triangle.incurred.cumulative - triangle.cumulative
    shift = latest_shift(triangle, np.log(case / paid), np.where(case > 0, paid * case / (paid + case), 0))
    incurred_surprise, incurred_shift = _surprise(triangle.incurred)
    if not shift.exceeds(0.2, 2.5):
        # Both may have moved together, or little by little, so that their ratio hardly shows it.
        is_material = abs(incurred_surprise) > 0.2 * abs((triangle.incurred.latest - triangle.latest).sum())
        if is_material and incurred_shift.exceeds(0.3, 5) and abs(incurred_surprise) > 2 * abs(paid_surprise):
            return Changes(case=incurred_shift, sign="the development of incurred")
        return Changes(speed=paid_shift, sign="what was paid") if paid_shift.exceeds(0.2, 3.5) else Changes()
    # Each as its part in the change of the case reserves.
    by_incurred, by_paid = math.copysign(1, shift.size) * np.array([incurred_surprise, -paid_surprise])
    # Paid alone is a poor witness: faster payments swell the young origins' first cells, and so what is expected.
    whole_change = abs(float((triangle.incurred.latest - triangle.latest).sum()) * math.expm1(-shift.size))
    is_case = by_incurred > _INCURRED_MOVES * whole_change
    is_speed = not is_case or by_paid >= 0.6 * by_incurred
    return Changes(shift if is_case else None, Shift(-shift.size, shift.error) if is_speed else None)


def latest_shift(triangle: Triangle, values: Array, weight: Array, least_variance: float = 0.0) -> Shift:
    """The latest year's cells against those of the same lags before the recent years, by weighted least squares.

    The error is from the cells' scatter about a level for each lag and each calendar year.
    """
    usable = triangle.known & np.isfinite(values) & (weight > 0) & np.isfinite(weight)
    weight, values = np.where(usable, weight, 0), np.where(usable, values, 0)
    now, before = (weight * cells for cells in (triangle.years_back == 0, triangle.years_back >= RECENT_YEARS))
    shared = (now.sum(axis=0) > 0) & (before.sum(axis=0) > 0)
    if np.count_nonzero(before[:, shared]) < _FEWEST_CELLS - 2:
        return _NO_SHIFT
    gaps = ((now * values).sum(axis=0) / now.sum(axis=0) - (before * values).sum(axis=0) / before.sum(axis=0))[shared]
    precision = 1 / (1 / now.sum(axis=0) + 1 / before.sum(axis=0))[shared]

    row, lag = np.nonzero(usable)
    year, own, residual = triangle.years_back[row, lag], weight[row, lag], values[row, lag]
    for levels in (lag, year) * 10:
        residual = residual - np.nan_to_num(np.bincount(levels, own * residual) / np.bincount(levels, own))[levels]
    freedom = len(row) - len(np.unique(lag)) - len(np.unique(year)) + 1
    if freedom < 4:
        return _NO_SHIFT
    variance = max(float((own * residual**2).sum()) / freedom, least_variance)
    # Within one year, an origin's finer lags show much the same claims again.
    repeats = 12 / triangle.calendar.step if triangle.calendar.stride > 1 else 1
    return Shift(float(np.average(gaps, weights=precision)), math.sqrt(repeats * variance / precision.sum()))


def _surprise(triangle: Triangle) -> tuple[float, Shift]:
    """What the recent years added beyond what the earlier factors expected: in money, and as a shift."""
    is_earlier = triangle.years_back >= RECENT_YEARS
    earlier_links = triangle.links & is_earlier[:, 1:]
    share, lags = plain_shares(triangle, earlier_links), np.arange(len(triangle.lags))
    last_earlier = np.where(triangle.known & is_earlier, lags, -1).max(axis=1)
    # An origin that began in the recent years is followed from its first cell.
    start = np.where(last_earlier < 0, triangle.known.argmax(axis=1), last_earlier)
    seen = int(np.flatnonzero(np.append(True, earlier_links.any(axis=0))).max())
    rows = np.flatnonzero((triangle.latest_lag > start) & (triangle.latest_lag <= seen))
    if earlier_links.sum() < _FEWEST_CELLS or not len(rows):
        return 0.0, _NO_SHIFT
    then, now = triangle.cumulative[rows, start[rows]], triangle.cumulative[rows, triangle.latest_lag[rows]]
    growth = share[triangle.latest_lag[rows]] / share[start[rows]] - 1
    money = float((now - then * (1 + growth)).sum())

    # For the test, only origins that had begun by then: the first cells of the others have changed too.
    is_old = last_earlier[rows] >= 0
    actual, expected = float((now - then)[is_old].sum()), float((then * growth)[is_old].sum())
    fitted = triangle.cumulative[:, :-1] * (share[1:] / share[:-1] - 1)
    cells = earlier_links & (fitted > 0)
    freedom = int(cells.sum()) - int(cells.any(axis=0).sum())
    if min(actual, expected) <= 0 or freedom < 4:
        return money, _NO_SHIFT
    dispersion = float(((triangle.incremental[:, 1:] - fitted)[cells] ** 2 / fitted[cells]).sum()) / freedom
    return money, Shift(math.log(actual / expected), math.sqrt(dispersion / expected))


def loss_ratio_trend(triangle: Triangle) -> Shift | None:
    """The yearly growth of the chain ladder's ultimates over premium, from the origins that are mostly known."""
    if triangle.premium is None:
        return None
    surest = triangle.incurred or triangle
    share = surest.at_latest(plain_shares(surest))
    ratios = plain_ultimates(surest) / triangle.premium
    rows = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & (share > 0.3) & (triangle.latest_lag >= 0))
    if len(rows) < 6:
        return None
    weight = np.minimum(share[rows], 1) * triangle.premium[rows] / triangle.premium[rows].mean()
    years, logs = triangle.starts[rows] / 12, np.log(ratios[rows])
    years, logs = years - np.average(years, weights=weight), logs - np.average(logs, weights=weight)
    slope = float((weight * years * logs).sum() / (weight * years**2).sum())
    scatter = float((weight * (logs - slope * years) ** 2).sum()) / (len(rows) - 2)
    trend = Shift(slope, math.sqrt(scatter / (weight * years**2).sum()))
    return trend if trend.exceeds(0.02, 5) else None
