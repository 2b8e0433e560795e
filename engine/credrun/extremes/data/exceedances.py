"""What the likelihood sees of one group: its excesses over a threshold, and how they came to be recorded."""

from dataclasses import dataclass

import numpy as np

from credrun.extremes.tails.tail import Tail
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class Periods:
    """The parts of a record: its calendar years, or the whole of it when they do not differ."""

    # The length of each times its exposure, in priced years.
    volumes: Array
    # The size from which losses were recorded, in the priced year's money.
    levels: Array
    # Years since the priced year, and so mostly negative.
    times: Array

    @classmethod
    def whole(cls, years: float) -> "Periods":
        return cls(np.array([years]), np.array([-np.inf]), np.zeros(1))

    def expected_counts(self, tail: Tail, above: float) -> Array:
        """Of recorded losses above that size, as (periods, draws)."""
        counts = tail.yearly_count(np.maximum(self.levels, above)[:, None])
        expected: Array = self.volumes[:, None] * np.exp(self.times[:, None] * tail.trend) * counts
        return expected


@dataclass(frozen=True)
class Exceedances:
    threshold: float
    # For each loss, in order of size: its excess, whether that is only a lower bound, and its place in `periods`.
    excesses: Array
    censored: Array
    period: Array
    periods: Periods
    has_trend: bool = False

    def __len__(self) -> int:
        return len(self.excesses)

    @property
    def floors(self) -> Array:
        """The smallest excess that each period could record."""
        floors: Array = np.maximum(self.periods.levels - self.threshold, 0.0)
        return floors

    @property
    def time_total(self) -> float:
        """All that the trend needs of the losses' dates."""
        return float(self.periods.times[self.period].sum())
