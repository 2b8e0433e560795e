"""The development axis of a triangle, from lags, ages in months or valuation dates."""

import math
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.records import Records
from credrun.files.timeline import GRAINS, Timeline
from credrun.numerics.arrays import Array
from credrun.reserving.data.lags import lag_number

FINER_CURE = (
    "A development grain finer than the origin's is not supported: keep one valuation for each origin period "
    "(data.keep does that for cumulative amounts), or give origins in the finer grain."
)


@dataclass(frozen=True)
class Development:
    # Each record's lag, counted from 0.
    lag: Array
    # Lag j is labelled `typed[j]` if the file has it, and first + j * step otherwise.
    typed: dict[int, str]
    first: int
    step: int
    # Months from the start of an origin to its first valuation, when the data say.
    first_age: int | None

    def label(self, lag: int) -> str:
        return self.typed.get(lag, str(self.first + lag * self.step))


def development_axis(records: Records, origins: Timeline, origin: Array, filled: Array) -> Development:
    """`origin` is each record's position on `origins`. One that is not `filled` may get a negative lag."""
    return (
        _from_valuations(records, origins, origin, filled)
        if "valuation" in records.labels
        else _from_lags(records, origins, filled)
    )


def _from_lags(records: Records, origins: Timeline, filled: Array) -> Development:
    labels = records.labels["development"]
    numbers = []
    for code, name in enumerate(labels.names):
        if (number := lag_number(name)) is None:
            raise InputError(
                f"{records.rows.place(np.flatnonzero(labels.codes == code)[:1], 'development')}: {quoted(name)} is "
                "not a lag. Use whole numbers from 0 or 1, or ages in months; for dates, data.columns.valuation."
            )
        numbers.append(number)
    # A sheet may have an empty column for lag 0.
    first = min(numbers[code] for code in np.unique(labels.codes[filled]))
    step = math.gcd(*(number - first for number in numbers)) or max(first, 1)
    found = f"{records.rows.name}: development runs {listed(sorted(set(numbers)), 12)}"
    in_months = step > 1
    if in_months and origins.months and step != origins.months:
        grain = GRAINS[origins.months]
        if step < origins.months:
            raise InputError(f"{found}, which as ages in months is finer than the {grain} origins. {FINER_CURE}")
        raise InputError(f"{found}, which is coarser than the {grain} origins. Sum the origins to the same grain.")
    if first > 1 and first >= 2 * step:
        raise InputError(f"{found}: the first development period is missing. Lags start at 0 or 1.")
    lags = [(number - first) // step for number in numbers]
    typed = dict(zip(lags, labels.names, strict=True))
    return Development(np.array(lags)[labels.codes], typed, first, step, first if in_months else None)


def _from_valuations(records: Records, origins: Timeline, origin: Array, filled: Array) -> Development:
    labels, periods = records.labels["valuation"], records.periods["valuation"]
    rows = records.rows
    if bool(origins.months) != bool(periods[labels.names[0]].months):
        raise InputError(
            f"{rows.place(np.array([0]), 'valuation')}: {quoted(labels.at(0))} is not written like the origins, such "
            f"as {origins.label(0)}. Use calendar periods for both; for lags, data.columns.development."
        )
    months = origins.months or 1
    ends = np.array([periods[name].last_whole_month for name in labels.names])[labels.codes]
    age = ends + 1 - (origins.start + origin * months)
    if (off_cycle := filled & ((ends - ends[filled].min()) % months != 0)).any():
        row = np.flatnonzero(off_cycle)[ends[off_cycle].argmin()]
        raise InputError(
            f"{rows.place(np.array([row]), 'valuation')}: {quoted(labels.at(row))} is not a whole number of "
            f"{GRAINS[origins.months]} periods after "
            f"{quoted(labels.at(int(np.flatnonzero(filled)[ends[filled].argmin()])))}. {FINER_CURE}"
        )
    dated_by_first_day = all(period.day == 1 for period in periods.values()) and (age[filled] == 0).any()
    first_age = int(age[filled].min())
    if first_age < (0 if dated_by_first_day else 1):
        row = np.flatnonzero(filled)[age[filled].argmin()]
        raise InputError(
            f"{rows.place(np.array([row]), 'valuation')}: {quoted(labels.at(row))} is before its origin, "
            f"{quoted(records.labels['origin'].at(row))}. Mend the row, or leave the amount empty."
        )
    if first_age >= 2 * months:
        raise InputError(f"{rows.name}: no origin has a valuation in its own period. Add the first development period.")
    return Development((age - first_age) // months, {}, 1, 1, first_age)
