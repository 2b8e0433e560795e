"""The sampler for each group's three parameters, given the mixtures or a fixed prior."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.arrays import Array
from credrun.extremes.point_process.mixture import OCCUPIED, K, Mixture, PartitionPrior, mean_given, move_mixture
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import PRODUCT_LIMIT, slice_move

NONE, EXCHANGEABLE, MIXTURE = range(3)
# Each move changes one coordinate. The first three are the log rate, log scale and xi at the threshold,
# which the likelihood keeps nearly apart. The rest are mu, log psi and xi, which the prior does.
_RATE, _SCALE, _XI, _MU, _LOG_PSI, _NATURAL_XI = range(6)
MOVES = 6
# With more exceedances than this the likelihood dominates, and the second three are seldom needed.
_THICK = 60
Point = tuple[float, float, float]


class Data(NamedTuple):
    # Sorted within each group.
    excesses: Array
    starts: Array
    threshold: Array
    years: Array
    pooling: int
    # Without pooling: (3, groups) normal priors, of mu, log psi and xi if `natural` and else of the first coordinates.
    prior_mean: Array
    prior_sd: Array
    natural: bool
    partitions: PartitionPrior
    # False turns the likelihood off, so that the sampler can be held to the exact prior.
    use_likelihood: bool


class State(NamedTuple):
    # (groups, 3): the log rate, log scale and xi.
    points: Array
    mixtures: tuple[Mixture, Mixture, Mixture]
    widths: Array
    labels: Array


class _Conditional(NamedTuple):
    """All that one group's moves need."""

    excesses: Array
    threshold: float
    years: float
    mean: Point
    precision: Point
    natural: bool
    use_likelihood: bool


@helper
def _natural(point: Point, threshold: float) -> Point:
    log_rate, log_scale, xi = point
    growth = math.expm1(xi * log_rate) / xi if xi != 0 else log_rate
    return threshold + math.exp(log_scale) * growth, log_scale + xi * log_rate, xi


@helper
def _from_natural(natural: Point, threshold: float) -> Point:
    """NaN if the bracket is not positive at the threshold."""
    mu, log_psi, xi = natural
    z = (threshold - mu) * math.exp(-log_psi)
    log_bracket = math.log1p(xi * z)
    return -log_bracket / xi if xi != 0 else -z, log_psi + log_bracket, xi


@helper
def _pareto_misfit(excesses: Array, log_scale: float, xi: float) -> float:
    """Minus the generalized Pareto log likelihood."""
    count, per_scale = len(excesses), math.exp(-log_scale)
    slope, total = xi * per_scale, 0.0
    if count and not 1 + slope * excesses[count - 1] > 0:
        return math.inf
    if abs(xi) < 1e-6:
        # The product below would lose every digit once it is divided by xi.
        for excess in excesses:
            total += (1 + xi) * (math.log1p(slope * excess) / xi if xi != 0 else excess * per_scale)
        return count * log_scale + total
    product = 1.0
    for excess in excesses:
        product *= 1 + slope * excess
        if not 1 / PRODUCT_LIMIT < product < PRODUCT_LIMIT:
            total, product = total + math.log(product), 1.0
    return count * log_scale + (1 + 1 / xi) * (total + math.log(product))


@helper
def _with(point: Point, slot: int, x: float) -> Point:
    return x if slot == 0 else point[0], x if slot == 1 else point[1], x if slot == 2 else point[2]


@helper
def _density(x: float, args: tuple[_Conditional, int, Point]) -> float:
    given, move, start = args
    if move < _MU:
        point = _with(start, move, x)
        natural = _natural(point, given.threshold) if given.natural else point
    else:
        natural = _with(start, move - _MU, x)
        point = _from_natural(natural, given.threshold)
    log_rate, log_scale, xi = point
    # The log Jacobian from (mu, log psi, xi) is the log scale.
    density = log_scale if given.natural and move < _MU else 0.0 * log_scale
    for slot in range(3):
        density -= given.precision[slot] * (natural[slot] - given.mean[slot]) ** 2 / 2
    if given.use_likelihood:
        density += len(given.excesses) * log_rate - given.years * math.exp(log_rate)
        density -= 0.0 if move == _RATE else _pareto_misfit(given.excesses, log_scale, xi)
    return density


_slice = slice_move(_density)


@helper
def _prior_of(data: Data, mix: Mixture, slot: int, group: int) -> tuple[float, float]:
    """The mean and precision of one value given the rest of its component, whose mean is integrated out."""
    if data.pooling == NONE:
        return data.prior_mean[slot, group], 1 / data.prior_sd[slot, group] ** 2
    own = mix.z[group]
    mean, spread = mean_given(mix, mix.size[own] - 1, mix.total[own] - mix.x[group], mix.variance[own])
    return mean, 1 / (spread + mix.variance[own])


@helper
def _move_group(data: Data, state: State, group: int, adapt: bool, rng: Generator) -> None:
    mu, log_psi, xi = (
        _prior_of(data, state.mixtures[0], 0, group),
        _prior_of(data, state.mixtures[1], 1, group),
        _prior_of(data, state.mixtures[2], 2, group),
    )
    excesses, threshold = data.excesses[data.starts[group] : data.starts[group + 1]], data.threshold[group]
    given = _Conditional(
        excesses,
        threshold,
        data.years[group],
        (mu[0], log_psi[0], xi[0]),
        (mu[1], log_psi[1], xi[1]),
        data.natural,
        data.use_likelihood,
    )
    point = state.points[group, 0], state.points[group, 1], state.points[group, 2]
    both = data.natural and (len(excesses) < _THICK or rng.random() < 0.3)
    for move in range(MOVES if both else _MU):
        if move == _MU:
            point = _natural(point, threshold)
        point = _with(
            point, move % 3, _slice((given, move, point), point[move % 3], state.widths[group], move, adapt, rng)
        )
    natural = point if both else _natural(point, threshold)
    point = _from_natural(point, threshold) if both else point
    for slot in range(3):
        mix = state.mixtures[slot]
        state.points[group, slot] = point[slot]
        mix.total[mix.z[group]] += natural[slot] - mix.x[group]
        mix.x[group] = natural[slot]


@helper
def _record(data: Data, state: State, row: Array) -> None:
    groups = len(data.threshold)
    for slot in range(3):
        mix = state.mixtures[slot]
        for group in range(groups):
            row[slot * groups + group] = mix.x[group]
        if data.pooling == MIXTURE:
            row[5 * groups + slot] = mix.counts[K]
            # Blocks are numbered by first appearance.
            for component in range(mix.counts[OCCUPIED]):
                state.labels[component] = 0
            blocks = 0
            for group in range(groups):
                if state.labels[mix.z[group]] == 0:
                    blocks += 1
                    state.labels[mix.z[group]] = blocks
                row[(5 + slot) * groups + 3 + group] = state.labels[mix.z[group]]
    for group in range(groups):
        row[3 * groups + group], row[4 * groups + group] = math.exp(state.points[group, 0]), state.points[group, 1]


@kernel
def advance(data: Data, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets every mu, log psi, xi, rate and log scale; with a mixture, each k and partition too."""
    for row in range(len(out)):
        for _ in range(thin):
            for group in range(len(data.threshold)):
                _move_group(data, state, group, adapt, rng)
            for slot in range(0 if data.pooling == NONE else 3):
                move_mixture(state.mixtures[slot], data.partitions, data.pooling == EXCHANGEABLE, rng)
        _record(data, state, out[row])
