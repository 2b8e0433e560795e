"""R-hat, ESS, MCSE and PSIS against arviz-stats, and the criteria against closed forms."""

import numpy as np
import pytest
from scipy import signal, special, stats

from credrun.mcmc import diagnostics
from credrun.mcmc.criteria import Criteria, leave_one_out
from credrun.numerics.quantiles import quantile_column, quantile_level, quantiles, sorting_order


@pytest.fixture
def array_stats():
    return pytest.importorskip("arviz_stats.base", reason="it needs a later numpy than the floor").array_stats


@pytest.fixture(params=[1000, 301])
def draws(request):
    noise = np.random.default_rng(1).normal(size=(7, 4, request.param))
    series = [signal.lfilter([1], [1, -rho], one) for rho, one in zip((0, 0.5, 0.95, -0.4), noise, strict=False)]
    shifted, widened = noise[4] + np.arange(4)[:, None] / 4, noise[5] * np.arange(1, 5)[:, None]
    return np.array([*series, shifted, widened, np.round(noise[6]), np.exp(3 * series[1])])


def test_rhat_ess_and_mcse_equal_arviz(draws, array_stats):
    rhat, ess = diagnostics.rhat_and_bulk_ess(draws)
    np.testing.assert_allclose(rhat, array_stats.rhat(draws, method="rank"), rtol=1e-9)
    np.testing.assert_allclose(ess, array_stats.ess(draws, method="bulk"), rtol=1e-6)
    np.testing.assert_allclose(diagnostics.mean_mcse(draws), array_stats.mcse(draws, method="mean"), rtol=1e-6)
    np.testing.assert_allclose(
        diagnostics.tail_ess(draws), array_stats.ess(draws, method="tail", prob=(0.05, 0.95)), rtol=1e-6
    )


def test_the_median_mcse_is_the_spread_of_medians():
    noise = np.random.default_rng(1).normal(size=(400, 4, 500))
    draws = np.exp(signal.lfilter([1], [1, -0.6], noise))
    assert diagnostics.median_mcse(draws).mean() == pytest.approx(
        np.median(draws, axis=(1, 2)).std(), rel=4 / np.sqrt(800)
    )


def test_undefined_diagnostics_are_missing():
    assert np.isnan(diagnostics.rhat_and_bulk_ess(np.full((1, 4, 100), 0.1))).all()
    rhat, ess = diagnostics.rhat_and_bulk_ess(np.random.default_rng(1).normal(size=(1, 1, 500)))
    assert np.isnan(rhat[0]) and ess[0] > 300


def test_chains_stuck_at_different_values_fail():
    rhat, _ = diagnostics.rhat_and_bulk_ess(np.repeat([[[1.0], [2.0], [1.0], [2.0]]], 100, axis=2))
    assert rhat[0] > 2


def test_pareto_smoothing_equals_arviz(array_stats):
    theta = np.random.default_rng(1).normal(size=4000)
    log_likelihood = stats.norm.logpdf(np.array([[0.0], [1], [4], [9]]), theta, np.array([[3], [2], [1.5], [1]]))
    elpd, pareto_k = leave_one_out(log_likelihood.copy())
    weights, expected_k = array_stats.psislw(log_likelihood)
    np.testing.assert_allclose(pareto_k, expected_k, atol=1e-6)
    np.testing.assert_allclose(
        elpd, special.logsumexp(weights + log_likelihood, axis=1) - special.logsumexp(weights, axis=1), atol=1e-6
    )


def test_criteria_of_a_normal_mean():
    y = np.random.default_rng(1).normal(size=30)
    theta = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, y.mean(), 30**-0.5)
    criteria = Criteria()
    for part in np.split(y, 3):
        criteria.add(stats.norm.logpdf(part[:, None], theta))
    best = stats.norm.logpdf(y, y.mean()).sum()
    table = criteria.table(best, best, pytest.fail)
    assert table["mean_deviance"] == pytest.approx(-2 * best + 1, abs=0.01)
    assert table["dic"] == pytest.approx(-2 * best + 2, abs=0.01)
    assert table["elpd_loo"] == pytest.approx(
        stats.norm.logpdf(y, (y.sum() - y) / 29, np.sqrt(30 / 29)).sum(), abs=0.01
    )
    penalty = np.sum((y - y.mean()) ** 2 / 30 + 0.5 / 30**2)
    assert table["waic"] == pytest.approx(
        -2 * (stats.norm.logpdf(y, y.mean(), np.sqrt(31 / 30)).sum() - penalty), abs=0.01
    )


def test_quantiles_pass_through_overflow():
    assert quantiles(np.array([1, 2, 3, np.inf, np.inf]), [0.125, 0.5, 0.6, 0.9]).tolist() == [1.5, 3, np.inf, np.inf]


@pytest.mark.parametrize(("level", "column"), [(0.5, "q50"), (0.995, "q99_5"), (0.07, "q7"), (0.001, "q0_1")])
def test_quantile_columns(level, column):
    assert quantile_column(level) == column
    assert quantile_level(column) == pytest.approx(level)


@pytest.mark.parametrize("spread", [10, 60, 150])
def test_pareto_smoothing_of_wild_weights_equals_arviz(array_stats, spread):
    log_likelihood = spread * np.random.default_rng(1).normal(size=(6, 4000))
    elpd, pareto_k = leave_one_out(log_likelihood.copy())
    weights, _ = array_stats.psislw(log_likelihood)
    expected = special.logsumexp(weights + log_likelihood, axis=1) - special.logsumexp(weights, axis=1)
    np.testing.assert_allclose(elpd, expected, rtol=1e-6)
    assert (pareto_k > 1).all()


@pytest.mark.parametrize(
    "spoil", [np.exp, np.round, np.zeros_like, lambda x: 1 / np.round(x), lambda x: 1e308 * np.tanh(x) * np.sqrt(x + 9)]
)
def test_the_sorting_order_sorts(spoil):
    with np.errstate(all="ignore"):
        values = spoil(5 * np.random.default_rng(1).normal(size=3001))
    order = sorting_order(values)
    np.testing.assert_array_equal([np.sort(order), values[order]], [np.arange(3001), np.sort(values)])
