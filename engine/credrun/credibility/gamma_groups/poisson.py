"""A group's theta given the shared parameters, when its counts are Poisson."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from credrun.credibility.gamma_groups.shared import Shared
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class PoissonPosteriors:
    """Gamma laws, in closed form. `weight` times `observed` is the count."""

    shared: Shared
    weight: Array
    observed: Array

    @cached_property
    def shape(self) -> Array:
        return np.asarray(self.shared.shape + self.weight * self.observed)

    @cached_property
    def rate(self) -> Array:
        return np.asarray(self.shared.rate + self.weight)

    @property
    def log_evidence(self) -> Array:
        """The negative binomial likelihood, over the Poisson's at the group's own mean."""
        count, prior = self.weight * self.observed, self.shared.shape
        mixed = gammaln(self.shape) - gammaln(prior) - prior * np.log1p(self.weight / self.shared.rate)
        return np.asarray(mixed - count * np.log(self.rate) - xlogy(count, self.observed) + count)

    @property
    def mean(self) -> Array:
        return np.asarray(self.shape / self.rate)

    @property
    def variance(self) -> Array:
        return np.asarray(self.shape / self.rate**2)

    @property
    def credibility(self) -> Array:
        return np.asarray(self.weight / self.rate)

    def chance_below(self, theta: Array) -> Array:
        return np.asarray(gammainc(self.shape, self.rate * theta))
