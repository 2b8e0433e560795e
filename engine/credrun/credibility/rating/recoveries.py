"""Negative amounts, for models whose law has none."""

import numpy as np

from credrun.errors import counted
from credrun.files.records import Rows
from credrun.findings import Findings
from credrun.numerics.arrays import Array

# Of the positive amounts. Beyond it, the rows are likelier to be movements than losses.
_MOST_RECOVERED = 0.2


def check_recoveries(rows: Rows, role: str, amounts: Array, treatment: str, findings: Findings) -> None:
    negative = amounts < 0
    if not negative.any():
        return
    recovered, lost = -amounts[negative].sum(), amounts[~negative].sum()
    if recovered > _MOST_RECOVERED * lost:
        rows.refuse(
            negative,
            role,
            amounts,
            f"negative amounts come to more than {_MOST_RECOVERED:.0%} of the positive ones, which is more than this "
            "model can absorb. Net each recovery against the loss that it belongs to, in that loss's period, or use "
            "buhlmann-straub.",
        )
    findings.note(
        f"{rows.place(negative, role)}: {counted(int(negative.sum()), 'negative amount')}, in all "
        f"{recovered / lost:.1%} of the positive ones. {treatment}"
    )


def net_of_recoveries(group: Array, weight: Array, ratio: Array) -> Array:
    """The ratios with each group's negative amounts taken off its own losses in proportion, as far as those go."""
    if not (ratio < 0).any():
        return ratio
    positive = np.maximum(ratio, 0)
    gross, net = np.bincount(group, weight * positive), np.bincount(group, weight * ratio)
    return np.asarray(positive * np.where(net > 1e-9 * gross, net / gross, 0)[group])
