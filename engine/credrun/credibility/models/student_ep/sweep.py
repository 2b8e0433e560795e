"""The sampler. Both mixing variables, lambda and u, are integrated out, which mixes far better than Gibbs."""

import math

import numpy as np
from numpy.random import Generator

from credrun.credibility.models.student_ep.density import (
    ALPHA,
    BETA,
    EP_MISFIT,
    MU,
    PULL,
    SHARED,
    SIGMA,
    SWEEPS,
    T_MISFIT,
    TAU,
    TAU_VARIANCE,
    THETA,
    Portfolio,
    State,
    ep_misfits,
    t_misfits,
)
from credrun.credibility.models.student_ep.shared_moves import PULL_MU, PULL_TAU, SHIFT, STRETCH, make_move
from credrun.credibility.models.student_ep.theta_moves import learn, propose_thetas, slice_thetas
from credrun.mcmc import lanes
from credrun.mcmc.jit import helper, kernel
from credrun.numerics.arrays import Array

# With fewer groups the posterior of tau is too skewed for what warm-up learns.
_MANY_GROUPS = 20
# Each sweep's shared moves: the move, and whether it reflects always, never, or unless the sweep is thorough.
_ALWAYS, _NEVER, _IF_QUICK = range(3)
_ORDER = np.array(
    [
        (MU, _NEVER),
        (TAU, _NEVER),
        (TAU, _NEVER),
        (BETA, _NEVER),
        (PULL_MU, _IF_QUICK),
        (PULL_TAU, _IF_QUICK),
        (SHIFT, _NEVER),
        (STRETCH, _NEVER),
        (ALPHA, _NEVER),
        (SIGMA, _NEVER),
        (SIGMA, _ALWAYS),
    ]
)


@helper
def _sweep(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    """Slice moves are sure but dear. Between them, a large portfolio makes do with what warm-up learnt."""
    layers, values, groups = data.layers, state.values, state.groups
    count, chance = len(layers.later) - 1, rng.random()
    small = data.observations < (100 if count >= _MANY_GROUPS else 300)
    untaught = state.learnt[SWEEPS] < 100.0
    in_funnel = state.learnt[TAU_VARIANCE] > 0.01 and lanes.total(groups[PULL], count) > 0.35 * count
    if small or chance < (0.5 if untaught or in_funnel else 0.15 if values[ALPHA] < 2.5 else 0.025):
        slice_thetas(layers, state, rng.random() < (0.05 if small else 0.3) and values[ALPHA] < math.inf, adapt, rng)
        values[T_MISFIT] = t_misfits(layers, groups, THETA, values[SIGMA], values[ALPHA])
        values[EP_MISFIT] = ep_misfits(groups, THETA, count, values)
    else:
        propose_thetas(layers, state, rng)
    thorough = small or in_funnel or chance < (0.5 if untaught else 0.15)
    rigid = thorough and (small or in_funnel or rng.random() < 0.3)
    for place in range(len(_ORDER)):
        move, kind = _ORDER[place, 0], _ORDER[place, 1]
        if data.estimate_beta if move == BETA else data.estimate_alpha if move == ALPHA else rigid or move < SHIFT:
            make_move(data, state, move, kind == _ALWAYS or (kind == _IF_QUICK and not thorough), adapt, rng)
    if adapt:
        learn(state, count)


@kernel
def advance(data: Portfolio, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets mu, sigma, tau, alpha, beta, the variance ratio and then the thetas."""
    values, groups = state.values, state.groups
    for row in range(len(out)):
        for _ in range(thin):
            _sweep(data, state, adapt, rng)
        for slot in range(SHARED):
            out[row, slot] = values[slot]
        out[row, SHARED] = values[TAU] * values[TAU] / (values[SIGMA] * values[SIGMA])
        for i in range(out.shape[1] - SHARED - 1):
            out[row, SHARED + 1 + i] = groups[THETA, i]
