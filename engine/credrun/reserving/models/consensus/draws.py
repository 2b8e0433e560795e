"""Joint draws of the origins' reserves, with a given mean and heavy, skewed errors."""

import math
from functools import cache

import numpy as np
from numpy.random import Generator

from credrun.numerics.arrays import Array

_FREEDOM = 5


def reserve_draws(latest: Array, reserve: Array, covariance: Array, count: int, rng: Generator) -> Array:
    """(count, origins). `covariance` is the scale matrix of the errors."""
    return _skewed(reserve, latest + reserve, np.sqrt(np.diag(covariance)), _student_errors(covariance, count, rng))


def _student_errors(covariance: Array, count: int, rng: Generator) -> Array:
    """(count, origins) from a multivariate t with this scale matrix.

    Their sum takes evenly spaced quantiles, so that the total's range hardly depends on the seed.
    """
    size, total = len(covariance), covariance.sum()
    along = covariance.sum(axis=1) / math.sqrt(total) if total > 0 else np.zeros(size)
    scale = np.sqrt(np.diag(covariance))
    units = np.where(scale > 0, scale, 1.0)
    rest = (covariance - np.outer(along, along)) / np.outer(units, units)
    root = scale[:, None] * np.linalg.cholesky(rest + 1e-8 * np.eye(size))
    scores = rng.permutation(_even_scores(count))
    # Given its sum, a multivariate t has one more degree of freedom, and is wider the further out the sum is.
    width = np.sqrt((_FREEDOM + scores**2) / rng.chisquare(_FREEDOM + 1, count))
    others = np.einsum("ij,jd->id", root, rng.standard_normal((size, count)))
    errors: Array = (along[:, None] * scores + others * width).T
    return errors


def _skewed(reserve: Array, ultimate: Array, scale: Array, errors: Array) -> Array:
    """Draws whose mean is `reserve`, and whose ultimate is never below 0.

    exp(asinh z) is a lognormal's exp(z) near the middle, but has a mean under a t. It multiplies the reserve plus one
    `scale`, so that a small reserve may end below 0.
    """
    base = np.minimum(np.maximum(reserve, 0) + scale, np.maximum(ultimate, 0))
    relative = errors / np.where(base > 0, base, np.inf)
    growth = np.exp(np.arcsinh(relative))
    draws: Array = reserve + base * (growth / growth.mean(axis=0) - 1)
    return draws


@cache
def _even_scores(count: int) -> Array:
    """Quantiles of Student's t with 5 degrees of freedom, whose distribution function has a closed form."""
    angle = np.linspace(-math.pi / 2, math.pi / 2, 20_001)[1:-1]
    chance = 0.5 + (angle + np.sin(angle) * np.cos(angle) * (1 + 2 / 3 * np.cos(angle) ** 2)) / math.pi
    return np.asarray(math.sqrt(_FREEDOM) * np.tan(np.interp((np.arange(count) + 0.5) / count, chance, angle)))
