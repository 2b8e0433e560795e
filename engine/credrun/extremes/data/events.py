"""The claims of one event, added up into the one loss that a treaty sees."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import counted, quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array, ends_of_runs, joint_codes, sums_in_any_order

# In days: few events last longer than the first, and a label that spans the second has been used again.
_LONG, _TOO_LONG = 92, 366


@dataclass(frozen=True)
class Events:
    """In the order of their first claims."""

    # A record for each event: its first claim's, with the event's amount and type.
    records: Records
    # The event of each claim.
    of_claim: Array


def events_of(claims: Records, findings: Findings) -> Events:
    """`claims` are in order of date."""
    labels, amount = claims.labels["event"], claims.numbers["amount"]
    is_alone = labels.where([not name for name in labels.names])
    codes = np.where(is_alone, len(labels.names) + np.arange(len(claims)), labels.codes)
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    first, of_claim = np.unique(first[inverse], return_inverse=True)
    _check_lengths(claims, first, of_claim, findings)
    records = claims.take(first)
    records.numbers["amount"] = sums_in_any_order(of_claim, amount, len(first))
    if "group" in claims.labels:
        records.labels["group"] = claims.labels["group"].take(_in_largest_type(claims, of_claim, findings))
    if len(first) == len(claims):
        findings.warn("no-effect", "No two losses share a label in data.columns.event, so nothing was added up.")
    else:
        findings.note(f"Added up {counted(len(claims), 'claim')} into {counted(len(first), 'event')}.")
    return Events(records, of_claim)


def _check_lengths(claims: Records, first: Array, of_claim: Array, findings: Findings) -> None:
    if "date" not in claims.labels:
        return
    after = (
        claims.of_dates("date", Period.first_ordinal) - claims.of_dates("date", Period.last_ordinal)[first][of_claim]
    )
    if after.max() > _LONG:
        row = int(after.argmax())
        findings.refuse_or_warn(
            "events",
            f"{claims.rows.place(of_claim == of_claim[row], 'event')}: the losses of "
            f"{quoted(claims.labels['event'].at(row))} lie {after[row]:,} days apart, and are added up as one. Give "
            "each event a label of its own, and leave the cell empty for a loss that is part of none.",
            after[row] >= _TOO_LONG,
        )


def _in_largest_type(claims: Records, of_claim: Array, findings: Findings) -> Array:
    """For each event, one of its claims in the type that has most of its amount."""
    groups = claims.labels["group"]
    by_name = np.argsort(np.argsort(groups.names))[groups.codes]
    part = joint_codes(of_claim, by_name)
    totals = sums_in_any_order(part, claims.numbers["amount"], int(part.max()) + 1)
    order = np.lexsort((by_name, totals[part], of_claim))
    chosen: Array = order[ends_of_runs(of_claim[order])]
    if (moved := groups.codes != groups.codes[chosen][of_claim]).any():
        findings.warn(
            "events",
            f"Claims of several types share {counted(len(np.unique(of_claim[moved])), 'event')}: "
            f"{claims.rows.place(moved, 'event')}. Each such event is counted in full under the type that has the "
            "largest part of it. That is right for all types together, but not for one type alone. To price the types "
            "separately, use `by` in place of data.columns.group.",
        )
    return chosen
