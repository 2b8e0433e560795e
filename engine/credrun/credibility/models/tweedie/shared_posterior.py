"""The posterior of the shared parameters, given a book of ratios."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import mixture
from credrun.credibility.gamma_groups.interpolation import Points, interpolated, points_for
from credrun.credibility.gamma_groups.shared import Shared, SmoothPrior, log_prior
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.rating.compound_poisson import chance_above, claim_shape, expected_claims, log_density_at_mean
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, blocks

# An estimated power is uniform on this range.
POWER_RANGE = (1.05, 1.95)
_TABLE_STEP = 0.05


@dataclass(frozen=True)
class Beliefs:
    """None stands for a collective that a tariff fixes, a flat prior on log phi, and a power to estimate."""

    collective: SmoothPrior | None
    cv: SmoothPrior
    phi: SmoothPrior | None
    power: float | None


@dataclass(frozen=True)
class SharedPosterior:
    """Ratios and weights are multiples of the data's means, so that nothing depends on their units.

    The coordinates are log cv and log phi, then the logit of the power and log collective where those are free.
    """

    data: Experience
    # After any cap.
    ratio: Array
    beliefs: Beliefs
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
    def _counts(self) -> Array:
        return self.points.counts()

    @cached_property
    def _losses(self) -> tuple[Array, Array, Array]:
        """The weights and log ratios of points that stand for the rows with a loss, and how many each stands for."""
        lost = self.ratio > 0
        points = points_for(self.weight[lost], self.ratio[lost], 2 * _TABLE_STEP)
        return points.weight, np.log(points.mean), points.counts()

    @cached_property
    def _scatter(self) -> tuple[Array, Array]:
        """The log of each positive ratio and group mean, and its weight; the ratios' weights are negative."""
        values = np.append(self.group_loss / self.group_weight, self.ratio)
        return np.log(values[values > 0]), np.append(self.group_weight, -self.weight)[values > 0]

    @cached_property
    def _tariff(self) -> float:
        """The part of the tariff that stands for losses below the cap."""
        return float(np.average(self.ratio, weights=self.weight)) / self.data.mean

    def start(self) -> Array:
        """Pearson's estimate of phi at power 1.5, and a middling cv."""
        means = (self.group_loss / self.group_weight)[self.data.groups.codes]
        pearson = np.mean((self.weight * (self.ratio - means) ** 2 / means**1.5)[means > 0])
        free = (self.beliefs.power is None) + (self.beliefs.collective is not None)
        return np.array([-0.5, np.log(pearson), *[0.0] * free])

    def shared_at(self, coordinates: Array) -> Shared:
        ones, (low, high) = np.ones((len(coordinates), 1)), POWER_RANGE
        power = self.beliefs.power or low + (high - low) / (1 + np.exp(-coordinates[:, 2:3]))
        collective = np.exp(coordinates[:, -1:]) if self.beliefs.collective else self._tariff
        return Shared(collective * ones, np.exp(coordinates[:, :1]), np.exp(coordinates[:, 1:2]), power * ones)

    def phi_in_the_data(self, shared: Shared) -> Array:
        return np.asarray(shared.phi * self.data.weight.mean() * self.data.mean ** (2 - shared.power))

    def log_density(self, coordinates: Array) -> Array:
        self.context.progress(0)
        shared, beliefs = self.shared_at(coordinates), self.beliefs
        parts = blocks(len(coordinates), len(self._scatter[0]), 50_000)
        density = np.concatenate([self._log_likelihood_within(shared.take(part)) for part in parts])
        density += mixture.log_evidence(Posteriors, shared, self.points, self._counts)
        density += log_prior(beliefs.cv, shared.cv)
        if beliefs.collective:
            density += log_prior(beliefs.collective, self.data.mean * shared.collective)
        if beliefs.phi:
            density += log_prior(beliefs.phi, self.phi_in_the_data(shared))
        if beliefs.power is None:
            density -= np.logaddexp(0, coordinates[:, 2]) + np.logaddexp(0, -coordinates[:, 2])
        return np.asarray(density)

    def _log_likelihood_within(self, shared: Shared) -> Array:
        """Of the ratios, were each theta its group's mean. The zeros enter through those means alone."""
        weight, log_ratio, counts = self._losses
        fall, rise = shared.power - 1, 2 - shared.power
        log_claims = np.log(weight) + rise * log_ratio - np.log(rise * shared.phi)

        def at_mean(logs: Array) -> Array:
            return log_density_at_mean(np.exp(logs), claim_shape(shared.power)).reshape(logs.shape)

        # Half the rows' deviances about their groups' means, over phi: the other terms cancel within each group.
        log_value, signed_weight = self._scatter
        misfit = (signed_weight * np.exp(rise * log_value)).sum(axis=1) / (fall * rise * shared.phi)[:, 0]
        return np.asarray((counts * interpolated(at_mean, log_claims, _TABLE_STEP)).sum(axis=1) - misfit)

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
