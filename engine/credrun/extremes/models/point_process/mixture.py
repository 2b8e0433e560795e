"""A normal mixture with an unknown number of components, over one parameter's values in the groups.

Reversible jump split and merge change k. Collapsed allocation moves, and an exact draw of the empty
components (their births and deaths), are what make it mix.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from credrun.extremes.models.point_process.group_moves import log_seat
from credrun.extremes.models.point_process.priors import PRECISION_SHAPE, Hyper
from credrun.mcmc.jit import helper
from credrun.mcmc.moves import accepted, pick, pick_below, pick_by_log, pick_pair
from credrun.numerics.arrays import Array
from credrun.numerics.special import log_gamma

_A = PRECISION_SHAPE
# Places in `Mixture.counts`.
K, OCCUPIED = range(2)


class PartitionPrior(NamedTuple):
    """For t occupied components: `odds[t]` of opening another, and `k_given[t, k]`, the chance of k in all."""

    odds: Array
    k_given: Array
    # The log of the prior chance of k + 1 components over that of k.
    log_decay: float


def partition_prior(groups: int, decay: float = 1.0) -> PartitionPrior:
    """The weights are Dirichlet(1), so for k in 1..I, P(partition, k) ∝ decay^k k!/(k-t)! (k-1)!/(k+I-1)! Π n_j!."""
    t, k = np.indices((groups + 1, groups + 1))
    possible = (k >= t) & (k >= 1)
    factorials = log_gamma(np.arange(1, 2 * groups + 2))
    logs = factorials[k] - factorials[np.abs(k - t)] + factorials[k - 1] - factorials[k + groups - 1]
    logs = np.where(possible, logs, -np.inf)
    logs += k * math.log(decay)
    totals = np.logaddexp.reduce(logs, axis=1)
    return PartitionPrior(np.append(np.exp(np.diff(totals)), 0.0), np.exp(logs - totals[:, None]), math.log(decay))


class Mixture(NamedTuple):
    hyper: Hyper
    # For each group.
    x: Array
    z: Array
    # For each component. `_compact` puts the occupied ones first.
    size: Array
    total: Array
    mean: Array
    variance: Array
    weight: Array
    counts: Array
    tau: Array
    scratch: Array


def new_mixture(hyper: Hyper, x: Array, components: int, rng: Generator) -> Mixture:
    """With the groups dealt at random into that many components."""
    slots = len(x) + 1
    z = rng.permutation(len(x)) % components
    size, total = np.bincount(z, minlength=slots), np.bincount(z, x, slots)
    variance, tau = np.full(slots, hyper.within_rate / _A + x.var()), np.array([_A / hyper.between_rate])
    counts = np.array([components, components])
    return Mixture(
        hyper,
        x,
        z,
        size,
        total,
        total / np.maximum(size, 1),
        variance,
        np.full(slots, 1 / components),
        counts,
        tau,
        np.empty(slots),
    )


@helper
def _mean_given(mix: Mixture, size: int, total: float, variance: float) -> tuple[float, float]:
    """The mean and variance of a component's mean, given its members."""
    spread = 1 / (size / variance + mix.tau[0])
    return spread * (total / variance + mix.tau[0] * mix.hyper.center), spread


@helper
def _log_normal(x: float, mean: float, variance: float) -> float:
    return -((x - mean) ** 2 / variance + math.log(2 * math.pi * variance)) / 2


@helper
def _drop(mix: Mixture, component: int, last: int) -> None:
    """Remove a component by moving the last into its place."""
    for values in (mix.total, mix.mean, mix.variance, mix.weight):
        values[component] = values[last]
    mix.size[component] = mix.size[last]
    for group in range(len(mix.z)):
        if mix.z[group] == last:
            mix.z[group] = component


@helper
def _compact(mix: Mixture) -> None:
    """Recount, and forget the empty components: they are drawn afresh when they are needed."""
    count = mix.counts[K]
    for component in range(count):
        mix.size[component], mix.total[component] = 0, 0.0
    for group in range(len(mix.z)):
        mix.size[mix.z[group]] += 1
        mix.total[mix.z[group]] += mix.x[group]
    for component in range(count - 1, -1, -1):
        if mix.size[component] == 0:
            count -= 1
            _drop(mix, component, count)
    mix.counts[OCCUPIED] = count


