"""The sampler's data and state, and the two log kernels that its moves evaluate."""

import math
from typing import NamedTuple

import numpy as np

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import PRODUCT_LIMIT
from credrun.mcmc.powers import power
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

# Places in `State.values`, and of their moves' widths in `State.widths`; the joint moves' widths follow.
MU, SIGMA, TAU, ALPHA, BETA = range(5)
SHARED = 5


class Portfolio(NamedTuple):
    ratio: Array
    weight: Array
    group: Array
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
    # Learnt in warm-up: how far each theta follows mu and log tau, as (2, groups), and the averages behind that.
    pulls: Array
    averages: Array
    # Also learnt: the means of mu, log sigma and log tau, which the reflections turn about.
    centres: Array
    # Scratch space: for each group, for each observation, and for the powers 2 / beta.
    trial: Array
    residual: Array
    powers: Array


@helper
def _factor(values: Array, weight: Array, j: int, centre: float, precision: float) -> float:
    # An unsigned index spares numba's test for a negative one.
    return float(1 + precision * weight[np.uint64(j)] * (values[np.uint64(j)] - centre) ** 2)


@helper
def t_misfit(values: Array, weight: Array, centre: float, precision: float, alpha: float) -> float:
    """Minus the log t kernel of `values` about `centre`; `precision` is 1 / sigma²."""
    total = 0.0
    if alpha == math.inf:
        for j in range(len(values)):
            total += weight[j] * (values[j] - centre) ** 2
        return total * precision / 2
    product, precision, whole = 1.0, precision / alpha, len(values) // 4 * 4
    # Four factors at a time, so that each multiplication need not wait for the last.
    for j in range(0, whole, 4):
        first = _factor(values, weight, j, centre, precision) * _factor(values, weight, j + 1, centre, precision)
        second = _factor(values, weight, j + 2, centre, precision) * _factor(values, weight, j + 3, centre, precision)
        product *= first * second
        if product > PRODUCT_LIMIT:
            total, product = total + math.log(product), 1.0
    for j in range(whole, len(values)):
        product *= _factor(values, weight, j, centre, precision)
    return (alpha + 1) / 2 * (total + math.log(product))


@helper
def root_c0(beta: float) -> float:
    return math.exp((math.lgamma(1.5 * beta) - math.lgamma(beta / 2)) / 2)


@helper
def ep_misfit(theta: Array, mu: float, per_scale: float, powers: Array) -> float:
    """Minus the log exponential-power kernel; `per_scale` is sqrt(c0) / tau."""
    total = 0.0
    for value in theta:
        total += power(powers, abs(value - mu) * per_scale)
    return total
