"""The dates of claim-level rows, placed in periods."""

import numpy as np

from credrun.errors import InputError, quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.timeline import GRAINS
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import in_fiscal_years
from credrun.reserving.data.keys import TriangleData

DAYS = 32


class RowDates:
    """A column's distinct dates or periods, each as its first and last day on a scale of `DAYS` to a month."""

    def __init__(self, records: Records, role: str, keys: TriangleData) -> None:
        self.labels, self.rows, self.role = records.labels[role], records.rows, role
        periods: list[Period] = [
            in_fiscal_years(name, records.periods[role][name], keys.year_end) for name in self.labels.names
        ]
        if not periods[0].months:
            raise self.fault(0, "is not a date. A listing needs dates, like 2024-03-31, or periods, like 2024Q1.")
        start, months, day = np.array([(one.start, one.months, one.day) for one in periods], np.int32).T
        self.first_day = start * DAYS + day
        self.last_day = np.where(day > 0, self.first_day, (start + months) * DAYS - 1)

    def by_row(self, values: Array) -> Array:
        rows: Array = values[self.labels.codes]
        return rows

    def periods_from(self, start: int, months: int, key: str) -> Array:
        first, last = ((day // DAYS - start) // months for day in (self.first_day, self.last_day))
        if (torn := first != last).any():
            raise self.fault(
                int(torn.argmax()),
                f"does not fall within one {GRAINS[months]} period. Give dates, or change data.{key}, data.as_of or "
                "data.year_end.",
            )
        periods: Array = first
        return periods

    def fault(self, code: int, problem: str) -> InputError:
        place = self.rows.place(np.flatnonzero(self.labels.codes == code)[:1], self.role)
        return InputError(f"{place}: {quoted(self.labels.names[code])} {problem}")


def month_label(end: int) -> str:
    return f"{(end - 1) // 12}-{(end - 1) % 12 + 1:02}"


def last_day_by(as_of: Period) -> int:
    """On the scale of `RowDates`. Ages are whole months, so a day early in a month stands for the month before."""
    return as_of.start * DAYS + as_of.day if as_of.day >= 28 else (as_of.last_whole_month + 1) * DAYS - 1
