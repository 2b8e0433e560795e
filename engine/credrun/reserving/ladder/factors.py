"""Development factors, their tail, and the rectangle that they complete."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from credrun.errors import InputError, listed, quoted
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecast import CashFlowSettings, need_size
from credrun.spec.fields import Label, Positive, Section, Whole, key, one_message

# A link ratio is weighted by this power of the amount that it starts from.
_POWERS = {"simple": 0, "volume": 1, "regression": 2}
_TAIL_PERIODS = 100
_LARGE_TAIL, _ABSURD_TAIL = 1.25, 10


class Link(Section):
    origin: Label = key("The link ratio's origin.")
    development: Label = key("The lag that it starts from.")

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2:
            return dict(zip(("origin", "development"), value, strict=True))
        if not isinstance(value, dict | Link):
            raise ValueError("each link ratio is written like {origin: 1982, development: 1}")
        return value


Tail = Annotated[Annotated[Positive, Field(le=1000)] | Literal["exponential"], one_message("a factor, or exponential")]


class FactorSettings(CashFlowSettings):
    average: Literal["volume", "simple", "regression"] = key("How link ratios are averaged.", "volume")
    periods: Whole | None = key("Use only the link ratios of the latest so many diagonals.", None, ge=1, le=10**6)
    exclude: list[Link] = key("Link ratios to leave out, each `{origin, development}`.", [])
    tail: Tail = key("A factor beyond the last lag, or `exponential` to extrapolate one.", 1.0)


@dataclass(frozen=True)
class Ladder:
    """Arrays over links have a column for each lag but the last."""

    used: Array
    power: int
    factors: Array
    tail: float
    # Cumulative amounts: known, then projected.
    completed: Array

    def developed(self) -> Array:
        """The share of the ultimate that is paid by each lag."""
        share: Array = 1 / np.cumprod(np.append(self.factors, self.tail)[::-1])[::-1]
        return share

    def fitted(self, triangle: Triangle) -> Array:
        """Increments that follow the factors both ways from the latest diagonal."""
        cumulative = self.completed.copy()
        for lag in range(len(self.factors) - 1, -1, -1):
            behind = triangle.known[:, lag + 1]
            cumulative[behind, lag] = cumulative[behind, lag + 1] / (self.factors[lag] or np.nan)
        return np.diff(cumulative, axis=1, prepend=0.0)

    def table(self, triangle: Triangle, sigma: Array | None = None) -> Table:
        count = len(self.factors) + (self.tail != 1)
        factors = np.append(self.factors, self.tail)[:count]
        return {
            "development": triangle.lags[:count],
            "factor": factors,
            "sigma": np.nan if sigma is None else sigma[:count],
        }


def fit_ladder(triangle: Triangle, settings: FactorSettings, context: Context) -> Ladder:
    need_size(triangle, 2)
    power = _POWERS[settings.average]
    start, end = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    used = _chosen_links(triangle, settings, context)
    if (undefined := used & (start == 0) & (end != 0)).any():
        where = "the factor but not in its sigma" if power == 1 else "neither the factor nor its sigma"
        context.warn(f"A link ratio from 0 is undefined, so it counts in {where}: {triangle.cells(undefined)}.")
    if power == 1:
        above, below = np.where(used, end, 0).sum(axis=0), np.where(used, start, 0).sum(axis=0)
    else:
        weights = np.where(used & (start != 0), start**power, 0)
        above, below = (weights * np.where(weights > 0, end / start, 0)).sum(axis=0), weights.sum(axis=0)
    idle = ~(used & ((start != 0) | (end != 0))).any(axis=0)
    if (broken := (below == 0) & ~idle).any():
        raise InputError(
            f"no factor can be formed from amounts that add up to 0: {triangle.cells(used & broken, start)}. Merge the "
            "earliest lags, or use another model."
        )
    if idle.any():
        context.warn(
            f"Every amount is 0 at development {listed(np.array(triangle.lags[:-1])[idle])}, so its factor is 1."
        )
    factors = np.where(idle, 1.0, above / below)
    completed = triangle.cumulative.copy()
    for lag, factor in enumerate(factors, 1):
        completed[:, lag] = np.where(triangle.known[:, lag], completed[:, lag], completed[:, lag - 1] * factor)
    tail = _exponential_tail(factors, context) if settings.tail == "exponential" else settings.tail
    if settings.tail == "exponential":
        context.resolve("settings.tail", tail)
    return Ladder(used, power, factors, tail, completed)


def log_linear(values: Array) -> tuple[float, float] | None:
    """The intercept and slope of log `values` against their position, from those that are positive."""
    positions = np.flatnonzero(values > 0)
    if len(positions) < 2:
        return None
    logs, centred = np.log(values[positions]), positions - positions.mean()
    slope = float(np.sum(centred * logs) / np.sum(centred**2))
    return float(logs.mean() - slope * positions.mean()), slope


def _exponential_tail(factors: Array, context: Context) -> float:
    line = log_linear(factors - 1)
    ahead = len(factors) + np.arange(_TAIL_PERIODS)
    tail = float(np.prod(1 + np.exp(line[0] + line[1] * ahead))) if line and line[1] < 0 else np.inf
    if tail > _ABSURD_TAIL:
        raise InputError(
            "the factors decay too slowly, or not at all, for a tail to be extrapolated. Give a factor.",
            "settings.tail",
        )
    if tail > _LARGE_TAIL:
        context.warn(f"The extrapolated tail is {tail:.3g}, so much of the reserve rests on a curve and not on data.")
    return tail


def _is_known(triangle: Triangle, link: Link) -> bool:
    if link.origin not in triangle.origins or link.development not in triangle.lags[:-1]:
        return False
    return bool(triangle.known[triangle.origins.index(link.origin), triangle.lags.index(link.development) + 1])


def _chosen_links(triangle: Triangle, settings: FactorSettings, context: Context) -> Array:
    used: Array = triangle.known[:, 1:].copy()
    if settings.periods is not None:
        used &= np.add.outer(*map(np.arange, used.shape)) >= triangle.valuation - settings.periods
    for link in settings.exclude:
        if triangle.cut_back and not _is_known(triangle, link):
            context.warn(
                f"settings.exclude: origin {link.origin} development {link.development} is not a link by the valuation."
            )
            continue
        if not _is_known(triangle, link):
            raise InputError(
                f"origin {quoted(link.origin)} has no link ratio from development {quoted(link.development)}. Use the "
                f"data's labels, such as origin {triangle.origins[0]} development {triangle.lags[0]}, and name "
                "the lag that the ratio starts from.",
                "settings.exclude",
            )
        used[triangle.origins.index(link.origin), triangle.lags.index(link.development)] = False
    if (bare := ~used.any(axis=0)).any():
        raise InputError(
            f"no link ratio is left from development {listed(np.array(triangle.lags[:-1])[bare])}. Keep at least one.",
            "settings.exclude" if settings.exclude else "settings.periods",
        )
    return used
