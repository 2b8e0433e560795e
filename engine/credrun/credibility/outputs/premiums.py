"""The `premiums` table, and the pieces of it that the credibility models share."""

import math

import numpy as np

from credrun.credibility.data.claims import Claims
from credrun.credibility.outputs.build_up import Steps, build_up
from credrun.errors import listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables

_EVERY_CLAIM_UP_TO = 1000


def balancing_factor(weight: Array, premium: Array, observed: Array) -> float:
    charged, lost = np.sum(weight * premium), np.sum(weight * observed)
    return float(lost / charged) if charged * lost > 0 else math.nan


def premium_table(
    groups: list[str], exposure: Array, observed: Array, columns: Table, factor: float, context: Context
) -> Table:
    if (negative := (columns["premium"] < 0) & (observed >= 0)).any():
        context.warn(
            "negative-premium",
            f"The premium is negative for {listed(np.array(groups)[negative])}, although the losses are not. This "
            "model does not suit such groups: use tweedie, whose premiums are always positive.",
        )
    balanced = {"balanced": columns["premium"] * factor}
    balanced |= {f"balanced_{end}": np.asarray(columns[end]) * factor for end in ("lower", "upper") if end in columns}
    return {"group": groups, "exposure": exposure, "observed": observed} | columns | balanced


def claim_premiums(data: Claims, columns: Table, prior_mean: float, context: Context) -> Tables:
    """`premiums`, and their `build_up` if a claim has a mean before any is seen."""
    # Summed in order of size, so that the order of the file does not matter.
    exposure, total = (
        np.array([np.sort(part).sum() for part in data.groups.split(values).values()])
        for values in (data.exposure, data.amount)
    )
    observed, seen = total / exposure, exposure > 0
    factor = balancing_factor(exposure[seen], np.asarray(columns["premium"])[seen], observed[seen])
    tables = {"premiums": premium_table(data.groups.names, exposure, observed, columns, factor, context)}
    if math.isfinite(prior_mean):
        tables["build_up"] = build_up(data.groups.names, exposure, observed, columns, Steps(prior_mean))
    return tables


def estimates(**values: float) -> Table:
    """A `parameters` table of point estimates."""
    return {"parameter": list(values), "estimate": np.array(list(values.values()), dtype=float)}


def claim_counts(total: int) -> list[int]:
    """Where `successive` has a row, when each row takes real work: every claim at first, then steps of 5%."""
    counts = list(range(1, min(total, _EVERY_CLAIM_UP_TO) + 1))
    while counts[-1] < total:
        counts.append(min(total, counts[-1] * 21 // 20))
    return counts
