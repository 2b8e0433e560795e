"""The sampler's data and state, and the error law's kernel for many cells at once."""

import math
from typing import NamedTuple

from credrun.mcmc import lanes
from credrun.mcmc.jit import helper
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

# Places in `State.law`. sigma_right is 0 unless the law is two-piece.
P, Q, SIGMA, SIGMA_RIGHT = range(4)
SLOTS = 4
# Rows of `State.cells`: each cell's residual and its misfit; errors that are tried, and theirs; and scratch space.
RESIDUAL, MISFIT, TRIED, TRIED_MISFIT, LOGS, SLOPES, ROWS = range(7)
# The integral of a normal piece's kernel, at sigma_right 1.
NORMAL_WIDTH = math.sqrt(math.pi) / 2
# p, q, sigma and sigma_right.
Law = tuple[float, float, float, float]


class Sparse(NamedTuple):
    """Row r has `values` at `columns`, for the entries from starts[r] up to starts[r + 1]."""

    starts: Array
    columns: Array
    values: Array


class Directions(NamedTuple):
    """How each direction moves the coefficients and the observed cells' means.

    The last rows, the walks' common directions and then the intercepts', are not moves of their own.
    """

    coefficients: Sparse
    cells: Sparse


class LawPriors(NamedTuple):
    p: Density
    q: Density
    sigma: Density
    sigma_right: Density
    # For each slot, whether it is sampled.
    free: tuple[bool, bool, bool, bool]


class State(NamedTuple):
    # Rows: the coefficients, and their priors' means and precisions. A step's precision follows its walk's scale.
    coefficients: Array
    cells: Array
    law: Array


@helper
def law_of(law: Array) -> Law:
    return law[P], law[Q], law[SIGMA], law[SIGMA_RIGHT]


@helper
def half_width(p: float, q: float) -> float:
    """The integral of the kernel over one side, at sigma 1."""
    if q == math.inf:
        return math.exp(math.lgamma(1.0 + 1.0 / p))
    return math.exp(math.log(q) / p + math.lgamma(1.0 + 1.0 / p) + math.lgamma(q) - math.lgamma(q + 1.0 / p))


@helper
def misfit(cells: Array, count: int, law: Law) -> float:
    """Minus the log kernel of the first `count` TRIED errors. Each one's goes in TRIED_MISFIT, and the sum is given."""
    p, q, sigma, sigma_right = law
    errors, misfits, logs = cells[TRIED], cells[TRIED_MISFIT], cells[LOGS]
    size, per_sigma, heavy = lanes.whole(count), 1.0 / sigma, q < math.inf
    per_q, log_q = 1.0 / q if heavy else 1.0, math.log(q) if heavy else 0.0
    if p == 2.0 or p == math.inf:
        for at in range(size):
            square = errors[at] * per_sigma * errors[at] * per_sigma
            misfits[at], logs[at] = square * per_q if p == 2.0 else math.inf if square > 1.0 else 0.0, 0.0
    else:
        for at in range(size):
            logs[at] = p * lanes.log(abs(errors[at]) * per_sigma) - log_q
        for at in range(size):
            misfits[at] = lanes.exp(logs[at])
    for at in range(size if heavy else 0):
        # The power may have overflowed, where its log has not.
        log_power, log_one_plus = logs[at], lanes.log(1.0 + misfits[at])
        misfits[at] = (q + 1.0 / p) * (log_power if log_power > 36.0 else log_one_plus)
    per_right = 1.0 / sigma_right
    for at in range(size if sigma_right > 0.0 else 0):
        right, left = errors[at] * per_right, misfits[at]
        misfits[at] = right * right if right >= 0.0 else left
    return lanes.total(misfits, count)


@helper
def prior_along(rows: Sparse, coefficients: Array, direction: int) -> tuple[float, float]:
    """a and b, such that a step t along the direction changes the log prior by -a t - b t² / 2."""
    linear, quadratic = 0.0, 0.0
    for entry in range(rows.starts[direction], rows.starts[direction + 1]):
        index, slope = rows.columns[entry], rows.values[entry]
        weight = coefficients[2, index] * slope
        linear += weight * (coefficients[0, index] - coefficients[1, index])
        quadratic += weight * slope
    return linear, quadratic


@helper
def shift(rows: Sparse, direction: int, step: float, target: Array) -> None:
    """Move the first row of `target`: the coefficients, or the residuals."""
    for entry in range(rows.starts[direction], rows.starts[direction + 1]):
        target[0, rows.columns[entry]] += step * rows.values[entry]
