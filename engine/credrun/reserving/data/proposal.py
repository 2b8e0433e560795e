"""The spec to propose for a user's triangle or listing."""

from dataclasses import replace

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.lags import lag_number
from credrun.files.periods import looks_like_period
from credrun.files.table import Labels, fold
from credrun.interface.proposal import (
    Clue,
    GivenTable,
    Proposal,
    holds_amounts,
    holds_periods,
)
from credrun.numerics.arrays import Array
from credrun.reserving.checks.segments import overlap
from credrun.reserving.data.cell_clues import conversions, date_at_one_end
from credrun.reserving.data.claim_proposal import ONLY_ONE_DATE, propose_as_of, propose_claim_rows
from credrun.reserving.data.clues import (
    CHANGE,
    CLOSED,
    COUNT,
    DEVELOPMENT,
    INCURRED,
    LINE,
    NOT_A_PAYMENT_DATE,
    OPEN,
    ORIGIN,
    OUTSTANDING,
    PAID,
    PREMIUM,
    REPORTED,
    VALUATION,
    says,
)
from credrun.reserving.data.glossary import in_english
from credrun.reserving.data.reserve_movements import advise_on_reserve_movements
from credrun.reserving.data.sheet_proposal import has_origins_across, offer_year_end, propose_for_other_rows


def propose(model: str, proposal: Proposal) -> None:
    proposal.choose_main(_suits)
    lags = proposal.free(_is_lag)
    layout = proposal.given.get("data.layout")
    if layout == "wide" or (layout is None and len(lags) > 1):
        _wide(model, proposal, lags)
    else:
        converted = conversions(proposal)
        # Where both headers suit, the choice must not be left open.
        proposal.taken += [single for _, single in converted]
        _rows(model, proposal, layout)
        _prefer_converted(proposal, converted)
    needs_premium = model in ("bornhuetter-ferguson", "settlement-rate")
    if not _premium_table(proposal):
        proposal.role("premium", PREMIUM, needed=needs_premium)
    if model in ("consensus", "chain-ladder", "bornhuetter-ferguson", "odp-bootstrap"):
        proposal.offer("settings.tail", 1.02, "a factor for development after the last lag, or exponential")
    if model != "consensus":
        proposal.advice.append("For a reserve to book, consensus is the recommended model, and takes the same data.")


def _prefer_converted(proposal: Proposal, converted: list[tuple[FileColumn, FileColumn]]) -> None:
    for mixed, single in converted:
        for key, entry in proposal.entries.items():
            if key.startswith("data.columns.") and key not in proposal.given and entry.value == mixed.header:
                proposal.set(key, single.header, f"{quoted(mixed.header)} in one currency")


def _is_lag(column: FileColumn) -> bool:
    return lag_number(column.header) is not None or looks_like_period(column.header)


def _suits(table: GivenTable) -> tuple[float, ...]:
    has_claims = sum(map(_is_lag, table.columns)) > 1 or any(map(table.best, (PAID, INCURRED, COUNT)))
    is_premiums = table.best(PREMIUM) is not None and sum(map(holds_amounts, table.columns)) == 1
    # A wide sheet of incurred goes beside the paid one.
    is_second = _is_of_incurred(table.name) and sum(map(_is_lag, table.columns)) > 1
    is_dated_twice = sum(column.is_period for column in table.columns) > 1
    return has_claims and not is_premiums, not is_second, not has_claims and is_dated_twice


def _premium_table(proposal: Proposal) -> bool:
    for table in proposal.tables[1:]:
        origin = table.best(ORIGIN) or table.only(holds_periods)
        is_named = "prem" in table.name.lower() + in_english(table.name)
        premium = table.best(PREMIUM, [origin]) or (table.only(holds_amounts, [origin]) if is_named else None)
        if origin and premium and table not in proposal.used:
            proposal.side_table(
                "data.premiums", table, {"origin": origin, "premium": premium}, "added up to each origin"
            )
            _match_segments(proposal, table)
            return True
    return "data.premiums" in proposal.given


def _match_segments(proposal: Proposal, premiums: GivenTable) -> None:
    """The premiums must have every `by` column. Single claims can be pooled without one; triangles cannot."""
    by = proposal.entries.get("by")
    if by is None or "by" in proposal.given or premiums not in proposal.used:
        return
    headers = {fold(column.header) for column in premiums.columns}
    if not (lacking := listed(quoted(header) for header in by.value if fold(header) not in headers)):
        return
    layout = proposal.entries.get("data.layout")
    if layout is not None and layout.value != "wide":
        proposal.offer("by", by.value, f"a triangle for each, once {premiums.name} has the column {lacking} too")
    else:
        proposal.advice.append(
            f"{premiums.name} has no column {lacking}. Add it, so that each triangle has its premiums."
        )


