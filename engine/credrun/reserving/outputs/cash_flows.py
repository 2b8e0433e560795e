"""When a reserve is paid, and its value at the valuation."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table
from credrun.reserving.data.triangle import Triangle
from credrun.spec.fields import NonNegative, Number, Section, key, one_message


def _terms_as_numbers(value: Any) -> Any:
    """A stored spec has its keys as text."""
    return {float(term): rate for term, rate in value.items()} if isinstance(value, dict) else value


Rate = Annotated[Number, Field(gt=-1, lt=1)]
Curve = Annotated[dict[NonNegative, Rate], Field(min_length=1), BeforeValidator(_terms_as_numbers)]
Rates = Annotated[Rate | Curve, one_message("a rate such as 0.03, or rates by term such as {1: 0.02, 5: 0.04}")]


class CashFlowSettings(Section):
    discount_rate: Rates | None = key(
        "A yearly rate such as 0.03, or spot rates by term in years, for `discounted` in `total` and `cash_flows`.",
        None,
    )
    discount_timing: Literal["middle", "end"] = key("When in its period a payment is taken to fall.", "middle")


def cash_flows(
    triangle: Triangle, payments: Array, tail_pattern: Array, settings: CashFlowSettings, context: Context
) -> Table:
    calendar = triangle.calendar
    # A payment whose period has passed is due in the next.
    ahead = np.maximum(np.add.outer(triangle.offset, np.arange(payments.shape[1])) - triangle.valuation, 1)
    ahead = np.column_stack([ahead[:, :-1], ahead[:, -1:] + np.arange(len(tail_pattern))])
    tails = np.outer(payments[:, -1], tail_pattern)
    due = np.column_stack([triangle.future, tails != 0])
    amount = np.bincount(ahead[due], np.column_stack([payments[:, :-1], tails])[due])[1:].astype(float)
    positions = range(triangle.valuation + 1, triangle.valuation + 1 + len(amount))
    table = {
        "period": [calendar.label(position) for position in positions],
        "amount": amount,
        "ends": [calendar.month(calendar.end(position)) for position in positions],
    }
    if settings.discount_rate is not None:
        if calendar.numbered:
            context.warn("numbered-origins", "The origins are plain numbers, so each was discounted as one year.")
        ends = np.arange(1, len(amount) + 1) - (triangle.part.months / calendar.step if triangle.part else 0)
        middles = (ends + np.maximum(ends - 1, 0)) / 2
        years = (middles if settings.discount_timing == "middle" else ends) * calendar.years
        table["discounted"] = amount / (1 + spot_rates(settings.discount_rate, years)) ** years
    return table


def spot_rates(given: float | dict[float, float], years: Array) -> Array | float:
    """Linear between terms, and flat outside them."""
    if not isinstance(given, dict):
        return given
    terms = sorted(given)
    return np.asarray(np.interp(years, terms, [given[term] for term in terms]))
