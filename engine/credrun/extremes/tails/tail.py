"""The fitted tail, in the coordinates that mix best: the log rate and log scale at the threshold, and xi."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from credrun.numerics.arrays import Array


def expm1_over(xi: Any, x: Any) -> Array:
    """expm1(xi x) / xi, which is x at xi = 0."""
    xi = _off_zero(xi)
    ratio: Array = np.expm1(xi * x) / xi
    return ratio


def pareto_hazard(xi: Any, z: Any) -> Array:
    """Minus the log of the chance that an excess is above `z` times the scale. It undoes `expm1_over`."""
    xi = _off_zero(xi)
    hazard: Array = np.log1p(np.maximum(xi * z, -1)) / xi
    return hazard


def _off_zero(xi: Any) -> Array:
    """So near 0 that it gives the limit there to the last digit."""
    return np.where(xi == 0, 2.0**-400, xi)


@dataclass(frozen=True)
class Tail:
    """The arrays have an entry for each draw, and describe the priced year. A column of sizes gives a row for each."""

    threshold: float
    log_rate: Array
    log_scale: Array
    xi: Array
    # The yearly change in the log rate.
    trend: Array
    # Where draws were fitted above different thresholds: each one's own, which its rate and scale are at.
    starts: Array | None = None

    @property
    def start(self) -> Any:
        return self.threshold if self.starts is None else self.starts

    def take(self, draws: Array | slice) -> "Tail":
        starts = None if self.starts is None else self.starts[draws]
        return Tail(
            self.threshold, self.log_rate[draws], self.log_scale[draws], self.xi[draws], self.trend[draws], starts
        )

    def at_most(self, count: int) -> "Tail":
        """Evenly thinned, to between `count` draws and twice as many."""
        return self.take(slice(None, None, max(1, len(self.xi) // count)))

    def central(self) -> "Tail":
        """One draw, at the posterior medians."""
        return replace(
            self,
            **{
                name: np.median(getattr(self, name), keepdims=True) for name in ("log_rate", "log_scale", "xi", "trend")
            },
        )

    def hazard(self, size: Any) -> Array:
        xi, slope = self._bracket
        hazard: Array = np.log1p(np.maximum(slope * (size - self.start), -1)) / xi
        return hazard

    @cached_property
    def _bracket(self) -> tuple[Array, Array]:
        """xi and xi / scale. A search for a root asks for many hazards."""
        xi = _off_zero(self.xi)
        return xi, xi * np.exp(-self.log_scale)

    def size_at(self, hazard: Any) -> Array:
        size: Array = self.start + np.exp(self.log_scale) * expm1_over(self.xi, hazard)
        return size

    def yearly_count(self, size: Any) -> Array:
        count: Array = np.exp(self.log_rate - self.hazard(size))
        return count

    def size_exceeded(self, yearly_count: Any) -> Array:
        return self.size_at(self.log_rate - np.log(yearly_count))

    def layer_cost(self, attachment: float, limit: Any) -> Array:
        """The integral of the yearly count over the layer. It is infinite for no limit and xi >= 1."""
        start, width = self._hazards_over(attachment, limit)
        at_attachment = np.exp(self.log_rate + self.log_scale + (self.xi - 1) * start)
        return np.where(width > 0, at_attachment * expm1_over(self.xi - 1, width), 0.0)

    def layer_squares(self, attachment: float, limit: Any) -> Array:
        """The expected yearly sum of the squares of what the layer pays. Infinite for no limit and xi >= 1/2."""
        start, width = self._hazards_over(attachment, limit)
        # The difference below would lose every digit once it is divided by a smaller xi.
        xi = np.where(np.abs(self.xi) < 1e-6, 1e-6, self.xi)
        upper = expm1_over(2 * xi - 1, width)
        integral = np.where(np.isinf(upper), np.inf, (upper - expm1_over(xi - 1, width)) / xi)
        at_attachment = np.exp(self.log_rate + 2 * self.log_scale + (2 * self.xi - 1) * start)
        return np.where(width > 0, 2 * at_attachment * integral, 0.0)

    def _hazards_over(self, attachment: float, limit: Any) -> tuple[Array, Array]:
        start = self.hazard(attachment)
        return start, np.where(np.isinf(start), 0, self.hazard(attachment + limit) - start)