def _wide(model: str, proposal: Proposal, lags: list[FileColumn]) -> None:
    proposal.taken += lags
    proposal.set("data.layout", "wide", "one row for each origin, and a column for each lag")
    _ask_cumulative(proposal)
    # The reader itself takes a first column with no header for the origins.
    origin = proposal.columns[0]
    before = proposal.columns[: proposal.columns.index(lags[0])] if lags else []
    if before and has_origins_across(before[-1], lags):
        origin = before[-1]
        proposal.take("development", origin, "the lag or valuation of each row")
        proposal.set("data.origins_across", True, "each column is an origin, and each row a lag or a valuation")
        proposal.set("data.layout", "wide", "a triangle as it is laid out on a sheet")
    elif origin.header and before == [origin] and "data.columns.origin" not in proposal.given:
        proposal.take("origin", origin, ORIGIN.about)
    elif origin.header:
        origin = proposal.role("origin", ORIGIN, needed=True, otherwise=holds_periods) or origin
    if segments := proposal.segments([origin]):
        proposal.split_by(segments, "each has its own triangle")
        rows, count = np.tile(np.arange(len(origin.labels.codes)), len(lags)), len(origin.labels.codes)
        ages = Labels(np.repeat(np.arange(len(lags)), count), [one.header for one in lags])
        amounts = np.concatenate([np.zeros(0), *(one.numbers for one in lags)])
        _say_if_overlapping(proposal, segments, rows, [origin.labels.take(rows), ages], amounts)
    propose_for_other_rows(proposal, origin, bool(segments))
    offer_year_end(proposal, origin)
    sheet = str(proposal.given.get("data.sheet", ""))
    if _is_of_incurred(sheet) and model != "munich" and not proposal.given.keys() & {"data.measure", "data.incurred"}:
        proposal.set("data.measure", "incurred", f"the sheet {quoted(sheet)} does not look like payments")
        proposal.advice.append("If another sheet has the paid, name that in data.sheet and this one in data.incurred.")
        return
    proposal.offer("data.measure", "incurred", "if the amounts are not payments; or count")
    beside = [one for one in proposal.tables[1:] if _is_of_incurred(one.name) and sum(map(_is_lag, one.columns)) > 1]
    if len(beside) == 1:
        proposal.side_table("data.incurred", beside[0], {}, "the incurred triangle")
    elif model == "munich":
        proposal.ask("data.incurred", "where the incurred triangle is, as in {sheet: Incurred} or {path: incurred.csv}")
    else:
        proposal.offer("data.incurred", {"sheet": "Incurred"}, "an incurred triangle beside the paid; or {path: FILE}")


def _say_if_overlapping(
    proposal: Proposal, segments: list[FileColumn], rows: Array, times: list[Labels], amounts: Array
) -> None:
    """A spec that is complete is tried, and the fit's own warning then says this."""
    for column in segments:
        if "data.cumulative" not in proposal.given and (how := overlap(column.labels.take(rows), times, amounts)):
            proposal.advice.append(
                f"CHECK: in {quoted(column.header)}, {how}. Each segment gets its own reserve, but there is no total. "
                "To reserve only some, name them in data.keep."
            )


def _is_of_incurred(sheet: str) -> bool:
    name = in_english(sheet.lower().rpartition("sheet")[2])
    return "incurred" in name and "paid" not in name


