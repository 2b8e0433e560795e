"""One group's likelihood, and its two sets of coordinates, for the kernels."""

import math

from credrun.mcmc.jit import helper
from credrun.mcmc.moves import PRODUCT_LIMIT
from credrun.numerics.arrays import Array

# The log rate, log scale and xi at the threshold; or, as "natural" coordinates, mu, log psi and xi.
# The log Jacobian from the second to the first is the log scale.
Point = tuple[float, float, float]


@helper
def to_natural(point: Point, threshold: float) -> Point:
    log_rate, log_scale, xi = point
    growth = math.expm1(xi * log_rate) / xi if xi != 0 else log_rate
    return threshold + math.exp(log_scale) * growth, log_scale + xi * log_rate, xi


@helper
def from_natural(natural: Point, threshold: float) -> Point:
    """NaN if the bracket is not positive at the threshold."""
    mu, log_psi, xi = natural
    z = (threshold - mu) * math.exp(-log_psi)
    log_bracket = math.log1p(xi * z)
    return -log_bracket / xi if xi != 0 else -z, log_psi + log_bracket, xi


@helper
def _pareto_misfit(excesses: Array, log_scale: float, xi: float) -> float:
    """Minus the generalized Pareto log likelihood."""
    count, per_scale = len(excesses), math.exp(-log_scale)
    slope, total = xi * per_scale, 0.0
    if count and not 1 + slope * excesses[count - 1] > 0:
        return math.inf
    if abs(xi) < 1e-6:
        # The product below would lose every digit once it is divided by xi.
        for excess in excesses:
            total += (1 + xi) * (math.log1p(slope * excess) / xi if xi != 0 else excess * per_scale)
        return count * log_scale + total
    product = 1.0
    for excess in excesses:
        product *= 1 + slope * excess
        if not 1 / PRODUCT_LIMIT < product < PRODUCT_LIMIT:
            total, product = total + math.log(product), 1.0
    return count * log_scale + (1 + 1 / xi) * (total + math.log(product))


@helper
def log_likelihood(excesses: Array, years: float, point: Point, rate_only: bool) -> float:
    """A Poisson count, and unless `rate_only` the generalized Pareto sizes, which the rate does not touch."""
    log_rate, log_scale, xi = point
    count = len(excesses) * log_rate - years * math.exp(log_rate)
    return count if rate_only else count - _pareto_misfit(excesses, log_scale, xi)
