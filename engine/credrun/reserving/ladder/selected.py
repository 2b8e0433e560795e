"""Factors that the user selects, within the triangle and past its last lag."""

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.lags import lag_number
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.settings import Selected


def selected_factors(triangle: Triangle, given: Selected, key: str) -> Array:
    """For the triangle's own lags; NaN where none is selected. `key` is the setting that gave them."""
    return _by_lag(triangle, given, key)[: len(triangle.lags) - 1]


def factors_beyond(triangle: Triangle, given: Selected, key: str) -> Array:
    """From the last lag on. A backtest scores no payment there, so it may not have reached the lags between."""
    beyond = _by_lag(triangle, given, key)[len(triangle.lags) - 1 :]
    if np.isnan(beyond).any() and triangle.horizon is None:
        raise InputError(
            f"the triangle's factors start from lags {listed(triangle.lags[:-1], 20)}. To go past them, select every "
            f"factor from lag {triangle.lags[-1]} on, or use settings.tail.",
            f"settings.{key}",
        )
    return np.nan_to_num(beyond, nan=1.0)


def _by_lag(triangle: Triangle, given: Selected, key: str) -> Array:
    if isinstance(given, list):
        chosen = {lag: factor for lag, factor in enumerate(given) if factor is not None}
    else:
        chosen = {_place(triangle, label, key): factor for label, factor in given.items()}
    factors = np.full(max([len(triangle.lags) - 1, *(lag + 1 for lag in chosen)]), np.nan)
    factors[list(chosen)] = list(chosen.values())
    return factors


def _place(triangle: Triangle, label: str, key: str) -> int:
    if (lag := triangle.find_lag(label)) is not None:
        return lag
    before, last, number = (lag_number(one) or 0 for one in (*triangle.lags[-2:], label))
    if number <= last or last <= before or (number - last) % (last - before):
        raise InputError(
            f"there is no factor from lag {quoted(label)}: the triangle's start from lags "
            f"{listed(triangle.lags[:-1], 20)}.",
            f"settings.{key}",
        )
    return len(triangle.lags) - 1 + (number - last) // (last - before)
