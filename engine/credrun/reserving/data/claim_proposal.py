"""The spec to propose for rows that follow single claims. The cells say whether they are payments or loss runs."""

from datetime import date

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.checks.histories import Histories, claim_column
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.preview import FILE_NAMES
from credrun.interface.proposal import Proposal, holds_amounts, holds_periods
from credrun.numerics.arrays import Array
from credrun.reserving.checks.rows import sign_of_balances
from credrun.reserving.data.cell_clues import date_at_one_end, make_up_the_incurred, why_not_parts
from credrun.reserving.data.clues import (
    CHANGE,
    INCURRED,
    NOT_A_PAYMENT_DATE,
    OUTSTANDING,
    PAID,
    PREMIUM,
    VALUATION,
    says,
)
from credrun.reserving.data.reserve_movements import advise_on_reserve_movements

ONLY_ONE_DATE = (
    "The file has no date of payment or of valuation, so it shows no development. Export each payment with its date, "
    "or the claims at several valuations."
)
# An export whose last row is this many days before a quarter's end was drawn at that end.
_NEAR_THE_END = 7
_SUM = "All paid"


def propose_claim_rows(proposal: Proposal, origin: FileColumn, layout: str | None) -> bool:
    """False, with nothing proposed, unless some column shows which rows are of one claim."""
    given = {
        role: proposal.named(proposal.given.get(f"data.columns.{role}")) for role in ("claim", "valuation", "amount")
    }
    claim = given["claim"] or claim_column(proposal.free(lambda column: True), origin.labels.codes)
    dates = proposal.candidates(VALUATION) or proposal.free(
        lambda one: holds_periods(one) and not says(one, NOT_A_PAYMENT_DATE)
    )
    only = dates[0] if len(dates) == 1 else None
    valuation = given["valuation"] or only or proposal.named(FILE_NAMES) or date_at_one_end(proposal, is_first=False)
    is_of_claims = origin.is_daily or (
        claim is not None and len(claim.values) > 3 * len(origin.values) and says(claim, "claim* clm* loss")
    )
    if claim is None or valuation is None or valuation.days is None or not is_of_claims:
        return False
    histories = Histories(claim.labels.codes, valuation.days)
    amounts = [one for one in proposal.free(holds_amounts) if one is not claim and PREMIUM.rank(one) is None]
    choices = [given["amount"]] if given["amount"] else _paid_columns(amounts, histories, layout != "snapshots")
    if not choices:
        return False
    paid = choices[0]
    cases = [one for one in proposal.candidates(OUTSTANDING) if np.mean(one.numbers < 0) < 0.1]
    case = cases[0] if len(cases) == 1 and "data.columns.incurred" not in proposal.given else None
    layout = layout or _layout(histories, paid, case, amounts)

    proposal.take("valuation", valuation, VALUATION.about)
    _propose_paid(proposal, choices, "paid to date" if layout == "snapshots" else PAID.about)
    if layout is None:
        proposal.ask(
            "data.layout", f"snapshots if {quoted(paid.header)} is paid to date; transactions if it is each row's own"
        )
    elif layout == "snapshots":
        proposal.set("data.layout", layout, "each claim is listed again at each valuation, with its amounts to date")
        _add_up_parts(proposal, claim, valuation)
    else:
        proposal.set("data.layout", layout, "each row is taken as one payment, not as a running total")
        propose_as_of(proposal, valuation)
    if layout != "transactions" or case:
        proposal.take("claim", claim, "the claim's number")
    if case:
        proposal.take("outstanding", case, OUTSTANDING.about)
    elif layout == "snapshots":
        proposal.role("incurred", INCURRED)
    else:
        _incurred_changes(proposal)
        advise_on_reserve_movements(proposal, choices, claim)
    return True


