"""What the other segments say of each segment's ratios.

For each ratio and lag, a segment's complement of credibility is the mean of its peers' values, winsorised at 5% and
95%, and their spread is the interquartile range over 1.349. `ratios.py` weighs the segment's own value against those.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from credrun.errors import InputError, quoted, suggestion
from credrun.findings import ignored, unheard
from credrun.interface.model import Segment
from credrun.numerics.arrays import Array
from credrun.reserving.data.build import triangle_from
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.models.consensus.ratios import Complement, Ratio, own_ratios
from credrun.reserving.models.consensus.settings import Settings

LEAST_PEERS = 5
_WINSORISED = 0.05
# The interquartile range of a standard normal.
_IQR = 1.349

Peer = Segment[TriangleData, Settings]


def pool(segments: Sequence[Peer]) -> list[Settings]:
    settings = [segment.settings for segment in segments]
    if all(one.peers is None for one in settings):
        return settings
    with np.errstate(all="ignore"):
        triangles = [_triangle_at(segment, segment.valuation) for segment in segments]
        for columns in dict.fromkeys(
            _peer_columns(segment) for segment in segments if segment.settings.peers is not None
        ):
            groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
            for number, (segment, triangle) in enumerate(zip(segments, triangles, strict=True)):
                if triangle is not None:
                    lags = triangle.calendar.origin_months, triangle.calendar.step, triangle.calendar.first_age
                    groups[*lags, *(segment.labels[column] for column in columns)].append(number)
            for group in groups.values():
                found = _complements_in_group(
                    [segments[number] for number in group], [triangles[number] for number in group], columns
                )
                for at, complements in found.items():
                    settings[group[at]] = settings[group[at]].among_peers(complements)
    return settings


def _peer_columns(segment: Peer) -> tuple[str, ...]:
    """The `by` columns whose labels a peer must have too."""
    peers = segment.settings.peers
    columns = [] if peers is None or peers == "all" or peers == ["all"] else list(peers)
    if not segment.labels:
        raise InputError("peers are other segments, and there are none. Split the data with `by`.", "settings.peers")
    if unknown := [column for column in columns if column not in segment.labels]:
        hint = suggestion(unknown[0], segment.labels)
        raise InputError(f"{quoted(unknown[0])} is not a `by` column. {hint}", "settings.peers")
    if set(columns) == set(segment.labels):
        raise InputError(
            "no two segments share every `by` column. Leave out the one that tells them apart, or write all.",
            "settings.peers",
        )
    return tuple(columns)


def _triangle_at(segment: Peer, valuation: str | None) -> Triangle | None:
    """A segment that cannot be read is no peer. Its own fit says why."""
    keys = segment.keys if valuation is None else segment.keys.model_copy(update={"as_of": valuation})
    try:
        triangle = triangle_from(segment.records(), keys, ignored())
        return triangle.less(triangle.excess)
    except InputError:
        return None


def _complements_in_group(
    segments: list[Peer], triangles: list[Triangle | None], columns: tuple[str, ...]
) -> dict[int, dict[str, Complement]]:
    """For the segments of one group that ask for these peers. None sees what came after its own valuation."""
    asking: dict[int, list[int]] = defaultdict(list)
    for at, (segment, triangle) in enumerate(zip(segments, triangles, strict=True)):
        if triangle is not None and segment.settings.peers is not None and _peer_columns(segment) == columns:
            asking[triangle.end].append(at)
    found: dict[int, dict[str, Complement]] = {}
    for end, askers in asking.items():
        at_that_date = [
            one if one is None or one.end <= end else _triangle_at(segment, one.calendar.month(end))
            for segment, one in zip(segments, triangles, strict=True)
        ]
        every = complements([_ratios(segment, one) for segment, one in zip(segments, at_that_date, strict=True)])
        found |= {at: every[at] for at in askers}
    return found


def _ratios(segment: Peer, triangle: Triangle | None) -> dict[str, Ratio]:
    if triangle is None or len(triangle.lags) < 2:
        return {}
    try:
        return own_ratios(triangle, segment.settings, unheard)
    except InputError:
        return {}


def complements(segments: list[dict[str, Ratio]]) -> list[dict[str, Complement]]:
    """For each segment, from all the others."""
    found: list[dict[str, Complement]] = [{} for _ in segments]
    for name in dict.fromkeys(name for segment in segments for name in segment):
        own = {number: segment[name].value for number, segment in enumerate(segments) if name in segment}
        values = np.full((len(segments), max(map(len, own.values()))), np.nan)
        for number, row in own.items():
            values[number, : len(row)] = row
        others = np.array([_of_the_others(column) for column in values.T])
        for number, row in own.items():
            found[number][name] = Complement(*others[: len(row), :, number].T)
    return found


def _of_the_others(values: Array) -> Array:
    """For each value: the winsorised mean of the others, their spread from the quartiles, and their number.

    One sort serves them all, so thousands of segments take n log n steps and not n².
    """
    given = ~np.isnan(values)
    ordered, others = np.sort(values[given]), given.sum() - given
    if len(ordered) < LEAST_PEERS:
        return np.array([np.full(len(values), np.nan), np.full(len(values), np.nan), others])
    own_rank = np.where(given, np.searchsorted(ordered, values), len(values))

    def quantile(level: float) -> Array:
        place = level * (others - 1)
        below = np.floor(place).astype(int)
        # From its own rank on, the others stand one place further along.
        low, high = (ordered[np.where(at >= own_rank, at + 1, at)] for at in (below, below + 1))
        between: Array = low + (place - below) * (high - low)
        return between

    low, high = quantile(_WINSORISED), quantile(1 - _WINSORISED)
    own_part = np.where(given, np.clip(values, low, high), 0)
    mean = (_clipped_sums(ordered, low, high) - own_part) / others
    spread = (quantile(0.75) - quantile(0.25)) / _IQR
    return np.array([np.where(others < LEAST_PEERS, np.nan, mean), spread, others])


def _clipped_sums(ordered: Array, low: Array, high: Array) -> Array:
    """The sum of the sorted values when they are clipped to each pair of bounds."""
    first, last = np.searchsorted(ordered, low), np.searchsorted(ordered, high, "right")
    running = np.append(0, np.cumsum(np.clip(ordered, low.min(), high.max())))
    sums: Array = first * low + running[last] - running[first] + (len(ordered) - last) * high
    return sums
