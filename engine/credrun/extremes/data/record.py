"""The stretch of time that a record of losses covers, and the keys that state it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, TypeVar

import numpy as np

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.extremes.data.dates import Dates, day_from, end_of, start_of, typed_period
from credrun.extremes.data.losses import Losses
from credrun.files.periods import Period
from credrun.numerics.arrays import Array
from credrun.spec.fields import Label, one_message

Value = TypeVar("Value")
Day = Annotated[Label | dict[Label, Label] | None, one_message("a date, month or year, or a mapping by group")]
# In years. A length is often typed to a decimal or two.
ROUNDING = 0.05


@dataclass(frozen=True)
class Record:
    start: float
    end: float
    year_end: int

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def years(self) -> Array:
        """The years that it touches."""
        return np.arange(math.floor(self.start + 1e-9), math.ceil(self.end - 1e-9))

    @property
    def shares(self) -> Array:
        """How much of each it covers."""
        shares: Array = np.minimum(self.years + 1, self.end) - np.maximum(self.years, self.start)
        return shares

    @property
    def first_day(self) -> date:
        return day_from(self.start, self.year_end)

    @property
    def last_day(self) -> date:
        return day_from(self.end, self.year_end) - timedelta(1)

    def outside(self, dates: Dates, rows: Array) -> Array:
        outside: Array = rows[(dates.latest[rows] <= self.start + 1e-9) | (dates.earliest[rows] >= self.end - 1e-9)]
        return outside

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"


def for_each_group(given: Value | Mapping[str, Value], name: str, groups: list[str]) -> Mapping[str, Value]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(groups, given)
    if missing := [group for group in groups if group not in given]:
        spare = [label for label in given if label not in groups]
        hint = suggestion(spare[0], missing) if spare else ""
        typo = f" It names {quoted(spare[0])}, which the data do not have. {hint}" if hint.endswith("?") else ""
        raise InputError(
            f"no {name} is given for {listed(map(quoted, missing))}. Give one for each group.{typo}", f"settings.{name}"
        )
    return given


def dates_for(data: Losses, name: str) -> Dates:
    if data.dates is None:
        raise InputError(
            "this needs the date or year of each loss. Name its column in data.columns.date.", f"settings.{name}"
        )
    return data.dates


def span_of(dates: Dates) -> Record:
    return Record(float(dates.earliest.min()), float(dates.latest.max()), dates.year_end)


def whole_years(dates: Dates) -> Record:
    return Record(math.floor(dates.earliest.min()), math.ceil(dates.latest.max()), dates.year_end)


def stated_record(
    data: Losses, rows: Array, start: str | None, end: str | None, length: float | None, default: Record
) -> Record:
    """From `record_start` and `record_end`. One that is left out follows from the length, or else from `default`."""
    year_end = default.year_end
    first = None if start is None else start_of(_period(start, "record_start", year_end).first_day(), year_end)
    last = None if end is None else end_of(_period(end, "record_end", year_end).last_day(), year_end)
    if first is None:
        first = last - length if last and length else default.start
    record = Record(first, last or (first + length if length else default.end), year_end)
    name = "record_start" if end is None else "record_end"
    if not (record.length > 0 and record.start >= 1000 and record.end <= 3000):
        raise InputError(
            "the record must end after it starts, within the years 1000 to 2999. Correct settings.record_start, "
            "record_end or years.",
            f"settings.{name}",
        )
    if length and abs(length - record.length) > ROUNDING:
        raise InputError(
            f"{record} is {record.length:.4g} years, not {length:g}. Remove settings.years.", "settings.years"
        )
    if len(outside := record.outside(dates_for(data, name), rows)):
        raise InputError(
            f"{data.rows.place(outside, 'date')}: the loss is outside the record, {record}. Correct "
            "settings.record_start or record_end, or take such losses out of the data."
        )
    return record


def placed_record(dates: Dates, rows: Array, length: float) -> Record | None:
    """The record of that length that holds those losses; None if they leave its years open, or do not fit in it.

    It starts with a calendar year if it can, or else ends with one, or else lies evenly about the losses.
    """
    earliest, latest = float(dates.earliest[rows].min()), float(dates.latest[rows].max())
    first, last = math.floor(earliest), math.ceil(latest)
    if abs(length - (last - first)) < 0.01:
        return Record(first, last, dates.year_end)
    if length > last - first or latest - earliest > length + 1:
        return None
    for record in (Record(first, first + length, dates.year_end), Record(last - length, last, dates.year_end)):
        if not len(record.outside(dates, rows)):
            return record
    spare = length - (latest - earliest)
    margin = max(spare, 0) / 2
    return Record(earliest - margin, latest + margin, dates.year_end) if spare > -ROUNDING else None


def _period(text: str, name: str, year_end: int) -> Period:
    period = typed_period(text, None, f"settings.{name}", year_end)
    if not period.months:
        raise InputError(f"{quoted(text)} is not a date. Write it like 2024 or 2024-03-31.", f"settings.{name}")
    return period
