"""Moves of each group's theta given the rest, and what warm-up learns about them."""

import math

from numpy.random import Generator

from credrun.credibility.models.student_ep.density import (
    ALPHA,
    BETA,
    COVARIANCE,
    EP_KEPT,
    EP_MISFIT,
    EP_MISFITS,
    GAIN,
    MEAN,
    MU,
    MU_COVARIANCE,
    PULL,
    ROOT,
    SCORE,
    SIGMA,
    SLOPE,
    SWEEPS,
    T_KEPT,
    T_MISFIT,
    T_MISFITS,
    TAU,
    TAU_VARIANCE,
    THETA,
    TRIAL,
    VARIANCE,
    WIDTH,
    Layers,
    State,
    ep_misfits,
    t_kernel,
    t_misfits,
    with_error,
)
from credrun.mcmc import lanes
from credrun.mcmc.jit import helper, in_any_order
from credrun.mcmc.moves import accepted, pick_pair, slice_move
from credrun.numerics.arrays import Array

_FADE = 0.01


@helper
def _piece(later: Array, i: int, number: int) -> int:
    return int(later[i] + number - 1) if number else i


@helper
def _density(x: float, args: tuple[Layers, Array, int, float]) -> float:
    (ratio, weight, later), values, i, unit = args
    theta, alpha, misfit = x * unit, values[ALPHA], 0.0
    precision, heavy = t_kernel(values[SIGMA], alpha)
    for number in range(1 + later[i + 1] - later[i]):
        piece, excess = _piece(later, i, number), 0.0
        for layer in range(len(ratio)):
            excess = with_error(excess, ratio[layer, piece] - theta, precision * weight[layer, piece], heavy)
        misfit += 0.5 * (alpha + 1.0) * math.log(1.0 + excess) if heavy else excess
    return -misfit - math.exp(2.0 / values[BETA] * math.log(abs(theta - values[MU]) * (values[ROOT] / values[TAU])))


_slice = slice_move(_density)


@helper
def _mode(layers: Layers, i: int, number: int, mu: float) -> float:
    """One of the group's ratios, or mu for a place that holds none."""
    ratio, weight, later = layers
    layer, piece = number % len(ratio), number // len(ratio)
    if piece > later[i + 1] - later[i]:
        return mu
    piece = _piece(later, i, piece)
    return float(ratio[layer, piece]) if weight[layer, piece] > 0.0 else mu


@helper
def slice_thetas(layers: Layers, state: State, jump: bool, adapt: bool, rng: Generator) -> None:
    (_, weight, later), values, groups = layers, state.values, state.groups
    for i in range(len(later) - 1):
        pieces, volume = 1 + later[i + 1] - later[i], 0.0
        for layer in range(len(weight)):
            volume += weight[layer, i]
        # In units of the normal model's conditional sd, one width serves at every tau.
        per_unit = math.sqrt(pieces * volume / (values[SIGMA] * values[SIGMA]) + 1.0 / (values[TAU] * values[TAU]))
        args = (layers, values, i, 1.0 / per_unit)
        x = _slice(args, groups[THETA, i] * per_unit, groups[WIDTH], i, adapt, rng)
        if jump:
            # Under heavy tails theta has a mode near each outlying ratio, and near mu: jump by their differences.
            one, other = pick_pair(pieces * len(weight) + 1, rng)
            step = (_mode(layers, i, one, values[MU]) - _mode(layers, i, other, values[MU])) * per_unit
            if accepted(_density(x + step, args) - _density(x, args), rng):
                x += step
        groups[THETA, i] = x / per_unit


@in_any_order
def _take_where_gained(kept: Array, tried: Array, gain: Array, count: int) -> float:
    """It gives the sum of what is then kept."""
    total = 0.0
    for i in range(count):
        now, proposed = kept[i], tried[i]
        kept[i] = proposed if gain[i] > 0.0 else now
        total += kept[i]
    return total


