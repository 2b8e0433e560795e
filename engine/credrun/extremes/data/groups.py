"""One group's losses in the money of the priced year, with the years in which they were recorded."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from credrun.errors import listed
from credrun.extremes.data.exceedances import Exceedances, Periods
from credrun.extremes.data.record import Record
from credrun.numerics.arrays import Array, ends_of_runs

# With fewer exceedances than this, a group's MLE does not help to set the priors.
THIN = 10


def for_groups(names: Iterable[str]) -> str:
    """As ' for fire and motor', in a message. Data with no column of groups have one, `all`, which is not named."""
    names = list(names)
    return "" if names == ["all"] else f" for {listed(names)}"


@dataclass(frozen=True)
class Calendar:
    record: Record
    # Whether the dates and the length leave no doubt which years the record covers.
    is_placed: bool
    # For each of the record's years.
    periods: Periods
    factors: Array
    year_of_loss: Array
    # The share of each year's losses that is known so far. The volumes in `periods` have been scaled by it.
    known: Array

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
    # For each loss: its place in `Losses`, and its policy limit as written, infinite for none.
    rows: Array
    limits: Array
    runs: "Runs | None" = None

    def at(self, threshold: float) -> "Group":
        """The same record under another threshold, which has its own clusters."""
        if self.runs is None:
            return replace(self, threshold=threshold)
        whole = self.runs.whole
        return replace(whole.take(self.runs.kept(threshold)), threshold=threshold, runs=self.runs)

    def take(self, kept: Array) -> "Group":
        return replace(
            self,
            losses=self.losses[kept],
            as_recorded=self.as_recorded[kept],
            censored=self.censored[kept],
            period=self.period[kept],
            calendar=self.calendar and replace(self.calendar, year_of_loss=self.calendar.year_of_loss[kept]),
            rows=self.rows[kept],
            limits=self.limits[kept],
        )

    @cached_property
    def seen(self) -> Exceedances:
        kept = slice(int(np.searchsorted(self.losses, self.threshold, "right")), None)
        return Exceedances(
            self.threshold,
            self.losses[kept] - self.threshold,
            self.censored[kept],
            self.period[kept],
            self.periods,
            self.has_trend,
        )

    @property
    def every_loss(self) -> Array:
        """In order of size, before any declustering."""
        return self.runs.whole.losses if self.runs else self.losses

    @property
    def exceeds(self) -> Array:
        exceeds: Array = self.losses > self.threshold
        return exceeds


@dataclass(frozen=True)
class Runs:
    """Runs declustering: exceedances no more than `gap` days apart are one cluster, which counts at its largest."""

    whole: Group
    # The day of each of its losses.
    days: Array
    gap: int

    def kept(self, threshold: float) -> Array:
        """The places in `whole` of each cluster's largest loss, and of all that are not exceedances."""
        below = int(np.searchsorted(self.whole.losses, threshold, "right"))
        by_day = below + np.argsort(self.days[below:], kind="stable")
        cluster = np.cumsum(np.diff(self.days[by_day], prepend=0) > self.gap)
        order = np.lexsort((by_day, cluster))
        return np.append(np.arange(below), np.sort(by_day[order[ends_of_runs(cluster[order])]]))
