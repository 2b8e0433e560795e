"""A table in which policies were joined to their claims: a row for each claim, and empty cells for none."""

from dataclasses import replace

import numpy as np

from credrun.credibility.data.keys import ExperienceData
from credrun.errors import InputError, counted
from credrun.files.read import Reading
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import joint_codes, sums_in_any_order

ONCE_CURE = "If each row is a claim that repeats its policy's exposure, set data.duplicates: claims."
# What belongs to a claim. Any other number is its policy's.
_OF_CLAIMS = ("loss", "count", "paid", "outstanding")
_FEWEST_EMPTY, _MANY_EMPTY = 20, 0.3


def with_empty_losses(records: Records, keys: ExperienceData, findings: Findings) -> Records:
    """They are 0 if the spec says so."""
    roles = [role for role in ("loss", "ratio", "count") if role in records.numbers]
    if not roles or not (empty := np.any([np.isnan(records.numbers[role]) for role in roles], axis=0)).any():
        return records
    if keys.missing == "zero":
        findings.note(f"Read an empty loss or count as 0 in {counted(int(empty.sum()), 'row')}, as data.missing asks.")
        return replace(records, numbers=records.numbers | {one: np.nan_to_num(records.numbers[one]) for one in roles})
    values = records.numbers[roles[0]]
    empty = np.isnan(values) & (records.numbers.get("exposure", 1.0) > 0)
    if empty.sum() >= max(_FEWEST_EMPTY, _MANY_EMPTY * len(records)) and (values == 0).sum() < 0.25 * empty.sum():
        found = (
            f"{records.rows.place(empty, roles[0])}: the value is missing in {empty.sum():,} rows of {len(records):,}, "
            f"and {'seldom' if (values == 0).any() else 'never'} 0. The empty ones look like the rows with no "
            "claim, as after a left join"
        )
        if keys.missing == "refuse":
            raise InputError(
                f"{found}. If they are, set data.missing: zero. Only if their losses are unknown, set data.missing: "
                "drop."
            )
        findings.warn(
            "claims-only",
            f"{found}, and data.missing: drop leaves them out, so the premiums are far too high. Set data.missing: "
            "zero.",
        )
    return records


def each_policy_once(reading: Reading, findings: Findings) -> Reading:
    """Rows that differ only in their claims become one, whose exposure counts once."""
    records = reading.records
    if "group" not in records.labels or not records.numbers.keys() & {"loss", "count"}:
        raise InputError("`claims` needs the policy and its loss. Name them in data.columns.", "data.duplicates")
    fixed = [np.unique(own, return_inverse=True)[1] for role, own in records.numbers.items() if role not in _OF_CLAIMS]
    cell = joint_codes(*(labels.codes for labels in records.labels.values()), *fixed)
    firsts = np.unique(cell, return_index=True)[1]
    repeats = firsts[cell] != np.arange(len(cell))
    if not repeats.any():
        return reading
    for role in (role for role in ("loss", "count") if role in records.numbers):
        values = records.numbers[role]
        if repeats.sum() >= 5 and np.mean(((values == values[firsts[cell]]) & (values > 1))[repeats]) > 0.9:
            findings.refuse(
                "repeated-rows",
                f"{records.rows.place(repeats, role)}: a policy has the same value on each of its rows, so it looks "
                "like the policy's total, which data.duplicates: claims would add up. Name each claim's own.",
            )
    own = {role: values for role, values in records.numbers.items() if role not in _OF_CLAIMS}
    replace(records, numbers=own).set_aside(
        repeats, "a policy repeated for another claim, whose loss is kept", findings
    )
    sums = {
        role: sums_in_any_order(cell, values, len(firsts))[cell]
        for role, values in records.numbers.items()
        if role in _OF_CLAIMS
    }
    masks = np.split(~repeats, np.cumsum([count for count, _ in reading.spare.parts])[:-1])
    parts = [
        (int(mask.sum()), [column.take(mask) for column in columns])
        for mask, (_, columns) in zip(masks, reading.spare.parts, strict=True)
    ]
    once = replace(records, numbers=own | sums).take(np.flatnonzero(~repeats))
    return replace(reading, records=once, spare=replace(reading.spare, parts=parts))
