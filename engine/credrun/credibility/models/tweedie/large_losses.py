"""How large each loss is against what its group's other periods lead one to expect."""

from dataclasses import dataclass

import numpy as np

from credrun.credibility.gamma_groups.interpolation import interpolated
from credrun.credibility.gamma_groups.shared import Shared
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.models.tweedie.shared_posterior import SharedPosterior
from credrun.credibility.rating.compound_poisson import chance_above_given_loss, expected_claims
from credrun.numerics.arrays import Array, blocks

_TABLE_STEP = 0.1
_HALVINGS = 12


@dataclass(frozen=True)
class Expected:
    """For each row with a loss: the Tweedie law with the mean and variance that its group's other periods predict.

    Chances are given that there is a loss. Otherwise a small policy's every loss would be rare.
    """

    mean: Array
    claims: Array
    power: float

    def tail(self, ratio: Array) -> Array:
        return chance_above_given_loss(ratio / self.mean, self.claims, self.power)

    def quantile(self, level: float) -> Array:
        def log_multiple(log_claims: Array) -> Array:
            claims = np.exp(log_claims[0])
            # By halving about the mean of a loss, on a scale that is fine near it; then by a straight line.
            centre, scale = -np.log(-np.expm1(-claims)), 1 / np.sqrt(1 + claims)
            low, high = -np.arcsinh(8 / scale), np.arcsinh(8 / scale)
            at_low, at_high = np.ones(len(claims)), np.zeros(len(claims))
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                tail = chance_above_given_loss(np.exp(centre + scale * np.sinh(middle)), claims, self.power)
                under = tail > 1 - level
                low, at_low = np.where(under, middle, low), np.where(under, tail, at_low)
                high, at_high = np.where(under, high, middle), np.where(under, at_high, tail)
            place = low + (high - low) * (at_low - 1 + level) / (at_low - at_high)
            return np.asarray(centre + scale * np.sinh(place))[None]

        return np.asarray(self.mean * np.exp(interpolated(log_multiple, np.log(self.claims)[None], _TABLE_STEP)[0]))


def expected_by_others(book: SharedPosterior, shared: Shared) -> Expected:
    """`shared` has one node."""
    lost = book.ratio > 0
    group, weight = book.data.groups.codes[lost], book.weight[lost]
    other_weight = np.maximum(book.group_weight[group] - weight, 0)
    other_loss = book.group_loss[group] - weight * book.ratio[lost]
    other_mean = np.where((other_weight > 0) & (other_loss > 0), other_loss / other_weight, 0)
    mean, variance = np.empty((2, len(group)))
    for part in blocks(len(group), 1, 4000):
        posteriors = Posteriors(shared, other_weight[part], other_mean[part])
        mean[part] = posteriors.mean[0]
        variance[part] = posteriors.variance[0] + posteriors.process_variance[0] / weight[part]
    power = shared.power.item()
    return Expected(mean, expected_claims(mean, variance / mean**power, power), power)
