"""The error of an estimated development, carried into the draws of a tail."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from credrun.extremes.data.groups import Group
from credrun.extremes.development.patterns import Pattern
from credrun.extremes.tails.tail import Tail
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class Development:
    """One group's, as estimated."""

    sizes: Pattern
    counts: Pattern
    # The age of each year of the group's record, at the latest valuation.
    ages: Array
    # The group whose claims gave the patterns; None for all together. Groups that share them share their errors.
    source: str | None

    def widened(self, tail: Tail, group: Group, rng: Generator) -> Tail:
        """Each draw moves as the fit would have under another draw of the patterns."""
        periods = group.periods
        expected = periods.expected_counts(tail.central(), group.threshold)[:, 0]
        weights = (expected / expected.sum())[:, None]
        in_counts, in_sizes = (self._errors(own, len(tail.xi), rng) for own in (self.counts, self.sizes))
        # Were more of the losses known, the same counts would mean a lower rate.
        log_rate, trend = -(weights * in_counts).sum(axis=0), np.zeros(len(tail.xi))
        if group.has_trend:
            middle = (weights[:, 0] * periods.times).sum()
            times = (periods.times - middle)[:, None]
            trend = -(weights * times * in_counts).sum(axis=0) / (weights * times**2).sum()
            log_rate -= trend * middle
        # Larger sizes with the same count above the threshold change the scale, and under a Pareto tail not even that.
        response = np.clip(1 - tail.xi * tail.threshold * np.exp(-tail.log_scale), -1, 1)
        log_scale = -(weights * in_sizes).sum(axis=0) * response
        return replace(
            tail, log_rate=tail.log_rate + log_rate, log_scale=tail.log_scale + log_scale, trend=tail.trend + trend
        )

    def _errors(self, pattern: Pattern, draws: int, rng: Generator) -> Array:
        """(years, draws), of the log shares. The symmetric root does not hang on the signs of the eigenvectors."""
        values, axes = np.linalg.eigh(pattern.covariance)
        root = np.einsum("ak,k,bk->ab", axes, np.sqrt(np.where(values > 1e-12, values, 0)), axes)
        loadings = np.einsum("ya,ab->yb", pattern.weights(self.ages), root)
        return np.asarray(np.einsum("yb,bd->yd", loadings, rng.standard_normal((len(values), draws))))
