"""The Tweedie law that suits single ratios best, by their likelihood at a given spread of the groups.

It describes ordinary losses, so it serves for the cap. Under heavy tails its phi is too low to serve for credibility.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.interpolation import interpolated, points_for
from credrun.credibility.gamma_groups.shared import Shared, log_prior
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.models.tweedie.shared_posterior import CV_FOR_INTERVALS, SharedPosterior
from credrun.credibility.rating.compound_poisson import claim_shape, log_density_at_mean
from credrun.numerics.arrays import Array, blocks

# An estimated power is uniform on this range.
POWER_RANGE = (1.05, 1.95)
_TABLE_STEP = 0.05


@dataclass(frozen=True)
class RowLaw:
    # With one node.
    shared: Shared
    power_sd: float
    log_likelihood: float


@dataclass(frozen=True)
class RowLikelihood:
    """The coordinates are log phi and, unless it is `given`, the logit of the power.

    The collective and cv are held where `book` has them, so the sizes of claims cannot move those.
    """

    book: SharedPosterior
    given: float | None = None

    def fit(self) -> RowLaw:
        start = np.array([np.log(self.book.likeliest.phi.item()), *([] if self.given else [0.0])])
        mode, covariance = cubature.peak(self.log_density, start)
        power, (low, high) = self._shared_at(mode[None]).power.item(), POWER_RANGE
        slope = (power - low) * (high - power) / (high - low)
        sd = np.nan if self.given else slope * np.sqrt(covariance[1, 1])
        return RowLaw(self._shared_at(mode[None]), float(sd), self.log_density(mode[None]).item())

    def with_its_own_cv(self, law: Shared) -> Shared:
        """`law` with phi and cv by this likelihood. That cv is the spread of the ordinary groups."""

        def shared_at(logs: Array) -> Shared:
            ones = np.ones((len(logs), 1))
            return Shared(law.collective * ones, np.exp(logs[:, 1:]), np.exp(logs[:, :1]), law.power * ones)

        def log_density(logs: Array) -> Array:
            return np.asarray(self._log_likelihood(shared_at(logs)) + log_prior(CV_FOR_INTERVALS, shared_at(logs).cv))

        return shared_at(cubature.peak(log_density, np.array([np.log(law.phi.item()), -0.5]))[0][None])

    def _shared_at(self, coordinates: Array) -> Shared:
        ones, (low, high), held = np.ones((len(coordinates), 1)), POWER_RANGE, self.book.likeliest
        power = self.given or low + (high - low) / (1 + np.exp(-coordinates[:, 1:]))
        return Shared(held.collective * ones, held.cv * ones, np.exp(coordinates[:, :1]), power * ones)

    def log_density(self, coordinates: Array) -> Array:
        density = self._log_likelihood(self._shared_at(coordinates))
        if self.given is None:
            density -= np.logaddexp(0, coordinates[:, 1]) + np.logaddexp(0, -coordinates[:, 1])
        return np.asarray(density)

    def _log_likelihood(self, shared: Shared) -> Array:
        self.book.context.progress(0)
        parts = blocks(len(shared.cv), len(self._scatter[0]), 50_000)
        within = np.concatenate([self._log_likelihood_within(shared.take(part)) for part in parts])
        return np.asarray(within + mixture.log_evidence(Posteriors, shared, self.book.points, self._counts))

    @cached_property
    def _counts(self) -> Array:
        return self.book.points.counts()

    @cached_property
    def _losses(self) -> tuple[Array, Array, Array]:
        """The weights and log ratios of points that stand for the rows with a loss, and how many each stands for."""
        lost = self.book.ratio > 0
        points = points_for(self.book.weight[lost], self.book.ratio[lost], 2 * _TABLE_STEP)
        return points.weight, np.log(points.mean), points.counts()

    @cached_property
    def _scatter(self) -> tuple[Array, Array]:
        """The log of each positive ratio and group mean, and its weight; the ratios' weights are negative."""
        book = self.book
        values = np.append(book.group_loss / book.group_weight, book.ratio)
        return np.log(values[values > 0]), np.append(book.group_weight, -book.weight)[values > 0]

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
