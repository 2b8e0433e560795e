"""Simplified risk margins: by a confidence level, as IFRS 17 asks, and by the cost of capital, as Solvency II does."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError
from credrun.numerics.arrays import Array, Table
from credrun.reserving.outputs.cash_flows import spot_rates
from credrun.reserving.review.settings import BookingSettings

_KEY = "settings.risk_margin"


@dataclass(frozen=True)
class Liability:
    """A segment's reserve, or the portfolio's."""

    mean: float
    quantile: Callable[[float], float]
    cdr_sd: float
    # None for a model or a measure that has no cash flows.
    cash_flows: Table | None
    # From the valuation to the end of each of their periods.
    months_ahead: Array


def risk_margin(liability: Liability, settings: BookingSettings) -> float:
    assert settings.risk_margin is not None
    if settings.risk_margin.confidence is not None:
        return _by_confidence(liability, settings.risk_margin.confidence)
    return (
        (settings.risk_margin.cost_of_capital or 0.0)
        * settings.risk_margin.multiple
        * _capital_years(liability, settings)
    )


def _by_confidence(liability: Liability, level: float) -> float:
    if math.isnan(point := liability.quantile(level)):
        raise InputError("a confidence level needs a range, and this fit has none. Use consensus.", _KEY)
    flows = liability.cash_flows or {}
    discount = (
        flows["discounted"].sum() / flows["amount"].sum() if "discounted" in flows and flows["amount"].sum() else 1
    )
    return float((point - liability.mean) * discount)


def _capital_years(liability: Liability, settings: BookingSettings) -> float:
    """The sum over the coming years of `cdr_sd` times the share of the reserve still unpaid at the start of each.

    Each is discounted from its year's end.
    """
    if math.isnan(liability.cdr_sd) or liability.cash_flows is None:
        raise InputError(
            "the cost of capital needs cash flows and a one-year error, `cdr_sd`. Use consensus, or chain-ladder on "
            "paid with plain factors and no tail.",
            _KEY,
        )
    amount = liability.cash_flows["amount"]
    if amount.sum() <= 0:
        if liability.cdr_sd:
            raise InputError(
                "the reserve is not positive, so capital cannot run off with it. Use a confidence level.", _KEY
            )
        return 0.0
    ends = np.append(0, liability.months_ahead)
    years = np.arange(math.ceil(ends[-1] / 12))
    unpaid = np.maximum(1 - np.interp(12 * years, ends, np.append(0, np.cumsum(amount))) / amount.sum(), 0)
    rates = 0.0 if settings.discount_rate is None else spot_rates(settings.discount_rate, years + 1.0)
    return float(liability.cdr_sd * np.sum(unpaid / (1 + rates) ** (years + 1.0)))
