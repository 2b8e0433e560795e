"""Which of a file's columns to propose as rating factors."""

import numpy as np

from credrun.credibility.checks.leakage import leak_of, levels_of_number
from credrun.credibility.checks.words import CANCELLED, CLAIM, INCURRED, NEVER_ON_RISK, PAID, PREMIUM, RESERVE, says
from credrun.credibility.data.clues import EXPOSURE
from credrun.errors import listed, quoted
from credrun.files.file_column import FileColumn
from credrun.interface.proposal import Proposal

# Headers of what follows from the claims or the price, of a row's own name, and of numbers that are only codes.
_OUTCOMES = (
    "claim* nclaim* numclaim* loss losses incurred paid payment* cost amount reserve* premium* tariff manual expo*"
)
_BEFOREHAND = "prior previous past free bonus discount ncd insured"
_EARLIER = r"\bvor|frei|anterior|anteced|preced|vrij|\bfria?\b"
_NAMES = "id idpol policy policyno contract name"
_CODES = "code postcode zip zipcode post postal zone region area class make model type territory group district cat*"
# A column of numbers with no more values than this is taken for codes.
_FEW_VALUES = 9


def likely_factors(proposal: Proposal) -> dict[FileColumn, str]:
    """The free columns that could be factors, each with its kind."""
    rows, kinds = len(proposal.tables[0]), {}
    amounts = _losses_and_counts(proposal)
    for column in proposal.free(lambda column: len(column.values) > 1):
        is_outcome = column.says(_OUTCOMES) and not column.says(_BEFOREHAND)
        is_outcome = is_outcome or _follows_the_claims(column) or column in amounts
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
        return is_volume or says(column.header, CLAIM, INCURRED, PAID, RESERVE, PREMIUM)
    return len(column.values) <= 20 and any(says(name, CANCELLED, NEVER_ON_RISK) for name in column.values)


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
