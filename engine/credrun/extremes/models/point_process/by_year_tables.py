"""The record year by year: its triangles, its development, and the burning cost of each layer."""

from statistics import NormalDist

import numpy as np

from credrun.extremes.data.groups import Group
from credrun.extremes.data.losses import Losses
from credrun.extremes.development.uncertainty import Development
from credrun.extremes.models.point_process.prepare import Prepared
from credrun.extremes.treaty.burning_cost import down_to, sizes_of
from credrun.extremes.treaty.layer import Layer
from credrun.numerics.arrays import Array, Table, Tables, stacked, sums_in_any_order


def development_table(development: Development, interval: float) -> Table:
    counts = development.counts
    known, z = counts.known_at(counts.ages), NormalDist().inv_cdf((1 + interval) / 2)
    margin = np.exp(z * np.sqrt(np.diag(counts.covariance)))
    return {
        "age": np.arange(1, len(known) + 1),
        "size_factor": np.exp(-development.sizes.log_shares),
        "known": known,
        "lower": known / margin,
        "upper": known * margin,
        "claims": counts.claims.astype(int),
    }


def triangle_tables(data: Losses, record: Prepared, layers: list[Layer], at_limits: bool) -> Tables:
    """Of all types together, indexed and not developed. Each claim counts, whatever cluster it is in."""
    if data.history is None or data.dates is None:
        return {}
    history, loss_years = data.history, data.dates.years
    factors, thresholds, years = np.ones(len(loss_years)), np.zeros(len(loss_years)), _years(record.groups)
    for group in record.groups:
        listing = record.listings[group.name]
        assert listing.calendar
        factors[listing.rows] = listing.calendar.factors[loss_years[listing.rows] - listing.calendar.record.years[0]]
        thresholds[listing.rows] = group.threshold
    indexed = history.amounts * factors[:, None]

    def triangle(name: str, values: Array) -> Table:
        totals = np.column_stack([sums_in_any_order(loss_years - years[0], own, len(years)) for own in values.T])
        ages = history.years - years[:, None] + 1
        begun = history.times > years[:, None]
        return {"year": years[np.nonzero(begun)[0]], "age": ages[begun], name: totals[begun]}

    counts = triangle("count", (indexed > thresholds[:, None]).astype(float))
    tables = {"count_triangle": counts | {"count": counts["count"].astype(int)}}
    if at_limits and data.limit is not None:
        indexed = np.minimum(indexed, data.limit[:, None])
    if layers:
        parts = [{"layer": at} | triangle("amount", layer.share_of(indexed)) for at, layer in enumerate(layers, 1)]
        tables["layer_triangle"] = stacked(parts)
    return tables


def burning_costs(data: Losses, record: Prepared, layers: list[Layer], at_limits: bool) -> Table:
    """Of all types together, before the yearly terms."""
    assert data.dates
    years, loss_years, parts = _years(record.groups), data.dates.years, []
    for number, layer in enumerate(layers, 1):
        reported, indexed, developed, as_if = np.zeros((4, len(years)))
        for group in (down_to(group, layer) for group in record.groups):
            listing, calendar = record.listings[group.name], group.calendar
            assert calendar
            # Claims that have fallen below the reporting level are not in the group, but were reported.
            rows = group.rows if group.runs else listing.rows
            place, amounts = loss_years[rows] - years[0], data.amount[rows]
            own = calendar.record.years - years[0]
            sizes = amounts * calendar.factors[place - own[0]]
            if at_limits and data.limit is not None:
                sizes = np.minimum(sizes, data.limit[rows])
            reported += sums_in_any_order(place, layer.share_of(amounts), len(years))
            indexed += sums_in_any_order(place, layer.share_of(sizes), len(years))
            totals = yearly_totals(group, layer, at_limits)
            developed[own] += totals / calendar.known
            rescaled = np.full(len(years), np.nan)
            rescaled[own] = totals / np.where(calendar.periods.volumes > 0, calendar.periods.volumes, np.nan)
            as_if += rescaled
        columns = {"reported": reported, "indexed": indexed, "developed": developed, "as_if": as_if}
        parts.append({"layer": number, "year": years} | columns)
    return stacked(parts)


def yearly_totals(group: Group, layer: Layer, at_limits: bool) -> Array:
    """In the layer, for each year of the group's record. NaN for one that was not recorded down to the attachment."""
    calendar = group.calendar
    assert calendar
    years = calendar.record.years
    totals = np.bincount(calendar.year_of_loss - years[0], layer.share_of(sizes_of(group, at_limits)), len(years))
    return np.where(calendar.periods.levels <= layer.attachment, totals, np.nan)


def _years(groups: list[Group]) -> Array:
    years = np.concatenate([group.calendar.record.years for group in groups if group.calendar])
    return np.arange(years.min(), years.max() + 1)
