import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from credibility.books import COUNTS, gamma_book
from helpers import backtest, fit, refusal, row, warned

LIKELIEST = {"estimator": "maximum-likelihood"}


def totals(frame):
    return frame.groupby("group")[["claims", "exposure"]].sum().to_numpy().T


def log_likelihood(count, exposure, mean, shape):
    return stats.nbinom.logpmf(count, shape, shape / (shape + mean * exposure)).sum(axis=-1)


def test_maximum_likelihood_matches_scipy_s_and_needs_no_period():
    frame = gamma_book(49, mean=4, periods=1)[0].drop(columns="period")
    count, exposure = totals(frame)
    best = optimize.minimize(
        lambda logs: -log_likelihood(count, exposure, *np.exp(logs)), [1, 1], method="Nelder-Mead", tol=1e-10
    )
    mean, shape = np.exp(best.x)
    posterior = stats.gamma(shape + count, scale=1 / (shape / mean + exposure))
    table = fit("poisson-gamma", frame, COUNTS, settings=LIKELIEST)["premiums"]
    np.testing.assert_allclose(table["premium"], posterior.mean(), rtol=2e-5)
    np.testing.assert_allclose(table[["lower", "upper"]].T, posterior.interval(0.95), rtol=1e-4)


@pytest.mark.parametrize("groups", [4, 30])
def test_the_posterior_matches_a_brute_force_grid(groups):
    frame = gamma_book(groups, mean=1.0)[0]
    count, exposure = np.append(totals(frame), [[0], [0]], axis=1)
    mean, cv = (axis.reshape(-1, 1) for axis in np.meshgrid(np.geomspace(0.02, 50, 120), np.geomspace(1e-3, 20, 100)))
    prior = stats.norm.pdf(np.log(mean * exposure.sum() / count.sum())) * stats.gamma.pdf(cv, 2, scale=0.5) * cv
    mass = np.exp(log_likelihood(count, exposure, mean, cv**-2)) * prior[:, 0]
    mass /= mass.sum()
    posterior = stats.gamma(cv**-2 + count, scale=1 / (cv**-2 / mean + exposure))
    new = pd.DataFrame({"group": [groups], "period": 6, "exposure": 0, "claims": 0})
    table = fit("poisson-gamma", pd.concat([frame, new]), COUNTS)["premiums"]
    np.testing.assert_allclose(table["premium"], mass @ posterior.mean(), rtol=2e-3)
    np.testing.assert_allclose(mass @ posterior.cdf(table["lower"]), 0.025, atol=1e-3)
    np.testing.assert_allclose(mass @ posterior.cdf(table["upper"]), 0.975, atol=1e-3)


def test_per_the_unit_and_a_stored_frequency_only_rescale():
    frame = gamma_book(20, mean=2)[0]
    plain = fit("poisson-gamma", frame, COUNTS)["premiums"]["premium"]
    scaled = fit("poisson-gamma", frame, COUNTS | {"per": 100, "exposure_unit": 7})["premiums"]["premium"]
    np.testing.assert_allclose(scaled, 100 * plain, rtol=1e-8)
    rates = frame.assign(ratio=(frame["claims"] / frame["exposure"]).round(4)).drop(columns="loss")
    np.testing.assert_allclose(fit("poisson-gamma", rates)["premiums"]["premium"], plain, rtol=1e-3)


def test_groups_that_differ_less_than_by_chance_get_no_false_certainty():
    frame = pd.DataFrame({"group": range(10), "exposure": 10, "claims": [4, 5] * 5})
    result = fit("poisson-gamma", frame, COUNTS, settings=LIKELIEST)
    assert result["premiums"]["premium"].tolist() == pytest.approx([0.45] * 10)
    assert result["premiums"]["lower"].isna().all() and warned(result, "estimator: bayes")
    assert row(result["parameters"], parameter="cv")["estimate"] == 0
    assert fit("poisson-gamma", frame, COUNTS)["premiums"]["lower"].lt(0.35).all()


def test_clustered_claims_are_warned_of_and_buhlmann_straub_does_better():
    frame, theta = gamma_book(400, cv=0.3)
    assert not fit("poisson-gamma", frame, COUNTS).warnings
    fits = [
        fit(model, frame.assign(claims=4 * frame["claims"]), COUNTS) for model in ("poisson-gamma", "buhlmann-straub")
    ]
    assert warned(fits[0], "times as much as Poisson counts")
    poisson, linear = (np.mean((result["premiums"]["premium"] - 4 * theta) ** 2) for result in fits)
    assert linear < poisson / 1.5


def test_what_is_not_a_count_is_refused(tmp_path):
    frame = gamma_book(10)[0]
    assert "For amounts, use tweedie" in refusal("poisson-gamma", frame)
    assert "whole counts" in refusal("poisson-gamma", frame.assign(claims=-1), COUNTS)
    assert "no claim at all" in refusal("poisson-gamma", frame.assign(claims=0), COUNTS)
    assert "data.columns.period" in refusal("poisson-gamma", frame.drop(columns="period"), COUNTS)
    with pytest.raises(Exception, match="needs periods"):
        backtest(tmp_path, "poisson-gamma", frame.query("period == 1").drop(columns="period"), 1, COUNTS)
