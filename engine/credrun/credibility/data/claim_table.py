"""Claims from a table of their own, matched to the policies."""

from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.credibility.checks.case_reserves import check_case_reserves, with_case_reserves
from credrun.credibility.checks.claim_counts import report_nil_claims, warn_of_nil_labels, warn_of_shared_numbers
from credrun.credibility.checks.claim_rows import check_claim_amounts
from credrun.credibility.checks.claimants import warn_of_claimants_only
from credrun.credibility.checks.cover import check_cover
from credrun.credibility.checks.rows import CAP_CURE, refuse_dates_as_periods
from credrun.credibility.checks.term_columns import warn_of_volume_by_claims
from credrun.credibility.checks.words import COVERAGE, says
from credrun.credibility.data.earning import EarnedYears, years_of
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.placing import placed
from credrun.credibility.data.policy_keys import PolicyData
from credrun.credibility.data.terms import Terms
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.checks.losses import check_single_losses
from credrun.files.checks.units import warn_of_odd_sizes
from credrun.files.layout import Layout, Role
from credrun.files.periods import Period
from credrun.files.read import Reading
from credrun.files.records import Records, periods_of
from credrun.files.spare import SpareColumns
from credrun.files.table import Labels, fold
from credrun.files.timeline import timeline
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, joint_codes, sums_in_any_order
from credrun.text.rounding import as_read

Keys = TypeVar("Keys", bound=ExperienceData)

_KEY = "data.claims"
_ROLES = {
    "group": Role("identifier"),
    "amount": Role("number", adds_up=True),
    "outstanding": Role("number", adds_up=True, by_name=False),
    "date": Role("calendar", by_day=True),
    "period": Role("time"),
    "claim": Role("identifier", by_name=False),
}
_COUNT_ONCE = "Keep each claim's latest row or, if they are its payments, name data.claims.columns.claim."
# With more than this share of the claims unmatched, the files are not being matched as they should be.
_TOO_MANY = 0.25


@dataclass(frozen=True)
class ClaimRows:
    records: Records
    # Each claim's policy, as a code of the main table's groups; -1 for one that it does not have.
    policy: Array
    # Whether data.keep or data.drop left that policy out.
    is_filtered: Array
    spare: SpareColumns

    @property
    def last_day(self) -> int | None:
        return max(self.records.periods["date"].values()).last_ordinal() if "date" in self.records.labels else None


def read_claims(file: WholeFile[Keys], needs_amount: bool) -> ClaimRows:
    table, policies = file.keys.claims, file.records
    assert table is not None
    required: list[tuple[str, ...]] = [("group",)] if "group" in policies.labels else []
    required += [("amount",)] if needs_amount or table.columns.outstanding or table.nil == "drop" else []
    required += [("date", "period")] if policies.labels.keys() & {"start", "period"} else []
    layout = Layout(_ROLES, table.columns.model_dump(exclude_none=True), required, [("date", "period")])
    reading = file.inputs.side(_KEY, table, layout)
    claims = with_case_reserves(reading.records, "amount", file.findings)
    warn_of_shared_numbers(claims, file.findings)
    if "amount" in claims.numbers:
        if needs_amount or isinstance(file.keys, PolicyData) or table.nil == "drop":
            check_case_reserves(claims, reading.spare, "amount", f"{_KEY}.columns", file.findings)
        if (empty := np.isnan(claims.numbers["amount"])).any() and needs_amount:
            raise InputError(
                f"{claims.rows.place(empty, 'amount')}: the amount is missing. Fill it in, with 0 for none."
            )
        if "claim" not in claims.identifiers:
            check_single_losses(claims, reading.spare, "amount", "date", _COUNT_ONCE, file.findings)
        if needs_amount:
            warn_of_odd_sizes(claims, "amount", file.findings, CAP_CURE, True)
    elif table.nil is None:
        warn_of_nil_labels(claims, reading.spare, file.findings)
    if "group" not in policies.labels:
        return ClaimRows(
            claims, np.zeros(len(claims), dtype=np.int32), np.zeros(len(claims), dtype=bool), reading.spare
        )
    groups = claims.identifiers["group"]
    names = groups.names.cast(pa.string())
    policy = pc.index_in(names, pa.array(policies.labels["group"].names, pa.string())).fill_null(-1).to_numpy()
    return ClaimRows(claims, policy[groups.codes], _of_filtered_rows(names, file.reading)[groups.codes], reading.spare)


