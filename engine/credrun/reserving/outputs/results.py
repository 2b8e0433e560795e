"""The tables that every reserving model's forecast gives."""

from typing import Any

import numpy as np

from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables, is_column
from credrun.numerics.quantiles import quantile_column, quantiles
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, with_total
from credrun.reserving.handling.diagnostics import diagnostic_tables
from credrun.reserving.outputs.cash_flows import CashFlowSettings, cash_flows
from credrun.reserving.review.portfolio import distribution
from credrun.reserving.review.risk_margin import Liability, risk_margin
from credrun.reserving.review.settings import BookingSettings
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
    columns = {"latest": latest, "ultimate": latest + forecast.reserve}
    columns |= summary_columns(forecast, context.output.quantiles)
    if triangle.incurred:
        incurred = with_total(triangle.incurred.latest)
        columns |= {"incurred": incurred, "case": incurred - latest, "ibnr": latest + forecast.reserve - incurred}
    if triangle.premium is not None:
        premium = np.where((triangle.premium > 0) & np.isfinite(triangle.premium), triangle.premium, np.nan)
        premium = with_total(premium * triangle.earned)
        columns |= {"premium": premium, "loss_ratio": columns["ultimate"] / premium}
    tables: Tables = {
        "reserves": {"origin": triangle.origins} | {name: values[:-1] for name, values in columns.items()},
        "total": {name: values[-1:] for name, values in columns.items()},
        "triangle": _triangle(triangle),
    }
    if triangle.earned[-1] < 1:
        tables["reserves"]["earned"] = triangle.earned
        if forecast.reserve[-2] < 0:
            context.warn(
                "unelapsed-origin",
                f"The elapsed share of origin {triangle.origins[-1]}'s ultimate is below its amount to date, so its "
                "reserve is negative. Its business may not be spread evenly; set data.newest_origin: whole.",
            )
    if forecast.payments is not None:
        assert isinstance(settings, CashFlowSettings)
        tables |= _payment_tables(triangle, forecast, forecast.payments, settings, context)
        if "discounted" in tables.get("cash_flows", {}):
            tables["total"]["discounted"] = np.array([np.sum(tables["cash_flows"]["discounted"])])
    for name, table in forecast.details().items():
        tables[name] = tables.get(name, {}) | table
    tables |= diagnostic_tables(triangle.less(triangle.excess))
    passed_on = {}
    if isinstance(settings, BookingSettings) and settings.risk_margin:
        liability = _liability(triangle, forecast, tables)
        tables["total"]["risk_margin"] = np.array([risk_margin(liability, settings)])
        passed_on = {"settings": settings, "months_ahead": liability.months_ahead}
    if triangle.absent:
        tables["reserves"] = _with_absent(tables["reserves"], triangle)
    if context.combined:
        context.notes.passed_on = distribution(forecast) | passed_on
    return tables


def _liability(triangle: Triangle, forecast: Forecast, tables: Tables) -> Liability:
    flows = tables.get("cash_flows")
    periods = np.arange(1, len(flows["amount"]) + 1 if flows else 1)
    return Liability(
        float(forecast.reserve[-1]),
        lambda level: float(summary_columns(forecast, [level])[quantile_column(level)][-1]),
        float(np.ravel(forecast.cdr_sd)[-1]),
        flows,
        triangle.calendar.end(triangle.valuation) + triangle.calendar.step * periods - triangle.end,
    )


def _payment_tables(
    triangle: Triangle, forecast: Forecast, payments: Array, settings: CashFlowSettings, context: Context
) -> Tables:
    tables, pattern = {"projections": _projections(triangle, forecast, payments)}, forecast.tail_pattern
    if len(pattern) > 1:
        tables["tail_pattern"] = {"periods_after": np.arange(1, len(pattern) + 1), "share": pattern}
    if triangle.measure == "paid":
        tables["cash_flows"] = cash_flows(triangle, payments, pattern, settings, context)
    elif settings.discount_rate is not None:
        raise InputError(
            f"the amounts are not payments (data.measure is {triangle.measure}), so there are no cash flows to "
            "discount. Remove it, or give paid amounts with the incurred beside them.",
            "settings.discount_rate",
        )
    return tables


def _triangle(triangle: Triangle) -> Table:
    calendar, incurred = triangle.calendar, triangle.incurred
    capped = triangle.less(triangle.excess) if triangle.excess else None
    others = {"incurred": incurred, "reported": triangle.reported, "closed": triangle.closed, "capped": capped}
    beside = {name: one for name, one in (others | {"capped_incurred": capped and capped.incurred}).items() if one}
    row, lag = np.nonzero(triangle.known | (incurred.known if incurred else False))
    months = {position: calendar.month(calendar.end(position)) for position in range(triangle.valuation + 1)}
    table: Table = {
        "origin": [triangle.origins[one] for one in row.tolist()],
        "development": [triangle.lags[one] for one in lag.tolist()],
        "age": triangle.ages[lag],
        "valuation": [months[position] for position in triangle.position[row, lag].tolist()],
        "amount": triangle.cumulative[row, lag],
    } | {name: one.cumulative[row, lag] for name, one in beside.items()}
    if triangle.part is None:
        return table
    count = len(triangle.origins)
    last: list[Any] = [
        triangle.origins,
        [None] * count,
        triangle.latest_age,
        [calendar.month(triangle.end)] * count,
        triangle.latest,
    ]
    order = np.argsort(np.append(row, np.arange(count)), kind="stable").tolist()
    joined = zip(table.items(), [*last, *(one.latest for one in beside.values())], strict=True)
    columns = {name: [*values, *more] for (name, values), more in joined}
    return {name: [values[one] for one in order] for name, values in columns.items()}


def _projections(triangle: Triangle, forecast: Forecast, payments: Array) -> Table:
    fitted = np.where(triangle.known, np.nan, payments[:, :-1]) if forecast.fitted is None else forecast.fitted
    if triangle.earned[-1] < 1:
        fitted = np.where(triangle.future, payments[:, :-1], fitted)
    cells, lags = {"observed": triangle.incremental, "fitted": fitted}, triangle.lags
    if forecast.fitted_incurred is not None:
        cells["fitted_incurred"] = forecast.fitted_incurred
    if payments[:, -1].any():
        tails = {"fitted": payments[:, -1]}
        cells = {
            name: np.column_stack([values, tails.get(name, np.full(len(values), np.nan))])
            for name, values in cells.items()
        }
        lags = [*lags, "tail"]
    return {
        "origin": [origin for origin in triangle.origins for _ in lags],
        "development": lags * len(triangle.origins),
    } | {name: values.ravel() for name, values in cells.items()}


def _with_absent(reserves: Table, triangle: Triangle) -> Table:
    """An origin with no known cell has a row, with every figure empty."""
    table = {name: list(values) for name, values in reserves.items() if is_column(values)}
    for number, label in sorted(triangle.absent.items()):
        for name, values in table.items():
            values.insert(number, label if name == "origin" else None)
    return table


def draws_table(triangle: Triangle, samples: Array, context: Context) -> Table:
    """For a model that simulates `chains` times `draws` reserves."""
    chain, draw = np.indices((context.sampler.chains, context.sampler.draws)).reshape(2, -1) + 1
    names = [*(f"reserve[{origin}]" for origin in triangle.origins), "reserve"]
    return {"chain": chain, "draw": draw, **dict(zip(names, samples.T, strict=True))}
