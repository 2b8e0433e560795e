"""Settings that go by year, from a side table."""

from typing import Literal, Self, TypeVar

import numpy as np
from pydantic import ValidationError, model_validator

from credrun.errors import InputError, listed, quoted
from credrun.extremes.checks.by_year import CHANGES_CURE, looks_like_changes, span_of
from credrun.extremes.checks.fiscal_years import names_fiscal_years
from credrun.extremes.data.dates import with_year_end
from credrun.extremes.data.words import YEAR, says
from credrun.extremes.data.year_layout import year_layout
from credrun.files.inputs import Inputs
from credrun.files.layout import Layout
from credrun.files.records import BY, Records
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.spec.fields import Label, Section, fault_at, key
from credrun.spec.messages import faults
from credrun.spec.sections import SideTable

Settings = TypeVar("Settings", bound=Section)


class YearColumns(Section):
    year: Label | None = key("The year. For exposure, finer periods are added up.", None)
    value: Label | None = key("That year's value.", None)
    group: Label | None = key("For exposure, the type that it is of. Used only when named.", None)


class YearTable(SideTable):
    columns: YearColumns = key("The column for each role; by default the role's own name.", YearColumns())
    layout: Literal["long", "wide"] = key(
        "`wide` has the years across the page. Pick its row by the first cell, as in `keep: {row: [GNPI]}`.", "long"
    )

    @model_validator(mode="after")
    def _fits_the_layout(self) -> Self:
        if self.layout == "wide" and (self.columns.year or self.columns.value):
            raise fault_at("columns", "a wide table has no column of years or values. Pick its row with keep.row")
        return self

    @property
    def label(self) -> str:
        """What the table calls the figures."""
        return self.columns.value or " ".join(self.keep.get("row", [])) or " ".join(self.sheets) or "value"


class IndexTable(YearTable):
    holds: Literal["levels", "changes", "percent-changes", "factors"] = key(
        "Levels of prices; each year's change on the year before, as 0.03 or in percent as 3; or the factors that "
        "bring each year to one year's prices.",
        "levels",
    )


def warn_once(inputs: Inputs, finding: Finding) -> None:
    """Side tables are read for each segment and each point of a grid."""
    if finding not in inputs.findings.warnings:
        inputs.findings.warn(*finding)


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
    layout = year_layout(table.columns.model_dump(exclude_none=True), table.layout == "wide")
    year_end = getattr(inputs.keys, "year_end", 12)
    records = with_year_end(segment_rows(name, table, layout, "value", inputs, segment), year_end)
    _check_years(records, inputs)
    if "group" not in records.labels:
        values = _values(name, records, np.arange(len(records)), year_end)
        return _levels(name, table, values, inputs) if isinstance(table, IndexTable) else values
    return {
        group: _values(name, records, rows, year_end)
        for group, rows in records.labels["group"].split(np.arange(len(records))).items()
    }


def _check_years(records: Records, inputs: Inputs) -> None:
    years, are_years = records.labels["year"].names, says(getattr(inputs.keys.columns, "date", None) or "", YEAR)
    if "year_end" not in inputs.keys.model_fields_set and names_fiscal_years(years) and not are_years:
        text = (
            f"The tables by year have labels such as {quoted(years[0])}, but the losses are put in calendar years, so "
            "some may take the wrong year's index and exposure. Set data.year_end to the month in which a year ends."
        )
        if not any(finding.code == "fiscal-years" for finding in inputs.findings.warnings):
            inputs.findings.warn("fiscal-years", text)


def _levels(name: str, table: IndexTable, values: dict[int, float], inputs: Inputs) -> dict[int, float]:
    years, figures = list(values), np.array(list(values.values()))
    if table.holds == "levels":
        if "holds" not in table.model_fields_set and looks_like_changes(figures, table.label):
            text = (
                f"settings.{name} is read as a level of prices, such as 100, 103, 107, but {quoted(table.label)} "
                f"{span_of(figures)}, as yearly rates of inflation do. {CHANGES_CURE}"
            )
            if not any(finding.text == text for finding in inputs.findings.warnings):
                inputs.findings.refuse("index", text)
        return values
    if table.holds == "factors":
        return {year: 1 / factor if factor else 0.0 for year, factor in values.items()}
    if gaps := sorted(set(range(years[0], years[-1])).difference(years)):
        raise InputError(f"no change is given for {listed(gaps)}. Give one for every year.", f"settings.{name}")
    if table.holds == "changes" and np.median(figures) >= 1:
        raise InputError(
            f"its changes are typically {np.median(figures):g}, which is {np.median(figures):.0%} a year. If they are "
            "in percent, set holds: percent-changes.",
            f"settings.{name}",
        )
    if table.holds == "percent-changes" and np.abs(figures).max() < 0.25:
        raise InputError(
            f"its largest change is {np.abs(figures).max():g}%. If 0.03 stands for 3%, as it does in a cell that a "
            "sheet shows as a percentage, set holds: changes.",
            f"settings.{name}",
        )
    levels = 100 * np.cumprod(1 + figures / (1 if table.holds == "changes" else 100))
    return {years[0] - 1: 100.0} | dict(zip(years, levels.tolist(), strict=True))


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
