"""The mean of log payments as a linear function of coefficients, for all three forms and both regimes.

One sampler serves every form, because a form also lists directions to move the coefficients in.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from credrun.errors import InputError, quoted, suggestion
from credrun.mcmc.posterior import Name
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.models.generalized_t.settings import Settings

# Which prior a coefficient has. An "implied" one is minus the sum of its fellows, and has none.
Kind = Literal["intercept", "effect", "implied", "step"]
_MOST_STEP_MOVES = 12


@dataclass(frozen=True)
class Walk:
    """The steps of one random walk. `common` raises the cells that they can reach, and no others."""

    name: str
    steps: Array
    common: Array


@dataclass
class _Axis:
    """A regime's effects along origins or lags. Rows of `effects` are over the coefficients."""

    effects: Array
    # For each level that has data, the direction that raises it alone. A linear axis has none.
    raises: dict[int, Array] = field(default_factory=dict)
    # Directions that tilt the axis.
    trends: list[Array] = field(default_factory=list)


class Design:
    """mu[i, j] is `by_origin[origin_part[i, j]] + by_lag[lag_part[i, j]]`, times the coefficients."""

    def __init__(self, triangle: Triangle, settings: Settings, observed: Array) -> None:
        self.triangle, self.settings, self.observed = triangle, settings, observed
        origins, lags = observed.shape
        self.names: list[Name] = []
        self.kinds: list[Kind] = []
        self.walks: list[Walk] = []
        # The directions span the coefficients. The shortcuts add nothing to that, but speed up the mixing.
        self.directions: list[Array] = []
        self.shortcuts: list[Array] = []
        self.regime = _regimes(triangle, settings)
        self._capacity = 4 * (origins + lags) + 8
        regimes = int(self.regime.max()) + 1
        # A state-space row has one level for its first lag and another for the rest.
        self.by_origin = np.zeros((regimes * 2 * origins, self._capacity))
        self.by_lag = np.zeros((regimes * lags, self._capacity))
        row, column = np.indices(observed.shape)
        first_lag = np.where(self.regime[0] == 1, self.regime[0].argmax(), 0)
        self.origin_part = (2 * self.regime + (column > first_lag)) * origins + row
        self.lag_part = self.regime * lags + column
        self.owner: list[int] = []
        for regime in range(regimes):
            self._add_regime(regime)
            self.owner += [regime] * (len(self.names) - len(self.owner))
        count = len(self.names)
        self.by_origin, self.by_lag = self.by_origin[:, :count], self.by_lag[:, :count]
        self.directions = [direction[:count] for direction in self.directions]
        self.shortcuts = [direction[:count] for direction in self.shortcuts]
        self.walks = [Walk(walk.name, walk.steps, walk.common[:count]) for walk in self.walks]

    def means(self, coefficients: Array) -> "Means":
        """`coefficients` has one row for each, and any further axes."""
        return Means(self, *(_sparse_product(part, coefficients) for part in (self.by_origin, self.by_lag)))

    def change(self, direction: Array) -> Array:
        """How each cell's mean moves along `direction`."""
        by_origin, by_lag = (
            (part[:, : len(direction)] * direction).sum(axis=1) for part in (self.by_origin, self.by_lag)
        )
        change: Array = by_origin[self.origin_part] + by_lag[self.lag_part]
        return np.where(np.abs(change) > 1e-11, change, 0.0)

    def _new(self, parameter: str, index: str | None, kind: Kind, regime: int) -> Array:
        """Add a coefficient, and give the direction that raises it."""
        unit = np.zeros(self._capacity)
        unit[len(self.names)] = 1
        self.names.append((parameter + ("_2" if regime else ""), index))
        self.kinds.append(kind)
        return unit

    def _add_regime(self, regime: int) -> None:
        settings, cells = self.settings, self.triangle.known & (self.regime == regime)
        rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
        origins, lags = cells.shape
        intercept = self._new("intercept", None, "intercept", regime)
        if settings.mean == "state-space":
            along_lags = self._first_row(columns, intercept, regime)
            later_lags = intercept - along_lags.raises[columns[0]]
            along_origins = self._walk("origin_step", rows, intercept, regime)
            later = (
                self._walk("lag_step", rows, later_lags, regime)
                if len(columns) > 1
                else _Axis(0 * along_origins.effects)
            )
            # The first lag of an origin alone, and of every origin from there on.
            self.directions += [along_origins.raises[row] - later.raises[row] for row in later.raises]
            self.shortcuts += [
                np.sum([along_origins.raises[r] - later.raises[r] for r in rows[rows >= row]], axis=0)
                for row in _spaced(list(later.raises)[1:])
            ]
        else:
            linear = settings.linear if settings.mean == "ancova" else None
            along_origins = self._axis(
                "origin", self.triangle.origins, rows, linear in ("origin", "both"), intercept, regime
            )
            along_lags = self._axis(
                "lag", self.triangle.lags, columns, linear in ("development", "both"), intercept, regime
            )
            later = _Axis(0 * along_origins.effects)
        first, rest = intercept + along_origins.effects, intercept + along_origins.effects + later.effects
        if regime:
            self._borrow(along_origins, along_lags, first, rest, rows, columns)
        self.by_origin[2 * regime * origins : 2 * (regime + 1) * origins] = np.concatenate([first, rest])
        self.by_lag[regime * lags : (regime + 1) * lags] = along_lags.effects

        seen = cells & self.observed
        for axis, other in ((along_origins, along_lags), (later, along_lags), (along_lags, along_origins)):
            self.directions += axis.raises.values()
            for trend in axis.trends:
                # A tilt mixes best about the centre of each level of the other axis.
                for level_up in other.raises.values() or [intercept]:
                    if (moved := seen & (self.change(level_up) != 0)).any():
                        trend = trend - self.change(trend)[moved].mean() * level_up
                (self.shortcuts if axis.raises else self.directions).append(trend)
        (self.shortcuts if along_origins.raises or along_lags.raises else self.directions).append(intercept)

    def _axis(self, name: str, labels: list[str], levels: Array, linear: bool, intercept: Array, regime: int) -> _Axis:
        if linear:
            slope = self._new(f"{name}_slope", None, "effect", regime)
            return _Axis(np.outer(np.arange(1, len(labels) + 1), slope), trends=[slope])
        axis = _Axis(np.zeros((len(labels), self._capacity)))
        for level in levels:
            kind: Kind = "implied" if level == levels[0] else "effect"
            axis.effects[level] = self._new(f"{name}_effect", labels[level], kind, regime)
        spread = (intercept - axis.effects.sum(axis=0)) / len(levels)
        axis.raises = {level: axis.effects[level] + spread for level in levels}
        axis.trends = [np.sum([level * up for level, up in axis.raises.items()], axis=0)] if name == "origin" else []
        return axis

    def _first_row(self, columns: Array, intercept: Array, regime: int) -> _Axis:
        axis = _Axis(np.zeros((len(self.triangle.lags), self._capacity)))
        for column in columns[1:]:
            axis.effects[column] = axis.raises[column] = self._new(
                "lag_effect", self.triangle.lags[column], "effect", regime
            )
        axis.raises[columns[0]] = intercept - axis.effects.sum(axis=0)
        return axis

    def _walk(self, name: str, rows: Array, common: Array, regime: int) -> _Axis:
        steps = np.zeros((len(self.triangle.origins), self._capacity))
        first = len(self.names)
        for row in rows[1:]:
            steps[row] = self._new(name, self.triangle.origins[row], "step", regime)
        from_here = [common, *steps[rows[1:]], 0 * common]
        axis = _Axis(steps.cumsum(axis=0), {row: from_here[at] - from_here[at + 1] for at, row in enumerate(rows)})
        if len(rows) > 1:
            self.walks.append(
                Walk(f"sigma_{name}" + ("_2" if regime else ""), np.arange(first, len(self.names)), common)
            )
            self.shortcuts += [steps[row] for row in _spaced(rows[1:].tolist())]
            axis.trends = [steps.sum(axis=0)]
        return axis

    def _borrow(
        self, along_origins: _Axis, along_lags: _Axis, first: Array, rest: Array, rows: Array, columns: Array
    ) -> None:
        """Fill in the levels that the second regime has not reached, from the first regime's.

        An effect is taken relative to the first level, as the state-space form has it. A walk goes on from
        where it stopped, by the first regime's steps.
        """
        origins, lags = self.observed.shape
        if along_lags.raises:
            beyond = slice(columns[-1] + 1, lags)
            along_lags.effects[beyond] = along_lags.effects[0] + self.by_lag[beyond] - self.by_lag[0]
        if along_origins.raises:
            anchor = rows[-1] if self.settings.mean == "state-space" else 0
            donor, beyond = self.by_origin[origins : 2 * origins], slice(rows[-1] + 1, origins)
            for levels in (first, rest):
                levels[beyond] = levels[anchor] + donor[beyond] - donor[anchor]


