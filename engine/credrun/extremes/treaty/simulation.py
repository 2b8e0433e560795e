"""A year's losses drawn one by one: a sample of its outcomes, for scoring against what happened."""

import numpy as np
from numpy.random import Generator

from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.numerics.arrays import Array, blocks


def rate_factors(account: Account, rng: Generator) -> Array:
    """The gamma factor on all types' rates, for one year at each draw."""
    if not account.rate_cv:
        return np.ones(account.draws)
    return rng.gamma(account.rate_cv**-2, account.rate_cv**2, account.draws)


def simulated_payments(account: Account, layer: Layer, rng: Generator) -> Array:
    """What the layer pays in one year at each draw."""
    factors, totals = rate_factors(account, rng), np.zeros(account.draws)
    for number, tail in enumerate(account.tails):
        counts = rng.poisson(factors * tail.yearly_count(layer.attachment))
        for part in blocks(account.draws, int(counts.max())):
            draw = np.repeat(np.arange(account.draws)[part], counts[part])
            own = tail.take(draw)
            sizes = own.size_at(own.hazard(layer.attachment) + rng.standard_exponential(len(draw)))
            if account.limits:
                mix = account.limits[number]
                chosen = (np.cumsum(mix.shares[:-1, draw], axis=0) <= rng.random(len(draw))).sum(axis=0)
                sizes = np.minimum(sizes, mix.limits[chosen])
            totals += np.bincount(draw, layer.share_of(sizes), account.draws)
    return layer.paid(totals)
