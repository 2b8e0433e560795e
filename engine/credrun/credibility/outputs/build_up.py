"""The `build_up` table: from each group's own mean to its premium, in steps that a calculator can follow.

premium = weight · capped + (1 - weight) · complement + loading + adjustment
"""

from dataclasses import dataclass

import numpy as np

from credrun.numerics.arrays import Array, Table

# Nearer to the complement than this share of it, the gap is too small to read a weight from.
_NARROW_GAP = 0.5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Steps:
    """What a model did on the way, for the groups with a history. With no `capped`, it cuts nothing."""

    complement: Array | float
    capped: Array | None = None
    loading: Array | float = 0.0
    # Whether the credibility is the true weight on `capped`, and what is left over has another cause.
    is_weight_exact: bool = False


def build_up(
    groups: list[str], exposure: Array, observed: Array, premiums: Table, steps: Steps, rate: Array | float = 1.0
) -> Table:
    """`rate` turns what the model saw into the premium's units: it is the tariff, if there is one.

    A model that is not linear in a group's mean gets the weight that its premium implies. Where no weight from 0 to 1
    does that, or the gap is too narrow to tell, the weight is its credibility and `adjustment` has the rest.
    """
    premium = np.asarray(premiums["premium"], float)
    capped = observed if steps.capped is None else steps.capped
    gap, move = capped - steps.complement, premium - steps.loading - steps.complement
    implied = move / gap
    credibility = np.asarray(premiums.get("credibility", np.nan), float)
    credibility = np.where(np.isnan(credibility), np.clip(np.nan_to_num(implied), 0, 1), credibility)
    is_clear = (np.abs(gap) > _NARROW_GAP * np.abs(steps.complement)) & (implied >= 0) & (implied <= 1)
    weight = np.where(is_clear & (not steps.is_weight_exact), implied, credibility)
    rest = move - weight * gap
    return {
        "group": groups,
        "exposure": exposure,
        "observed": rate * observed,
        "capped": rate * capped,
        "weight": weight,
        "complement": rate * steps.complement * np.ones(len(groups)),
        "loading": rate * steps.loading * np.ones(len(groups)),
        "adjustment": rate * np.where(np.abs(rest) > _ROUNDING * np.abs(premium), rest, 0.0),
        "premium": rate * premium,
    }
