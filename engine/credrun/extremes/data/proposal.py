"""The spec to propose for a user's large losses."""

import re
from datetime import date as calendar_date
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError, listed
from credrun.extremes.checks.rows import holds_events
from credrun.extremes.data import words
from credrun.extremes.data.amount_proposal import propose_amount
from credrun.extremes.data.layout import valuation_in
from credrun.extremes.data.row_proposal import add_up_accidents, keep_totals
from credrun.extremes.data.words import says
from credrun.extremes.data.year_proposal import (
    ask_of_unused_tables,
    propose_index,
    propose_volumes,
    propose_year_end,
    yearly_series,
    years_of,
)
from credrun.extremes.data.year_sheets import Series, series_by_setting
from credrun.files.checks.histories import claim_column, names_claims, valuation_column
from credrun.files.file_column import FileColumn, words_of
from credrun.files.lags import lag_number
from credrun.files.periods import parse_one
from credrun.interface.proposal import Clue, GivenTable, Proposal, holds_amounts, holds_labels, holds_periods
from credrun.text.rounding import as_whole

_MOST_TYPES = 50
# In days, with room for valuations that drift.
_YEAR = 320
_GROUP = Clue(
    "the type of loss",
    "group type line lob peril class category cause segment sparte branche ramo garantie bransje",
    lambda column: _holds_types(column),
    "number no id",
)
_DATE = Clue(
    "the date or year of each loss",
    "date loss accident occurrence event dol year",
    holds_periods,
    "eval evaluation valuation valued val report reported as",
)
# Dates that come before a loss.
_OTHER_DATES = r"incep|effe[ckt]|efecto|begin|start|ini[cz]io|debut|ingang|decorr|birth|geburt|na(iss|c|sc)|pol[iy]"
_LIMIT = Clue("the policy limit; a loss that reaches it may have been larger", "limit", holds_amounts)
_CENSORED = Clue(
    "marks the losses that are known only to be at least that large",
    "censored capped",
    lambda column: 0 < len(column.values) <= 2,
)


class _History(NamedTuple):
    spans_a_year: bool
    last_valued: int | None


def propose(model: str, proposal: Proposal) -> None:
    if len(proposal.tables) > 1 and all(map(_is_by_year, proposal.tables)) and "data.sheet" not in proposal.given:
        raise InputError(
            f"{listed(table.name for table in proposal.tables)} hold figures by year, and no table of losses could be "
            "read. If the losses are on another sheet, name it with --set data.sheet=NAME to see why."
        )
    proposal.choose_main(lambda table: (not _is_by_year(table), len(table)))
    of_maxima = model == "block-maxima"
    spread = _wide_columns(proposal)
    date = _date(proposal, of_maxima or bool(spread))
    if date:
        keep_totals(proposal, date, spread)
    group = proposal.role("group", _GROUP)
    history = _wide(proposal, spread) if spread else None
    limit = None
    if not of_maxima:
        limit = proposal.role("limit", _LIMIT)
        proposal.role("censored", _CENSORED)
    series, is_indexed = yearly_series(proposal), False
    if not spread:
        history = _long(proposal, date)
        # Near enough to tell which losses share an index.
        loss_years = None if date is None or date.days is None else np.ceil(date.days / 365.2425 - 0.002).astype(int)
        has_index = "index" in series or any(key.startswith("settings.index") for key in proposal.given)
        is_indexed = propose_amount(proposal, loss_years, has_index)
    if date:
        add_up_accidents(proposal, date)
        date = propose_year_end(proposal, date, series, history is not None)
        _by_year(proposal, series, group, is_indexed, of_maxima)
    if of_maxima:
        proposal.advice.append("If the file has all the large losses, point-process is more precise.")
        return
    _treaty_settings(proposal, history, limit is not None)
    entry = proposal.entries.get("data.year_end")
    year_end = proposal.given.get("data.year_end", entry.value if entry else 12)
    years = years_of(date, year_end if year_end in range(1, 13) else 12) if date else None
    if years and history and history.last_valued:
        proposal.set("settings.record_start", years[0], "the year of the first loss")
        proposal.set("settings.record_end", str(calendar_date.fromordinal(history.last_valued)), "the latest valuation")
    elif date:
        first, last = years or (2015, 2024)
        proposal.offer("settings.record_start", first, "where the record starts, if before its first loss")
        proposal.offer("settings.record_end", last, "where it ends, if after its last: a year, or a day within one")
    else:
        proposal.ask("settings.years", "the length of the record")
    if group and len(group.values) > 1:
        proposal.set("settings.pooling", "severity", "recommended: types keep their frequencies, and pool severity")
    proposal.offer("settings.layers", [{"attachment": 1_000_000, "limit": 4_000_000}], "layers to price")


