"""Clark's model, against a general optimiser and numerical derivatives."""

import numpy as np
import pytest
from scipy import optimize

from helpers import cells, fit, refusal, triangle, upper, warned
from reserving.books import CUMULATIVE, matrix_of, total

GENINS = triangle("genins").eval("premium = 1e7 + 4e5 * (origin - 2001)")


@pytest.mark.parametrize(("curve", "method"), [("loglogistic", "ldf"), ("weibull", "ldf"), ("loglogistic", "cape-cod")])
def test_estimates_and_standard_errors(curve, method):
    paid = np.diff(matrix_of(GENINS), axis=1, prepend=0) / 1e6
    known, ages = ~np.isnan(paid), np.append(0, 12 * np.arange(1, 21) - 6)
    volume = 10 + 0.4 * np.arange(10) if method == "cape-cod" else np.ones(10)

    def means(values):
        power = (ages / values[1]) ** values[0]
        growth = power / (1 + power) if curve == "loglogistic" else 1 - np.exp(-power)
        return np.outer(values[2:] * volume, np.diff(growth))

    def loss(values):
        mean = means(values)[:, :10][known]
        return np.sum(mean - paid[known] * np.log(mean))

    start = np.array([1.4, 48, *([0.6] if method == "cape-cod" else [6] * 10)])
    best = np.exp(optimize.minimize(lambda logs: loss(np.exp(logs)), np.log(start), jac="3-point", tol=1e-10).x)
    steps, ahead = np.diag(best * 1e-4), np.add.outer(range(10), range(20)) > 9
    hessian = (
        np.array(
            [
                [loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b) for a in steps]
                for b in steps
            ]
        )
        / 4
    )
    slope = np.array([means(best + step)[ahead].sum() - means(best - step)[ahead].sum() for step in steps]) / 2
    fitted, reserve = means(best)[:, :10][known], means(best)[ahead].sum()
    scale = np.sum((paid[known] - fitted) ** 2 / fitted) / (55 - len(best))
    expected = [reserve, np.sqrt(scale * reserve), np.sqrt(scale * slope @ np.linalg.solve(hessian, slope))]
    found = total("clark", GENINS, curve=curve, method=method, last_lag=20)
    np.testing.assert_allclose(
        found[["reserve", "process_sd", "parameter_sd"]].to_numpy(float) / 1e6, expected, rtol=1e-3
    )


def test_an_endless_tail_warns_and_a_lag_in_months_ends_it():
    assert warned(fit("clark", GENINS, CUMULATIVE), "settings.last_lag")
    months = GENINS.eval("development = 12 * development")
    assert total("clark", months, last_lag=240)["reserve"] == total("clark", GENINS, last_lag=20)["reserve"]
    assert "settings.last_lag" in refusal("clark", months, CUMULATIVE, settings={"last_lag": 20})


def test_patterns_that_the_curve_cannot_follow():
    noise = np.random.default_rng(1).gamma(200, 1 / 200, (10, 10))
    stops = cells(upper((noise * [100, 90, 80, 70, 60, 1, 1, 1, 1, 1]).cumsum(axis=1)))
    assert warned(fit("clark", stops, CUMULATIVE), "does not fit")
    assert "settings.curve" in refusal("clark", cells(upper((noise * 1.5 ** np.arange(10)).cumsum(axis=1))), CUMULATIVE)
