"""The moves of p, q, sigma and sigma_right. Each drags the later ones along, by their regression on it."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import accepted, log_prior_of_log, slice_move
from credrun.numerics.arrays import Array
from credrun.reserving.models.generalized_t.density import (
    LOGS,
    NORMAL_WIDTH,
    SIGMA,
    SIGMA_RIGHT,
    SLOTS,
    Law,
    LawPriors,
    P,
    Q,
    half_width,
    law_of,
    misfit,
)


class Tuning(NamedTuple):
    """Learnt in warm-up, in the logs of p, q, the law's width and sigma_right."""

    widths: Array
    mean: Array
    covariance: Array
    # Column m is the direction of move m, with 1 on the diagonal.
    directions: Array


@helper
def _moved(law: Law, width: float, directions: Array, move: int, x: float) -> tuple[Law, float]:
    """The law and its left piece's integral after a step. It is a shear of their logs, so it has no Jacobian.

    The data pin the density at the peak far better than sigma, so the width moves in sigma's place.
    """
    p, q = law[P] * math.exp(x * directions[P, move]), law[Q] * math.exp(x * directions[Q, move])
    growth = math.exp(x * directions[SIGMA, move])
    sigma = width * growth / half_width(p, q) if move < SIGMA and x != 0.0 else law[SIGMA] * growth
    return (p, q, sigma, law[SIGMA_RIGHT] * math.exp(x * directions[SIGMA_RIGHT, move])), width * growth


@helper
def _density(x: float, args: tuple[Law, float, Array, int, LawPriors, Array, int]) -> float:
    before, width, directions, move, priors, cells, count = args
    law, width = _moved(before, width, directions, move, x)
    density, each = 0.0, (priors.p, priors.q, priors.sigma, priors.sigma_right)
    for slot in range(move, SLOTS):
        if priors.free[slot]:
            density += log_prior_of_log(each[slot], math.log(law[slot]))
    if density == -math.inf:
        return density
    right = law[SIGMA_RIGHT] * NORMAL_WIDTH if priors.free[SIGMA_RIGHT] else width
    return density - misfit(cells, count, law) - count * math.log(width + right)


_slice = slice_move(_density)


@helper
def _learn(priors: LawPriors, law: Array, width: float, tuning: Tuning, deviation: Array) -> None:
    """Update a fading covariance, and take the directions from its LDL' factors.

    The data fix p·q far better than either, so p's move learns to hold that product nearly still.
    """
    _, mean, covariance, directions = tuning
    for row in range(SLOTS):
        deviation[row] = math.log(width if row == SIGMA else law[row]) - mean[row] if priors.free[row] else 0.0
        mean[row] += 0.01 * deviation[row]
        for column in range(row + 1):
            covariance[row, column] += 0.005 * (deviation[row] * deviation[column] - covariance[row, column])
    variance = deviation
    for row in range(SLOTS):
        for column in range(row + 1):
            rest = covariance[row, column]
            for earlier in range(column):
                rest -= directions[row, earlier] * directions[column, earlier] * variance[earlier]
            if column == row:
                variance[row] = rest + 1e-6
            else:
                directions[row, column] = rest / variance[column]


@helper
def move_law(
    priors: LawPriors, values: Array, tuning: Tuning, cells: Array, count: int, adapt: bool, rng: Generator
) -> None:
    """The residuals must be in TRIED."""
    law = law_of(values)
    width = law[SIGMA] * half_width(law[P], law[Q])
    for move in range(SLOTS):
        on_ridge = move == P or (move == Q and not priors.free[P])
        for reflecting in range(1 + on_ridge if priors.free[move] else 0):
            args = (law, width, tuning.directions, move, priors, cells, count)
            if reflecting:
                # A reflection about the mean costs little and undoes autocorrelation.
                x = 2.0 * (tuning.mean[move] - math.log(law[move]))
                x = x if accepted(_density(x, args) - _density(0.0, args), rng) else 0.0
            else:
                x = _slice(args, 0.0, tuning.widths, move, adapt, rng)
            law, width = _moved(law, width, tuning.directions, move, x)
    for slot in range(SLOTS):
        values[slot] = law[slot]
    if adapt:
        _learn(priors, values, width, tuning, cells[LOGS])
