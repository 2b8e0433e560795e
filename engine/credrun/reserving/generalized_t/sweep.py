"""The sampler: slice moves along the design's directions on the marginal density, and jumps between modes."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import accepted, log_prior_of_log, pick_pair, slice_move
from credrun.numerics.arrays import Array
from credrun.reserving.generalized_t.law_moves import (
    SIGMA,
    SIGMA_RIGHT,
    Kernel,
    LawPriors,
    Tuning,
    draw_error,
    half_width,
    kernel_of,
    misfit,
    move_law,
)
from credrun.spec.priors import Density

# Only a direction that moves this few cells can have several modes worth a jump on every sweep.
_SHORT = 6


class Sparse(NamedTuple):
    """Row r has `values` at `columns`, for the entries from starts[r] up to starts[r + 1]."""

    starts: Array
    columns: Array
    values: Array


class Problem(NamedTuple):
    # For each direction, how it moves the coefficients and the observed cells' means.
    # The last rows, the walks' common directions and then the intercepts', are not moves of their own.
    coefficients: Sparse
    cells: Sparse
    # For each direction, the sum of squares of its row of `cells`.
    leverage: Array
    # The chance that a sweep moves along it: long directions are costly, and needed less often.
    chance: Array
    prior_mean: Array
    # For each walk, its first and last-but-one coefficient; for each walk and cell, the steps that reach it.
    walk_range: Array
    walk_reach: Array
    step_prior: Density
    law_priors: LawPriors


class State(NamedTuple):
    coefficients: Array
    # Of each coefficient's prior; a step's follows its walk's scale.
    precision: Array
    residual: Array
    law: Array
    scales: Array
    widths: Array
    law_tuning: Tuning
    scale_widths: Array
    # Scratch space: two arrays as long as the cells, one as long as the steps, and a table of powers.
    one: Array
    other: Array
    sums: Array
    powers: Array


@helper
def _prior_along(problem: Problem, state: State, direction: int) -> tuple[float, float]:
    """a and b, such that a step t along the direction changes the log prior by -a t - b t² / 2."""
    rows, linear, quadratic = problem.coefficients, 0.0, 0.0
    for entry in range(rows.starts[direction], rows.starts[direction + 1]):
        index, slope = rows.columns[entry], rows.values[entry]
        linear += state.precision[index] * slope * (state.coefficients[index] - problem.prior_mean[index])
        quadratic += state.precision[index] * slope * slope
    return linear, quadratic


@helper
def _shift(rows: Sparse, row: int, step: float, target: Array) -> None:
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        target[rows.columns[entry]] += step * rows.values[entry]


@helper
def _direction_density(x: float, args: tuple[Array, Array, Array, Kernel, float, float, float]) -> float:
    residual, cells, slopes, law, unit, linear, quadratic = args
    step = x * unit
    return -step * (linear + quadratic * step / 2) - misfit(residual, cells, slopes, step, law)


_slice_direction = slice_move(_direction_density)


@helper
def _move_coefficients(problem: Problem, state: State, adapt: bool, rng: Generator) -> None:
    cells, residual = problem.cells, state.residual
    law = kernel_of(state.law, state.powers)
    for direction in range(len(state.widths)):
        if problem.chance[direction] < 1 and rng.random() > problem.chance[direction]:
            continue
        first, last = cells.starts[direction], cells.starts[direction + 1]
        linear, quadratic = _prior_along(problem, state, direction)
        unit = 1 / math.sqrt(problem.leverage[direction] / law.sigma**2 + quadratic)
        args = (residual, cells.columns[first:last], cells.values[first:last], law, unit, linear, quadratic)
        x = _slice_direction(args, 0.0, state.widths, direction, adapt, rng)
        if last - first > 1 and rng.random() < (1.0 if last - first <= _SHORT else 0.1):
            # A step by the difference of two residuals swaps which cell is fitted. The reverse is as likely.
            one, other = pick_pair(last - first, rng)
            jump = residual[cells.columns[first + one]] / cells.values[first + one]
            jump = (jump - residual[cells.columns[first + other]] / cells.values[first + other]) / unit
            if accepted(_direction_density(x + jump, args) - _direction_density(x, args), rng):
                x += jump
        elif last - first == 1:
            # An effect with one cell has that cell's heavy tails, which the upper quantiles feel. Drawing the
            # error afresh leaves only the prior to accept it.
            step, now = (residual[cells.columns[first]] - draw_error(law, rng)) / cells.values[first], x * unit
            if accepted((now - step) * (linear + quadratic * (now + step) / 2), rng):
                x = step / unit
        _shift(problem.coefficients, direction, x * unit, state.coefficients)
        _shift(cells, direction, -x * unit, residual)


@helper
def _scale_density(log_scale: float, args: tuple[int, float, Density]) -> float:
    steps, squares, prior = args
    return log_prior_of_log(prior, log_scale) - steps * log_scale - squares * math.exp(-2 * log_scale) / 2


_slice_scale = slice_move(_scale_density)


@helper
def _stretch_density(x: float, args: tuple[Array, Array, Array, Kernel, float, float, float, Density]) -> float:
    residual, cells, slopes, law, scale, linear, quadratic, prior = args
    step = math.exp(x) / scale - 1
    return (
        log_prior_of_log(prior, x) - step * (linear + quadratic * step / 2) - misfit(residual, cells, slopes, step, law)
    )


_slice_stretch = slice_move(_stretch_density)


@helper
def _move_scale(problem: Problem, state: State, walk: int, adapt: bool, rng: Generator) -> None:
    """A walk's scale given its steps, then with its steps in proportion: one mixes when it is large, one when small."""
    values, first, last = state.coefficients, problem.walk_range[walk, 0], problem.walk_range[walk, 1]
    squares, state.sums[0] = 0.0, 0.0
    for index in range(first, last):
        squares += values[index] ** 2
        state.sums[index - first + 1] = state.sums[index - first] + values[index]
    x = _slice_scale(
        (last - first, squares, problem.step_prior),
        math.log(state.scales[walk]),
        state.scale_widths,
        2 * walk,
        adapt,
        rng,
    )

    # The stretch is about the walk's mean level, which the common direction takes up.
    common, rows = len(state.widths) + walk, problem.cells
    cells = rows.columns[rows.starts[common] : rows.starts[common + 1]]
    level = 0.0
    for cell in cells:
        level += state.sums[problem.walk_reach[walk, cell]] / len(cells)
    for entry in range(len(cells)):
        state.one[entry] = state.sums[problem.walk_reach[walk, cells[entry]]] - level
    linear, quadratic = _prior_along(problem, state, common)
    law = kernel_of(state.law, state.powers)
    args = (
        state.residual,
        cells,
        state.one,
        law,
        math.exp(x),
        -linear * level,
        quadratic * level**2,
        problem.step_prior,
    )
    state.scales[walk] = math.exp(_slice_stretch(args, x, state.scale_widths, 2 * walk + 1, adapt, rng))
    step = state.scales[walk] / math.exp(x) - 1
    for index in range(first, last):
        values[index] *= 1 + step
        state.precision[index] = 1 / state.scales[walk] ** 2
    _shift(problem.coefficients, common, -step * level, values)
    for entry in range(len(cells)):
        state.residual[cells[entry]] -= step * state.one[entry]


