"""How to propose that a file of claims joins a file of policies."""

from datetime import date
from typing import NamedTuple

import numpy as np

from credrun.credibility.checks.claim_rows import loss_run_dates
from credrun.errors import quoted
from credrun.files.checks.histories import names_claims
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.interface.proposal import (
    Clue,
    GivenTable,
    Proposal,
    holds_amounts,
    holds_labels,
    holds_money,
    holds_periods,
)
from credrun.numerics.arrays import Array

_AMOUNT = Clue("", "incurred ultimate amount cost loss paid total size value claim", holds_money, "id no number ref")
_DATE = Clue(
    "", "loss accident occurrence incident event dol date day year", holds_periods, "report reported paid payment"
)


class Join(NamedTuple):
    # The main table's column, and the days of the claims.
    group: FileColumn
    days: Array | None


def claim_table(proposal: Proposal, of_counts: bool) -> Join | None:
    for table in proposal.tables[1:]:
        if not (pair := _shared_column(proposal, table)):
            continue
        group, theirs = pair
        when = table.best(_DATE, [theirs]) or table.only(holds_periods, [theirs])
        amount = table.best(_AMOUNT, [theirs]) or table.only(holds_amounts, [theirs])
        if amount is None and not of_counts:
            continue
        numbers = [one for one in table.columns if one not in (theirs, amount) and names_claims(one)]
        claim = next((one for one in numbers if len(one.values) < len(table)), None)
        role = "date" if when is None or when.is_daily or len(when.values[0]) > 7 else "period"
        proposal.take("group", group, "the policy number, which links the two files")
        roles = {"group": theirs, role: when, "amount": amount, "claim": claim}
        proposal.side_table(
            "data.claims", table, roles, "matched to the policies; a policy with no claim has a loss of 0"
        )
        if claim and amount and (runs := loss_run_dates(table.columns, claim.labels.codes, amount.numbers)):
            proposal.ask("data.claims.keep", f"these are loss runs, so keep one value of {quoted(runs.header)}")
        return Join(group, when.days if when else None)
    return None


def _shared_column(proposal: Proposal, table: GivenTable) -> tuple[FileColumn, FileColumn] | None:
    """The finest pair of columns such that the main table has most of the other's labels."""
    given = proposal.named(proposal.given.get("data.columns.group"))
    found = []
    for ours in [given] if given else proposal.free(holds_labels):
        known = set(ours.values)
        for theirs in filter(holds_labels, table.columns):
            share = sum(value in known for value in theirs.values) / len(theirs.values)
            if share > 0.7 and not theirs.says("amount* cost incurred paid"):
                is_policy = theirs.says("pol* contract risk") or theirs.header.lower() == ours.header.lower()
                found.append(((is_policy and not theirs.says("claim*"), len(ours.values), share), ours, theirs))
    return max(found, key=lambda one: one[0])[1:] if found else None


def propose_as_of(proposal: Proposal, start: FileColumn | None, end: FileColumn | None, join: Join | None) -> None:
    if join and join.days is not None:
        last = date.fromordinal(int(join.days.max()))
        month, quarter = (Period(12 * last.year + (last.month - 1) // size * size, size).last_day() for size in (1, 3))
        a_day = np.count_nonzero(join.days > join.days.max() - 365) / 365
        as_of = quarter if (quarter - last).days * a_day < 4 else month
        proposal.set("data.as_of", str(as_of), f"the date that the claims run to; the last is dated {last}")
    elif end and end.days is not None and start and start.days is not None and _is_cut_off(start.days, end.days):
        proposal.set("data.as_of", str(date.fromordinal(int(end.days.max()))), "where the terms in force are cut off")
    else:
        proposal.ask("data.as_of", "the date that the losses run to, as in 2024-12-31; cover is earned up to it")


def _is_cut_off(start: Array, end: Array) -> bool:
    """Whether the export itself ends the terms that were in force on one day."""
    return bool(np.mean(end[start > end.max() - 365] == end.max()) > 0.4) if (start > end.max() - 365).any() else False
