"""Moves that change a scale and the coefficients together: a walk's spread, and a two-piece law's skew."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import log_prior_of_log, slice_move
from credrun.numerics.arrays import Array
from credrun.reserving.models.generalized_t.density import (
    LOGS,
    NORMAL_WIDTH,
    RESIDUAL,
    SIGMA,
    SIGMA_RIGHT,
    SLOPES,
    TRIED,
    Directions,
    Law,
    LawPriors,
    P,
    Q,
    State,
    half_width,
    law_of,
    misfit,
    prior_along,
    shift,
)
from credrun.spec.priors import Density


class Walks(NamedTuple):
    # For each walk, its first coefficient and the one after its last; for each walk and cell, the steps that reach it.
    ranges: Array
    reach: Array
    prior: Density
    scales: Array
    # Of the slices: two for each walk.
    widths: Array


@helper
def _scale_density(log_scale: float, args: tuple[int, float, Density]) -> float:
    steps, squares, prior = args
    return log_prior_of_log(prior, log_scale) - steps * log_scale - 0.5 * squares * math.exp(-2.0 * log_scale)


@helper
def _stretch_density(x: float, args: tuple[Array, Array, Law, float, float, float, Density]) -> float:
    cells, moved, law, scale, linear, quadratic, prior = args
    step = math.exp(x) / scale - 1.0
    for at in range(len(moved)):
        cells[TRIED, at] = cells[RESIDUAL, moved[at]] - step * cells[SLOPES, at]
    return log_prior_of_log(prior, x) - step * (linear + 0.5 * quadratic * step) - misfit(cells, len(moved), law)


_slice_scale, _slice_stretch = slice_move(_scale_density), slice_move(_stretch_density)


@helper
def move_walks(directions: Directions, walks: Walks, state: State, adapt: bool, rng: Generator) -> None:
    """Each scale given its steps, then with its steps in proportion: one mixes when it is large, one when small."""
    (rows, (starts, columns, _)), (coefficients, cells, _) = directions, state
    ranges, reach, prior, scales, widths = walks
    for walk in range(len(scales)):
        first, last, sums = ranges[walk, 0], ranges[walk, 1], cells[LOGS]
        squares, sums[0] = 0.0, 0.0
        for index in range(first, last):
            squares += coefficients[0, index] * coefficients[0, index]
            sums[index - first + 1] = sums[index - first] + coefficients[0, index]
        x = _slice_scale((last - first, squares, prior), math.log(scales[walk]), widths, 2 * walk, adapt, rng)

        # The stretch is about the walk's mean level, which the common direction takes up.
        common = len(starts) - 2 - len(scales) + walk
        moved, level = columns[starts[common] : starts[common + 1]], 0.0
        for at in range(len(moved)):
            level += sums[reach[walk, moved[at]]]
        level /= len(moved) if len(moved) else 1
        for at in range(len(moved)):
            cells[SLOPES, at] = sums[reach[walk, moved[at]]] - level
        linear, quadratic = prior_along(rows, coefficients, common)
        args = (cells, moved, law_of(state.law), math.exp(x), -linear * level, quadratic * level * level, prior)
        scales[walk] = math.exp(_slice_stretch(args, x, widths, 2 * walk + 1, adapt, rng))
        step = scales[walk] / math.exp(x) - 1.0
        for index in range(first, last):
            coefficients[0, index] *= 1.0 + step
            coefficients[2, index] = 1.0 / (scales[walk] * scales[walk])
        shift(rows, common, -step * level, coefficients)
        for at in range(len(moved)):
            cells[RESIDUAL, moved[at]] -= step * cells[SLOPES, at]


@helper
def _skewed(law: Law, left_width: float, step: float) -> Law:
    """The law when its peak moves up by `step`: the left piece widens by as much as the right narrows."""
    return law[P], law[Q], law[SIGMA] + 0.8 * step / left_width, law[SIGMA_RIGHT] - 0.8 * step / NORMAL_WIDTH


@helper
def _skew_density(x: float, args: tuple[Array, int, Law, float, float, float, float, Density, Density]) -> float:
    cells, count, law, left_width, unit, linear, quadratic, left_prior, right_prior = args
    step = x * unit
    law = _skewed(law, left_width, step)
    if law[SIGMA] <= 0.0 or law[SIGMA_RIGHT] <= 0.0:
        return -math.inf
    for at in range(count):
        cells[TRIED, at] = cells[RESIDUAL, at] - step
    # The step is linear in the two scales, not in their logs, and leaves the normalising constant as it is.
    left, right = math.log(law[SIGMA]), math.log(law[SIGMA_RIGHT])
    prior = log_prior_of_log(left_prior, left) - left + log_prior_of_log(right_prior, right) - right
    return prior - step * (linear + 0.5 * quadratic * step) - misfit(cells, count, law)


_slice_skew = slice_move(_skew_density)


@helper
def move_skew(
    directions: Directions, priors: LawPriors, widths: Array, state: State, count: int, adapt: bool, rng: Generator
) -> None:
    """The data show where a two-piece law lies far better than where its peak is. The intercepts raise every cell."""
    (coefficients, cells, values), rows, law = state, directions.coefficients, law_of(state.law)
    direction, left_width = len(rows.starts) - 2, half_width(law[P], law[Q])
    unit = (law[SIGMA] * left_width + law[SIGMA_RIGHT] * NORMAL_WIDTH) / 8.0
    linear, quadratic = prior_along(rows, coefficients, direction)
    args = (cells, count, law, left_width, unit, linear, quadratic, priors.sigma, priors.sigma_right)
    step = unit * _slice_skew(args, 0.0, widths, len(widths) - 1, adapt, rng)
    _, _, values[SIGMA], values[SIGMA_RIGHT] = _skewed(law, left_width, step)
    shift(rows, direction, step, coefficients)
    shift(directions.cells, direction, -step, cells)
