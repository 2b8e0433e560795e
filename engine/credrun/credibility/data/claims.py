"""The claims shape: single claims, each with a group and perhaps a date."""

from dataclasses import dataclass
from datetime import date

from credrun.credibility.data.keys import ClaimData
from credrun.errors import counted
from credrun.files.layout import Layout, Role
from credrun.files.records import Records, Rows
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.interface.model import Shape
from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class Claims:
    """Rows are in the order that the claims emerged: by date, then as in the file."""

    rows: Rows
    groups: Labels
    amount: Array
    # The first and last day on record, when there are dates.
    span: tuple[date, date] | None

    def by_group(self) -> dict[str, Array]:
        """Each group's amounts, in the order that they emerged."""
        return self.groups.split(self.amount)

    def refuse(self, bad: Array, problem: str) -> None:
        self.rows.refuse(bad, "amount", self.amount, problem)

    def describe(self) -> str:
        dates = f", from {self.span[0]} to {self.span[1]}" if self.span else ""
        return (
            f"{counted(len(self.amount), 'loss')} in {counted(len(self.groups.names), 'group')}{dates}; "
            f"smallest {self.amount.min():.6g}, largest {self.amount.max():.6g}"
        )


_ROLES = {
    "amount": Role("number", adds_up=True),
    "group": Role("label", default="there is one group"),
    "date": Role("calendar"),
}


def _layout(keys: ClaimData) -> Layout:
    return Layout(_ROLES, keys.columns.model_dump(exclude_none=True), [("amount",)])


def _build(records: Records, keys: ClaimData, context: Context) -> Claims:
    records = records.without_missing("amount", keys.missing == "drop", context.warn).by_date("date")
    return Claims(records.rows, records.labels_or_all("group"), records.numbers["amount"], records.span("date"))


CLAIMS = Shape("claims", ClaimData, _layout, _build)
