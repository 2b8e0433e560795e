import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from credibility.books import gamma_book
from credrun.credibility.models.student_ep import tables
from helpers import SWISS, assert_within_mcse, cli, fit, mean_and_mcse, refusal, row, sample, warned


def by_quadrature(frame, alpha, beta, priors):
    """Posterior means on a grid over mu, sigma and tau, with each theta integrated on a grid of its own."""
    law = stats.gennorm(2 / beta)
    scores = law.ppf((np.arange(400) + 0.5) / 400) / law.std()
    mu, sigma, tau = np.linspace(0, 2, 31), np.geomspace(0.5, 7, 31), np.linspace(0.02, 1.8, 45)
    theta = mu[:, None, None] + tau[:, None] * scores
    fine = np.linspace(theta.min(), theta.max(), 8000)
    log = np.log(sigma)[:, None, None] + priors(mu[:, None], sigma[:, None, None], tau)
    thetas = []
    for _, own in frame.groupby("category"):
        scale = sigma[:, None, None] / np.sqrt(own["sum_insured_kchf"].to_numpy() / 1e6)
        density = stats.t.pdf(own["intensity_permille"].to_numpy(), alpha, fine[:, None], scale).prod(axis=2)
        likelihood = np.array([np.interp(theta, fine, curve) for curve in density])
        log = log + np.log(likelihood.mean(axis=3) + 1e-300)
        thetas.append((likelihood * theta).mean(axis=3) / (likelihood.mean(axis=3) + 1e-300))
    weight = special.softmax(log)
    return [np.sum(weight * values) for values in (mu[:, None], sigma[:, None, None], tau, *thetas)]


@pytest.mark.parametrize(("alpha", "beta"), [(5, 1.5), (1.5, 0.5), (np.inf, 2)])
def test_the_swiss_posterior_against_quadrature(alpha, beta):
    priors = {
        "mu": {"family": "normal", "mean": 1, "sd": 0.25},
        "sigma2": {"family": "inverse-gamma", "shape": 2, "scale": 10},
        "tau": {"family": "gamma", "shape": 3, "rate": 10},
    }

    def log_prior(mu, sigma, tau):
        return (
            stats.norm.logpdf(mu, 1, 0.25)
            + stats.invgamma.logpdf(sigma**2, 2, scale=10)
            + np.log(sigma)
            + stats.gamma.logpdf(tau, 3, scale=0.1)
        )

    swiss = sample("swiss_fire")
    result = fit(
        "student-ep", swiss, SWISS, settings={"alpha": alpha, "beta": beta}, priors=priors, sampler={"draws": 3000}
    )
    found = pd.concat([result["parameters"].head(3), result["premiums"].rename(columns={"premium": "estimate"})])
    assert_within_mcse(found["estimate"], by_quadrature(swiss, alpha, beta, log_prior), found["mcse"])


def test_the_outlier_scores_and_deviance_follow_from_the_draws():
    swiss = sample("swiss_fire")
    result = fit("student-ep", swiss, SWISS, output={"draws": True})
    draws, rng = result["draws"], np.random.default_rng(1)
    theta = draws[[f"theta[{group}]" for group in swiss["category"]]].to_numpy()
    scale = draws[["sigma"]].to_numpy() / np.sqrt(swiss["sum_insured_kchf"].to_numpy() / 1e6)
    z = (swiss["intensity_permille"].to_numpy() - theta) / scale
    assert_within_mcse(result["outliers"]["lambda"], *mean_and_mcse(rng.gamma(3, 2 / (5 + z**2))))
    assert result["criteria"]["mean_deviance"][0] == pytest.approx(
        -2 * np.sum(stats.t.logpdf(z, 5) - np.log(scale)) / len(z)
    )
    c0 = special.gamma(2.25) / special.gamma(0.75)
    distance = np.abs(theta[:, ::5] - draws[["mu"]].to_numpy()) / draws[["tau"]].to_numpy()
    u = (np.sqrt(2 * c0) * distance) ** (4 / 3) + rng.exponential(2 ** (2 / 3), distance.shape)
    assert_within_mcse(result["group_outliers"]["u"], *mean_and_mcse(u))
    assert_within_mcse(0.75, *mean_and_mcse(u < result["group_outliers"]["u_q75"].to_numpy()))
    assert result["outliers"].query("flagged")[["group", "period"]].to_numpy().tolist() == [["2", "4"], ["4", "5"]]


@pytest.mark.parametrize(
    "settings", [{}, {"alpha": "estimate", "beta": "estimate"}, {"alpha": 1, "beta": 0.25}, {"alpha": "inf", "beta": 1}]
)
def test_it_converges_on_nine_groups_and_balances(settings):
    result = fit("student-ep", sample("swiss_fire"), SWISS, settings=settings)
    premiums = result["premiums"]
    assert result.status == "ok"
    assert premiums["exposure"] @ premiums["balanced"] == pytest.approx(premiums["exposure"] @ premiums["observed"])
    assert premiums.eval("lower < premium < upper").all()


def test_a_far_group_is_flagged():
    rng = np.random.default_rng(1)
    group, period = np.indices((15, 5)).reshape(2, -1)
    ratio = np.append(rng.uniform(9, 11, 14), 30)[group] + rng.normal(0, 0.5, 75)
    result = fit("student-ep", pd.DataFrame({"group": group, "period": period, "ratio": ratio}))
    assert result["group_outliers"].query("flagged")["group"].tolist() == ["14"]


