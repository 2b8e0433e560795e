"""Rating factors: their levels, and where each row falls among them."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from credrun.credibility.data.policy_keys import FACTOR, Cuts, Kind
from credrun.errors import InputError, quoted
from credrun.files.records import Records
from credrun.numerics.arrays import Array

# A number's knots lie at these shares of the exposure. Rates often bend most near the ends.
_KNOTS = np.array([0, 0.01, *np.linspace(0.05, 0.95, 19), 0.99, 1])
# A number with no more values than this has a row in `relativities` for each.
_MOST_VALUES = 250


@dataclass(frozen=True)
class Placed:
    """Each row's level. For a number, that is the knot below it, and `share` is how far it lies towards the next."""

    level: Array
    share: Array | None
    size: int
    is_ordered: bool

    def take(self, rows: Array | slice) -> "Placed":
        return replace(self, level=self.level[rows], share=None if self.share is None else self.share[rows])

    def pieces(self) -> list[tuple[Array, Array | float]]:
        level = self.level.astype(np.intp)
        return [(level, 1.0)] if self.share is None else [(level, 1 - self.share), (level + 1, self.share)]

    def of(self, effects: Array) -> Array:
        """Each row's value, from the levels'."""
        own: Array = effects[self.level]
        return own if self.share is None else own + self.share * np.diff(effects)[self.level]

    def sums(self, values: Array) -> Array:
        return np.asarray(sum(np.bincount(level, values * share, self.size) for level, share in self.pieces()))


@dataclass(frozen=True)
class Factor:
    name: str
    kind: Literal["category", "bands", "number"]
    # As `relativities` lists them.
    levels: list[str]
    # The level with the most exposure.
    base_level: int
    # The bands' edges or the number's knots, and the values that a number's levels stand for.
    cuts: Array
    values: Array

    @property
    def role(self) -> str:
        return FACTOR + self.name

    @property
    def base(self) -> int:
        """The base level's place among the coefficients."""
        if self.kind == "number":
            return int(np.abs(self.cuts - self.values[self.base_level]).argmin())
        return self.base_level

    @property
    def coefficient_names(self) -> list[str]:
        return list(map(number_text, self.cuts)) if self.kind == "number" else self.levels

    def missing(self, records: Records) -> Array:
        if self.kind == "category":
            labels = records.labels[self.role]
            return labels.where([name == "" for name in labels.names])
        return np.asarray(np.isnan(records.numbers[self.role]))

    def level_of(self, records: Records) -> Array:
        """Each row's level, which for a number is the nearest; -1 where it is new or missing."""
        if self.kind == "category":
            labels, known = records.labels[self.role], {name: at for at, name in enumerate(self.levels)}
            return np.asarray(np.array([known.get(name, -1) for name in labels.names], np.int32)[labels.codes])
        edges = self.cuts if self.kind == "bands" else (self.values[1:] + self.values[:-1]) / 2
        values = records.numbers[self.role]
        return np.where(np.isnan(values), -1, np.searchsorted(edges, values, "right"))

    def rated_level(self, records: Records) -> Array:
        level = self.level_of(records)
        return np.where(level < 0, self.base_level, level).astype(np.min_scalar_type(len(self.levels)))

    def rated_values(self, records: Records) -> Array:
        values = records.numbers[self.role]
        return np.where(np.isnan(values), self.values[self.base_level], values)

    def place(self, records: Records) -> Placed:
        """A new or missing level gets the base."""
        if self.kind == "number":
            return self.at(self.rated_values(records))
        return Placed(self.rated_level(records), None, len(self.levels), self.kind == "bands")

    def placed_levels(self) -> Placed:
        if self.kind == "number":
            return self.at(self.values)
        return Placed(np.arange(len(self.levels)), None, len(self.levels), self.kind == "bands")

    def at(self, values: Array) -> Placed:
        """Of a number. Beyond the outer knots its line is flat."""
        knots = self.cuts
        if len(knots) == 1:
            return Placed(np.zeros(len(values), np.uint8), None, 1, True)
        below = np.clip(np.searchsorted(knots, values, "right") - 1, 0, len(knots) - 2)
        share = np.clip((values - knots[below]) / np.diff(knots)[below], 0, 1)
        return Placed(below.astype(np.uint8), share, len(knots), True)


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def factor_of(name: str, kind: Kind, records: Records, exposure: Array) -> Factor:
    none = np.zeros(0)
    if kind == "category":
        levels = [level for level in records.labels[FACTOR + name].names if level]
        factor = Factor(name, "category", levels, 0, none, none)
    elif isinstance(kind, Cuts) and kind.bands:
        edges = list(map(number_text, kind.bands))
        inner = [f"{low} to under {high}" for low, high in pairwise(edges)]
        factor = Factor(
            name, "bands", [f"under {edges[0]}", *inner, f"{edges[-1]} and over"], 0, np.array(kind.bands), none
        )
    else:
        factor = _number(name, kind.knots if isinstance(kind, Cuts) else None, records.numbers[FACTOR + name], exposure)
    level = factor.level_of(records)
    if (level < 0).all():
        raise InputError(f"{records.rows.name}: {quoted(name)} is empty in every row. Remove it.", "data.factors")
    volume = np.bincount(level + 1, exposure)[1:]
    # Rounded, so that levels with equal exposure tie whatever its unit.
    factor = replace(factor, base_level=int(np.round(volume / volume.max(), 10).argmax()))
    if kind == "number":
        return replace(factor, cuts=np.union1d(factor.cuts, factor.values[factor.base_level]))
    return factor


def _number(name: str, given: list[float] | None, values: Array, exposure: Array) -> Factor:
    known = ~np.isnan(values)
    distinct, which = np.unique(values[known], return_inverse=True)
    if given:
        knots = np.array(given, float)
    elif len(distinct) <= len(_KNOTS):
        knots = distinct
    else:
        below = np.cumsum(np.bincount(which, exposure[known]))
        inner = distinct[np.searchsorted(below, (_KNOTS[1:-1] - 1e-10) * below[-1])]
        knots = np.union1d(inner, distinct[[0, -1]])
    shown = distinct if len(distinct) <= _MOST_VALUES else knots
    return Factor(name, "number", list(map(number_text, shown)), 0, knots, shown)
