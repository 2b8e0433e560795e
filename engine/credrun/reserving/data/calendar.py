"""When each cell of a triangle was valued. Time is counted in months; an end is the month after the last one in."""

import re
from dataclasses import dataclass

from credrun.errors import InputError
from credrun.files.periods import Period, parse_one, split_year
from credrun.files.timeline import GRAINS, Timeline


@dataclass(frozen=True)
class Calendar:
    """Position 0 is the first origin's first valuation, and each position is `step` months after the one before."""

    start: int
    origin_months: int
    step: int
    # Months from the start of an origin to its first valuation.
    first_age: int
    # Origins that are plain numbers are taken for years.
    numbered: bool = False
    # The month in which a year ends. One that is no calendar year is written like 2023/24.
    year_end: int = 12

    @property
    def stride(self) -> int:
        """Valuations in one origin period."""
        return self.origin_months // self.step

    @property
    def years(self) -> float:
        return self.step / 12

    @property
    def origin_grain(self) -> str:
        return GRAINS[0 if self.numbered else self.origin_months]

    def end(self, position: int) -> int:
        return self.start + self.first_age + position * self.step

    def position(self, end: int) -> int:
        """The last one valued by then."""
        return (end - self.start - self.first_age) // self.step

    def origin_label(self, number: int) -> str:
        start = self.start + number * self.origin_months
        if self.year_end != 12 and self.origin_months == 12 and start % 12:
            return f"{start // 12}/{(start // 12 + 1) % 100:02}"
        return Timeline(start, self.origin_months, {}).label(0)

    def label(self, position: int) -> str:
        """The period that ends there. At the origins' own grain, it is named for the origin that it ends in."""
        if self.stride == 1:
            return self.origin_label(position)
        start = self.end(position) - self.step
        return self.month(self.end(position)) if start % self.step else Timeline(start, self.step, {}).label(0)

    def month(self, end: int) -> str:
        """The last month before `end`."""
        year, month = divmod(end - 1, 12)
        return str(year) if self.numbered and month == 11 else f"{year}-{month + 1:02}"

    def end_of(self, period: Period) -> int:
        """For a period that the user typed."""
        if self.numbered == bool(period.months):
            raise InputError(f"the valuation must be written like the data's periods, such as {self.label(0)}.")
        return end_of(period)


def end_of(period: Period) -> int:
    return period.last_whole_month + 1 if period.months else 12 * (period.start + 1)


def typed_period(text: str, order: str | None, name: str, year_end: int, split_years: bool = False) -> Period:
    """A period that the user typed as `name`. Where years are written like 2009/10, that is no October."""
    # Of the spellings of a split year, only that one cannot be meant as an ISO month.
    may_be_year = re.fullmatch(r"[0-9]{4}/[0-9]{2}", text.strip()) and (split_years or year_end != 12)
    period = (split_year(text) if may_be_year else None) or parse_one(text, order, name)
    return in_fiscal_years(text, period, year_end)


def in_fiscal_years(label: str, period: Period, year_end: int) -> Period:
    """A year's label names the year in which it ends, unless it names both, as 2023/24 does."""
    if period.months != 12 or year_end == 12:
        return period
    names_both = any(mark in label.strip()[4:] for mark in "/-")
    return Period(period.start + year_end - 12 * (not names_both), 12)
