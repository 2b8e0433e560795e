"""The sampler: slice moves on the marginal density, with the calendar walk moved both centred and not."""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import PRODUCT_LIMIT, slice_move
from credrun.numerics.arrays import Array

DRIFT, WANDER, DECAY = range(3)
_GROWTH, _SPREAD, _SPREADS, _STEP, _TILT, _STRETCH = range(6)
MOVES = 6
# Late lags often have no payment at all, which would drive their spread to 0 and freeze the chain.
LEAST_SPREAD = 1e-4


class Data(NamedTuple):
    """Links are sorted by lag. `age` counts diagonals back from the latest, and `weight` is relative volume."""

    growth: Array
    weight: Array

    age: Array
    starts: Array
    df: float
    growth_mean: float
    growth_sd: float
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
    # Kept in step with the logs above.
    factor: Array
    spread: Array
    # Scratch space: each level's change under a move, and the values that would follow.
    change: Array
    trial_factor: Array
    trial_growth: Array
    trial_spread: Array


@helper
def _spread(log_spread: float) -> float:
    return math.exp(log_spread) + LEAST_SPREAD


@helper
def _misfit(data: Data, first: int, last: int, growth: Array, shift: float, factor: Array, spread: Array) -> float:
    """Minus the log t kernel of the links of lags `first` up to `last`, with `shift` added to their growth."""
    product, logs = 1.0, 0.0
    for lag in range(first, last):
        precision, expected = 1 / (data.df * spread[lag] ** 2), growth[lag] + shift
        for link in range(data.starts[lag], data.starts[lag + 1]):
            product *= 1 + precision * data.weight[link] * (data.growth[link] - expected * factor[data.age[link]]) ** 2
            if product > PRODUCT_LIMIT:
                logs, product = logs + math.log(product), 1.0
    return (data.df + 1) / 2 * (logs + math.log(product))


@helper
def _growth_prior(data: Data, growth: float) -> float:
    return -(((growth - data.growth_mean) / data.growth_sd) ** 2) / 2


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
def _try_levels(data: Data, state: State, move: int, index: int, x: float) -> float:
    """Fill the scratch space for a move of the levels, and give its log Jacobian.

    Each growth moves against the mean change in its own links' levels, so the data pin only the change's shape.
    """
    drift, wander, stretch = state.shared[DRIFT], state.shared[WANDER], math.expm1(x)
    for age in range(len(state.level)):
        if move == _STEP:
            state.change[age] = x * wander if age >= index else 0.0
        else:
            state.change[age] = -x * age if move == _TILT else stretch * (state.level[age] + drift * age)
        state.trial_factor[age] = math.exp(state.level[age] + state.change[age])
    jacobian = 0.0
    for lag in range(len(state.growth)):
        offset = 0.0
        for link in range(data.starts[lag], data.starts[lag + 1]):
            offset += data.weight[link] * state.change[data.age[link]]
        offset /= data.starts[lag + 1] - data.starts[lag]
        state.trial_growth[lag] = state.growth[lag] * math.exp(-offset)
        jacobian -= offset
    return jacobian


@helper
def _density(x: float, args: tuple[Data, State, int, int]) -> float:
    data, state, move, index = args
    lags, shared = len(state.growth), state.shared
    if move == _GROWTH:
        shift = x * state.spread[index]
        prior = _growth_prior(data, state.growth[index] + shift)
        return prior - _misfit(data, index, index + 1, state.growth, shift, state.factor, state.spread)
    if move in (_SPREAD, _SPREADS):
        last = index + 1 if move == _SPREAD else lags
        density = _spread_prior(data, state, index, last, x)
        for lag in range(index, last):
            state.trial_spread[lag] = _spread(state.log_spread[lag] + x)
            density -= (data.starts[lag + 1] - data.starts[lag]) * math.log(state.trial_spread[lag])
        return density - _misfit(data, index, last, state.growth, 0.0, state.factor, state.trial_spread)
    if move == _STEP:
        density = -(((state.level[index] - state.level[index - 1] + shared[DRIFT]) / shared[WANDER] + x) ** 2) / 2
    elif move == _TILT:
        density = -(((shared[DRIFT] + x) / data.drift_sd) ** 2) / 2
    else:
        density = x if 1e-9 < shared[WANDER] * math.exp(x) < data.wander_limit else -math.inf
    density += _try_levels(data, state, move, index, x)
    for growth in state.trial_growth:
        density += _growth_prior(data, growth)
    return density - _misfit(data, 0, lags, state.trial_growth, 0.0, state.trial_factor, state.spread)


_slice = slice_move(_density)


@helper
def _move(data: Data, state: State, move: int, index: int, adapt: bool, rng: Generator) -> None:
    x = _slice((data, state, move, index), 0.0, state.widths[move], index, adapt, rng)
    lags = len(state.growth)
    if move == _GROWTH:
        state.growth[index] += x * state.spread[index]
    elif move in (_SPREAD, _SPREADS):
        for lag in range(index, index + 1 if move == _SPREAD else lags):
            state.log_spread[lag] += x
            state.spread[lag] = _spread(state.log_spread[lag])
    else:
        _try_levels(data, state, move, index, x)
        for lag in range(lags):
            state.growth[lag] = state.trial_growth[lag]
        for age in range(len(state.level)):
            state.level[age] += state.change[age]
            state.factor[age] = state.trial_factor[age]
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
                    # These two touch many lags each, so a sweep makes only a few of them.
                    if move not in (_SPREADS, _STEP) or rng.random() < (2 if move == _SPREADS else 4) / lags:
                        _move(data, state, move, index, adapt, rng)
            _move_shared(data, state, adapt, rng)
        for slot in range(3):
            out[row, slot] = state.shared[slot]
        for lag in range(lags):
            out[row, 3 + lag], out[row, 3 + lags + lag] = state.growth[lag], state.spread[lag]
        for age in range(1, ages):
            out[row, 2 + 2 * lags + age] = state.factor[age]
