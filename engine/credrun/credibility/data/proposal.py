"""The spec to propose for a user's experience or claims."""

import numpy as np

from credrun.credibility.checks.rows import looks_like_exposure
from credrun.credibility.checks.term_columns import names_a_volume
from credrun.credibility.data.claim_proposal import claim_table, propose_as_of
from credrun.credibility.data.factor_proposal import propose_factors, recommend_tariff
from credrun.errors import quoted
from credrun.files.file_column import FileColumn, words_of
from credrun.interface.proposal import (
    Clue,
    GivenTable,
    Proposal,
    holds_amounts,
    holds_counts,
    holds_labels,
    holds_money,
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
    "exposure exposures expo expos weight volume payroll insured turnover duration years",
    holds_amounts,
    "age licensed id no",
)
_PREMIUM = Clue("the volume, for want of another; results are then for each unit of premium", "premium", holds_amounts)
_LOSS = Clue(
    "the amount of the losses",
    "loss losses incurred paid payment payments amount cost claims claim",
    holds_money,
    "ratio rate count counts number num n nb id no",
)
_COUNT = Clue(
    "the number of claims",
    "count counts claims nclaims numclaims number nb n claim antskad",
    holds_amounts,
    "amount cost paid incurred id policy",
)
# In a file with rating factors, a class or a year of manufacture is one of those.
_POLICY = Clue(
    "the policy, which gets an experience modifier",
    "policy idpol contract account risk id",
    holds_labels,
    _MEASURES + " year type age",
)
_POLICY_YEAR = Clue(
    _PERIOD.about,
    "period year yr quarter ay uwy",
    lambda column: holds_times(column) and not column.is_daily,
    _MEASURES + " birth built build construction model vehicle veh car manufacture licence license registration",
)
_CLAIM_COUNT = Clue(
    _COUNT.about,
    _COUNT.words + " nclaim claimnb",
    lambda column: (
        holds_counts(column) and (column.says("claim* nclaim* numclaim* antskad") or len(words_of(column.header)) == 1)
    ),
    _COUNT.unless + " flag has ind indicator occ prior previous past free",
)
_RATIO = Clue("the loss for each unit of exposure", "ratio intensity severity frequency", holds_amounts)
_TARIFF = Clue("", "manual tariff", holds_amounts)
_SIZE = Clue("the size of each claim", "amount loss incurred paid size cost value claim", holds_amounts, "id no number")
_DATE = Clue("the date of each claim", "date loss accident occurrence year", holds_periods)


_START = Clue("the first day of the term", "start inception effective from begin incept eff", holds_periods)
_END = Clue("the end of the term", "end expiry expiration to until expire exp", holds_periods)
_CANCELLED = Clue(
    "the date that cut the term short", "cancelled canceled cancellation cancel lapse lapsed termination", holds_periods
)


def _suits(table: GivenTable) -> tuple[float, ...]:
    return bool(table.best(_START) and table.best(_END)), table.best(_EXPOSURE) is not None, len(table)


def propose(model: str, proposal: Proposal) -> None:
    proposal.choose_main(_suits)
    if model in ("known-prior", "dirichlet-mixture"):
        _claims(model, proposal)
    elif model == "credibility-glm":
        _tariff(proposal)
    else:
        _experience(model, proposal)
        recommend_tariff(proposal)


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
    claims = claim_table(proposal, of_counts)
    group = claims.group if claims else proposal.role("group", _GROUP, otherwise=holds_text)
    has_exposure = "data.columns.exposure" in proposal.given or proposal.candidates(_EXPOSURE)
    has_dates = "data.columns.start" in proposal.given or (proposal.candidates(_START) and proposal.candidates(_END))
    period = None
    if has_dates and (claims or not has_exposure or "data.columns.start" in proposal.given):
        start, end = proposal.role("start", _START), proposal.role("end", _END)
        proposal.role("cancelled", _CANCELLED)
        propose_as_of(proposal, start, end, claims)
        _volume_of_terms(proposal, start, end)
    else:
        period = proposal.role("period", _PERIOD, needed=not of_counts, otherwise=holds_periods)
        if period is None and has_dates:
            period = proposal.role("period", _START)
    losses = None if claims else _losses(proposal, of_counts)
    if "data.columns.start" not in proposal.entries:
        _exposure(proposal, losses)
    if period and period.is_daily and losses and np.mean(losses.numbers == 0) < 0.02:
        proposal.ask("data.columns.period", f"{quoted(period.header)} has single dates, and every row has a loss")
        proposal.advice.append(
            "This looks like a list of claims. A premium also needs the policies that had none: give that file too, "
            "with a second --data."
        )
        period = None
    if "data.columns.group" not in proposal.entries:
        proposal.offer("data.columns.group", "COLUMN", "what gets a premium of its own; without it, there is one group")
    if tariffs := proposal.candidates(_TARIFF):
        proposal.offer(
            "data.columns.manual", tariffs[0].header, "to use each group's tariff rate as its complement of credibility"
        )
    if model == "tweedie" and not claims and (counts := proposal.candidates(_CLAIM_COUNT)):
        proposal.offer(
            "data.columns.count", counts[0].header, "the numbers of claims, to rate frequency and severity apart"
        )
    if group and period:
        _tell_rows_apart(proposal, group, period)
    if model not in ("tweedie", "poisson-gamma"):
        proposal.advice.append(
            "For amounts that are often zero, tweedie is the recommended model; for claim counts, poisson-gamma."
        )


