"""Moves and densities that the compiled samplers share."""

import math
from collections.abc import Callable
from typing import Any

from numpy.random import Generator

from credrun.mcmc.jit import helper
from credrun.numerics.arrays import Array
from credrun.numerics.prior_density import log_prior_inside
from credrun.spec.priors import Density

_log_prior_inside = helper(log_prior_inside)
# A running product is moved into a sum of logs at this size, so that one log serves many factors.
PRODUCT_LIMIT = 1e100
_TARGET_TRIES = 2.6
SliceMove = Callable[[Any, float, Array, int, bool, Generator], float]


@helper
def log_prior(prior: Density, x: float) -> float:
    if not prior.lower < x < prior.upper:
        return -math.inf
    return float(_log_prior_inside(prior.family, prior.a, prior.b, x))


@helper
def log_prior_of_log(prior: Density, log_x: float) -> float:
    """The log density of log x, Jacobian included, whether the prior is on x or on its square."""
    return log_prior(prior, math.exp(prior.power * log_x)) + prior.power * log_x


def slice_move(log_density: Callable[[float, Any], float]) -> SliceMove:
    """Neal's (2003) slice move for a compiled `log_density(x, args)`, by shrinkage alone.

    `move(args, x, widths, slot, adapt, rng)` gives the new x, and tunes `widths[slot]` while `adapt` holds.
    A tuned width costs fewer evaluations than stepping out; one move in eight is 3 to 100 times wider, for
    the tails.
    """

    def move(args: Any, x: float, widths: Array, slot: int, adapt: bool, rng: Generator) -> float:
        chance = rng.random()
        wider = chance < 0.125
        width = widths[slot] * (0.4 / (chance + 0.004) if wider else 1.0)
        level = log_density(x, args) - rng.standard_exponential()
        left = x - width * rng.random()
        right = left + width
        for tries in range(1, 200):
            proposal = left + (right - left) * rng.random()
            if log_density(proposal, args) > level:
                if adapt and not wider:
                    widths[slot] *= math.exp(0.04 * (_TARGET_TRIES - min(tries, 12)))
                return float(proposal)
            if proposal < x:
                left = proposal
            else:
                right = proposal
        return x

    # A function passed as an argument would stop the kernel from being cached, hence this closure.
    # Its own name keeps its symbol apart from the other moves' when cached kernels are loaded together.
    move.__qualname__ = f"slice_{log_density.__module__}_{log_density.__name__}"
    return helper(move)


@helper
def accepted(log_ratio: float, rng: Generator) -> bool:
    """The Metropolis decision. A NaN is a rejection."""
    return log_ratio >= 0.0 or log_ratio > -rng.standard_exponential()


@helper
def pick(weights: Array, count: int, rng: Generator) -> int:
    """An index below `count`, in proportion to `weights`."""
    total = 0.0
    for index in range(count):
        total += weights[index]
    remaining = total * rng.random()
    for index in range(count - 1):
        remaining -= weights[index]
        if remaining < 0.0:
            return index
    return count - 1


@helper
def pick_by_log(log_weights: Array, count: int, rng: Generator) -> int:
    """As `pick`, from log weights, which it overwrites."""
    top = -math.inf
    for index in range(count):
        top = max(top, log_weights[index])
    for index in range(count):
        log_weights[index] = math.exp(log_weights[index] - top)
    return pick(log_weights, count, rng)


@helper
def pick_below(count: int, rng: Generator) -> int:
    return int(count * rng.random())


@helper
def pick_pair(count: int, rng: Generator) -> tuple[int, int]:
    """An ordered pair of different indices."""
    first = pick_below(count, rng)
    return first, (first + 1 + pick_below(count - 1, rng)) % count
