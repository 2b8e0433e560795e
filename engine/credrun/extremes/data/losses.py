"""The losses shape: single claims, each with a group and perhaps a date and a policy limit."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, counted, quoted
from credrun.extremes.data.dates import Dates, dates_of
from credrun.extremes.data.keys import LossData
from credrun.files.layout import Layout, Role
from credrun.files.records import Records, Rows
from credrun.files.table import Labels, natural_order
from credrun.interface.context import Context
from credrun.interface.model import Shape
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

_MARKS = dict.fromkeys(("1", "1.0", "yes", "y", "true", "t"), True) | dict.fromkeys(
    ("", "0", "0.0", "no", "n", "false", "f"), False
)
# A loss and its limit may have gone through different arithmetic, such as a change of currency.
_SAME_AMOUNT = 1e-9


@dataclass(frozen=True)
class Losses:
    """Rows are in the order that the claims emerged: by date, then as in the file."""

    rows: Rows
    groups: Labels
    amount: Array
    # Whether a loss is known only to be at least `amount`.
    censored: Array
    dates: Dates | None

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


_ROLES = {
    "amount": Role("number", adds_up=True),
    "group": Role("label", default="there is one group"),
    "date": Role("calendar", by_day=True),
    "limit": Role("number", by_name=False, default="no loss is taken to be cut at one", also=("policy limit",)),
    "censored": Role(
        "label", by_name=False, default="no loss is marked as cut short", also=("capped",), may_be_blank=True
    ),
}


def _layout(keys: LossData) -> Layout:
    return Layout(_ROLES, keys.columns.model_dump(exclude_none=True), [("amount",)])


def _build(records: Records, keys: LossData, context: Context) -> Losses:
    records = records.without_missing("amount", keys.missing == "drop", context.warn).by_date("date")
    censored = _at_limit(records) | _marked(records)
    return Losses(records.rows, records.labels_or_all("group"), records.numbers["amount"], censored, dates_of(records))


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


LOSSES = Shape("losses", LossData, _layout, _build)
