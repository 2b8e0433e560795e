"""The spec to propose for a user's experience or claims."""

from credrun.files.preview import FileColumn
from credrun.interface.proposal import (
    Clue,
    Proposal,
    holds_amounts,
    holds_labels,
    holds_periods,
    holds_text,
    holds_times,
)

# A column with more labels than this names risks, not segments.
_MOST_SEGMENTS = 50
_MEASURES = "amount exposure premium loss losses paid incurred count value rate"
_GROUP = Clue(
    "what gets a premium of its own",
    "group policy risk contract account class category state territory region type segment id",
    holds_labels,
    _MEASURES + " year limit",
)
_PERIOD = Clue("the year or other period", "period year yr quarter month ay uwy date", holds_times, _MEASURES)
_EXPOSURE = Clue(
    "the volume",
    "exposure exposures weight volume payroll insured turnover duration years",
    holds_amounts,
    "age licensed id no",
)
_PREMIUM = Clue("the volume, for want of another; results are then for each unit of premium", "premium", holds_amounts)
_LOSS = Clue(
    "the amount of the losses",
    "loss losses incurred paid amount cost claims claim",
    holds_amounts,
    "ratio rate count counts number num n nb id no",
)
_COUNT = Clue(
    "the number of claims",
    "count counts claims nclaims numclaims number nb n claim",
    holds_amounts,
    "amount cost paid incurred id policy",
)
_RATIO = Clue("the loss for each unit of exposure", "ratio intensity severity frequency", holds_amounts)
_TARIFF = Clue("", "manual tariff", holds_amounts)
_SIZE = Clue("the size of each claim", "amount loss incurred paid size cost value claim", holds_amounts, "id no number")
_DATE = Clue("the date of each claim", "date loss accident occurrence year", holds_periods)


def propose(model: str, proposal: Proposal) -> None:
    if model in ("known-prior", "dirichlet-mixture"):
        _claims(model, proposal)
    else:
        _experience(model, proposal)


def _claims(model: str, proposal: Proposal) -> None:
    proposal.role("group", _GROUP)
    proposal.role("date", _DATE, otherwise=holds_periods)
    proposal.role("amount", _SIZE, needed=True, otherwise=holds_amounts)
    if model == "known-prior":
        if volumes := proposal.candidates(_EXPOSURE):
            proposal.offer("data.columns.exposure", volumes[0].header, "for counts, with a Poisson likelihood")
        proposal.ask("settings.likelihood", "a claim's distribution given theta, as in {family: gamma, shape: 1}")
        proposal.ask("priors.theta", "its prior, as in {family: gamma, shape: 10, rate: 27}")


def _experience(model: str, proposal: Proposal) -> None:
    of_counts = model == "poisson-gamma"
    group = proposal.role("group", _GROUP, otherwise=holds_text)
    period = proposal.role("period", _PERIOD, needed=not of_counts, otherwise=holds_periods)
    has_exposure = "data.columns.exposure" in proposal.given or proposal.candidates(_EXPOSURE)
    proposal.role("exposure", _EXPOSURE if has_exposure else _PREMIUM)
    loss = _COUNT if of_counts else _LOSS
    has_loss = "data.columns.loss" in proposal.given or proposal.candidates(loss)
    if "data.columns.ratio" in proposal.given or (not has_loss and proposal.candidates(_RATIO)):
        proposal.role("ratio", _RATIO)
    else:
        proposal.role("loss", loss, needed=True, otherwise=holds_amounts)
    if "data.columns.exposure" not in proposal.entries:
        proposal.offer("data.columns.exposure", "COLUMN", "the volume; without it, every row counts as 1")
    if "data.columns.group" not in proposal.entries:
        proposal.offer("data.columns.group", "COLUMN", "what gets a premium of its own; without it, there is one group")
    if tariffs := proposal.candidates(_TARIFF):
        proposal.offer("data.columns.manual", tariffs[0].header, "to draw each group towards its tariff rate")
    if group and period:
        _tell_rows_apart(proposal, group, period)
    if model not in ("tweedie", "poisson-gamma"):
        proposal.advice.append(
            "For amounts that are often zero, tweedie is the recommended model; for claim counts, poisson-gamma."
        )


def _tell_rows_apart(proposal: Proposal, group: FileColumn, period: FileColumn) -> None:
    segments = proposal.segments([group, period])
    finest = max([group, *(segments or [])], key=lambda column: len(column.values))
    if finest is not group and len(finest.values) > _MOST_SEGMENTS and "data.columns.group" not in proposal.given:
        proposal.taken.remove(group)
        proposal.taken.append(finest)
        proposal.set("data.columns.group", finest.header, _GROUP.about)
        segments = proposal.segments([finest, period])
    if segments is None or any(len(column.values) > _MOST_SEGMENTS for column in segments):
        proposal.ask("data.duplicates", "a group has several rows in one period: write sum to add them up")
    elif segments:
        proposal.split_by(segments, "these tell apart the rows of one group and period")
