"""What the other segments say of each segment's ratios."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from credrun.errors import InputError, quoted, suggestion
from credrun.interface.model import Segment
from credrun.numerics.arrays import Array
from credrun.reserving.consensus.ratios import Complement, Ratio, own_ratios
from credrun.reserving.consensus.settings import Settings
from credrun.reserving.data.build import triangle_from
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.triangle import Triangle

LEAST_PEERS = 5
_WINSORISED = 0.05
# The interquartile range of a standard normal.
_IQR = 1.349

Book = Segment[TriangleData, Settings]


def pool(books: Sequence[Book]) -> list[Settings]:
    settings = [book.settings for book in books]
    if all(one.peers is None for one in settings):
        return settings
    with np.errstate(all="ignore"):
        triangles = [_known(book, book.valuation) for book in books]
        for columns in dict.fromkeys(_shared(book) for book in books if book.settings.peers is not None):
            groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
            for number, (book, triangle) in enumerate(zip(books, triangles, strict=True)):
                if triangle is not None:
                    lags = triangle.clock.origin_months, triangle.clock.step, triangle.clock.first_age
                    groups[*lags, *(book.labels[column] for column in columns)].append(number)
            for group in groups.values():
                found = _within([books[number] for number in group], [triangles[number] for number in group], columns)
                for at, complements in found.items():
                    settings[group[at]] = settings[group[at]].among_peers(complements)
    return settings


def _shared(book: Book) -> tuple[str, ...]:
    """The `by` columns whose labels a peer must have too."""
    peers = book.settings.peers
    columns = [] if peers is None or peers == "all" or peers == ["all"] else list(peers)
    if not book.labels:
        raise InputError("peers are other segments, and there are none. Split the data with `by`.", "settings.peers")
    for column in (column for column in columns if column not in book.labels):
        raise InputError(f"{quoted(column)} is not a `by` column. {suggestion(column, book.labels)}", "settings.peers")
    if set(columns) == set(book.labels):
        raise InputError(
            "no two segments share every `by` column. Leave out the one that tells them apart, or write all.",
            "settings.peers",
        )
    return tuple(columns)


def _known(book: Book, valuation: str | None) -> Triangle | None:
    """A segment that cannot be read is no peer. Its own fit says why."""
    keys = book.keys if valuation is None else book.keys.model_copy(update={"as_of": valuation})
    try:
        return triangle_from(book.records(), keys, lambda message: None)
    except InputError:
        return None


def _within(
    books: list[Book], triangles: list[Triangle | None], columns: tuple[str, ...]
) -> dict[int, dict[str, Complement]]:
    """For the books of one group that ask for these peers. None sees what came after its own valuation."""
    asking: dict[int, list[int]] = defaultdict(list)
    for at, (book, triangle) in enumerate(zip(books, triangles, strict=True)):
        if triangle is not None and book.settings.peers is not None and _shared(book) == columns:
            asking[triangle.end].append(at)
    found: dict[int, dict[str, Complement]] = {}
    for end, askers in asking.items():
        then = [
            one if one is None or one.end <= end else _known(book, one.clock.month(end))
            for book, one in zip(books, triangles, strict=True)
        ]
        every = complements([_ratios(book, one) for book, one in zip(books, then, strict=True)])
        found |= {at: every[at] for at in askers}
    return found


def _ratios(book: Book, triangle: Triangle | None) -> dict[str, Ratio]:
    if triangle is None or len(triangle.lags) < 2:
        return {}
    try:
        return own_ratios(triangle, book.settings, lambda message: None)
    except InputError:
        return {}


def complements(books: list[dict[str, Ratio]]) -> list[dict[str, Complement]]:
    """For each book, from all the others."""
    found: list[dict[str, Complement]] = [{} for _ in books]
    for name in dict.fromkeys(name for book in books for name in book):
        own = {number: book[name].value for number, book in enumerate(books) if name in book}
        values = np.full((len(books), max(map(len, own.values()))), np.nan)
        for number, row in own.items():
            values[number, : len(row)] = row
        others = np.array([_of_the_others(column) for column in values.T])
        for number, row in own.items():
            found[number][name] = Complement(*others[: len(row), :, number].T)
    return found


def _of_the_others(values: Array) -> Array:
    """For each value: the winsorised mean of the others, their spread from the quartiles, and their number."""
    given = ~np.isnan(values)
    ordered, count = np.sort(values[given]), given.sum() - given
    if len(ordered) < LEAST_PEERS:
        return np.array([np.full(len(values), np.nan), np.full(len(values), np.nan), count])
    rank = np.where(given, np.searchsorted(ordered, values), len(values))

    def quantile(level: float) -> Array:
        place = level * (count - 1)
        below = np.floor(place).astype(int)
        low, high = (ordered[at + (at >= rank)] for at in (below, below + 1))
        between: Array = low + (place - below) * (high - low)
        return between

    low, high = quantile(_WINSORISED), quantile(1 - _WINSORISED)
    first, last = np.searchsorted(ordered, low), np.searchsorted(ordered, high, "right")
    sums = np.append(0, np.cumsum(np.clip(ordered, low.min(), high.max())))
    total = first * low + sums[last] - sums[first] + (len(ordered) - last) * high
    mean = (total - np.where(given, np.clip(values, low, high), 0)) / count
    return np.array([np.where(count < LEAST_PEERS, np.nan, mean), (quantile(0.75) - quantile(0.25)) / _IQR, count])
