"""The bootstrap, the settlement-rate and link-ratio models, and their blend."""

import numpy as np
import pytest
from scipy import optimize, stats

from helpers import assert_within_mcse, cells, fit, refusal, triangle, upper, warned

CUMULATIVE = {"cumulative": True}
AUTO, GENINS = triangle("us_auto_paid"), triangle("genins")


def test_the_bootstrap_has_the_published_scale_and_cash_flows_that_add_up():
    result = fit("odp-bootstrap", GENINS, CUMULATIVE, output={"draws": True})
    assert result["draws"]["reserve"].mean() == pytest.approx(result["total"]["reserve"][0])
    assert result["parameters"]["estimate"][0] == pytest.approx(52_601, abs=1)
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])
    assert result["total"]["exploded"][0] == 0


def test_exploding_resamples_are_counted_and_kept_out_of_the_reserve():
    paid = np.array([[1, 90, 20, 5], [2, 10, 70, 0], [9, 60, 0, 0], [3, 0, 0, 0]]).cumsum(axis=1)
    result = fit("odp-bootstrap", cells(upper(paid)), CUMULATIVE)
    total = result["total"].loc[0]
    assert total["exploded"] > 40 and warned(result, "exploded")
    assert total["basis"] == "median" and total["reserve"] == pytest.approx(total["q50"]) and np.isnan(total["sd"])
    assert result["cash_flows"]["amount"].sum() == pytest.approx(total["reserve"])


def test_the_settlement_rate_reserve_is_the_lognormal_mean_of_its_draws():
    result = fit("settlement-rate", AUTO, CUMULATIVE, output={"draws": True})
    draws, reserves = result["draws"], result["reserves"][1:]
    alpha = draws[[f"alpha[{origin}]" for origin in reserves["origin"]]].to_numpy()
    ratios = np.exp(alpha + (draws["logelr"] + draws["sigma[10]"] ** 2 / 2).to_numpy()[:, None])
    expected = AUTO.groupby("origin")["premium"].first().to_numpy()[1:] * ratios.mean(axis=0)
    assert_within_mcse(reserves["ultimate"], expected, reserves["mcse"])
    assert result["reserves"]["reserve"][0] == 0


def test_the_settlement_rate_floor_warns_and_does_not_swallow_a_small_unit():
    low = AUTO.assign(amount=AUTO["amount"].where(AUTO.index != 10, -5))
    assert warned(fit("settlement-rate", low, CUMULATIVE), "origin 1999 development 1 (-5)")
    assert "settings.floor" in refusal("settlement-rate", AUTO.assign(amount=AUTO["amount"] / 1e9), CUMULATIVE)


def test_link_ratio_without_drift_or_heavy_tails_is_the_chain_ladder():
    still = {"df": 1e6, "drift_sd": 1e-9, "wander_limit": 1e-6}
    found, ladder = fit("link-ratio", GENINS, CUMULATIVE, settings=still), fit("chain-ladder", GENINS, CUMULATIVE)
    assert_within_mcse(
        found["reserves"]["reserve"][1:], ladder["reserves"]["reserve"][1:], found["reserves"]["mcse"][1:]
    )
    assert found["cash_flows"]["amount"].sum() == pytest.approx(found["total"]["reserve"][0])


def test_link_ratio_carries_a_calendar_trend_forward():
    rng = np.random.default_rng(1)
    calendar = np.add.outer(np.arange(12), np.arange(1, 12))
    growth = 0.6 ** np.arange(11) * np.exp(-0.06 * calendar) * rng.normal(1, 0.01, calendar.shape)
    paid = 1000 * np.cumprod(np.column_stack([np.ones(12), 1 + growth]), axis=1)
    known = cells(upper(paid))
    found, damped = (
        fit("link-ratio", known, CUMULATIVE, settings={"damping": share})["total"].loc[0] for share in (1, 0.8)
    )
    ladder = fit("chain-ladder", known, CUMULATIVE)["total"].loc[0]
    assert found["reserve"] < damped["reserve"] < ladder["reserve"]
    assert abs(found["ultimate"] - paid[:, -1].sum()) < 3 * found["sd"] < (ladder["ultimate"] - paid[:, -1].sum()) / 2


def test_link_ratio_says_when_it_is_far_from_the_chain_ladder():
    assert warned(fit("link-ratio", triangle("paid_1978"), {"cumulative": False}), "chain ladder's 212,455")
    assert not fit("link-ratio", AUTO, CUMULATIVE).warnings


def test_a_blend_of_two_lognormals_has_the_mixture_s_moments_and_quantiles():
    members = [{"model": "chain-ladder", "weight": 3}, {"model": "chain-ladder", "settings": {"tail": 1.2}}]
    result = fit("blend", GENINS, CUMULATIVE, settings={"members": members, "discount_rate": 0.02})
    total, parts = result["total"].loc[0], result["members"]
    ultimate, weights = parts["reserve"].to_numpy() + total["latest"], np.array([0.75, 0.25])
    shape = np.sqrt(np.log1p((parts["sd"].to_numpy() / ultimate) ** 2))
    laws = stats.lognorm(shape, scale=ultimate / np.exp(shape**2 / 2))
    assert total["ultimate"] == pytest.approx(weights @ ultimate)
    assert total["sd"] ** 2 == pytest.approx(weights @ laws.moment(2) - total["ultimate"] ** 2)
    for column, level in (("q50", 0.5), ("q95", 0.95), ("q99_5", 0.995)):
        exact = optimize.brentq(lambda x, level=level: weights @ laws.cdf(x) - level, 1, 1e9)
        assert total[column] + total["latest"] == pytest.approx(exact, rel=1e-3)
    assert result["cash_flows"]["amount"].sum() == pytest.approx(total["reserve"])


def test_the_recommended_blend_says_when_it_leaves_a_member_out():
    both = fit("blend", AUTO, CUMULATIVE)
    assert both["members"][["member", "weight"]].to_numpy().tolist() == [["link-ratio", 0.5], ["settlement-rate", 0.5]]
    assert both["reserves"]["reserve"].sum() == pytest.approx(both["total"]["reserve"][0])
    alone = fit("blend", GENINS, CUMULATIVE)
    assert alone["members"]["member"].tolist() == ["link-ratio"] and warned(alone, "no premiums")
    unpaid = AUTO.assign(amount=AUTO["amount"] * (AUTO["development"] > 1))
    assert warned(fit("blend", unpaid, CUMULATIVE), "leaves out link-ratio")


def test_a_chosen_member_must_run_and_its_settings_are_checked():
    assert "member settlement-rate" in refusal(
        "blend", GENINS, CUMULATIVE, settings={"members": [{"model": "settlement-rate"}]}
    )
    message = refusal(
        "blend", GENINS, CUMULATIVE, settings={"members": [{"model": "chain-ladder", "settings": {"tial": 1}}]}
    )
    assert "settings.members.0.settings.tial" in message and "'tail'" in message


def test_a_member_with_no_mean_makes_the_blend_a_median():
    members = [{"model": "chain-ladder"}, {"model": "generalized-t", "settings": {"errors": "student-t"}}]
    total = fit("blend", GENINS, CUMULATIVE, settings={"members": members})["total"].loc[0]
    assert total["basis"] == "median" and total["reserve"] == total["q50"] and np.isnan(total["sd"])
