"""Each claim matched to a term of its policy, or to its row for the period."""

from dataclasses import replace
from datetime import date

import numpy as np

from credrun.credibility.checks.cover import check_cover
from credrun.credibility.checks.rows import refuse_dates_as_periods
from credrun.credibility.checks.words import COVERAGE, says
from credrun.credibility.data.claim_table import KEY, ClaimRows, Keys, costs_nothing
from credrun.credibility.data.earning import EarnedYears, years_of
from credrun.credibility.data.placing import placed
from credrun.credibility.data.terms import Terms
from credrun.errors import InputError, counted, quoted
from credrun.files.periods import Period
from credrun.files.records import periods_of
from credrun.files.table import fold
from credrun.files.timeline import timeline
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, joint_codes
from credrun.text.rounding import as_read

# With more than this share of the claims unmatched, the files are not being matched as they should be.
_TOO_MANY = 0.25


def on_terms(claims: ClaimRows, terms: Terms, earned: EarnedYears, file: WholeFile[Keys]) -> Array:
    """Each claim's record, or -1."""
    records = claims.records
    role = "date" if "date" in records.labels else "period"
    periods = records.periods.get(role) or periods_of(records, role, file.keys.date_order)
    dated = replace(records, periods={role: periods})
    if not min(periods.values()).months:
        raise InputError(
            f"{records.rows.place(np.array([0]), role)}: this is no date or year. Write it like 2024-03-31."
        )
    first, last = dated.of_dates(role, Period.first_ordinal), dated.of_dates(role, Period.last_ordinal)
    outside = (first > terms.as_of) | (last < terms.since if file.keys.since else False)
    year = years_of(first)
    if (first == last).all():
        term = np.where((claims.policy >= 0) & ~outside, terms.covering(np.maximum(claims.policy, 0), first), -1)
        term = placed(terms, term, first, records, claims.spare, file, is_dated=True)
    else:
        yearly = earned.terms_by_year(terms)
        term = np.where((claims.policy >= 0) & ~outside, yearly.covering(np.maximum(claims.policy, 0), year), -1)
        term = placed(yearly, term, year, records, claims.spare, file, is_dated=False)
    record = np.full(len(records), -1)
    record[term >= 0] = earned.record_of(term[term >= 0], year[term >= 0])
    check_cover(file, terms, terms.rows[term[term >= 0]], first[term >= 0])
    records.set_aside(outside, "dated outside the exposure period", file.findings)
    if outside.any():
        span = f"{date.fromordinal(terms.since)} to {date.fromordinal(terms.as_of)}"
        file.findings.note(f"Set aside {counted(int(outside.sum()), 'claim')} dated outside {span}.")
    _name_the_unmatched(claims, (record < 0) & ~outside, file)
    return _counted(claims, record, file)


def on_periods(claims: ClaimRows, file: WholeFile[Keys]) -> Array:
    """Each claim's row of a table of policies by period, or -1."""
    policies, records = file.records, claims.records
    own, theirs = np.zeros(len(policies), dtype=int), np.zeros(len(records), dtype=int)
    if "period" in policies.labels:
        refuse_dates_as_periods(policies)
        axis = timeline(periods_of(policies, "period", file.keys.date_order), policies.rows.name)
        own = np.array([axis.positions[name] for name in policies.labels["period"].names])[
            policies.labels["period"].codes
        ]
        role = "date" if "date" in records.labels else "period"
        periods = records.periods.get(role) or periods_of(records, role, file.keys.date_order)
        if bool(min(periods.values()).months) != bool(axis.months):
            raise InputError(f"its {role} is not written like the policies' periods, such as {axis.label(0)}.", KEY)
        theirs = (
            replace(records, periods={role: periods}).of_dates(role, lambda period: period.start) - axis.start
        ) // (axis.months or 1)
    policy = policies.labels_or_all("group").codes
    record = _matching(policy, own, claims.policy, theirs)
    if joint_codes(policy, own).max() + 1 < len(policies):
        # Each row is a term of one period.
        rows = np.lexsort((own, policy))
        terms = Terms(policies, rows, policy[rows], own[rows], own[rows] + 1, 0, int(own.max()))
        term = np.where(record >= 0, np.argsort(rows)[record], -1)
        term = placed(terms, term, own[record], records, claims.spare, file, is_dated=False)
        record = np.where(term >= 0, rows[term], -1)
    check_cover(file, None, record[record >= 0], None)
    _name_the_unmatched(claims, record < 0, file)
    return _counted(claims, record, file)


