"""The spec to propose for a user's large losses."""

import re
from dataclasses import replace
from datetime import date as calendar_date
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError
from credrun.extremes.checks.rows import holds_events
from credrun.extremes.data.dates import start_of
from credrun.extremes.data.layout import valuation_in
from credrun.files.checks.histories import claim_column, names_claims, valuation_column
from credrun.files.file_column import FileColumn, words_of
from credrun.files.lags import lag_number
from credrun.files.periods import parse_one
from credrun.interface.proposal import Clue, GivenTable, Proposal, holds_amounts, holds_labels, holds_periods

_MOST_TYPES = 50
# In days, with room for valuations that drift.
_YEAR = 320
_AMOUNT = Clue(
    "the size of each loss",
    "amount incurred ultimate loss gross size cost value paid maximum max claim",
    holds_amounts,
    "limit id no number insured",
)
# What has been paid so far understates an open loss, so any header with one of these comes first.
_WHOLE_AMOUNT = replace(_AMOUNT, words="incurred ultimate")
_GROUP = Clue(
    "the type of loss",
    "group type line lob peril class category cause segment",
    lambda column: holds_labels(column) and len(column.values) <= _MOST_TYPES,
    "number no id",
)
_DATE = Clue(
    "the date or year of each loss",
    "date loss accident occurrence event dol year",
    holds_periods,
    "eval evaluation valuation valued val report reported as",
)
_LIMIT = Clue("the policy limit; a loss that reaches it may have been larger", "limit", holds_amounts)
_CENSORED = Clue(
    "marks the losses that are known only to be at least that large",
    "censored capped",
    lambda column: 0 < len(column.values) <= 2,
)
_OUTSTANDING = Clue("the case reserve, which is added", "outstanding os reserve reserves case", holds_amounts)
_BY_YEAR = {
    "index": Clue("the inflation index", "index cpi rpi inflation wage wages", holds_amounts),
    "exposure": Clue("the exposure", "gnpi gnepi premium premiums exposure income epi subject", holds_amounts),
    "reported_from": Clue("the reporting level", "reporting reported threshold advice", holds_amounts),
}


class _History(NamedTuple):
    spans_a_year: bool
    last_valued: int | None


def propose(model: str, proposal: Proposal) -> None:
    proposal.choose_main(lambda table: (not _year_columns(table), len(table)))
    of_maxima = model == "block-maxima"
    spread = _wide_columns(proposal)
    group = proposal.role("group", _GROUP)
    date = proposal.role("date", _DATE, needed=of_maxima or bool(spread), otherwise=holds_periods)
    history = _wide(proposal, spread) if spread else None
    limit = None
    if not of_maxima:
        limit = proposal.role("limit", _LIMIT)
        proposal.role("censored", _CENSORED)
    amount = _WHOLE_AMOUNT if proposal.candidates(_WHOLE_AMOUNT) else _AMOUNT
    if not spread:
        history = _long(proposal, date, amount)
    if date:
        _year_tables(proposal, of_maxima)
    if date and "settings.index" not in proposal.entries:
        proposal.offer("settings.index", 0.03, "yearly inflation, or an index by year; without it none is applied")
    if of_maxima:
        proposal.advice.append("If the file has all the large losses, point-process is more precise.")
        return
    _treaty_settings(proposal, history, limit is not None)
    if date and date.days is not None and history and history.last_valued:
        first = date.days[date.days > 0].min()
        year_end = proposal.given.get("data.year_end", 12)
        year = int(start_of(calendar_date.fromordinal(first), year_end if year_end in range(1, 13) else 12))
        proposal.set("settings.record_start", year, "the year of the first loss")
        proposal.set("settings.record_end", str(calendar_date.fromordinal(history.last_valued)), "the latest valuation")
    elif date:
        proposal.offer("settings.record_start", 2015, "where the record starts, if before its first loss")
        proposal.offer("settings.record_end", "2024-12-31", "where it ends, if after its last")
    else:
        proposal.ask("settings.years", "the length of the record")
    if group and len(group.values) > 1:
        proposal.set("settings.pooling", "severity", "recommended: types keep their frequencies, and pool severity")
    proposal.offer("settings.layers", [{"attachment": 1_000_000, "limit": 4_000_000}], "layers to price")