def _rows(model: str, proposal: Proposal, layout: str | None) -> None:
    origin = proposal.role("origin", ORIGIN)
    first = None if "data.columns.origin" in proposal.entries else date_at_one_end(proposal, is_first=True)
    if first and first.is_daily:
        origin = first
        proposal.take("origin", first, f"{ORIGIN.about}; it is the earliest date on every row")
    if origin and layout != "long" and propose_claim_rows(proposal, origin, layout):
        _segments_of_claims(proposal)
        return
    has_lags = "data.columns.development" in proposal.given or (
        "data.columns.valuation" not in proposal.given and proposal.candidates(DEVELOPMENT)
    )
    if has_lags and layout != "transactions" and not (origin and origin.is_daily):
        calendar = proposal.role("development", DEVELOPMENT)
    elif origin is None and len(proposal.free(holds_periods)) < 2:
        calendar = proposal.role("development", DEVELOPMENT, needed=True)
    else:
        calendar = proposal.role("valuation", VALUATION, needed=True, otherwise=_may_date_payments)
    origin = origin or proposal.role("origin", ORIGIN, needed=True, otherwise=holds_periods)
    keys = [column for column in (origin, calendar) if column]
    if layout == "transactions" or (layout is None and _is_listing(proposal, origin, calendar)):
        _listing(model, proposal, calendar)
        return
    _ask_cumulative(proposal)
    _amounts(model, proposal, INCURRED)
    if "data.columns.incurred" not in proposal.entries and "data.measure" not in proposal.entries:
        proposal.role("outstanding", OUTSTANDING)
    _counts(model, proposal)
    segments = proposal.segments(keys) if len(keys) == 2 else []
    if segments:
        proposal.split_by(segments, "each has its own triangle")
        if (entry := proposal.entries.get("data.columns.amount")) and (paid := proposal.named(entry.value)):
            rows = np.arange(len(paid.numbers))
            _say_if_overlapping(proposal, segments, rows, [one.labels for one in keys], paid.numbers)
    elif segments is None:
        proposal.ask("data.duplicates", "cells repeat: write sum to add them up, or name what tells them apart in `by`")


def _counts(model: str, proposal: Proposal) -> None:
    is_needed = model in ("berquist-sherman", "frequency-severity")
    if is_needed or (proposal.candidates(REPORTED) and (proposal.candidates(CLOSED) or proposal.candidates(OPEN))):
        proposal.role("reported", REPORTED, needed=True)
        if not proposal.role("open", OPEN):
            proposal.role("closed", CLOSED, needed=model == "berquist-sherman")


def _is_listing(proposal: Proposal, origin: FileColumn | None, calendar: FileColumn | None) -> bool:
    if origin and origin.is_daily:
        return True
    if not (origin and calendar and calendar.is_daily):
        return False
    # A triangle's valuations may fall on odd days too, but its origins share them, and no cell is repeated.
    return 2 * len(calendar.values) > len(calendar.labels.codes) or proposal.segments([origin, calendar]) is None


def _listing(model: str, proposal: Proposal, calendar: FileColumn | None) -> None:
    proposal.set("data.layout", "transactions", "each row is taken as one payment, not as a running total")
    propose_as_of(proposal, calendar)
    if calendar is None:
        proposal.advice.append(ONLY_ONE_DATE)
    # Taking a claim's standing incurred for a change in it would count it again on every row.
    changes = replace(CHANGE, fits=lambda column: INCURRED.rank(column) is not None)
    _amounts(model, proposal, changes)
    if "data.columns.incurred" not in proposal.entries and (levels := proposal.candidates(INCURRED)):
        proposal.offer("data.columns.incurred", levels[0].header, "only if it is each row's change in incurred")
    if (entry := proposal.entries.get("data.columns.amount")) and "data.measure" not in proposal.entries:
        paid = proposal.named(entry.value)
        advise_on_reserve_movements(proposal, [paid] if paid else [], None)
    _segments_of_claims(proposal)


def _may_date_payments(column: FileColumn) -> bool:
    return column.is_period and not says(column, NOT_A_PAYMENT_DATE)


def _segments_of_claims(proposal: Proposal) -> None:
    proposal.offer("data.origin_grain", "quarter", "origins are years unless this says otherwise")
    if len(lines := [one for one in proposal.candidates(LINE) if not _is_share(one)]) == 1:
        proposal.split_by(lines, "each gets its own triangle; remove this for one of all")


def _is_share(column: FileColumn) -> bool:
    """In the London market a line is a share of the risk."""
    if "%" in column.header or all(value.endswith("%") for value in column.values):
        return True
    is_worded = says(column, "signed written our share pct percent size")
    return column.is_number and (is_worded or bool((column.numbers % 1 > 0).any() and column.numbers.max() <= 1))


def _amounts(model: str, proposal: Proposal, incurred: Clue) -> None:
    if "data.columns.amount" not in proposal.given and not proposal.candidates(PAID):
        for measure, clue in (("incurred", incurred), ("count", COUNT)):
            if found := proposal.candidates(clue):
                proposal.role("amount", clue)
                proposal.set("data.measure", measure, f"{quoted(found[0].header)} does not look like payments")
                return

    def is_unclaimed(column: FileColumn) -> bool:
        return holds_amounts(column) and PREMIUM.rank(column) is None

    proposal.role("amount", PAID, needed=True, otherwise=is_unclaimed)
    proposal.role("incurred", incurred, needed=model == "munich")


def _ask_cumulative(proposal: Proposal) -> None:
    proposal.ask("data.cumulative", "true for running totals, false for each period's own amounts")