def _of_filtered_rows(names: pa.Array, reading: Reading) -> Array:
    found = np.zeros(len(names), dtype=bool)
    for columns in reading.left_out:
        found |= pc.is_in(names, columns["group"].text().combine_chunks()).to_numpy(zero_copy_only=False)
    return found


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
            raise InputError(f"its {role} is not written like the policies' periods, such as {axis.label(0)}.", _KEY)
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
    is_nil = (record >= 0) & _is_nil(np.bincount(claim, np.nan_to_num(records.numbers["amount"]))[claim])
    records.set_aside(is_nil, "of claims with no cost", file.findings)
    return np.where(is_nil, -1, record)


def _is_nil(amount: Array) -> Array:
    """But for what rounding leaves of a payment and its reversal."""
    return np.asarray(np.abs(amount) <= 1e-12 * np.abs(amount).max(initial=0))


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


def each_claim(claims: ClaimRows, record: Array) -> tuple[Records, Array, Array]:
    """The claims that were matched, each once, with its policy's record and its amount."""
    own = claims.records.take(np.flatnonzero(record >= 0))
    record = record[record >= 0]
    amount = np.nan_to_num(own.numbers.get("amount", np.ones(len(own))))
    if "claim" in own.identifiers:
        claim = joint_codes(own.identifiers["claim"].codes, record)
        firsts = np.unique(claim, return_index=True)[1]
        own, record, amount = own.take(firsts), record[firsts], sums_in_any_order(claim, amount, len(firsts))
    return own, record, amount


def with_losses(
    policies: Records, claims: ClaimRows, record: Array, are_counted: bool, file: WholeFile[Keys]
) -> Records:
    """A policy with no claim lost 0."""
    findings = file.findings
    own, record, amount = each_claim(claims, record)
    if (negative := amount < 0).any():
        effect = "counts as a claim" if are_counted else "lowers its policy's losses"
        lead = (
            "1 claim is negative, and" if negative.sum() == 1 else f"{negative.sum():,} claims are negative, and each"
        )
        findings.note(f"{lead} {effect}: {own.rows.place(negative)}.")
    if (are_counted or isinstance(file.keys, PolicyData)) and file.keys.claims and file.keys.claims.nil is None:
        report_nil_claims(own, _is_nil(amount), are_counted, findings)
    losses = (
        np.bincount(record, minlength=len(policies)).astype(float)
        if are_counted
        else sums_in_any_order(record, amount, len(policies))
    )
    if "period" in policies.labels:
        _warn_of_empty_periods(policies, record, file)
    if not are_counted:
        check_claim_amounts(claims.records, claims.spare, findings)
    warn_of_claimants_only(file.records, claims.policy, len(record), findings)
    warn_of_volume_by_claims(file.records, file.reading.spare, policies, record, findings)
    rows = replace(policies.rows, tallied=tuple(role for role in policies.rows.tallied if role != "loss"))
    return replace(policies, rows=rows, numbers=policies.numbers | {"loss": losses})


def _warn_of_empty_periods(policies: Records, record: Array, file: WholeFile[Keys]) -> None:
    """Policies often go further back than the claims that are exported with them."""
    periods: Labels = policies.labels["period"]
    volume = np.bincount(periods.codes, np.nan_to_num(policies.numbers.get("exposure", np.ones(len(policies)))))
    counts = np.bincount(periods.codes[record], minlength=len(volume))
    if not counts.any():
        return
    expected = volume * np.median((counts / np.where(volume > 0, volume, np.nan))[(counts > 0) & (volume > 0)])
    if (thin := (counts < 0.4 * expected) & (expected - counts > 3.5 * np.sqrt(expected))).any():
        cure = "data.since and data.as_of" if "start" in file.records.labels else "data.drop"
        file.findings.warn(
            "claims-missing",
            f"{listed(np.array(periods.names)[thin])} has {counts[thin].sum():,} claims, where its exposure would give "
            f"about {expected[thin].sum():,.0f}, so the premiums are too low. If the claims do not cover that time, or "
            f"are not yet reported, leave it out with {cure}.",
        )
