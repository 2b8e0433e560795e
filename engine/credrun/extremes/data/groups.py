"""One group's losses in the money of the priced year, with the years in which they were recorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.extremes.data.exceedances import Exceedances, Periods
from credrun.extremes.data.record import Record
from credrun.numerics.arrays import Array

# With fewer exceedances than this, a group's MLE does not help to set the priors.
THIN = 10


@dataclass(frozen=True)
class Calendar:
    record: Record
    # Whether the dates and the length leave no doubt which years the record covers.
    is_placed: bool
    # For each of the record's years.
    periods: Periods
    factors: Array
    year_of_loss: Array

    def counts(self, chosen: Array) -> Array:
        """The number of those losses in each year."""
        years = self.record.years
        return np.bincount(self.year_of_loss[chosen] - years[0], minlength=len(years))


@dataclass(frozen=True)
class Group:
    name: str
    threshold: float
    years: float
    # For each loss, in order of indexed size. `period` is its place in `periods`.
    losses: Array
    as_recorded: Array
    censored: Array
    period: Array
    periods: Periods
    has_trend: bool
    calendar: Calendar | None

    def above(self, threshold: float) -> Exceedances:
        kept = slice(int(np.searchsorted(self.losses, threshold, "right")), None)
        return Exceedances(
            threshold,
            self.losses[kept] - threshold,
            self.censored[kept],
            self.period[kept],
            self.periods,
            self.has_trend,
        )

    @cached_property
    def seen(self) -> Exceedances:
        return self.above(self.threshold)

    @property
    def exceeds(self) -> Array:
        exceeds: Array = self.losses > self.threshold
        return exceeds
