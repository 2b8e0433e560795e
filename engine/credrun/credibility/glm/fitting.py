"""Penalised quasi-likelihood (Breslow and Clayton 1993), with the variances found on the way."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from credrun.credibility.data.factors import Placed
from credrun.credibility.glm import spreads
from credrun.credibility.glm.design import Design
from credrun.credibility.glm.equations import Equations, Penalty
from credrun.credibility.glm.response import Response
from credrun.credibility.glm.spreads import Working
from credrun.numerics.arrays import Array

_ITERATIONS = 300
_FIRST_VARIANCE = 0.01
_LONGEST_STEP = 2.0
# The information is worked out again once some row's log weight has moved this far. It is most of the work.
_STALE = 0.02
_LEAST_DISPERSION = 1e-10


class Diverged(Exception):
    """The likelihood has no peak."""


@dataclass(frozen=True)
class Fit:
    working: Working
    equations: Equations
    bases: list[int]
    # For each factor; None in a plain fit.
    variances: Array | None
    # The dispersion of single rows, before any floor.
    pearson: float

    @property
    def coefficients(self) -> Array:
        return self.working.coefficients

    def effects(self, term: int) -> Array:
        return self.coefficients[self.working.design.places[term]]

    @cached_property
    def _for_intervals(self) -> tuple[Equations, Array]:
        """The equations at variances that the data cannot rule out, and how far those would move the coefficients."""
        if self.variances is None:
            return self.equations, np.zeros(len(self.coefficients))
        equations = spreads.estimated(self.working, self.bases, self.variances, spreads.FOR_INTERVALS, 40)[1]
        return equations, self.working.solution(equations) - self.coefficients

    def error_of_rates(self, design: Design) -> Array:
        """The mean squared error of each row's log rate."""
        equations, shift = self._for_intervals
        return np.asarray(equations.variance_of_sum(dict(enumerate(design.terms))) + design.predict(shift) ** 2)

    def error_of_relativities(self, term: int, levels: Placed, base: int) -> Array:
        """The mean squared error of each level's effect less the base's."""
        equations, shift = self._for_intervals
        place, at_base = self.working.design.places[term], np.arange(len(levels.level)) == base
        row = np.zeros(len(shift))
        row[place] = levels.sums(at_base)
        with_base, shifts = levels.of(equations.solve(row)[place]), levels.of(shift[place])
        variance = equations.variance_of_sum({term: levels}) - 2 * with_base + with_base[base]
        return np.where(at_base, 0, np.maximum(variance, 0) + (shifts - shifts[base]) ** 2)

    def credibility(self, term: int) -> Array:
        """A category's is Bühlmann's, given the other factors. An ordered level has that of its steps."""
        design = self.working.design
        if self.variances is None:
            return np.ones(design.terms[term].size)
        variance = self.variances[term - 1]
        if design.terms[term].is_ordered and design.terms[term].size > 1:
            steps = np.diag(spreads.step_credibilities(self.equations, term, variance))
            return np.asarray(np.clip((np.append(steps[0], steps) + np.append(steps, steps[-1])) / 2, 0, 1))
        information = self.working.information.diagonal[design.places[term]]
        return np.asarray(information / (information + self.working.dispersion / variance))

    def gain(self, term: int) -> tuple[float, float]:
        """How much a term lowers the scaled deviance, with the others fitted again, and the parameters that it uses."""
        without = self.working.equations(self.equations.penalty.without(self.working.design.places[term]))
        return self.working.deviance(self.working.solution(without)), self.equations.freedom - without.freedom


def fitted(
    design: Design, response: Response, bases: list[int], plain: Penalty | None, tick: Callable[[], None]
) -> Fit:
    """With a `plain` penalty, which only holds some coefficients at 0, this is the ordinary GLM."""
    coefficients, variances = np.zeros(design.size), np.full(len(bases), _FIRST_VARIANCE)
    coefficients[design.places[0]] = math.log(response.mean)
    log_mean, freedom = design.predict(coefficients), 1.0
    information, weighted_at = design.information(response.information(np.exp(log_mean))), log_mean
    damping, last = 1.0, np.zeros(design.size)
    for _ in range(_ITERATIONS):
        tick()
        mean = np.exp(log_mean)
        if (2 - response.power) * np.abs(log_mean - weighted_at).max() > _STALE:
            information, weighted_at = design.information(response.information(mean)), log_mean
        dispersion = 1.0 if plain else _dispersion(response, mean, freedom, design.size)
        working = Working(design, information, design.sums(response.score(mean)), dispersion, coefficients)
        if plain:
            equations = working.equations(plain)
        else:
            variances, equations = spreads.estimated(working, bases, variances, spreads.FOR_PREMIUMS, 4)
        step, freedom = working.solution(equations) - coefficients, equations.freedom
        if not np.isfinite(step).all():
            break
        if np.abs(step).max() < (1e-9 if plain else 1e-6):
            if plain:
                return _plain_fit(working, response, mean, plain, bases)
            return Fit(working, equations, bases, variances, response.pearson(mean, freedom))
        # With skewed claims the coefficients and the variances can chase each other round and round.
        swings = np.sum(step * last) < -0.5 * np.sum(last**2)
        damping, last = damping / 2 if swings else min(1.1 * damping, 1.0), step
        coefficients, log_mean = _advanced(working, equations.penalty, response, log_mean, damping * step)
    raise Diverged


def _advanced(
    working: Working, penalty: Penalty, response: Response, log_mean: Array, step: Array
) -> tuple[Array, Array]:
    """The step is halved until the fit is no worse."""
    change = working.design.predict(step)

    def misfit(fraction: float) -> float:
        coefficients = working.coefficients + fraction * step
        prior = np.sum(coefficients * penalty.times(coefficients)) / 2
        return float(response.misfit(log_mean + fraction * change) / working.dispersion + prior)

    fraction, before = _LONGEST_STEP / max(_LONGEST_STEP, np.abs(change).max()), misfit(0)
    for _ in range(20):
        if misfit(fraction) <= before + 1e-14 * abs(before):
            break
        fraction /= 2
    return working.coefficients + fraction * step, log_mean + fraction * change


def _dispersion(response: Response, mean: Array, freedom: float, size: int) -> float:
    """Counts vary at least as Poisson counts do, and are taken to if there are too few rows to tell."""
    is_poisson = response.power == 1
    if is_poisson and len(mean) < size + 10:
        return 1.0
    dispersion = response.pearson(mean, freedom)
    if response.cluster is not None and response.cluster.max() > 2 * size:
        dispersion = max(dispersion, response.pearson(mean, freedom, cluster=response.cluster))
    return max(dispersion, 1.0 if is_poisson else _LEAST_DISPERSION * response.mean ** (2 - response.power))


def _plain_fit(working: Working, response: Response, mean: Array, penalty: Penalty, bases: list[int]) -> Fit:
    """Its dispersion is Pearson's, but 1 for counts that do not clearly vary more than Poisson counts."""
    freedom = working.equations(penalty).freedom
    spare, pearson = len(mean) - round(freedom), response.pearson(mean, freedom, is_plain=True)
    dispersion = max(pearson, _LEAST_DISPERSION * response.mean ** (2 - response.power))
    if response.power == 1:
        chance = math.sqrt(np.sum(2 + 1 / response.information(mean))) / max(spare, 1)
        dispersion = pearson if spare and pearson > 1 + 2 * chance else 1.0
    working = replace(
        working, information=working.design.information(response.information(mean)), dispersion=dispersion
    )
    return Fit(working, working.equations(penalty), bases, None, response.pearson(mean, freedom))
