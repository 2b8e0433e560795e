"""A draft triangle from a listing of single payments."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from credrun.errors import InputError, counted, quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.timeline import GRAINS
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import Calendar, end_of, in_fiscal_years
from credrun.reserving.data.draft import DraftTriangle, as_of_period, measures, premiums, refuse_too_large
from credrun.reserving.data.keys import MONTHS, TriangleData

_DAYS = 32
# So many rows of losses that should have had a payment before the file's first show that its records begin late.
_OLD_ROWS = 10


def checked_listing(records: Records, keys: TriangleData, warn: Callable[[str], None]) -> tuple[Records, TriangleData]:
    """The whole file, before it is split: every row is possible, and every segment gets the same valuation."""
    loss, payment = (_Dates(records, role, keys) for role in ("origin", "valuation"))
    if (early := payment.by_row(payment.last_day) < loss.by_row(loss.first_day)).any():
        row = int(early.argmax())
        raise InputError(
            f"{records.rows.place(early)}: a payment is dated before its loss, as {quoted(payment.labels.at(row))} is "
            f"before {quoted(loss.labels.at(row))}. Mend the dates, and check that data.columns.origin is the "
            "loss date."
        )
    records = _without_empty_amounts(records, warn)
    _warn_if_begun_late(loss, payment, warn)
    step, as_of = _grains(keys)[1], as_of_period(keys)
    last = int(payment.last_day.argmax())
    month = int(payment.last_day[last]) // _DAYS
    if as_of is None:
        valued = _month_label(month + 1 + (keys.year_end - month - 1) % step)
        warn(
            f"The listing is valued at the end of {valued}, where the period of its last payment "
            f"({payment.labels.names[last]}) ends. If the file was drawn before then, the reserve is too low. Set "
            "data.as_of to its date."
        )
        return records, keys.model_copy(update={"as_of": valued})
    if not as_of.months:
        raise InputError(f"{quoted(keys.as_of)} is not a date. Write it like 2024-12-31.", "data.as_of")
    if 0 < as_of.day < 28:
        warn(f"Ages are whole months, so the listing is valued at the end of {_month_label(end_of(as_of))}.")
    if end_of(as_of) > month + 3:
        warn(
            f"The listing's last payment is dated {payment.labels.names[last]}, so nothing was paid from then to "
            f"{keys.as_of}. If the file ends earlier, set data.as_of to its date."
        )
    return records, keys


def draft_of_payments(records: Records, keys: TriangleData, aligned_with: int | None) -> DraftTriangle:
    """Development periods are counted back from the valuation, or from the month `aligned_with`."""
    (months, step), as_of = _grains(keys), as_of_period(keys)
    assert as_of is not None
    loss, payment = (_Dates(records, role, keys) for role in ("origin", "valuation"))
    start = int(loss.first_day.min()) // _DAYS
    calendar = Calendar(start - (start - keys.year_end) % months, months, step, step, year_end=keys.year_end)
    end = calendar.end_of(as_of)
    last_day = as_of.start * _DAYS + as_of.day if as_of.day >= 28 else end * _DAYS - 1
    end -= 0 if aligned_with is None else (end - aligned_with) % step
    calendar = replace(calendar, first_age=(end - calendar.start - 1) % step + 1)
    valuation = calendar.position(end)
    known = payment.by_row(payment.last_day <= min(last_day, end * _DAYS - 1))
    if not known.any():
        raise InputError(f"{records.rows.name}: no payment is dated by the valuation, {keys.as_of}.")
    shape = valuation // calendar.stride + 1, valuation + 1
    refuse_too_large(records.rows.name, *shape)

    origin = loss.by_row(loss.periods_from(calendar.start, months, "origin_grain"))[known]
    position = payment.by_row(payment.periods_from(calendar.end(0) - step, step, "development_grain"))[known]
    cell = origin.astype(np.intp) * shape[1] + position - origin * calendar.stride
    origins = [calendar.origin_label(number) for number in range(shape[0])]
    amounts = {role: _sums(cell, records.numbers[role][known], shape) for role in measures(records)}
    premium = premiums(records.numbers["premium"][known], origin, shape[0]) if "premium" in records.numbers else None
    draft = DraftTriangle(
        origins, [str(lag + 1) for lag in range(shape[1])], calendar, valuation, amounts, False, premium
    )
    return replace(draft, amounts={role: np.where(draft.past, cells, np.nan) for role, cells in amounts.items()})


class _Dates:
    """A column's distinct dates or periods, each as its first and last day on a scale of `_DAYS` to a month."""

    def __init__(self, records: Records, role: str, keys: TriangleData) -> None:
        self.labels, self.rows, self.role = records.labels[role], records.rows, role
        periods: list[Period] = [
            in_fiscal_years(name, records.periods[role][name], keys.year_end) for name in self.labels.names
        ]
        if not periods[0].months:
            raise self.fault(0, "is not a date. A listing needs dates, like 2024-03-31, or periods, like 2024Q1.")
        start, months, day = np.array([(one.start, one.months, one.day) for one in periods], np.int32).T
        self.first_day = start * _DAYS + day
        self.last_day = np.where(day > 0, self.first_day, (start + months) * _DAYS - 1)

    def by_row(self, values: Array) -> Array:
        rows: Array = values[self.labels.codes]
        return rows

    def periods_from(self, start: int, months: int, key: str) -> Array:
        first, last = ((day // _DAYS - start) // months for day in (self.first_day, self.last_day))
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


def _warn_if_begun_late(loss: _Dates, payment: _Dates, warn: Callable[[str], None]) -> None:
    """An export of the payments since some date lacks the early ones of older losses, which inflates the factors."""
    first, half_a_year = int(payment.first_day.min()), 6 * _DAYS
    if loss.last_day.min() >= first - half_a_year:
        return
    lost = loss.by_row(loss.last_day)
    delays = (payment.by_row(payment.first_day) - lost)[lost >= first]
    usual = max(float(np.median(delays)) if len(delays) else 0.0, half_a_year)
    if np.count_nonzero(lost < first - usual) >= _OLD_ROWS:
        warn(
            f"The listing's first payment is dated {payment.labels.names[int(payment.first_day.argmin())]}, but its "
            f"losses go back to {loss.labels.names[int(loss.first_day.argmin())]}. If earlier payments are missing, "
            "the reserve is too high. Add them, or take the losses from before then out of the file and set a tail."
        )


def _grains(keys: TriangleData) -> tuple[int, int]:
    origin = keys.origin_grain or "year"
    return MONTHS[origin], MONTHS[keys.development_grain or origin]


def _month_label(end: int) -> str:
    return f"{(end - 1) // 12}-{(end - 1) % 12 + 1:02}"


def _without_empty_amounts(records: Records, warn: Callable[[str], None]) -> Records:
    """A row may move only the payments or only the incurred, but it must move one."""
    empty = {role: np.isnan(records.numbers[role]) for role in measures(records)}
    if (neither := np.logical_and.reduce(list(empty.values()))).any():
        raise InputError(
            f"{records.rows.place(neither, 'amount')}: the amount is missing, which is not the same as 0. Fill it in, "
            f"or leave such rows out with data.drop: {{{records.rows.headers['amount']}: ['']}}."
        )
    for role in (role for role, rows in empty.items() if rows.any()):
        warn(
            f"Read {counted(int(empty[role].sum()), 'empty cell')} as no change: "
            f"{records.rows.place(empty[role], role)}."
        )
        records = replace(records, numbers=records.numbers | {role: np.nan_to_num(records.numbers[role])})
    return records


def _sums(cell: Array, values: Array, shape: tuple[int, int]) -> Array:
    """Sums that do not depend on the order of the rows, without sorting them.

    Each value is cut into slices on a fixed binary grid, so narrow that any sum of them is exact.
    """
    bits = 52 - len(values).bit_length()
    top = int(np.frexp(max(np.abs(values).max(), 1e-200))[1])
    rest, sums = values.copy(), []
    for number in range(1, 5):
        unit = 2.0 ** (top - number * bits)
        part = np.rint(rest / unit)
        part *= unit
        rest -= part
        sums.append(np.bincount(cell, part, shape[0] * shape[1]))
        if not rest.any():
            break
    total: Array = np.sum(sums[::-1], axis=0).reshape(shape)
    # Payments that their recoveries cancel leave a speck of binary rounding, which a link ratio would magnify.
    speck = 1e-13 * np.bincount(cell, np.abs(values), total.size).reshape(shape)
    return np.where(np.abs(total) <= speck, 0.0, total)
