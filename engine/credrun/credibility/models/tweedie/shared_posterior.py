"""The posterior of the shared parameters, from the scatter within groups and from what persists between periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.interpolation import Points, points_for
from credrun.credibility.gamma_groups.shared import Shared, SmoothPrior, log_prior
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.rating.compound_poisson import chance_above, expected_claims
from credrun.credibility.rating.persistence import Persistence
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.spec.priors import Gamma

# A thin book cannot tell small differences from none. A premium should then charge for none, and an interval should
# allow for some, so only the first prior has weight near 0.
CV_FOR_PREMIUMS, CV_FOR_INTERVALS = Gamma(shape=0.6, rate=0.6), Gamma(shape=2, rate=2)
_STARTS = np.linspace(-5, 2, 29)


@dataclass(frozen=True)
class Beliefs:
    """None stands for a collective that a tariff fixes, the default priors of cv, and a flat prior on log phi."""

    collective: SmoothPrior | None
    cv: SmoothPrior | None
    phi: SmoothPrior | None

    def log_prior_of_cv(self, shared: Shared) -> Array:
        return log_prior(self.cv or CV_FOR_PREMIUMS, shared.cv)

    def for_intervals(self, mass: Array, shared: Shared) -> Array:
        """The nodes' mass under the prior that the intervals take."""
        moved = mass * np.exp(log_prior(self.cv or CV_FOR_INTERVALS, shared.cv) - self.log_prior_of_cv(shared))
        return np.asarray(moved / moved.sum())


@dataclass(frozen=True)
class SharedPosterior:
    """Ratios and weights are multiples of the data's means, so that nothing depends on their units.

    The coordinates are log cv, the log of the variance within groups, and log collective where that is free. The last
    two are measured from their estimates.
    """

    data: Experience
    # After any cap.
    ratio: Array
    beliefs: Beliefs
    power: float
    context: Context

    @cached_property
    def weight(self) -> Array:
        return np.asarray(self.data.weight / self.data.weight.mean())

    @cached_property
    def group_weight(self) -> Array:
        return self.data.by_group(self.weight)

    @cached_property
    def group_loss(self) -> Array:
        return self.data.by_group(self.weight * self.ratio)

    @cached_property
    def points(self) -> Points:
        return points_for(self.group_weight, self.group_loss / self.group_weight)

    @cached_property
    def persistence(self) -> Persistence:
        # The part of the tariff that stands for losses below the cap.
        tariff = float(np.average(self.ratio, weights=self.weight)) / self.data.mean
        return Persistence(self.data.groups.codes, self.weight, self.ratio, tariff if self.data.tariff else None)

    @cached_property
    def _collective(self) -> tuple[float, float]:
        """Its estimate, and the variance of its log."""
        return self.persistence.collective(self.persistence.likeliest_cv())

    @cached_property
    def peak(self) -> tuple[Array, Array]:
        return cubature.peak(self.log_density, best_start(self.log_density, 3 if self.beliefs.collective else 2))

    @property
    def likeliest(self) -> Shared:
        return self.shared_at(self.peak[0][None])

    def shared_at(self, coordinates: Array) -> Shared:
        ones, cv = np.ones((len(coordinates), 1)), np.exp(coordinates[:, :1])
        mean = self._collective[0]
        collective = mean * (np.exp(coordinates[:, 2:]) if self.beliefs.collective else ones)
        within = self.persistence.within * np.exp(coordinates[:, 1:2])
        # The variance within groups is the mean of phi · theta^power.
        shape = Shared(collective, cv, ones, ones).shape
        moment = np.exp(gammaln(shape + self.power) - gammaln(shape)) * (mean / shape) ** self.power
        return Shared(collective, cv, within / moment, self.power * ones)

    def phi_in_the_data(self, shared: Shared) -> Array:
        return np.asarray(shared.phi * self.data.weight.mean() * self.data.mean ** (2 - shared.power))

    def log_density(self, coordinates: Array) -> Array:
        self.context.progress(0)
        shared, beliefs = self.shared_at(coordinates), self.beliefs
        density = self.persistence.log_likelihood(coordinates[:, 0]) + beliefs.log_prior_of_cv(shared)
        density -= 0.5 * (coordinates[:, 1] / self.persistence.scatter[1]) ** 2
        if beliefs.collective:
            density -= 0.5 * coordinates[:, 2] ** 2 / self._collective[1]
            density += log_prior(beliefs.collective, self.data.mean * shared.collective)
        if beliefs.phi:
            density += log_prior(beliefs.phi, self.phi_in_the_data(shared))
        return np.asarray(density)

    def chance_so_high(self, shared: Shared, group: Array, theta: Array) -> Array:
        """Of a mean above each group's, at that theta. `shared` has one node."""
        weight, power = self.group_weight[group], shared.power.item()
        claims = expected_claims(theta, shared.phi.item() / weight, power)
        return chance_above(self.group_loss[group] / weight / theta, claims, power)

    def balanced(self, shared: Shared, mass: Array) -> Shared:
        """With the collective moved to where the premiums add up to the losses, as Bühlmann-Straub's does.

        A premium's slope in log collective is the prior's rate times the posterior variance.
        """
        shift = 0.0
        # One node finds nearly the same shift for far less work.
        for nodes, masses in ((shared.mean(mass), np.ones(1)), (shared, mass)):
            for _ in range(50):
                charged, slope = self._charged(nodes._replace(collective=nodes.collective * np.exp(shift)), masses)
                step = np.log(self.group_loss.sum() / charged) * charged / slope
                shift += np.clip(step, -1, 1)
                if abs(step) < 1e-3:
                    break
        return shared._replace(collective=shared.collective * np.exp(shift))

    def _charged(self, shared: Shared, mass: Array) -> tuple[float, float]:
        """The sum of the premiums, and its slope in log collective."""
        points = self.points
        sums = np.empty((2, len(points.weight)))
        for part in mixture.point_blocks(mass, len(points.weight)):
            self.context.progress(0)
            posteriors = Posteriors(shared, points.weight[part], points.mean[part])
            sums[:, part] = (mass[:, None] * np.array([posteriors.mean, shared.rate * posteriors.variance])).sum(axis=1)
        charged, slope = (np.sum(self.group_weight * np.exp(points.spread(np.log(values)))) for values in sums)
        return float(charged), float(slope)


def best_start(log_density: cubature.LogDensity, dimensions: int) -> Array:
    """The best of a range of log cv, with the other coordinates at 0."""
    trials = np.zeros((len(_STARTS), dimensions))
    trials[:, 0] = _STARTS
    return np.asarray(trials[np.nanargmax(log_density(trials))])
