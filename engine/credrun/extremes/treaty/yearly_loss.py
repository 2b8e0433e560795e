"""What a layer pays in a year: its moments at each draw, and its predictive quantiles."""

import math
from dataclasses import dataclass

import numpy as np

from credrun.extremes.account import Account
from credrun.extremes.treaty.lattice import Lattice, lattice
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


def moments(account: Account, layer: Layer, fewest_points: int = 512) -> Moments:
    total = account.layer_cost(layer.attachment, layer.width)
    variance = account.layer_variance(layer.attachment, layer.width)
    deductible, stretches, zero = layer.aggregate_deductible, layer.paid_reinstatements(), np.zeros(account.draws)
    never = float((total + _NEVER * (np.sqrt(variance) + layer.width)).max())
    top = deductible + layer.yearly_limit
    if deductible >= never:
        return Moments(zero, zero, zero, zero)
    caps = [cap for cap in (deductible, top, *(deductible + end for _, _, end in stretches)) if 0 < cap < never]
    near = far = lattice(account, layer, max(caps), fewest_points) if caps else Lattice(1.0, zero[:, None], zero)
    is_resolved = deductible >= _RESOLVED * far.step and not far.is_coarse
    if 0 < deductible < max(caps, default=0) and not is_resolved:
        near = lattice(account, layer, deductible, fewest_points)

    def limited_mean(cap: float) -> Array:
        return total if cap >= never else (near if cap == deductible else far).limited_mean(cap)

    def paid_between(start: float, end: float) -> Array:
        paid: Array = np.maximum(limited_mean(deductible + end) - limited_mean(deductible + start), 0)
        return paid

    exhausted = far.above[:, max(0, math.ceil(top / far.step - 0.5) - 1)] if top < never else zero
    under_deductible = near.squares_about(deductible, 0, deductible)
    uncapped = variance + total * (total - 2 * deductible) - under_deductible
    if top >= never:
        square = uncapped
    elif is_resolved:
        square = far.squares_about(deductible, deductible, top)
    else:
        # A limit far above most losses makes a wide step, which adds variance in the years that do not use it up.
        added = far.squares + (account.rate_cv * total) ** 2 - variance
        square = far.squares_about(deductible, 0, top) - added * (1 - exhausted) * far.is_coarse - under_deductible
        square = np.where(total < _SLIGHT * layer.width, uncapped, square)
    reinstated = sum((rate * paid_between(start, end) / layer.width for rate, start, end in stretches), zero)
    return Moments(paid_between(0, layer.yearly_limit), np.maximum(square, 0), reinstated, exhausted)


def predictive_quantiles(
    account: Account, weights: Array, layer: Layer, levels: list[float], fewest_points: int = 512
) -> Array:
    """Of what the layer pays, over the draws with their weights. NaN for one that is too remote to find."""
    hit = float((weights * account.chance_of_any(account.yearly_count(layer.attachment))).sum())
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
