"""Selections, tails, expected claims, yield curves, and quantiles that make no sense."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers import assert_within_mcse, cells, fit, refusal, row, triangle, upper, warned
from reserving.books import CUMULATIVE, matrix_of, plain_ladder, total

RAA, GENINS, AUTO = map(triangle, ("raa", "genins", "us_auto_paid"))


def from_factors(factors):
    side = len(factors) + 1
    noise = np.random.default_rng(1).gamma(100, 1, side)
    return cells(upper(np.outer(noise, np.cumprod([100, *factors]))))


def test_link_ratios_say_which_were_used():
    settings = {"exclude": [{"origin": 1982}, {"valuation": 1988}], "drop_high": 1}
    result = fit("chain-ladder", RAA, CUMULATIVE, settings=settings)
    links = result["link_ratios"].astype({"origin": int, "development": int})
    allowed = links.query("origin != 1982 and origin + development != 1988")
    highest = allowed.groupby("development").filter(lambda own: len(own) > 1).groupby("development")["ratio"].idxmax()
    assert links.index[links["used"]].tolist() == allowed.drop(highest).index.tolist()
    kept = links[links["used"]].merge(RAA)
    expected = (kept["ratio"] * kept["amount"]).groupby(kept["development"]).sum() / kept.groupby("development")[
        "amount"
    ].sum()
    np.testing.assert_allclose(result["factors"]["factor"], expected)
    np.testing.assert_allclose(result["factors"]["to_ultimate"], expected[::-1].cumprod()[::-1])
    assert warned(result, "too narrow")


def test_selections_differ_by_segment():
    frame = pd.concat([RAA.assign(line="a"), RAA.assign(line="b"), RAA.assign(line="c")])
    segments = [
        {"where": {"line": ["a", "b"]}, "settings": {"factors": {1: 2.5}}},
        {"where": {"line": "b"}, "settings": {"tail": 1.2}},
    ]
    found = fit("chain-ladder", frame, CUMULATIVE, by=["line"], settings={"tail": 1.1}, segments=segments)["total"]
    each = [{"factors": [2.5], "tail": 1.1}, {"factors": [2.5], "tail": 1.2}, {"tail": 1.1}]
    assert found["reserve"].tolist() == [total("chain-ladder", RAA, **settings)["reserve"] for settings in each]
    for entry, text in [
        ({"where": {"line": "d"}, "settings": {}}, "no segment has line 'd'"),
        ({"where": {"lob": "a"}, "settings": {}}, "segments.0.where.lob"),
        ({"where": {"line": "a"}, "settings": {"tial": 1}}, "segments.0.settings.tial"),
    ]:
        assert text in refusal("chain-ladder", frame, CUMULATIVE, by=["line"], segments=[entry])


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"factors": {11: 1.1}}, "settings.factors"),
        ({"factors": [1.1] * 9 + [None, 1.1]}, "settings.factors"),
        ({"factors": {1: -2}}, "settings.factors"),
        ({"exclude": [{"valuation": 1995}]}, "settings.exclude"),
        ({"exclude": [{"development": 1}]}, "settings.exclude"),
        ({"tail": "weibull", "tail_from": 12}, "settings.tail_from"),
        ({"tail": "weibull", "tail_from": 9}, "settings.tail"),
        ({"tail_from": 3}, "settings.tail_from"),
        ({"discount_rate": {1: 3}}, "settings.discount_rate"),
        ({"discount_rate": {"soon": 0.03}}, "settings.discount_rate"),
    ],
)
def test_bad_settings_name_their_key(settings, key):
    assert key in refusal("chain-ladder", RAA, CUMULATIVE, settings=settings)


def test_the_bootstrap_centres_on_the_selected_ladder():
    settings = {"factors": {1: 3, 9: 1.03}, "periods": 6, "drop_low": 1, "exclude": [[2004, 3]], "tail": "exponential"}
    found, ladder = (fit(model, GENINS, CUMULATIVE, settings=settings) for model in ("odp-bootstrap", "chain-ladder"))
    # The bootstrap's mean is a little above the chain ladder's, by 1% on these data without any setting.
    assert found["total"]["reserve"][0] == pytest.approx(ladder["total"]["reserve"][0], rel=0.025)
    oldest = found["reserves"].loc[0]
    assert_within_mcse(oldest["reserve"], ladder["reserves"]["reserve"][0], oldest["mcse"])
    assert len(found["cash_flows"]) == len(ladder["cash_flows"]) > 15


@pytest.mark.parametrize(
    ("tail", "factors"),
    [
        ("exponential", lambda k: 1 + 0.6**k),
        ("inverse-power", lambda k: 1 + 2 / k**3),
        ("weibull", lambda k: 1 / -np.expm1(-0.7 * k**0.9)),
    ],
)
def test_a_curve_continues_its_own_factors_and_pays_them_in_their_years(tail, factors):
    exact = factors(np.arange(1.0, 107))
    result = fit("chain-ladder", from_factors(exact[:6]), CUMULATIVE, settings={"tail": tail})
    assert row(result["factors"], development="7")["factor"] == pytest.approx(exact[6:].prod())
    growth, first = np.diff(np.cumprod([1, *exact])), result["triangle"].query("development == '1'")["amount"]
    expected = [sum(amount * growth[6 - origin + year] for origin, amount in enumerate(first)) for year in range(6)]
    np.testing.assert_allclose(result["cash_flows"]["amount"][:6], expected)
    assert not warned(result, "tail of")


@pytest.mark.parametrize(
    ("last", "text"),
    [([1.000001, 1.000002], "has ended"), ([0.99, 0.98], "turned negative"), ([1.09, 1.1], "does not fit the last")],
)
def test_a_doubtful_curve_says_which_factors_it_used(last, text):
    factors = [2, 1.3, 1.1, 1.03, 1.01, 1.003, 1.001, *last]
    result = fit("chain-ladder", from_factors(factors), CUMULATIVE, settings={"tail": "exponential"})
    assert warned(result, text) and warned(result, "from lags 1, 2, 3")
    assert result["factors"]["in_curve"].tolist()[:9] == [factor > 1.00001 for factor in factors]


def test_expected_claims_and_cape_cod_s_limits():
    premium = AUTO.groupby("origin")["premium"].first()
    result = fit("bornhuetter-ferguson", AUTO, CUMULATIVE, settings={"loss_ratio": 0.7, "iterations": 0})
    np.testing.assert_allclose(result["reserves"]["ultimate"], 0.7 * premium)
    assert warned(result, "already passed") and result["cash_flows"]["amount"].sum() == pytest.approx(
        result["total"]["reserve"][0]
    )
    assert total("bornhuetter-ferguson", AUTO, decay=0)["ultimate"] == pytest.approx(
        plain_ladder(matrix_of(AUTO))[2].sum()
    )
    assert "settings.trend" in refusal(
        "bornhuetter-ferguson", AUTO, CUMULATIVE, settings={"loss_ratio": 0.8, "trend": 0.1}
    )


def test_a_lognormal_on_the_reserve():
    found = total("chain-ladder", RAA, lognormal="reserve")
    shape = np.sqrt(np.log1p((found["sd"] / found["reserve"]) ** 2))
    law = stats.lognorm(shape, scale=found["reserve"] / np.exp(shape**2 / 2))
    assert [found["q50"], found["q99_5"]] == pytest.approx(law.ppf([0.5, 0.995]))


def test_quantiles_that_make_no_sense_are_left_empty_and_the_cure_works():
    frame = GENINS.assign(amount=GENINS["amount"].mask((GENINS["origin"] == 2004) & (GENINS["development"] == 1), 1e-6))
    result = fit("chain-ladder", frame, CUMULATIVE)
    assert (
        result["total"][["q50", "q95", "q99_5"]].isna().all(axis=None) and result["reserves"]["q95"][:9].notna().all()
    )
    assert warned(result, "origin 2004 development 1 (1e-06)")
    cured = total("chain-ladder", frame, exclude=[[2004, 1]])
    assert 0 < cured["q50"] < cured["reserve"] < cured["q95"] < 2 * cured["reserve"]
    assert total("consensus", frame)["sd"] < 1.5 * total("consensus", GENINS)["sd"]


def test_a_factor_below_one_still_steers_a_curve_s_errors():
    matrix = matrix_of(RAA).copy()
    matrix[:, 7:] *= 0.9
    curve = fit("chain-ladder", cells(matrix), CUMULATIVE, settings={"tail": "exponential"})
    factors = curve["factors"]["factor"]
    assert factors[6] < 1
    assert curve["total"]["sd"][0] == pytest.approx(total("chain-ladder", cells(matrix), tail=factors[9])["sd"])


def test_the_median_of_a_small_ibnr_may_be_negative():
    settings = {"factors": {1: 1.0001} | dict.fromkeys(range(2, 10), 1)}
    found = fit("chain-ladder", GENINS, CUMULATIVE | {"measure": "incurred"}, settings=settings)["total"].loc[0]
    assert found["q50"] == pytest.approx(
        found["ultimate"] / np.hypot(1, found["sd"] / found["ultimate"]) - found["latest"]
    )
    assert found["q50"] < 0 < found["reserve"]


@pytest.mark.parametrize(("case", "is_empty"), [(0, True), (100_000, False)])
def test_a_projection_of_incurred_is_judged_by_all_that_is_unpaid(case, is_empty):
    settings = {"project": "incurred", "factors": {1: 1.0001} | dict.fromkeys(range(2, 10), 1)}
    frame = GENINS.assign(incurred=GENINS["amount"], amount=GENINS["amount"] - case)
    found = total("chain-ladder", frame, CUMULATIVE | {"columns": {"incurred": "incurred"}}, **settings)
    assert np.isnan(found["q50"]) == is_empty
