"""Which link ratios count in the factors."""

import numpy as np

from credrun.errors import InputError, quoted
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import end_of, typed_period
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.settings import Link, LinkSettings


def link_ratios(triangle: Triangle) -> Array:
    """NaN where a link is unknown or starts from 0."""
    start, end = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    return np.where(start != 0, end / start, np.nan)


def chosen_links(triangle: Triangle, settings: LinkSettings, warn: Warn) -> Array:
    used = triangle.links & ~excluded_links(triangle, settings.exclude, warn)
    if settings.periods is not None:
        used &= recent_links(triangle, settings.periods)
    return _without_extremes(link_ratios(triangle), used, settings.drop_high, settings.drop_low)


def recent_links(triangle: Triangle, periods: int) -> Array:
    recent: Array = triangle.position[:, :-1] >= triangle.valuation - periods * triangle.calendar.stride
    return recent


def excluded_links(triangle: Triangle, exclude: list[Link], warn: Warn) -> Array:
    excluded = np.zeros(triangle.links.shape, dtype=bool)
    for entry in exclude:
        links = _named_by(triangle, entry) & triangle.links
        if not links.any() and triangle.cut_back:
            warn("no-effect", f"settings.exclude: {entry} is not a link ratio that is known by the valuation.")
        elif not links.any():
            raise InputError(_no_such_link(triangle, entry), "settings.exclude")
        excluded |= links
    return excluded


def _named_by(triangle: Triangle, entry: Link) -> Array:
    if entry.valuation is not None:
        calendar, ending = triangle.calendar, triangle.position[:, 1:]
        positions = [at for at in range(triangle.valuation + 1) if calendar.label(at) == entry.valuation]
        if not positions:
            period = typed_period(entry.valuation, None, "settings.exclude", calendar.year_end)
            last, months = end_of(period), period.months or 12
            positions = [at for at in range(triangle.valuation + 1) if last - months < calendar.end(at) <= last]
        return np.isin(ending, positions)
    lags = np.arange(len(triangle.lags) - 1)
    chosen = lags >= 0 if entry.development is None else lags == triangle.find_lag(entry.development)
    return np.outer(np.array(triangle.origins) == triangle.find_origin(entry.origin or ""), chosen)


def _no_such_link(triangle: Triangle, entry: Link) -> str:
    if entry.valuation is not None:
        return (
            f"no link ratio ends in {quoted(entry.valuation)}. They end from {triangle.calendar.label(1)} to "
            f"{triangle.calendar.label(triangle.valuation)}."
        )
    lag = "" if entry.development is None else f" from development {quoted(entry.development)}"
    return (
        f"origin {quoted(entry.origin)} has no link ratio{lag}. Use the data's labels, such as origin "
        f"{triangle.origins[0]} development {triangle.lags[0]}, and name the lag that the ratio starts from."
    )


def _without_extremes(ratios: Array, used: Array, high: int, low: int) -> Array:
    if not high + low:
        return used
    ranked = used & ~np.isnan(ratios)
    rank = np.argsort(np.argsort(np.where(ranked, ratios, np.inf), axis=0, kind="stable"), axis=0)
    count = ranked.sum(axis=0)
    kept: Array = used & ~(ranked & (count > high + low) & ((rank < low) | (rank >= count - high)))
    return kept
