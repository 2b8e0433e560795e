"""A posterior in one parameter by adaptive Gauss-Legendre quadrature.

It integrates in the log of the distance from each of some anchors. That resolves a narrow peak, a
long tail and an integrable spike at an anchor alike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from credrun.errors import CredrunError
from credrun.numerics.arrays import Array

_NODES, _WEIGHTS = legendre.leggauss(10)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))
# The innermost distance, relative to the anchor's size. Closer in, the density is taken to be a power.
_NEAREST = 1e-14
_FIRST_EDGES = np.array([0.0, 0.7, 2, 4, 7, 12, 20, 32])
# On interpolation within a panel; the integral itself is good to about its square.
_TOLERANCE = 1e-6
_ROUNDS = 60

# The log density at `anchor + offset`. They come apart, since a tiny offset would be lost in the sum.
LogDensity = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Panels:
    """Panels in order along the axis. Each has an anchor, a direction and a range of log distances."""

    anchor: Array
    sign: Array
    near: Array
    far: Array
    # (panels, nodes), adding up to 1.
    mass: Array

    @property
    def offsets(self) -> Array:
        return _offsets(self.sign, self.near, self.far)

    @property
    def points(self) -> Array:
        points: Array = self.anchor[:, None] + self.offsets
        return points

    def mean_and_sd(self, values: Array) -> tuple[float, float]:
        mean = float(np.sum(self.mass * values))
        return mean, math.sqrt(np.sum(self.mass * (values - mean) ** 2))

    def quantile(self, probability: float) -> float:
        totals = self.mass.sum(axis=1)
        panel = min(int(np.searchsorted(np.cumsum(totals), probability)), len(totals) - 1)
        wanted = probability - totals[:panel].sum()
        wanted = wanted if self.sign[panel] > 0 else totals[panel] - wanted
        steps = np.linspace(-1, 1, 2001)
        integral = legendre.legval(steps, legendre.legint(_TO_LEGENDRE @ (self.mass[panel] / _WEIGHTS), lbnd=-1))
        along = (np.interp(wanted, np.maximum.accumulate(integral), steps) + 1) / 2
        distance = math.exp(self.near[panel] + along * (self.far[panel] - self.near[panel]))
        return float(self.anchor[panel] + self.sign[panel] * distance)


def _offsets(sign: Array, near: Array, far: Array) -> Array:
    offsets: Array = sign[:, None] * np.exp(near[:, None] + (far - near)[:, None] * (_NODES + 1) / 2)
    return offsets


def integrate(
    log_density: LogDensity, anchors: Array, lower: float, upper: float, scale: float, reach: float = 1e12
) -> Panels:
    """`anchors` should include every peak, kink and spike. An open end is followed out to `reach` times `scale`."""
    anchors = np.unique(np.concatenate([anchors[(anchors > lower) & (anchors < upper)], [lower, upper]]))
    arms = []
    for index, anchor in enumerate(anchors):
        for sign, neighbour in ((-1, index - 1), (1, index + 1)):
            if math.isfinite(anchor) and 0 <= neighbour < len(anchors):
                length = abs(anchors[neighbour] - anchor) / 2
                length = length if math.isfinite(length) else reach * scale
                arms.append(
                    (anchor, sign, math.log(_NEAREST * min(length, abs(anchor) or scale, scale)), math.log(length))
                )
    panels = np.array([(anchor, sign, *span) for anchor, sign, near, far in arms for span in _spans(near, far)])

    def log_masses(panels: Array) -> Array:
        anchor, sign, near, far = panels.T
        offsets = _offsets(sign, near, far)
        values = log_density(np.repeat(anchor, len(_NODES)), offsets.ravel()).reshape(offsets.shape)
        masses: Array = np.where(np.isnan(values), -np.inf, values) + np.log(
            np.abs(offsets) * _WEIGHTS * (far - near)[:, None] / 2
        )
        return masses

    logs = log_masses(panels)
    for _ in range(_ROUNDS):
        if not math.isfinite(top := logs.max()):
            raise CredrunError("the posterior has no weight anywhere. Check the prior against the data.")
        mass = np.exp(logs - top)
        # The last Legendre coefficients of a panel bound the error of its interpolation.
        rough = np.abs((mass / _WEIGHTS) @ _TO_LEGENDRE[-2:].T).sum(axis=1) > _TOLERANCE * mass.sum()
        if not rough.any():
            break
        inner, outer = panels[rough], panels[rough]
        inner[:, 3] = outer[:, 2] = panels[rough, 2:].mean(axis=1)
        halves = np.concatenate([inner, outer])
        panels, logs = np.concatenate([panels[~rough], halves]), np.concatenate([logs[~rough], log_masses(halves)])
    else:
        raise CredrunError("the quadrature did not settle. Check the prior against the data.")

    # The mass closer in than an arm begins: for a power s of the distance, density x distance / (1 + s).
    anchor, sign, near, _far = np.array(arms).T
    here, beyond = (log_density(anchor, sign * np.exp(near + step)) for step in (0, 1))
    with np.errstate(all="ignore"):
        cores = np.nan_to_num(np.exp(here + near - top) / np.maximum(1 + beyond - here, 1e-9), posinf=0)
    panels = np.concatenate([panels, np.column_stack([anchor, sign, near - 1, near])])
    mass = np.concatenate([mass, cores[:, None] * _WEIGHTS / 2])
    order = np.lexsort((panels[:, 1] * panels[:, 2], panels[:, 1], panels[:, 0]))
    anchor, sign, near, far = panels[order].T
    return Panels(anchor, sign, near, far, mass[order] / mass.sum())


def _spans(near: float, far: float) -> list[tuple[float, float]]:
    """First panels for an arm: short at its far end, and evenly spread over any further length."""
    length = far - near
    edges = (
        np.append(_FIRST_EDGES[length - 1 > _FIRST_EDGES], length)
        if length < 40
        else np.linspace(0, length, int(length / 2))
    )
    return list(zip(far - edges[1:], far - edges[:-1], strict=True))
