"""A triangle while it is being built: every origin in a row, and each measure's amounts as they were given."""

from dataclasses import dataclass, field

import numpy as np

from credrun.errors import InputError
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.numerics.arrays import Array
from credrun.reserving import limits
from credrun.reserving.data.calendar import Calendar, typed_period
from credrun.reserving.data.keys import TriangleData

# `excess` and `excess_incurred` are the parts of the first two that lie above a cap on each claim.
MEASURES = ("amount", "incurred", "reported", "closed", "excess", "excess_incurred")


@dataclass(frozen=True)
class DraftTriangle:
    origins: list[str]
    lags: list[str]
    calendar: Calendar
    valuation: int
    # By role, from `MEASURES`.
    amounts: dict[str, Array]
    is_cumulative: bool
    premium: Array | None
    lags_in_months: bool = False
    # The months of a part period after the valuation, and each measure's amounts for it.
    part_months: int = 0
    part: dict[str, Array] = field(default_factory=dict)

    @property
    def past(self) -> Array:
        origins, lags = self.amounts["amount"].shape
        cells: Array = np.add.outer(self.calendar.stride * np.arange(origins), np.arange(lags)) <= self.valuation
        return cells

    def cumulative(self, role: str) -> Array:
        return self.amounts[role] if self.is_cumulative else np.cumsum(self.amounts[role], axis=1)


def measures(records: Records) -> list[str]:
    return [role for role in MEASURES if role in records.numbers]


def as_of_period(keys: TriangleData, split_years: bool = False) -> Period | None:
    if keys.as_of is None:
        return None
    return typed_period(keys.as_of, keys.date_order, "the valuation", keys.year_end, split_years)


def refuse_too_large(name: str, origins: int, lags: int) -> None:
    if max(origins, lags) > limits.TRIANGLE_SIDE:
        raise InputError(
            f"{name}: {origins:,} origin periods by {lags:,} lags is over the limit of {limits.TRIANGLE_SIDE} a "
            "side. Look for a mistyped origin or lag, or use a coarser grain."
        )


def premiums(given: Array, origin: Array, origins: int) -> Array:
    """Each origin's premium: NaN where none is given, and infinite where its rows differ."""
    lowest, highest = np.full((2, origins), np.nan)
    np.fmin.at(lowest, origin, given)
    np.fmax.at(highest, origin, given)
    return np.where(lowest < highest, np.inf, lowest)
