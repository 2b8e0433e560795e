"""The consensus: its methods against their own models, its peers against the formula, and its ranges by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from credrun.reserving.models.consensus.constants import FITTED
from credrun.reserving.models.consensus.draws import reserve_draws
from helpers import assert_within_mcse, backtest, cells, codes, fit, refusal, row, sample, triangle, upper, warned
from reserving.books import BOTH, CUMULATIVE, matrix_of, plain_ladder, total

AUTO, RAA, GENINS = sample("us_auto"), triangle("raa"), triangle("genins")
PAID = CUMULATIVE | {"columns": {"amount": "paid"}}


def squares(count, side=8, seed=1):
    """Over-dispersed Poisson books, each with a pattern of its own."""
    rng = np.random.default_rng(seed)
    means = [2000 * rng.uniform(0.5, 0.7) ** (np.arange(side) * 8 / side) for _ in range(count)]
    paid = [rng.gamma(np.tile(mean, (side, 1)) / 50, 50).cumsum(axis=1) for mean in means]
    return pd.concat(cells(one, premium=np.full(side, 8000.0)).assign(book=book) for book, one in enumerate(paid))


def test_the_methods_are_the_standard_ones():
    selected = {"factors": list(plain_ladder(matrix_of(triangle("us_auto_paid")))[0] * 1.001), "tail": 1.01}
    methods = fit("consensus", AUTO, PAID, settings=selected)["methods"].pivot(
        index="origin", columns="method", values="ultimate"
    )
    for name, model, settings in [
        ("chain-ladder", "chain-ladder", {}),
        ("cape-cod", "bornhuetter-ferguson", {}),
        ("local-cape-cod", "bornhuetter-ferguson", {"decay": FITTED.decay}),
    ]:
        inside = fit(model, AUTO, PAID, settings=selected | settings | {"tail": 1})["reserves"]["ultimate"]
        np.testing.assert_allclose(methods[name], 1.01 * inside)
    incurred = fit("consensus", AUTO, BOTH)["methods"].query("method == 'incurred-chain-ladder'")["ultimate"]
    np.testing.assert_allclose(
        incurred, fit("chain-ladder", AUTO, BOTH, settings={"project": "incurred"})["reserves"]["ultimate"]
    )


def test_a_book_with_no_noise_is_recovered():
    ultimate, paid, reported = (
        700 * 1.1 ** np.arange(6),
        1 - 0.5 ** np.arange(1, 7),
        np.array([0.7, 0.9, 0.97, 1, 1, 1]),
    )
    frame = cells(upper(np.outer(ultimate, paid)), premium=ultimate / 0.7).rename(columns={"amount": "paid"})
    frame["incurred"] = cells(upper(np.outer(ultimate, reported)))["amount"]
    result = fit("consensus", frame, BOTH)
    np.testing.assert_allclose(result["reserves"]["ultimate"], ultimate)
    incurred = result["methods"].query("method.str.startswith('incurred')")
    np.testing.assert_allclose(incurred["ultimate"], np.repeat(ultimate, 3))
    tails = result["projections"].query("development == 'tail'")["fitted"]
    assert tails.iloc[0] == pytest.approx(ultimate[0] / 64)


@pytest.mark.parametrize(("frame", "data"), [(AUTO, BOTH), (AUTO, PAID), (RAA, CUMULATIVE)])
def test_the_reserve_is_the_weighted_middle_and_the_mean_of_joint_draws(frame, data):
    result = fit("consensus", frame, data, output={"draws": True})
    methods, reserves, draws = result["methods"], result["reserves"], result["draws"].iloc[:, 2:].to_numpy()
    loaded = methods["ultimate"] + methods["loading"]
    np.testing.assert_allclose((methods["weight"] * loaded).groupby(methods["origin"]).sum(), reserves["ultimate"])
    middle = loaded.groupby(methods["origin"]).apply(lambda own: stats.trim_mean(own, 0.334))
    np.testing.assert_allclose(middle, reserves["ultimate"])
    np.testing.assert_allclose(draws[:, :-1].mean(axis=0), reserves["reserve"], atol=1e-6)
    np.testing.assert_allclose(draws[:, :-1].sum(axis=1), draws[:, -1])
    whole = result["total"].loc[0]
    assert (draws[:, :-1] + reserves["latest"].to_numpy() >= 0).all() and stats.skew(draws[:, -1]) > 0.3
    assert (
        np.sqrt(np.sum(reserves["sd"] ** 2)) < whole["sd"] < reserves["sd"].sum() and 0 < whole["cdr_sd"] < whole["sd"]
    )
    assert result["cash_flows"]["amount"].sum() == pytest.approx(whole["reserve"])


@pytest.mark.parametrize("frame", [RAA, GENINS, triangle("mw2008")])
def test_familiar_triangles_stay_near_the_chain_ladder(frame):
    assert total("consensus", frame)["reserve"] == pytest.approx(total("chain-ladder", frame)["reserve"], rel=0.1)


def test_small_errors_are_multivariate_t():
    covariance = np.array([[4.0, 1, 0], [1, 2, -1], [0, -1, 3]])
    errors = reserve_draws(np.zeros(3), np.full(3, 1e7), covariance, 40_000, np.random.default_rng(1)) - 1e7
    for weights in ([1, 0, 0], [0, 1, -1], [1, 1, 1]):
        scores = errors @ weights / np.sqrt(weights @ covariance @ weights)
        inside = np.mean(np.abs(scores)[:, None] < stats.t.ppf([0.75, 0.995], 5), axis=0)
        assert_within_mcse(inside, [0.5, 0.99], np.sqrt(np.array([0.25, 0.0099]) / 40_000))


@pytest.mark.parametrize("side", [5, 16])
@pytest.mark.study
def test_without_drift_the_range_holds_a_steady_book_as_often_as_it_says(tmp_path, side):
    result = backtest(
        tmp_path,
        "consensus",
        squares(200, side),
        2000 + side,
        CUMULATIVE,
        by=["book"],
        settings={"drift": 0},
        sampler={"draws": 100},
    )
    assert_within_mcse(result["score_summary"]["coverage_90"][0], 0.9, np.sqrt(0.09 / 200), 3.5)


def test_a_year_with_premium_and_no_payment_is_reserved_and_one_with_neither_is_not():
    frame = AUTO.assign(paid=AUTO["paid"].mask(AUTO["origin"] == 2007, 0))
    result = fit("consensus", frame, PAID)
    newest, usual = row(result["reserves"], origin="2007"), row(fit("consensus", AUTO, PAID)["reserves"], origin="2007")
    assert newest["reserve"] > 0.6 * usual["reserve"] and newest["sd"] > 0.1 * newest["reserve"]
    assert np.isnan(row(result["methods"], origin="2007", method="chain-ladder")["ultimate"])
    unwritten = frame.assign(premium=frame["premium"].mask(frame["origin"] == 2007, 0))
    assert row(fit("consensus", unwritten, PAID)["reserves"], origin="2007")["reserve"] == 0
    stopped = fit("consensus", frame.drop(columns="premium"), PAID)
    assert row(stopped["reserves"], origin="2007")["reserve"] == 0 and "run-off" in codes(stopped)
    # Where another origin began with nothing too, a first cell of 0 does not show that business has stopped.
    slow = frame.assign(paid=frame["paid"].mask(frame["valuation"] == 1998, 0)).drop(columns="premium")
    result = fit("consensus", slow, PAID)
    assert row(result["reserves"], origin="2007")["reserve"] > 0 and warned(result, "Give premiums")


def test_the_peers_table_follows_its_formula_and_leaves_the_book_itself_out():
    frame = squares(9).query("origin + development <= 2009").assign(line=lambda frame: frame["book"] // 8)
    result = fit("consensus", frame, CUMULATIVE, by=["line", "book"], settings={"peers": ["line"]})
    factors = np.array([plain_ladder(matrix_of(own))[0] for _, own in frame.query("line == 0").groupby("book")])
    found, others = result["peer_factors"].query("book == '3' and kind == 'paid'"), np.delete(factors, 3, axis=0)
    np.testing.assert_allclose(found["own"], factors[3])
    np.testing.assert_allclose(found["peers"], np.clip(others, *np.quantile(others, [0.05, 0.95], axis=0)).mean(axis=0))
    np.testing.assert_allclose(found["credited"], found.eval("credibility * own + (1 - credibility) * peers"))
    assert found["credibility"].between(0.05, 0.99).all() and (found["peer_count"] == 7).all()
    alone = fit("consensus", frame, CUMULATIVE, by=["line", "book"])["total"]["reserve"]
    assert (alone != result["total"]["reserve"]).tolist() == [True] * 8 + [False] and warned(
        result, "Fewer than 5 peers"
    )


def test_peers_are_cut_at_the_valuation(tmp_path):
    frame, sections = squares(7), {"by": ["book"], "settings": {"peers": "all"}}
    later = frame["origin"] + frame["development"] > 2008
    altered = frame.assign(amount=frame["amount"] * (1 + 3 * later))
    one, other = (
        backtest(tmp_path, "consensus", each, 2007, CUMULATIVE, **sections)["scores"] for each in (frame, altered)
    )
    assert one["predicted"].equals(other["predicted"])
    # A book that is valued earlier than its peers does not see their later cells either.
    ragged = altered[(altered["origin"] + altered["development"] <= 2009) & ~(later & (altered["book"] == 0))]
    assert fit("consensus", ragged, CUMULATIVE, **sections)["total"]["reserve"][0] == pytest.approx(one["predicted"][0])


@pytest.mark.parametrize(("by", "peers"), [([], "all"), (["book"], ["line"]), (["book"], ["book"])])
def test_peers_that_cannot_exist_are_refused(by, peers):
    assert "settings.peers" in refusal("consensus", squares(1), CUMULATIVE, by=by, settings={"peers": peers})


def test_a_young_book_is_refused_until_its_later_factors_are_given():
    young = RAA.assign(amount=RAA["amount"] * (RAA["origin"] >= 1987), premium=2e4 * (RAA["origin"] >= 1987))
    assert "settings.factors" in refusal("consensus", young, CUMULATIVE)
    found = fit("consensus", young, CUMULATIVE, settings={"factors": {4: 1.2, 5: 1.1, 6: 1.02}})["reserves"]
    assert found["reserve"][:6].tolist() == [0] * 6 and (found["sd"][6:] > 0).all()
    assert "nothing to learn" in refusal("consensus", RAA.assign(amount=0), CUMULATIVE)


def test_the_smallest_triangle_says_that_its_range_is_assumed():
    result = fit("consensus", RAA.query("origin >= 1989"), CUMULATIVE)
    assert warned(result, "range assumes") and result["total"]["sd"][0] > 0.3 * result["total"]["reserve"][0]


def test_the_warning_of_a_gap_quotes_the_earned_reserves():
    paid = [
        (f"{year}-01-15", f"{year + lag}-03-15", 1000 * 1.25 ** (year - 2015) * 0.75**lag, 3000)
        for year in range(2015, 2025)
        for lag in range(2025 - year)
    ]
    frame = pd.DataFrame(paid, columns=["origin", "valuation", "amount", "premium"])
    data = {"layout": "transactions", "as_of": "2024-06-30", "newest_origin": "earned"}
    result = fit("consensus", frame, data, settings={"trend": 0})
    ladder = result["methods"].query("method == 'chain-ladder'")["reserve"].sum()
    assert warned(result, f"{result['total']['reserve'][0]:,.0f} against {ladder:,.0f}")


def test_a_changing_loss_ratio_is_named_and_allowed_for():
    ultimate = 1000 * 1.25 ** np.arange(10)
    frame = cells(upper(np.outer(ultimate, 1 - 0.75 ** np.arange(1, 11))), premium=np.full(10, 3000))
    exact = total("chain-ladder", frame)["reserve"]
    result = fit("consensus", frame, CUMULATIVE)
    assert "loss-ratio-trend" in codes(result) and result["total"]["reserve"][0] == pytest.approx(exact)
    assert "methods-disagree" in codes(fit("consensus", frame, CUMULATIVE, settings={"trend": 0}))
    assert total("consensus", frame, trend=0.25)["reserve"] == pytest.approx(exact)


@pytest.mark.parametrize("model", ["link-ratio", "blend"])
def test_the_older_models_warn_of_a_negative_ultimate(model):
    result = fit(model, RAA, CUMULATIVE, output={"quantiles": [0.005]})
    assert result["reserves"].eval("latest + q0_5").min() < 0
    assert warned(result, "negative ultimate for origin") and not warned(result, "recent diagonals")


def test_a_range_that_swamps_its_reserve_is_named():
    paid = np.array([[50, 300, 40, 41], [60, 20, 70, 0], [55, 60, 0, 0], [50, 0, 0, 0]], float)
    result = fit("consensus", cells(upper(paid)), {"cumulative": True}, settings={"factors": [1.05, 1.02, 1]})
    total = result["total"].loc[0]
    assert total["q50"] < 0 < total["reserve"] and warned(result, "swamps the reserve")
    assert not warned(fit("consensus", triangle("raa"), {"cumulative": True}), "swamps")
