"""What a layer pays in a year: its moments at each draw, and its predictive quantiles.

S is the year's total in the layer before the yearly terms, D the aggregate deductible, and T = D + the yearly limit.
The layer pays Y = min(S, T) - min(S, D), so

    E Y  = E min(S, T) - E min(S, D)
    E Y² = the integral of 2 (x - D) P(S > x), from D to T.

The mean and variance of S have closed forms. P(S > x) comes from `lattice`.
"""

import math
from dataclasses import dataclass

import numpy as np

from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.lattice import TotalOnLattice, lattice
from credrun.extremes.treaty.layer import Layer
from credrun.numerics.arrays import Array

# A quantile or a deductible is read only this many steps or more from 0; nearer, the lattice is made finer.
_RESOLVED = 24
_MOST_LATTICES = 40
# A total this many sds and limits above its mean does not happen, so a yearly limit there is no limit.
_NEVER = 40
# When the mean total is this share of the limit, the yearly limit changes its square by less than rounding would.
_SLIGHT = 1e-4


@dataclass(frozen=True)
class Moments:
    """At each draw."""

    mean: Array
    square: Array
    # The expected reinstatement premiums, as a multiple of the up-front premium.
    reinstated: Array
    # The chance that the yearly limit is used up.
    exhausted: Array


@dataclass(frozen=True)
class _Total:
    """S at each draw."""

    mean: Array
    variance: Array
    deductible: float
    # A size that S does not reach.
    never: float
    # The law of S as far as the highest cap, and as far as the deductible, in finer steps if that needs them.
    to_top: TotalOnLattice
    to_deductible: TotalOnLattice

    def limited_mean(self, cap: float) -> Array:
        """E min(S, cap)."""
        if cap >= self.never:
            return self.mean
        return (self.to_deductible if cap == self.deductible else self.to_top).limited_mean(cap)

    def paid_between(self, start: float, end: float) -> Array:
        """The mean of the part of Y between those amounts."""
        low, high = (self.limited_mean(self.deductible + amount) for amount in (start, end))
        paid: Array = np.maximum(high - low, 0)
        return paid

    def chance_of_reaching(self, size: float) -> Array:
        if size >= self.never:
            return np.zeros(len(self.mean))
        return self.to_top.above[:, max(0, math.ceil(size / self.to_top.step - 0.5) - 1)]


def moments(account: Account, layer: Layer, fewest_points: int = 512) -> Moments:
    mean = account.layer_cost(layer.attachment, layer.width)
    variance = account.layer_variance(layer.attachment, layer.width)
    deductible, stretches, zero = layer.aggregate_deductible, layer.paid_reinstatements(), np.zeros(account.draws)
    never = float((mean + _NEVER * (np.sqrt(variance) + layer.width)).max())
    if deductible >= never:
        return Moments(zero, zero, zero, zero)

    top = deductible + layer.yearly_limit
    caps = [cap for cap in (deductible, top, *(deductible + end for _, _, end in stretches)) if 0 < cap < never]
    to_top = lattice(account, layer, max(caps), fewest_points) if caps else TotalOnLattice(1.0, zero[:, None], zero)
    to_deductible = to_top
    if 0 < deductible < max(caps, default=0) and not _resolves(to_top, deductible):
        to_deductible = lattice(account, layer, deductible, fewest_points)
    total = _Total(mean, variance, deductible, never, to_top, to_deductible)

    square = np.maximum(_mean_square(total, layer, account.rate_cv), 0)
    reinstated = sum((rate * total.paid_between(start, end) / layer.width for rate, start, end in stretches), zero)
    return Moments(total.paid_between(0, layer.yearly_limit), square, reinstated, total.chance_of_reaching(top))


def _resolves(law: TotalOnLattice, deductible: float) -> bool:
    return deductible >= _RESOLVED * law.step and not law.is_coarse


def _mean_square(total: _Total, layer: Layer, rate_cv: float) -> Array:
    """E Y², by whichever route loses least to the lattice's steps."""
    deductible, law = total.deductible, total.to_top
    top = deductible + layer.yearly_limit
    # From 0 to infinity the integral is E S² - 2 D E S. Without a yearly limit, take off its part below D.
    below_deductible = total.to_deductible.squares_about(deductible, 0, deductible)
    unlimited: Array = total.variance + total.mean * (total.mean - 2 * deductible) - below_deductible
    if top >= total.never:
        return unlimited
    if _resolves(law, deductible):
        return law.squares_about(deductible, deductible, top)
    square = law.squares_about(deductible, 0, top)
    if law.is_coarse:
        # A limit far above most losses makes a wide step, which adds variance in the years that do not use it up.
        added_by_steps = law.squares + (rate_cv * total.mean) ** 2 - total.variance
        square = square - added_by_steps * (1 - total.chance_of_reaching(top))
    return np.where(total.mean < _SLIGHT * layer.width, unlimited, square - below_deductible)


def predictive_quantiles(
    account: Account, weights: Array, layer: Layer, levels: list[float], fewest_points: int = 512
) -> Array:
    """Of what the layer pays, over the draws with their weights. NaN for one that is too remote to find.

    The highest level comes first. The lattice is stretched until it holds that quantile, then shrunk for each lower
    one that lies too few steps from 0.
    """
    hit = float((weights * account.chance_of_any(account.count_after_limits(layer.attachment))).sum())
    totals = dict.fromkeys(levels, 0.0)
    wanted = sorted((level for level in totals if 1 - level < hit), reverse=True)
    reach = _first_reach(account, layer) if wanted else 0.0
    for _ in range(_MOST_LATTICES):
        if not wanted or not 0 < reach < 1e150:
            break
        found = lattice(account, layer, reach, fewest_points)
        above = np.minimum.accumulate((weights[:, None] * found.above).sum(axis=0))
        while wanted:
            chance = 1 - wanted[0]
            point = int(np.count_nonzero(above > chance))
            if point == len(above) and layer.paid(reach) < layer.yearly_limit:
                reach *= 4
                break
            if point < _RESOLVED:
                reach = 2 * (point + 1) * found.step
                break
            totals[wanted.pop(0)] = (
                math.inf if point == len(above) else _within_step(above, point, chance, found.step, layer)
            )
    return layer.paid(np.array([math.nan if level in wanted else totals[level] for level in levels]))


def _first_reach(account: Account, layer: Layer) -> float:
    """A guess at a total that is seldom exceeded."""
    rare = float(np.median(account.at_most(16).level(1000))) - layer.attachment
    cut = min(layer.width, max(rare, math.exp(max(np.median(tail.log_scale) for tail in account.tails))))
    rough = account.layer_cost(layer.attachment, cut) + 3 * np.sqrt(account.layer_variance(layer.attachment, cut))
    return float(np.quantile(rough, 0.8)) + 1.5 * cut


def _within_step(above: Array, point: int, chance: float, step: float, layer: Layer) -> float:
    """A point's chance is spread over the half steps either side, but for a whole number of limits, which is exact."""
    limits = point * step / layer.width
    if step < layer.width / 2 and limits > 0.5 and abs(limits - round(limits)) < 1e-9:
        return round(limits) * layer.width
    return float(step * (point - 0.5 + (above[point - 1] - chance) / (above[point - 1] - above[point])))
