"""Berquist and Sherman's (1977) restatements: the triangle as if claims had always been handled as they are now."""

from dataclasses import replace
from typing import Literal

import numpy as np

from credrun.errors import InputError
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_counts, need_incurred
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.handling.diagnostics import RECENT_YEARS, Diagnostic
from credrun.reserving.ladder.factors import plain_ultimates

Adjustment = Literal["case", "settlement", "both"]


def restated(triangle: Triangle, adjust: Adjustment, trend: float) -> Triangle:
    """The latest cell of each lag is the standard, and stays as it is."""
    reported, closed = need_counts(triangle)
    newest = len(triangle.origins) - 1 - triangle.known[::-1].argmax(axis=0)
    lags = np.arange(len(triangle.lags))
    is_behind = (
        triangle.known & (lags < triangle.latest_lag[:, None]) & (np.arange(len(triangle.origins))[:, None] < newest)
    )
    paid, closed_count = triangle.cumulative, closed.cumulative
    if adjust != "case":
        ultimate_count = plain_ultimates(reported)
        share = closed.cumulative[newest, lags] / ultimate_count[newest]
        closed_count = np.where(is_behind & np.isfinite(share), np.outer(ultimate_count, share), closed_count)
        paid = np.where(is_behind, _paid_at(triangle, closed, closed_count), paid)
    found = replace(triangle.with_cells(paid), closed=closed.with_cells(closed_count))
    if adjust == "settlement" and not triangle.incurred:
        return found

    case = need_incurred(triangle).cumulative - triangle.cumulative
    average = Diagnostic(case, reported.cumulative - closed.cumulative).values
    if adjust != "settlement":
        years_before = (triangle.starts[newest] - triangle.starts[:, None]) / 12
        standard = average[newest, lags] / (1 + trend) ** years_before
        # Where no claim is open now, there is no standard to restate to.
        average = np.where(np.isnan(standard), average, standard)
    still_open = np.maximum(reported.cumulative - closed_count, 0)
    case = np.where(is_behind & ~np.isnan(average), average * still_open, case)
    return replace(found, incurred=need_incurred(triangle).with_cells(paid + case))


def _paid_at(triangle: Triangle, closed: Triangle, counts: Array) -> Array:
    """Linear in the closed count, along each origin's own history from 0."""
    paid = triangle.cumulative.copy()
    for row, known in enumerate(triangle.known & closed.known):
        own = np.maximum.accumulate(np.append(0, closed.cumulative[row, known]))
        between = np.interp(counts[row], own, np.append(0, triangle.cumulative[row, known]))
        paid[row] = np.where(np.isclose(counts[row], closed.cumulative[row]), paid[row], between)
    return paid


def severity_trend(triangle: Triangle) -> float:
    """The yearly growth from origin to origin in the average paid on a closed claim, at the same lag.

    The latest diagonals are left out where enough remain, since a change of speed would bend them.
    """
    closed = need_counts(triangle)[1].cumulative
    average = Diagnostic(triangle.cumulative, closed).values
    usable = average > 0
    earlier = usable & (triangle.years_back >= RECENT_YEARS)
    weight = np.where(earlier if earlier.any(axis=1).sum() >= 5 else usable, closed, 0)
    years = np.broadcast_to(triangle.starts[:, None] / 12, weight.shape)
    centred = np.nan_to_num(years - (weight * years).sum(axis=0) / weight.sum(axis=0))
    if (spread := float((weight * centred**2).sum())) <= 0:
        raise InputError("too few claims are closed to show a trend in their cost. Give one here.", "settings.trend")
    return float(np.expm1((weight * centred * np.log(np.where(usable, average, 1))).sum() / spread))


def restated_table(anew: Triangle) -> Tables:
    row, lag = np.nonzero(anew.known)
    cells = {
        "origin": [anew.origins[one] for one in row.tolist()],
        "development": [anew.lags[one] for one in lag.tolist()],
    }
    measures = {"amount": anew, "incurred": anew.incurred, "closed": anew.closed}
    return {"restated": cells | {name: one.cumulative[row, lag] for name, one in measures.items() if one}}
