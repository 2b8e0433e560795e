import subprocess
import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from credibility.books import COUNTS, book, gamma_book, held
from credrun.credibility.gamma_groups import interpolation
from credrun.credibility.gamma_groups.shared import Shared
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.rating import compound_poisson
from credrun.credibility.rating.persistence import Persistence
from helpers import SPECS, assert_within_mcse, fit, refusal, row, warned

UNCAPPED = {"cap": "none"}


@pytest.mark.parametrize("power", [1.05, 1.3, 1.6, 1.95])
@pytest.mark.parametrize("claims", [0.01, 0.9, 7.0, 400.0])
def test_the_law_is_a_poisson_mixture_of_gammas(power, claims):
    shape, count = (2 - power) / (power - 1), np.arange(1, 2000)
    chances, sums = stats.poisson.pmf(count, claims), stats.gamma(count * shape, scale=1 / (claims * shape))
    found = compound_poisson.log_density_at_mean(np.array([claims]), np.array([shape]))
    assert found[0] == pytest.approx(special.logsumexp(sums.logpdf(1), b=chances), abs=1e-6)
    for multiple in (0.8, 1 + 4 / claims**0.5):
        found = compound_poisson.chance_above(np.array([multiple]), np.array([claims]), power)
        assert found[0] == pytest.approx(chances @ sums.sf(multiple), rel=1e-4)


@pytest.mark.parametrize(
    ("cv", "power", "weight", "mean"),
    [(0.7, 1.5, 3, 0), (2.5, 1.8, 1, 0), (0.02, 1.2, 5, 9), (1, 1.6, 0.1, 500), (1, 1.4, 1e4, 2), (2, 1.9, 2, 1e-3)],
)
def test_a_group_s_posterior_matches_a_fine_grid(cv, power, weight, mean):
    found = Posteriors(Shared(*np.array([1.3, cv, 2.0, power])[:, None, None]), np.array([weight]), np.array([mean]))
    logs = np.linspace(-150, 8, 400_001)
    theta = np.exp(logs)
    deviance = compound_poisson.unit_deviance(mean, theta, power)
    density = np.exp(-weight * deviance / 4) * stats.gamma.pdf(theta, cv**-2, scale=1.3 * cv**2) * theta
    below = integrate.cumulative_trapezoid(density, logs, initial=0)
    assert found.log_evidence.item() == pytest.approx(np.log(below[-1]), abs=1e-4)
    assert found.mean.item() == pytest.approx(np.average(theta, weights=density), rel=2e-4)
    levels = np.array([0.025, 0.5, 0.975])
    chances = [found.chance_below(np.array([end])).item() for end in np.interp(levels, below / below[-1], theta)]
    np.testing.assert_allclose(chances, levels, atol=1e-3)


def test_the_premiums_match_a_brute_force_grid():
    """With a tariff, only cv and the variance within groups are shared. Their evidence is tested on its own."""
    frame = gamma_book(8, seed=3, mean=1.0, periods=4, phi=1.0)[0].assign(tariff=1.0)
    priors = {"cv": {"family": "gamma", "shape": 2, "rate": 2}}
    result = fit("tweedie", frame, {"columns": {"manual": "tariff"}}, settings=UNCAPPED | {"power": 1.5}, priors=priors)
    weight, level = frame["exposure"].to_numpy(), frame["loss"].sum() / frame["exposure"].sum()
    evidence = Persistence(frame["group"].to_numpy(), weight, frame["loss"].to_numpy() / weight / level, 1 / level)
    theta, cvs, (within, error) = np.geomspace(1e-9, 30, 1500), np.geomspace(0.02, 4, 60), evidence.scatter
    of_cv = np.exp(evidence.log_likelihood(np.log(cvs))) * stats.gamma.pdf(cvs, 2, scale=0.5) * cvs
    totals = frame.groupby("group").sum()
    exposure, loss, posterior = totals[["exposure"]].to_numpy(), totals[["loss"]].to_numpy(), 0
    for (cv, mass), z in product(zip(cvs, of_cv, strict=True), np.linspace(-4, 4, 17)):
        phi = level**2 * within * np.exp(z * error) / (cv**3 * special.poch(cv**-2, 1.5))
        logs = (np.log(theta) - theta) / cv**2 - 2 * (exposure * theta**0.5 + loss / theta**0.5) / phi
        posterior += mass * stats.norm.pdf(z) * special.softmax(logs, axis=1)
    posterior /= posterior.sum(axis=1, keepdims=True)
    below, premiums = posterior.cumsum(axis=1) - posterior / 2, result["premiums"]
    np.testing.assert_allclose(premiums["premium"], posterior @ theta, rtol=2e-3)
    for column, chance in (("lower", 0.025), ("upper", 0.975)):
        np.testing.assert_allclose(premiums[column], [np.interp(chance, own, theta) for own in below], rtol=0.01)


