"""The fitted tail, in the coordinates that mix best: the log rate and log scale at the threshold, and xi."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from credrun.numerics.arrays import Array


def expm1_over(xi: Any, x: Any) -> Array:
    """expm1(xi x) / xi, which is x at xi = 0."""
    ratio: Array = np.where(xi == 0, x, np.expm1(xi * x) / np.where(xi == 0, 1, xi))
    return ratio


@dataclass(frozen=True)
class Tail:
    """The last three have an entry for each draw."""

    threshold: float
    log_rate: Array
    log_scale: Array
    xi: Array

    def level(self, period: float) -> Array:
        """What the year's largest loss exceeds once in `period` years."""
        log_count = np.log(-np.log1p(-1 / period))
        level: Array = self.threshold + np.exp(self.log_scale) * expm1_over(self.xi, self.log_rate - log_count)
        return level

    def _hazard(self, size: float) -> Array:
        """Minus the log of the chance that an exceedance is above `size`."""
        z = (size - self.threshold) * np.exp(-self.log_scale)
        return np.where(self.xi == 0, z, np.log1p(np.maximum(self.xi * z, -1)) / np.where(self.xi == 0, 1, self.xi))

    def yearly_count(self, size: float) -> Array:
        count: Array = np.exp(self.log_rate - self._hazard(size))
        return count

    def chance_above(self, size: float) -> float:
        """The predictive chance that some loss in a year is above `size`."""
        return float(-np.expm1(-self.yearly_count(size)).mean())

    def layer_cost(self, attachment: float, limit: float) -> Array:
        """The integral of the yearly count over the layer. It is infinite for no limit and xi >= 1."""
        start, end = self._hazard(attachment), self._hazard(attachment + limit)
        width = np.where(np.isinf(start), 0, end - start)
        at_attachment = np.exp(self.log_rate + self.log_scale + (self.xi - 1) * start)
        return np.where(width > 0, at_attachment * expm1_over(self.xi - 1, width), 0.0)

    def predictive_level(self, period: float) -> float:
        """NaN if it lies below the threshold, and infinite if it is beyond a float."""
        from scipy.optimize import brentq

        def gap(log_excess: float) -> float:
            return self.chance_above(self.threshold + np.exp(log_excess)) * period - 1

        middle = float(np.median(self.log_scale))
        low, high = middle - 30, middle + 8
        if gap(low) <= 0:
            return np.nan
        if gap(high) > 0:
            low, high = high, 700
            if gap(high) > 0:
                return np.inf
        return float(self.threshold + np.exp(brentq(gap, low, high, xtol=1e-9)))
