"""The sampler. Given gamma and the variances the model is linear and Gaussian, so its locations integrate out.

The locations are ordered alpha_2.., logelr, beta_1..; the alphas' block of their precision is diagonal.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import slice_move
from credrun.numerics.arrays import Array

# With no development in the last lags the posterior piles up without limit at a = 0.
SMALLEST_A = 1e-10
# So many of the last variances are tied to their lag's effect, and are moved with it integrated out.
_THIN_LAGS = 3
_GAMMA, _ALL_A = -1, -2


class Data(NamedTuple):
    # (origins, lags): log cumulative over premium, less the prior mean of logelr.
    y: Array
    # The cells that each origin has, and that each lag has.
    known_lags: Array
    counts: Array
    gamma_sd: float
    logelr_mean: float
    logelr_precision: float
    effect_precision: float


class State(NamedTuple):
    gamma: Array
    a: Array
    locations: Array
    widths: Array
    # Scratch space.
    variance: Array
    speed: Array
    factor: Array
    squares: Array
    noise: Array


@helper
def _residual(data: Data, state: State, origin: int, lag: int) -> float:
    origins, lags = data.y.shape
    mean = state.locations[origins - 1] + (state.locations[origin - 1] if origin else 0.0)
    return float(
        data.y[origin, lag] - mean - (state.locations[origins + lag] * state.speed[origin] if lag < lags - 1 else 0.0)
    )


@helper
def _back_substitute(factor: Array, vector: Array) -> None:
    for row in range(len(vector) - 1, -1, -1):
        vector[row] /= factor[row, row]
        for column in range(row):
            vector[column] -= factor[row, column] * vector[row]


@helper
def _solve(data: Data, state: State) -> float:
    """Leave the locations' conditional mean and the Cholesky factor of their precision. Give its log determinant."""
    origins, lags = data.y.shape
    factor, vector, level, size = state.factor, state.locations, origins - 1, len(state.locations)
    for row in range(size):
        vector[row] = 0.0
        for column in range(row):
            factor[row, column] = 0.0
        factor[row, row] = data.logelr_precision if row == level else data.effect_precision
    for origin in range(origins):
        for lag in range(data.known_lags[origin]):
            weight, y = 1 / state.variance[lag], data.y[origin, lag]
            factor[level, level] += weight
            vector[level] += weight * y
            if origin:
                factor[origin - 1, origin - 1] += weight
                factor[level, origin - 1] += weight
                vector[origin - 1] += weight * y
            if lag < lags - 1:
                beta, weight = origins + lag, weight * state.speed[origin]
                factor[beta, beta] += weight * state.speed[origin]
                factor[beta, level] += weight
                vector[beta] += weight * y
                if origin:
                    factor[beta, origin - 1] += weight
    log_root = 0.0
    for row in range(size):
        for column in range(row if row < level else 0, row + 1):
            value = factor[row, column]
            for inner in range(column if column >= level else 0):
                value -= factor[row, inner] * factor[column, inner]
            factor[row, column] = math.sqrt(value) if column == row else value / factor[column, column]
            if column < row:
                vector[row] -= factor[row, column] * vector[column]
        vector[row] /= factor[row, row]
        log_root += math.log(factor[row, row])
    _back_substitute(factor, vector)
    return 2 * log_root


@helper
def _set(state: State, move: int, x: float) -> float:
    """Fill `variance` and `speed` for a move to x. Give the log Jacobian, or -inf if out of range."""
    gamma, total, jacobian = x if move == _GAMMA else state.gamma[0], 0.0, 0.0
    for origin in range(len(state.speed)):
        state.speed[origin] = state.speed[origin - 1] * (1 - gamma) if origin else 1.0
    factor = math.exp(x)
    for lag in range(len(state.a) - 1, -1, -1):
        a = state.a[lag]
        if move in (lag, _ALL_A):
            a, jacobian = a * factor, jacobian + x
        if not SMALLEST_A < a < 1:
            return -math.inf
        total += a
        state.variance[lag] = total
    return jacobian


@helper
def _sum_squares(data: Data, state: State) -> None:
    for lag in range(len(state.a)):
        state.squares[lag] = 0.0
    for origin in range(len(state.speed)):
        for lag in range(data.known_lags[origin]):
            state.squares[lag] += _residual(data, state, origin, lag) ** 2


@helper
def _density(x: float, args: tuple[Data, State, int, bool]) -> float:
    """For gamma = x, or for some a's times exp(x); with the locations integrated out, or as `squares` has them."""
    data, state, move, integrated = args
    density = _set(state, move, x)
    if density == -math.inf:
        return density
    if integrated:
        density -= _solve(data, state) / 2
        # From the residuals, since the usual y'y - b'b cancels to nothing when a variance is tiny.
        _sum_squares(data, state)
        for row in range(len(state.locations)):
            precision = data.logelr_precision if row == len(state.speed) - 1 else data.effect_precision
            density -= precision * state.locations[row] ** 2 / 2
    for lag in range(len(state.a) if integrated else move + 1):
        density -= (data.counts[lag] * math.log(state.variance[lag]) + state.squares[lag] / state.variance[lag]) / 2
    return density - ((x / data.gamma_sd) ** 2 / 2 if move == _GAMMA else 0.0)


_slice = slice_move(_density)


@helper
def _move(data: Data, state: State, move: int, integrated: bool, adapt: bool, rng: Generator) -> None:
    slot = 2 * (move - _ALL_A) + integrated
    x = _slice(
        (data, state, move, integrated), state.gamma[0] if move == _GAMMA else 0.0, state.widths, slot, adapt, rng
    )
    if move == _GAMMA:
        state.gamma[0] = x
    for lag in range(len(state.a)):
        if move in (lag, _ALL_A):
            state.a[lag] *= math.exp(x)


@kernel
def advance(data: Data, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """Each row of `out` gets gamma, each lag's sd and then the locations."""
    lags, noise = len(state.a), state.noise
    for row in range(len(out)):
        for _ in range(thin):
            for move in range(_ALL_A, lags):
                if move < 0 or move >= lags - _THIN_LAGS:
                    _move(data, state, move, True, adapt, rng)
            _set(state, lags, 0.0)
            _solve(data, state)
            for index in range(len(noise)):
                noise[index] = rng.standard_normal()
            _back_substitute(state.factor, noise)
            for index in range(len(noise)):
                state.locations[index] += noise[index]
            _sum_squares(data, state)
            for move in range(lags):
                _move(data, state, move, False, adapt, rng)
        _set(state, lags, 0.0)
        out[row, 0] = state.gamma[0]
        for lag in range(lags):
            out[row, 1 + lag] = math.sqrt(state.variance[lag])
        for index in range(len(noise)):
            out[row, 1 + lags + index] = state.locations[index]
        out[row, lags + len(state.speed)] += data.logelr_mean
