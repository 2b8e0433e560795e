"""One group's likelihood, and the coordinates of its priors, for the kernels."""

import math
from typing import NamedTuple

from credrun.mcmc.jit import helper, in_any_order
from credrun.numerics.arrays import Array

# The log rate, log scale and xi at the threshold; or, as "natural" coordinates, mu, log psi and xi.
# The log Jacobian from the second to the first is the log scale.
Point = tuple[float, float, float]
# The coordinates that a prior is on. SEVERITY has the log scale at a threshold common to all groups.
AT_THRESHOLD, NATURAL, SEVERITY = range(3)
VOLUME, FLOOR, TIME = range(3)
# A float holds up to about e^709.
_LARGEST_LOG = 700.0


class Seen(NamedTuple):
    """`Exceedances`, as a kernel takes them. The excesses are sorted, and `periods` has the three columns above."""

    exact: Array
    censored: Array
    periods: Array
    time_total: float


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
def to_frame(point: Point, frame: int, threshold: float, common_threshold: float) -> tuple[Point, float]:
    """The point in a prior's coordinates, and the log Jacobian."""
    log_rate, log_scale, xi = point
    if frame == NATURAL:
        return to_natural(point, threshold), log_scale
    if frame == AT_THRESHOLD or threshold == common_threshold or xi <= 0:
        # A tail with an upper end may never reach the common threshold, so it keeps its own scale.
        return point, 0.0
    growth = math.log1p(xi * (common_threshold - threshold) * math.exp(-log_scale))
    return (log_rate, log_scale + growth, xi), -growth


@in_any_order
def _product_of_brackets(excesses: Array, slope: float) -> float:
    product = 1.0
    for index in range(len(excesses)):
        product *= 1 + slope * excesses[index]
    return product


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
    # One log serves as many brackets as can be multiplied safely. The last of them is the farthest from 1.
    end = count
    while end > 0:
        farthest = abs(math.log1p(slope * excesses[end - 1]))
        start = end - max(1, int(_LARGEST_LOG / farthest)) if farthest * end > _LARGEST_LOG else 0
        total += math.log(_product_of_brackets(excesses[start:end], slope))
        end = start
    return count * log_scale + (1 + 1 / xi) * total


@helper
def _hazard(excess: float, log_scale: float, xi: float) -> float:
    """Minus the log of the chance that an excess is larger."""
    z = excess * math.exp(-log_scale)
    return math.log1p(max(xi * z, -1.0)) / xi if xi != 0 else z


@helper
def log_likelihood(seen: Seen, point: Point, trend: float, count_only: bool) -> float:
    """Poisson counts, and unless `count_only` the generalized Pareto sizes, which the rate and trend do not touch."""
    log_rate, log_scale, xi = point
    volume = 0.0
    for period in range(len(seen.periods)):
        floor, log_share = seen.periods[period, FLOOR], trend * seen.periods[period, TIME]
        if floor > 0:
            log_share -= _hazard(floor, log_scale, xi)
        volume += seen.periods[period, VOLUME] * (math.exp(log_share) if log_share != 0 else 1.0)
    density = (len(seen.exact) + len(seen.censored)) * log_rate - volume * math.exp(log_rate) + trend * seen.time_total
    if count_only:
        return density
    for excess in seen.censored:
        density -= _hazard(excess, log_scale, xi)
    return density - _pareto_misfit(seen.exact, log_scale, xi)
