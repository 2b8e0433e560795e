"""What every reserving model hands back, and what it may ask of its triangle."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from credrun.errors import InputError, listed
from credrun.numerics.arrays import Array, Tables
from credrun.reserving import limits
from credrun.reserving.data.triangle import Triangle
from credrun.spec.fields import Number, Section, key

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
