"""A layer's yearly loss, against Panjer's recursion and against simulation from the draws."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.yearly_loss import moments, predictive_quantiles
from extremes.records import BRIEF, DANISH, simulated, year_of
from helpers import assert_within_mcse, fit, row, warned

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def panjer(rate, law, layer, step, points):
    """The chances of the year's total at multiples of `step`, with each loss rounded to the nearest."""
    edges = step * (np.arange(points) + 0.5)
    above = np.where(edges < layer.get("limit", np.inf), law.sf(layer["attachment"] + edges), 0)
    weighted, chances = -rate * np.diff(above) * np.arange(1, points), np.zeros(points)
    chances[0] = np.exp(-rate * above[0])
    for at in range(1, points):
        chances[at] = weighted[:at] @ chances[at - 1 :: -1] / at
    return step * np.arange(points), chances


@pytest.mark.parametrize(
    ("rate", "xi", "layer", "step"),
    [
        (10, 0.5, {"attachment": 20, "limit": 30, "aggregate_deductible": 17.3, "reinstatements": 2}, 0.1),
        (10, 0.0, {"attachment": 10, "aggregate_deductible": 60}, 0.1),
        (5, -0.3, {"attachment": 15, "limit": 1000, "reinstatements": 0}, 0.02),
        (5, 0.1, {"attachment": 15, "limit": 1e8, "aggregate_deductible": 5, "reinstatements": 1}, 0.1),
        (400, 0.4, {"attachment": 10, "limit": 10, "aggregate_deductible": 2000, "reinstatements": 50}, 0.25),
        (1e-5, 1.2, {"attachment": 100, "limit": 100, "aggregate_deductible": 50, "reinstatements": 1}, 0.1),
    ],
    ids=["working", "unlimited", "beyond the upper end", "very wide", "often hit", "remote"],
)
def test_at_fixed_parameters_against_panjer_s_recursion(rate, xi, layer, step):
    totals, chances = panjer(rate, stats.genpareto(xi, 10, 7), layer, step, 12_000 if rate > 100 else 6000)
    limit = layer.get("limit", np.inf)
    cover = (layer.get("reinstatements", np.inf) + 1) * limit
    paid = np.clip(totals - layer.get("aggregate_deductible", 0), 0, cover)
    account = Account([Tail(10.0, *np.array([[np.log(rate)], [np.log(7)], [xi], [0]]))])
    found = moments(account, Layer(**layer), 8192)
    assert [found.mean[0], found.square[0]] == pytest.approx([chances @ paid, chances @ paid**2], rel=1e-3)
    assert found.exhausted[0] == pytest.approx(chances[paid >= cover].sum(), rel=0.03, abs=1e-12)
    levels = [0.3, 0.5, 0.9, 0.995]
    expected = paid[np.searchsorted(np.cumsum(chances), levels)]
    assert predictive_quantiles(account, np.ones(1), Layer(**layer), levels) == pytest.approx(
        expected, rel=3e-3, abs=2 * step
    )


