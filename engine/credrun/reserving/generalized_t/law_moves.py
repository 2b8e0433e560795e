"""The error law inside the sampler: its kernel, and the moves of sigma, sigma_right, p and q."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import PRODUCT_LIMIT, log_prior_of_log, slice_move
from credrun.mcmc.powers import fill_table, power
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

# The order of the moves: each drags the later values along, by their regression on it.
P, Q, SIGMA, SIGMA_RIGHT = range(4)
SLOTS = 4


class Tuning(NamedTuple):
    """Learnt in warm-up, in the coordinates of `_coordinate`."""

    widths: Array
    mean: Array
    covariance: Array
    # Column m is the direction of move m, with 1 on the diagonal.
    directions: Array


class LawPriors(NamedTuple):
    sigma: Density
    sigma_right: Density
    p: Density
    q: Density
    # For each slot, whether it is sampled.
    free: tuple[bool, bool, bool, bool]


class Kernel(NamedTuple):
    """The law as it stands, with a table for its powers. sigma_right is 0 unless it is two-piece."""

    p: float
    q: float
    sigma: float
    sigma_right: float
    powers: Array


@helper
def kernel_of(law: Array, powers: Array) -> Kernel:
    fill_table(powers, law[P])
    return Kernel(law[P], law[Q], law[SIGMA], law[SIGMA_RIGHT], powers)


@helper
def misfit(residual: Array, cells: Array, slopes: Array, step: float, law: Kernel) -> float:
    """Minus the log kernel of the residuals of some cells, each less `step` times its slope."""
    p, q, sigma, sigma_right, powers = law
    plain, logs, product, per_sigma, per_q = 0.0, 0.0, 1.0, 1 / sigma, 1 / q
    for entry in range(len(cells)):
        error = residual[cells[entry]] - step * slopes[entry]
        if sigma_right > 0 and error >= 0:
            plain += (error / sigma_right) ** 2
            continue
        size = abs(error) * per_sigma
        raised = size * size if p == 2 else (math.inf if size > 1 else 0.0) if p == math.inf else power(powers, size)
        if q == math.inf:
            plain += raised
        elif raised > PRODUCT_LIMIT:
            logs += p * math.log(size) - math.log(q)
        else:
            product *= 1 + raised * per_q
            if product > PRODUCT_LIMIT:
                logs, product = logs + math.log(product), 1.0
    return plain if q == math.inf else plain + (q + 1 / p) * (logs + math.log(product))


@helper
def half_width(p: float, q: float) -> float:
    """The integral of the kernel over one side, at sigma 1."""
    if q == math.inf:
        return math.exp(math.lgamma(1 + 1 / p))
    return math.exp(math.log(q) / p + math.lgamma(1 + 1 / p) + math.lgamma(q) - math.lgamma(q + 1 / p))


@helper
def draw_error(law: Kernel, rng: Generator) -> float:
    p, q, sigma, sigma_right, _ = law
    left = sigma * half_width(p, q)
    right = sigma_right * math.sqrt(math.pi) / 2 if sigma_right > 0 else left
    upward = rng.random() * (left + right) < right
    if upward and sigma_right > 0:
        return abs(rng.standard_normal()) * sigma_right / math.sqrt(2)
    reach = rng.standard_gamma(1 + 1 / p) * (1.0 if q == math.inf else q / rng.standard_gamma(q))
    return float((sigma if upward else -sigma) * reach ** (1 / p) * rng.random())


class _Errors(NamedTuple):
    """The residuals, ready for many evaluations. The first `heavy` entries are those under the generalized t."""

    logs: Array
    # |error / sigma| ** p at the law below.
    powers: Array
    heavy: int
    cells: int
    right_squares: float
    sigma: float
    p: float


@helper
def _log_likelihood(errors: _Errors, sigma: float, sigma_right: float, p: float, q: float) -> float:
    log_sigma = math.log(sigma)
    factor = math.exp(p * (math.log(errors.sigma) - log_sigma))
    reuse = p == errors.p and 1e-50 < factor < 1e50
    total, product, per_q = 0.0, 1.0, 1 / q
    for entry in range(errors.heavy):
        raised = errors.powers[entry] * factor if reuse else math.exp(p * (errors.logs[entry] - log_sigma))
        if q == math.inf:
            total += raised
        elif raised > PRODUCT_LIMIT:
            total += p * (errors.logs[entry] - log_sigma) - math.log(q)
        else:
            product *= 1 + raised * per_q
            if product > PRODUCT_LIMIT:
                total, product = total + math.log(product), 1.0
    if q < math.inf:
        total = (q + 1 / p) * (total + math.log(product))
    width = sigma * half_width(p, q)
    if sigma_right > 0:
        return (
            -total
            - errors.right_squares / sigma_right**2
            - errors.cells * math.log(width + sigma_right * math.sqrt(math.pi) / 2)
        )
    return -total - errors.cells * math.log(2 * width)


@helper
def _coordinate(law: Array, slot: int) -> float:
    """The data pin the density at the peak far better than sigma, so sigma's coordinate is the law's width."""
    return math.log(law[slot] * (half_width(law[P], law[Q]) if slot == SIGMA else 1.0))


@helper
def _moved(move: int, x: float, law: Array, directions: Array) -> tuple[float, float, float, float]:
    """p, q, sigma and sigma_right after a step. Each move is a shear of their logs, so it has no Jacobian."""
    p, q = law[P] * math.exp(x * directions[P, move]), law[Q] * math.exp(x * directions[Q, move])
    sigma = law[SIGMA] * math.exp(x * directions[SIGMA, move])
    if move < SIGMA:
        sigma *= half_width(law[P], law[Q]) / half_width(p, q)
    return p, q, sigma, law[SIGMA_RIGHT] * math.exp(x * directions[SIGMA_RIGHT, move])


@helper
def _law_density(x: float, args: tuple[int, _Errors, Array, Array, LawPriors]) -> float:
    move, errors, law, directions, priors = args
    p, q, sigma, sigma_right = _moved(move, x, law, directions)
    prior = log_prior_of_log(priors.sigma, math.log(sigma))
    prior += log_prior_of_log(priors.sigma_right, math.log(sigma_right)) if priors.free[SIGMA_RIGHT] else 0.0
    prior += log_prior_of_log(priors.p, math.log(p)) if priors.free[P] else 0.0
    prior += log_prior_of_log(priors.q, math.log(q)) if priors.free[Q] else 0.0
    return prior if prior == -math.inf else prior + _log_likelihood(errors, sigma, sigma_right, p, q)


_slice_law = slice_move(_law_density)


@helper
def _learn(priors: LawPriors, law: Array, tuning: Tuning, deviation: Array) -> None:
    """Update a fading covariance, and take the directions from its LDL' factors. p and q lie along a narrow ridge."""
    for row in range(SLOTS):
        deviation[row] = _coordinate(law, row) - tuning.mean[row] if priors.free[row] else 0.0
        tuning.mean[row] += 0.02 * deviation[row]
        for column in range(row + 1):
            tuning.covariance[row, column] += 0.005 * (
                deviation[row] * deviation[column] - tuning.covariance[row, column]
            )
    variance = deviation
    for row in range(SLOTS):
        for column in range(row + 1):
            rest = tuning.covariance[row, column]
            for earlier in range(column):
                rest -= tuning.directions[row, earlier] * tuning.directions[column, earlier] * variance[earlier]
            if column == row:
                variance[row] = rest + 1e-6
            else:
                tuning.directions[row, column] = rest / variance[column]