@dataclass(frozen=True)
class Means:
    design: Design
    by_origin: Array
    by_lag: Array

    def at(self, cells: Array) -> Array:
        """The means of the cells with these flat indices."""
        means: Array = (
            self.by_origin[self.design.origin_part.flat[cells]] + self.by_lag[self.design.lag_part.flat[cells]]
        )
        return means


def _sparse_product(matrix: Array, values: Array) -> Array:
    """`matrix @ values` by additions in a fixed order, so that the bytes do not depend on BLAS."""
    result = np.zeros((len(matrix), *values.shape[1:]))
    for row, weights in enumerate(matrix):
        # Neighbouring rows of a walk differ by one step.
        builds_on = row > 0 and np.count_nonzero(weights - matrix[row - 1]) < np.count_nonzero(weights)
        if builds_on:
            result[row], weights = result[row - 1], weights - matrix[row - 1]
        for column in np.flatnonzero(weights):
            result[row] += weights[column] * values[column]
    return result


def _spaced(rows: list[int]) -> list[int]:
    return rows[:: 1 + len(rows) // _MOST_STEP_MOVES]


def _regimes(triangle: Triangle, settings: Settings) -> Array:
    """0 or 1 for each cell."""
    by_origin = settings.threshold_axis == "origin"
    labels = triangle.origins if by_origin else triangle.lags
    if settings.threshold is None:
        return np.zeros(triangle.known.shape, dtype=int)
    if settings.threshold not in labels:
        hint = suggestion(settings.threshold, labels[1:])
        raise InputError(
            f"the triangle has no {settings.threshold_axis} {quoted(settings.threshold)}. {hint}", "settings.threshold"
        )
    if settings.threshold == labels[0]:
        raise InputError(
            f"{settings.threshold} is the first {settings.threshold_axis}, which leaves the first regime with no cell "
            "and so unidentified. Choose a later one.",
            "settings.threshold",
        )
    regime: Array = (
        np.indices(triangle.known.shape)[0 if by_origin else 1] >= labels.index(settings.threshold)
    ).astype(int)
    return regime
