"""The sampler for each group's three parameters, given the mixtures or a fixed prior."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.extremes.point_process.likelihood import Point, from_natural, log_likelihood, to_natural
from credrun.extremes.point_process.mixture import (
    OCCUPIED,
    K,
    Mixture,
    PartitionPrior,
    log_prior_of_values,
    log_seats,
    move_mixture,
    seat,
    unseat,
)
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import pick_below, slice_move
from credrun.numerics.arrays import Array

NONE, EXCHANGEABLE, MIXTURE = range(3)
# Each move changes one coordinate. The first three are the log rate, log scale and xi at the threshold,
# which the likelihood keeps nearly apart. The rest are mu, log psi and xi, which the prior does.
_RATE, _SCALE, _XI, _MU, _LOG_PSI, _NATURAL_XI = range(6)
# A negative xi gives the losses an upper end, which can press on the largest. Two more moves serve there:
# of the log of the gap between them, and of log(-xi) with the end held.
_GAP, _SHAPE = 6, 7
MOVES = 8
# With more exceedances than this the likelihood dominates, and the second three are seldom needed.
_THICK = 60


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
    # (groups + 1, moves); the last row is for the shifts.
    widths: Array
    # Scratch space: (3, groups + 1, 3) for `unseat`, (3, groups) for a shift, and the blocks' numbers.
    seats: Array
    shifted: Array
    labels: Array


class _Conditional(NamedTuple):
    """All that one group's moves need."""

    excesses: Array
    threshold: float
    years: float
    seats: tuple[Array, Array, Array]
    natural: bool
    use_likelihood: bool


@helper
def _with(point: Point, slot: int, x: float) -> Point:
    return x if slot == 0 else point[0], x if slot == 1 else point[1], x if slot == 2 else point[2]


@helper
def _at_upper_end(given: _Conditional, move: int, start: Point, x: float) -> tuple[Point, float]:
    """The point after one of the last two moves, and the log Jacobian."""
    log_rate, log_scale, xi = start
    if move == _SHAPE:
        return (log_rate, log_scale + x - math.log(-xi), -math.exp(x)), x
    end = given.excesses[len(given.excesses) - 1] + math.exp(x)
    return (log_rate, math.log(-xi * end), xi), x - math.log(end)


@helper
def _density(x: float, args: tuple[_Conditional, int, Point]) -> float:
    given, move, start = args
    if _MU <= move < _GAP:
        natural = _with(start, move - _MU, x)
        point = from_natural(natural, given.threshold)
        if math.isnan(point[1]):
            return -math.inf
        density = 0.0
    else:
        point, density = (_with(start, move, x), 0.0) if move < _MU else _at_upper_end(given, move, start, x)
        natural = to_natural(point, given.threshold) if given.natural else point
        density += point[1] if given.natural else 0.0
    for slot in range(3):
        density += log_seats(given.seats[slot], natural[slot])
    if given.use_likelihood:
        density += log_likelihood(given.excesses, given.years, point, move == _RATE)
    return density


_slice = slice_move(_density)


@helper
def _fill_seats(data: Data, state: State, slot: int, group: int, rng: Generator) -> int:
    seats = state.seats[slot]
    if data.pooling != NONE:
        return unseat(state.mixtures[slot], data.partitions, group, data.pooling == EXCHANGEABLE, seats, rng)
    seats[0, 0], seats[0, 1], seats[0, 2] = data.prior_mean[slot, group], 1 / data.prior_sd[slot, group] ** 2, 0.0
    return 1


@helper
def _move_group(data: Data, state: State, group: int, adapt: bool, rng: Generator) -> None:
    """With its allocations summed out, so that a thin group can move between components."""
    seats = (
        state.seats[0, : _fill_seats(data, state, 0, group, rng)],
        state.seats[1, : _fill_seats(data, state, 1, group, rng)],
        state.seats[2, : _fill_seats(data, state, 2, group, rng)],
    )
    excesses, threshold = data.excesses[data.starts[group] : data.starts[group + 1]], data.threshold[group]
    given = _Conditional(excesses, threshold, data.years[group], seats, data.natural, data.use_likelihood)
    point = state.points[group, 0], state.points[group, 1], state.points[group, 2]
    if point[2] < 0 and len(excesses) and data.use_likelihood:
        for move in range(_GAP, MOVES):
            size = -point[2] if move == _SHAPE else math.exp(point[1]) / -point[2] - excesses[len(excesses) - 1]
            if size > 0:
                x = _slice((given, move, point), math.log(size), state.widths[group], move, adapt, rng)
                point = _at_upper_end(given, move, point, x)[0]
    both = data.natural and (len(excesses) < _THICK or rng.random() < 0.3)
    for move in range(_GAP if both else _MU):
        if move == _MU:
            point = to_natural(point, threshold)
        point = _with(
            point, move % 3, _slice((given, move, point), point[move % 3], state.widths[group], move, adapt, rng)
        )
    natural = point if both else to_natural(point, threshold)
    point = from_natural(point, threshold) if both else point
    for slot in range(3):
        state.points[group, slot] = point[slot]
        if data.pooling == NONE:
            state.mixtures[slot].x[group] = natural[slot]
        else:
            seat(state.mixtures[slot], group, natural[slot], seats[slot], rng)


@helper
def _shifted(state: State, group: int, move: int, x: float) -> Point:
    """Estimates of the scale and of xi err in opposite ways, so a shift of xi lowers the scale."""
    log_rate, log_scale, xi = state.points[group, 0], state.points[group, 1], state.points[group, 2]
    if move == _RATE:
        return log_rate + x, log_scale, xi
    return (log_rate, log_scale + x, xi) if move == _SCALE else (log_rate, log_scale - 0.6 * x, xi + x)


@helper
def _shift_density(x: float, args: tuple[Data, State, int, int]) -> float:
    data, state, move, component = args
    density = 0.0
    for group in range(len(data.threshold)):
        member = state.mixtures[move].z[group] == component
        point = _shifted(state, group, move, x if member else 0.0)
        state.shifted[0, group], state.shifted[1, group], state.shifted[2, group] = to_natural(
            point, data.threshold[group]
        )
        density += point[1]
        if member and data.use_likelihood:
            excesses = data.excesses[data.starts[group] : data.starts[group + 1]]
            density += log_likelihood(excesses, data.years[group], point, move == _RATE)
    for slot in range(3):
        density += log_prior_of_values(state.mixtures[slot], state.shifted[slot])
    return density


_slice_shift = slice_move(_shift_density)


@helper
def _shift_component(data: Data, state: State, move: int, adapt: bool, rng: Generator) -> None:
    """All the groups of one component together, which a tight prior lets move no other way."""
    component = state.mixtures[move].z[pick_below(len(data.threshold), rng)]
    x = _slice_shift((data, state, move, component), 0.0, state.widths[-1], move, adapt, rng)
    for group in range(len(data.threshold)):
        if state.mixtures[move].z[group] == component:
            point = _shifted(state, group, move, x)
            natural = to_natural(point, data.threshold[group])
            for slot in range(3):
                mix = state.mixtures[slot]
                mix.total[mix.z[group]] += natural[slot] - mix.x[group]
                state.points[group, slot], mix.x[group] = point[slot], natural[slot]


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
            if data.pooling == NONE:
                continue
            for move in range(3):
                _shift_component(data, state, move, adapt, rng)
            for slot in range(3):
                move_mixture(state.mixtures[slot], data.partitions, data.pooling == EXCHANGEABLE, rng)
        _record(data, state, out[row])
