"""The spec to propose for a user's experience or claims."""

import numpy as np

from credrun.credibility.checks.rows import looks_like_exposure
from credrun.credibility.checks.term_columns import holds_days_on_cover, names_a_volume
from credrun.credibility.checks.words import RESERVE, says
from credrun.credibility.data import clues
from credrun.credibility.data.claim_proposal import Join, claim_table, propose_as_of, reserve_beside
from credrun.credibility.data.factor_proposal import propose_factors, recommend_tariff
from credrun.errors import quoted
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import (
    Clue,
    GivenTable,
    Proposal,
    holds_amounts,
    holds_money,
    holds_periods,
    holds_text,
)

# A column with more labels than this names risks, not segments.
_MOST_SEGMENTS = 50
_YEARS = "years_on_cover"
_SIZE = Clue("the size of each claim", "amount loss incurred paid size cost value claim", holds_amounts, "id no number")
_DATE = Clue("the date of each claim", "date loss accident occurrence year", holds_periods)


def _suits(table: GivenTable) -> tuple[float, ...]:
    has_terms = (table.best(clues.START) and table.best(clues.END)) or clues.term_dates(table.columns)
    return bool(has_terms), table.best(clues.EXPOSURE) is not None, len(table)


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
    proposal.role("group", clues.GROUP)
    proposal.role("date", _DATE, otherwise=holds_periods)
    proposal.role("amount", _SIZE, needed=True, otherwise=holds_amounts)
    if model == "known-prior":
        if volumes := proposal.candidates(clues.EXPOSURE):
            proposal.offer("data.columns.exposure", volumes[0].header, "for counts, with a Poisson likelihood")
        proposal.ask("settings.likelihood", "a claim's distribution given theta, as in {family: gamma, shape: 1}")
        proposal.ask("priors.theta", "its prior, as in {family: gamma, shape: 10, rate: 27}")


def _experience(model: str, proposal: Proposal) -> None:
    of_counts = model == "poisson-gamma"
    claims = claim_table(proposal, of_counts)
    group = claims.group if claims else proposal.role("group", clues.GROUP, otherwise=holds_text)
    has_exposure = "data.columns.exposure" in proposal.given or proposal.candidates(clues.EXPOSURE)
    has_dates = "data.columns.start" in proposal.given or _has_term_dates(proposal)
    period = None
    if has_dates and (claims or not has_exposure or "data.columns.start" in proposal.given):
        _volume_of_terms(proposal, *_terms(proposal, claims))
    else:
        period = proposal.role("period", clues.PERIOD, needed=not of_counts, otherwise=holds_periods)
        if period is None and has_dates:
            period = proposal.role("period", clues.START)
    losses = None if claims else _losses(proposal, of_counts)
    if not of_counts:
        _outstanding(proposal, losses)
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
    if tariffs := proposal.candidates(clues.TARIFF):
        proposal.offer(
            "data.columns.manual", tariffs[0].header, "to use each group's tariff rate as its complement of credibility"
        )
    if model == "tweedie" and not claims and (counts := proposal.candidates(clues.CLAIM_COUNT)):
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
    has_exposure = "data.columns.exposure" in proposal.given or proposal.candidates(clues.EXPOSURE)
    has_dates = _has_term_dates(proposal)
    has_terms = "data.columns.start" in proposal.given or (has_dates and (claims or not has_exposure))
    period = count = loss = None
    if has_terms:
        _terms(proposal, claims)
    else:
        period = proposal.role("period", clues.POLICY_YEAR)
    if not claims:
        if has_terms or period or "data.columns.group" in proposal.given:
            proposal.role("group", clues.POLICY)
        count = proposal.role("count", clues.CLAIM_COUNT)
        loss = proposal.role("loss", clues.LOSS, needed="data.columns.count" not in proposal.entries)
        _outstanding(proposal, loss)
    if not has_terms:
        _exposure(proposal, loss)
    for role, clue in (("manual", clues.TARIFF), ("premium", clues.EARNED_PREMIUM)):
        if (found := proposal.candidates(clue)) and not (has_terms and role == "premium"):
            proposal.offer(f"data.columns.{role}", found[0].header, "today's price, to compare the new rates with")
    exposure = proposal.entries.get("data.columns.exposure")
    propose_factors(proposal, count or loss, proposal.named(exposure.value) if exposure else None)