@helper
def unseat(mix: Mixture, prior: PartitionPrior, group: int, one_component: bool, seats: Array, rng: Generator) -> int:
    """Take a group out, and describe its prior given the others: a mixture of normals, whose number it gives.

    This is Neal's (2000) algorithm 8 with Miller and Harrison's (2018) weights, so the components' means,
    their weights and k are integrated out. Each row of `seats` gets a mean, a precision and a log height.
    """
    own, count = mix.z[group], mix.counts[OCCUPIED]
    mix.size[own] -= 1
    mix.total[own] -= mix.x[group]
    if not one_component:
        fresh = mix.variance[own] if mix.size[own] == 0 else mix.hyper.within_rate / rng.standard_gamma(_A)
        if mix.size[own] == 0:
            count -= 1
            _drop(mix, own, count)
        mix.size[count], mix.total[count], mix.variance[count], mix.counts[OCCUPIED] = 0, 0.0, fresh, count
        count += 1
    for component in range(count):
        mean, spread = _mean_given(mix, mix.size[component], mix.total[component], mix.variance[component])
        precision = 1 / (spread + mix.variance[component])
        weight = mix.size[component] + 1 if mix.size[component] or one_component else prior.odds[component]
        seats[component, 0], seats[component, 1] = mean, precision
        seats[component, 2] = math.log(weight * math.sqrt(precision))
    return int(count)


@helper
def seat(mix: Mixture, group: int, seats: Array, rng: Generator) -> None:
    """Put a group back, in a component drawn given its new value."""
    x = mix.x[group]
    for component in range(len(seats)):
        mix.scratch[component] = log_seat(seats, component, x)
    chosen = pick_by_log(mix.scratch, len(seats), rng)
    mix.z[group] = chosen
    mix.size[chosen] += 1
    mix.total[chosen] += x
    mix.counts[OCCUPIED] = max(mix.counts[OCCUPIED], chosen + 1)


@helper
def log_prior_of_values(mix: Mixture, values: Array) -> float:
    """Of a value for every group, given the allocations, with the components' means integrated out."""
    density = 0.0
    for component in range(mix.counts[OCCUPIED]):
        mix.scratch[component] = 0.0
    for group in range(len(values)):
        scaled = (values[group] - mix.hyper.center) / mix.variance[mix.z[group]]
        mix.scratch[mix.z[group]] += scaled
        density -= scaled * (values[group] - mix.hyper.center) / 2
    for component in range(mix.counts[OCCUPIED]):
        density += mix.scratch[component] ** 2 / (mix.size[component] / mix.variance[component] + mix.tau[0]) / 2
    return density


@helper
def _draw_components(mix: Mixture, rng: Generator) -> None:
    """The occupied components' means and variances, and tau."""
    count, squares = mix.counts[OCCUPIED], 0.0
    for component in range(count):
        mean, spread = _mean_given(mix, mix.size[component], mix.total[component], mix.variance[component])
        mix.mean[component], mix.scratch[component] = mean + math.sqrt(spread) * rng.standard_normal(), 0.0
        squares += (mix.mean[component] - mix.hyper.center) ** 2
    for group in range(len(mix.z)):
        mix.scratch[mix.z[group]] += (mix.x[group] - mix.mean[mix.z[group]]) ** 2
    for component in range(count):
        mix.variance[component] = (mix.hyper.within_rate + mix.scratch[component] / 2) / rng.standard_gamma(
            _A + mix.size[component] / 2
        )
    mix.tau[0] = rng.standard_gamma(_A + count / 2) / (mix.hyper.between_rate + squares / 2)


@helper
def _draw_empties(mix: Mixture, prior: PartitionPrior, rng: Generator) -> None:
    """k given the partition, the empty components from their prior, and the weights."""
    occupied = mix.counts[OCCUPIED]
    k = mix.counts[K] = max(occupied, pick(prior.k_given[occupied], len(mix.z) + 1, rng))
    total = 0.0
    for component in range(k):
        if component >= occupied:
            mix.size[component] = 0
            mix.mean[component] = mix.hyper.center + rng.standard_normal() / math.sqrt(mix.tau[0])
            mix.variance[component] = mix.hyper.within_rate / rng.standard_gamma(_A)
        mix.weight[component] = rng.standard_gamma(1.0 + mix.size[component])
        total += mix.weight[component]
    for component in range(k):
        mix.weight[component] /= total


@helper
def _log_component_prior(mix: Mixture, mean: float, variance: float) -> float:
    rate = mix.hyper.within_rate
    inverse_gamma = _A * math.log(rate) - math.lgamma(_A) - (_A + 1) * math.log(variance) - rate / variance
    return _log_normal(mean, mix.hyper.center, 1 / mix.tau[0]) + inverse_gamma


@helper
def _log_split_jacobian(weight: float, variance: float, u1: float, u2: float) -> float:
    return math.log(weight * (1 - u2**2)) + 1.5 * math.log(variance / (u1 * (1 - u1)))


