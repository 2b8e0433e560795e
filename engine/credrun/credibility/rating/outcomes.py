"""The law of a group's later mean, by which a backtest judges a model's ranges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups.shared import CV_RANGE
from credrun.credibility.rating.compound_poisson import chance_above, expected_claims
from credrun.numerics.arrays import Array

# For a model that gives only a mean and a variance: midway between the Poisson and the gamma.
_NEUTRAL_POWER = 1.5


class Outcome(NamedTuple):
    """For each group, as the model sees it: its later mean and weight, and the rate charged with its sd."""

    actual: Array
    weight: Array
    mean: Array
    sd: Array


# Gives the chances of less than the actual, and of no more. They differ where the law has a mass, as at 0.
Law = Callable[[Outcome], tuple[Array, Array]]


def by_moments(data: Experience, within: float) -> Law:
    """For a model with no distribution: a Tweedie law with its variance, or a normal one if ratios can be negative."""

    def law(outcome: Outcome) -> tuple[Array, Array]:
        from scipy.special import ndtr

        variance = outcome.sd**2 + within / outcome.weight
        normal = ndtr((outcome.actual - outcome.mean) / np.sqrt(variance))
        below, up_to = tweedie_chances(outcome, variance, _NEUTRAL_POWER)
        signed = (outcome.mean <= 0) | (data.ratio < 0).any()
        return np.where(signed, normal, below), np.where(signed, normal, up_to)

    return law


def tweedie_chances(outcome: Outcome, variance: Array, power: float) -> tuple[Array, Array]:
    claims = expected_claims(outcome.mean, variance / outcome.mean**power, power)
    up_to = np.where(outcome.actual < 0, 0, 1 - chance_above(outcome.actual / outcome.mean, claims, power))
    return np.where(outcome.actual > 0, up_to, 0), up_to


def share_inside(below: Array, up_to: Array, bounds: tuple[float, float]) -> Array:
    """How much of each outcome's span of percentiles lies within `bounds`.

    Counting a whole mass at 0 as inside would make any wide enough interval look right on a book of zeros.
    """
    overlap = np.clip(up_to, *bounds) - np.clip(below, *bounds)
    inside = np.where(up_to > below, overlap / (up_to - below), (bounds[0] <= up_to) & (up_to <= bounds[1]))
    return np.where(np.isnan(up_to), np.nan, inside)


def count_chances(outcome: Outcome, per_weight: float) -> tuple[Array, Array]:
    """The later count is negative binomial, if theta is taken as gamma with its posterior mean and sd."""
    from scipy.special import betainc

    volume = outcome.weight * per_weight
    count, shape = np.round(outcome.actual * volume), np.fmin((outcome.mean / outcome.sd) ** 2, CV_RANGE[0] ** -2)
    chance = shape / (shape + outcome.mean * volume)
    return np.where(count > 0, betainc(shape, count, chance), 0), betainc(shape, count + 1, chance)
