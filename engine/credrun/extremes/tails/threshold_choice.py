"""`threshold: auto`: Murphy, Tawn and Varty's expected quantile discrepancy.

Each candidate is scored by the mean distance of its quantile plot from the line, over bootstrap samples that are each
fitted anew. A low threshold scores badly for bias, and a high one for noise. The plot is drawn in hazards, which are
standard exponential whatever the year's reporting level, and in which no one loss of a heavy tail decides the score.

The discrepancy alone takes a low threshold whose misfit is slight but bends the far tail, where layers lie. It is
therefore multiplied by a power of the number of exceedances, which leans towards higher ones.
"""

import math
from dataclasses import dataclass

import numpy as np

from credrun.extremes.data.groups import Group
from credrun.numerics.arrays import Array

_CANDIDATES = 14
# A candidate needs this many exceedances that are not censored. More than the second add time and no precision.
FEWEST, _MOST = 25, 2500
_SAMPLES, _FEWEST_SAMPLES, _CELLS = 120, 32, 50_000
# That power. At 0.5 it would cancel the noise, and all thresholds that fit would tie. It was tuned by simulation.
_CAUTION = 0.35
# log(1 + xi · largest excess / scale), at which the likelihood is profiled. None is 0.
_GRID = np.sinh(np.linspace(-2.4, 3.3, 56) + 0.013)


@dataclass(frozen=True)
class Choice:
    """The arrays have an entry for each candidate, in rising order."""

    candidates: Array
    exceedances: Array
    discrepancy: Array
    # The share of the bootstrap samples in which each did best.
    weights: Array

    @property
    def scores(self) -> Array:
        scores: Array = self.discrepancy * self.exceedances**_CAUTION
        return scores

    @property
    def threshold(self) -> float:
        return float(self.candidates[np.argmin(self.scores)])

    def spread(self, count: int) -> Array:
        """That many equally likely thresholds."""
        spread: Array = self.candidates[np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)]
        return spread


def choose_threshold(group: Group, attachments: list[float]) -> Choice:
    """From the group's own threshold up, and no higher than the lowest attachment that it could price."""
    highest = min((one for one in attachments if one >= group.threshold), default=math.inf)
    options = [group.at(one) for one in _candidates(group, highest)]
    options = options[:1] + [one for one in options[1:] if _can_be_scored(one)]
    candidates, counts = np.array([one.threshold for one in options]), np.array([len(one.seen) for one in options])
    if len(options) == 1 or not _can_be_scored(options[0]):
        return Choice(candidates[:1], counts[:1], np.array([np.nan]), np.ones(1))
    # The stream is fixed, so that the threshold follows from the data and not from the sampler's seed.
    rng = np.random.default_rng(0)
    samples = int(np.clip(_CELLS // counts.max(), _FEWEST_SAMPLES, _SAMPLES))
    # Every candidate is tried on the same samples. The last columns are the largest losses'.
    copies = rng.poisson(1.0, (counts.max(), samples))[::-1].T.astype(float)
    beyond = rng.standard_exponential(copies.shape)
    distances = np.array(
        [
            _discrepancies(one, copies[:, -count:], beyond[:, -count:])
            for one, count in zip(options, counts, strict=True)
        ]
    )
    best = (distances * counts[:, None] ** _CAUTION).argmin(axis=0)
    return Choice(candidates, counts, distances.mean(axis=1), np.bincount(best, minlength=len(options)) / samples)


def _can_be_scored(group: Group) -> bool:
    exact = group.seen.excesses[~group.seen.censored]
    return len(exact) >= FEWEST and len(np.unique(exact)) >= 5


def _candidates(group: Group, highest: float) -> list[float]:
    """Evenly spaced in the log of the count above them, and rounded up to a fiftieth of the typical excess."""
    losses = group.every_loss[group.every_loss > group.threshold]
    if len(losses) <= FEWEST:
        return [group.threshold]
    fewest = max(FEWEST, int((losses > highest).sum()))
    counts = np.geomspace(min(len(losses), max(_MOST, fewest)), fewest, _CANDIDATES).round().astype(int)
    found = set()
    for count in counts:
        size = group.threshold if count == len(losses) else float(losses[-count - 1])
        if len(excesses := losses[losses > size] - size):
            digits = -math.floor(math.log10(np.median(excesses) / 50))
            size = round(math.ceil(round(size * 10.0**digits, 6)) / 10.0**digits, digits)
        found.add(max(group.threshold, min(size, highest)))
    return sorted(found)


def _discrepancies(group: Group, copies: Array, beyond: Array) -> Array:
    """For each sample, which holds `copies` of each exceedance. `beyond` completes the hazards of censored ones."""
    seen = group.seen
    exact = ~seen.censored
    # (grid, losses). At a given xi / scale the likelihood's maximum has a closed form (Grimshaw, 1993).
    ratios = np.expm1(_GRID)[:, None] / seen.excesses[-1]
    logs = np.log1p(ratios * seen.excesses)
    from_floor = logs - np.log1p(ratios * seen.floors[seen.period])
    count = np.maximum(copies[:, exact].sum(axis=1, keepdims=True), 1)
    xi = np.einsum("sl,gl->sg", copies, from_floor) / count
    heights = count * np.log(ratios.T / xi) - np.einsum("sl,gl->sg", copies, logs * exact)
    best = np.where(xi > -1, heights, -np.inf).argmax(axis=1)
    hazards = from_floor[best] / xi[np.arange(len(best)), best, None] + beyond * seen.censored
    order = np.argsort(hazards, axis=1, kind="stable")
    hazards, copies = np.take_along_axis(hazards, order, 1), np.take_along_axis(copies, order, 1)
    total = copies.sum(axis=1, keepdims=True)
    chances = (np.cumsum(copies, axis=1) - (copies - 1) / 2) / (total + 1)
    distances: Array = (copies * np.abs(hazards + np.log1p(-chances))).sum(axis=1) / total[:, 0]
    return distances