def _counted(claims: ClaimRows, record: Array, file: WholeFile[Keys]) -> Array:
    """`record`, without the claims that cost nothing if the spec drops them."""
    records = claims.records
    _warn_of_other_coverages(claims, record, file)
    if file.keys.claims is None or file.keys.claims.nil != "drop":
        return record
    own = records.identifiers.get("claim")
    claim = np.arange(len(records)) if own is None else joint_codes(own.codes, record + 1)
    is_nil = (record >= 0) & costs_nothing(np.bincount(claim, np.nan_to_num(records.numbers["amount"]))[claim])
    records.set_aside(is_nil, "of claims with no cost", file.findings)
    return np.where(is_nil, -1, record)


def _warn_of_other_coverages(claims: ClaimRows, record: Array, file: WholeFile[Keys]) -> None:
    """The claims follow `keep` and `drop` only in the columns that they have."""
    table = file.keys.claims
    assert table is not None
    theirs = {fold(column.header) for _, columns in claims.spare.parts for column in columns}
    rules = [one for one in (*file.keys.keep, *file.keys.drop) if says(one, COVERAGE) and fold(one) not in theirs]
    if rules and not (table.keep or table.drop) and (rows := claims.is_filtered & (record >= 0)).sum() > 3:
        file.findings.warn(
            "ambiguous-claims",
            f"{claims.records.rows.place(rows)}: these {rows.sum():,} claims are of policies that have rows left out "
            f"by {quoted(rules[0])}, a column that the claims lack. Claims on those rows then go to the rows that are "
            "kept, and the premiums are too high. Pick the same claims with data.claims.keep or drop.",
        )


def _matching(policy: Array, period: Array, claim_policy: Array, claim_period: Array) -> Array:
    periods = np.append(period, claim_period)
    cell = joint_codes(np.append(policy, claim_policy) + 1, periods - periods.min())
    record = np.full(cell.max() + 1, -1)
    record[cell[: len(policy)]] = np.arange(len(policy))
    found: Array = record[cell[len(policy) :]]
    return found


def _name_the_unmatched(claims: ClaimRows, unmatched: Array, file: WholeFile[Keys]) -> None:
    records, findings = claims.records, file.findings
    records.set_aside(unmatched & claims.is_filtered, "of policies left out by keep or drop", findings)
    unmatched = unmatched & ~claims.is_filtered
    if not unmatched.any():
        return
    records.set_aside(unmatched, "matched to no policy", findings)
    unknown, causes = unmatched & (claims.policy < 0), []
    for rows, cause in (
        (unknown, "of a policy that is not in the file"),
        (unmatched & ~unknown, "dated outside its policy's cover"),
    ):
        if rows.any():
            named = (
                ""
                if "group" not in records.identifiers
                else f", such as {quoted(records.identifiers['group'].at(int(rows.argmax())))}"
            )
            causes.append(f"{rows.sum():,} {cause}{named}")
    cost = f", which cost {as_read(float(np.nansum(records.numbers['amount'][unmatched])))}," if records.numbers else ""
    findings.refuse_or_warn(
        "unmatched-claims",
        f"{records.rows.place(unmatched)}: {counted(int(unmatched.sum()), 'claim')} of {len(records):,}{cost} "
        f"{'matches' if unmatched.sum() == 1 else 'match'} no policy ({'; '.join(causes)}). Such claims are "
        "left out, so the premiums may be too low. Correct their policy numbers or dates, or add the missing terms.",
        unmatched.sum() > max(3, _TOO_MANY * len(records)),
    )
