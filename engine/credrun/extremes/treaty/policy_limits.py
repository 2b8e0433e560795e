"""A type's mix of policy limits. Each loss falls on a policy at random, and is cut at its limit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from credrun.numerics.arrays import Array


@dataclass(frozen=True)
class PolicyLimits:
    # In rising order; the last may be infinite.
    limits: Array
    # (limits, draws): the share of the losses above the threshold that fall on each.
    shares: Array

    def take(self, draws: Array | slice) -> "PolicyLimits":
        return PolicyLimits(self.limits, self.shares[:, draws])

    def share_above(self, size: float, or_at: bool = False) -> Array:
        share: Array = self.shares[self.limits >= size if or_at else self.limits > size].sum(axis=0)
        return share

    def mean_of(self, in_layer: Callable[[Any], Array], attachment: float, width: Any) -> Array:
        """The mean over the policies of `in_layer`, a function of the width that a policy's limit leaves to a layer.

        `width` is a number or a column. Policies that reach its top share one term, so many limits cost little.
        """
        reaching = self.limits > attachment
        room, shares = self.limits[reaching] - attachment, self.shares[reaching]
        short = np.searchsorted(room, np.ravel(width))
        most, none = int(short.max()), np.zeros((1, shares.shape[1]))
        of_short = np.cumsum(np.vstack([none, _times(shares[:most], in_layer(room[:most, None]))]), axis=0)
        share_left = np.cumsum(np.vstack([shares, none])[::-1], axis=0)[::-1]
        mean: Array = of_short[short] + _times(share_left[short], in_layer(width))
        return mean if np.ndim(width) else np.asarray(mean[0])


def _times(shares: Array, values: Array) -> Array:
    """A share of 0 adds nothing, even of an infinite value."""
    product: Array = shares * np.where(shares > 0, values, 0.0)
    return product
