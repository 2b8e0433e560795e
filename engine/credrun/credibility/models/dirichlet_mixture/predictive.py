"""The distribution of the next claim, and a representative partition, from sampled partitions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaln, gammaln

from credrun.credibility.models.dirichlet_mixture.chain import Partition
from credrun.credibility.models.dirichlet_mixture.sweep import Law
from credrun.numerics.arrays import Array, Table, blocks

_PROBABILITIES = [0.001, 0.005, *(step / 50 for step in range(1, 50)), 0.01, 0.99, 0.995, 0.999]


@dataclass(frozen=True)
class _Mixture:
    """Beta-prime components under the gamma kernel, and negative binomial ones under the Poisson."""

    law: Law
    weight: Array
    shape: Array
    rate: Array

    @classmethod
    def of(cls, law: Law, weight: Array, size: Array, total: Array) -> "_Mixture":
        gained = (law.shape * size, total) if law.shape else (total, size)
        return cls(law, weight / weight.sum(), law.base_shape + gained[0], law.base_rate + gained[1])

    @property
    def means(self) -> Array:
        means: Array = self.law.shape * self.rate / (self.shape - 1) if self.law.shape else self.shape / self.rate
        return means

    def log_terms(self, x: Array) -> Array:
        """(amounts, components): the log of weight times density."""
        g, shape, rate, x = self.law.shape, self.shape, self.rate, x[:, None]
        if g:
            log = (g - 1) * np.log(x) - g * np.log(rate) - (shape + g) * np.log1p(x / rate) - betaln(g, shape)
        else:
            log = -np.log(shape + x) - betaln(shape, x + 1) - shape * np.log1p(1 / rate) - x * np.log1p(rate)
        terms: Array = np.log(self.weight) + log
        return terms

    def below(self, x: Array) -> Array:
        g, x = self.law.shape, x[:, None]
        parts = (
            betainc(g, self.shape, x / (x + self.rate))
            if g
            else betainc(self.shape, x + 1, self.rate / (self.rate + 1))
        )
        chances: Array = (parts * self.weight).sum(axis=1)
        return chances


def predictive_table(law: Law, partitions: list[Partition], quantiles: list[float]) -> Table:
    weight = np.concatenate(
        [np.append(one.size, one.concentration) / (one.size.sum() + one.concentration) for one in partitions]
    )
    pairs = np.concatenate([[np.append(one.size, 0), np.append(one.total, 0)] for one in partitions], axis=1)
    pairs, which = np.unique(pairs, axis=1, return_inverse=True)
    mixture = _Mixture.of(law, np.bincount(which.ravel(), weight), pairs[0], pairs[1])
    probability = np.unique([*_PROBABILITIES, *quantiles])
    amount = _gamma_quantiles(mixture, probability) if law.shape else _count_quantiles(mixture, probability)
    return {"probability": probability, "amount": amount, "density": np.exp(mixture.log_terms(amount)).sum(axis=1)}


def _gamma_quantiles(mixture: _Mixture, probability: Array) -> Array:
    """Newton's method in the log of the amount, kept inside a shrinking bracket."""
    log = np.full(len(probability), np.log(np.sum(mixture.weight * mixture.means)))
    low, high = log - 600, log + 60
    todo = np.arange(len(log))
    for _ in range(100):
        x = np.exp(log[todo])
        miss = mixture.below(x) - probability[todo]
        low[todo], high[todo] = np.where(miss < 0, log[todo], low[todo]), np.where(miss < 0, high[todo], log[todo])
        step = log[todo] - np.clip(miss / (x * np.exp(mixture.log_terms(x)).sum(axis=1)), -8, 8)
        log[todo] = np.where((step >= low[todo]) & (step <= high[todo]), step, (low[todo] + high[todo]) / 2)
        if not len(todo := todo[np.abs(miss) > 1e-7]):
            break
    amounts: Array = np.exp(log)
    return amounts


def _count_quantiles(mixture: _Mixture, probability: Array) -> Array:
    high: Array = np.ceil(mixture.means.max(keepdims=True))
    while mixture.below(high)[0] < probability.max() and high[0] < 1e15:
        high *= 2
    low, high = np.full(len(probability), -1.0), np.full(len(probability), high[0])
    for _ in range(int(np.log2(high[0] + 1)) + 1):
        middle = np.ceil((low + high) / 2)
        distinct, which = np.unique(middle, return_inverse=True)
        enough = mixture.below(distinct)[which] >= probability
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high


def representative_clusters(law: Law, partitions: list[Partition], amounts: Array) -> Array:
    """Each claim's likeliest cluster in the most probable partition sampled, numbered from the smallest mean."""

    def log_posterior(partition: Partition) -> float:
        mixture = _Mixture.of(law, partition.size, partition.size, partition.total)
        base = law.base_shape * np.log(law.base_rate) - gammaln(law.base_shape) + np.log(concentration)
        return float(
            np.sum(base + gammaln(partition.size) + gammaln(mixture.shape) - mixture.shape * np.log(mixture.rate))
        )

    concentration = np.median([partition.concentration for partition in partitions])
    best = max(partitions, key=log_posterior)
    mixture = _Mixture.of(law, best.size, best.size, best.total)
    chosen = np.concatenate(
        [mixture.log_terms(amounts[part]).argmax(axis=1) for part in blocks(len(amounts), len(best.size))]
    )
    numbers: Array = np.unique(mixture.means[chosen], return_inverse=True)[1] + 1
    return numbers
