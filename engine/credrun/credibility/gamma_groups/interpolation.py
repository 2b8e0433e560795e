"""Smooth functions of many points, interpolated from a few evenly spaced nodes. It makes big books fast."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from credrun.numerics.arrays import Array

# In the logs of a group's weight and mean.
_STEP = 0.2
_AROUND = np.arange(-1, 3)


@dataclass(frozen=True)
class Points:
    """Weights and means that stand for the groups: group g is the sum of `share[g]` times the points `index[g]`."""

    weight: Array
    mean: Array
    index: Array
    share: Array

    def spread(self, values: Array) -> Array:
        """Each group's value, from the points'."""
        by_group: Array = (self.share * values[self.index]).sum(axis=1)
        return by_group

    def counts(self) -> Array:
        """How many groups each point stands for in a sum."""
        return np.bincount(self.index.ravel(), self.share.ravel(), len(self.weight))


def points_for(weight: Array, mean: Array, step: float = _STEP) -> Points:
    """The groups themselves, or a lattice where that has fewer points. Groups with no loss need only one axis."""
    index, share = np.zeros((len(weight), len(_AROUND) ** 2), dtype=int), np.zeros((len(weight), len(_AROUND) ** 2))
    weights: list[Array] = []
    means: list[Array] = []
    for chosen, axes in ((mean == 0, [weight]), (mean > 0, [weight, mean])):
        if not chosen.any():
            continue
        nodes, own, shares = _lattice([axis[chosen] for axis in axes], step)
        index[chosen, : own.shape[1]], share[chosen, : own.shape[1]] = own + sum(map(len, weights)), shares
        weights.append(nodes[0])
        means.append(nodes[1] if len(axes) > 1 else np.zeros(len(nodes[0])))
    return Points(np.concatenate(weights), np.concatenate(means), index, share)


def interpolated(function: Callable[[Array], Array], x: Array, step: float) -> Array:
    """`function(x)` for rows of x, each through a table of its own if that is shorter than the row."""
    first = np.floor(x.min(axis=1, keepdims=True) / step) - 1
    size = (np.floor(x.max(axis=1, keepdims=True) / step) - first).max() + 3
    if not size < x.shape[1]:
        return function(x)
    table = function((first + np.arange(size)) * step)
    left = np.floor(x / step)
    at = (left - first).astype(int) + int(size) * np.arange(len(x))[:, None]
    values: Array = np.zeros(x.shape)
    for offset, share in zip(_AROUND, _cubic_shares(x / step - left), strict=True):
        values += share * table.ravel()[at + offset]
    return values


def _cubic_shares(past: Array) -> list[Array]:
    """Lagrange's weights on the nodes at -1, 0, 1 and 2, for a point `past` node 0."""
    inner, outer = past * (past - 1) / 6, (past + 1) * (past - 2) / 2
    return [inner * (2 - past), outer * (past - 1), -outer * past, inner * (past + 1)]


def _lattice(axes: list[Array], step: float) -> tuple[list[Array], Array, Array]:
    """The nodes' coordinates, and for each point the nodes around it and their shares."""
    count = len(axes[0])
    cell, share = np.zeros((count, 1), dtype=np.int64), np.ones((count, 1))
    origins, sizes = [], []
    for axis in axes:
        position = np.log(axis) / step
        left = np.floor(position).astype(np.int64)
        origins.append(left.min() - 1)
        sizes.append(left.max() + 3 - origins[-1])
        around = (left - origins[-1])[:, None] + _AROUND
        cell = (cell[:, :, None] * sizes[-1] + around[:, None, :]).reshape(count, -1)
        share = (share[:, :, None] * np.transpose(_cubic_shares(position - left))[:, None, :]).reshape(count, -1)
    is_used = np.zeros(np.prod(sizes), dtype=bool)
    is_used[cell] = True
    used = np.flatnonzero(is_used)
    if len(used) >= count:
        return axes, np.arange(count)[:, None], np.ones((count, 1))
    places = np.unravel_index(used, sizes)
    nodes = [np.exp((place + origin) * step) for place, origin in zip(places, origins, strict=True)]
    number = np.empty(len(is_used), dtype=np.int32)
    number[used] = np.arange(len(used))
    return nodes, number[cell], share
