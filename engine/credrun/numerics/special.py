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
        below, above = 1 / np.where(below == 0, _TINY, below), np.where(above == 0, _TINY, above)
        value = np.where(settled, value, value * (above * below))
        settled |= ~(np.abs(above * below - 1) > 1e-15)
        if settled.all():
            break
    return value


def gamma_above(shape: ArrayLike, x: ArrayLike) -> Array:
    """The chance that a gamma variable of rate 1 exceeds x."""
    a, at = np.broadcast_arrays(np.asarray(shape, float), np.minimum(x, 1e100))
    is_low = at < a + 1
    # Each fraction converges fast on its own side only, and ends at once where its numerators are 0.
    low, high = np.where(is_low, at, 0.0), ~is_low
    lower = _continued_fraction(a, lambda n: (-(a + n // 2) * low if n % 2 else n // 2 * low, a + n))
    upper = _continued_fraction(at + 1 - a, lambda n: (n * (a - n) * high, at + 1 - a + 2 * n))
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        front = np.exp(a * np.log(at) - at - log_gamma(a))
        return np.asarray(np.where(is_low, 1 - front / lower, front / upper))


def gamma_exceeded(shape: ArrayLike, chance: float) -> Array:
    """The x at which `gamma_above` is `chance`, by Newton's method on log x, kept within a bracket."""
    a = np.asarray(shape, float)
    constant = log_gamma(a)
    # x^a / Γ(a + 1) bounds the lower tail.
    low = np.maximum((math.log1p(-chance) + log_gamma(a + 1)) / a, math.log(_TINY))
    high = np.log(2 * (a - math.log(chance)))
    y = low
    for _ in range(200):
        gap = gamma_above(a, np.exp(y)) - chance
        low, high = np.where(gap > 0, y, low), np.where(gap > 0, high, y)
        with np.errstate(all="ignore"):
            newton = y + gap * np.exp(np.exp(y) + constant - a * y)
        y, before = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2), y
        if (np.abs(y - before) < 1e-11).all():
            break
    return np.asarray(np.exp(y))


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