def lognormal_book(rng, risk, periods=3, frequency=0.15, size=1.0):
    group, period = np.indices((len(risk), periods)).reshape(2, -1)
    claims = rng.poisson(frequency * risk[group])
    loss = np.bincount(np.repeat(np.arange(len(group)), claims), rng.lognormal(-1.125, 1.5, claims.sum()), len(group))
    return pd.DataFrame(
        {"group": group, "period": period, "claims": claims, "loss": loss * (size * np.ones(len(risk)))[group]}
    )


def test_the_size_of_a_claim_is_no_difference_between_identical_policies():
    frame = lognormal_book(np.random.default_rng(0), np.ones(3000))
    frame.loc[10, ["claims", "loss"]] = 1, 60
    for columns in ({}, {"count": "claims"}):
        premium = fit("tweedie", frame, {"columns": columns})["premiums"]["premium"] / frame["loss"].mean()
        assert np.sqrt(np.mean((premium - 1) ** 2)) < 0.15 and abs(premium[3] - 1) < 0.35


def test_shuffling_the_policies_between_years_removes_their_differences():
    rng = np.random.default_rng(0)
    frame = lognormal_book(rng, rng.gamma(1, 1, 1000), periods=5, frequency=0.5)
    shuffled = frame.assign(group=frame.groupby("period")["group"].transform(rng.permutation))
    real, none = (row(fit("tweedie", own)["parameters"], parameter="cv") for own in (frame, shuffled))
    assert abs(real["estimate"] - 1) < 4 * real["sd"] and none["estimate"] < min(3 * none["sd"], 0.4)


def test_counts_sharpen_the_premiums_and_a_tariff_of_sizes_is_not_read_as_frequency():
    rng = np.random.default_rng(0)
    risk, size = rng.gamma(2, 0.5, 1000), np.repeat([1.0, 5.0], 500)
    frame = lognormal_book(rng, risk, frequency=0.5, size=size).assign(tariff=np.repeat(0.5 * size, 3))
    plain, counted = (
        fit("tweedie", frame, {"columns": {"manual": "tariff"} | more}) for more in ({}, {"count": "claims"})
    )
    gains = (plain["premiums"]["relativity"] - risk) ** 2 - (counted["premiums"]["relativity"] - risk) ** 2
    assert gains.mean() > 2 * gains.sem()
    found = row(counted["parameters"], parameter="frequency_cv")
    assert abs(found["estimate"] - 0.5**0.5) < 4 * found["sd"]
    assert held(counted["premiums"], 0.5 * risk * size) > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 1000)
    assert "a loss, but its claim count is 0" in refusal(
        "tweedie", frame.assign(claims=0), {"columns": {"count": "claims"}}
    )


