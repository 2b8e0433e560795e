"""The claims shape: single claims, each with a group and perhaps a date."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from credrun.credibility.data.keys import ClaimData
from credrun.credibility.data.unused import MentionsUnused
from credrun.errors import counted
from credrun.files.checks.losses import check_single_losses
from credrun.files.layout import Layout, Role
from credrun.files.records import Records, Rows
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.interface.model import Shape, WholeFile
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read


@dataclass(frozen=True)
class Claims:
    """Rows are in the order that the claims emerged: by date, then as in the file."""

    rows: Rows
    groups: Labels
    amount: Array
    # The first and last day on record, when there are dates.
    span: tuple[date, date] | None
    # Each row's exposure, when the spec names a column of them.
    volume: Array | None

    @property
    def exposure(self) -> Array:
        return np.ones(len(self.amount)) if self.volume is None else self.volume

    def by_group(self) -> dict[str, Array]:
        """Each group's amounts, in the order that they emerged."""
        return self.groups.split(self.amount)

    def refuse(self, bad: Array, problem: str) -> None:
        self.rows.refuse(bad, "amount", self.amount, problem)

    def totals(self) -> dict[str, float]:
        return {"claims": float(len(self.amount)), "their amount": float(self.amount.sum())}

    def describe(self) -> str:
        dates = f", from {self.span[0]} to {self.span[1]}" if self.span else ""
        return (
            f"{counted(len(self.amount), 'loss')} in {counted(len(self.groups.names), 'group')}{dates}; "
            f"smallest {as_read(self.amount.min())}, largest {as_read(self.amount.max())}"
        )


_ROLES = {
    "amount": Role("number", adds_up=True, is_loss=True),
    "group": Role("label", default="there is one group"),
    "date": Role("calendar"),
    "exposure": Role("number", by_name=False),
}
_ADVICE = {
    "exposure": "Every row counts as one unit. For claim counts with exposure, set data.columns.exposure in "
    "known-prior with a Poisson likelihood, or use poisson-gamma."
}


def _layout(keys: ClaimData) -> Layout:
    return MentionsUnused(_ROLES, keys.columns.model_dump(exclude_none=True), [("amount",)], advice=_ADVICE)


def _prepare(file: WholeFile[ClaimData]) -> tuple[Records, ClaimData]:
    cure = "Keep each claim's latest row with data.keep, or add up its parts."
    check_single_losses(file.records, file.reading.spare, "amount", "date", cure, file.findings)
    return file.records, file.keys


def _build(records: Records, keys: ClaimData, context: Context) -> Claims:
    records = records.without_missing("amount", keys.missing == "drop", context.findings).by_date("date")
    if "exposure" in records.numbers:
        records = _exposed(records.without_missing("exposure", keys.missing == "drop", context.findings))
    groups, numbers = records.labels_or_all("group"), records.numbers
    return Claims(records.rows, groups, numbers["amount"], records.span("date"), numbers.get("exposure"))


def _exposed(records: Records) -> Records:
    """Rows with no exposure stay, so that a group with no others still gets the collective premium."""
    rows, amount, exposure = records.rows, records.numbers["amount"], records.numbers["exposure"]
    rows.refuse(exposure < 0, "exposure", exposure, "an exposure cannot be negative. Mend it, or use data.drop.")
    problem = "claims with no exposure have no rate. Give the exposure, or leave the row out with data.drop."
    rows.refuse((exposure == 0) & (amount != 0), "amount", amount, problem)
    return records


CLAIMS = Shape("claims", ClaimData, _layout, _build, _prepare)
