"""The sampler for each group's parameters, given the mixtures or a fixed prior."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.extremes.models.point_process.likelihood import (
    NATURAL,
    Point,
    Seen,
    from_natural,
    log_likelihood,
    to_frame,
    to_natural,
)
from credrun.extremes.models.point_process.mixture import (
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

# Each move changes one coordinate. The first three are the log rate, log scale and xi at the threshold,
# which the likelihood keeps nearly apart. The rest are mu, log psi and xi, which the prior does.
_RATE, _SCALE, _XI, _MU, _LOG_PSI, _NATURAL_XI = range(6)
# A negative xi gives the losses an upper end, which can press on the largest. Two more moves serve there:
# of the log of the gap between them, and of log(-xi) with the end held.
_GAP, _SHAPE = 6, 7
# The trend turns about the middle of the losses' years, where the rate is best known.
_TREND = 8
MOVES = 9
# With more exceedances than this the likelihood dominates, and the second three are seldom needed.
_THICK = 60


class Data(NamedTuple):
    # Every group's `Seen`, end to end. `starts` is (groups + 1, 3), for the first three.
    exact: Array
    censored: Array
    periods: Array
    starts: Array
    time_total: Array
    threshold: Array
    common_threshold: float
    # The priors' coordinates. Those from `first_pooled` on have mixtures, and the others (3, groups) normal priors.
    frame: int
    first_pooled: int
    one_component: bool
    prior_mean: Array
    prior_sd: Array
    # An sd of 0 means that there is no trend.
    trend_mean: float
    trend_sd: float
    partitions: PartitionPrior
    # False turns the likelihood off, so that the sampler can be held to the exact prior.
    use_likelihood: bool


class State(NamedTuple):
    # (groups, 3): the log rate, log scale and xi.
    points: Array
    trends: Array
    mixtures: tuple[Mixture, Mixture, Mixture]
    # (groups + 1, moves); the last row is for the shifts.
    widths: Array
    # Scratch space: (3, groups + 1, 3) for `unseat`, (3, groups) for a shift, and the blocks' numbers.
    seats: Array
    shifted: Array
    labels: Array


class _Conditional(NamedTuple):
    """All that one group's moves need."""

    seen: Seen
    largest: float
    threshold: float
    common_threshold: float
    frame: int
    trend: float
    trend_mean: float
    trend_sd: float
    seats: tuple[Array, Array, Array]
    use_likelihood: bool


@helper
def _seen(data: Data, group: int) -> Seen:
    starts = data.starts
    return Seen(
        data.exact[starts[group, 0] : starts[group + 1, 0]],
        data.censored[starts[group, 1] : starts[group + 1, 1]],
        data.periods[starts[group, 2] : starts[group + 1, 2]],
        data.time_total[group],
    )


@helper
def _with(point: Point, slot: int, x: float) -> Point:
    return x if slot == 0 else point[0], x if slot == 1 else point[1], x if slot == 2 else point[2]


@helper
def _at_upper_end(given: _Conditional, move: int, start: Point, x: float) -> tuple[Point, float]:
    """The point after one of the last two moves, and the log Jacobian."""
    log_rate, log_scale, xi = start
    if move == _SHAPE:
        return (log_rate, log_scale + x - math.log(-xi), -math.exp(x)), x
    end = given.largest + math.exp(x)
    return (log_rate, math.log(-xi * end), xi), x - math.log(end)


@helper
def _turned(given: _Conditional, start: Point, trend: float) -> Point:
    middle = given.seen.time_total / max(1, len(given.seen.exact) + len(given.seen.censored))
    return start[0] - (trend - given.trend) * middle, start[1], start[2]


@helper
def _density(x: float, args: tuple[_Conditional, int, Point]) -> float:
    given, move, start = args
    trend, density = given.trend, 0.0
    if _MU <= move < _GAP:
        framed = _with(start, move - _MU, x)
        point = from_natural(framed, given.threshold)
        if math.isnan(point[1]):
            return -math.inf
    else:
        if move < _MU:
            point = _with(start, move, x)
        elif move < _TREND:
            point, density = _at_upper_end(given, move, start, x)
        else:
            point, trend, density = _turned(given, start, x), x, -(((x - given.trend_mean) / given.trend_sd) ** 2) / 2
        framed, log_jacobian = to_frame(point, given.frame, given.threshold, given.common_threshold)
        density += log_jacobian
    for slot in range(3):
        density += log_seats(given.seats[slot], framed[slot])
    if given.use_likelihood:
        density += log_likelihood(given.seen, point, trend, move in (_RATE, _TREND))
    return density


_slice = slice_move(_density)


