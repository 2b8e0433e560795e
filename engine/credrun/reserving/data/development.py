"""The age of each record of a triangle, from lags, ages in months or valuation dates."""

import math
from dataclasses import dataclass, field

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.lags import lag_number
from credrun.files.records import Records
from credrun.files.timeline import GRAINS, Timeline
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import end_of, in_fiscal_years
from credrun.reserving.data.keys import MONTHS, TriangleData

_STEPS = (12, 6, 3, 1)
_ACROSS = "If each column is an origin, and each row a lag or a valuation, set data.origins_across: true."


@dataclass(frozen=True)
class Development:
    # Each record's months from the start of its origin. An empty record may have a negative one.
    age: Array
    # The months between lags, where the lags say so. Otherwise the valuations do.
    step: int | None = None
    # Labels as typed, by age. Any other lag is labelled first + lag * unit.
    typed: dict[int, str] = field(default_factory=dict)
    first: int = 1
    unit: int = 1
    in_months: bool = False
    # Whether each valuation is named for the start of its period, so that `age` is a period short.
    named_by_start: bool = False

    def label(self, lag: int, age: int) -> str:
        return self.typed.get(age, str(age if self.in_months else self.first + lag * self.unit))


def development_axis(
    records: Records, origins: Timeline, origin: Array, filled: Array, keys: TriangleData, warn: Warn
) -> Development:
    """`origin` is each record's position on `origins`."""
    if "valuation" in records.labels:
        return _from_valuations(records, origins, origin, filled, keys)
    return _from_lags(records, origins, origin, filled, keys, warn)


def valuation_cycle(ends: Array, origin_months: int) -> int:
    """The months between whole periods. `ends` is sorted; the last few may fall within one further period."""
    for step in (step for step in _STEPS if origin_months % step == 0):
        whole = (ends - ends[0]) % step == 0
        if whole.all():
            return step
        last = ends[whole][-1]
        if whole.sum() > 1 and (ends[~whole] > last).all() and ends[-1] < last + step:
            return step
    raise AssertionError("every month is on a monthly cycle")


