"""Development factors, and the rectangle that they complete."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import Warn
from credrun.numerics.arrays import Array, Table, Tables
from credrun.reserving.checks.requirements import need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.links import chosen_links, link_ratios
from credrun.reserving.ladder.selected import selected_factors
from credrun.reserving.ladder.settings import LinkSettings
from credrun.reserving.ladder.tails import FittedTail, fit_tail

# A link ratio is weighted by this power of the amount that it starts from.
POWERS = {"simple": 0, "volume": 1, "regression": 2}


@dataclass(frozen=True)
class Ladder:
    """Arrays over links have a column for each lag but the last."""

    triangle: Triangle
    used: Array
    power: int
    # The averages of the link ratios, NaN where there are none; and the factors, with any that were selected.
    computed: Array
    factors: Array
    tail: FittedTail
    # Cumulative amounts: known, then projected.
    completed: Array

    def developed(self) -> Array:
        """The share of the ultimate that is reached by each lag."""
        return developed(self.factors, self.tail.factor)

    def fitted(self) -> Array:
        """Increments that follow the factors both ways from the latest diagonal."""
        cumulative = self.completed.copy()
        for lag in range(len(self.factors) - 1, -1, -1):
            behind = lag < self.triangle.latest_lag
            cumulative[behind, lag] = cumulative[behind, lag + 1] / (self.factors[lag] or np.nan)
        return self.triangle.increments(cumulative, self.triangle.latest)

    def beyond(self) -> Array:
        """Each origin's development after the last lag."""
        triangle = self.triangle
        at_last_lag = np.where(triangle.known[:, -1], triangle.latest, self.completed[:, -1])
        return at_last_lag * (self.tail.factor - 1)

    def tables(self, sigma: Array | None = None) -> Tables:
        triangle, count = self.triangle, len(self.factors) + (self.tail.factor != 1)
        factors = np.append(self.factors, self.tail.factor)
        table: Table = {
            "development": triangle.lags[:count],
            "factor": factors[:count],
            "sigma": np.nan if sigma is None else sigma[:count],
            "computed": np.append(self.computed, np.nan)[:count],
            "to_ultimate": np.cumprod(factors[::-1])[::-1][:count],
        }
        if self.tail.curve is not None and self.tail.used is not None:
            table["curve"] = np.append(self.tail.curve, self.tail.factor)[:count]
            table["in_curve"] = np.append(self.tail.used, False)[:count]
        row, lag = np.nonzero(triangle.links)
        links = {
            "origin": [triangle.origins[one] for one in row.tolist()],
            "development": [triangle.lags[one] for one in lag.tolist()],
            "ratio": link_ratios(triangle)[row, lag],
            "used": self.used[row, lag],
        }
        return {"factors": table} | ({"link_ratios": links} if len(row) else {})


def developed(factors: Array, tail: float = 1.0) -> Array:
    share: Array = 1 / np.cumprod(np.append(factors, tail)[::-1])[::-1]
    return share


def averages(triangle: Triangle, used: Array, power: int) -> tuple[Array, Array]:
    """The numerator and denominator of each lag's weighted mean link ratio."""
    start, end = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    if power == 1:
        return np.where(used, end, 0).sum(axis=0), np.where(used, start, 0).sum(axis=0)
    weights = np.where(used & (start != 0), start**power, 0)
    return (weights * np.where(weights > 0, end / start, 0)).sum(axis=0), weights.sum(axis=0)


def plain_shares(triangle: Triangle, used: Array | None = None) -> Array:
    """The share developed by each lag, by volume-weighted factors; one that cannot be formed is 1."""
    above, below = averages(triangle, triangle.links if used is None else triangle.links & used, 1)
    return developed(np.where((below > 0) & (above > 0), above / below, 1.0))


def plain_ultimates(triangle: Triangle) -> Array:
    ultimates: Array = triangle.latest / triangle.at_latest(plain_shares(triangle))
    return ultimates


def fit_ladder(triangle: Triangle, settings: LinkSettings, warn: Warn) -> Ladder:
    need_size(triangle, 2)
    power, lags = POWERS[settings.average], np.array(triangle.lags[:-1])
    start, end = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    used, selected = (
        chosen_links(triangle, settings, warn),
        selected_factors(triangle, settings.factors, "factors"),
    )
    free = np.isnan(selected)
    refuse_bare_lags(triangle, settings, free & ~used.any(axis=0))
    if (undefined := used & (start == 0) & (end != 0)).any():
        where = "the factor but not in its sigma" if power == 1 else "neither the factor nor its sigma"
        warn("zero-amounts", f"A link ratio from 0 is undefined, so it counts in {where}: {triangle.cells(undefined)}.")
    above, below = averages(triangle, used, power)
    idle = used.any(axis=0) & ~(used & ((start != 0) | (end != 0))).any(axis=0)
    if (broken := (below == 0) & ~idle & free).any():
        raise InputError(
            f"no factor can be formed from amounts that add up to 0: {triangle.cells(used & broken, start)}. Select "
            "one in settings.factors, use a coarser data.development_grain, or use another model."
        )
    if (idle & free).any():
        warn("zero-amounts", f"Every amount is 0 at development {listed(lags[idle & free])}, so its factor is 1.")
    computed = np.where(idle, 1.0, np.where(below == 0, np.nan, above / below))
    factors = np.where(free, computed, selected)
    tail = fit_tail(triangle, factors, settings, warn)
    return Ladder(triangle, used, power, computed, factors, tail, _completed(triangle, factors))


def refuse_bare_lags(triangle: Triangle, settings: LinkSettings, bare: Array, key: str = "factors") -> None:
    if not bare.any():
        return
    lags = listed(np.array(triangle.lags[:-1])[bare])
    if not triangle.links[:, bare].any(axis=0).all():
        raise InputError(
            f"no link ratio is known from development {lags}. Select those factors here.", f"settings.{key}"
        )
    raise InputError(
        f"no link ratio is left from development {lags}. Keep at least one, or select the factor in settings.{key}.",
        "settings.exclude" if settings.exclude else "settings.periods",
    )


def need_pattern(triangle: Triangle, factors: Array) -> None:
    if (factors <= 0).any():
        lags = listed(np.array(triangle.lags[:-1])[factors <= 0])
        raise InputError(
            f"the factor from development {lags} is not positive, so there is no payment pattern. Use settings.exclude."
        )


def _completed(triangle: Triangle, factors: Array) -> Array:
    completed = triangle.cumulative.copy()
    ahead = np.arange(len(triangle.lags)) > triangle.latest_lag[:, None]
    if triangle.part:
        need_pattern(triangle, factors)
        share = developed(factors)
        return np.where(ahead, np.outer(triangle.latest / triangle.at_latest(share), share), completed)
    for lag, factor in enumerate(factors, 1):
        completed[:, lag] = np.where(ahead[:, lag], completed[:, lag - 1] * factor, completed[:, lag])
    return completed
