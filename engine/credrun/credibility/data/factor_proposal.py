"""Which of a file's columns to propose as rating factors."""

import numpy as np

from credrun.credibility.checks.leakage import leak_of, levels_of_number
from credrun.credibility.checks.term_columns import holds_days_on_cover
from credrun.credibility.checks.words import CANCELLED, CLAIM, INCURRED, NEVER_ON_RISK, PAID, PREMIUM, RESERVE, says
from credrun.credibility.data.clues import EXPOSURE
from credrun.errors import listed, quoted
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Proposal
from credrun.numerics.arrays import joint_codes

# Headers of what follows from the claims or the price, of a row's own name, and of numbers that are only codes.
_OUTCOMES = (
    "claim* nclaim* numclaim* loss losses incurred paid payment* cost amount reserve* premium* tariff manual expo*"
)
_BEFOREHAND = "prior previous past free bonus discount ncd insured"
_EARLIER = r"\bvor|frei|anterior|anteced|preced|vrij|\bfria?\b"
_NAMES = "id idpol policy policyno contract name"
_CODES = (
    "code cd cod codigo codice kod kode postcode zip zipcode post postal zone region area class make model type "
    "territory group district cat*"
)
_COUNTERS = (
    r"\b(term|renewal|endorsement|endt|version) (no|nr|num|number|seq|count)|^(seq|sequence|version)( no| num.*)?$|"
    r"(laufende|lfd) n|nachtrag|avenant|suplemento|endosso|(num|n).* (renouvel|renova|rinnov)|volgn(r|ummer)"
)
_CHARGES = r"comm?iss?i[oa]|commissie|provvigion|brokerage|courtage|kurtage|\b(ipt|gst|levy)\b|stamp duty"
# A column of numbers with no more values than this is taken for codes.
_FEW_VALUES = 9


def likely_factors(proposal: Proposal) -> dict[FileColumn, str]:
    """The free columns that could be factors, each with its kind."""
    rows, kinds = len(proposal.tables[0]), {}
    amounts = _losses_and_counts(proposal)
    entry = proposal.entries.get("data.columns.group")
    group = proposal.named(entry.value if entry else proposal.given.get("data.columns.group"))
    premiums = [one for one in proposal.columns if one.holds_amounts and says(one.header, PREMIUM)]
    for column in proposal.free(lambda column: len(column.values) > 1):
        is_outcome = column.says(_OUTCOMES) and not column.says(_BEFOREHAND)
        is_outcome = is_outcome or _follows_the_claims(column) or column in amounts
        if _counts_terms(column, group) or _follows_the_premium(column, premiums):
            continue
        is_number = column.is_number and not column.says(_CODES) and len(column.values) > _FEW_VALUES
        is_unique = len(column.values) > rows / 3
        is_name = column.says(_NAMES) and len(column.values) > rows / 20
        if is_outcome or is_name or (column.is_period and not column.is_number) or (is_unique and not is_number):
            continue
        kinds[column] = "number" if is_number else "category"
    return kinds


def _follows_the_claims(column: FileColumn) -> bool:
    """Or the price, or the time on cover. So does the status of a policy."""
    if column.says(_BEFOREHAND) or says(column.header, _EARLIER):
        return False
    if column.is_number:
        is_volume = says(column.header, EXPOSURE.patterns[0]) or says(column.header, r"\bearned\b")
        return is_volume or holds_days_on_cover(column) or says(column.header, CLAIM, INCURRED, PAID, RESERVE, PREMIUM)
    return len(column.values) <= 20 and any(says(name, CANCELLED, NEVER_ON_RISK) for name in column.values)


def _counts_terms(column: FileColumn, group: FileColumn | None) -> bool:
    """Every policy is priced at its last number, so chance in the latest year would move all the premiums."""
    if not column.holds_amounts:
        return False
    if says(column.header, _COUNTERS):
        return True
    if group is None or len(column.values) > 40 or (first := np.nanmin(column.numbers)) not in (0, 1):
        return False
    policy = group.labels.codes
    once = np.unique(joint_codes(policy, column.labels.codes), return_index=True)[1]
    last = np.zeros(policy.max() + 1)
    np.fmax.at(last, policy, column.numbers)
    terms, rows = np.bincount(policy[once]), np.bincount(policy)
    counts_up = (terms == rows) & (last == first + terms - 1)
    return bool((rows > 1).sum() >= 10 and counts_up[rows > 1].mean() > 0.9)


def _follows_the_premium(column: FileColumn, premiums: list[FileColumn]) -> bool:
    """As commission and tax do, at a few rates. A sum insured is in proportion too, but is many times as large."""
    if not column.holds_amounts or len(column.values) <= _FEW_VALUES:
        return False
    for premium in premiums:
        known = (premium.numbers > 0) & (column.numbers > 0)
        shares = column.numbers[known] / premium.numbers[known]
        if known.sum() >= 20 and 0.01 < np.median(shares) < 2:
            counts = np.unique(np.log(shares).round(2), return_counts=True)[1]
            if np.sort(counts)[-5:].sum() > 0.9 * known.sum():
                return True
    return says(column.header, _CHARGES)


def _losses_and_counts(proposal: Proposal) -> list[FileColumn]:
    """Under any header: amounts that are mostly 0 and otherwise all different, and counts that are 0 with them."""
    sparse = [one for one in proposal.columns if one.holds_amounts and np.mean(one.numbers > 0) < 0.5]
    losses = [one for one in sparse if len(one.values) > max(_FEW_VALUES, 0.5 * np.count_nonzero(one.numbers > 0))]
    return [
        one
        for one in sparse
        if any(np.sum((one.numbers > 0) != (loss.numbers > 0)) <= 0.2 * np.sum(loss.numbers > 0) for loss in losses)
    ]


def propose_factors(proposal: Proposal, outcome: FileColumn | None, exposure: FileColumn | None) -> None:
    if "data.factors" in proposal.given:
        return
    kinds = likely_factors(proposal)
    for column, kind in dict(kinds).items():
        if outcome and (why := _leak(column, kind, outcome, exposure)):
            proposal.advice.append(
                f"{quoted(column.header)} seems to be known only after the claims, so it is left out of the factors: "
                f"{why}."
            )
            del kinds[column]
    if kinds:
        proposal.set("data.factors", {column.header: kind for column, kind in kinds.items()}, "the rating factors")
    else:
        proposal.ask(
            "data.factors", "no column looks like a rating factor; write them as in {region: category, age: number}"
        )
    proposal.taken += kinds
    if left := proposal.free(lambda column: len(column.values) > 1):
        proposal.advice.append(f"Not proposed as factors: {listed((quoted(column.header) for column in left), 12)}.")
    proposal.advice.append(
        "Keep only the factors that are known when a policy is priced, and that you may lawfully use."
    )


def recommend_tariff(proposal: Proposal) -> None:
    if kinds := likely_factors(proposal):
        proposal.advice.append(
            f"{listed((quoted(column.header) for column in kinds), 6)} could be rating factors, which this model does "
            "not use. credibility-glm is the recommended model for a book that has some."
        )


def _leak(column: FileColumn, kind: str, outcome: FileColumn, exposure: FileColumn | None) -> str | None:
    volume = np.ones(len(outcome.numbers)) if exposure is None else exposure.numbers
    used = volume > 0
    level = levels_of_number(column.numbers) if kind == "number" else column.labels.codes
    return leak_of(level[used], volume[used], outcome.numbers[used] > 0) if used.any() else None
