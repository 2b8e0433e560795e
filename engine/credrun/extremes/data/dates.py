"""When the losses happened, on an axis of years: 2020.5 is the middle of 2020.

A year that does not end in December is named for the calendar year in which it ends.
"""

import math
import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from credrun.files.periods import Period, parse_one, split_year
from credrun.files.records import Records
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class Dates:
    """Each loss fell between its `earliest` and `latest`: a day, a month, a quarter or a year apart."""

    earliest: Array
    latest: Array
    first_day: date
    last_day: date
    # Whether they are all the same day of the year, such as 1 July, and so stand for whole years.
    are_nominal: bool
    year_end: int
    # The number of each loss's day; None unless every date is a day.
    days: Array | None

    @property
    def years(self) -> Array:
        years: Array = np.floor(self.earliest).astype(int)
        return years


def dates_of(records: Records, year_end: int) -> Dates | None:
    if (span := records.span("date")) is None:
        return None
    labels = records.labels["date"]
    periods = [records.periods["date"][name] for name in labels.names]
    earliest = np.array([start_of(period.first_day(), year_end) for period in periods])
    latest = np.array([end_of(period.last_day(), year_end) for period in periods])
    days = {(period.start % 12, period.day) for period in periods}
    are_nominal = len(days) == 1 and periods[0].months < 12 and len({period.start for period in periods}) >= 3
    if are_nominal:
        earliest, latest = np.floor(earliest), np.floor(earliest) + 1
    are_days = all(period.day for period in periods) and not are_nominal
    numbers = records.of_dates("date", Period.first_ordinal) if are_days else None
    return Dates(earliest[labels.codes], latest[labels.codes], *span, are_nominal, year_end, numbers)


def with_year_end(records: Records, year_end: int) -> Records:
    """Dates that are only years become the twelve months that they name."""
    periods = {
        role: {label: _named_year(label, period, year_end) for label, period in known.items()}
        for role, known in records.periods.items()
    }
    return replace(records, periods=periods)


def typed_period(text: str, order: str | None, name: str, year_end: int) -> Period:
    """As the user typed it under `name`. Where years end in another month, 2009/10 is a year and not an October."""
    both_years = split_year(text) if year_end != 12 and "/" in text else None
    return _named_year(text, both_years or parse_one(text, order, name), year_end)


def _named_year(label: str, period: Period, year_end: int) -> Period:
    if year_end == 12 or period.months != 12:
        return period
    if re.search(r"[0-9]{4}[/-][0-9]", label):
        return Period(period.start + year_end, 12)
    return Period(period.start + year_end - 12, 12)


def start_of(day: date, year_end: int) -> float:
    return _time(day, year_end, 0)


def end_of(day: date, year_end: int) -> float:
    return _time(day, year_end, 1)


def day_from(time: float, year_end: int) -> date:
    """The day that starts nearest to `time`."""
    year = math.floor(time)
    return _opening_day(year, year_end) + timedelta(round((time - year) * _days_in(year, year_end)))


def _time(day: date, year_end: int, days_later: int) -> float:
    year = day.year + 1 if day.month > year_end else day.year
    return year + ((day - _opening_day(year, year_end)).days + days_later) / _days_in(year, year_end)


def _opening_day(year: int, year_end: int) -> date:
    return date(year, 1, 1) if year_end == 12 else date(year - 1, year_end + 1, 1)


def _days_in(year: int, year_end: int) -> int:
    return (_opening_day(year + 1, year_end) - _opening_day(year, year_end)).days
