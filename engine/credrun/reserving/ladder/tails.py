"""Development beyond the last lag, from a curve through the factors."""

from dataclasses import dataclass, field

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.selected import factors_beyond
from credrun.reserving.ladder.settings import LinkSettings, TailCurve

# A factor nearer 1 than this says that development has ended, not how fast it decays.
LEAST_FACTOR = 1.00001
_PERIODS = 100
_LARGE, _ABSURD = 1.25, 10
# A curve misfits when, over the last few factors, it develops this many times more or less than they do.
_LAST_FACTORS, _MISFIT = 3, 2
# What is left of a tail is paid in one sum once it is this share of it.
_REMAINDER = 0.001


@dataclass(frozen=True)
class FittedTail:
    factor: float
    # The shares in which it is paid, over the periods after the last lag.
    pattern: Array = field(default_factory=lambda: np.ones(1))
    # For a curve: its value at each factor, and the factors that it was fitted to.
    curve: Array | None = None
    used: Array | None = None
    # The lags that its errors are read from. A factor below 1 is no part of the curve, but its sigma still counts.
    steering: Array | None = None


def straight_line(x: Array, y: Array) -> tuple[float, float] | None:
    """The least-squares intercept and slope."""
    if len(x) < 2:
        return None
    centred = x - x.mean()
    slope = float(np.sum(centred * y) / np.sum(centred**2))
    return float(y.mean() - slope * x.mean()), slope


def log_linear(values: Array) -> tuple[float, float] | None:
    """The line of log `values` against their position, from those that are positive."""
    positions = np.flatnonzero(values > 0)
    return straight_line(positions, np.log(values[positions]))


def paid_in(increments: Array) -> Array:
    """The shares of a tail's increments, with the last thousandth in one."""
    shares = increments / increments.sum()
    count = int(np.searchsorted(shares.cumsum(), 1 - _REMAINDER)) + 1
    return np.append(shares[: count - 1], shares[count - 1 :].sum())


def fit_tail(
    triangle: Triangle, factors: Array, settings: LinkSettings, warn: Warn, of_incurred: bool = False
) -> FittedTail:
    prefix = "incurred_" if of_incurred else ""
    if len(beyond := factors_beyond(triangle, settings.factors, f"{prefix}factors")):
        if isinstance(settings.tail, str):
            raise InputError(
                "the selected factors already run past the last lag. Give a factor here.", f"settings.{prefix}tail"
            )
        growth = np.cumprod(np.append(beyond, [] if settings.tail == 1 else settings.tail))
        return FittedTail(
            float(growth[-1]), np.diff(growth, prepend=1.0) / (growth[-1] - 1) if growth[-1] != 1 else np.ones(1)
        )
    if not isinstance(settings.tail, str):
        return FittedTail(settings.tail)
    first = 0 if settings.tail_from is None else triangle.find_lag(settings.tail_from)
    if first is None or first >= len(factors):
        raise InputError(
            f"no factor starts from lag {quoted(settings.tail_from)}. Choose from {listed(triangle.lags[:-1], 20)}.",
            "settings.tail_from",
        )
    in_range = np.arange(len(factors)) >= first
    used = in_range & (factors > LEAST_FACTOR)
    if used.sum() < 2:
        raise InputError(
            f"a curve needs two factors above {LEAST_FACTOR} from lag {triangle.lags[first]} on. Give a factor, or an "
            "earlier settings.tail_from.",
            f"settings.{prefix}tail",
        )
    curve = _curve(settings.tail, factors, used)
    tail = float(np.prod(curve[len(factors) :]))
    if not curve[-1] < curve[0] or tail > _ABSURD:
        raise InputError(
            "the factors decay too slowly, or not at all, for a tail to be extrapolated. Give a factor.",
            f"settings.{prefix}tail",
        )
    increments = np.diff(np.cumprod(curve[len(factors) :]), prepend=1.0)
    pattern = paid_in(increments) if tail > 1 else np.ones(1)
    fitted = FittedTail(tail, pattern, curve[: len(factors)], used, used | (in_range & (factors <= 1)))
    _warn_of_doubts(np.array(triangle.lags[:-1]), factors, curve[: len(factors)], in_range, used, tail, warn)
    return fitted


def _curve(kind: TailCurve, factors: Array, used: Array) -> Array:
    """At each factor, and for the periods after them."""
    count = np.arange(len(factors) + _PERIODS)
    x = count if kind == "exponential" else np.log(count + 1)
    chosen = factors[used]
    y = np.log(np.log(chosen / (chosen - 1)) if kind == "weibull" else chosen - 1)
    line = straight_line(x[: len(factors)][used], y)
    assert line is not None
    height = np.exp(line[0] + line[1] * x)
    return np.asarray(-1 / np.expm1(-height) if kind == "weibull" else 1 + height)


def _warn_of_doubts(
    lags: Array, factors: Array, curve: Array, in_range: Array, used: Array, tail: float, warn: Warn
) -> None:
    last = np.flatnonzero(in_range)[-_LAST_FACTORS:]
    seen, fitted = np.sum(factors[last] - 1), np.sum(curve[last] - 1)
    basis = f"The tail of {tail:.6g} was fitted to the factors from lags {listed(lags[used], 12)}"
    if not used[-1]:
        after = lags[np.flatnonzero(used)[-1] + 1]
        warn(
            "tail-fit",
            f"{basis}, but development has ended or turned negative from lag {after} on. Consider settings.tail: 1.",
        )
    elif not 1 / _MISFIT < seen / fitted < _MISFIT:
        warn(
            "tail-fit",
            f"{basis}, but the curve does not fit the last {len(last)}: they add {seen:.2%}, and it adds {fitted:.2%}. "
            "Try a later settings.tail_from, or another curve.",
        )
    elif (in_range & ~used).any():
        warn(
            "tail-fit",
            f"{basis}. Those from {listed(lags[in_range & ~used])} are not above {LEAST_FACTOR}, and were left out.",
        )
    if tail > _LARGE:
        warn(
            "tail-fit", f"The extrapolated tail is {tail:.3g}, so much of the reserve rests on a curve and not on data."
        )
