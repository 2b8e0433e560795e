"""Moves of mu or tau that take the thetas along.

Given the thetas, mu and tau are pinned more tightly than the posterior has them: by thin groups, which
makes a funnel, and under a light-tailed law by the groups at its edge. So each theta follows them, either
by the pull that warm-up found for it, or rigidly, which is right at the funnel's neck.
"""

import math

from numpy.random import Generator

from credrun.credibility.student_ep.density import (
    ALPHA,
    BETA,
    MU,
    SHARED,
    SIGMA,
    TAU,
    Portfolio,
    State,
    ep_misfit,
    root_c0,
    t_misfit,
)
from credrun.mcmc.jit import helper
from credrun.mcmc.moves import accepted, log_prior, log_prior_of_log, slice_move
from credrun.mcmc.powers import power
from credrun.numerics.arrays import Array

_PULL_MU, _PULL_TAU, _SHIFT, _STRETCH = range(4)
MOVES = 4
# Rows of `State.averages`: each theta's mean and variance, the two scores' means, and their covariances with theta.
MEAN, VARIANCE, _SCORE, _COVARIANCE = 0, 1, 2, 4
AVERAGES = 6


@helper
def _try(state: State, move: int, x: float) -> tuple[float, float]:
    """Put the thetas after a step x into `trial`, and give mu and tau. mu steps in units of tau, and tau in logs."""
    mu, tau, theta, trial = state.values[MU], state.values[TAU], state.theta, state.trial
    if move == _STRETCH:
        factor = math.exp(x)
        for i in range(len(theta)):
            trial[i] = mu + (theta[i] - mu) * factor
        return mu, tau * factor
    step = x if move == _PULL_TAU else x * tau
    for i in range(len(theta)):
        trial[i] = theta[i] + step * (1.0 if move == _SHIFT else state.pulls[move, i])
    return (mu, tau * math.exp(x)) if move == _PULL_TAU else (mu + step, tau)


@helper
def _density(x: float, args: tuple[Portfolio, State, int, float]) -> float:
    data, state, move, root = args
    mu, tau = _try(state, move, x)
    density = log_prior(data.mu_prior, mu) + log_prior_of_log(data.tau_prior, math.log(tau))
    # A rigid move leaves the groups' law as it was, once its Jacobian is counted.
    if move < _SHIFT:
        density -= len(state.trial) * math.log(tau) + ep_misfit(state.trial, mu, root / tau, state.powers)
    ratio, trial, group, residual = data.ratio, state.trial, data.group, state.residual
    for j in range(len(ratio)):
        residual[j] = ratio[j] - trial[group[j]]
    return density - t_misfit(residual, data.weight, 0.0, 1 / state.values[SIGMA] ** 2, state.values[ALPHA])


_slice = slice_move(_density)


@helper
def is_thin(state: State) -> bool:
    """Whether the portfolio needs every move on every sweep: its groups lean on mu, or it is too small to matter."""
    total = 0.0
    for pull in state.pulls[_PULL_MU]:
        total += pull
    return total > 0.35 * len(state.theta) or len(state.residual) < 300


@helper
def move_with_thetas(data: Portfolio, state: State, thorough: bool, adapt: bool, rng: Generator) -> None:
    widths, root = state.widths, root_c0(state.values[BETA])
    rigid = thorough and (is_thin(state) or rng.random() < 0.3)
    current = math.nan
    for move in range(MOVES if rigid else _SHIFT):
        args, mu, tau = (data, state, move, root), state.values[MU], state.values[TAU]
        if thorough:
            x = _slice(args, 0.0, widths, SHARED + move, adapt, rng)
        else:
            # Reflecting about the centre is its own reverse, costs one evaluation, and undoes autocorrelation.
            x = 2 * ((state.centres[MU] - mu) / tau if move == _PULL_MU else state.centres[TAU] - math.log(tau))
            current = _density(0.0, args) if move == _PULL_MU else current
            proposed = _density(x, args)
            if not accepted(proposed - current, rng):
                continue
            current = proposed
        state.values[MU], state.values[TAU] = _try(state, move, x)
        for i in range(len(state.theta)):
            state.theta[i] = state.trial[i]


@helper
def _fade(averages: Array, row: int, i: int, value: float) -> float:
    """Move a fading average towards `value`, and give how far off it was."""
    gap = value - averages[row, i]
    averages[row, i] += 0.01 * gap
    return float(gap)


@helper
def learn(state: State) -> None:
    """The centres, and the pulls: a posterior mean's slope in a prior's parameter is its covariance with the score."""
    mu, tau, averages = state.values[MU], state.values[TAU], state.averages
    for slot in (MU, SIGMA, TAU):
        state.centres[slot] += 0.01 * ((mu if slot == MU else math.log(state.values[slot])) - state.centres[slot])
    per_scale, exponent = root_c0(state.values[BETA]) / tau, 2 / state.values[BETA]
    for i in range(len(state.theta)):
        deviation = state.theta[i] - mu
        tau_score = min(exponent * power(state.powers, abs(deviation) * per_scale), 10 * exponent)
        gap = _fade(averages, MEAN, i, state.theta[i])
        _fade(averages, VARIANCE, i, gap * gap)
        for move in (_PULL_MU, _PULL_TAU):
            score = tau_score if move == _PULL_TAU else tau_score / deviation if deviation else 0.0
            _fade(averages, _COVARIANCE + move, i, gap * _fade(averages, _SCORE + move, i, score))
        state.pulls[_PULL_MU, i] = min(max(averages[_COVARIANCE + _PULL_MU, i], 0.0), 1.0)
        state.pulls[_PULL_TAU, i] = min(max(averages[_COVARIANCE + _PULL_TAU, i], -2 * tau), 2 * tau)
