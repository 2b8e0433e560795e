"""Claims by age, and the chain ladder's links between one age and the next."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from credrun.extremes.data.history import History
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class ClaimTriangle:
    """In the priced year's money. Column a is the regular valuation that is a years after the year of the loss."""

    # (claims, ages). NaN where the file has no such valuation.
    amounts: Array
    # For each claim: the most that it could be recorded at, its year's reporting level, and its group's threshold.
    caps: Array
    levels: Array
    thresholds: Array
    # The age of the first column, in years.
    season: float

    @classmethod
    def of(
        cls,
        history: History,
        rows: Array,
        years: Array,
        factors: Array,
        caps: Array,
        levels: Array,
        threshold: float,
        ages: int,
    ) -> "ClaimTriangle":
        """The arrays have an entry for each of `rows`, in the money of its day; `factors` index them."""
        amounts = np.full((len(rows), ages), np.nan)
        for column in np.flatnonzero(history.is_regular):
            age = history.years[column] - years
            begun = np.flatnonzero((age >= 0) & (age < ages))
            amounts[begun, age[begun]] = history.amounts[rows[begun], column] * factors[begun]
        return cls(amounts, caps * factors, levels * factors, np.full(len(rows), threshold), history.season)

    @classmethod
    def joined(cls, parts: list["ClaimTriangle"]) -> "ClaimTriangle":
        """In an order of their own, so that sums do not depend on the file's."""
        amounts, caps, levels, thresholds = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("amounts", "caps", "levels", "thresholds")
        )
        order = np.lexsort((*amounts.T, caps, levels, thresholds))
        return cls(amounts[order], caps[order], levels[order], thresholds[order], parts[0].season)

    @property
    def ages(self) -> Array:
        ages: Array = self.season + np.arange(self.amounts.shape[1])
        return ages

    def links(self) -> Iterator[tuple[int, Array, Array]]:
        """Each age but the last, with the amounts then and a year on. Both are NaN unless both are known."""
        for age in range(self.amounts.shape[1] - 1):
            now, later = self.amounts[:, age], self.amounts[:, age + 1]
            unknown = np.isnan(now + later)
            yield age, np.where(unknown, np.nan, now), np.where(unknown, np.nan, later)