def test_a_few_negative_amounts_are_set_against_losses_and_the_book_still_adds_up():
    frame = gamma_book(60)[0]
    clean = frame.groupby("group")["loss"].transform("sum").eq(0).idxmax()
    frame.loc[[frame["loss"].idxmax() // 5 * 5, clean], "loss"] = -0.5
    result = fit("tweedie", frame, settings=UNCAPPED)
    table = result["premiums"]
    assert table["lower"].gt(0).all() and any("2 negative amounts" in note for note in result.notes)
    assert table["premium"] @ table["exposure"] == pytest.approx(frame["loss"].sum(), rel=1e-5)


@pytest.mark.parametrize("cap", ["none", 0.99])
def test_premiums_are_positive_and_add_up_and_a_large_loss_is_flagged(cap):
    frame = gamma_book(60)[0]
    frame.loc[7, "loss"] = 80
    result = fit("tweedie", frame, settings={"cap": cap})
    table, outliers = result["premiums"], result["outliers"]
    assert ((table["lower"] > 0) & (table["lower"] < table["premium"]) & (table["premium"] < table["upper"])).all()
    assert table["premium"] @ table["exposure"] == pytest.approx(frame["loss"].sum(), rel=1e-5)
    assert outliers["tail"].idxmin() == 7 and outliers["flagged"][7]
    assert warned(result, "settings.cap: 0.99") == (cap == "none")


def test_beyond_the_cap_a_loss_falls_on_all_groups_alike():
    frame = gamma_book(60)[0]
    smaller, larger = (fit("tweedie", frame.assign(loss=frame["loss"].mask(frame.index == 7, at))) for at in (100, 200))
    rise = larger["premiums"]["premium"] - smaller["premiums"]["premium"]
    np.testing.assert_allclose(rise, 100 / frame["exposure"].sum(), rtol=0.1)
    assert warned(larger, "The cap takes off")


def test_on_its_own_data_the_cap_cuts_its_stated_share_and_the_parameters_are_found():
    result = fit("tweedie", gamma_book(500, power=1.6, phi=3.0)[0])
    losses = result["outliers"].dropna(subset="tail")
    assert ((losses["excess"] > 0) == (losses["tail"] < 0.01)).mean() > 0.998
    assert_within_mcse(np.mean(losses["excess"] > 0), 0.01, np.sqrt(0.01 * 0.99 / len(losses)))
    for name, value in {"collective": 0.4, "cv": 0.7, "phi": 3.0, "power": 1.6}.items():
        found = row(result["parameters"], parameter=name)
        assert abs(found["estimate"] - value) < 4 * found["sd"], name
    assert not result.warnings


def test_the_lattice_of_a_large_book_changes_nothing_that_matters(monkeypatch):
    frame = gamma_book(400, periods=2, mean=3.0, cv=0.3, phi=0.3)[0]
    frame["exposure"], frame["loss"] = frame["exposure"] ** 0.5, frame["loss"] / frame["exposure"] ** 0.5
    totals = frame.groupby("group").sum()
    assert (
        len(interpolation.points_for(totals["exposure"].values, (totals["loss"] / totals["exposure"]).values).mean)
        < 300
    )
    models = {"tweedie": ({}, UNCAPPED), "poisson-gamma": (COUNTS, {})}
    fast = {model: fit(model, frame, data, settings=settings) for model, (data, settings) in models.items()}

    def unchanged(axes, step):
        return axes, np.arange(len(axes[0]))[:, None], np.ones((len(axes[0]), 1))

    monkeypatch.setattr(interpolation, "_lattice", unchanged)
    for model, (data, settings) in models.items():
        exact, columns = fit(model, frame, data, settings=settings), ["premium", "sd", "lower", "upper", "credibility"]
        np.testing.assert_allclose(fast[model]["premiums"][columns], exact["premiums"][columns], rtol=1e-3)


def test_a_power_that_the_data_reject_is_warned_of():
    frame = gamma_book(40)[0]
    assert warned(fit("tweedie", frame, settings={"power": 1.95}), "settings.power: estimate")
    assert not fit("tweedie", frame, settings={"power": 1.5}).warnings


@pytest.mark.parametrize(("model", "columns"), [("tweedie", {}), ("poisson-gamma", {"loss": "claims"})])
def test_a_trend_is_warned_of_and_an_index_cures_it(model, columns):
    frame, theta = gamma_book(100, mean=20, growth=1.15, phi=1.0)
    plain = fit(model, frame, {"columns": columns})
    indexed = fit(model, frame, {"columns": columns | {"manual": "index"}, "rebase_manual": True})
    assert warned(plain, "moves between periods")
    assert np.median(plain["premiums"]["premium"] / theta) < 0.85
    assert not indexed.warnings and held(indexed["premiums"], theta) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 100)


@pytest.mark.parametrize(("model", "columns"), [("tweedie", {}), ("poisson-gamma", {"loss": "claims"})])
def test_a_group_of_another_kind_is_warned_of_and_a_tariff_cures_it(model, columns):
    theta = np.append(np.full(2, 10.0), np.ones(98))
    frame = book(theta, np.random.default_rng(0), phi=1.0).assign(kind=np.repeat(theta, 5))
    plain, told = (fit(model, frame, {"columns": columns | more}) for more in ({}, {"manual": "kind"}))
    assert warned(plain, "losses are far above the rest") and not told.warnings
    assert np.sum((told["premiums"]["premium"] - theta) ** 2) < np.sum((plain["premiums"]["premium"] - theta) ** 2)


def test_unsuitable_data_get_a_cure():
    frame = gamma_book(20)[0]
    message = refusal("tweedie", frame.assign(loss=frame["loss"].mask(frame.index == 3, -100)))
    assert "row 4" in message and "buhlmann-straub" in message
    assert "0 rows with a loss" in refusal("tweedie", frame.assign(loss=0))
    assert "only one period" in refusal("tweedie", frame.query("period == 1"))
    assert "1.01 to 1.99" in refusal("tweedie", frame, settings={"power": 2})
    assert warned(fit("tweedie", frame.assign(loss=500 * frame["claims"])), "poisson-gamma")


def test_the_quadrature_models_import_nothing_heavy(tmp_path):
    script = f"""
import sys
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import read_document
from credrun.spec.load import validate
from pathlib import Path
for name in ("tweedie", "poisson-gamma", "buhlmann-straub"):
    plan = make_plan(validate(read_document(Path({str(SPECS)!r}, name + ".yaml"))))
    assert [outcome.status for outcome in LocalRunner()(plan.tasks(), 1)] == ["ok"]
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "credrun.credibility.models.tweedie.model" in loaded and {"numba", "scipy.stats"}.isdisjoint(loaded)
