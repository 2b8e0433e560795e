"""What a model is fitted to: ratios whose variance is dispersion · mean^power / weight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.numerics.arrays import Array

# A row with less than this share of the usual information counts in proportion, as its square is very noisy.
_THIN = 0.5


@dataclass(frozen=True)
class Response:
    ratio: Array
    weight: Array
    # 1 for Poisson counts, 2 for gamma claims, and between them for Tweedie losses.
    power: float
    # Each row's policy, numbered from 0 with no gaps, where policies have several rows.
    cluster: Array | None = None

    @cached_property
    def mean(self) -> float:
        return float(np.average(self.ratio, weights=self.weight))

    def information(self, mean: Array) -> Array:
        return np.asarray(self.weight * mean ** (2 - self.power))

    def score(self, mean: Array) -> Array:
        return np.asarray(self.information(mean) * (self.ratio / mean - 1))

    def misfit(self, log_mean: Array) -> float:
        """Minus the log quasi-likelihood at dispersion 1, but for a constant. A ratio of 0 suits it at any power."""
        rise, fall = 2 - self.power, self.power - 1
        of_mean = np.exp(rise * log_mean) / rise if rise else log_mean
        of_ratio = np.exp(-fall * log_mean) / fall if fall else -log_mean
        return float(np.sum(self.weight * (of_mean + self.ratio * of_ratio)))

    def pearson(self, mean: Array, freedom: float, is_plain: bool = False, cluster: Array | None = None) -> float:
        """The dispersion, after a fit of that many parameters. By `cluster`, it allows for what rows share."""
        score, information = self.score(mean), self.information(mean)
        if cluster is not None:
            score, information = np.bincount(cluster, score), np.bincount(cluster, information)
        trust = None if is_plain else np.minimum(information / (_THIN * np.median(information)), 1)
        return float(np.average(score**2 / information, weights=trust) * len(score) / max(len(score) - freedom, 1))
