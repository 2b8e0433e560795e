"""Periods placed on one evenly spaced axis."""

import math
from dataclasses import dataclass

from credrun.errors import InputError, quoted
from credrun.files.periods import Period

GRAINS = {0: "numbered", 1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "yearly"}


@dataclass(frozen=True)
class Timeline:
    """Position 0 begins in month `start` and each is `months` long. With `months` 0 they are plain numbers."""

    start: int
    months: int
    positions: dict[str, int]

    @property
    def years(self) -> float:
        """The length of a period. Plain numbers are taken for years."""
        return (self.months or 12) / 12

    def label(self, position: int) -> str:
        if not self.months:
            return str(self.start + position)
        year, month = divmod(self.start + position * self.months, 12)
        if self.months == 1 or month % self.months:
            return f"{year}-{month + 1:02}"
        return str(year) + {3: f"Q{month // 3 + 1}", 6: f"H{month // 6 + 1}", 12: ""}[self.months]

    def last_known(self, as_of: Period, first_age: int | None = None) -> int:
        """The last position valued by the end of `as_of`, when each is first valued `first_age` months in."""
        if bool(self.months) != bool(as_of.months):
            raise InputError(f"the valuation must be written like the data's periods, such as {self.label(0)}.")
        if not self.months:
            return as_of.start - self.start
        if first_age == 0 and as_of.day:
            # Valuations are named by their first day, so such a date stands for its whole period.
            return (as_of.start - self.start) // self.months
        return (as_of.last_whole_month + 1 - self.start - (first_age or self.months)) // self.months


def timeline(periods: dict[str, Period], what: str) -> Timeline:
    """`what` names the column in errors."""
    first = min(periods.values())
    by_start: dict[int, str] = {}
    for label, period in periods.items():
        if by_start.setdefault(period.start, label) != label:
            raise InputError(
                f"{what}: {quoted(by_start[period.start])} and {quoted(label)} fall in the same period. "
                "Give each period one label; sum dated transactions by period first."
            )
    months, start = first.months, first.start
    if months == 1:
        # Dates and months often stand for the quarter or year that they begin or end.
        months = math.gcd(*(period.start - first.start for period in periods.values())) or 1
        months = months if months in GRAINS else 1
        if all(period.day >= 28 for period in periods.values()) or (not first.day and (start + 1) % months == 0):
            start -= months - 1
    step = months or 1
    return Timeline(start, months, {label: (period.start - first.start) // step for label, period in periods.items()})
