"""Whether a policy file has the policies that had no claim."""

import numpy as np

from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array

# Where this many policies should be free of claims, none is so once in a thousand books.
_FEWEST_EXPECTED = 7.0


def warn_of_claimants_only(policies: Records, claim_policy: Array, matched: int, findings: Findings) -> None:
    """`claim_policy` has the policy of each row of the claims, or -1. `matched` claims went into the fit."""
    if "group" not in policies.labels:
        return
    count = len(policies.labels["group"].names)
    free = np.count_nonzero(np.bincount(claim_policy[claim_policy >= 0], minlength=count) == 0)
    # Like risks leave the fewest policies free of claims, so unlike ones cannot raise a false alarm.
    expected = count * np.exp(-matched / count)
    if expected >= _FEWEST_EXPECTED and free <= min(0.1 * (expected - _FEWEST_EXPECTED), 0.02 * count):
        findings.warn(
            "claims-only",
            f"{policies.rows.name}: {count - free:,} of {count:,} policies have a claim, but with {matched:,} claims "
            f"about {expected:,.0f} or more should have none. If the claim-free policies are missing, the premiums "
            "are too high. Export every policy, with or without a claim.",
        )
