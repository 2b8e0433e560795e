"""The triangle as a result stored it, and what the plain chain ladder makes of it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from credrun.files.lags import lag_number
from credrun.numerics.arrays import Array
from credrun.report.views import View

AMOUNTS = ("amount", "incurred", "capped", "capped_incurred")


@dataclass(frozen=True)
class StoredTriangle:
    origins: list[str]
    lags: list[str]
    ages: Array
    # (origins, lags), NaN where it is not known.
    cumulative: Array
    # By origin, for a valuation part-way through a period: the amount then, and its age.
    part: Array | None = None
    part_ages: Array | None = None

    @property
    def steps(self) -> list[str]:
        """The header of each column of link ratios."""
        return [f"{start}–{end}" for start, end in pairwise(self.lags)]

    @property
    def ratios(self) -> Array:
        start, end = self.cumulative[:, :-1], self.cumulative[:, 1:]
        return np.where(start != 0, end / start, np.nan)

    @property
    def latest_lag(self) -> Array:
        return np.asarray(len(self.lags) - 1 - np.isnan(self.cumulative)[:, ::-1].argmin(axis=1))

    @property
    def latest(self) -> Array:
        return self.cumulative[np.arange(len(self.origins)), self.latest_lag] if self.part is None else self.part

    def volume_factors(self, latest: int | None = None) -> Array:
        """From all the links of each lag, or its `latest` ones."""
        start, end = self.cumulative[:, :-1], self.cumulative[:, 1:]
        links = ~np.isnan(start + end)
        if latest is not None:
            links &= np.cumsum(links[::-1], axis=0)[::-1] <= latest
        above, below = (np.where(links, side, 0).sum(axis=0) for side in (end, start))
        return np.where(below != 0, above / below, np.where(links.any(axis=0) & (above == 0), 1, np.nan))

    def chain_ladder(self) -> Array:
        """Each whole origin's ultimate, by volume-weighted factors from all links, with no tail."""
        developed = 1 / np.cumprod(np.append(self.volume_factors(), 1)[::-1])[::-1]
        if self.part is not None and self.part_ages is not None:
            return np.asarray(self.part / np.interp(self.part_ages, np.append(0, self.ages), np.append(0, developed)))
        return np.asarray(self.latest / developed[self.latest_lag])

    def laid_out(self, table: pd.DataFrame, column: str) -> Array:
        """A column of a table of cells, as (origins, lags)."""
        return _matrix(table, column, self.origins, self.lags)


def lag_order(label: str) -> float:
    """A tail or a part period comes last."""
    number = lag_number(label)
    return np.inf if number is None else number


def stored_triangles(view: View) -> dict[str, StoredTriangle]:
    """By their columns in `triangle`. An early result has none, but may have the increments."""
    origins = list(view.tables["reserves"]["origin"])
    if "triangle" in view.tables:
        cells = view.tables["triangle"]
    elif "projections" in view.tables:
        cells = view.tables["projections"].dropna(subset="observed")
        cells = cells.assign(amount=cells.groupby("origin")["observed"].cumsum(), age=np.nan)
    else:
        return {}
    whole, part = cells[cells["development"].notna()], cells[cells["development"].isna()].set_index("origin")
    lags = sorted(whole["development"].unique(), key=lag_order)
    ages = whole.groupby("development")["age"].first().reindex(lags).to_numpy(float)

    def of_part(column: str) -> Array | None:
        return part[column].reindex(origins).to_numpy(float) if len(part) else None

    return {
        name: StoredTriangle(origins, lags, ages, _matrix(whole, name, origins, lags), of_part(name), of_part("age"))
        for name in AMOUNTS
        if name in cells
    }


def _matrix(table: pd.DataFrame, column: str, origins: list[str], lags: list[str]) -> Array:
    row, lag = pd.Index(origins).get_indexer(table["origin"]), pd.Index(lags).get_indexer(table["development"])
    matrix, inside = np.full((len(origins), len(lags)), np.nan), (row >= 0) & (lag >= 0)
    matrix[row[inside], lag[inside]] = table[column].to_numpy(float)[inside]
    return matrix
