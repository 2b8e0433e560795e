"""Metropolis moves along the design's directions. Those that share no cell are tried in one batch."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import accepted, pick_below
from credrun.numerics.arrays import Array
from credrun.reserving.models.generalized_t.density import (
    MISFIT,
    NORMAL_WIDTH,
    RESIDUAL,
    TRIED,
    TRIED_MISFIT,
    Directions,
    Law,
    State,
    half_width,
    law_of,
    misfit,
    prior_along,
    shift,
)

# Rows of `Batches.tuning`. For each direction: the sum of squares of its slopes; its stride, whose sign is the way
# that it is heading; and the step and kind of move that it is trying.
LEVERAGE, STRIDE, _STEP, _KIND, TUNING_ROWS = range(5)
_GUIDED, _SYMMETRIC, _AFRESH = 0.0, 1.0, 2.0
_TARGET_ACCEPTANCE = 0.4


class Batches(NamedTuple):
    # Batch b has the directions from starts[b] up to starts[b + 1].
    starts: Array
    # The chance that a pass takes it: long shortcuts are costly, and needed less often.
    chance: Array
    tuning: Array


@helper
def _log_gamma_draw(shape: float, rng: Generator) -> float:
    """By Cheng's (1977) rejection from a log-logistic. numpy's method would add a tenth to the compile."""
    a = shape + 1.0 if shape < 1.0 else shape
    root = math.sqrt(2.0 * a - 1.0)
    while True:
        u = rng.random()
        v = math.log(u / (1.0 - u)) / root
        if a * (1.0 + v - math.exp(v)) + root * v > math.log(4.0 * u * u * rng.random()):
            return math.log(a) + v + (math.log(rng.random()) / shape if shape < 1.0 else 0.0)


@helper
def _draw_error(law: Law, left: float, rng: Generator) -> float:
    """`left` is the integral of the kernel below 0."""
    p, q, sigma, sigma_right = law
    right = sigma_right * NORMAL_WIDTH if sigma_right > 0.0 else left
    upward = rng.random() * (left + right) < right
    if upward and sigma_right > 0.0:
        p, q, sigma = 2.0, math.inf, sigma_right
    reach = _log_gamma_draw(1.0 + 1.0 / p, rng) + (0.0 if q == math.inf else math.log(q) - _log_gamma_draw(q, rng))
    return float((sigma if upward else -sigma) * math.exp(reach / p) * rng.random())


@helper
def move_coefficients(directions: Directions, batches: Batches, state: State, adapt: bool, rng: Generator) -> None:
    """One pass. MISFIT must be up to date, and stays so."""
    (rows, (starts, columns, slopes)), tuning, (coefficients, cells, _) = directions, batches.tuning, state
    law = law_of(state.law)
    left, precision = law[2] * half_width(law[0], law[1]), 1.0 / (law[2] * law[2])
    for batch in range(len(batches.chance)):
        if batches.chance[batch] < 1.0 and rng.random() > batches.chance[batch]:
            continue
        begin, end = batches.starts[batch], batches.starts[batch + 1]
        offset = starts[begin]
        for direction in range(begin, end):
            first, last, chance = starts[direction], starts[direction + 1], rng.random()
            by_data, by_prior = tuning[LEVERAGE, direction] * precision, prior_along(rows, coefficients, direction)[1]
            count, kind, step = last - first, _SYMMETRIC, tuning[STRIDE, direction] / math.sqrt(by_data + by_prior)
            if count and 1.0 - chance < 0.02 + (0.8 if by_prior < 0.05 * by_data else 0.2) / count:
                # An effect with few cells has their heavy tails, and a mode where it fits each. Drawing one cell's
                # error afresh reaches them all.
                entry = first + pick_below(count, rng)
                step, kind = (cells[RESIDUAL, columns[entry]] - _draw_error(law, left, rng)) / slopes[entry], _AFRESH
            elif chance < 0.05:
                # Any size from 50 times less to 50 times more, for the tails and for a stride that is wrong.
                step *= math.exp(160.0 * chance - 4.0) * (rng.random() - 0.5) * 4.0
            else:
                # Gustafson's (1998) guided walk goes on the same way until it is refused, and so wanders less.
                step, kind = step * (0.6 + 0.8 * rng.random()), _GUIDED
            tuning[_STEP, direction], tuning[_KIND, direction] = step, kind
            for entry in range(first, last):
                cells[TRIED, entry - offset] = cells[RESIDUAL, columns[entry]] - step * slopes[entry]
        misfit(cells, starts[end] - offset, law)
        for direction in range(begin, end):
            first, last = starts[direction], starts[direction + 1]
            step, kind = tuning[_STEP, direction], tuning[_KIND, direction]
            linear, quadratic = prior_along(rows, coefficients, direction)
            gain = -step * (linear + 0.5 * quadratic * step)
            for entry in range(first, last):
                gain += cells[MISFIT, columns[entry]] - cells[TRIED_MISFIT, entry - offset]
            if kind == _AFRESH:
                back, forth = 0.0, 0.0
                for entry in range(first, last):
                    back += abs(slopes[entry]) * math.exp(-cells[MISFIT, columns[entry]])
                    forth += abs(slopes[entry]) * math.exp(-cells[TRIED_MISFIT, entry - offset])
                gain += math.log(back / forth) if forth > 0.0 else -math.inf
            moved = accepted(gain, rng)
            if moved:
                shift(rows, direction, step, coefficients)
                for entry in range(first, last):
                    cells[RESIDUAL, columns[entry]] = cells[TRIED, entry - offset]
                    cells[MISFIT, columns[entry]] = cells[TRIED_MISFIT, entry - offset]
            if kind == _GUIDED:
                change = 1.0 + 0.04 * (moved - _TARGET_ACCEPTANCE) if adapt else 1.0
                tuning[STRIDE, direction] *= change if moved else -change
