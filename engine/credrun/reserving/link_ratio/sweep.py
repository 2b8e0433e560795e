"""The sampler: slice moves on the marginal density, with the calendar walk moved both centred and not."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.arrays import Array
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import PRODUCT_LIMIT, slice_move

DRIFT, WANDER, DECAY = range(3)
_GROWTH, _SPREAD, _SPREADS, _STEP, _TILT, _STRETCH = range(6)
MOVES = 6


class Data(NamedTuple):
    """Links are sorted by lag. `age` counts diagonals back from the latest, and `weight` is relative volume."""

    growth: Array
    weight: Array

    age: Array
    starts: Array
    # Roughly how much each age says about the level; it adds up to 1.
    age_share: Array
    df: float
    # All per period.
    drift_sd: float
    wander_limit: float
    first_spread_mean: float
    first_spread_sd: float
    decay_mean: float
    decay_sd: float
    spread_step_sd: float


class State(NamedTuple):
    shared: Array
    # For each lag: the growth on the latest diagonal, and the log of its errors' scale.
    growth: Array
    log_spread: Array
    # For each age: the log of the calendar level, which is 0 on the latest diagonal.
    level: Array
    widths: Array
    # Scratch space: exp(level), and its would-be value after a move.
    factor: Array
    trial: Array


@helper
def _misfit(data: Data, state: State, first: int, last: int, factor: Array, shift: float, log_widen: float) -> float:
    """Minus the log likelihood of lags `first` up to `last`, with growth and log spread raised by the last two."""
    total = 0.0
    for lag in range(first, last):
        growth, log_spread = state.growth[lag] + shift, state.log_spread[lag] + log_widen
        precision, product, logs = math.exp(-2 * log_spread) / data.df, 1.0, 0.0
        for link in range(data.starts[lag], data.starts[lag + 1]):
            product *= 1 + precision * data.weight[link] * (data.growth[link] - growth * factor[data.age[link]]) ** 2
            if product > PRODUCT_LIMIT:
                logs, product = logs + math.log(product), 1.0
        total += (data.df + 1) / 2 * (logs + math.log(product)) + (data.starts[lag + 1] - data.starts[lag]) * log_spread
    return total


@helper
def _spread_prior(data: Data, state: State, first: int, last: int, x: float) -> float:
    """The log prior of the spreads' walk, with those from `first` up to `last` raised by x."""
    spread = state.log_spread
    if first:
        density = -(((spread[first] + x - spread[first - 1] - state.shared[DECAY]) / data.spread_step_sd) ** 2) / 2
    else:
        density = -(((spread[0] + x - data.first_spread_mean) / data.first_spread_sd) ** 2) / 2
    if last < len(spread):
        density -= ((spread[last] - spread[last - 1] - x - state.shared[DECAY]) / data.spread_step_sd) ** 2 / 2
    return float(density)


@helper
def _level_change(state: State, move: int, index: int, x: float, age: int) -> float:
    if move == _STEP:
        return x * state.shared[WANDER] if age >= index else 0.0
    if move == _TILT:
        return -x * age
    return float(math.expm1(x) * (state.level[age] + state.shared[DRIFT] * age))


@helper
def _density(x: float, args: tuple[Data, State, int, int]) -> float:
    data, state, move, index = args
    lags = len(state.growth)
    if move == _GROWTH:
        return -_misfit(data, state, index, index + 1, state.factor, x * math.exp(state.log_spread[index]), 0.0)
    if move == _SPREAD or move == _SPREADS:
        last = index + 1 if move == _SPREAD else lags
        return _spread_prior(data, state, index, last, x) - _misfit(data, state, index, last, state.factor, 0.0, x)
    if move == _STEP:
        density = (
            -(((state.level[index] - state.level[index - 1] + state.shared[DRIFT]) / state.shared[WANDER] + x) ** 2) / 2
        )
    elif move == _TILT:
        density = -(((state.shared[DRIFT] + x) / data.drift_sd) ** 2) / 2
    else:
        density = x if 1e-9 < state.shared[WANDER] * math.exp(x) < data.wander_limit else -math.inf
    # Growth moves against the mean change in level, so that the data pin only the change's shape.
    offset = _offset(data, state, move, index, x)
    for age in range(len(state.level)):
        state.trial[age] = state.factor[age] * math.exp(_level_change(state, move, index, x, age) - offset)
    return float(density - lags * offset - _misfit(data, state, 0, lags, state.trial, 0.0, 0.0))