def _propose_paid(proposal: Proposal, choices: list[FileColumn], about: str) -> None:
    headers = [column.header for column in choices]
    if len(choices) == 1:
        proposal.take("amount", choices[0], about)
        return
    if make_up_the_incurred(proposal, choices):
        proposal.set("data.computed", {_SUM: {"add": headers}}, "with the case reserves, these make up the incurred")
        proposal.set("data.columns.amount", _SUM, about)
    elif why := why_not_parts(proposal, choices):
        proposal.ask("data.columns.amount", f"{about}; one of {listed(map(quoted, headers), 6)}. Not their sum: {why}")
    else:
        proposal.ask("data.columns.amount", f"{about}; one of {listed(map(quoted, headers), 6)}, or their sum")
        proposal.offer("data.computed", {_SUM: {"add": headers}}, f"if they are parts; then name {_SUM} as the amount")
    proposal.taken += choices


def _add_up_parts(proposal: Proposal, claim: FileColumn, valuation: FileColumn) -> None:
    """Rows of one claim and date are its parts if a label tells them apart. Otherwise they may be copies."""
    parts = proposal.segments([claim, valuation])
    if parts and not any(column.is_number and len(column.values) > 20 for column in parts):
        about = listed(quoted(column.header) for column in parts)
        proposal.set("data.duplicates", "sum", f"a claim has a row for each {about}, and these are added up")


def _paid_columns(amounts: list[FileColumn], histories: Histories, are_payments_wanted: bool) -> list[FileColumn]:
    """Of a payment and its running total, the payment; unless the rows are loss runs, in which the total is surer."""
    ranks = {column: rank for column in amounts if (rank := PAID.rank(column)) is not None}
    for total in sorted(ranks, key=ranks.__getitem__):
        for change in amounts:
            if change is not total and histories.is_running_total(total.numbers, change.numbers):
                are_runs = histories.are_valuations and histories.run_to_the_end
                return [change if are_payments_wanted and not are_runs else total]
    return [column for column, rank in ranks.items() if rank == min(ranks.values())]


def _layout(histories: Histories, paid: FileColumn, case: FileColumn | None, amounts: list[FileColumn]) -> str | None:
    # A run may have a row for each coverage of a claim.
    rows = histories
    histories, values = rows.by_day(paid.numbers)
    others = {column.header: rows.by_day(column.numbers)[1] for column in amounts if column is not paid}
    if not histories.are_valuations or any(histories.is_running_total(one, values) for one in others.values()):
        return "transactions"
    if sign_of_balances(histories, values, others, may_fall=False):
        return "snapshots"
    if case is not None:
        return "snapshots" if _is_steadier_as_total(histories, values, rows.by_day(case.numbers)[1]) else "transactions"
    moves = histories.moves(values)
    return "transactions" if moves.pairs >= 15 and moves.same + moves.grew < 0.8 else None


def _is_steadier_as_total(histories: Histories, paid: Array, case: Array) -> bool:
    """Read rightly, a payment mostly releases case reserve and leaves the incurred as it was."""
    earlier, later = histories.pairs
    as_payment = paid[later] + case[later] - case[earlier]
    return bool(np.abs(as_payment - paid[earlier]).sum() < np.abs(as_payment).sum())


def _incurred_changes(proposal: Proposal) -> None:
    """Taking a claim's standing incurred for a change in it would count it again on every row."""
    levels = proposal.free(lambda column: INCURRED.rank(column) is not None)
    if len(changes := [column for column in levels if CHANGE.rank(column) is not None]) == 1:
        proposal.take("incurred", changes[0], CHANGE.about)
    elif levels and "data.columns.incurred" not in proposal.given:
        proposal.offer("data.columns.incurred", levels[0].header, "only if it is each row's change in incurred")


def propose_as_of(proposal: Proposal, dates: FileColumn | None) -> None:
    if dates is not None and dates.days is not None:
        last = date.fromordinal(int(dates.days.max()))
        end = Period(12 * last.year + (last.month - 1) // 3 * 3, 3).last_day()
        if (end - last).days <= _NEAR_THE_END:
            proposal.set("data.as_of", str(end), f"the date that the export runs to; its last row is dated {last}")
            return
    proposal.ask("data.as_of", "the date that the export runs to, as in 2024-12-31")
