"""Claims from a table of their own, and the losses that they give the policies."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.credibility.checks.case_reserves import check_case_reserves, with_case_reserves
from credrun.credibility.checks.claim_counts import report_nil_claims, warn_of_nil_labels, warn_of_shared_numbers
from credrun.credibility.checks.claim_rows import check_claim_amounts
from credrun.credibility.checks.claimants import warn_of_claimants_only
from credrun.credibility.checks.rows import CAP_CURE
from credrun.credibility.checks.term_columns import warn_of_volume_by_claims
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.policy_keys import PolicyData
from credrun.errors import InputError, listed
from credrun.files.checks.dropped_reserves import warn_of_dropped_reserves
from credrun.files.checks.losses import check_single_losses
from credrun.files.checks.units import warn_of_odd_sizes
from credrun.files.layout import Layout, Role
from credrun.files.read import Reading
from credrun.files.records import Records
from credrun.files.spare import SpareColumns
from credrun.files.table import Labels
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, joint_codes, sums_in_any_order

Keys = TypeVar("Keys", bound=ExperienceData)

KEY = "data.claims"
_ROLES = {
    "group": Role("identifier"),
    "amount": Role("number", adds_up=True, is_loss=True),
    "outstanding": Role("number", adds_up=True, by_name=False),
    "date": Role("calendar", by_day=True),
    "period": Role("time"),
    "claim": Role("identifier", by_name=False),
}
_COUNT_ONCE = "Keep each claim's latest row or, if they are its payments, name data.claims.columns.claim."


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
    reading = file.inputs.side(KEY, table, layout)
    claims = with_case_reserves(reading.records, "amount", file.findings)
    warn_of_shared_numbers(claims, file.findings)
    if "amount" in claims.numbers:
        if needs_amount or isinstance(file.keys, PolicyData) or table.nil == "drop":
            check_case_reserves(claims, reading.spare, "amount", f"{KEY}.columns", file.findings)
            if "outstanding" not in claims.numbers:
                warn_of_dropped_reserves(claims, "amount", table, file.findings)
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


def costs_nothing(amount: Array) -> Array:
    """But for what rounding leaves of a payment and its reversal."""
    return np.asarray(np.abs(amount) <= 1e-12 * np.abs(amount).max(initial=0))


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
        report_nil_claims(own, costs_nothing(amount), are_counted, findings)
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
