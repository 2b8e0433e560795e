"""The columns of a file of large losses: a row for each loss or valuation, or a column for each valuation."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from credrun.errors import InputError, listed, quoted
from credrun.extremes.checks.balances import parts_of_incurred
from credrun.extremes.data.keys import LossData
from credrun.files.folders import date_in_name
from credrun.files.header import Wanted
from credrun.files.lags import lag_number
from credrun.files.layout import Assigned, Layout, Role
from credrun.files.periods import looks_like_period
from credrun.files.records import Records
from credrun.files.table import Identifiers, Labels, RawTable, fold
from credrun.numerics.arrays import Array

_ROLES = {
    "amount": Role("number", adds_up=True, is_loss=True),
    "outstanding": Role("number", by_name=False, is_money=True),
    "group": Role("label", default="there is one group"),
    "date": Role("calendar", by_day=True),
    "claim": Role("identifier", by_name=False),
    "valuation": Role("calendar", by_name=False, by_day=True),
    "event": Role("label", by_name=False, may_be_blank=True),
    "limit": Role("number", by_name=False, default="no loss is taken to be cut at one", also=("policy limit",)),
    "censored": Role(
        "label", by_name=False, default="no loss is marked as cut short", also=("capped",), may_be_blank=True
    ),
}


def loss_layout(keys: LossData) -> Layout:
    named = keys.columns.model_dump(exclude_none=True)
    if keys.layout == "long":
        return Layout(_ROLES, named, [("amount",)], in_file_names="valuation" if "claim" in named else None)
    word, roles = named.pop("amount", ""), _ROLES | {"amount": Role("number", adds_up=True, by_name=False)}
    return _Wide(roles, named, [("date",)], word=word, spread_role="amount")


def valuation_in(header: str) -> str | None:
    """The date in a header such as 'Incurred at 31/12/2020'."""
    return header if looks_like_period(header) else date_in_name(f"{header}.csv")


def _time_in(header: str) -> str:
    """The date or the age, whatever words stand beside it."""
    return valuation_in(header) or "".join(filter(str.isdecimal, header))


@dataclass(frozen=True)
class _Wide(Layout):
    word: str = ""

    def wanted(self, by: list[str]) -> Wanted:
        return Wanted(super().wanted(by).needs, ragged=True)

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        columns = super().assign(table, by).columns
        free = [one for one in table.columns if one not in columns.values() and fold(self.word) in fold(one.header)]
        spread = [one for one in free if valuation_in(one.header)] or [
            one for one in free if self._age(one.header) is not None
        ]
        if not spread:
            having = f" and has {quoted(self.word)}" if self.word else ""
            raise InputError(
                f"{table.name} has no header that is a valuation date or an age{having}. Check the headers, or set "
                "data.layout: long.",
                "data.layout",
            )
        times = [valuation_in(one.header) or self._age(one.header) for one in spread]
        if twins := [one.header for one, time in zip(spread, times, strict=True) if times.count(time) > 1]:
            raise InputError(
                f"{table.name} has several columns for one valuation: {listed(map(quoted, twins), 4)}. Give a word "
                "from the headers of the incurred ones here, as in amount: Incurred.",
                "data.columns.amount",
            )
        others = [one for one in table.columns if one not in columns.values() and one not in free]
        table.warnings.extend(parts_of_incurred(self.word, spread, others, _time_in))
        return Assigned(columns, spread)

    def _age(self, header: str) -> int | None:
        return lag_number(fold(header).replace(fold(self.word), "").strip())

    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        """One record for each cell that is filled."""
        count, amounts = len(records), np.concatenate(list(spread.values()))
        records.identifiers.setdefault("claim", Identifiers(np.arange(count), pa.array(records.rows.lines)))
        filled = np.flatnonzero(~np.isnan(amounts))
        if len(empty := np.setdiff1d(np.arange(count), filled % count)):
            raise InputError(f"{records.rows.place(empty)}: the claim has no amount. Fill it in, or use data.drop.")
        cells = records.take(filled % count)
        cells.numbers["amount"] = amounts[filled]
        if dates := [date for header in spread if (date := valuation_in(header))]:
            cells.labels["valuation"] = Labels(np.arange(len(dates)), dates).take(filled // count)
        else:
            cells.numbers["age"] = np.array([self._age(header) for header in spread], float)[filled // count]
        return cells
