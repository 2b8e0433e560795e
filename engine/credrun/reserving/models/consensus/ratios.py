"""The ratios by lag that the methods run on, each with its variance, and credited against peers."""

from dataclasses import dataclass, replace

import numpy as np

from credrun.findings import Warn, unheard
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.factors import POWERS
from credrun.reserving.ladder.links import chosen_links, excluded_links
from credrun.reserving.ladder.settings import LinkSettings

# The recent factors give a link ratio this weight for each year of its age, much like a mean of the latest five.
_MEMORY = 0.8
# Few claims are open at the late lags, so a case ratio leans on the lag before with this share of a mean lag's volume.
_LEANING = 0.25
# It leans that much once the amounts stray by this share from what the ratios give.
_NOISY = 0.05
# Where no two link ratios show how they vary, a period's development is taken to have this coefficient of variation.
UNSEEN_VARIATION = 0.5
# A sigma leans on the lag before as on this many link ratios, and that one shrinks with the development ahead.
_BORROWED, _FASTEST_DECAY = 2, 0.2


@dataclass(frozen=True)
class Complement:
    """What the peers say of a ratio at each lag; NaN where they are too few."""

    mean: Array
    spread: Array
    count: Array


@dataclass(frozen=True)
class Ratio:
    """By the lag that it starts from. A value is NaN where the data give none."""

    value: Array
    # Of the estimate; infinite where there is none.
    variance: Array
    # Mack's: the variance of the next amount, for each unit of this one.
    sigma2: Array
    volume: Array
    # The degrees of freedom that each sigma has of its own.
    freedom: Array
    # What the ratio is when nothing happens: 1 for a factor.
    at_rest: float

    @property
    def dispersion(self) -> float:
        """Over all lags, the variance for each unit of development, as in an over-dispersed Poisson."""
        seen = (self.freedom > 0) & (self.volume > 0)
        growth = np.sum((np.abs(self.value - self.at_rest) * self.volume)[seen])
        return float(np.sum((self.sigma2 * self.volume)[seen]) / growth) if growth > 0 else 0.0

    def variance_among(self, peers: Complement) -> Array:
        """Half its own, and half what the peers' development would give at this volume.

        By its own alone, a lag that was quiet by chance would look steady, and so low ratios would be trusted most.
        """
        expected = self.dispersion * np.abs(peers.mean - self.at_rest) / self.volume
        return np.where(np.isfinite(expected), (self.variance + expected) / 2, self.variance)

    def credibility(self, peers: Complement) -> Array:
        """Bühlmann's, with the peers' spread as the variance between books."""
        between, within = peers.spread**2, self.variance_among(peers)
        own = np.where(within > 0, between / (between + within), 1.0)
        return np.where(np.isnan(peers.mean), 1.0, np.where(np.isnan(self.value), 0.0, own))

    def credited(self, peers: Complement | None) -> "Ratio":
        if peers is None:
            return self
        credibility = self.credibility(peers)
        mixed = np.where(credibility > 0, credibility * self.value, 0) + (1 - credibility) * np.nan_to_num(peers.mean)
        variance = np.where(credibility > 0, credibility * self.variance_among(peers), peers.spread**2)
        return replace(self, value=mixed, variance=variance)


def own_ratios(triangle: Triangle, settings: LinkSettings, warn: Warn) -> dict[str, Ratio]:
    """The factors from all link ratios and from the recent ones, and with incurred amounts the case ratios."""
    recency = _MEMORY ** np.maximum((triangle.valuation - triangle.position[:, 1:]) * triangle.calendar.years, 0)
    # Dropping highs and lows changes the estimate, not how much the amounts vary.
    allowed = ~excluded_links(triangle, settings.exclude, warn)
    decay, ratios, used = _decay(triangle), {}, {}
    for name, one in (("paid", triangle), ("incurred", triangle.incurred)):
        if one is None:
            continue
        start, end = one.cumulative[:, :-1], one.cumulative[:, 1:]
        used[name] = chosen_links(one, settings, unheard)
        power = POWERS[settings.average] - 1
        weight = used[name] * (np.where(start > 0, np.abs(start) ** power, 0) if power else 1.0)
        scatter = _scatter(start, end, one.links & allowed, decay, 1.0)
        ratios[name] = _ratio(start, end, weight, *scatter)
        ratios[f"recent-{name}"] = _ratio(start, end, weight * recency, *scatter)
    if triangle.incurred:
        case, links = triangle.incurred.cumulative - triangle.cumulative, triangle.links & triangle.incurred.links
        start, weight = np.maximum(case[:, :-1], 0), (used["paid"] & used["incurred"]) * recency
        for name, end in (("case-paid", triangle.incremental[:, 1:]), ("case-kept", case[:, 1:])):
            scatter = _scatter(start, end, links & allowed, np.ones(len(decay)), 0.0)
            ratios[name] = _leaning(_ratio(start, end, weight, *scatter), start, end, weight)
    return ratios


