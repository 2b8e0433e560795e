"""The sparse algebra and the fit, against dense matrices and a general optimiser."""

import numpy as np
import pytest
from scipy import optimize

from credrun.credibility.data.factors import Placed
from credrun.credibility.glm import spreads
from credrun.credibility.glm.design import Design
from credrun.credibility.glm.equations import HELD, Equations
from credrun.credibility.glm.fitting import fitted
from credrun.credibility.glm.response import Response

ROWS, BASES = 3000, [0, 0, 2]


@pytest.fixture(scope="module")
def book():
    """A design of two categories and a number, its matrix without the held column, and true means."""
    rng = np.random.default_rng(0)
    small, wide, knot, share = (
        rng.integers(0, 30, ROWS),
        rng.integers(0, 60, ROWS),
        rng.integers(0, 5, ROWS),
        rng.random(ROWS),
    )
    design = Design.of(
        [Placed(small, None, 30, False), Placed(wide, None, 60, False), Placed(knot, share, 6, True)], ROWS
    )
    hats = np.maximum(1 - np.abs((knot + share)[:, None] - np.arange(6)), 0)
    matrix = np.column_stack([np.eye(60)[wide], np.ones(ROWS), np.eye(30)[small], hats])
    return design, matrix, np.exp(matrix @ rng.normal(0, 0.3, matrix.shape[1]))


FREE = np.arange(97) != 93


def precision(variances):
    steps = np.diff(np.eye(97)[91:], axis=0)
    own = np.concatenate([np.full(60, 1 / variances[1]), [0], np.full(30, 1 / variances[0]), np.zeros(6)])
    return (np.diag(own) + steps.T @ steps / variances[2])[np.ix_(FREE, FREE)]


def test_the_equations_match_dense_algebra(book):
    design, matrix, weight = book
    variances, columns = np.array([0.1, 0.02, 0.5]), matrix[:, FREE]
    equations = Equations(design, design.information(weight), 2.0, spreads.penalty_of(design, BASES, variances))
    information = columns.T @ (weight[:, None] * columns) / 2
    covariance = np.linalg.inv(information + precision(variances))
    assert equations.penalty.own[93] == HELD
    np.testing.assert_allclose(equations.solve(design.sums(weight))[FREE], covariance @ columns.T @ weight, atol=1e-9)
    np.testing.assert_allclose(
        equations.variance_of_sum(dict(enumerate(design.terms))), np.sum(columns @ covariance * columns, axis=1)
    )
    assert equations.freedom == pytest.approx(np.trace(covariance @ information))


@pytest.mark.parametrize("power", [1.0, 1.5, 2.0])
def test_the_fit_is_the_peak_of_the_penalised_likelihood_and_of_the_restricted_one(book, power):
    design, matrix, mean = book
    rng, columns = np.random.default_rng(1), matrix[:, FREE]
    ratio = rng.gamma(rng.poisson(mean) if power < 2 else mean * 0 + 1, 1 if power < 2 else mean)
    fit = fitted(design, Response(ratio, np.ones(ROWS), power), BASES, None, lambda: None)
    phi, found = fit.working.dispersion, fit.coefficients[FREE]

    def slope(coefficients):
        own = np.exp(columns @ coefficients)
        return columns.T @ ((ratio - own) * own ** (1 - power)) / phi - precision(fit.variances) @ coefficients

    np.testing.assert_allclose(found, optimize.root(slope, np.zeros(96)).x, atol=1e-5)

    own = np.exp(columns @ found)
    weight, working = own ** (2 - power) / phi, np.log(own) + ratio / own - 1
    information, sums = columns.T @ (weight[:, None] * columns), columns.T @ (weight * working)

    def restricted(logs):
        whole = information + precision(np.exp(logs))
        prior = np.sum(spreads.FOR_PREMIUMS * logs - 2 * np.exp(logs / 2))
        return np.linalg.slogdet(whole)[1] + logs @ [30, 60, 5] - sums @ np.linalg.solve(whole, sums) - prior

    best = optimize.minimize(restricted, np.full(3, -2.0), method="Nelder-Mead").x
    np.testing.assert_allclose(np.log(fit.variances), best, atol=0.01)
