"""The moves of one group's parameters, given its priors."""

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
from credrun.mcmc.jit import helper
from credrun.mcmc.moves import slice_move
from credrun.numerics.arrays import Array

# Each move changes one coordinate. The first three are the log rate, log scale and xi at the threshold,
# which the likelihood keeps nearly apart. The rest are mu, log psi and xi, which the prior does.
RATE, SCALE, _XI, _MU, _LOG_PSI, _NATURAL_XI = range(6)
# A negative xi gives the losses an upper end, which can press on the largest. Two more moves serve there:
# of the log of the gap between them, and of log(-xi) with the end held.
_GAP, _SHAPE = 6, 7
# The trend turns about the middle of the losses' years, where the rate is best known.
_TREND = 8
MOVES = 9
# With more exceedances than this the likelihood dominates, and the second three are seldom needed.
_THICK = 60
# The priors of a group's three coordinates, each as `_log_seats` takes it.
Seats = tuple[Array, Array, Array]


class Data(NamedTuple):
    # Every group's `Seen`, end to end. `starts` is (groups + 1, 3), for the first three.
    exact: Array
    censored: Array
    periods: Array
    starts: Array
    time_total: Array
    threshold: Array
    common_threshold: float
    # The coordinates that the priors are on.
    frame: int
    # An sd of 0 means that there is no trend.
    trend_mean: float
    trend_sd: float
    # False turns the likelihood off, so that the sampler can be held to the exact prior.
    use_likelihood: bool


class State(NamedTuple):
    # (groups, 3): the log rate, log scale and xi.
    points: Array
    # (3, groups): the same points in the priors' coordinates.
    framed: Array
    trends: Array
    # (groups + 1, moves); the last row is for the shifts of a pooled fit.
    widths: Array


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
    seats: Seats
    use_likelihood: bool


@helper
def seen_in(data: Data, group: int) -> Seen:
    starts = data.starts
    return Seen(
        data.exact[starts[group, 0] : starts[group + 1, 0]],
        data.censored[starts[group, 1] : starts[group + 1, 1]],
        data.periods[starts[group, 2] : starts[group + 1, 2]],
        data.time_total[group],
    )


@helper
def log_seat(seats: Array, component: int, x: float) -> float:
    return float(seats[component, 2] - seats[component, 1] * (x - seats[component, 0]) ** 2 / 2)


@helper
def _log_seats(seats: Array, x: float) -> float:
    """The log density at x of a mixture of normals. Each row of `seats` has a mean, a precision and a log height."""
    top, total = log_seat(seats, 0, x), 1.0
    for component in range(1, len(seats)):
        log = log_seat(seats, component, x)
        total, top = (total * math.exp(top - log) + 1, log) if log > top else (total + math.exp(log - top), top)
    return top + math.log(total) if len(seats) > 1 else top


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
def _moved_slots(given: _Conditional, move: int) -> tuple[int, int]:
    """The first and last of the priors' coordinates that a move can change. The others' priors are constant in it."""
    if _MU <= move < _GAP:
        return move - _MU, move - _MU
    if given.frame == NATURAL:
        return 0, 2
    if move == RATE or move == _TREND:  # noqa: SIM109
        return 0, 0
    # At a higher threshold, the scale depends on xi.
    return 2 if move == _XI and given.threshold == given.common_threshold else 1, 1 if move == SCALE else 2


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
    first, last = _moved_slots(given, move)
    for slot in range(first, last + 1):
        density += _log_seats(given.seats[slot], framed[slot])
    if given.use_likelihood:
        density += log_likelihood(given.seen, point, trend, move in (RATE, _TREND))
    return density


_slice = slice_move(_density)


@helper
def move_group(data: Data, state: State, group: int, seats: Seats, adapt: bool, rng: Generator) -> None:
    seen, threshold, largest = seen_in(data, group), data.threshold[group], 0.0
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
        state.points[group, slot], state.framed[slot, group] = point[slot], framed[slot]


@helper
def record_groups(data: Data, state: State, row: Array) -> int:
    """Every mu, log psi, xi, rate, log scale and any trend. It gives the number of places filled."""
    groups = len(data.threshold)
    for group in range(groups):
        point = state.points[group, 0], state.points[group, 1], state.points[group, 2]
        natural = to_natural(point, data.threshold[group])
        for slot in range(3):
            row[slot * groups + group] = state.framed[slot, group] if data.frame == NATURAL else natural[slot]
        row[3 * groups + group], row[4 * groups + group] = math.exp(point[0]), point[1]
        if data.trend_sd > 0:
            row[5 * groups + group] = state.trends[group]
    return (6 if data.trend_sd > 0 else 5) * groups
