"""The spec to propose for a user's large losses."""

from dataclasses import replace

from credrun.interface.proposal import Clue, Proposal, holds_amounts, holds_labels, holds_periods

_MOST_TYPES = 50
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
_DATE = Clue("the date or year of each loss", "date loss accident occurrence event dol year", holds_periods)
_LIMIT = Clue("the policy limit; a loss that reaches it may have been larger", "limit", holds_amounts)
_CENSORED = Clue(
    "marks the losses that are known only to be at least that large",
    "censored capped",
    lambda column: 0 < len(column.values) <= 2,
)


def propose(model: str, proposal: Proposal) -> None:
    of_maxima = model == "block-maxima"
    group = proposal.role("group", _GROUP)
    date = proposal.role("date", _DATE, needed=of_maxima, otherwise=holds_periods)
    if not of_maxima:
        proposal.role("limit", _LIMIT)
        proposal.role("censored", _CENSORED)
    amount = _WHOLE_AMOUNT if proposal.candidates(_WHOLE_AMOUNT) else _AMOUNT
    proposal.role("amount", amount, needed=True, otherwise=holds_amounts)
    if date:
        proposal.offer("settings.index", 0.03, "yearly inflation, or an index by year; without it none is applied")
    if of_maxima:
        proposal.advice.append("If the file has all the large losses, point-process is more precise.")
        return
    proposal.ask("settings.threshold", "the size above which every loss is in the file, in the priced year's money")
    if date:
        proposal.offer("settings.record_start", 2015, "where the record starts, if before its first loss")
        proposal.offer("settings.record_end", "2024-12-31", "where it ends, if after its last")
    else:
        proposal.ask("settings.years", "the length of the record")
    if group and len(group.values) > 1:
        proposal.set("settings.pooling", "severity", "recommended: each type keeps its rate, and like tails are pooled")
    proposal.offer("settings.layers", [{"attachment": 1_000_000, "limit": 4_000_000}], "layers to price")