def _from_lags(
    records: Records, origins: Timeline, origin: Array, filled: Array, keys: TriangleData, warn: Warn
) -> Development:
    labels, numbers = records.labels["development"], _lag_numbers(records)
    number, months = np.array(numbers)[labels.codes], origins.months or 12
    # A sheet may have an empty column for lag 0.
    first = int(number[filled].min())
    unit = math.gcd(*(one - first for one in numbers)) or max(first, 1)
    found = f"{records.rows.name}: development runs {listed(sorted(set(numbers)), 12)}"
    missing = f"{found}: the first development period is missing."
    ends = np.unique((origin * months + number)[filled])
    ends_part_way = origins.months > 1 and number.max() > months and valuation_cycle(ends, months) == months
    if origins.months and (unit > 1 or ends_part_way):
        if unit > months:
            raise InputError(
                f"{found}, which is coarser than the {GRAINS[months]} origins. Sum the origins to the same grain."
            )
        if not ends_part_way and (unit not in _STEPS or months % unit):
            raise InputError(f"{found}, which as ages in months does not divide the {GRAINS[months]} origins.")
        if first >= 2 * months and keys.gaps != "unknown":
            raise InputError(f"{missing} Add it, or set data.gaps: unknown.")
        typed = dict(zip(numbers, labels.names, strict=True))
        return Development(number, None, typed, in_months=True, named_by_start=first == 0)
    if first > 1 and first >= 2 * unit:
        raise InputError(f"{missing} Lags start at 0 or 1.")
    lag = (number - first) // unit
    step = _months_of_a_lag(records.rows.name, origin[filled], lag[filled], origins, keys, warn)
    typed = {((one - first) // unit + 1) * step: name for one, name in zip(numbers, labels.names, strict=True)}
    return Development((lag + 1) * step, step, typed, first, unit)


def _lag_numbers(records: Records) -> list[int]:
    labels, numbers = records.labels["development"], []
    for code, name in enumerate(labels.names):
        if (number := lag_number(name)) is None:
            raise InputError(
                f"{records.rows.place(np.flatnonzero(labels.codes == code)[:1], 'development')}: {quoted(name)} is "
                "not a lag. Use whole numbers from 0 or 1, or ages in months; for dates, data.columns.valuation."
            )
        numbers.append(number)
    return numbers


def _months_of_a_lag(name: str, origin: Array, lag: Array, origins: Timeline, keys: TriangleData, warn: Warn) -> int:
    """Numbered lags do not say how long they are, but the slope of the latest diagonal does."""
    months, reach = origins.months or 12, np.full(origin.max() + 1, -1)
    np.maximum.at(reach, origin, lag)
    # In a trapezoid, the origins that have reached the last lag say nothing of the slope.
    sloping = np.flatnonzero((reach >= 0) & ((reach < reach.max()) | ((reach == reach.max()).sum() == 1)))
    slopes = set((-np.diff(reach[sloping]) / np.diff(sloping)).tolist())
    stride = slopes.pop() if len(slopes) == 1 else None
    if stride not in (1, 2, 3, 4, 6, 12):
        return min(months, MONTHS[keys.development_grain or "year"])
    if months / stride not in _STEPS:
        raise InputError(
            f"{name}: each origin has {stride:g} more lags than the next, which fits no grain finer than the "
            f"{GRAINS[origins.months]} origins. Give valuation dates in data.columns.valuation."
        )
    step = int(months / stride)
    if stride > 1 and keys.development_grain is None:
        warn(
            "grain",
            f"Each origin has {stride:g} more lags than the next, so the lags were read as {GRAINS[step]}. Set "
            "data.development_grain to confirm that.",
        )
    return step


def _from_valuations(
    records: Records, origins: Timeline, origin: Array, filled: Array, keys: TriangleData
) -> Development:
    labels, periods = records.labels["valuation"], records.periods["valuation"]
    rows = records.rows
    if bool(origins.months) != bool(periods[labels.names[0]].months):
        if keys.layout == "wide" and not origins.months and not keys.origins_across:
            raise InputError(f"{rows.name}: the headers are periods, and the rows are numbered. {_ACROSS}")
        raise InputError(
            f"{rows.place(np.array([0]), 'valuation')}: {quoted(labels.at(0))} is not written like the origins, such "
            f"as {origins.label(0)}. Use calendar periods for both; for lags, data.columns.development."
        )
    months = origins.months or 12
    ends = np.array([end_of(in_fiscal_years(name, periods[name], keys.year_end)) for name in labels.names])[
        labels.codes
    ]
    age = ends - (origins.start * (1 if origins.months else 12) + origin * months)
    if _are_first_months(records, months, age[filled]):
        return Development(age - 1, named_by_start=True)
    named_by_start = all(period.day == 1 for period in periods.values()) and bool((age[filled] == 0).any())
    if np.mean(age[filled] < 0) > 0.3 and not np.any(records.numbers["amount"][filled & (age > months)]):
        cure = "Exchange data.columns.origin and valuation."
        if keys.layout == "wide":
            cure = "Remove data.origins_across." if keys.origins_across else _ACROSS
        raise InputError(
            f"{rows.name}: the amounts are valued before their origins, so the triangle seems transposed. {cure}"
        )
    if age[filled].min() < (0 if named_by_start else 1):
        row = np.flatnonzero(filled)[age[filled].argmin()]
        raise InputError(
            f"{rows.place(np.array([row]), 'valuation')}: {quoted(labels.at(row))} is before its origin, "
            f"{quoted(records.labels['origin'].at(row))}. Correct the row, or leave the amount empty."
        )
    if age[filled].min() >= 2 * months and keys.gaps != "unknown":
        naming = (
            " Under data.year_end, a year is named for when it ends, or like 2023/24." if keys.year_end != 12 else ""
        )
        raise InputError(
            f"{rows.name}: no origin has a valuation in its own period. Add the first development period, or set "
            f"data.gaps: unknown.{naming}"
        )
    return Development(age, named_by_start=named_by_start)


def _are_first_months(records: Records, origin_months: int, age: Array) -> bool:
    """Whether origins and valuations alike are longer periods, each labelled by its first month, as 2024-07 for H2."""
    periods = [*records.periods["origin"].values(), *records.periods["valuation"].values()]
    are_months = all(period.months == 1 and not period.day for period in periods)
    return are_months and origin_months > 1 and age.min() == 1 and bool(((age - 1) % 3 == 0).all())
