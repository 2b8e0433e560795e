"""Our special functions against scipy's, over every shape that a spec allows."""

import numpy as np
import pytest
from scipy import special as theirs

from credrun.numerics import special

CHANCES = np.array([1e-200, 1e-12, 1e-4, 0.05, 0.3, 0.5, 0.7, 0.99, 1 - 1e-9])
SHAPES = np.array([1e-6, 0.005, 0.05, 0.5, 0.75, 1, 2, 7.3, 20, 500, 1e6])


def test_log_gamma_and_the_normal_quantile():
    np.testing.assert_allclose(special.log_gamma(SHAPES[:, None]), theirs.gammaln(SHAPES[:, None]), atol=1e-14)
    np.testing.assert_allclose(special.normal_quantile(CHANCES), theirs.ndtri(CHANCES), rtol=1e-13)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gamma_tail(shape):
    x = np.append(theirs.gammainccinv(shape, CHANCES), [0, shape, shape + 1, 1e305, np.inf])
    np.testing.assert_allclose(special.gamma_above(shape, x), theirs.gammaincc(shape, x), rtol=1e-7, atol=1e-250)
    # At a shape of a million, scipy's lower tail is itself off in the seventh digit.
    if shape < 1e6:
        np.testing.assert_allclose(special.gamma_below(shape, x), theirs.gammainc(shape, x), rtol=1e-7, atol=1e-250)


@pytest.mark.parametrize("chance", [1e-12, 1e-4, 0.05, 0.5, 0.95, 0.9999])
def test_the_gamma_quantile(chance):
    shapes = SHAPES[1:-1]
    found = special.gamma_exceeded(shapes, chance)
    np.testing.assert_allclose(found, theirs.gammainccinv(shapes, chance), rtol=1e-8, atol=1e-299)


@pytest.mark.parametrize("first", SHAPES[2:])
def test_the_beta_tail(first):
    second = SHAPES[:, None]
    x = np.hstack([theirs.betaincinv(first, second, CHANCES[1:]), np.tile([0, 0.5, 1], (len(SHAPES), 1))])
    expected = theirs.betainc(first, second, x)
    np.testing.assert_allclose(special.beta_below(first, second, x), expected, rtol=1e-6, atol=1e-8 * (first > 100))


@pytest.mark.parametrize("count", [1, 7, 300, 100_000])
def test_the_quantiles_of_order_statistics(count):
    ranks, chances = np.unique(np.geomspace(1, count, 30).round()), np.array([[1e-6], [0.025], [0.5], [0.9995]])
    for shapes in ((ranks, count + 1 - ranks), (count + 1.4 - ranks, ranks)):
        below = theirs.betainc(*shapes, special.beta_quantile(*shapes, chances))
        np.testing.assert_allclose([below / chances, (1 - below) / (1 - chances)], 1, rtol=1e-4)