def test_the_improper_prior_is_allowed_and_warns_when_tau_collapses():
    rng = np.random.default_rng(1)
    group, period = np.indices((5, 4)).reshape(2, -1)
    frame = pd.DataFrame({"group": group, "period": period, "ratio": rng.normal(10, 1, 20)})
    result = fit("student-ep", frame, priors={"tau2": {"family": "inverse-gamma", "shape": 0, "scale": 0}})
    assert warned(result, "improper at 0") and not warned(fit("student-ep", frame), "improper")


def test_mostly_zero_ratios_under_heavy_tails_are_refused():
    group, period = np.indices((10, 8)).reshape(2, -1)
    frame = pd.DataFrame({"group": group, "period": period, "ratio": np.where(period == 3, 1.0 + group, 0)})
    assert "drives sigma to 0" in refusal("student-ep", frame, settings={"alpha": 3})
    assert row(fit("student-ep", frame, settings={"alpha": "inf"})["parameters"], parameter="sigma")["estimate"] > 1


def validated(folder, frame, expect, **settings):
    frame.to_csv(folder / "data.csv", index=False)
    (folder / "spec.yaml").write_text(
        json.dumps({"model": "student-ep", "data": {"path": "data.csv"}, "settings": settings})
    )
    return cli("validate", folder / "spec.yaml", expect=expect).stderr


def test_validate_sends_a_book_of_zeros_to_a_model_that_suits_it(tmp_path):
    assert "Use tweedie" in validated(tmp_path, gamma_book(100)[0], 0)
    # Within groups these zeros are too few to make sigma collapse; across groups they are not.
    counts = pd.DataFrame({"group": np.arange(500) // 5, "period": np.arange(500) % 5})
    counts["loss"] = ((counts["period"] == 0) & (counts["group"] < 70)).astype(int)
    message = " ".join(validated(tmp_path, counts, 2).split())
    assert "86% of the ratios are 0" in message and "poisson-gamma" in message
    assert fit("poisson-gamma", counts)["premiums"]["premium"].mean() == pytest.approx(0.14, rel=0.01)
    assert "tweedie" in refusal("student-ep", gamma_book(100, mean=0.2)[0], settings={"alpha": "estimate"})


@pytest.mark.parametrize("factor", [1e4, 1e9])
def test_one_wild_ratio_does_not_spoil_the_warm_up(factor):
    rng = np.random.default_rng(1)
    group, period = np.indices((80, 5)).reshape(2, -1)
    ratio = rng.normal(10, 1.3, 80)[group] + rng.standard_t(3, 400)
    frame = pd.DataFrame({"group": group, "period": period, "ratio": ratio * np.append(factor, np.ones(399))})
    result = fit("student-ep", frame, settings={"alpha": 3}, sampler={"max_draws": 2000})
    assert result.status == "ok" and 0.9 < row(result["parameters"], parameter="tau")["estimate"] < 1.6


def test_long_and_short_groups_against_the_normal_closed_form():
    counts, rng = np.array([1, 2, 9, 10, 11, 23, 64, 200]), np.random.default_rng(1)
    group = np.repeat(np.arange(len(counts)), counts)
    frame = pd.DataFrame({"group": group, "period": np.concatenate([*map(np.arange, counts)])})
    frame["exposure"] = rng.lognormal(0, 0.5, len(frame))
    frame["ratio"] = rng.normal(10, 1, len(counts))[group] + 3 * rng.normal(size=len(frame)) / frame["exposure"] ** 0.5
    known = {"mu": 10, "sigma": 3, "tau": 1}
    priors = {name: {"family": "uniform", "lower": at, "upper": at + 1e-6} for name, at in known.items()}
    weight, total = (np.bincount(group, frame["exposure"] * values) for values in (1, frame["ratio"]))
    for alpha in ("inf", 1e6):
        premiums = fit("student-ep", frame, settings={"alpha": alpha, "beta": 1}, priors=priors)["premiums"]
        assert_within_mcse(premiums["premium"], (total + 9 * 10) / (weight + 9), premiums["mcse"])


def test_a_large_book_s_criteria_from_fewer_draws_equal_those_from_all(monkeypatch):
    rng = np.random.default_rng(1)
    group, period = np.indices((120, 4)).reshape(2, -1)
    frame = pd.DataFrame(
        {"group": group, "period": period, "ratio": rng.normal(9, 2, 120)[group] + rng.normal(size=480)}
    )
    frame.loc[0, "ratio"] += 9
    whole = [fit("student-ep", frame, settings={"alpha": "inf"}, sampler={"seed": seed}) for seed in range(1, 9)]
    whole = pd.concat([result["criteria"] for result in whole])
    monkeypatch.setattr(tables, "_LARGE_BOOK", 100)
    found = fit("student-ep", frame, settings={"alpha": "inf"})["criteria"].loc[0]
    for name in ("mean_deviance", "waic", "elpd_loo"):
        # Half of the draws have at most root 2 times the error.
        assert_within_mcse(found[name], whole[name].mean(), 2**0.5 * whole[name].std())
        assert found[name] != whole[name].iloc[0]
    assert found["high_pareto_k"] == whole["high_pareto_k"].iloc[0] > 0
