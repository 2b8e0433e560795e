"""A gamma law has a light tail, so it draws a group that is truly far above the rest down too far."""

from collections.abc import Callable

import numpy as np
from scipy.special import gammainc, gammainccinv

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups.shared import Shared
from credrun.errors import listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

_CANDIDATES = 30
_UNLIKELY = 0.01
# Theta is integrated over minus the log of its upper tail, in steps of this size.
_STEP, _DEEPEST = 0.2, 24.0


def warn_of_odd_groups(
    data: Experience, premium: Array, shared: Shared, so_high: Callable[[Array, Array], Array], context: Context
) -> None:
    """`shared` has one node. `so_high` gives the chance of a mean as high as each group's, at each theta."""
    highest = np.argsort(-premium, kind="stable")[:_CANDIDATES]
    highest = highest[data.group_mean[highest] > 0]
    tail = np.exp(-np.arange(_STEP / 2, _DEEPEST, _STEP))
    theta = np.maximum(gammainccinv(shared.shape.item(), tail), 1e-30) / shared.rate.item()
    given = so_high(np.repeat(highest, len(theta)), np.tile(theta, len(highest))).reshape(len(highest), -1)
    chance = (given * tail).sum(axis=1) / tail.sum()
    order = np.argsort(chance, kind="stable")[:10]
    # The chance that the book has so many groups so rare. The fit has seen them, which makes this cautious.
    so_many = gammainc(np.arange(len(order)) + 1, len(premium) * chance[order])
    if so_many.min() < _UNLIKELY:
        names = listed(data.groups.names[group] for group in highest[order[: so_many.argmin() + 1]])
        context.warn(
            "odd-groups",
            f"These groups' losses are far above the rest: {names}. The model draws them too far towards the mean, so "
            "their premiums are probably too low. If they are risks of another kind, give each group's tariff rate "
            "in data.columns.manual; otherwise use buhlmann-straub.",
        )
