"""The losses of the priced year, from one type or from several together."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np

from credrun.extremes.tails.tail import Tail, expm1_over
from credrun.extremes.treaty.policy_limits import PolicyLimits
from credrun.numerics.arrays import Array
from credrun.numerics.roots import bracketed_root

# sinh of this is near the largest float.
_FARTHEST = 700.0
# How far the log of a level's chance may be from its aim.
_LOG_ERROR = 1e-12


@dataclass(frozen=True)
class Account:
    """Draw d of every tail comes from the same draw of the posterior."""

    tails: list[Tail]
    # The coefficient of variation of a gamma factor that multiplies every type's rate in a year.
    rate_cv: float = 0.0
    # One for each type, or none. They cut what reaches a layer; `yearly_count` and the levels are before them.
    limits: tuple[PolicyLimits, ...] = ()

    @property
    def threshold(self) -> float:
        """Below it some type is outside its model."""
        return max(tail.threshold for tail in self.tails)

    @property
    def draws(self) -> int:
        return len(self.tails[0].xi)

    @property
    def exists(self) -> bool:
        """False for maximum likelihood estimates, when some type has none."""
        return not any(math.isnan(tail.xi[0]) for tail in self.tails)

    def take(self, draws: Array | slice) -> "Account":
        return replace(
            self, tails=[tail.take(draws) for tail in self.tails], limits=tuple(own.take(draws) for own in self.limits)
        )

    def at_most(self, count: int) -> "Account":
        return self.take(slice(None, None, max(1, self.draws // count)))

    def of_type(self, number: int) -> "Account":
        return replace(self, tails=self.tails[number : number + 1], limits=self.limits[number : number + 1])

    def yearly_count(self, size: Any) -> Array:
        return np.asarray(reduce(np.add, (tail.yearly_count(size) for tail in self.tails)))

    def count_after_limits(self, size: float, or_at: bool = False) -> Array:
        """The yearly count of losses that are still above `size`, or at it, once cut at their policy limits."""
        if not self.limits:
            return self.yearly_count(size)
        pairs = zip(self.tails, self.limits, strict=True)
        return np.asarray(sum(tail.yearly_count(size) * own.share_above(size, or_at) for tail, own in pairs))

    def layer_cost(self, attachment: float, limit: Any) -> Array:
        return self._after_limits(Tail.layer_cost, attachment, limit)

    def _after_limits(self, in_layer: Callable[[Tail, float, Any], Array], attachment: float, limit: Any) -> Array:
        if not self.limits:
            return np.asarray(sum(in_layer(tail, attachment, limit) for tail in self.tails))
        pairs = zip(self.tails, self.limits, strict=True)
        return np.asarray(
            sum(own.mean_of(partial(in_layer, tail, attachment), attachment, limit) for tail, own in pairs)
        )

    def layer_variance(self, attachment: float, limit: float) -> Array:
        """Of the year's total in the layer, at each draw."""
        squares = self._after_limits(Tail.layer_squares, attachment, limit)
        return squares + (self.rate_cv * self.layer_cost(attachment, limit)) ** 2 if self.rate_cv else squares

    def chance_of_any(self, count: Array) -> Array:
        """The chance of at least one loss, when `count` are expected."""
        chance: Array = -np.expm1(-np.log1p(self.rate_cv**2 * count) / self.rate_cv**2 if self.rate_cv else -count)
        return chance

    def chance_above(self, size: float) -> float:
        """The predictive chance that some loss in a year is above `size`."""
        return float(self.chance_of_any(self.yearly_count(size)).mean())

    def level(self, period: float) -> Array:
        """What the year's largest loss exceeds once in `period` years, at each draw."""
        count = float(expm1_over(self.rate_cv**2, -math.log1p(-1 / period)))
        low = np.max([tail.size_exceeded(count) for tail in self.tails], axis=0)
        if len(self.tails) == 1:
            return np.asarray(low)
        high = np.max([tail.size_exceeded(count / len(self.tails)) for tail in self.tails], axis=0)

        def gap(at: Array) -> Array:
            return np.asarray(np.log(self.yearly_count(self._size(at)) / count))

        return self._size(bracketed_root(gap, self._place(low), self._place(high), _LOG_ERROR))

    def predictive_level(self, period: float, levels: Array) -> float:
        """It lies among the `levels` of the draws. It is infinite if it is beyond a float."""

        def gap(at: Array) -> Array:
            return np.asarray(np.log(self.chance_above(float(self._size(at))) * period))

        place = bracketed_root(gap, self._place(levels.min()), self._place(levels.max()), _LOG_ERROR)
        return math.inf if place >= _FARTHEST else float(self._size(place))

    def _size(self, place: Array) -> Array:
        """Roots are sought on this scale, on which a power tail is straight and any size has a place."""
        size: Array = self.threshold + self._unit * np.sinh(place)
        return size

    def _place(self, size: Array) -> Array:
        return np.asarray(np.clip(np.arcsinh((size - self.threshold) / self._unit), -_FARTHEST, _FARTHEST))

    @cached_property
    def _unit(self) -> float:
        return math.exp(np.median([np.median(tail.log_scale) for tail in self.tails]))
