"""A draft triangle from a listing of single payments."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, counted, quoted
from credrun.files.records import Records
from credrun.findings import Findings, Warn
from credrun.numerics.arrays import Array
from credrun.reserving.checks.influence import check_payments
from credrun.reserving.checks.migration import warn_of_opening_balances
from credrun.reserving.checks.periods import warn_of_missing_periods
from credrun.reserving.data.calendar import Calendar, end_of, typed_period
from credrun.reserving.data.claims import by_claim
from credrun.reserving.data.draft import DraftTriangle, as_of_period, measures, premiums, refuse_too_large
from credrun.reserving.data.keys import MONTHS, TriangleData
from credrun.reserving.data.row_dates import DAYS, RowDates, last_day_by, month_label

# So many rows of losses that should have had a payment before the file's first show that its records begin late.
_OLD_ROWS = 10


def checked_listing(
    records: Records, keys: TriangleData, valuation: str | None, findings: Findings
) -> tuple[Records, TriangleData]:
    """`valuation` is a backtest's. Nothing after it decides where a claim stands."""
    records, keys = _valued(records, keys, findings.warn)
    cut = as_of_period(keys if valuation is None else keys.model_copy(update={"as_of": valuation}))
    assert cut is not None
    warn_of_missing_periods(records, end_of(cut), findings)
    if "claim" in records.identifiers:
        payment = RowDates(records, "valuation", keys)
        records = by_claim(records, payment.by_row(payment.last_day <= last_day_by(cut)), keys.cap, findings)
    return replace(records, identifiers={}), keys


def _valued(records: Records, keys: TriangleData, warn: Warn) -> tuple[Records, TriangleData]:
    """The whole file, before it is split: every row is possible, and every segment gets the same valuation."""
    loss, payment = (RowDates(records, role, keys) for role in ("origin", "valuation"))
    if (early := payment.by_row(payment.last_day) < loss.by_row(loss.first_day)).any():
        row = int(early.argmax())
        raise InputError(
            f"{records.rows.place(early)}: a payment is dated before its loss, as {quoted(payment.labels.at(row))} is "
            f"before {quoted(loss.labels.at(row))}. Correct the dates, and check that data.columns.origin is the "
            "loss date."
        )
    records = _without_empty_amounts(records, warn)
    if keys.opening_balances is None and not warn_of_opening_balances(records, loss, payment, warn):
        _warn_if_begun_late(loss, payment, warn)
    step, as_of = _grains(keys)[1], as_of_period(keys)
    last = int(payment.last_day.argmax())
    month = int(payment.last_day[last]) // DAYS
    if as_of is None:
        valued = month_label(month + 1 + (keys.year_end - month - 1) % step)
        warn(
            "valuation-date",
            f"The listing is valued at the end of {valued}, where the period of its last payment "
            f"({payment.labels.names[last]}) ends. If the file was drawn before then, the reserve is too low. Set "
            "data.as_of to its date.",
        )
        return records, keys.model_copy(update={"as_of": valued})
    if not as_of.months:
        raise InputError(f"{quoted(keys.as_of)} is not a date. Write it like 2024-12-31.", "data.as_of")
    if 0 < as_of.day < 28:
        warn(
            "valuation-date",
            f"Ages are whole months, so the listing is valued at the end of {month_label(end_of(as_of))}.",
        )
    if end_of(as_of) > month + 3:
        warn(
            "valuation-date",
            f"The listing's last payment is dated {payment.labels.names[last]}, so nothing was paid from then to "
            f"{keys.as_of}. If the file ends earlier, set data.as_of to its date.",
        )
    return records, keys