@helper
def _skewed(law: Kernel, shift: float) -> Kernel:
    """The law when its peak moves up by `shift`: the left piece widens by as much as the right narrows."""
    left, right = (
        law.sigma + 0.8 * shift / half_width(law.p, law.q),
        law.sigma_right - 0.8 * shift / (math.sqrt(math.pi) / 2),
    )
    return Kernel(law.p, law.q, left, right, law.powers)


@helper
def _skew_density(x: float, args: tuple[Array, Array, Array, Kernel, float, float, float, Density, Density]) -> float:
    residual, cells, ones, law, unit, linear, quadratic, left_prior, right_prior = args
    step = x * unit
    law = _skewed(law, step)
    if law.sigma <= 0 or law.sigma_right <= 0:
        return -math.inf
    # The step is linear in the two scales, not in their logs, and leaves the normalising constant as it is.
    left, right = math.log(law.sigma), math.log(law.sigma_right)
    prior = log_prior_of_log(left_prior, left) - left + log_prior_of_log(right_prior, right) - right
    return prior - step * (linear + quadratic * step / 2) - misfit(residual, cells, ones, step, law)


_slice_skew = slice_move(_skew_density)


@helper
def _move_skew(problem: Problem, state: State, adapt: bool, rng: Generator) -> None:
    """The data show where a two-piece law lies far better than where its peak is."""
    rows, direction, law = problem.cells, len(problem.leverage) - 1, kernel_of(state.law, state.powers)
    entries, priors = slice(rows.starts[direction], rows.starts[direction + 1]), problem.law_priors
    unit = (law.sigma * half_width(law.p, law.q) + law.sigma_right * math.sqrt(math.pi) / 2) / 8
    linear, quadratic = _prior_along(problem, state, direction)
    args = (
        state.residual,
        rows.columns[entries],
        rows.values[entries],
        law,
        unit,
        linear,
        quadratic,
        priors.sigma,
        priors.sigma_right,
    )
    step = unit * _slice_skew(args, 0.0, state.scale_widths, len(state.scale_widths) - 1, adapt, rng)
    moved = _skewed(law, step)
    state.law[SIGMA], state.law[SIGMA_RIGHT] = moved.sigma, moved.sigma_right
    _shift(problem.coefficients, direction, step, state.coefficients)
    _shift(rows, direction, -step, state.residual)


@kernel
def advance(problem: Problem, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets the law's four values, the walks' scales and then the coefficients."""
    for row in range(len(out)):
        for _ in range(thin):
            _move_coefficients(problem, state, adapt, rng)
            for walk in range(len(state.scales)):
                _move_scale(problem, state, walk, adapt, rng)
            if problem.law_priors.free[SIGMA_RIGHT]:
                _move_skew(problem, state, adapt, rng)
            move_law(
                problem.law_priors, state.residual, state.law, state.law_tuning, state.one, state.other, adapt, rng
            )
        column = 0
        for part in (state.law, state.scales, state.coefficients):
            for value in part:
                out[row, column] = value
                column += 1
