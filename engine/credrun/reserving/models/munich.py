"""Quarg and Mack's (2004) Munich chain ladder, which draws paid and incurred towards each other. It gives no range."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError
from credrun.findings import unheard
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.checks.requirements import need_incurred, need_regular, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, earned_payments, future_payments, spread, with_total
from credrun.reserving.forecasting.reserving_model import reserving_model
from credrun.reserving.ladder.factors import Ladder, fit_ladder
from credrun.reserving.ladder.incurred import paid_pattern
from credrun.reserving.ladder.mack import link_errors
from credrun.reserving.ladder.settings import LinkSettings, ProjectSettings
from credrun.spec.fields import Empty

# Projections that end further apart than this share of the reserve have not been reconciled.
_APART = 0.25


@dataclass(frozen=True)
class _Side:
    """Paid or incurred. `ratio` is the mean of the other's amount over its own, and `rho` that ratio's spread."""

    ladder: Ladder
    sigma: Array
    ratio: Array
    rho: Array
    # Lambda: the slope of the link ratios' residuals on those of the ratio.
    slope: float

    def step(self, lag: int, own: Array, other: Array) -> Array:
        pull = self.slope * self.sigma[lag] / self.rho[lag] if self.rho[lag] > 0 else 0.0
        following: Array = own * self.ladder.factors[lag] + pull * (other - own * self.ratio[lag])
        return following


def forecast(triangle: Triangle, settings: ProjectSettings, priors: Empty, context: Context) -> Forecast:
    incurred = need_incurred(triangle)
    for one in (triangle, incurred):
        need_regular(one, "earned")
        if (bad := one.cumulative <= 0).any():
            raise InputError(
                f"the ratio of paid to incurred needs positive amounts, but {one.measure} is not at "
                f"{one.cells(bad, one.cumulative)}. Use consensus, or a coarser grain."
            )
    need_size(triangle, 4)
    sides = _side(triangle, incurred), _side(incurred, triangle)
    paid, reported = triangle.cumulative.copy(), incurred.cumulative.copy()
    for lag in range(len(triangle.lags) - 1):
        ahead = ~triangle.known[:, lag + 1]
        paid[ahead, lag + 1] = sides[0].step(lag, paid[ahead, lag], reported[ahead, lag])
        reported[ahead, lag + 1] = sides[1].step(lag, reported[ahead, lag], paid[ahead, lag])
    _warn_of_doubts(triangle, sides, paid, reported, context)

    fitted = np.where(triangle.known, np.nan, np.diff(paid, axis=1, prepend=0.0))
    payments = future_payments(triangle, fitted)
    if settings.project == "incurred" and triangle.horizon is None:
        # What is still a case reserve at the last lag is paid after it.
        pattern = paid_pattern(triangle, max(0.0, 1 - paid[:, -1].sum() / reported[:, -1].sum()))
        unpaid = reported[:, -1] - triangle.latest
        payments = np.array([spread(amount, row) for amount, row in zip(unpaid, pattern, strict=True)])
    payments = earned_payments(triangle, payments)

    def details() -> Tables:
        side = sides[settings.project == "incurred"]
        slopes = {"parameter": "lambda", "index": ["paid", "incurred"], "estimate": [one.slope for one in sides]}
        ultimates = {
            "paid_ultimate": paid[:, -1] * triangle.earned,
            "incurred_ultimate": reported[:, -1] * triangle.earned,
        }
        return side.ladder.tables(side.sigma) | {"parameters": slopes, "reserves": ultimates}

    return Forecast(
        with_total(payments.sum(axis=1)),
        "mean",
        payments=payments,
        fitted_incurred=np.where(triangle.known, np.nan, np.diff(reported, axis=1, prepend=0.0))
        if settings.project == "incurred"
        else None,
        details=details,
    )


def _side(own: Triangle, other: Triangle) -> _Side:
    ladder = fit_ladder(own, LinkSettings(), unheard)
    sigma = link_errors(ladder, "mack", unheard)[0]
    amounts, ratios = own.cumulative, other.cumulative / own.cumulative
    ratio = np.nansum(other.cumulative, axis=0) / np.nansum(amounts, axis=0)
    rho = np.sqrt(np.nansum(amounts * (ratios - ratio) ** 2, axis=0) / (own.known.sum(axis=0) - 1))
    informative = own.links & (own.links.sum(axis=0) > 1) & (sigma[:-1] > 0) & (rho[:-1] > 0)
    if not informative.any():
        raise InputError(
            "paid and incurred keep the same ratio, so there is nothing to learn from it. Use chain-ladder."
        )
    root = np.sqrt(amounts[:, :-1])
    of_links = ((amounts[:, 1:] / amounts[:, :-1] - ladder.factors) * root / sigma[:-1])[informative]
    of_ratios = ((ratios - ratio)[:, :-1] * root / rho[:-1])[informative]
    return _Side(ladder, sigma, ratio, rho, float(np.sum(of_links * of_ratios) / np.sum(of_ratios**2)))


def _warn_of_doubts(
    triangle: Triangle, sides: tuple[_Side, _Side], paid: Array, reported: Array, context: Context
) -> None:
    if (absurd := (np.minimum(paid, reported) <= 0).any(axis=1)).any():
        raise InputError(
            f"the projection of origin {triangle.named(np.asarray(absurd))} falls below 0, as the ratio of paid to "
            "incurred hardly varies at some lag and the correction divides by that. Use consensus."
        )
    if negative := [name for name, side in zip(("paid", "incurred"), sides, strict=True) if side.slope < 0]:
        context.warn(
            "methods-disagree",
            f"The slope lambda is negative for {' and '.join(negative)}, so the method drives the paid and incurred "
            "projections apart. Use consensus.",
        )
    reserves = [float(np.sum(one[:, -1] - triangle.latest)) for one in (paid, reported)]
    if abs(reserves[0] - reserves[1]) > _APART * max(map(abs, reserves)):
        context.warn(
            "methods-disagree",
            f"The reserve is {reserves[0]:,.0f} from paid and {reserves[1]:,.0f} from incurred. They still differ "
            "widely, as when case reserves are open at the last lag. Compare consensus.",
        )


MODEL = reserving_model(forecast, ProjectSettings, Empty)