def _is_by_year(table: GivenTable) -> bool:
    return bool(series_by_setting(table)) and not any(column.is_daily for column in table.columns)


def _by_year(
    proposal: Proposal, series: dict[str, list[Series]], group: FileColumn | None, is_indexed: bool, of_maxima: bool
) -> None:
    if not of_maxima:
        propose_volumes(proposal, series, group)
    if is_indexed:
        proposal.advice.append(
            "CHECK: the amounts seem to be indexed already, so no settings.index is proposed. They must be in the "
            "priced year's money. Set settings.threshold no lower than the oldest year's reporting level, indexed."
        )
        if (basis := proposal.entries.get("settings.exposure_basis")) and basis.value == "nominal":
            propose_index(proposal, series, "exposure_index")
        return
    propose_index(proposal, series, "index")
    if "settings.index" not in proposal.entries:
        proposal.offer("settings.index", 0.03, "yearly inflation, or an index by year; without it none is applied")
    if not of_maxima:
        ask_of_unused_tables(proposal)


def _date(proposal: Proposal, is_needed: bool) -> FileColumn | None:
    """With no one header to go by, a loss comes before its report and its payments."""
    if "data.columns.date" not in proposal.given and len(proposal.candidates(_DATE)) != 1:
        dates = {one: one.days for one in proposal.free(lambda one: one.is_daily) if one.days is not None}
        dates = {one: days for one, days in dates.items() if not says(one.header, _OTHER_DATES)}
        first = [
            one
            for one, own in dates.items()
            if all(np.mean((own <= days) | (days == 0)) > 0.98 for days in dates.values())
        ]
        if len(first) == 1 and len(proposal.free(holds_periods)) > 1:
            proposal.take("date", first[0], f"{_DATE.about}; the earliest date on each row")
            return first[0]
    return proposal.role("date", _DATE, needed=is_needed, otherwise=holds_periods)


def _holds_types(column: FileColumn) -> bool:
    """Numbers may be the codes of types, but a line of 0.25 or of 25% is a share."""
    if not holds_labels(column) or len(column.values) > _MOST_TYPES:
        return False
    if column.is_number:
        return all(map(str.isdecimal, map(as_whole, column.values))) and not says(column.header, f"{words.SHARE}|%")
    return not all(says(label, f"{words.PAID}|{words.RESERVE}|{words.INCURRED}|%") for label in column.values)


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
        found = dict.fromkeys(word for column in spread for word in words_of(column.header))
        wholes = [word for kind in (words.INCURRED, words.TOTAL) for word in found if says(word, kind)]
        word = next((word for word in wholes if sum(one.says(word) for one in spread) <= len(set(times))), "")
        word = "incurred" if "incurred" in found else word
        spread = [column for column in spread if column.says(word)]
        if not spread:
            proposal.ask("data.columns.amount", "a word in the headers of the columns that hold the incurred")
            return None
        proposal.set("data.columns.amount", word, "the columns to read have this in their headers")
    spread = [column for column in spread if np.nanmax(column.numbers, initial=0) > 0]
    try:
        days = [parse_one(valuation_in(column.header) or "", None, "").last_ordinal() for column in spread]
    except (InputError, ValueError):
        # The headers are ages. They count years unless they are months, in threes.
        ages = [int(age[0]) for column in spread if (age := re.search(r"[0-9]+", column.header))] or [0]
        are_months = max(ages) >= 12 and not any(age % 3 for age in ages)
        return _History(max(ages) - min(ages) >= (12 if are_months else 1), None)
    return _History(max(days) - min(days) >= _YEAR, max(days)) if days else None


def _long(proposal: Proposal, date: FileColumn | None) -> _History | None:
    spare = [column for column in proposal.columns if column not in proposal.taken]
    claim = proposal.named(proposal.given.get("data.columns.claim")) or (
        date and claim_column(spare, date.labels.codes)
    )
    valuation = valuation_column(spare, claim.labels.codes) if claim else None
    if claim and valuation and valuation.days is not None:
        proposal.take("claim", claim, "the claim's number; each counts once, at its latest valuation")
        proposal.take("valuation", valuation, "the date of each row's amount")
    if not (claim and valuation and valuation.days is not None):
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
    has_events = "data.columns.event" in proposal.given | proposal.entries
    if has_limits and not has_events:
        proposal.set("settings.limits_profile", "observed", "next year's policy limits are those of the losses listed")
    if not has_events and (events := proposal.free(holds_events)):
        proposal.offer("data.columns.event", events[0].header, "if the treaty adds up the losses of one event")