@helper
def _fill_seats(data: Data, state: State, slot: int, group: int, rng: Generator) -> int:
    seats = state.seats[slot]
    if slot >= data.first_pooled:
        return unseat(state.mixtures[slot], data.partitions, group, data.one_component, seats, rng)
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
    seen, threshold, largest = _seen(data, group), data.threshold[group], 0.0
    for excesses in (seen.exact, seen.censored):
        if len(excesses):
            largest = max(largest, excesses[len(excesses) - 1])
    given = _Conditional(
        seen,
        largest,
        threshold,
        data.common_threshold,
        data.frame,
        state.trends[group],
        data.trend_mean,
        data.trend_sd,
        seats,
        data.use_likelihood,
    )
    point = state.points[group, 0], state.points[group, 1], state.points[group, 2]
    if point[2] < 0 and largest > 0 and data.use_likelihood:
        for move in range(_GAP, _TREND):
            size = -point[2] if move == _SHAPE else math.exp(point[1]) / -point[2] - largest
            if size > 0:
                x = _slice((given, move, point), math.log(size), state.widths[group], move, adapt, rng)
                point = _at_upper_end(given, move, point, x)[0]
    both = data.frame == NATURAL and (len(seen.exact) < _THICK or rng.random() < 0.3)
    for move in range(_GAP if both else _MU):
        if move == _MU:
            point = to_natural(point, threshold)
        point = _with(
            point, move % 3, _slice((given, move, point), point[move % 3], state.widths[group], move, adapt, rng)
        )
    framed = point if both else to_frame(point, data.frame, threshold, data.common_threshold)[0]
    point = from_natural(point, threshold) if both else point
    # A loop of one move or none. A constant for the move would compile `_slice` a second time.
    for move in range(_TREND, MOVES if data.trend_sd > 0 else _TREND):
        state.trends[group] = _slice((given, move, point), given.trend, state.widths[group], move, adapt, rng)
        point = _turned(given, point, state.trends[group])
        framed = to_frame(point, data.frame, threshold, data.common_threshold)[0]
    for slot in range(3):
        state.points[group, slot] = point[slot]
        if slot < data.first_pooled:
            state.mixtures[slot].x[group] = framed[slot]
        else:
            seat(state.mixtures[slot], group, framed[slot], seats[slot], rng)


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
        framed, log_jacobian = to_frame(point, data.frame, data.threshold[group], data.common_threshold)
        state.shifted[0, group], state.shifted[1, group], state.shifted[2, group] = framed
        density += log_jacobian
        if member and data.use_likelihood:
            density += log_likelihood(_seen(data, group), point, state.trends[group], move == _RATE)
    for slot in range(data.first_pooled, 3):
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
            framed = to_frame(point, data.frame, data.threshold[group], data.common_threshold)[0]
            for slot in range(3):
                mix = state.mixtures[slot]
                mix.total[mix.z[group]] += framed[slot] - mix.x[group]
                state.points[group, slot], mix.x[group] = point[slot], framed[slot]


@helper
def _record(data: Data, state: State, row: Array) -> None:
    groups = len(data.threshold)
    for group in range(groups):
        point = state.points[group, 0], state.points[group, 1], state.points[group, 2]
        natural = to_natural(point, data.threshold[group])
        for slot in range(3):
            row[slot * groups + group] = state.mixtures[slot].x[group] if data.frame == NATURAL else natural[slot]
        row[3 * groups + group], row[4 * groups + group] = math.exp(point[0]), point[1]
        if data.trend_sd > 0:
            row[5 * groups + group] = state.trends[group]
    if data.one_component:
        return
    start, pooled = (6 if data.trend_sd > 0 else 5) * groups, 3 - data.first_pooled
    for place in range(pooled):
        mix = state.mixtures[data.first_pooled + place]
        row[start + place] = mix.counts[K]
        # Blocks are numbered by first appearance.
        for component in range(mix.counts[OCCUPIED]):
            state.labels[component] = 0
        blocks = 0
        for group in range(groups):
            if state.labels[mix.z[group]] == 0:
                blocks += 1
                state.labels[mix.z[group]] = blocks
            row[start + pooled + place * groups + group] = state.labels[mix.z[group]]


@kernel
def advance(data: Data, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets every mu, log psi, xi, rate, log scale and any trend; then each k and partition."""
    for row in range(len(out)):
        for _ in range(thin):
            for group in range(len(data.threshold)):
                _move_group(data, state, group, adapt, rng)
            for move in range(data.first_pooled, 3):
                _shift_component(data, state, move, adapt, rng)
            for slot in range(data.first_pooled, 3):
                move_mixture(state.mixtures[slot], data.partitions, data.one_component, rng)
        _record(data, state, out[row])
