"""Each group's record: its length, and with dates the years that it covers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.extremes.data.dates import Dates
from credrun.extremes.data.losses import Losses
from credrun.extremes.data.record import (
    ROUNDING,
    Record,
    dates_for,
    for_each_group,
    placed_record,
    span_of,
    stated_record,
    whole_years,
)
from credrun.extremes.models.point_process.settings import Settings
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

_CURE = "settings.record_start and record_end"


@dataclass(frozen=True)
class Coverage:
    years: float
    record: Record | None = None
    # False when `record` is only the years that have losses, since `years` does not match the dates.
    is_placed: bool = True


def coverages(data: Losses, rows: Mapping[str, Array], settings: Settings, context: Context) -> dict[str, Coverage]:
    names = list(rows)
    lengths = for_each_group(settings.years, "years", names)
    stated = [name for name in ("record_start", "record_end") if getattr(settings, name) is not None]
    if data.dates is None and not stated + settings.keys_by_year:
        if settings.years is None:
            raise InputError(
                "the length of the record is required, since the data have no dates. Give it in years, counting the "
                "years with no loss too.",
                "settings.years",
            )
        return {name: Coverage(length or 0.0) for name, length in lengths.items()}
    dates = dates_for(data, next(iter(stated + settings.keys_by_year), "years"))
    if stated:
        starts = for_each_group(settings.record_start, "record_start", names)
        ends, span = for_each_group(settings.record_end, "record_end", names), span_of(dates)
        records = {
            name: stated_record(data, rows[name], starts[name], ends[name], lengths[name], span) for name in names
        }
        if len(stated) == 1 and settings.years is None:
            context.warn(
                "record-length",
                f"The record is taken as {records[names[0]]}, but one of those ends is only the date of a loss. If the "
                f"record is longer, the frequency is overstated. Set both {_CURE}.",
            )
        return {name: Coverage(record.length, record) for name, record in records.items()}
    if settings.years is None:
        return dict.fromkeys(names, _inferred(dates, bool(settings.keys_by_year), context))
    covered = _placed(dates, rows, {name: lengths[name] or 0.0 for name in names})
    _check_placing(covered, dates, rows, settings.keys_by_year, context)
    return covered


def _inferred(dates: Dates, by_year: bool, context: Context) -> Coverage:
    record, first, last = span_of(dates), dates.first_day, dates.last_day
    years = record.length if by_year else ((last - first).days + 1) / 365.25
    if years < 1 / 12:
        raise InputError(
            f"the dates span only {first} to {last}. Give the length of the record in years.", "settings.years"
        )
    context.resolve("settings.years", years)
    context.warn(
        "record-length",
        f"The record length was inferred as {years:.4g} years, from {record if by_year else f'{first} to {last}'}. If "
        f"the record is longer, the frequency is overstated: set settings.years, or {_CURE}."
        + (
            f" The dates all fall on one day of the year, so they seem to stand for {record.length:g} whole years."
            if dates.are_nominal and not by_year
            else ""
        ),
    )
    return Coverage(years, record, by_year or not dates.are_nominal)


def _placed(dates: Dates, rows: Mapping[str, Array], lengths: Mapping[str, float]) -> dict[str, Coverage]:
    """The longest record is placed by all the losses. A shorter one ends with it, if that holds its own."""
    longest = max(lengths.values())
    whole = placed_record(dates, np.arange(len(dates.earliest)), longest)
    covered = {}
    for name, length in lengths.items():
        record = whole
        if length < longest:
            record = whole and Record(whole.end - length, whole.end, dates.year_end)
            if record is None or len(record.outside(dates, rows[name])):
                record = placed_record(dates, rows[name], length)
        own = Record(float(dates.earliest[rows[name]].min()), float(dates.latest[rows[name]].max()), dates.year_end)
        unplaced = own if length < longest else whole_years(dates) if length > span_of(dates).length else span_of(dates)
        covered[name] = Coverage(length, record or unplaced, record is not None)
    return covered


def _check_placing(
    covered: Mapping[str, Coverage], dates: Dates, rows: Mapping[str, Array], by_year: list[str], context: Context
) -> None:
    alike = len({coverage.years for coverage in covered.values()}) == 1
    guessed, too_short = [], []
    for name in list(covered)[: 1 if alike else None]:
        coverage, whose = covered[name], "" if alike else f" of {quoted(name)}"
        own = slice(None) if alike else rows[name]
        span = Record(float(dates.earliest[own].min()), float(dates.latest[own].max()), dates.year_end)
        mismatch = f"the record{whose} is {coverage.years:g} years long, and its losses run from {span}"
        if coverage.is_placed:
            guessed += [f"{coverage.record}{whose}"] if coverage.record != whole_years(dates) else []
        elif by_year:
            raise InputError(
                f"{mismatch}, so it is not clear which years it covers, and settings.{by_year[0]} needs that. "
                f"Give {_CURE} instead. A year with no record can have an exposure of 0.",
                "settings.years",
            )
        elif span.length > coverage.years + ROUNDING:
            too_short.append(mismatch)
    if too_short:
        context.warn(
            "record-length",
            f"According to settings.years, {listed(too_short, 2)}. Unless the record has gaps, the frequency is "
            f"overstated: set {_CURE}.",
        )
    if guessed and by_year:
        context.warn(
            "record-length",
            f"From settings.years and the dates, the record is taken as {listed(guessed, 3)}. If not, set {_CURE}.",
        )