@helper
def move_law(
    priors: LawPriors,
    residual: Array,
    law: Array,
    tuning: Tuning,
    logs: Array,
    powers: Array,
    adapt: bool,
    rng: Generator,
) -> None:
    """`logs` and `powers` are scratch space."""
    count, right_squares = 0, 0.0
    for error in residual:
        if priors.free[SIGMA_RIGHT] and error >= 0:
            right_squares += error * error
        else:
            logs[count] = math.log(abs(error))
            count += 1
    errors = _Errors(logs, powers, count, len(residual), right_squares, law[SIGMA], math.nan)
    for move in range(SLOTS):
        if move == Q:
            # p is settled for this sweep, so the other moves can share the powers.
            log_sigma = math.log(law[SIGMA])
            for entry in range(count):
                powers[entry] = math.exp(law[P] * (logs[entry] - log_sigma))
            errors = _Errors(logs, powers, count, len(residual), right_squares, law[SIGMA], law[P])
        for _ in range(priors.free[move] * (2 if move < SIGMA else 1)):
            step = _slice_law((move, errors, law, tuning.directions, priors), 0.0, tuning.widths, move, adapt, rng)
            law[P], law[Q], law[SIGMA], law[SIGMA_RIGHT] = _moved(move, step, law, tuning.directions)
    if adapt:
        _learn(priors, law, tuning, logs)
