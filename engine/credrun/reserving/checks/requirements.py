"""What a model may ask of its triangle. Each refusal names the key that makes the triangle usable."""

from typing import Literal

import numpy as np

from credrun.errors import InputError, listed
from credrun.numerics.arrays import Array
from credrun.reserving import limits
from credrun.reserving.data.keys import MONTHS
from credrun.reserving.data.triangle import Triangle

Form = Literal["finer", "unknown", "part", "earned"]
_OTHERS = "or use consensus or chain-ladder"


def need_regular(triangle: Triangle, *taken: Form) -> None:
    """Refuse any form beyond the textbook triangle's, except those `taken`."""
    calendar = triangle.calendar
    if "part" not in taken and triangle.part:
        raise InputError(
            "this model cannot take a latest valuation part-way through a period. Set data.as_of: "
            f"{calendar.month(calendar.end(triangle.valuation))}, {_OTHERS}.",
            "data.as_of",
        )
    if "finer" not in taken and calendar.stride > 1:
        grain = next(name for name, months in MONTHS.items() if months == calendar.origin_months)
        raise InputError(
            f"this model needs development at the origins' grain. Set data.development_grain: {grain}, {_OTHERS}.",
            "data.development_grain",
        )
    if "unknown" not in taken and (triangle.absent or triangle.unknown.any()):
        numbers = triangle.offset[triangle.unknown.any(axis=1)] // calendar.stride
        last = max([*triangle.absent, *numbers.tolist()])
        older = [
            name for name, at in zip(triangle.origins, triangle.offset, strict=True) if at <= last * calendar.stride
        ]
        raise InputError(
            f"this model needs every cell. Leave out the origins up to the last that lacks one ({listed(older)}) with "
            f"data.drop, {_OTHERS}.",
            "data.gaps",
        )
    if "earned" not in taken and triangle.earned[-1] < 1:
        raise InputError(
            f"this model reserves whole origins only. Set data.newest_origin: whole, {_OTHERS}.", "data.newest_origin"
        )


def need_incurred(triangle: Triangle) -> Triangle:
    if triangle.incurred is None:
        raise InputError(
            "incurred amounts are needed beside the paid. Name them in data.columns.incurred or, for a wide layout, "
            "in data.incurred. If `amount` is itself incurred, set data.measure: incurred and no settings.project.",
            "data.columns.incurred",
        )
    return triangle.incurred


def need_counts(triangle: Triangle) -> tuple[Triangle, Triangle]:
    """The reported and the closed."""
    if triangle.reported is None or triangle.closed is None:
        raise InputError(
            "claim counts are needed. Name `reported` and `closed` or `open` here or, for rows of single claims, "
            "`claim` and the case reserves.",
            "data.columns",
        )
    return triangle.reported, triangle.closed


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
