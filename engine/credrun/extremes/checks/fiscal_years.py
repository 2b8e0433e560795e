"""Signs that a cedant's years do not end in December."""

import calendar
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from credrun.errors import quoted
from credrun.extremes.data.keys import LossData
from credrun.files.file_column import FileColumn
from credrun.files.periods import split_year
from credrun.findings import Findings
from credrun.numerics.arrays import Array

_FEWEST_LOSSES = 20


class FiscalYears(NamedTuple):
    header: str
    year_end: int
    # As credrun names them. 2014/15 is, since it has both years.
    is_named_for_end: bool


def names_fiscal_years(labels: Iterable[str]) -> bool:
    labels = list(labels)
    return bool(labels) and all(split_year(label) or label.upper().startswith("FY") for label in labels)


def fiscal_column(columns: list[FileColumn], days: Array) -> FiscalYears | None:
    """A column of years that turn in the same month every year, other than January. `days` are the losses' dates."""
    months = (np.datetime64("0001-01-01") + (days - 1)).astype("datetime64[M]").astype(int) + 12 * 1970
    for column in columns:
        if not 3 <= len(column.values) <= len(days) / 2 or not column.is_period:
            continue
        found = [re.fullmatch(r"\D*([12][0-9]{3})(?:\.0|[/-][0-9]{2,4})?", name) for name in column.labels.names]
        years = np.array([int(one[1]) if one else 0 for one in found])[column.labels.codes]
        if (known := (years > 0) & (days > 0)).sum() < _FEWEST_LOSSES:
            continue
        # Each loss's month, counted from the January of the year on its row. They lie within twelve.
        within = (months - 12 * years)[known]
        first, last = int(within.min()), int(within.max())
        if last - first < 12 and (np.mean(within < 0) > 0.05 or np.mean(within > 11) > 0.05) and -12 < first < 12:
            # Where a month has no loss, a year most often ends with a quarter.
            start = min(range(last - 11, first + 1), key=lambda month: month % 3)
            if start % 12:
                return FiscalYears(column.header, start % 12, start < 0 or bool(split_year(column.values[0])))
    return None


def check_fiscal_column(columns: list[FileColumn], days: Array, keys: LossData, findings: Findings) -> None:
    if (fiscal := fiscal_column(columns, days)) is None:
        return
    header, month = quoted(fiscal.header), calendar.month_name[fiscal.year_end]
    as_date = f"name {header} in data.columns.date, and leave out data.year_end"
    if "year_end" not in keys.model_fields_set:
        findings.warn(
            "fiscal-years",
            f"The years in {header} end in {month}, but the losses are put in calendar years, so some take the wrong "
            "year's index and exposure. To follow the cedant's years, "
            f"{f'set data.year_end: {fiscal.year_end}' if fiscal.is_named_for_end else as_date}.",
        )
    elif keys.year_end == fiscal.year_end and not fiscal.is_named_for_end:
        findings.warn(
            "fiscal-years",
            f"{header} names each year for when it starts, but data.year_end names it for when it ends. If the index "
            f"and the exposure are labelled like {header}, each is a year out: {as_date}.",
        )