def _tariff(proposal: Proposal) -> None:
    claims = claim_table(proposal, of_counts=True)
    has_exposure = "data.columns.exposure" in proposal.given or proposal.candidates(_EXPOSURE)
    has_dates = proposal.candidates(_START) and proposal.candidates(_END)
    has_terms = "data.columns.start" in proposal.given or (has_dates and (claims or not has_exposure))
    period = count = loss = None
    if has_terms:
        start, end = proposal.role("start", _START), proposal.role("end", _END)
        proposal.role("cancelled", _CANCELLED)
        propose_as_of(proposal, start, end, claims)
    else:
        period = proposal.role("period", _POLICY_YEAR)
    if not claims:
        if has_terms or period or "data.columns.group" in proposal.given:
            proposal.role("group", _POLICY)
        count = proposal.role("count", _CLAIM_COUNT)
        loss = proposal.role("loss", _LOSS, needed="data.columns.count" not in proposal.entries)
    if not has_terms:
        _exposure(proposal, loss)
    for role, clue in (("manual", _TARIFF), ("premium", _PREMIUM)):
        if (found := proposal.candidates(clue)) and not (has_terms and role == "premium"):
            proposal.offer(f"data.columns.{role}", found[0].header, "today's price, to compare the new rates with")
    exposure = proposal.entries.get("data.columns.exposure")
    propose_factors(proposal, count or loss, proposal.named(exposure.value) if exposure else None)


def _losses(proposal: Proposal, of_counts: bool) -> FileColumn | None:
    loss = _COUNT if of_counts else _LOSS
    has_loss = "data.columns.loss" in proposal.given or proposal.candidates(loss)
    if "data.columns.ratio" in proposal.given or (not has_loss and proposal.candidates(_RATIO)):
        proposal.role("ratio", _RATIO)
        return None

    def is_left(column: FileColumn) -> bool:
        is_volume = _EXPOSURE.rank(column) is not None or _PREMIUM.rank(column) is not None
        return holds_amounts(column) and not is_volume and (of_counts or holds_money(column))

    return proposal.role("loss", loss, needed=True, otherwise=is_left)


def _exposure(proposal: Proposal, losses: FileColumn | None) -> None:
    if "data.columns.exposure" in proposal.given or proposal.candidates(_EXPOSURE):
        proposal.role("exposure", _EXPOSURE)
        return
    if proposal.candidates(_PREMIUM):
        proposal.role("exposure", _PREMIUM)
        return
    likely = [
        f"{quoted(column.header)} looks like it, {why}"
        for column in proposal.free(holds_amounts)
        if (why := looks_like_exposure(column, losses.numbers if losses else None))
    ]
    if likely:
        proposal.ask("data.columns.exposure", f"the volume; {'; '.join(likely[:3])}")
    else:
        proposal.offer("data.columns.exposure", "COLUMN", "the volume; without it, every row counts as 1")


def _volume_of_terms(proposal: Proposal, start: FileColumn | None, end: FileColumn | None) -> None:
    if "data.columns.exposure" in proposal.given or not (start and end) or start.days is None or end.days is None:
        return
    days = np.where(end.days > 0, end.days - start.days + 1, 365)
    if volumes := proposal.free(lambda column: names_a_volume(column, days)):
        if len(volumes) == 1:
            proposal.take("exposure", volumes[0], "the volume, which multiplies the time on cover")
        else:
            proposal.ask("data.columns.exposure", f"the volume: {' or '.join(quoted(one.header) for one in volumes)}")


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
