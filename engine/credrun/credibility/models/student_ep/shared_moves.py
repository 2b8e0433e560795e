"""Moves of the parameters that the groups share, alone or with the thetas in tow.

Given the thetas, mu and tau are pinned more tightly than the posterior has them: by thin groups, which
makes a funnel, and under a light-tailed law by the groups at its edge. So each theta follows them, either
by the pull that warm-up found for it, or rigidly, which is right at the funnel's neck.
"""

import math

from numpy.random import Generator

from credrun.credibility.models.student_ep.density import (
    ALPHA,
    BETA,
    EP_MISFIT,
    MU,
    PULL,
    ROOT,
    SHARED,
    SIGMA,
    SLOPE,
    T_MISFIT,
    TAU,
    THETA,
    TRIAL,
    VALUES,
    Portfolio,
    State,
    ep_misfits,
    t_misfits,
)
from credrun.mcmc.jit import helper
from credrun.mcmc.moves import accepted, log_prior, log_prior_of_log, slice_move

# A parameter's own move has its number. These follow.
PULL_MU, PULL_TAU, SHIFT, STRETCH, MOVES = range(SHARED, SHARED + 5)


def root_c0(beta: float) -> float:
    return math.exp((math.lgamma(1.5 * beta) - math.lgamma(0.5 * beta)) * 0.5)


_root_c0 = helper(root_c0)


@helper
def _slot(move: int) -> int:
    return move if move < SHARED else MU if move == PULL_MU or move == SHIFT else TAU  # noqa: SIM109


@helper
def _density(x: float, args: tuple[Portfolio, State, int]) -> float:
    """After a step x, whose outcome goes in `tried` and TRIAL. mu steps in units of tau, and the scales in logs."""
    data, (values, tried, groups, _, learnt), move = args
    slot, count, mu, tau = _slot(move), len(data.layers.later) - 1, values[MU], values[TAU]
    for place in range(VALUES):
        tried[place] = values[place]
    if slot == MU:
        tried[MU] += x * tau
        density = log_prior(data.mu_prior, tried[MU])
    elif slot == BETA:
        beta = tried[BETA] = values[BETA] + x
        tried[ROOT] = _root_c0(beta)
        density = log_prior(data.beta_prior, beta)
        density += count * (math.log(tried[ROOT] / beta) - math.lgamma(0.5 * beta)) if beta > 0.0 else 0.0
    else:
        tried[slot] *= math.exp(x)
        prior = data.tau_prior if slot == TAU else data.sigma_prior if slot == SIGMA else data.alpha_prior
        density = log_prior_of_log(prior, math.log(tried[slot]))
        if move == PULL_TAU:
            tried[MU] += x * learnt[SLOPE]
            density += log_prior(data.mu_prior, tried[MU])
        if slot == ALPHA:
            density += data.observations * (
                math.lgamma(0.5 * tried[ALPHA] + 0.5) - math.lgamma(0.5 * tried[ALPHA]) - 0.5 * x
            )
        elif move != STRETCH:  # Whose Jacobian cancels this.
            density -= x * (count if slot == TAU else data.observations)
    if x != 0.0 and density > -math.inf:
        row = THETA if move < SHARED else TRIAL
        if move >= SHARED:
            by_mu, by_tau = tried[MU] - mu if move < SHIFT else 0.0, x if move == PULL_TAU else 0.0
            shift, stretch = x * tau if move == SHIFT else 0.0, tried[TAU] / tau - 1.0 if move == STRETCH else 0.0
            for i in range(count):
                theta, pulled = groups[THETA, i], by_mu * groups[PULL, i] + by_tau * groups[PULL + 1, i]
                groups[TRIAL, i] = theta + (pulled + shift + stretch * (theta - mu))
        if move == TAU:
            tried[EP_MISFIT] *= math.exp(-2.0 * x / values[BETA])
        elif slot != SIGMA and slot != ALPHA and move < SHIFT:
            tried[EP_MISFIT] = ep_misfits(groups, row, count, tried)
        if slot == SIGMA or slot == ALPHA or move >= SHARED:  # noqa: SIM109
            tried[T_MISFIT] = t_misfits(data.layers, groups, row, tried[SIGMA], tried[ALPHA])
    return float(density - tried[EP_MISFIT] - tried[T_MISFIT])


_slice = slice_move(_density)


@helper
def make_move(data: Portfolio, state: State, move: int, reflect: bool, adapt: bool, rng: Generator) -> None:
    """A slice move, or a reflection about the centre: that costs one evaluation, and undoes autocorrelation."""
    args, (values, tried, groups, widths, learnt) = (data, state, move), state
    if reflect:
        slot = SIGMA if move == SIGMA else TAU
        x = 2.0 * (learnt[slot] - math.log(values[slot]))
        if move == PULL_MU:
            x = (2.0 * (learnt[MU] - values[MU]) - learnt[SLOPE] * x) / values[TAU]
        current = _density(0.0, args)
        moved = x != 0.0 and accepted(_density(x, args) - current, rng)
    else:
        moved = _slice(args, 0.0, widths, move, adapt, rng) != 0.0
    # Either way, the step that is taken was the last to be tried.
    for place in range(VALUES if moved else 0):
        values[place] = tried[place]
    for i in range(len(data.layers.later) - 1 if moved and move >= SHARED else 0):
        groups[THETA, i] = groups[TRIAL, i]