def _has_term_dates(proposal: Proposal) -> bool:
    by_header = proposal.candidates(clues.START) and proposal.candidates(clues.END)
    return bool(by_header or clues.term_dates(proposal.free(holds_periods)))


def _terms(proposal: Proposal, claims: Join | None) -> tuple[FileColumn | None, FileColumn | None]:
    is_plain = len(proposal.candidates(clues.START)) == len(proposal.candidates(clues.END)) == 1
    is_given = proposal.given.keys() & {"data.columns.start", "data.columns.end"}
    start: FileColumn | None
    end: FileColumn | None
    if not (is_plain or is_given) and (pair := clues.term_dates(proposal.free(holds_periods))):
        start, end = pair
        proposal.take("start", start, f"{clues.START.about}, to judge by the dates")
        proposal.take("end", end, clues.END.about)
    else:
        start, end = proposal.role("start", clues.START, needed=True), proposal.role("end", clues.END, needed=True)
    proposal.role("cancelled", clues.CANCELLATION)
    propose_as_of(proposal, start, end, claims)
    return start, end


def _outstanding(proposal: Proposal, loss: FileColumn | None) -> None:
    if "data.columns.outstanding" not in proposal.given and (
        found := reserve_beside(loss, proposal.free(holds_amounts))
    ):
        proposal.take("outstanding", found, "the case reserve, which is added to the paid")


def _losses(proposal: Proposal, of_counts: bool) -> FileColumn | None:
    loss = clues.COUNT if of_counts else clues.LOSS
    has_loss = "data.columns.loss" in proposal.given or proposal.candidates(loss)
    if "data.columns.ratio" in proposal.given or (not has_loss and proposal.candidates(clues.RATIO)):
        proposal.role("ratio", clues.RATIO)
        return None

    def is_left(column: FileColumn) -> bool:
        is_other = any(clue.rank(column) for clue in (clues.EXPOSURE, clues.UNITS, clues.EARNED_PREMIUM)) or says(
            column.header, RESERVE
        )
        return holds_amounts(column) and not is_other and (of_counts or holds_money(column))

    return proposal.role("loss", loss, needed=True, otherwise=is_left)


def _exposure(proposal: Proposal, losses: FileColumn | None) -> None:
    if "data.columns.exposure" in proposal.given or proposal.candidates(clues.EXPOSURE):
        proposal.role("exposure", clues.EXPOSURE)
        return
    days = proposal.free(holds_days_on_cover)
    if len(days) == 1 and not proposal.candidates(clues.UNITS) and "data.computed" not in proposal.given:
        years = {"add": [days[0].header], "divide": [365.25]}
        proposal.set("data.computed", {_YEARS: years}, f"{quoted(days[0].header)} looks like the days on cover")
        proposal.set("data.columns.exposure", _YEARS, "the volume; results are for a year of cover")
        proposal.taken.append(days[0])
        return
    # A share of a year shows itself under any header.
    has_shares = proposal.free(
        lambda one: not clues.EARNED_PREMIUM.rank(one) and looks_like_exposure(one, None) is not None
    )
    for clue in (clues.UNITS, *([] if has_shares else [clues.EARNED_PREMIUM])):
        if proposal.candidates(clue):
            proposal.role("exposure", clue)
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
        proposal.set("data.columns.group", finest.header, clues.GROUP.about)
        segments = proposal.segments([finest, period])
    if segments is None or any(len(column.values) > _MOST_SEGMENTS for column in segments):
        proposal.ask(
            "data.duplicates",
            "a group has several rows in one period: write sum to add them up, or claims if each is a claim that "
            "repeats the exposure",
        )
    elif segments:
        proposal.split_by(segments, "these tell apart the rows of one group and period")
