"""The sampler, on the marginal density: the coefficients, then the scales, then the error law."""

from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper, kernel
from credrun.numerics.arrays import Array
from credrun.reserving.models.generalized_t.coefficient_moves import Batches, move_coefficients
from credrun.reserving.models.generalized_t.density import (
    MISFIT,
    RESIDUAL,
    SIGMA_RIGHT,
    SLOTS,
    TRIED,
    TRIED_MISFIT,
    Directions,
    LawPriors,
    State,
    law_of,
    misfit,
)
from credrun.reserving.models.generalized_t.law_moves import Tuning, move_law
from credrun.reserving.models.generalized_t.scale_moves import Walks, move_skew, move_walks

# A Metropolis pass is cheap and goes about half as far as an exact draw would, so a sweep has two.
_PASSES = 2


class Chain(NamedTuple):
    directions: Directions
    batches: Batches
    walks: Walks
    priors: LawPriors
    tuning: Tuning
    state: State
    observed: int


@helper
def _pass(chain: Chain, adapt: bool, rng: Generator) -> None:
    directions, batches, walks, priors, tuning, state, count = chain
    cells = state.cells
    for at in range(count):
        cells[TRIED, at] = cells[RESIDUAL, at]
    move_law(priors, state.law, tuning, cells, count, adapt, rng)
    misfit(cells, count, law_of(state.law))
    for at in range(count):
        cells[MISFIT, at] = cells[TRIED_MISFIT, at]
    move_coefficients(directions, batches, state, adapt, rng)
    move_walks(directions, walks, state, adapt, rng)
    if priors.free[SIGMA_RIGHT]:
        move_skew(directions, priors, tuning.widths, state, count, adapt, rng)


@kernel
def advance(chain: Chain, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets the law's four values, the walks' scales and then the coefficients."""
    law, scales, coefficients = chain.state.law, chain.walks.scales, chain.state.coefficients
    first = SLOTS + len(scales)
    for row in range(len(out)):
        for _ in range(thin * _PASSES):
            _pass(chain, adapt, rng)
        for at in range(out.shape[1]):
            out[row, at] = law[at] if at < SLOTS else scales[at - SLOTS] if at < first else coefficients[0, at - first]