def _sums(weight: Array, values: Array) -> Array:
    sums: Array = np.where(weight > 0, weight * values, 0).sum(axis=0)
    return sums


def _ratio(start: Array, end: Array, weight: Array, sigma2: Array, freedom: Array, at_rest: float) -> Ratio:
    volume = _sums(weight, start)
    value = np.where(volume > 0, _sums(weight, end) / volume, np.nan)
    variance = np.where(volume > 0, sigma2 * _sums(weight**2, np.abs(start)) / volume**2, np.inf)
    return Ratio(value, variance, sigma2, np.maximum(volume, 0), freedom, at_rest)


def _decay(triangle: Triangle) -> Array:
    """How much of the development that lies ahead of one lag still lies ahead of the next."""
    start, end = (_sums(triangle.links, triangle.cumulative[:, lags]) for lags in (slice(-1), slice(1, None)))
    ahead = np.cumsum(np.where(start > 0, np.abs(end / start - 1), 0)[::-1])[::-1]
    return np.asarray(np.clip(np.nan_to_num(ahead / np.roll(ahead, 1)), _FASTEST_DECAY, 1))


def _scatter(start: Array, end: Array, links: Array, decay: Array, at_rest: float) -> tuple[Array, Array, float]:
    """Sigma squared, its degrees of freedom, and `at_rest`. `decay` scales what each borrows from the lag before.

    Squares are summed before they are divided by the volume, so that one tiny amount cannot swamp them.
    """
    size = np.abs(start)
    volume, count = _sums(links, size), links.sum(axis=0)
    mean = np.where(volume > 0, _sums(links, end) / volume, 0)
    spare = volume - _sums(links, size**2) / volume
    seen = (count > 1) & (spare > 1e-6 * volume)
    own = np.where(seen, _sums(links, (end - mean * size) ** 2) / spare, 0).tolist()
    freedom = np.where(seen, count - 1, 0)
    unseen = np.where(volume > 0, (UNSEEN_VARIATION * (mean - at_rest)) ** 2 * volume / count, 0).tolist()
    sigma2: list[float] = []
    for lag, (own_freedom, shrink) in enumerate(zip(freedom.tolist(), decay.tolist(), strict=True)):
        if sigma2 and sigma2[-1] > 0:
            sigma2.append((own_freedom * own[lag] + _BORROWED * shrink * sigma2[-1]) / (own_freedom + _BORROWED))
        else:
            sigma2.append(own[lag] if own_freedom else unseen[lag])
    return np.array(sigma2), freedom, at_rest


def _leaning(ratio: Ratio, start: Array, end: Array, weight: Array) -> Ratio:
    """A book whose ratios do not vary has nothing to gain from the lag before."""
    amounts, size = _sums(weight, end), _sums(weight, np.abs(end)).sum()
    scatter = (
        _sums(weight, np.abs(end - np.nan_to_num(ratio.value) * start))[ratio.volume > 0].sum() / size if size else 0.0
    )
    lean, values = _LEANING * float(ratio.volume.mean()) * min(1.0, scatter / _NOISY), ratio.value.tolist()
    if lean < 1e-9 * ratio.volume.mean():
        return ratio
    for lag in range(1, len(values)):
        if not np.isnan(values[lag - 1]):
            values[lag] = (amounts[lag] + lean * values[lag - 1]) / (ratio.volume[lag] + lean)
    return replace(ratio, value=np.array(values))
