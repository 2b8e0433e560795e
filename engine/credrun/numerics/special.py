"""The few special functions that the samplers' tables need. Importing scipy's would add a quarter to a small fit.

The tests hold them to scipy's.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from credrun.numerics.arrays import Array

_TINY = 1e-300
# Enough for shapes of a hundred million.
_MOST_TERMS = 100_000


def _each(function: Callable[[float], float], values: ArrayLike) -> Array:
    array = np.asarray(values, float)
    return np.fromiter(map(function, array.ravel().tolist()), float, array.size).reshape(array.shape)


def log_gamma(x: ArrayLike) -> Array:
    """For x > 0."""
    return _each(math.lgamma, x)


def normal_quantile(chance: ArrayLike) -> Array:
    return _each(NormalDist().inv_cdf, chance)


def _continued_fraction(first: Array, terms: Callable[[int], tuple[Array, Array | float]]) -> Array:
    """first + a1 / (b1 + a2 / (b2 + ...)), by Lentz's method; `terms(n)` gives an and bn."""
    value = above = np.where(first == 0, _TINY, first)
    below, settled = np.zeros_like(value), np.zeros(value.shape, dtype=bool)
    for n in range(1, _MOST_TERMS):
        a, b = terms(n)
        below, above = b + a * below, b + a / above
        # Adding _TINY changes nothing but a 0.
        below, above = 1 / (below + _TINY), above + _TINY
        change = above * below
        value = np.where(settled, value, value * change)
        settled |= ~(np.abs(change - 1) > 1e-15)
        if settled.all():
            break
    return value


def gamma_above(shape: ArrayLike, x: ArrayLike) -> Array:
    """The chance that a gamma variable of rate 1 exceeds x."""
    return _gamma_tails(shape, x)[1]


def gamma_below(shape: ArrayLike, x: ArrayLike) -> Array:
    return _gamma_tails(shape, x)[0]


def _gamma_tails(shape: ArrayLike, x: ArrayLike) -> tuple[Array, Array]:
    a, at = np.broadcast_arrays(np.asarray(shape, float), np.minimum(x, 1e100))
    is_low = at < a + 1
    # Each fraction converges fast on its own side only, and ends at once where its numerators are 0.
    low, high = np.where(is_low, at, 0.0), ~is_low
    lower = _continued_fraction(a, lambda n: (-(a + n // 2) * low if n % 2 else n // 2 * low, a + n))
    upper = _continued_fraction(at + 1 - a, lambda n: (n * (a - n) * high, at + 1 - a + 2 * n))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        front = np.exp(a * np.log(at) - at - log_gamma(shape))
        tail = front / np.where(is_low, lower, upper)
    return np.where(is_low, tail, 1 - tail), np.where(is_low, 1 - tail, tail)


def _root(
    rising: Callable[[Array], tuple[Array, Array]], start: Array, low: Array, high: Array, last_step: ArrayLike = 1e-9
) -> Array:
    """Newton's method, kept within a bracket. `rising` gives a function's value and its slope."""
    y = start
    for _ in range(200):
        with np.errstate(all="ignore"):
            value, slope = rising(y)
            newton = y - value / slope
        low, high = np.where(value < 0, y, low), np.where(value < 0, high, y)
        is_inside = (low <= newton) & (newton <= high)
        y, before = np.where(is_inside, newton, (low + high) / 2), y
        if (np.abs(y - before) < np.where(is_inside, last_step, 1e-9)).all():
            break
    return y


def gamma_exceeded(shape: ArrayLike, chance: float) -> Array:
    """The x at which `gamma_above` is `chance`."""
    a = np.asarray(shape, float)
    constant = log_gamma(a)

    def rising(log_x: Array) -> tuple[Array, Array]:
        return chance - gamma_above(a, np.exp(log_x)), np.exp(a * log_x - np.exp(log_x) - constant)

    # x^a / Γ(a + 1) bounds the lower tail.
    low = np.maximum((math.log1p(-chance) + log_gamma(a + 1)) / a, math.log(_TINY))
    return np.asarray(np.exp(_root(rising, low, low, np.log(2 * (a - math.log(chance))))))


def beta_below(first: ArrayLike, second: ArrayLike, x: ArrayLike) -> Array:
    """The chance that a beta variable with these two shapes is below x."""
    first, second, x = np.broadcast_arrays(*(np.asarray(part, float) for part in (first, second, x)))
    flip = x > (first + 1) / (first + second + 2)
    a, b, at = np.where(flip, second, first), np.where(flip, first, second), np.where(flip, 1 - x, x)

    def terms(n: int) -> tuple[Array, float]:
        m = n // 2
        return (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * at / ((a + n - 1) * (a + n)), 1.0

    with np.errstate(divide="ignore"):
        front = np.exp(a * np.log(at) + b * np.log1p(-at) + log_gamma(a + b) - log_gamma(a + 1) - log_gamma(b))
    tail = front / _continued_fraction(np.ones(at.shape), terms)
    return np.asarray(np.where(flip, 1 - tail, tail))


def beta_quantile(first: Array, second: Array, chance: ArrayLike) -> Array:
    """The x at which `beta_below` is `chance`, for shapes of about 1 or more."""
    constant = log_gamma(first + second) - log_gamma(first) - log_gamma(second)

    def rising(logit: Array) -> tuple[Array, Array]:
        slope = np.exp(constant + first * logit - (first + second) * np.logaddexp(0, logit))
        x = 1 / (1 + np.exp(-logit))
        gap = beta_below(first, second, x) - np.asarray(chance)
        # Halley's correction for the curvature, which halves the steps.
        return gap, np.clip(slope - gap * (first - (first + second) * x) / 2, slope / 2, 2 * slope)

    # The logit is nearly normal. Cornish and Fisher's correction allows for its skewness.
    z, sd = normal_quantile(chance), np.sqrt(1 / first + 1 / second)
    start = np.log(first / second) + z * sd + (1 / second - 1 / first) * (z * z + 2) / 6
    # The error left after one of Halley's steps is about its cube.
    return np.asarray(1 / (1 + np.exp(-_root(rising, start, start - 40, start + 40, last_step=1e-4 * sd))))