@helper
def _offset(data: Data, state: State, move: int, index: int, x: float) -> float:
    total = 0.0
    for age in range(len(state.level)):
        total += data.age_share[age] * _level_change(state, move, index, x, age)
    return total


_slice = slice_move(_density)


@helper
def _move(data: Data, state: State, move: int, index: int, adapt: bool, rng: Generator) -> None:
    x = _slice((data, state, move, index), 0.0, state.widths[move], index, adapt, rng)
    lags = len(state.growth)
    if move == _GROWTH:
        state.growth[index] += x * math.exp(state.log_spread[index])
    elif move == _SPREAD or move == _SPREADS:
        for lag in range(index, index + 1 if move == _SPREAD else lags):
            state.log_spread[lag] += x
    else:
        offset = _offset(data, state, move, index, x)
        for lag in range(lags):
            state.growth[lag] *= math.exp(-offset)
        for age in range(len(state.level)):
            state.level[age] += _level_change(state, move, index, x, age)
            state.factor[age] = math.exp(state.level[age])
        state.shared[DRIFT] += x if move == _TILT else 0.0
        state.shared[WANDER] *= math.exp(x) if move == _STRETCH else 1.0


@helper
def _wander_density(x: float, args: tuple[int, float, float]) -> float:
    steps, squares, limit = args
    return (1 - steps) * x - squares * math.exp(-2 * x) / 2 if 1e-9 < math.exp(x) < limit else -math.inf


_slice_wander = slice_move(_wander_density)


@helper
def _normal_mean(total: float, count: int, sd: float, prior_mean: float, prior_sd: float, rng: Generator) -> float:
    precision = count / sd**2 + 1 / prior_sd**2
    return (total / sd**2 + prior_mean / prior_sd**2) / precision + rng.standard_normal() / math.sqrt(precision)


@helper
def _move_shared(data: Data, state: State, adapt: bool, rng: Generator) -> None:
    """The walks' own parameters, given the walks."""
    shared, level, spread, steps = state.shared, state.level, state.log_spread, len(state.level) - 1
    shared[DRIFT] = _normal_mean(-level[steps], steps, shared[WANDER], 0.0, data.drift_sd, rng)
    shared[DECAY] = _normal_mean(
        spread[-1] - spread[0], len(spread) - 1, data.spread_step_sd, data.decay_mean, data.decay_sd, rng
    )
    squares = 0.0
    for age in range(steps):
        squares += (level[age] - level[age + 1] - shared[DRIFT]) ** 2
    args = (steps, squares, data.wander_limit)
    shared[WANDER] = math.exp(_slice_wander(args, math.log(shared[WANDER]), state.widths[_STRETCH], 1, adapt, rng))


@kernel
def advance(data: Data, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets the shared values, then each lag's growth and spread, then the earlier levels."""
    lags, ages = len(state.growth), len(state.level)
    for row in range(len(out)):
        for _ in range(thin):
            for move in range(MOVES):
                for index in range(1 if move == _STEP else 0, lags if move < _STEP else ages if move == _STEP else 1):
                    if move != _SPREADS or rng.random() < 3 / lags:
                        _move(data, state, move, index, adapt, rng)
            _move_shared(data, state, adapt, rng)
        for slot in range(3):
            out[row, slot] = state.shared[slot]
        for lag in range(lags):
            out[row, 3 + lag], out[row, 3 + lags + lag] = state.growth[lag], math.exp(state.log_spread[lag])
        for age in range(1, ages):
            out[row, 2 + 2 * lags + age] = state.factor[age]