@pytest.mark.parametrize("rate_cv", [0, 0.5])
def test_the_whole_account_against_years_simulated_from_the_draws(rate_cv):
    frame = pd.concat([simulated(4, group="a"), simulated(2, 15, 0.2, seed=2, group="b")])
    terms = {"aggregate_deductible": 10, "reinstatements": 2, "reinstatement_rate": [0.5, 1]}
    layers = [{"attachment": 20, "limit": 30} | terms, {"attachment": 15, "limit": 200}]
    thresholds = {"a": 10, "b": 13}
    settings = {"threshold": thresholds, "years": 15, "layers": layers, "rate_cv": rate_cv, "return_periods": [20]}
    result = fit("point-process", frame, settings=settings | {"pooling": "severity"}, output={"draws": True})

    rng, count = np.random.default_rng(1), 120_000
    draws = result["draws"].iloc[np.arange(count) % len(result["draws"])]
    factor = rng.gamma(rate_cv**-2, rate_cv**2, count) if rate_cv else 1
    years, sizes = [], []
    for group, threshold in thresholds.items():
        rate, log_scale, xi = (draws[f"{name}[{group}]"].to_numpy() for name in ("rate", "log_scale", "xi"))
        years.append(own := np.repeat(np.arange(count), rng.poisson(rate * factor)))
        sizes.append(stats.genpareto.rvs(xi[own], threshold, np.exp(log_scale[own]), random_state=rng))
    years, sizes = np.concatenate(years), np.concatenate(sizes)

    def assert_mean(values, expected):
        assert_within_mcse(expected, values.mean(), values.std() / np.sqrt(count))

    def exceeded(size):
        return np.bincount(years, sizes > size, count) > 0

    assert_mean(exceeded(result["account_return_levels"]["predictive"][0]), 1 / 20)
    for layer, (_, found) in zip(layers, result["account_layers"].iterrows(), strict=True):
        paid = np.bincount(years, np.clip(sizes - layer["attachment"], 0, layer["limit"]), count)
        if "reinstatements" in layer:
            paid = np.clip(paid - 10, 0, 90)
            premiums = found["premium"] * (1 + 0.5 * np.minimum(paid, 30) / 30 + np.clip(paid - 30, 0, 30) / 30)
            assert_mean(premiums - paid, 0)
            assert_mean(paid > 90 - 1e-9, found["p_exhausted"])
        assert_mean(paid, found["expected_loss"])
        assert_mean((paid - paid.mean()) ** 2, found["sd"] ** 2)
        assert_mean(exceeded(layer["attachment"]), found["p_hit"])
        for level, name in ((0.5, "q50"), (0.75, "q75"), (0.95, "q95"), (0.995, "q99_5")):
            margin = 4.5 * np.sqrt(level * (1 - level) / count)
            assert np.mean(paid < found[name] - 1e-9) - margin < level < np.mean(paid <= found[name] + 1e-9) + margin
    assert row(result["layer_curve"], layer=2, period=20)["amount"] == pytest.approx(found["q95"], rel=0.005)
    assert found["mle"] == pytest.approx(result["layers"].query("limit == 200")["mle"].sum())

    tails = result["tails"]
    largest = stats.genextreme(-tails["mle_xi"], tails["mle_mu"], tails["mle_psi"])
    expected_count = -largest.logcdf(result["account_return_levels"]["mle"][0]).sum()
    quiet = stats.nbinom.pmf(0, 4, 4 / (4 + expected_count)) if rate_cv else np.exp(-expected_count)
    assert quiet == pytest.approx(0.95)


def test_the_burning_cost_applies_the_terms_year_by_year():
    layers = [{"attachment": 20, "limit": 30, "aggregate_deductible": 15, "reinstatements": 1}, {"attachment": 20}]
    settings = {"threshold": 10, "years": 11, "layers": layers}
    result = fit("point-process", DANISH, settings=settings, sampler=BRIEF)
    excess = (DANISH["amount"] - 20).clip(lower=0)
    paid = (excess.clip(upper=30).groupby(year_of(DANISH)).sum() - 15).clip(0, 60)
    assert result["layers"]["burning_cost"].tolist() == pytest.approx([paid.mean(), excess.sum() / 11])
    assert np.isnan(result["layers"]["sd"][1]) and "may be infinite" in result["layers"]["note"][1]
    undated = fit("point-process", DANISH[["amount"]], settings=settings, sampler=BRIEF)["layers"].loc[0]
    assert np.isnan(undated["burning_cost"]) and "need the losses' dates" in undated["note"]


def test_the_account_is_not_priced_below_any_type_s_threshold():
    frame = pd.concat([simulated(4, group="a"), simulated(4, seed=2, group="b")])
    settings = {"threshold": {"a": 10, "b": 20}, "years": 15, "layers": [{"attachment": 15, "limit": 10}]}
    result = fit("point-process", frame, settings=settings, sampler=BRIEF)
    assert result["layers"]["expected_loss"].isna().tolist() == [False, True] and warned(result, "It is not priced")
    assert result["account_layers"][["expected_loss", "q50"]].isna().all(axis=None)
