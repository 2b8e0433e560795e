"""The losses shape: single claims, each with a group and perhaps a date and a policy limit."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from credrun.errors import InputError, counted, quoted
from credrun.extremes.checks.amounts import UNINDEXED, unindexed_column
from credrun.extremes.checks.balances import check_valuations
from credrun.extremes.checks.fiscal_years import check_fiscal_column
from credrun.extremes.checks.parts import refuse_totals_beside_parts
from credrun.extremes.checks.rows import check_rows, check_sizes
from credrun.extremes.data.dates import Dates, dates_of, end_of, with_year_end
from credrun.extremes.data.events import events_of
from credrun.extremes.data.history import History, history_of
from credrun.extremes.data.keys import LossData
from credrun.extremes.data.layout import loss_layout
from credrun.extremes.data.valuations import VALUED, last_day, latest_rows, one_row_a_valuation, with_valuations
from credrun.files.checks.dropped_reserves import warn_of_dropped_reserves
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.records import Records, Rows
from credrun.files.spare import SAMPLE_ROWS
from credrun.files.table import Labels, natural_order
from credrun.findings import Findings, ignored
from credrun.interface.context import Context
from credrun.interface.model import Shape, WholeFile
from credrun.numerics.arrays import Array, joint_codes
from credrun.text.rounding import as_read

_MARKS = dict.fromkeys(("1", "1.0", "yes", "y", "true", "t"), True) | dict.fromkeys(
    ("", "0", "0.0", "no", "n", "false", "f"), False
)
# A loss and its limit may have gone through different arithmetic, such as a change of currency.
_SAME_AMOUNT = 1e-9


@dataclass(frozen=True)
class Losses:
    """Rows are in the order that the claims emerged: by date, then as in the file."""

    records: Records
    groups: Labels
    amount: Array
    # Whether a loss is known only to be at least `amount`.
    censored: Array
    dates: Dates | None
    # Each one's policy limit, infinite for none. None if the spec names no such column, or the losses are events.
    limit: Array | None = None
    history: History | None = None
    # When the amounts were last valued, on the axis of years, if the data or `as_of` say.
    valued: float | None = None

    @property
    def are_events(self) -> bool:
        return "event" in self.records.labels

    @property
    def caps(self) -> Array:
        """The most that each could be recorded at."""
        return np.where(self.censored, self.amount, np.inf if self.limit is None else self.limit)

    @property
    def rows(self) -> Rows:
        return self.records.rows

    def totals(self) -> dict[str, float]:
        return {"losses": float(len(self.amount)), "their amount": float(self.amount.sum())}

    def rows_by_group(self) -> dict[str, Array]:
        rows = self.groups.split(np.arange(len(self.amount)))
        return {name: rows[name] for name in sorted(rows, key=natural_order)}

    def describe(self) -> str:
        dates = f", from {self.dates.first_day} to {self.dates.last_day}" if self.dates else ""
        censored = f"; {self.censored.sum():,} censored" if self.censored.any() else ""
        return (
            f"{counted(len(self.amount), 'loss')} in {counted(len(self.groups.names), 'group')}{dates}; "
            f"smallest {as_read(self.amount.min())}, largest {as_read(self.amount.max())}{censored}"
        )


def _prepare(file: WholeFile[LossData]) -> tuple[Records, LossData]:
    records, keys = with_year_end(file.records, file.keys.year_end), file.keys
    spare = file.reading.spare
    columns = [] if records.rows.spread else spare.of_rows(np.arange(len(records)) < SAMPLE_ROWS)
    check_rows(records, spare, columns, file.findings)
    if not records.rows.spread and "outstanding" not in records.numbers:
        warn_of_dropped_reserves(records, "amount", keys, file.findings)
    if columns and "date" in records.labels:
        records = _checked_by_date(records, columns, keys, file.findings)
    if "claim" in records.identifiers:
        records = with_valuations(records, keys, last_day(file.valuation or keys.as_of, keys), file.findings)
        named = {one.header: one.labels for one in columns if len(one.labels.codes) == len(records)}
        named |= {records.rows.headers["group"]: records.labels["group"]} if "group" in records.labels else {}
        cells = joint_codes(records.identifiers["claim"].codes, records.numbers[VALUED].astype(int))
        refuse_totals_beside_parts(records, joint_codes(cells, records.segment_codes()), named, file.findings)
    return records, keys


def _checked_by_date(records: Records, columns: list[FileColumn], keys: LossData, findings: Findings) -> Records:
    """With the header of any column that the amounts were indexed from, for a model that has an index."""
    if all(period.day for period in records.periods["date"].values()):
        check_fiscal_column(columns, records.of_dates("date", Period.first_ordinal)[:SAMPLE_ROWS], keys, findings)
    years = records.of_dates("date", lambda period: period.start // 12)[:SAMPLE_ROWS]
    if original := unindexed_column(records.numbers["amount"][:SAMPLE_ROWS], columns, years):
        return replace(records, rows=replace(records.rows, headers=records.rows.headers | {UNINDEXED: original.header}))
    return records


def losses_from(records: Records, keys: LossData, findings: Findings) -> Losses:
    records = _up_to_valuation(records.without_missing("amount", keys.missing == "drop", findings), keys, findings)
    every = records
    if "claim" in records.identifiers:
        is_latest = latest_rows(records, findings)
        if findings.are_heard:
            check_valuations(records, records.numbers[VALUED], findings)
        records.set_aside(~is_latest, "earlier valuations of the same claims", findings)
        records = one_row_a_valuation(_incurred(records.take(np.flatnonzero(is_latest)), findings), keys)
    else:
        records = _incurred(records, findings)
    records = records.by_date("date")
    if findings.are_heard:
        check_sizes(records, findings)
    censored = _at_limit(records) | _marked(records)
    limit = np.nan_to_num(records.numbers["limit"], nan=np.inf, posinf=np.inf) if "limit" in records.numbers else None
    history = None
    if "claim" in records.identifiers:
        history = history_of(_incurred(every, ignored()), records, keys.year_end, keys.duplicates == "sum")
    if "event" in records.labels:
        events = events_of(records, findings)
        records, limit = events.records, None
        # A sum is only a lower bound if any of its parts is.
        censored = np.bincount(events.of_claim, censored) > 0
        history = history and history.summed(events.of_claim, len(records))
    groups, dates = records.labels_or_all("group"), dates_of(records, keys.year_end)
    return Losses(records, groups, records.numbers["amount"], censored, dates, limit, history, _valued(every, keys))


def _valued(records: Records, keys: LossData) -> float | None:
    if day := int(records.numbers.get(VALUED, np.zeros(1)).max()):
        return end_of(date.fromordinal(day), keys.year_end)
    return None if keys.as_of is None else end_of(date.fromordinal(last_day(keys.as_of, keys)), keys.year_end)


def _up_to_valuation(records: Records, keys: LossData, findings: Findings) -> Records:
    if keys.as_of is None:
        return records
    days = records.numbers.get(VALUED, np.zeros(len(records)))
    if "date" in records.labels:
        days = np.maximum(days, records.of_dates("date", Period.first_ordinal))
    if not days.any():
        raise InputError("this needs dates. Name their column in data.columns.date or valuation.", "data.as_of")
    if (later := days > last_day(keys.as_of, keys)).all():
        raise InputError(f"{records.rows.name}: no loss is known by {keys.as_of}.")
    records.set_aside(later, "after the valuation", findings)
    if later.any():
        findings.note(f"Set aside {counted(int(later.sum()), 'amount')} dated after {keys.as_of}.")
    return records.take(np.flatnonzero(~later))


def _incurred(records: Records, findings: Findings) -> Records:
    if "outstanding" not in records.numbers:
        return records
    if (empty := np.isnan(case := records.numbers["outstanding"])).any():
        place = records.rows.place(empty, "outstanding")
        findings.warn("missing-values", f"Read {counted(int(empty.sum()), 'empty case reserve')} as 0: {place}.")
    return replace(records, numbers=records.numbers | {"amount": records.numbers["amount"] + np.nan_to_num(case)})


def _build(records: Records, keys: LossData, context: Context) -> Losses:
    return losses_from(records, keys, context.findings)


def _at_limit(records: Records) -> Array:
    amount = records.numbers["amount"]
    limit = records.numbers.get("limit", np.full(len(amount), np.nan))
    records.rows.refuse(limit <= 0, "limit", limit, "a limit must be above 0. Leave the cell empty for no limit.")
    records.rows.refuse(
        amount > limit * (1 + _SAME_AMOUNT),
        "amount",
        amount,
        "the loss is above its limit. Correct one of them, or leave the limit empty if the loss is known in full.",
    )
    reached: Array = amount >= limit * (1 - _SAME_AMOUNT)
    return reached


def _marked(records: Records) -> Array:
    if "censored" not in records.labels:
        return np.zeros(len(records.rows.lines), dtype=bool)
    marks = records.labels["censored"]
    if (unknown := marks.where([name.lower() not in _MARKS for name in marks.names])).any():
        raise InputError(
            f"{records.rows.place(unknown, 'censored')}: {quoted(marks.at(int(unknown.argmax())))} does not say "
            "whether the loss is censored. Write 1, yes or true if it is, and 0, no, false or nothing if not."
        )
    return marks.where([_MARKS[name.lower()] for name in marks.names])


LOSSES = Shape("losses", LossData, loss_layout, _build, _prepare)
