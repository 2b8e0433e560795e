"""What a layer would have cost in the years on record, with no model."""

import math

import numpy as np

from credrun.extremes.data.groups import Group
from credrun.extremes.treaty.layer import Layer
from credrun.numerics.arrays import Array


def burning_cost(groups: list[Group], layer: Layer, at_limits: bool = False) -> tuple[float, list[str]]:
    """A year's average, at the priced year's money and exposure, and what should be said of it.

    A year whose reporting level is above the attachment lacks some of the layer's losses, and is left out.
    `at_limits` cuts each indexed loss at its policy's limit as written.
    """
    cost, is_cut_short, shares, years = 0.0, False, [], []
    for group in (down_to(group, layer) for group in groups):
        complete = group.periods.levels <= layer.attachment
        if not (volume := group.periods.volumes[complete].sum()):
            return math.nan, ["no burning cost: no year was recorded down to the attachment"]
        kept = complete[group.period] & (group.losses > layer.attachment)
        shares.append(layer.share_of(sizes_of(group, at_limits)[kept]))
        cost += shares[-1].sum() / volume
        short = group.censored & np.isinf(group.limits) if at_limits else group.censored
        is_cut_short |= bool((short[kept] & (shares[-1] < layer.width)).any())
        if group.calendar:
            years.append(group.calendar.year_of_loss[kept])
        is_cut_short |= bool((short & (group.losses <= layer.attachment) & (group.losses > group.threshold)).any())
    if layer.has_yearly_terms and cost:
        if not years:
            return math.nan, ["no burning cost: yearly terms need the losses' dates"]
        totals = np.bincount(np.concatenate(years), np.concatenate(shares))
        cost *= layer.paid(totals).sum() / totals.sum()
    return cost, ["the burning cost is too low, as it takes censored losses as they stand"] if is_cut_short else []


def down_to(group: Group, layer: Layer) -> Group:
    """A layer below the threshold needs the clusters there."""
    return group.at(layer.attachment) if group.runs and layer.attachment < group.threshold else group


def sizes_of(group: Group, at_limits: bool) -> Array:
    return np.minimum(group.losses, group.limits) if at_limits else group.losses
