"""How to propose that a file of claims joins a file of policies."""

from datetime import date
from typing import NamedTuple

import numpy as np

from credrun.credibility.checks.case_reserves import case_reserve, names_a_reserve
from credrun.credibility.checks.claim_rows import loss_run_dates
from credrun.credibility.checks.words import CLAIM, PREMIUM, STATUS, says
from credrun.credibility.data.clues import CLAIM_AMOUNT, CLAIM_DATE
from credrun.errors import listed, quoted
from credrun.files.checks.histories import may_be_identifier, names_claims
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.interface.proposal import (
    GivenTable,
    Proposal,
    holds_amounts,
    holds_labels,
    holds_periods,
)
from credrun.numerics.arrays import Array, joint_codes


class Join(NamedTuple):
    # The main table's column, and the days of the claims.
    group: FileColumn
    days: Array | None


def claim_table(proposal: Proposal, of_counts: bool) -> Join | None:
    for table in proposal.tables[1:]:
        if not (pair := _shared_column(proposal, table)):
            continue
        group, theirs = pair
        when = table.best(CLAIM_DATE, [theirs]) or table.only(holds_periods, [theirs])
        amount = table.best(CLAIM_AMOUNT, [theirs]) or table.only(_may_be_cost, [theirs])
        figures = [one for one in table.columns if one is not theirs and _may_be_cost(one)]
        if amount is None and not of_counts and not figures:
            continue
        reserve = reserve_beside(amount, [one for one in table.columns if one not in (theirs, amount)])
        numbers = [
            one for one in table.columns if one not in (theirs, amount, reserve) and _numbers_claims(one, theirs)
        ]
        claim = max(numbers, key=lambda one: len(one.values), default=None)
        claim = claim if claim and len(claim.values) < len(table) else None
        role = "date" if when is None or when.is_daily or len(when.values[0]) > 7 else "period"
        proposal.take("group", group, "the policy number, which links the two files")
        roles = {"group": theirs, role: when, "amount": amount, "outstanding": reserve, "claim": claim}
        proposal.side_table(
            "data.claims", table, roles, "matched to the policies; a policy with no claim has a loss of 0"
        )
        if table in proposal.used:
            dates = [one for one in table.columns if one.is_period]
            for name, about, choices in (
                ("amount", "each claim's cost", [] if amount or of_counts else figures),
                ("date", "the date of the loss", [] if when else dates),
            ):
                if choices:
                    headers = listed((quoted(one.header) for one in choices), 6)
                    proposal.ask(f"data.claims.columns.{name}", f"{about}; one of {headers}")
        if claim and amount and (runs := loss_run_dates(table.columns, claim.labels.codes, amount.numbers)):
            proposal.ask("data.claims.keep", f"these are loss runs, so keep one value of {quoted(runs.header)}")
        return Join(group, when.days if when else None)
    return None


def reserve_beside(paid: FileColumn | None, others: list[FileColumn]) -> FileColumn | None:
    """Only where the headers say so. The fit asks about the rest."""
    found = case_reserve(paid.header, paid.numbers, others, None) if paid else None
    return found if found and names_a_reserve(found) else None


def _may_be_cost(column: FileColumn) -> bool:
    return holds_amounts(column) and not says(column.header, PREMIUM)


def _numbers_claims(column: FileColumn, policy: FileColumn) -> bool:
    """There are about as many claims as policies with one, or more. A status or a type has a handful of values."""
    is_named = names_claims(column) or (says(column.header, CLAIM) and may_be_identifier(column))
    if not is_named or says(column.header, STATUS) or len(column.values) < 0.8 * len(policy.values):
        return False
    # Each claim is of one policy.
    return bool(joint_codes(column.labels.codes, policy.labels.codes).max() < 1.2 * len(column.labels.names))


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
