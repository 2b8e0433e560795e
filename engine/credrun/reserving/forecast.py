"""What every reserving model hands back, and the tables made from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from credrun import limits
from credrun.arrays import Array, Table, Tables
from credrun.data.triangle import Triangle
from credrun.errors import InputError, listed
from credrun.model import Context, Model
from credrun.numerics.quantiles import quantile_column, quantiles
from credrun.spec.fields import Empty, Number, Section, key

Rate = Annotated[Number, Field(gt=-1, lt=1)]


class CashFlowSettings(Section):
    discount_rate: Rate | None = key("A yearly rate, such as 0.03, for `cash_flows.discounted`.", None)
    discount_timing: Literal["middle", "end"] = key("When in its period a payment is taken to fall.", "middle")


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
    # The model's own tables, or further columns for the shared ones. Blends and backtests never ask.
    details: Callable[[], Tables] = dict


def reserving_model(
    forecast: Callable[[Triangle, Any, Any, Context], Forecast], settings: type[Section], priors: type[Section] = Empty
) -> Model:
    def fit(triangle: Triangle, settings: Section, priors: Section, context: Context) -> Tables:
        return _tables(triangle, forecast(triangle, settings, priors, context), settings, context)

    return Model("triangle", fit, settings, priors, forecast)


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


def need_size(triangle: Triangle, side: int, sampled: bool = False) -> None:
    shape = triangle.known.shape
    if min(shape) < side:
        raise InputError(
            f"the triangle is too small for this model, which needs {side} origins and {side} lags. It has only "
            f"{triangle.cells(triangle.known)}."
        )
    if sampled and max(shape) > limits.SAMPLED_TRIANGLE_SIDE:
        raise InputError(
            f"a {shape[0]} by {shape[1]} triangle is over this model's limit of {limits.SAMPLED_TRIANGLE_SIDE} a side. "
            "Use a coarser grain, or chain-ladder."
        )


def need_premium(triangle: Triangle) -> Array:
    if triangle.premium is None:
        raise InputError("this model needs each origin's premium. Name its column here.", "data.columns.premium")
    premium, origins = triangle.premium, np.array(triangle.origins)
    for bad, problem in (
        (np.isinf(premium), "differs between the rows, or stands on rows that are summed, for"),
        (~(premium > 0), "is missing or not positive for"),
    ):
        if bad.any():
            raise InputError(
                f"the premium {problem} origin {listed(origins[bad])}. Give one positive premium for each.",
                "data.columns.premium",
            )
    return premium


def summary_columns(forecast: Forecast, levels: list[float]) -> Table:
    size = len(forecast.reserve)
    if forecast.exact_quantiles is not None:
        cuts = forecast.exact_quantiles(levels)
    elif forecast.samples is not None:
        cuts = quantiles(forecast.samples.T, levels)
    else:
        cuts = np.full((len(levels), size), np.nan)
    errors = {name: np.broadcast_to(getattr(forecast, name), size) for name in ("sd", "cdr_sd", "mcse")}
    return {
        "reserve": forecast.reserve,
        "basis": [forecast.basis] * size,
        **dict(zip(map(quantile_column, levels), cuts, strict=True)),
        **errors,
    }


def _tables(triangle: Triangle, forecast: Forecast, settings: Section, context: Context) -> Tables:
    latest = with_total(triangle.latest)
    columns = {"latest": latest, "ultimate": latest + forecast.reserve} | summary_columns(
        forecast, context.output.quantiles
    )
    tables = {
        "reserves": {"origin": triangle.origins} | {name: values[:-1] for name, values in columns.items()},
        "total": {name: values[-1:] for name, values in columns.items()},
    }
    if forecast.payments is not None:
        assert isinstance(settings, CashFlowSettings)
        tables["projections"] = _projections(triangle, forecast.payments, forecast.fitted)
        tables["cash_flows"] = _cash_flows(triangle, forecast.payments, settings, context)
    for name, table in forecast.details().items():
        tables[name] = tables.get(name, {}) | table
    return tables


def _projections(triangle: Triangle, payments: Array, fitted: Array | None) -> Table:
    fitted = np.where(triangle.known, np.nan, payments[:, :-1]) if fitted is None else fitted
    observed, lags = triangle.incremental, triangle.lags
    if payments[:, -1].any():
        fitted, observed = (
            np.column_stack([fitted, payments[:, -1]]),
            np.column_stack([observed, np.full(len(fitted), np.nan)]),
        )
        lags = [*lags, "tail"]
    return {
        "origin": [origin for origin in triangle.origins for _ in lags],
        "development": lags * len(triangle.origins),
        "observed": observed.ravel(),
        "fitted": fitted.ravel(),
    }


def _cash_flows(triangle: Triangle, payments: Array, settings: CashFlowSettings, context: Context) -> Table:
    # A tail is paid in the period after an origin's last lag, or in the next if that has passed.
    ahead = np.maximum(np.add.outer(*map(np.arange, payments.shape)) - triangle.valuation, 1)
    due = np.column_stack([triangle.future, payments[:, -1] != 0])
    amount = np.bincount(ahead[due], payments[due])[1:].astype(float)
    steps = np.arange(1, len(amount) + 1)
    table = {"period": [triangle.calendar.label(triangle.valuation + int(step)) for step in steps], "amount": amount}
    if settings.discount_rate is not None:
        if not triangle.calendar.months:
            context.warn("The origins are plain numbers, so each period was discounted as one year.")
        years = (steps - 0.5 * (settings.discount_timing == "middle")) * triangle.calendar.years
        table["discounted"] = amount / (1 + settings.discount_rate) ** years
    return table
