"""What counts as one claim: the column that numbers them, and the claims that cost nothing."""

import numpy as np

from credrun.credibility.checks.words import NIL_CLAIM, says
from credrun.errors import counted, listed, quoted
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes

_MANY_NILS = 0.02


def warn_of_shared_numbers(claims: Records, findings: Findings) -> None:
    """A status or a type is shared by many policies. So are numbers from 1 in each, but those keep one date."""
    if not claims.identifiers.keys() >= {"claim", "group"}:
        return
    numbers, policy = claims.identifiers["claim"], claims.identifiers["group"].codes
    claim = joint_codes(numbers.codes, policy)
    count, distinct = int(claim.max()) + 1, np.unique(numbers.codes)
    if count == len(claims) or count < 3 * len(distinct):
        return
    names = [str(numbers.names[code].as_py()) for code in distinct[:20].tolist()]
    when = claims.labels.get("date")
    has_several_dates = when is not None and joint_codes(claim, when.codes).max() >= count
    if has_several_dates or not all(any(map(str.isdigit, name)) for name in names):
        findings.warn(
            "shared-numbers",
            f"{claims.rows.name}: {quoted(claims.rows.headers['claim'])} is given as the claim's number, but it has "
            f"only {counted(len(distinct), 'value')}, such as {listed(map(quoted, names[:3]))}. A policy's claims with "
            f"the same value count as one, so {len(claims):,} rows count as {counted(count, 'claim')} or so. Name the "
            "claim's own number in data.claims.columns.claim, or remove that key.",
        )


def report_nil_claims(claims: Records, is_nil: Array, are_counted: bool, findings: Findings) -> None:
    """`claims` has each claim once. Whether those that cost nothing count is a convention, which the spec can state."""
    if not is_nil.any():
        return
    text = (
        f"{claims.rows.place(is_nil)}: the count includes {counted(int(is_nil.sum()), 'claim')} with no cost, of "
        f"{len(claims):,}. The frequency then suits only a severity that includes them too. Set data.claims.nil: drop "
        "to leave them out, or count to keep them."
    )
    if are_counted and is_nil.mean() > _MANY_NILS:
        findings.warn("nil-claims", text)
    else:
        findings.note(text)


def warn_of_nil_labels(claims: Records, spare: SpareColumns, findings: Findings) -> None:
    """With no amounts, only a status can show them."""
    for column in spare.of_rows(sample_of_groups(np.arange(len(claims)))):
        names = [name for name in column.values if says(name, NIL_CLAIM)] if len(column.values) <= 20 else []
        if names and (share := column.labels.where([one in names for one in column.labels.names]).mean()) > _MANY_NILS:
            findings.warn(
                "nil-claims",
                f"{claims.rows.name}: {share:.0%} of the claims are marked {listed(map(quoted, names))} in "
                f"{quoted(column.header)}, and count like the others. To leave them out, set data.claims.drop: "
                f"{{{column.header}: {names}}}. To keep them, set data.claims.nil: count.",
            )
            return
