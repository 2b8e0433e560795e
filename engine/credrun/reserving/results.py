"""The tables that every reserving model's forecast gives."""

import numpy as np

from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables
from credrun.numerics.quantiles import quantile_column, quantiles
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecast import CashFlowSettings, Forecast, with_total
from credrun.spec.fields import Section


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


def result_tables(triangle: Triangle, forecast: Forecast, settings: Section, context: Context) -> Tables:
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
