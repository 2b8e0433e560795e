"""The `premiums` table, and the pieces of it that the credibility models share."""

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.errors import listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table

_EVERY_CLAIM_UP_TO = 1000


def premium_table(groups: list[str], exposure: Array, observed: Array, columns: Table, context: Context) -> Table:
    premium = columns["premium"]
    if (negative := (premium < 0) & (observed >= 0)).any():
        context.warn(
            f"The premium is negative for {listed(np.array(groups)[negative])}. This model does not suit them."
        )
    charged, lost = np.sum(exposure * premium), np.sum(exposure * observed)
    balanced = premium * lost / charged if charged * lost > 0 else np.nan
    return {"group": groups, "exposure": exposure, "observed": observed, "balanced": balanced} | columns


def experience_premiums(data: Experience, columns: Table, context: Context) -> Table:
    return premium_table(data.groups.names, data.by_group(data.exposure), data.group_mean, columns, context)


def claim_premiums(claims: dict[str, Array], columns: Table, context: Context) -> Table:
    counts = np.array([len(amounts) for amounts in claims.values()])
    means = np.array([np.sort(amounts).mean() for amounts in claims.values()])
    return premium_table(list(claims), counts.astype(float), means, columns, context)


def estimates(**values: float) -> Table:
    """A `parameters` table of point estimates."""
    return {"parameter": list(values), "estimate": np.array(list(values.values()), dtype=float)}


def claim_counts(total: int) -> list[int]:
    """Where `successive` has a row, when each row takes real work: every claim at first, then steps of 5%."""
    counts = list(range(1, min(total, _EVERY_CLAIM_UP_TO) + 1))
    while counts[-1] < total:
        counts.append(min(total, counts[-1] * 21 // 20))
    return counts