@helper
def propose_thetas(layers: Layers, state: State, rng: Generator) -> None:
    """Independent proposals from a t with 2 degrees of freedom, about where each theta is expected."""
    values, groups, count = state.values, state.groups, len(layers.later) - 1
    mu_gap, tau_gap = values[MU] - state.learnt[MU], math.log(values[TAU]) - state.learnt[TAU]
    trial, gain = groups[TRIAL], groups[GAIN]
    for i in range(count):
        trial[i], gain[i] = rng.random(), rng.random()
    for i in range(count):
        centre = groups[MEAN, i] + groups[PULL, i] * mu_gap + groups[PULL + 1, i] * tau_gap
        variance, u, now = 1.4 * groups[VARIANCE, i], trial[i], groups[THETA, i] - centre
        step = (u - 0.5) * math.sqrt(variance / (u * (1.0 - u)))
        # The ratio of the proposal's densities, over the uniform draw that decides.
        ratio = (variance + step * step) / (variance + now * now)
        trial[i], gain[i] = centre + step, lanes.log(ratio * math.sqrt(ratio) / gain[i])
    t_misfits(layers, groups, THETA, values[SIGMA], values[ALPHA])
    ep_misfits(groups, THETA, count, values)
    t_tried, ep_tried, t_kept, ep_kept = groups[T_MISFITS], groups[EP_MISFITS], groups[T_KEPT], groups[EP_KEPT]
    for i in range(count):
        t_kept[i], ep_kept[i] = t_tried[i], ep_tried[i]
    t_misfits(layers, groups, TRIAL, values[SIGMA], values[ALPHA])
    ep_misfits(groups, TRIAL, count, values)
    for i in range(count):
        gain[i] = gain[i] + (t_kept[i] + ep_kept[i]) - (t_tried[i] + ep_tried[i])
    _take_where_gained(groups[THETA], trial, gain, count)
    values[T_MISFIT] = _take_where_gained(t_kept, t_tried, gain, count)
    values[EP_MISFIT] = _take_where_gained(ep_kept, ep_tried, gain, count)


@helper
def _clipped(x: float, low: float, high: float) -> float:
    return low if x < low else high if x > high else x


@helper
def learn(state: State, count: int) -> None:
    """The centres, and the pulls: a posterior mean's slope in a prior's parameter is its covariance with the score."""
    values, groups, learnt = state.values, state.groups, state.learnt
    mu, tau, exponent = values[MU], values[TAU], 2.0 / values[BETA]
    mu_gap, tau_gap = mu - learnt[MU], math.log(tau) - learnt[TAU]
    learnt[SWEEPS] += 1.0
    learnt[MU] += _FADE * mu_gap
    learnt[SIGMA] += _FADE * (math.log(values[SIGMA]) - learnt[SIGMA])
    learnt[TAU] += _FADE * tau_gap
    learnt[TAU_VARIANCE] += _FADE * (tau_gap * tau_gap - learnt[TAU_VARIANCE])
    learnt[MU_COVARIANCE] += _FADE * (tau_gap * mu_gap - learnt[MU_COVARIANCE])
    # In a funnel no one slope is right, and a wrong one would jam tau's move at the neck.
    learnt[SLOPE] = learnt[MU_COVARIANCE] / learnt[TAU_VARIANCE] if 0.0 < learnt[TAU_VARIANCE] < 0.04 else 0.0
    ep_misfits(groups, THETA, count, values)
    for i in range(count):
        deviation, gap = groups[THETA, i] - mu, groups[THETA, i] - groups[MEAN, i]
        groups[MEAN, i] += _FADE * gap
        groups[VARIANCE, i] += _FADE * (gap * gap - groups[VARIANCE, i])
        tau_score = exponent * _clipped(groups[EP_MISFITS, i], 0.0, 10.0)
        for of_tau in range(2):
            score = (tau_score if of_tau else tau_score / deviation if deviation else 0.0) - groups[SCORE + of_tau, i]
            groups[SCORE + of_tau, i] += _FADE * score
            covariance = groups[COVARIANCE + of_tau, i]
            covariance = groups[COVARIANCE + of_tau, i] = covariance + _FADE * (gap * score - covariance)
            groups[PULL + of_tau, i] = _clipped(covariance, -2.0 * tau * of_tau, 2.0 * tau if of_tau else 1.0)
