"""The plain chain ladder, as a yardstick for checks."""

import numpy as np

from credrun.numerics.arrays import Array


class Ladder:
    """Volume-weighted, with a factor of 1 wherever none can be formed."""

    def __init__(self, cumulative: Array) -> None:
        known = ~np.isnan(cumulative)
        self.links = known[:, :-1] & known[:, 1:]
        self.below = np.where(self.links, cumulative[:, :-1], 0).sum(axis=0)
        self.above = np.where(self.links, cumulative[:, 1:], 0).sum(axis=0)
        self.is_formed = (self.below > 0) & (self.above > 0)
        factors = np.where(self.is_formed, self.above / np.where(self.is_formed, self.below, 1), 1.0)
        self.lag = np.where(known, np.arange(known.shape[1]), 0).max(axis=1)
        self.latest = np.nan_to_num(cumulative[np.arange(len(known)), self.lag])
        self.to_ultimate = np.cumprod(np.append(factors, 1)[::-1])[::-1][self.lag]
        self.reserve = float((self.latest * (self.to_ultimate - 1)).sum())

    def slopes(self) -> Array:
        """How far the reserve moves for one more unit paid in each cell."""
        lags = len(self.below) + 1
        relying = np.cumsum(np.bincount(self.lag, self.latest * self.to_ultimate, lags))[:-1] * self.is_formed
        up, down = (self.links * relying / np.where(self.is_formed, sums, 1) for sums in (self.above, self.below))
        # A payment is in the numerator of the factor into its lag, and in both parts of every later factor.
        later = np.cumsum((up - down)[:, ::-1], axis=1)[:, ::-1]
        slopes: Array = self.to_ultimate[:, None] - 1 + np.pad(up, ((0, 0), (1, 0))) + np.pad(later, ((0, 0), (0, 1)))
        return slopes

    def move_from(self, other: "Ladder") -> float:
        """As a share of the other's reserve. That of a book that has all but run off counts as 5% of its amounts."""
        size = max(abs(other.reserve), 0.05 * np.abs(other.latest).sum())
        return float(abs(self.reserve - other.reserve) / size) if size else 0.0
