"""Changes in case reserves among a listing's payments, and the keys that make an incurred triangle of them."""

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.label_totals import in_yaml
from credrun.files.checks.rivals.words import marks_of
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Proposal, holds_amounts
from credrun.reserving.data.clues import says

# For `warn_of_mixed_rows`. Half the sum of a column and its partly negated copy is that column without those rows.
TO_USE_RESERVE_ROWS = (
    "That leaves the case reserves unused, and the unpaid may come out below them. If the rows are changes in the "
    "reserve, including its fall with each payment, keep them instead: add `Flipped: {{add: [{amount}], negate_where: "
    "{rule}}}` and `Payments only: {{add: [{amount}, Flipped], divide: [2]}}` under data.computed, and set "
    "data.columns.amount to Payments only and data.columns.incurred to {amount}."
)


def advise_on_reserve_movements(proposal: Proposal, paid: list[FileColumn], claim: FileColumn | None) -> None:
    """`paid` has each column that may be named as the amount."""
    entry = proposal.entries.get("data.columns.incurred")
    if (
        not paid
        or "data.columns.incurred" in proposal.given
        or (entry and proposal.named(entry.value) in proposal.taken)
    ):
        return
    for column in proposal.free(holds_amounts):
        if column is not claim and _are_reserve_movements(column, claim):
            terms = (paid[0], column)
            gaps = ", ".join(f"{in_yaml(one.header)}: 0" for one in terms if np.isnan(one.numbers).any())
            keys = f"add: [{', '.join(in_yaml(one.header) for one in terms)}]"
            keys += f", blank_as: {{{gaps}}}" if gaps else ""
            instead = f" If you name another amount, put it for {quoted(paid[0].header)}." if len(paid) > 1 else ""
            proposal.advice.append(
                f"CHECK: {quoted(column.header)} seems to hold changes in case reserves. They are not used, so the "
                f"unpaid may come out below the case reserves. To use them, add `Change in incurred: {{{keys}}}` under "
                f"data.computed, and set data.columns.incurred to Change in incurred.{instead}"
            )
            return


def _are_reserve_movements(column: FileColumn, claim: FileColumn | None) -> bool:
    """They go both ways, and on a closed claim they add up to 0."""
    amounts, marks = np.nan_to_num(column.numbers), marks_of(column.header)
    rows = amounts != 0
    if not rows.any() or not 0.15 < np.mean(amounts[rows] < 0) < 0.95 or marks & {"recovery", "case-incurred"}:
        return False
    if ("reserve" in marks or says(column, "reserve* estimate*")) and not says(column, "ibnr bulk"):
        return True
    if claim is None or "paid" in marks:
        return False
    sums = np.bincount(claim.labels.codes, amounts)[np.unique(claim.labels.codes[rows])]
    return bool(
        len(sums) >= 10 and np.mean(np.abs(sums) < 0.1) > 0.3 and np.mean(sums > -0.1) > 0.95 and sums.sum() > 1
    )
