"""The sampler. Both mixing variables, lambda and u, are integrated out, which mixes far better than Gibbs."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.arrays import Array
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import PRODUCT_LIMIT, accepted, log_prior, log_prior_of_log, pick_pair, slice_move
from credrun.spec.priors import Density

# Places in `State.values`, and of each move's width in `State.widths`.
MU, SIGMA, TAU, ALPHA, BETA = range(5)
SHIFT, STRETCH = 5, 6
SHARED = 5


class Portfolio(NamedTuple):
    ratio: Array
    weight: Array
    starts: Array
    group_weight: Array
    mu_prior: Density
    sigma_prior: Density
    tau_prior: Density
    alpha_prior: Density
    beta_prior: Density
    estimate_alpha: bool
    estimate_beta: bool


class State(NamedTuple):
    values: Array
    theta: Array
    widths: Array
    theta_widths: Array
    # For each observation: its ratio less theta, and its theta less mu.
    residual: Array
    deviation: Array


@helper
def _t_misfit(
    residual: Array,
    weight: Array,
    first: int,
    last: int,
    shift: float,
    slope: float,
    along: Array,
    sigma: float,
    alpha: float,
) -> float:
    """Minus the log t kernel of `residual - shift - slope * along`, over a range of observations."""
    total = 0.0
    if alpha == math.inf:
        for j in range(first, last):
            total += weight[j] * (residual[j] - shift - slope * along[j]) ** 2
        return total / (2 * sigma * sigma)
    product, precision = 1.0, 1 / (alpha * sigma * sigma)
    for j in range(first, last):
        product *= 1 + precision * weight[j] * (residual[j] - shift - slope * along[j]) ** 2
        if product > PRODUCT_LIMIT:
            total, product = total + math.log(product), 1.0
    return (alpha + 1) / 2 * (total + math.log(product))


@helper
def _power(size: float, exponent: float) -> float:
    if exponent == 1.0:
        return size
    if exponent == 2.0:
        return size * size
    if exponent == 4.0 or exponent == 8.0:
        fourth = (size * size) ** 2
        return fourth if exponent == 4.0 else fourth * fourth
    return math.exp(exponent * math.log(size))


@helper
def _root_c0(beta: float) -> float:
    return math.exp((math.lgamma(1.5 * beta) - math.lgamma(beta / 2)) / 2)


@helper
def _ep_misfit(theta: Array, mu: float, per_scale: float, exponent: float) -> float:
    total = 0.0
    for value in theta:
        total += _power(abs(value - mu) * per_scale, exponent)
    return total


@helper
def _theta_density(x: float, args: tuple[Array, Array, int, int, float, float, float, float, float, float]) -> float:
    ratio, weight, first, last, unit, mu, per_scale, exponent, sigma, alpha = args
    theta = x * unit
    return -_t_misfit(ratio, weight, first, last, theta, 0.0, ratio, sigma, alpha) - _power(
        abs(theta - mu) * per_scale, exponent
    )


_slice_theta = slice_move(_theta_density)


@helper
def _move_thetas(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    mu, sigma, tau, alpha, beta = (
        state.values[MU],
        state.values[SIGMA],
        state.values[TAU],
        state.values[ALPHA],
        state.values[BETA],
    )
    per_scale = _root_c0(beta) / tau
    for i in range(len(state.theta)):
        first, last = data.starts[i], data.starts[i + 1]
        # In units of the normal model's conditional sd, one width serves at every tau.
        unit = 1 / math.sqrt(data.group_weight[i] / sigma**2 + 1 / tau**2)
        args = (data.ratio, data.weight, first, last, unit, mu, per_scale, 2 / beta, sigma, alpha)
        x = _slice_theta(args, state.theta[i] / unit, state.theta_widths, i, adapt, rng)
        if alpha < math.inf and rng.random() < 0.03:
            # Under heavy tails theta has a mode near each outlying ratio, and near mu: jump by their differences.
            one, other = pick_pair(last - first + 1, rng)
            jump = (data.ratio[first + one - 1] if one else mu) - (data.ratio[first + other - 1] if other else mu)
            if accepted(_theta_density(x + jump / unit, args) - _theta_density(x, args), rng):
                x += jump / unit
        state.theta[i] = x * unit


@helper
def _mu_density(x: float, args: tuple[Array, float, float, float, Density]) -> float:
    theta, tau, per_scale, exponent, prior = args
    return log_prior(prior, x * tau) - _ep_misfit(theta, x * tau, per_scale, exponent)


_slice_mu = slice_move(_mu_density)


@helper
def _tau_density(log_tau: float, args: tuple[int, float, float, float, Density]) -> float:
    groups, misfit, log_now, exponent, prior = args
    return log_prior_of_log(prior, log_tau) - groups * log_tau - misfit * math.exp(exponent * (log_now - log_tau))


_slice_tau = slice_move(_tau_density)


@helper
def _beta_density(beta: float, args: tuple[Array, float, float, Density]) -> float:
    theta, mu, tau, prior = args
    if not prior.lower < beta < prior.upper:
        return -math.inf
    root = _root_c0(beta)
    constant = math.log(root / beta) - math.lgamma(beta / 2)
    return log_prior(prior, beta) + len(theta) * constant - _ep_misfit(theta, mu, root / tau, 2 / beta)


_slice_beta = slice_move(_beta_density)


@helper
def _move_group_law(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    """mu, tau and beta given the thetas. This mixes well when groups are thick."""
    values, theta, widths = state.values, state.theta, state.widths
    tau, exponent = values[TAU], 2 / values[BETA]
    per_scale = _root_c0(values[BETA]) / tau
    given = (theta, tau, per_scale, exponent, data.mu_prior)
    values[MU] = tau * _slice_mu(given, values[MU] / tau, widths, MU, adapt, rng)
    spread = (len(theta), _ep_misfit(theta, values[MU], per_scale, exponent), math.log(tau), exponent, data.tau_prior)
    for _ in range(2):
        values[TAU] = math.exp(_slice_tau(spread, math.log(values[TAU]), widths, TAU, adapt, rng))
    if data.estimate_beta:
        shape = (theta, values[MU], values[TAU], data.beta_prior)
        values[BETA] = _slice_beta(shape, values[BETA], widths, BETA, adapt, rng)


@helper
def _shared_density(x: float, args: tuple[int, Array, Array, Array, float, float, float, float, Density]) -> float:
    """The density of one move that all observations feel: of sigma, alpha, or all thetas with mu or tau."""
    move, residual, weight, deviation, mu, tau, sigma, alpha, prior = args
    count, shift, slope = len(residual), 0.0, 0.0
    density = log_prior(prior, x) if move == SHIFT else log_prior_of_log(prior, x)
    if density == -math.inf:
        return density
    if move == SHIFT:
        shift = x - mu
    elif move == STRETCH:
        slope = math.exp(x) / tau - 1
    elif move == SIGMA:
        sigma = math.exp(x)
        density -= count * x
    else:
        alpha = math.exp(x)
        density += count * (math.lgamma((alpha + 1) / 2) - math.lgamma(alpha / 2) - x / 2)
    return density - _t_misfit(residual, weight, 0, count, shift, slope, deviation, sigma, alpha)


_slice_shared = slice_move(_shared_density)


@helper
def _shared_move(
    move: int, x: float, prior: Density, data: Portfolio, state: State, adapt: bool, rng: Generator
) -> float:
    values = state.values
    args = (
        move,
        state.residual,
        data.weight,
        state.deviation,
        values[MU],
        values[TAU],
        values[SIGMA],
        values[ALPHA],
        prior,
    )
    return _slice_shared(args, x, state.widths, move, adapt, rng)


@helper
def _refresh(data: Portfolio, state: State) -> None:
    for i in range(len(state.theta)):
        for j in range(data.starts[i], data.starts[i + 1]):
            state.residual[j] = data.ratio[j] - state.theta[i]
            state.deviation[j] = state.theta[i] - state.values[MU]


@helper
def _sweep(data: Portfolio, state: State, adapt: bool, rng: Generator) -> None:
    values, theta, widths = state.values, state.theta, state.widths
    _move_thetas(data, state, adapt, rng)
    _move_group_law(data, state, adapt, rng)
    _refresh(data, state)
    values[SIGMA] = math.exp(_shared_move(+SIGMA, math.log(values[SIGMA]), data.sigma_prior, data, state, adapt, rng))
    if data.estimate_alpha:
        values[ALPHA] = math.exp(
            _shared_move(+ALPHA, math.log(values[ALPHA]), data.alpha_prior, data, state, adapt, rng)
        )
    # Moving every theta along with mu and tau crosses the funnel that thin groups make. With thick
    # groups these steps are short, and are made less often.
    if widths[STRETCH] > 0.6 * widths[TAU] or rng.random() < (0.5 if adapt else 0.1):
        mu = _shared_move(+SHIFT, values[MU], data.mu_prior, data, state, adapt, rng)
        for i in range(len(theta)):
            theta[i] += mu - values[MU]
        values[MU] = mu
        _refresh(data, state)
        tau = math.exp(_shared_move(+STRETCH, math.log(values[TAU]), data.tau_prior, data, state, adapt, rng))
        for i in range(len(theta)):
            theta[i] = mu + (theta[i] - mu) * tau / values[TAU]
        values[TAU] = tau


@kernel
def advance(data: Portfolio, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets mu, sigma, tau, alpha, beta, the variance ratio and then the thetas."""
    for row in range(len(out)):
        for _ in range(thin):
            _sweep(data, state, adapt, rng)
        for slot in range(SHARED):
            out[row, slot] = state.values[slot]
        out[row, SHARED] = (state.values[TAU] / state.values[SIGMA]) ** 2
        for i in range(len(state.theta)):
            out[row, SHARED + 1 + i] = state.theta[i]