@helper
def _log_split_ratio(
    mix: Mixture,
    k: int,
    first: int,
    second: int,
    whole: tuple[float, float, float],
    one: tuple[float, float, float],
    other: tuple[float, float, float],
) -> float:
    """log R for splitting `whole` in two, from k to k + 1. Each is a weight, a mean and a variance.

    The groups concerned are those in components `first` and `second`. Each one's chance of going to `one`
    is left in `scratch`.
    """
    u1 = one[0] / whole[0]
    u2 = (other[1] - one[1]) * math.sqrt(u1 * (1 - u1) / whole[2])
    ratio = (
        math.log(k) + _log_split_jacobian(whole[0], whole[2], u1, u2) - math.log(6 * u1 * (1 - u1) * 0.75 * (1 - u2**2))
    )
    ratio += math.log((1 - _split_chance(k + 1, len(mix.z))) / _split_chance(k, len(mix.z)))
    ratio += _log_component_prior(mix, one[1], one[2]) + _log_component_prior(mix, other[1], other[2])
    ratio -= _log_component_prior(mix, whole[1], whole[2])
    for group in range(len(mix.z)):
        if mix.z[group] == first or mix.z[group] == second:
            x = mix.x[group]
            to_one, to_other = (
                math.log(u1) + _log_normal(x, one[1], one[2]),
                math.log1p(-u1) + _log_normal(x, other[1], other[2]),
            )
            either = max(to_one, to_other) + math.log1p(math.exp(-abs(to_one - to_other)))
            mix.scratch[group] = math.exp(to_one - either)
            ratio += either - _log_normal(x, whole[1], whole[2])
    return ratio


@helper
def _split_chance(k: int, most: int) -> float:
    return 1.0 if k == 1 else 0.0 if k == most else 0.5


@helper
def _beta_2_2(rng: Generator) -> float:
    # The middle of three uniforms.
    a, b, c = rng.random(), rng.random(), rng.random()
    return max(min(a, b), min(max(a, b), c))


@helper
def split_or_merge(mix: Mixture, log_decay: float, rng: Generator) -> None:
    """Richardson and Green's (1997) moment-matching move. A merge takes any ordered pair."""
    k, weight, mean, variance = mix.counts[K], mix.weight, mix.mean, mix.variance
    if rng.random() < _split_chance(k, len(mix.z)):
        first = pick_below(k, rng)
        w, t, v = whole = weight[first], mean[first], variance[first]
        u1, u2, u3 = _beta_2_2(rng), 2 * _beta_2_2(rng) - 1, rng.random()
        one = w * u1, t - u2 * math.sqrt(v * (1 - u1) / u1), u3 * (1 - u2**2) * v / u1
        other = w * (1 - u1), t + u2 * math.sqrt(v * u1 / (1 - u1)), (1 - u3) * (1 - u2**2) * v / (1 - u1)
        if accepted(log_decay + _log_split_ratio(mix, k, first, first, whole, one, other), rng):
            weight[first], mean[first], variance[first] = one
            weight[k], mean[k], variance[k] = other
            mix.counts[K] += 1
            for group in range(len(mix.z)):
                if mix.z[group] == first and rng.random() >= mix.scratch[group]:
                    mix.z[group] = k
        return
    first, second = pick_pair(k, rng)
    one, other = (weight[first], mean[first], variance[first]), (weight[second], mean[second], variance[second])
    u1 = one[0] / (one[0] + other[0])
    spread = u1 * one[2] + (1 - u1) * other[2] + u1 * (1 - u1) * (one[1] - other[1]) ** 2
    whole = one[0] + other[0], u1 * one[1] + (1 - u1) * other[1], spread
    if accepted(-log_decay - _log_split_ratio(mix, k - 1, first, second, whole, one, other), rng):
        weight[first], mean[first], variance[first] = whole
        for group in range(len(mix.z)):
            if mix.z[group] == second:
                mix.z[group] = first
        _drop(mix, second, k - 1)
        mix.counts[K] -= 1


@helper
def move_mixture(mix: Mixture, prior: PartitionPrior, one_component: bool, rng: Generator) -> None:
    """Afterwards `counts[K]` is a draw of k, and only the occupied components are kept."""
    _draw_components(mix, rng)
    if not one_component:
        _draw_empties(mix, prior, rng)
        split_or_merge(mix, prior.log_decay, rng)
        _compact(mix)


@helper
def record_partition(mix: Mixture, blocks: Array) -> int:
    """Each group's block, numbered by first appearance. It gives k."""
    numbers, count = mix.scratch, 0
    for component in range(mix.counts[OCCUPIED]):
        numbers[component] = 0
    for group in range(len(mix.z)):
        if numbers[mix.z[group]] == 0:
            count += 1
            numbers[mix.z[group]] = count
        blocks[group] = numbers[mix.z[group]]
    return int(mix.counts[K])
