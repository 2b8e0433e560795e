"""When the losses happened, on an axis of years: 2020.5 is the middle of 2020."""

import calendar
import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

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

    @property
    def years(self) -> Array:
        years: Array = np.floor(self.earliest).astype(int)
        return years


def dates_of(records: Records) -> Dates | None:
    if (span := records.span("date")) is None:
        return None
    labels = records.labels["date"]
    periods = [records.periods["date"][name] for name in labels.names]
    earliest = np.array([start_of(period.first_day()) for period in periods])
    latest = np.array([end_of(period.last_day()) for period in periods])
    days = {(period.start % 12, period.day) for period in periods}
    are_nominal = len(days) == 1 and periods[0].months < 12 and len({period.start for period in periods}) >= 3
    if are_nominal:
        earliest, latest = np.floor(earliest), np.floor(earliest) + 1
    return Dates(earliest[labels.codes], latest[labels.codes], *span, are_nominal)


def start_of(day: date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / _days_in(day.year)


def end_of(day: date) -> float:
    return day.year + day.timetuple().tm_yday / _days_in(day.year)


def day_from(time: float) -> date:
    """The day that starts nearest to `time`."""
    year = math.floor(time)
    return date(year, 1, 1) + timedelta(round((time - year) * _days_in(year)))


def _days_in(year: int) -> int:
    return 365 + calendar.isleap(year)
