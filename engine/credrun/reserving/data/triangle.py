"""The triangle shape: amounts by origin and lag, known up to one valuation."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from credrun.errors import counted, listed
from credrun.files.lags import lag_number
from credrun.files.timeline import GRAINS
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import Calendar
from credrun.reserving.data.keys import Measure
from credrun.text.rounding import as_read, as_whole, rounded

TO_DATE = {"paid": "paid to date", "incurred": "incurred to date", "count": "claims to date"}


@dataclass(frozen=True)
class PartPeriod:
    """A latest valuation that falls `months` after the last whole period, with each origin's amount then."""

    months: int
    latest: Array


@dataclass(frozen=True)
class Triangle:
    """Arrays are origins by lags, and NaN where a cell is in the future or not known."""

    origins: list[str]
    lags: list[str]
    cumulative: Array
    incremental: Array
    premium: Array | None
    calendar: Calendar
    # The calendar position of each origin's first lag, and of the last whole period.
    offset: Array
    valuation: int
    measure: Measure = "paid"
    # The same cells, with case reserves added.
    incurred: "Triangle | None" = None
    # The same cells as counts of claims, and as what lies above a cap on each claim.
    reported: "Triangle | None" = None
    closed: "Triangle | None" = None
    excess: "Triangle | None" = None
    # With claim-level data and no cap: the excess of the few largest claims over the next.
    largest: "Triangle | None" = None
    # On those cells, while they are projected: each origin's case reserve.
    case: Array | None = None
    part: PartPeriod | None = None
    # Whether the reserve is for the elapsed months of each origin only.
    earned_only: bool = False
    # Origins with no known cell, which the arrays leave out, by their number from the first.
    absent: dict[int, str] = field(default_factory=dict)
    # Whether later cells were set aside, so that settings may name origins and links beyond the valuation.
    cut_back: bool = False
    # The lag to project each origin to. A backtest sets it; otherwise it is the last, with any tail beyond.
    horizon: Array | None = None
    # The same data as of another valuation, which may fall between these lags.
    as_of: Callable[[str], "Triangle"] | None = None

    @cached_property
    def known(self) -> Array:
        known: Array = ~np.isnan(self.cumulative)
        return known

    @cached_property
    def links(self) -> Array:
        """Where a cell and the next are both known."""
        links: Array = self.known[:, :-1] & self.known[:, 1:]
        return links

    @cached_property
    def position(self) -> Array:
        """Each cell's calendar position."""
        return np.add.outer(self.offset, np.arange(len(self.lags)))

    @cached_property
    def ages(self) -> Array:
        """Each lag's months from the start of its origin."""
        return self.calendar.first_age + self.calendar.step * np.arange(len(self.lags))

    @cached_property
    def starts(self) -> Array:
        months: Array = self.calendar.start + self.calendar.step * self.offset
        return months

    @property
    def end(self) -> int:
        """When the triangle is valued."""
        return self.calendar.end(self.valuation) + (self.part.months if self.part else 0)

    @cached_property
    def latest_lag(self) -> Array:
        """The last known one; -1 for an origin that began within a part period."""
        lags: Array = np.where(self.known, np.arange(len(self.lags)), -1).max(axis=1)
        return lags

    @cached_property
    def latest(self) -> Array:
        amounts: Array = self.cumulative[np.arange(len(self.origins)), self.latest_lag]
        return self.part.latest if self.part else amounts

    @cached_property
    def latest_age(self) -> Array:
        ages: Array = self.end - self.starts if self.part else self.ages[self.latest_lag]
        return ages

    @cached_property
    def elapsed(self) -> Array:
        """The share of each origin period that lies before the valuation."""
        shares: Array = np.minimum((self.end - self.starts) / self.calendar.origin_months, 1)
        return shares

    @cached_property
    def earned(self) -> Array:
        """The share of each origin's ultimate that the reserve is for."""
        return self.elapsed if self.earned_only else np.ones(len(self.origins))

    @cached_property
    def last_lag(self) -> Array:
        return np.full(len(self.origins), len(self.lags) - 1) if self.horizon is None else self.horizon

    @cached_property
    def future(self) -> Array:
        """The cells to project. In a part period, the first of them is what remains of it."""
        lag = np.arange(len(self.lags))
        cells: Array = (lag > self.latest_lag[:, None]) & (lag <= self.last_lag[:, None])
        return cells

    @cached_property
    def unknown(self) -> Array:
        cells: Array = ~self.known & (self.position <= self.valuation)
        return cells

    def at_latest(self, by_lag: Array) -> Array:
        """A share that grows from 0 at age 0, at each origin's latest age. It is linear between lags."""
        if self.part is None:
            shares: Array = by_lag[self.latest_lag]
            return shares
        return np.asarray(np.interp(self.latest_age, np.append(0, self.ages), np.append(0, by_lag)))

    def increments(self, cumulative: Array, latest: Array) -> Array:
        """Of a full rectangle, whose origins stand at `latest` at the valuation."""
        increments = np.diff(cumulative, axis=1, prepend=0.0)
        if self.part:
            begun = np.arange(len(self.lags)) == self.latest_lag[:, None] + 1
            increments = np.where(begun, cumulative - latest[:, None], increments)
        return increments

    def up_to(self, horizon: Array) -> "Triangle":
        incurred, excess = (one and one.up_to(horizon) for one in (self.incurred, self.excess))
        return replace(self, horizon=horizon, incurred=incurred, excess=excess)

    def with_cells(self, cumulative: Array) -> "Triangle":
        """The same origins and ages, with other amounts behind any part period."""
        return replace(self, cumulative=cumulative, incremental=np.diff(cumulative, axis=1, prepend=0.0))

    def less(self, other: "Triangle | None") -> "Triangle":
        if other is None:
            return self
        part = self.part and replace(self.part, latest=self.latest - other.latest)
        incurred = self.incurred and self.incurred.less(other.incurred)
        return replace(
            self.with_cells(self.cumulative - other.cumulative), part=part, incurred=incurred, excess=None, largest=None
        )

    @cached_property
    def years_back(self) -> Array:
        """For each cell, the whole years from it to the latest whole diagonal."""
        years: Array = (self.valuation - self.position) * self.calendar.step // 12
        return years

    def find_lag(self, label: str) -> int | None:
        """By its label or its number, so that 12 finds 'Dev 12'."""
        if label in self.lags:
            return self.lags.index(label)
        numbers = [lag_number(lag) for lag in self.lags]
        return numbers.index(lag_number(label)) if lag_number(label) in numbers else None

    def named(self, mask: Array) -> str:
        """Names the origins of `mask` for a message."""
        return listed(np.array(self.origins)[mask])

    def cells(self, mask: Array, values: Array | None = None) -> str:
        """Names the cells of `mask` for a message, with their `values`."""
        return listed(
            f"origin {self.origins[i]} development {self.lags[j]}"
            + ("" if values is None else f" ({as_read(values[i, j])})")
            for i, j in np.argwhere(mask)
        )

    @property
    def valued(self) -> str:
        """The valuation as a period or, if it ends none, as a month."""
        whole = not self.part and self.calendar.first_age % self.calendar.step == 0
        return self.calendar.label(self.valuation) if whole else self.calendar.month(self.end)

    def totals(self) -> dict[str, float]:
        totals = {TO_DATE[self.measure]: float(self.latest.sum())}
        if self.incurred:
            totals["case reserves"] = float((self.incurred.latest - self.latest).sum())
        if self.premium is not None:
            totals["premium"] = float(self.premium[np.isfinite(self.premium)].sum())
        return totals

    def find_origin(self, label: str) -> str:
        """As the data spell it, so that 2015 finds 2015.0."""
        return next((name for name in self.origins if label not in self.origins and as_whole(name) == label), label)

    def describe(self) -> str:
        lag = "lag" if self.calendar.stride == 1 else f"{GRAINS[self.calendar.step]} lag"
        incurred = f", incurred {_total(self.incurred.latest)}" if self.incurred else ""
        # The newest origin is valued in its own period, which is best named as the data name it.
        is_split_year = "/" in self.origins[-1] and self.valued == self.origins[-1][:4]
        valued = self.origins[-1] if is_split_year and self.calendar.origin_months == 12 else self.valued
        return (
            f"{counted(len(self.origins), self.calendar.origin_grain + ' origin')} ({self.origins[0]} to "
            f"{self.origins[-1]}), {counted(len(self.lags), lag)} ({self.lags[0]} to {self.lags[-1]}), valued in "
            f"{valued}; {TO_DATE[self.measure]} {_total(self.latest)}{incurred}"
        )


def _total(amounts: Array) -> str:
    """In whole units, unless it is so small that its decimals matter."""
    total = float(amounts.sum())
    return rounded(total) if abs(total) >= 1000 else as_read(total)
