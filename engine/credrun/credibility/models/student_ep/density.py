"""The sampler's data and state, and the two misfits that its moves evaluate, for all groups at once."""

import math
from typing import NamedTuple

from credrun.mcmc import lanes
from credrun.mcmc.jit import helper, inlined
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

# Places in `State.values` and `State.tried`. The last three follow from the others and the thetas:
# sqrt(c0), and the sums of the two misfits.
MU, SIGMA, TAU, ALPHA, BETA, ROOT, EP_MISFIT, T_MISFIT = range(8)
SHARED, VALUES = 5, 8
# Rows of `State.groups`. Each theta as it is and as it is tried:
THETA, TRIAL = 0, 1
# Scratch space:
T_MISFITS, EP_MISFITS, GAIN, T_KEPT, EP_KEPT = range(2, 7)
# Learnt in warm-up: a slice's width, theta's mean and variance, and how far it follows mu and log tau;
WIDTH, MEAN, VARIANCE, PULL = range(7, 11)
# and behind each of the two pulls, its score's mean and covariance with theta.
SCORE, COVARIANCE, ROWS = 12, 14, 16
# Places in `State.learnt`, after the means of mu, log sigma and log tau: the sweeps so far, the variance of log tau,
# its covariance with mu, and so mu's slope on it.
SWEEPS, TAU_VARIANCE, MU_COVARIANCE, SLOPE = range(3, 7)


class Layers(NamedTuple):
    """The observations as (layers, pieces), padded with weights of 0, so that a loop runs across the groups.

    Piece i starts group i. A group with more periods than there are layers goes on in later pieces.
    """

    ratio: Array
    weight: Array
    # For each group, the first of its later pieces; and then the end of the last group's.
    later: Array


class Portfolio(NamedTuple):
    layers: Layers
    observations: int
    mu_prior: Density
    sigma_prior: Density
    tau_prior: Density
    alpha_prior: Density
    beta_prior: Density
    estimate_alpha: bool
    estimate_beta: bool


class State(NamedTuple):
    values: Array
    tried: Array
    groups: Array
    # Tuned in warm-up: the width of each shared move's slice.
    widths: Array
    learnt: Array


@inlined
def with_error(excess: float, error: float, precision: float, heavy: float) -> float:
    """The product of each 1 + square, less 1, so that one log serves a piece. If `heavy` is 0, the squares' sum."""
    return excess + precision * error * error * (1.0 + heavy * excess)


@helper
def t_kernel(sigma: float, alpha: float) -> tuple[float, float]:
    """`precision` and `heavy`, as `with_error` takes them."""
    heavy = 1.0 if alpha < math.inf else 0.0
    return 1.0 / (sigma * sigma * (alpha if heavy else 2.0)), heavy


@helper
def t_misfits(layers: Layers, groups: Array, row: int, sigma: float, alpha: float) -> float:
    """Minus the log t kernel about the thetas in `row`. Each group's goes in T_MISFITS, and the sum is given."""
    ratio, weight, later = layers
    count, pieces = len(later) - 1, ratio.shape[1]
    theta, misfits, in_pieces = groups[row], groups[T_MISFITS], later[count] > count
    precision, heavy = t_kernel(sigma, alpha)
    for i in range(count if in_pieces else 0):
        for piece in range(later[i], later[i + 1]):
            theta[piece] = theta[i]
    for piece in range(pieces):
        misfits[piece] = 0.0
    for layer in range(len(ratio)):
        for piece in range(pieces):
            error = ratio[layer, piece] - theta[piece]
            misfits[piece] = with_error(misfits[piece], error, precision * weight[layer, piece], heavy)
    for piece in range(pieces if heavy else 0):
        misfits[piece] = 0.5 * (alpha + 1.0) * lanes.log(1.0 + misfits[piece])
    for i in range(count if in_pieces else 0):
        for piece in range(later[i], later[i + 1]):
            misfits[i] += misfits[piece]
    return lanes.total(misfits, count)


@helper
def ep_misfits(groups: Array, row: int, count: int, values: Array) -> float:
    """Likewise for the exponential-power kernel, into EP_MISFITS."""
    mu, per_scale, exponent = values[MU], values[ROOT] / values[TAU], 2.0 / values[BETA]
    theta, misfits, size = groups[row], groups[EP_MISFITS], lanes.whole(count)
    # Two short loops keep more of the processor busy than one long one.
    for i in range(size):
        misfits[i] = exponent * lanes.log(abs(theta[i] - mu) * per_scale)
    for i in range(size):
        misfits[i] = lanes.exp(misfits[i])
    return lanes.total(misfits, count)
