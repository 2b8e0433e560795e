"""Henderson's mixed-model equations, solved by eliminating the widest category.

Products go through einsum or scipy.sparse. Those of BLAS would make the bytes depend on the number of threads.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from credrun.credibility.data.factors import Placed
from credrun.credibility.glm.design import Design, Information
from credrun.numerics.arrays import Array

# A precision that holds a coefficient at 0.
HELD = 1e60
_SMALL_MATRIX = 24
_ALIASED = 1e-9


@dataclass(frozen=True)
class Penalty:
    """The prior's precision: of each coefficient, and of the step from each to the next along an ordered factor."""

    own: Array
    step: Array

    def times(self, coefficients: Array) -> Array:
        pull = self.step * np.diff(coefficients)
        return np.asarray(self.own * coefficients + np.append(0, pull) - np.append(pull, 0))

    def without(self, held: Array | slice) -> "Penalty":
        own = self.own.copy()
        own[held] = HELD
        return Penalty(own, self.step)


@dataclass(frozen=True)
class Equations:
    """(information / dispersion + penalty) x = b. The inverse of that matrix is the coefficients' covariance."""

    design: Design
    information: Information
    dispersion: float
    penalty: Penalty

    @cached_property
    def _pivots(self) -> Array:
        return np.asarray(self.information.wide / self.dispersion + self.penalty.own[: self.design.width])

    @cached_property
    def _ratios(self) -> sparse.csr_matrix:
        return sparse.csr_matrix(sparse.diags(1 / (self._pivots * self.dispersion)) @ self.information.cross)

    @cached_property
    def _complement(self) -> Array:
        """Schur's, of the widest category."""
        width, cross = self.design.width, self.information.cross
        own, step = self.penalty.own[width:], self.penalty.step[width:]
        is_dense = cross.nnz > 0.1 * np.prod(cross.shape)
        explained = cross.T @ self._ratios.toarray() if is_dense else (cross.T @ self._ratios).toarray()
        matrix: Array = (self.information.narrow - explained) / self.dispersion
        at = np.arange(len(step))
        matrix[np.diag_indices_from(matrix)] += own
        for row, column, sign in ((at, at, 1), (at + 1, at + 1, 1), (at, at + 1, -1), (at + 1, at, -1)):
            matrix[row, column] += sign * step
        return matrix

    @cached_property
    def _narrow(self) -> Array:
        """The covariance of all but the widest category."""
        scale = np.diag(self._complement) ** -0.5
        return np.asarray(_inverse(self._complement * scale * scale[:, None]) * scale * scale[:, None])

    @cached_property
    def _cross(self) -> Array:
        return np.asarray(-(self._ratios @ self._narrow))

    def solve(self, vector: Array) -> Array:
        wide, narrow = np.split(vector, [self.design.width])
        narrow = np.einsum("ij,j->i", self._narrow, narrow - self._ratios.T @ wide)
        return np.append(wide / self._pivots - self._ratios @ narrow, narrow)

    @cached_property
    def variances(self) -> Array:
        through_others = np.asarray(self._ratios.multiply(self._cross).sum(axis=1)).ravel()
        return np.append(1 / self._pivots - through_others, np.diag(self._narrow))

    def covariance(self, term: int) -> Array:
        """Of a term that is not the widest."""
        place, width = self.design.places[term], self.design.width
        own = slice(place.start - width, place.stop - width)
        return self._narrow[own, own]

    @cached_property
    def freedom(self) -> float:
        """The effective number of parameters: the trace of the hat matrix."""
        width, variances = self.design.width, self.variances
        of_steps = variances[width:-1] + variances[width + 1 :] - 2 * np.diag(self._narrow, 1)
        return float(np.sum(1 - variances * self.penalty.own) - np.sum(of_steps * self.penalty.step[width:]))

    def variance_of_sum(self, terms: dict[int, Placed]) -> Array:
        """For each row, of the sum of its effects in those terms."""
        design = self.design
        pieces = [
            (level + design.places[number].start - design.width, share)
            for number, term in terms.items()
            if number != design.widest
            for level, share in term.pieces()
        ]
        total = np.zeros(len(next(iter(terms.values())).level))
        for at, (one, share) in enumerate(pieces):
            total += share**2 * self._narrow[one, one]
            for other, theirs in pieces[:at]:
                total += 2 * share * theirs * self._narrow[one, other]
        if (wide := terms.get(design.widest)) is not None:
            total += self.variances[wide.level]
            for one, share in pieces:
                total += 2 * share * self._cross[wide.level, one]
        return total

    def aliased(self) -> Array:
        """The coefficients whose columns are sums of multiples of earlier ones, by Gaussian elimination."""
        matrix, width, found = self._complement.copy(), self.design.width, []
        sizes = np.diag(self.information.narrow) / self.dispersion
        for at, size in enumerate(sizes):
            if matrix[at, at] <= _ALIASED * size:
                found.append(width + at)
            else:
                matrix[at + 1 :, at + 1 :] -= np.outer(matrix[at + 1 :, at], matrix[at, at + 1 :] / matrix[at, at])
        return np.array(found, dtype=int)


def _inverse(matrix: Array) -> Array:
    """Of a positive definite matrix, from the inverse of its Cholesky factor."""
    factor = _inverse_factor(matrix)
    return np.asarray(np.einsum("ki,kj->ij", factor, factor))


def _inverse_factor(matrix: Array) -> Array:
    if len(matrix) <= _SMALL_MATRIX:
        return np.linalg.inv(np.linalg.cholesky(matrix)) if len(matrix) else matrix
    half = len(matrix) // 2
    first = _inverse_factor(matrix[:half, :half])
    below = np.einsum("ik,jk->ij", matrix[half:, :half], first)
    second = _inverse_factor(matrix[half:, half:] - np.einsum("ik,jk->ij", below, below))
    corner = -np.einsum("ik,kj->ij", second, np.einsum("ik,kj->ij", below, first))
    return np.block([[first, np.zeros(below.T.shape)], [corner, second]])