def _year_columns(table: GivenTable) -> dict[str, tuple[FileColumn, FileColumn]]:
    """For a table with one row a year: the year and the value, by the setting that they are for."""
    year = table.only(lambda column: column.is_period and not column.is_daily and len(column.values) == len(table))
    found = {name: (year, value) for name, clue in _BY_YEAR.items() if year and (value := table.best(clue, [year]))}
    if year and not found and (value := table.only(holds_amounts, [year])):
        words = words_of(table.sheet or table.name)
        found = {name: (year, value) for name, clue in _BY_YEAR.items() if set(words) & set(clue.words.split())}
    return found


def _year_tables(proposal: Proposal, of_maxima: bool) -> None:
    for table in proposal.tables[1:]:
        for name, (year, value) in _year_columns(table).items():
            if f"settings.{name}" not in proposal.entries and (name == "index" or not of_maxima):
                proposal.side_table(
                    f"settings.{name}", table, {"year": year, "value": value}, f"{_BY_YEAR[name].about} by year"
                )


def _wide_columns(proposal: Proposal) -> list[FileColumn]:
    if proposal.given.get("data.layout") == "long":
        return []
    spread = proposal.free(
        lambda one: not one.is_period and bool(valuation_in(one.header) or lag_number(one.header) is not None)
    )
    return spread if len(spread) > 1 else []


def _wide(proposal: Proposal, spread: list[FileColumn]) -> _History | None:
    proposal.taken += spread
    proposal.set("data.layout", "wide", "a row for each claim and a column for each valuation; the latest counts")
    if claims := proposal.free(names_claims):
        proposal.take("claim", claims[0], "the claim's number")
    times = [valuation_in(column.header) or column.header for column in spread]
    if len(set(times)) < len(times):
        spread = [column for column in spread if column.says("incurred")]
        if not spread:
            proposal.ask("data.columns.amount", "a word in the headers of the columns that hold the incurred")
            return None
        proposal.set("data.columns.amount", "incurred", "the columns to read have this in their headers")
    spread = [column for column in spread if np.nanmax(column.numbers, initial=0) > 0]
    try:
        days = [parse_one(valuation_in(column.header) or "", None, "").last_ordinal() for column in spread]
    except (InputError, ValueError):
        # The headers are ages. They count years unless they are months, in threes.
        ages = [int(age[0]) for column in spread if (age := re.search(r"[0-9]+", column.header))] or [0]
        are_months = max(ages) >= 12 and not any(age % 3 for age in ages)
        return _History(max(ages) - min(ages) >= (12 if are_months else 1), None)
    return _History(max(days) - min(days) >= _YEAR, max(days)) if days else None


def _long(proposal: Proposal, date: FileColumn | None, clue: Clue) -> _History | None:
    spare = [column for column in proposal.columns if column not in proposal.taken]
    claim = proposal.named(proposal.given.get("data.columns.claim")) or (
        date and claim_column(spare, date.labels.codes)
    )
    valuation = valuation_column(spare, claim.labels.codes) if claim else None
    if claim and valuation and valuation.days is not None:
        proposal.take("claim", claim, "the claim's number; each counts once, at its latest valuation")
        proposal.take("valuation", valuation, "the date of each row's amount")
    amount = proposal.role("amount", clue, needed=True, otherwise=holds_amounts)
    if amount and amount.says("paid"):
        proposal.role("outstanding", _OUTSTANDING)
    if not (claim and valuation and valuation.days is not None and amount):
        return None
    days = valuation.days[valuation.days > 0]
    return _History(bool(date) and bool(np.ptp(days) >= _YEAR), int(days.max()))


def _treaty_settings(proposal: Proposal, history: _History | None, has_limits: bool) -> None:
    proposal.set("settings.threshold", "auto", "chosen by goodness of fit; or a size, in the priced year's money")
    if history and history.spans_a_year:
        proposal.set("settings.development", "estimate", "recent years are developed from the claims' valuations")
    elif "data.columns.date" in proposal.entries:
        proposal.offer(
            "settings.development", [0.5, 0.8, 0.95], "the share of losses known at ages 1, 2, 3; by default 100%"
        )
    if has_limits and "data.columns.event" not in proposal.given:
        proposal.set("settings.limits_profile", "observed", "next year's policy limits are those of the losses listed")
    if events := proposal.free(holds_events):
        proposal.offer("data.columns.event", events[0].header, "if the treaty adds up the losses of one event")