def draft_of_payments(
    records: Records, keys: TriangleData, findings: Findings, aligned_with: int | None
) -> DraftTriangle:
    """Development periods are counted back from the valuation, or from the month `aligned_with`."""
    (months, step), as_of = _grains(keys), as_of_period(keys)
    assert as_of is not None
    loss, payment = (RowDates(records, role, keys) for role in ("origin", "valuation"))
    start = int(loss.first_day.min()) // DAYS
    calendar = Calendar(start - (start - keys.year_end) % months, months, step, step, year_end=keys.year_end)
    end = calendar.end_of(as_of)
    last_day = last_day_by(as_of)
    end -= 0 if aligned_with is None else (end - aligned_with) % step
    calendar = replace(calendar, first_age=(end - calendar.start - 1) % step + 1)
    valuation = calendar.position(end)
    known = payment.by_row(payment.last_day <= min(last_day, end * DAYS - 1))
    if not known.any():
        raise InputError(f"{records.rows.name}: no payment is dated by the valuation, {keys.as_of}.")
    records.set_aside(~known, "after the valuation", findings)
    if not known.all() and findings.are_heard:
        findings.note(f"Set aside {counted(int((~known).sum()), 'row')} dated after the valuation, {keys.as_of}.")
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
    draft = replace(draft, amounts={role: np.where(draft.past, cells, np.nan) for role, cells in amounts.items()})
    if findings.are_heard:
        check_payments(records, np.flatnonzero(known), cell, draft, findings)
    return draft if keys.opening_balances is None else _known_since(draft, keys.opening_balances, keys)


def _known_since(draft: DraftTriangle, day: str, keys: TriangleData) -> DraftTriangle:
    """Balances give the right totals from their date on, and say nothing of the cells before it."""
    taken_on = typed_period(day, keys.date_order, "data.opening_balances", keys.year_end)
    before = draft.calendar.position(taken_on.start + taken_on.months - 1)
    if not taken_on.months or before >= draft.valuation - 1:
        raise InputError(
            "must be a date, such as 2020-07-01, with at least one whole development period between it and the "
            "valuation.",
            "data.opening_balances",
        )
    unknown = replace(draft, valuation=before).past
    totals = {role: np.where(unknown, np.nan, draft.cumulative(role)) for role in draft.amounts}
    return replace(draft, amounts=totals, is_cumulative=True)


def _warn_if_begun_late(loss: RowDates, payment: RowDates, warn: Warn) -> None:
    """An export of the payments since some date lacks the early ones of older losses, which inflates the factors."""
    first, half_a_year = int(payment.first_day.min()), 6 * DAYS
    if loss.last_day.min() >= first - half_a_year:
        return
    lost = loss.by_row(loss.last_day)
    delays = (payment.by_row(payment.first_day) - lost)[lost >= first]
    usual = max(float(np.median(delays)) if len(delays) else 0.0, half_a_year)
    if np.count_nonzero(lost < first - usual) >= _OLD_ROWS:
        warn(
            "late-start",
            f"The listing's first payment is dated {payment.labels.names[int(payment.first_day.argmin())]}, but its "
            f"losses go back to {loss.labels.names[int(loss.first_day.argmin())]}. If earlier payments are missing, "
            "the reserve is too high. Add them, or take the losses from before then out of the file and set a tail. If "
            "they were brought forward as balances, set data.opening_balances to the date of the last of those.",
        )


def _grains(keys: TriangleData) -> tuple[int, int]:
    origin = keys.origin_grain or "year"
    return MONTHS[origin], MONTHS[keys.development_grain or origin]


def _without_empty_amounts(records: Records, warn: Warn) -> Records:
    """A row may move only the payments or only the incurred, but it must move one."""
    empty = {role: np.isnan(records.numbers[role]) for role in measures(records)}
    neither = np.logical_and.reduce(list(empty.values()))
    if "outstanding" in records.numbers:
        neither &= np.isnan(records.numbers["outstanding"])
    if neither.any():
        raise InputError(
            f"{records.rows.place(neither, 'amount')}: the amount is missing, which is not the same as 0. Fill it in, "
            f"or leave such rows out with data.drop: {{{records.rows.headers['amount']}: ['']}}."
        )
    for role in (role for role, rows in empty.items() if rows.any()):
        warn(
            "missing-values",
            f"Read {counted(int(empty[role].sum()), 'empty cell')} as no change: "
            f"{records.rows.place(empty[role], role)}.",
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
