"""Experience as a shape that the runner can ask for: its columns, and its way from exports to one row a period."""

from dataclasses import replace
from functools import partial

from credrun.credibility.checks.case_reserves import check_case_reserves, with_case_reserves
from credrun.credibility.checks.cover import check_cover
from credrun.credibility.checks.rows import check_rows
from credrun.credibility.data import claim_table
from credrun.credibility.data.claim_matching import on_periods, on_terms
from credrun.credibility.data.earning import earned_years
from credrun.credibility.data.experience import LEVEL, Experience, experience_from
from credrun.credibility.data.joined_rows import each_policy_once, with_empty_losses
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.terms import terms_of
from credrun.credibility.data.unused import MentionsUnused
from credrun.files.checks.dropped_reserves import warn_of_dropped_reserves
from credrun.files.layout import Layout, Role
from credrun.files.records import Records
from credrun.interface.context import Context
from credrun.interface.model import Shape, WholeFile

ROLES = {
    "exposure": Role("number", adds_up=True),
    "loss": Role("number", adds_up=True, is_loss=True),
    "outstanding": Role("number", adds_up=True, by_name=False),
    "group": Role("label", default="there is one group"),
    "period": Role("time"),
    "ratio": Role("number"),
    "count": Role("number", adds_up=True, by_name=False),
    "manual": Role("number", by_name=False),
    "start": Role("calendar", by_name=False, by_day=True),
    "end": Role("calendar", by_name=False, by_day=True, may_be_blank=True),
    "cancelled": Role("calendar", by_name=False, by_day=True, may_be_blank=True),
}
_ADVICE = {"manual": "To rate against it as a tariff, set data.columns.manual."}


def _layout(keys: ExperienceData, of_counts: bool = False) -> Layout:
    named = keys.columns.model_dump(exclude_none=True)
    levels = {LEVEL + name: name for name in named.pop("levels")}
    measures, has_terms = ("loss", "ratio"), keys.columns.start is not None
    required: list[tuple[str, ...]] = [] if of_counts or has_terms else [("period",)]
    # What the terms or the claims give is not looked for under its own name.
    given = {"period", "ratio", "exposure"} - named.keys() if has_terms else set()
    if keys.claims is None:
        required.append(("loss",) if has_terms else measures)
    else:
        given |= set(measures)
    roles = {name: role for name, role in ROLES.items() if name not in given}
    return MentionsUnused(roles, levels | named, required, [measures], dict.fromkeys(levels, "levels"), _ADVICE)


def with_whole_losses(file: WholeFile[claim_table.Keys], of_counts: bool = False) -> WholeFile[claim_table.Keys]:
    """With the case reserves added, and the rows of a join to the claims put together, as the spec asks."""
    keys, findings = file.keys, file.findings
    records = with_empty_losses(with_case_reserves(file.records, "loss", findings), keys, findings)
    if "loss" in records.numbers and not of_counts:
        check_case_reserves(records, file.reading.spare, "loss", "data.columns", findings)
        if "outstanding" not in records.numbers:
            warn_of_dropped_reserves(records, "loss", keys, findings)
    reading = replace(file.reading, records=records)
    return replace(file, reading=each_policy_once(reading, findings) if keys.duplicates == "claims" else reading)


def _prepare(file: WholeFile[ExperienceData], of_counts: bool = False) -> tuple[Records, ExperienceData]:
    file = with_whole_losses(file, of_counts)
    records, keys, findings = file.records, file.keys, file.findings
    check_rows(records, file.reading.spare, keys, findings)
    claims = None if keys.claims is None else claim_table.read_claims(file, needs_amount=not of_counts)
    if keys.columns.start is None:
        if claims is None:
            check_cover(file, None, None, None)
            return records, keys
        return claim_table.with_losses(records, claims, on_periods(claims, file), of_counts, file), keys
    terms = terms_of(records, file.reading.spare, keys, claims.last_day if claims else None, findings)
    if claims is None:
        check_cover(file, terms, None, None)
        # A backtest must not learn from a term that was still running at its valuation.
        return earned_years(terms, "start" if file.valuation is None else "end", findings).records, keys
    earned = earned_years(terms, None, findings)
    matched = on_terms(claims, terms, earned, file)
    return claim_table.with_losses(earned.records, claims, matched, of_counts, file), keys


def _build(records: Records, keys: ExperienceData, context: Context, of_counts: bool = False) -> Experience:
    return replace(experience_from(records, keys, context.findings), of_counts=of_counts).rebased()


EXPERIENCE = Shape("experience", ExperienceData, _layout, _build, _prepare)
# For a model that can learn from a single period.
CLAIM_COUNTS = Shape(
    "claim counts",
    ExperienceData,
    partial(_layout, of_counts=True),
    partial(_build, of_counts=True),
    partial(_prepare, of_counts=True),
)
