"""Settings that go by year, from a side table."""

from typing import TypeVar

import numpy as np
from pydantic import ValidationError

from credrun.errors import InputError, listed
from credrun.extremes.data.dates import with_year_end
from credrun.files.inputs import Inputs
from credrun.files.layout import Layout, Role
from credrun.files.records import BY, Records
from credrun.numerics.arrays import Array
from credrun.spec.fields import Label, Section, key
from credrun.spec.messages import faults
from credrun.spec.sections import SideTable

Settings = TypeVar("Settings", bound=Section)
_ROLES = {"year": Role("calendar"), "value": Role("number", is_money=True), "group": Role("label", by_name=False)}


class YearColumns(Section):
    year: Label | None = key("The year. For exposure, finer periods are added up.", None)
    value: Label | None = key("That year's value.", None)
    group: Label | None = key("For exposure, the type that it is of. Used only when named.", None)


class YearTable(SideTable):
    columns: YearColumns = key("The column for each role; by default the role's own name.", YearColumns())


def with_year_tables(settings: Settings, inputs: Inputs, segment: dict[str, str]) -> Settings:
    tables = {name: value for name, value in settings if isinstance(value, YearTable)}
    return with_values(settings, {name: _by_year(name, table, inputs, segment) for name, table in tables.items()})


def with_values(settings: Settings, read: dict[str, object]) -> Settings:
    """With what was read from side tables in their place, checked as if it had been typed."""
    if not read:
        return settings
    given = {name: getattr(settings, name) for name in settings.model_fields_set} | read
    try:
        return type(settings).model_validate(given)
    except ValidationError as error:
        path, text = faults(error, given)[0]
        raise InputError(f"as read from its table, it {text}", f"settings.{path[0]}") from None


def _by_year(name: str, table: YearTable, inputs: Inputs, segment: dict[str, str]) -> object:
    layout = Layout(_ROLES, table.columns.model_dump(exclude_none=True), [("year",), ("value",)])
    year_end = getattr(inputs.keys, "year_end", 12)
    records = with_year_end(segment_rows(name, table, layout, "value", inputs, segment), year_end)
    if "group" not in records.labels:
        return _values(name, records, np.arange(len(records)), year_end)
    return {
        group: _values(name, records, rows, year_end)
        for group, rows in records.labels["group"].split(np.arange(len(records))).items()
    }


def segment_rows(
    name: str, table: SideTable, layout: Layout, role: str, inputs: Inputs, segment: dict[str, str]
) -> Records:
    """The rows of that setting's table that are for this segment, and that have a number in `role`."""
    records = inputs.side(f"settings.{name}", table, layout, shared=list(segment)).records
    own = np.ones(len(records), dtype=bool)
    for column, label in segment.items():
        if labels := records.labels.get(BY + column):
            own &= labels.where([one == label for one in labels.names])
    # A year that is still to come may be listed with no value. One that is needed is missed by name later.
    records = records.take(np.flatnonzero(own & ~np.isnan(records.numbers[role])))
    if not len(records):
        whose = f" for {listed(f'{column} {label}' for column, label in segment.items())}" if segment else ""
        raise InputError(f"{records.rows.name} has no {role}{whose}. Add its rows.", f"settings.{name}")
    return records


def _values(name: str, records: Records, rows: Array, year_end: int) -> dict[int, float]:
    year = records.of_dates("year", lambda period: (period.start + 12 - year_end) // 12)[rows]
    values = records.numbers["value"][rows]
    periods = records.labels["year"].codes[rows]
    months = {period.months for period in records.periods["year"].values()}
    if not min(months):
        raise InputError(
            f"{records.rows.place(rows[:1], 'year')}: this is not a year. Write it like 2024.", f"settings.{name}"
        )
    years, counts = np.unique(year, return_counts=True)
    is_repeated = len(np.unique(periods)) < len(rows)
    if is_repeated or (counts.max() > 1 and name != "exposure"):
        raise InputError(
            f"{records.rows.place(rows[year == years[counts.argmax()]])}: one year has several values. Keep one, pick "
            f"rows with settings.{name}.keep or, for an exposure of each type, name settings.{name}.columns.group.",
            f"settings.{name}",
        )
    if counts.min() < counts.max():
        raise InputError(
            f"{records.rows.name} covers only part of {listed(years[counts < counts.max()])}. Give the exposure of the "
            "whole year: credrun itself scales it down where the record covers only part of a year.",
            f"settings.{name}",
        )
    return {one: float(np.sort(values[year == one]).sum()) for one in years.tolist()}
