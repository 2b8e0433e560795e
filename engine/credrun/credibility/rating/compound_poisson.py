"""The Tweedie law for a power between 1 and 2: a Poisson number of gamma claims.

Its variance is dispersion · mean^power. Apart from its scale it depends only on the expected number of `claims`
and a claim's gamma `shape`, so amounts are given here as multiples of the mean.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from credrun.numerics.arrays import Array

# The sums over the number of claims run this many standard deviations each way.
_REACH = 7


def claim_shape(power: Any) -> Any:
    return (2 - power) / (power - 1)


def expected_claims(mean: Array, dispersion: Any, power: Any) -> Array:
    claims: Array = mean ** (2 - power) / ((2 - power) * dispersion)
    return claims


def unit_deviance(actual: Array, mean: Array, power: Any) -> Array:
    rise, fall = 2 - power, power - 1
    deviance: Array = 2 * (mean**rise / rise + actual * mean**-fall / fall - actual**rise / (rise * fall))
    return deviance


def log_density_at_mean(claims: Array, shape: Array) -> Array:
    """The log of mean · density at the mean. Any other density is this one times exp(-deviance / 2 dispersion)."""
    from scipy.special import gammaln

    claims, shape = (np.ravel(values) for values in np.broadcast_arrays(claims, shape))
    log_rate = np.log(claims) + shape * np.log(claims * shape)

    def term(count: Array, at: Array) -> Array:
        log_term = count * log_rate[at] - gammaln(count + 1) - gammaln(count * shape[at])
        return np.asarray(np.exp(log_term - claims[at] * (1 + shape[at]) - offset[at]))

    # The first term can be far too small for a float, so it is taken out.
    offset = np.where(claims < 1, log_rate - gammaln(shape), 0)
    spread = np.sqrt((claims + 1) / (1 + shape))
    density: Array = offset + np.log(_sum_over_counts(term, claims, spread, spread))
    return density


def chance_above(multiple: Array, claims: Array, power: float) -> Array:
    """The chance of more than that multiple of the mean."""
    from scipy.special import gammaincc, gammaln

    shape = claim_shape(power)

    def term(count: Array, at: Array) -> Array:
        poisson = np.exp(count * np.log(claims[at]) - claims[at] - gammaln(count + 1))
        return np.asarray(poisson * gammaincc(count * shape, multiple[at] * claims[at] * shape))

    likeliest = claims * np.maximum(multiple, 1) ** (2 - power)
    chance: Array = np.minimum(
        _sum_over_counts(term, likeliest, np.sqrt(likeliest + 1), np.sqrt(likeliest / (1 + shape))), 1
    )
    return chance


def chance_above_given_loss(multiple: Array, claims: Array, power: float) -> Array:
    chance: Array = np.minimum(chance_above(multiple, claims, power) / -np.expm1(-claims), 1)
    return chance


def _sum_over_counts(term: Callable[[Array, Array], Array], centre: Array, spread: Array, detail: Array) -> Array:
    """Σ term(count, at) over counts from 1. Terms that change little within `detail` counts are summed in strides."""
    stride = np.maximum(1, np.floor(0.7 * detail))
    count, last = np.maximum(1, np.floor(centre - _REACH * spread)), centre + _REACH * spread + 2
    total, at = np.zeros(len(centre)), np.flatnonzero(centre < 1e14)
    total[~(centre < 1e14)] = np.nan
    while len(at):
        total[at] += stride[at] * term(count[at], at)
        count[at] += stride[at]
        at = at[count[at] <= last[at]]
    return total
