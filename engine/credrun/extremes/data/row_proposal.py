"""What to propose where a row of the listing is not one whole loss."""

from credrun.errors import quoted
from credrun.extremes.checks.parts import accident_column, are_copies, label_of_totals, rows_of_totals
from credrun.extremes.checks.rows import holds_events
from credrun.files.checks.histories import names_claims
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Proposal, holds_amounts
from credrun.numerics.arrays import joint_codes


def keep_totals(proposal: Proposal, date: FileColumn, spread: list[FileColumn]) -> None:
    """Where each claim has a row for its paid, one for its reserve and one for their sum."""
    if "data.keep" in proposal.given:
        return
    cells = date.labels.codes
    for column in proposal.free(lambda one: one.is_period or (one.kind == "text" and names_claims(one))):
        cells = joint_codes(cells, column.labels.codes)
    kinds = proposal.free(lambda one: one.kind == "text" and 3 <= len(one.values) <= 6)
    for amounts in (spread[-1:] or proposal.free(holds_amounts)) if kinds else ():
        totals = rows_of_totals(cells, amounts.numbers)
        for kind in kinds:
            if totals is not None and (label := label_of_totals(kind.labels, totals)):
                proposal.taken.append(kind)
                proposal.set("data.keep", {kind.header: [label]}, "each of these rows is the sum of its claim's others")
                return


def add_up_accidents(proposal: Proposal, date: FileColumn) -> None:
    if "data.columns.event" in proposal.given or "data.keep" in proposal.entries:
        return
    claim = proposal.entries.get("data.columns.claim")
    claims = proposal.named(claim.value) if claim else None
    spare = proposal.free(lambda one: not holds_events(one))
    column = accident_column(spare, date.labels.codes, claims.labels.codes if claims else None)
    entry = proposal.entries.get("data.columns.amount")
    amount = proposal.named(entry.value) if entry and not claims else None
    if column and not names_claims(column) and not (amount and are_copies(column, amount.numbers)):
        proposal.take("event", column, "rows with one label here share a date, and are added up as one loss")
        proposal.advice.append(
            f"CHECK: the rows of each {quoted(column.header)} are added up, as the claimants of one accident are. If "
            "the treaty applies to each row alone, remove data.columns.event."
        )
