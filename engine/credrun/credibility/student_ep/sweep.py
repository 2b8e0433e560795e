"""The sampler. Both mixing variables, lambda and u, are integrated out, which mixes far better than Gibbs."""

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
from credrun.credibility.student_ep.joint_moves import MEAN, VARIANCE, is_thin, learn, move_with_thetas
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import accepted, log_prior, log_prior_of_log, pick_pair, slice_move
from credrun.mcmc.powers import fill_table, power
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density


@helper
def _theta_density(x: float, args: tuple[Array, Array, Array, float, float, float, float, float]) -> float:
    ratio, weight, powers, unit, mu, per_scale, precision, alpha = args
    return -t_misfit(ratio, weight, x * unit, precision, alpha) - power(powers, abs(x * unit - mu) * per_scale)


_slice_theta = slice_move(_theta_density)


@helper
def _move_thetas(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    values = state.values
    mu, alpha, precision, tau_precision = values[MU], values[ALPHA], 1 / values[SIGMA] ** 2, 1 / values[TAU] ** 2
    per_scale = root_c0(values[BETA]) / values[TAU]
    jumping = rng.random() < 0.05 and alpha < math.inf
    for i in range(len(state.theta)):
        rows = slice(data.starts[i], data.starts[i + 1])
        ratio = data.ratio[rows]
        # In units of the normal model's conditional sd, one width serves at every tau.
        per_unit = math.sqrt(data.group_weight[i] * precision + tau_precision)
        args = (ratio, data.weight[rows], state.powers, 1 / per_unit, mu, per_scale, precision, alpha)
        x = _slice_theta(args, state.theta[i] * per_unit, state.theta_widths, i, adapt, rng)
        if jumping:
            # Under heavy tails theta has a mode near each outlying ratio, and near mu: jump by their differences.
            one, other = pick_pair(len(ratio) + 1, rng)
            jump = ((ratio[one - 1] if one else mu) - (ratio[other - 1] if other else mu)) * per_unit
            if accepted(_theta_density(x + jump, args) - _theta_density(x, args), rng):
                x += jump
        state.theta[i] = x / per_unit


@helper
def _propose_thetas(data: Portfolio, state: State, rng: Generator) -> None:
    """Independent proposals from a t with 2 degrees of freedom, about where each theta is expected."""
    values, theta = state.values, state.theta
    mu, alpha, precision, per_scale = (
        values[MU],
        values[ALPHA],
        1 / values[SIGMA] ** 2,
        root_c0(values[BETA]) / values[TAU],
    )
    mu_gap, tau_gap = mu - state.centres[MU], math.log(values[TAU]) - state.centres[TAU]
    for i in range(len(theta)):
        rows = slice(data.starts[i], data.starts[i + 1])
        args = (data.ratio[rows], data.weight[rows], state.powers, 1.0, mu, per_scale, precision, alpha)
        centre = state.averages[MEAN, i] + state.pulls[0, i] * mu_gap + state.pulls[1, i] * tau_gap
        variance, u = 1.4 * state.averages[VARIANCE, i], rng.random()
        proposal = centre + (u - 0.5) * math.sqrt(variance / (u * (1 - u)))
        correction = 1.5 * math.log((variance + (proposal - centre) ** 2) / (variance + (theta[i] - centre) ** 2))
        gain = _theta_density(proposal, args) - _theta_density(theta[i], args) + correction
        theta[i] = proposal if gain > -rng.standard_exponential() else theta[i]


@helper
def _mu_density(x: float, args: tuple[Array, Array, float, float, Density]) -> float:
    theta, powers, tau, per_scale, prior = args
    return log_prior(prior, x * tau) - ep_misfit(theta, x * tau, per_scale, powers)


@helper
def _tau_density(log_tau: float, args: tuple[int, float, float, float, Density]) -> float:
    groups, misfit, log_now, exponent, prior = args
    return log_prior_of_log(prior, log_tau) - groups * log_tau - misfit * math.exp(exponent * (log_now - log_tau))


@helper
def _beta_density(beta: float, args: tuple[Array, Array, float, float, Density]) -> float:
    theta, powers, mu, tau, prior = args
    if not prior.lower < beta < prior.upper:
        return -math.inf
    fill_table(powers, 2 / beta)
    root = root_c0(beta)
    constant = math.log(root / beta) - math.lgamma(beta / 2)
    return log_prior(prior, beta) + len(theta) * constant - ep_misfit(theta, mu, root / tau, powers)


_slice_mu, _slice_tau, _slice_beta = slice_move(_mu_density), slice_move(_tau_density), slice_move(_beta_density)


@helper
def _move_group_law(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    """mu, tau and beta given the thetas. This mixes well when groups are thick."""
    values, theta, widths, powers = state.values, state.theta, state.widths, state.powers
    tau = values[TAU]
    per_scale = root_c0(values[BETA]) / tau
    values[MU] = tau * _slice_mu(
        (theta, powers, tau, per_scale, data.mu_prior), values[MU] / tau, widths, MU, adapt, rng
    )
    spread = (
        len(theta),
        ep_misfit(theta, values[MU], per_scale, powers),
        math.log(tau),
        2 / values[BETA],
        data.tau_prior,
    )
    for _ in range(2):
        values[TAU] = math.exp(_slice_tau(spread, math.log(values[TAU]), widths, TAU, adapt, rng))
    if data.estimate_beta:
        values[BETA] = _slice_beta(
            (theta, powers, values[MU], values[TAU], data.beta_prior), values[BETA], widths, BETA, adapt, rng
        )
        fill_table(powers, 2 / values[BETA])


@helper
def _error_density(x: float, args: tuple[bool, Array, Array, float, float, Density]) -> float:
    """Of x = log sigma, or of x = log alpha."""
    of_sigma, residual, weight, sigma, alpha, prior = args
    density = log_prior_of_log(prior, x)
    if density == -math.inf:
        return density
    if of_sigma:
        return density - len(residual) * x - t_misfit(residual, weight, 0.0, math.exp(-2 * x), alpha)
    alpha = math.exp(x)
    density += len(residual) * (math.lgamma((alpha + 1) / 2) - math.lgamma(alpha / 2) - x / 2)
    return density - t_misfit(residual, weight, 0.0, 1 / sigma**2, alpha)


_slice_errors = slice_move(_error_density)


@helper
def _move_error_law(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    values = state.values
    for j in range(len(data.ratio)):
        state.residual[j] = data.ratio[j] - state.theta[data.group[j]]
    if data.estimate_alpha:
        args = (False, state.residual, data.weight, values[SIGMA], values[ALPHA], data.alpha_prior)
        values[ALPHA] = math.exp(_slice_errors(args, math.log(values[ALPHA]), state.widths, ALPHA, adapt, rng))
    args = (True, state.residual, data.weight, values[SIGMA], values[ALPHA], data.sigma_prior)
    x = _slice_errors(args, math.log(values[SIGMA]), state.widths, SIGMA, adapt, rng)
    reflected = 2 * state.centres[SIGMA] - x
    values[SIGMA] = math.exp(
        reflected if accepted(_error_density(reflected, args) - _error_density(x, args), rng) else x
    )


@kernel
def advance(data: Portfolio, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets mu, sigma, tau, alpha, beta, the variance ratio and then the thetas."""
    fill_table(state.powers, 2 / state.values[BETA])
    for row in range(len(out)):
        for _ in range(thin):
            # Slice moves are sure but dear. Between them, a thick portfolio makes do with what warm-up learnt.
            thorough = rng.random() < (0.5 if adapt else 0.15) or is_thin(state)
            if thorough:
                _move_thetas(data, state, adapt, rng)
            else:
                _propose_thetas(data, state, rng)
            _move_group_law(data, state, adapt, rng)
            move_with_thetas(data, state, thorough, adapt, rng)
            _move_error_law(data, state, adapt, rng)
            if adapt:
                learn(state)
        for slot in range(SHARED):
            out[row, slot] = state.values[slot]
        out[row, SHARED] = (state.values[TAU] / state.values[SIGMA]) ** 2
        for i in range(len(state.theta)):
            out[row, SHARED + 1 + i] = state.theta[i]
