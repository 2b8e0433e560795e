"""The peak of a smooth density in up to four dimensions, and nodes that integrate over it.

A density takes many points at once, as rows, and gives their logs.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from credrun.numerics.arrays import Array

LogDensity = Callable[[Array], Array]

# For each dimension, the size and generator of a good lattice rule (Korobov's method).
_RULES = {1: (65, [1]), 2: (377, [1, 233]), 3: (266, [1, 27, 69]), 4: (307, [1, 121, 212, 171])}
# Differences are taken over this many standard deviations.
_DIFFERENCE = 0.02
_LONGEST_STEP = 2.0
_FRACTIONS = 0.5 ** np.array([0, 1, 2, 4, 7])
_ITERATIONS = 100
# The scale of the logistic law that places the nodes, in standard deviations. Its tails must outlast the density's,
# but in more dimensions fewer nodes can be spared for them. The longest tail goes on the first axis.
_SCALES = {1: [1.3], 2: [1.2, 1.2], 3: [1.2, 0.8, 0.8], 4: [1.2, 0.75, 0.75, 0.75]}
_ROUNDS = 6


class Unsettled(Exception):
    """The density has no single smooth peak."""


def peak(log_density: LogDensity, start: Array) -> tuple[Array, Array]:
    """The mode by Newton's method, and the inverse of the curvature there."""
    point, axes = start, 0.1 * np.eye(len(start))
    for _ in range(_ITERATIONS):
        value, slope, curvature = _derivatives(log_density, point, axes)
        # In these axes the curvature is near 1; where it is negative or nearly flat, go uphill all the same.
        sizes, directions = np.linalg.eigh(curvature)
        inverse = (directions / np.clip(np.abs(sizes), 1e-2, None)) @ directions.T
        step, covariance = axes @ inverse @ slope, axes @ inverse @ axes.T
        axes = np.linalg.cholesky(covariance)
        axes /= np.maximum(1, np.abs(axes).max(axis=0) / _LONGEST_STEP)
        gain = slope @ inverse @ slope
        if gain < 1e-6:
            return point + step, covariance
        trials = point + _FRACTIONS[:, None] * step / max(1, np.abs(step).max() / _LONGEST_STEP)
        values = np.nan_to_num(log_density(trials), nan=-np.inf)
        if values.max() > value:
            point = trials[values.argmax()]
        elif gain < 0.1:
            return point, covariance
    raise Unsettled


def nodes(log_density: LogDensity, centre: Array, covariance: Array) -> tuple[Array, Array]:
    """Points and weights that add up to 1. They are moved until their mean and spread are the density's own."""
    count, generator = _RULES[len(centre)]
    uniform = (np.outer(np.arange(count), generator) % count + 0.5) / count
    standard, log_placing = (
        np.log(uniform / (1 - uniform)) * _SCALES[len(centre)],
        np.log(uniform * (1 - uniform)).sum(axis=1),
    )
    for _ in range(_ROUNDS):
        axes = np.linalg.cholesky(covariance)
        points = centre + standard @ axes.T
        log_weight = log_density(points) - log_placing
        weight = np.nan_to_num(np.exp(log_weight - np.nanmax(log_weight)))
        weight /= weight.sum()
        shift = (weight[:, None] * standard).sum(axis=0)
        spread = np.einsum("n,ni,nj->ij", weight, standard - shift, standard - shift)
        sizes = np.linalg.eigvalsh(spread)
        if np.abs(shift).max() < 0.3 and sizes.min() > 0.6 and sizes.max() < 1.4:
            break
        centre, covariance = centre + axes @ shift, axes @ (spread + 0.02 * np.eye(len(centre))) @ axes.T
    if not 1 / np.sum(weight**2) > count / 15:
        raise Unsettled
    counts = weight > 1e-6
    return points[counts], weight[counts] / weight[counts].sum()


def _derivatives(log_density: LogDensity, point: Array, axes: Array) -> tuple[float, Array, Array]:
    """The value, the gradient and minus the Hessian, along the columns of `axes`."""
    size = len(point)
    pairs, unit = list(combinations(range(size), 2)), np.eye(size)
    moves = _DIFFERENCE * np.array([*unit, *(unit[one] + unit[other] for one, other in pairs)]) @ axes.T
    values = log_density(point + np.concatenate([np.zeros((1, size)), moves, -moves]))
    if not np.isfinite(values).all():
        raise Unsettled
    ahead, behind = np.split(values[1:] - values[0], 2)
    bends = -(ahead + behind) / _DIFFERENCE**2
    curvature = np.diag(bends[:size])
    for (one, other), bend in zip(pairs, bends[size:], strict=True):
        curvature[one, other] = curvature[other, one] = (bend - bends[one] - bends[other]) / 2
    return float(values[0]), (ahead - behind)[:size] / (2 * _DIFFERENCE), curvature
