"""The spec to propose for a user's triangle or listing."""

from dataclasses import replace

from credrun.errors import quoted
from credrun.files.periods import looks_like_period
from credrun.files.preview import FileColumn
from credrun.interface.proposal import Clue, Proposal, holds_amounts, holds_labels, holds_periods, holds_times
from credrun.reserving.data.lags import lag_number

_LATER = "development dev valuation evaluation calendar payment paid transaction lag age report reported"
_ORIGIN = Clue(
    "the origin period, or the date of the loss",
    "origin accident ay acc loss occurrence dol underwriting uw uwy uy cohort policy year",
    holds_times,
    _LATER + " amount ratio number id no",
)
_VALUATION = Clue(
    "the date of each valuation or payment",
    "valuation evaluation payment paid pay transaction trans booked posting accounting calendar development dev date",
    holds_periods,
    "report reported",
)
_DEVELOPMENT = Clue(
    "lags, or ages in months",
    "development dev lag age maturity delay months",
    lambda column: not column.is_period and sum(lag_number(one) is None for one in column.values) < 2,
)
_PAID = Clue(
    "the amount paid",
    "paid payment payments amount value loss losses claims cumulative incremental",
    holds_amounts,
    "incurred incur reported case reserve outstanding premium count counts number id no",
)
_INCURRED = Clue("paid plus case reserves", "incurred incur reported", holds_amounts, "count counts number")
_COUNT = Clue("the number of claims", "count counts number", holds_amounts, "claim policy")
_PREMIUM = Clue("the origin's premium", "premium premiums prem ep", holds_amounts)
_CHANGE = Clue("the change in paid plus case reserves", "change movement delta", holds_amounts)
_LINE = Clue(
    "",
    "line lob segment class product",
    lambda column: holds_labels(column) and 1 < len(column.values) <= 50,
    "number no id",
)


def propose(model: str, proposal: Proposal) -> None:
    lags = proposal.free(lambda column: lag_number(column.header) is not None or looks_like_period(column.header))
    layout = proposal.given.get("data.layout")
    if layout == "wide" or (layout is None and len(lags) > 1):
        _wide(model, proposal, lags)
    else:
        _rows(model, proposal, layout)
    needs_premium = model in ("bornhuetter-ferguson", "settlement-rate")
    proposal.role("premium", _PREMIUM, needed=needs_premium)
    if model in ("consensus", "chain-ladder", "bornhuetter-ferguson", "odp-bootstrap"):
        proposal.offer("settings.tail", 1.02, "without one, the reserve runs to the last lag; or exponential")
    if model != "consensus":
        proposal.advice.append("For a reserve to book, consensus is the recommended model, and takes the same data.")


def _wide(model: str, proposal: Proposal, lags: list[FileColumn]) -> None:
    proposal.taken += lags
    proposal.set("data.layout", "wide", "one row for each origin, and a column for each lag")
    _ask_cumulative(proposal)
    # The reader itself takes a first column with no header for the origins.
    origin = proposal.columns[0]
    if origin.header:
        origin = proposal.role("origin", _ORIGIN, needed=True, otherwise=holds_periods) or origin
    if segments := proposal.segments([origin]):
        proposal.split_by(segments, "each has its own triangle")
    sheet = str(proposal.given.get("data.sheet", ""))
    if _is_of_incurred(sheet) and model != "munich" and not proposal.given.keys() & {"data.measure", "data.incurred"}:
        proposal.set("data.measure", "incurred", f"the sheet {quoted(sheet)} does not look like payments")
        proposal.advice.append("If another sheet has the paid, name that in data.sheet and this one in data.incurred.")
        return
    proposal.offer("data.measure", "incurred", "if the amounts are not payments; or count")
    if model == "munich":
        proposal.ask("data.incurred", "where the incurred triangle is, as in {sheet: Incurred} or {path: incurred.csv}")
    else:
        proposal.offer("data.incurred", {"sheet": "Incurred"}, "an incurred triangle beside the paid; or {path: FILE}")


def _is_of_incurred(sheet: str) -> bool:
    return "incurred" in sheet.lower() and "paid" not in sheet.lower()


def _rows(model: str, proposal: Proposal, layout: str | None) -> None:
    origin = proposal.role("origin", _ORIGIN)
    has_lags = "data.columns.development" in proposal.given or (
        "data.columns.valuation" not in proposal.given and proposal.candidates(_DEVELOPMENT)
    )
    if has_lags and layout != "transactions" and not (origin and origin.is_daily):
        calendar = proposal.role("development", _DEVELOPMENT)
    elif origin is None and len(proposal.free(holds_periods)) < 2:
        calendar = proposal.role("development", _DEVELOPMENT, needed=True)
    else:
        calendar = proposal.role("valuation", _VALUATION, needed=True, otherwise=holds_periods)
    origin = origin or proposal.role("origin", _ORIGIN, needed=True, otherwise=holds_periods)
    keys = [column for column in (origin, calendar) if column]
    if layout == "transactions" or (layout is None and _is_listing(proposal, origin, calendar)):
        _listing(model, proposal)
        return
    _ask_cumulative(proposal)
    _amounts(model, proposal, _INCURRED)
    segments = proposal.segments(keys) if len(keys) == 2 else []
    if segments:
        proposal.split_by(segments, "each has its own triangle")
    elif segments is None:
        proposal.ask("data.duplicates", "cells repeat: write sum to add them up, or name what tells them apart in `by`")


def _is_listing(proposal: Proposal, origin: FileColumn | None, calendar: FileColumn | None) -> bool:
    if origin and origin.is_daily:
        return True
    if not (origin and calendar and calendar.is_daily):
        return False
    # A triangle's valuations may fall on odd days too, but its origins share them, and no cell is repeated.
    return 2 * len(calendar.values) > len(calendar.labels.codes) or proposal.segments([origin, calendar]) is None


def _listing(model: str, proposal: Proposal) -> None:
    proposal.set("data.layout", "transactions", "each row is taken as one payment, not as a running total")
    proposal.ask("data.as_of", "the date that the export runs to, as in 2024-12-31")
    # Taking a claim's standing incurred for a change in it would count it again on every row.
    changes = replace(_CHANGE, fits=lambda column: _INCURRED.rank(column) is not None)
    _amounts(model, proposal, changes)
    if "data.columns.incurred" not in proposal.entries and (levels := proposal.candidates(_INCURRED)):
        proposal.offer("data.columns.incurred", levels[0].header, "only if it is each row's change in incurred")
    proposal.offer("data.origin_grain", "quarter", "origins are years unless this says otherwise")
    if len(lines := proposal.candidates(_LINE)) == 1:
        proposal.split_by(lines, "each gets its own triangle; remove this for one of all")


def _amounts(model: str, proposal: Proposal, incurred: Clue) -> None:
    if "data.columns.amount" not in proposal.given and not proposal.candidates(_PAID):
        for measure, clue in (("incurred", incurred), ("count", _COUNT)):
            if found := proposal.candidates(clue):
                proposal.role("amount", clue)
                proposal.set("data.measure", measure, f"{quoted(found[0].header)} does not look like payments")
                return

    def is_unclaimed(column: FileColumn) -> bool:
        return holds_amounts(column) and _PREMIUM.rank(column) is None

    proposal.role("amount", _PAID, needed=True, otherwise=is_unclaimed)
    proposal.role("incurred", incurred, needed=model == "munich")


def _ask_cumulative(proposal: Proposal) -> None:
    proposal.ask("data.cumulative", "true for running totals, false for each period's own amounts")
