"""What every reserving model hands back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from credrun.numerics.arrays import Array, Table, Tables
from credrun.reserving.data.triangle import Triangle


@dataclass(frozen=True)
class Forecast:
    """Reserves and their errors have an entry for each origin and, last, one for the total."""

    reserve: Array
    basis: str
    sd: Array | float = math.nan
    cdr_sd: Array | float = math.nan
    mcse: Array | float = math.nan
    # (samples, origins + 1) from the predictive distribution. Columns need not be joint draws.
    samples: Array | None = None
    # Exact quantiles as (probabilities, origins + 1), where the samples only stand in for a formula.
    exact_quantiles: Callable[[list[float]], Array] | None = None
    # (origins, lags + 1): future payments that add up to the total, with any tail in the last column.
    payments: Array | None = None
    # (origins, lags): fitted increments for `projections`, where they are not the payments.
    fitted: Array | None = None
    # The shares in which a tail is paid, over the periods after the last lag.
    tail_pattern: Array = field(default_factory=lambda: np.ones(1))
    # The same as `fitted` for the incurred amounts, where the reserve rests on them.
    fitted_incurred: Array | None = None
    # The reserves by origin of each method that the model weighs, for selections.
    methods: dict[str, Array] = field(default_factory=dict)
    # The model's own tables, or further columns for the shared ones. Blends and backtests never ask.
    details: Callable[[], Tables] = dict


def with_total(by_origin: Array) -> Array:
    """With the sum over the last axis appended to it."""
    return np.concatenate([by_origin, by_origin.sum(axis=-1, keepdims=True)], axis=-1)


def future_payments(triangle: Triangle, increments: Array, tail: Array | float = 0.0) -> Array:
    tail = np.broadcast_to(tail if triangle.horizon is None else 0.0, len(increments))
    return np.column_stack([np.where(triangle.future, increments, 0.0), tail])


def adding_up_to(total: float, payments: Array) -> Array:
    """`payments` with the gap to `total` shared in proportion to their sizes."""
    size = np.abs(payments)
    return payments + (total - payments.sum()) * size / size.sum() if size.any() else payments


def earned_reserves(triangle: Triangle, whole: Array) -> Array:
    """The reserves for the elapsed months of each origin, from those for the whole of it. Origins are the last axis."""
    earned: Array = whole - (1 - triangle.earned) * (triangle.latest + whole) if triangle.earned[-1] < 1 else whole
    return earned


def earned_payments(triangle: Triangle, payments: Array) -> Array:
    """The newest origin's payments keep their pattern."""
    if triangle.earned[-1] == 1:
        return payments
    reserve = earned_reserves(triangle, payments.sum(axis=1))[-1]
    return np.vstack([payments[:-1], spread(reserve, payments[-1])])


def spread(total: float, pattern: Array) -> Array:
    """`total` in proportion to the positive parts of `pattern`; if there are none, all in its last place."""
    weights = np.maximum(pattern, 0)
    if not weights.any():
        weights[-1] = 1
    shares: Array = weights / weights.sum()
    return total * shares


def moved_by(triangle: Triangle, forecast: Forecast, change: Array, variance: Array | None = None) -> Forecast:
    """With each origin's reserve and its whole range moved by `change`, and paid in the same pattern.

    Any `variance`, for each origin and the total, widens the range about the reserve.
    """
    shift, sd = with_total(change), np.broadcast_to(forecast.sd, len(forecast.reserve))
    wider = np.sqrt(sd**2 + (0 if variance is None else variance))
    stretch, exact = np.where(sd > 0, wider / sd, 1.0), forecast.exact_quantiles

    def moved(values: Array) -> Array:
        found: Array = values + shift + (values - forecast.reserve) * (stretch - 1)
        return found

    payments, fitted = forecast.payments, forecast.fitted
    if payments is not None:
        # An origin with nothing left in the model's pattern pays in its next period.
        following = np.arange(payments.shape[1]) == triangle.latest_lag[:, None] + 1
        patterns = np.where((payments > 0).any(axis=1, keepdims=True), payments, following)
        added = np.array([spread(amount, row) for amount, row in zip(change, patterns, strict=True)])
        payments, fitted = payments + added, None if fitted is None else fitted + added[:, :-1]
    incurred = forecast.fitted_incurred
    if incurred is not None:
        ahead = [
            spread(amount, row)
            for amount, row in zip(change, np.where(triangle.future, np.abs(incurred) + 1e-9, 0), strict=True)
        ]
        incurred = incurred + np.where(triangle.future, ahead, 0)

    def details() -> Tables:
        tables = forecast.details()
        if names := [name for name in tables.get("draws", {}) if name.startswith("reserve")]:
            draws = (
                moved(np.column_stack([tables["draws"][name] for name in names])) if len(names) == len(shift) else None
            )
            tables["draws"] |= {} if draws is None else dict(zip(names, draws.T, strict=True))
        return tables

    return replace(
        forecast,
        reserve=forecast.reserve + shift,
        sd=np.where(sd > 0, wider, sd),
        cdr_sd=forecast.cdr_sd * stretch,
        samples=None if forecast.samples is None else moved(forecast.samples),
        exact_quantiles=None if exact is None else lambda levels: moved(exact(levels)),
        payments=payments,
        fitted=fitted,
        fitted_incurred=incurred,
        details=details,
    )


def with_columns(forecast: Forecast, by_origin: Table, total: Table) -> Forecast:
    """With further columns for `reserves` and `total`."""

    def details() -> Tables:
        tables = forecast.details()
        return tables | {"reserves": tables.get("reserves", {}) | by_origin, "total": tables.get("total", {}) | total}

    return replace(forecast, details=details)
