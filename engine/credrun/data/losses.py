"""The losses shape: single claims, each with a group and perhaps a date."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from credrun.arrays import Array
from credrun.data.records import Records, Rows
from credrun.data.table import Labels
from credrun.errors import InputError, counted, quoted
from credrun.spec.sections import LossData


@dataclass(frozen=True)
class Losses:
    """Rows are in the order that the claims emerged: by date, then as in the file."""

    rows: Rows
    groups: Labels
    amount: Array
    # The first and last day on record, when there are dates.
    span: tuple[date, date] | None

    def by_group(self) -> dict[str, Array]:
        """Each group's amounts, in the order that they emerged."""
        order = np.argsort(self.groups.codes, kind="stable")
        parts = np.split(self.amount[order], np.cumsum(np.bincount(self.groups.codes))[:-1])
        return dict(zip(self.groups.names, parts, strict=True))

    def refuse(self, bad: Array, problem: str) -> None:
        self.rows.refuse(bad, "amount", self.amount, problem)

    def describe(self) -> str:
        dates = f", from {self.span[0]} to {self.span[1]}" if self.span else ""
        return (
            f"{counted(len(self.amount), 'loss')} in {counted(len(self.groups.names), 'group')}{dates}; "
            f"smallest {self.amount.min():.6g}, largest {self.amount.max():.6g}"
        )


def losses_from(records: Records, spec: LossData, warn: Callable[[str], None]) -> Losses:
    missing = np.isnan(records.numbers["amount"])
    if missing.any():
        place = records.rows.place(missing, "amount")
        if spec.missing == "refuse" or missing.all():
            raise InputError(f"{place}: the amount is missing. Fill it in, or set data.missing: drop.")
        warn(f"Left out {counted(int(missing.sum()), 'row')} with no amount: {place}.")
        records = records.take(np.flatnonzero(~missing))
    span = None
    if "date" in records.labels:
        dates, periods = records.labels["date"], records.periods["date"]
        first, last = min(periods.values()), max(periods.values())
        if not first.months:
            place = records.rows.place(np.array([0]), "date")
            raise InputError(f"{place}: {quoted(dates.at(0))} is not a date. Write dates like 2024-03-31.")
        rank = {period: number for number, period in enumerate(sorted(set(periods.values())))}
        when = np.array([rank[periods[name]] for name in dates.names])[dates.codes]
        records, span = records.take(np.argsort(when, kind="stable")), (first.first_day(), last.last_day())
    return Losses(records.rows, records.groups(), records.numbers["amount"], span)
