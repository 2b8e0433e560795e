"""The ratios that a reviewer turns to first, by cell, and the latest diagonals against the earlier ones."""

from typing import NamedTuple

import numpy as np

from credrun.numerics.arrays import Array, Tables
from credrun.reserving.data.triangle import Triangle

# The latest diagonals are those of this many years.
RECENT_YEARS = 2


class Diagnostic(NamedTuple):
    above: Array
    below: Array

    @property
    def values(self) -> Array:
        return np.where(self.below > 0, self.above / self.below, np.nan)

    def over(self, cells: Array) -> Array:
        """By lag."""
        above, below = (
            np.where(cells & (self.below > 0) & ~np.isnan(self.above), part, 0).sum(axis=0) for part in self
        )
        return np.where(below > 0, above / below, np.nan)


def diagnostics(triangle: Triangle) -> dict[str, Diagnostic]:
    """Those that the data allow."""
    paid, found = triangle.cumulative, {}
    if triangle.measure != "paid":
        return {}
    if triangle.incurred:
        found["paid_to_incurred"] = Diagnostic(paid, triangle.incurred.cumulative)
    if triangle.reported and triangle.closed:
        reported, closed = triangle.reported.cumulative, triangle.closed.cumulative
        found["closure_rate"] = Diagnostic(closed, reported)
        if triangle.incurred:
            found["average_case"] = Diagnostic(triangle.incurred.cumulative - paid, reported - closed)
        found["average_paid"] = Diagnostic(paid, closed)
    return found


def diagnostic_tables(triangle: Triangle) -> Tables:
    if not (found := diagnostics(triangle)):
        return {}
    row, lag = np.nonzero(triangle.known)
    cells = {
        "origin": [triangle.origins[one] for one in row.tolist()],
        "development": [triangle.lags[one] for one in lag.tolist()],
    }
    is_recent = triangle.years_back < RECENT_YEARS
    latest, earlier = (
        np.concatenate([one.over(triangle.known & side) for one in found.values()]) for side in (is_recent, ~is_recent)
    )
    return {
        "diagnostics": cells | {name: one.values[row, lag] for name, one in found.items()},
        "diagnostic_changes": {
            "diagnostic": [name for name in found for _ in triangle.lags],
            "development": triangle.lags * len(found),
            "latest": latest,
            "earlier": earlier,
            "change": np.where(earlier > 0, latest / earlier - 1, np.nan),
        },
    }
