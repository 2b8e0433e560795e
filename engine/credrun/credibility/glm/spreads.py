"""Each factor's variance, by the restricted likelihood of the working linear model (Schall 1991)."""

from dataclasses import dataclass

import numpy as np

from credrun.credibility.glm.design import Design, Information
from credrun.credibility.glm.equations import HELD, Equations, Penalty
from credrun.numerics.arrays import Array

# The prior of a factor's log sd is proportional to sd^shape · exp(-sd). For the premiums the shape is near 0, so a
# factor with no evidence gets no credit. A variance of 0 would give intervals of no width, so theirs is 1.
FOR_PREMIUMS, FOR_INTERVALS = 0.02, 1.0
_LONGEST_STEP = 2.0
# In standard errors of the log variance.
_SETTLED = 1e-3


@dataclass(frozen=True)
class Working:
    """The log likelihood to second order at `coefficients`, where its slope is `score` / `dispersion`."""

    design: Design
    information: Information
    score: Array
    dispersion: float
    coefficients: Array

    def equations(self, penalty: Penalty) -> Equations:
        return Equations(self.design, self.information, self.dispersion, penalty)

    def solution(self, equations: Equations) -> Array:
        # As a step, so that the next one corrects any rounding. A held coefficient must first be 0.
        start = np.where(equations.penalty.own == HELD, 0, self.coefficients)
        score = self.score - self.information.times(start - self.coefficients)
        step = equations.solve(score / self.dispersion - equations.penalty.times(start))
        return np.where(equations.penalty.own == HELD, 0, start + step)

    def deviance(self, coefficients: Array) -> float:
        """Over the dispersion, and less that at the point of the approximation."""
        step = coefficients - self.coefficients
        return float(np.sum(step * (self.information.times(step) - 2 * self.score)) / self.dispersion)


def penalty_of(design: Design, bases: list[int], variances: Array) -> Penalty:
    """A category's effects are normal about 0. An ordered factor's are a random walk from its base."""
    own, step = np.zeros(design.size), np.zeros(design.size - 1)
    for term, place, base, variance in zip(design.terms[1:], design.places[1:], bases, variances, strict=True):
        if term.is_ordered or term.size == 1:
            step[place.start : place.stop - 1] = 1 / variance
            own[place.start + base] = HELD
        else:
            own[place] = 1 / variance
    return Penalty(own, step)


def estimated(working: Working, bases: list[int], start: Array, shape: float, rounds: int) -> tuple[Array, Equations]:
    """By Fisher's scoring in the log variances, for at most that many rounds."""
    design, variances = working.design, start
    damping, last = np.ones(len(start)), np.zeros(len(start))
    equations = working.equations(penalty_of(design, bases, variances))
    for _ in range(rounds):
        coefficients = working.solution(equations)
        sums = [_sums(equations, coefficients, at + 1, variance) for at, variance in enumerate(variances)]
        squares, credited, curvature = np.reshape(sums, (-1, 3)).T
        slope = squares - credited + shape - np.sqrt(variances)
        curvature = np.maximum(curvature, 0) + shape + np.sqrt(variances) / 2
        if (np.abs(slope) <= _SETTLED * np.sqrt(curvature)).all():
            break
        # Factors that say the same would each take the whole step, and swing for ever.
        damping = np.where(slope * last < 0, damping / 2, np.minimum(1.3 * damping, 1))
        step = np.clip(slope / curvature, -_LONGEST_STEP, _LONGEST_STEP)
        variances, last = variances * np.exp(damping * step), slope
        equations = working.equations(penalty_of(design, bases, variances))
    return variances, equations


def step_credibilities(equations: Equations, term: int, variance: float) -> Array:
    """The matrix whose diagonal has the share of each step's prior variance that the data remove."""
    of_steps = np.diff(np.diff(equations.covariance(term), axis=0), axis=1)
    return np.asarray(np.eye(len(of_steps)) - of_steps / variance)


def _sums(equations: Equations, coefficients: Array, term: int, variance: float) -> tuple[float, float, float]:
    """The effects' sum of squares over their variance, what the model expects of it, and its slope in the log."""
    design = equations.design
    effects = coefficients[design.places[term]]
    if design.terms[term].is_ordered or len(effects) == 1:
        credited = step_credibilities(equations, term, variance)
        return np.sum(np.diff(effects) ** 2) / variance, np.trace(credited), np.sum(credited**2)
    if term == design.widest:
        shares = 1 - equations.variances[design.places[term]] / variance
        # Leaving out the covariances halves the slope of a factor with two levels, and hardly changes a wide one's.
        return np.sum(effects**2) / variance, shares.sum(), np.sum(shares**2) * len(shares) / (len(shares) - 1)
    credited = np.eye(len(effects)) - equations.covariance(term) / variance
    return np.sum(effects**2) / variance, np.trace(credited), np.sum(credited**2)
