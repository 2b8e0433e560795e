"""Policy limits and the quote, against quadrature and a simulation that shares no code with them."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import credrun
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.policy_limits import PolicyLimits
from credrun.extremes.treaty.prices import layer_price
from credrun.extremes.treaty.simulation import simulated_payments
from credrun.spec.sections import Output
from extremes.records import DANISH, brief, simulated
from helpers import warned

PROFILE = {25: 0.5, 40: 0.3, 100: 0.2}
LAYER = {"attachment": 20, "limit": 30}
AT_50 = DANISH.assign(amount=DANISH["amount"].clip(upper=50), limit=50)
NAMED = {"columns": {"limit": "limit"}}
TYPES = [(6.0, 7.0, 0.5, {23: 0.5, 41: 0.3, 100: 0.2}), (3.0, 12.0, 0.2, {15: 0.2, 35: 0.5, 70: 0.3})]


def account(draws=1, rate_cv=0.0):
    tails = [
        Tail(10.0, *np.repeat([[np.log(rate)], [np.log(scale)], [xi], [0.0]], draws, axis=1))
        for rate, scale, xi, _ in TYPES
    ]
    limits = [
        PolicyLimits(np.array(list(mix), float), np.repeat([list(mix.values())], draws, axis=0).T) for *_, mix in TYPES
    ]
    return Account(tails, rate_cv, tuple(limits))


def yearly_totals(layer, rate_cv, years=200_000):
    rng, totals = np.random.default_rng(1), np.zeros(years)
    factor = rng.gamma(rate_cv**-2, rate_cv**2, years) if rate_cv else np.ones(years)
    for rate, scale, xi, mix in TYPES:
        year = np.repeat(np.arange(years), rng.poisson(rate * factor))
        sizes = np.minimum(
            10 + scale * (rng.random(len(year)) ** -xi - 1) / xi, rng.choice(list(mix), len(year), p=list(mix.values()))
        )
        totals += np.bincount(year, np.clip(sizes - layer.attachment, 0, layer.width), years)
    return totals


@pytest.mark.parametrize(
    ("terms", "rate_cv"),
    [(LAYER, 0), (LAYER | {"aggregate_deductible": 7, "reinstatements": 1}, 0.3), ({"attachment": 30}, 0)],
)
def test_limits_reach_the_yearly_terms_and_the_quantiles_of_an_account(terms, rate_cv):
    layer, own = Layer(**terms), account(rate_cv=rate_cv)
    totals = yearly_totals(layer, rate_cv)
    paid, error = np.clip(totals - layer.aggregate_deductible, 0, layer.yearly_limit), len(totals) ** -0.5
    with np.errstate(all="ignore"):
        row = layer_price(own, own, layer, Output())[0]
        drawn = simulated_payments(account(20_000, rate_cv), layer, np.random.default_rng(2))
    assert abs(row["expected_loss"] - paid.mean()) < 4 * paid.std() * error
    assert abs(row["sd"] ** 2 - paid.var()) < 4 * ((paid - paid.mean()) ** 2).std() * error + row["sd"] ** 2 / 800
    assert abs(row["p_hit"] - (totals > 0).mean()) < 2 * error
    # The lattice places a quantile to within a step, which is a small part of the limit.
    assert row["q95"] == pytest.approx(np.quantile(paid, 0.95), abs=0.6)
    if layer.has_yearly_terms:
        assert abs(row["p_exhausted"] - (paid == 60).mean()) < 2 * error
    assert abs(drawn.mean() - paid.mean()) < 4.5 * paid.std() / len(drawn) ** 0.5


def danish_cost(profile):
    excesses = DANISH["amount"][DANISH["amount"] > 10] - 10
    xi, _, scale = stats.genpareto.fit(excesses, floc=0)
    law = stats.genpareto(xi, 10, scale)
    return (
        len(excesses)
        / 11
        * sum(share * integrate.quad(law.sf, 20, np.clip(top, 20, 50))[0] for top, share in profile.items())
    )


def test_a_profile_as_a_mapping_or_a_table_of_premiums(tmp_path):
    typed = brief(DANISH, years=11, layers=[LAYER], limits_profile={25: 0.5, 40: 0.3, "inf": 0.2})
    assert typed["layers"]["mle"][0] == pytest.approx(danish_cost(PROFILE), rel=1e-3)
    table = pd.DataFrame({"limit": [25, 40, 25, None], "share": [2000, 3000, 3000, 2000]})
    assert brief(DANISH, years=11, layers=[LAYER], limits_profile=table)["layers"].equals(typed["layers"])
    free = brief(DANISH, years=11, layers=[LAYER])
    assert typed["return_levels"].equals(free["return_levels"])
    # The manifest has only text for keys.
    again = brief(DANISH, years=11, layers=[LAYER], limits_profile=typed.manifest["spec"]["settings"]["limits_profile"])
    assert again["layers"].equals(typed["layers"])


def test_a_layer_above_every_limit_is_warned_of_and_costs_nothing_at_those_limits():
    settings = {"years": 11, "layers": [{"attachment": 50, "limit": 50, "reinstatements": 1}], "index": 0.03}
    assert warned(brief(AT_50, NAMED, **settings), "[above-limits]")
    result = brief(AT_50, NAMED, limits_profile="observed", **settings)
    assert not warned(result, "[above-limits]")
    assert (result["layers"][["expected_loss", "upper", "p_hit", "q99_5", "burning_cost", "price"]] == 0).all(axis=None)
    assert not warned(brief(AT_50, NAMED, years=11, layers=[LAYER]), "[above-limits]")


def test_each_type_has_its_own_profile_and_the_account_adds_them():
    frame = pd.concat([simulated(8, group="a"), simulated(8, seed=2, group="b")])
    result = brief(
        frame, layers=[LAYER], limits_profile={"a": {20: 1}, "b": PROFILE}, subject_premium={"a": 100, "b": 300}
    )
    by_type, whole = result["layers"], result["account_layers"].iloc[0]
    assert by_type["expected_loss"][0] == 0 and whole["expected_loss"] == pytest.approx(by_type["expected_loss"][1])
    assert [by_type["rate"][1], whole["rate"]] == pytest.approx([whole["price"] / 300, whole["price"] / 400])


def test_limits_below_the_threshold_count_only_if_the_losses_are_before_limits():
    settings = {"years": 11, "layers": [LAYER], "limits_profile": {5: 0.5, 100: 0.5}}
    ground_up, cut = brief(DANISH, **settings), brief(DANISH.assign(limit=1000), NAMED, **settings)
    assert ground_up["layers"]["mle"][0] == pytest.approx(danish_cost({100: 0.5}), rel=1e-3)
    assert cut["layers"]["mle"][0] == pytest.approx(danish_cost({100: 1}), rel=1e-3)
    assert warned(ground_up, "[low-limits]") and warned(cut, "[low-limits]")


def test_the_quote():
    layer = LAYER | {
        "reinstatements": 1,
        "reinstatement_rate": 1,
        "loading": {"sd": 0.2, "expenses": 0.1},
        "share": 0.25,
    }
    result = brief(DANISH, years=11, layers=[layer, {"attachment": 50}], subject_premium=2000, limits_profile={50: 1})
    row = result["layers"].iloc[0]
    price = (row["premium"] + 0.2 * row["sd"]) / 0.9
    shown = row[["price", "share_price", "rate_on_line", "rate", "loss_on_line"]].tolist()
    assert shown == pytest.approx([price, price / 4, price / 30, price / 2000, row["expected_loss"] / 30])
    # A loss that is cut at the layer's top still takes the whole of it.
    assert 0.3 < row["p_total_loss"] < row["p_hit"]
    assert result["layers"].iloc[1][["rate_on_line", "p_total_loss"]].isna().all()


@pytest.mark.parametrize(
    ("profile", "said"),
    [
        ("observed", "data.columns.limit"),
        ({25: 0.5, 40: 0.3}, "add up to 0.8"),
        ({-5: 1}, "must be observed"),
        ({"fire": {25: 1}}, "no limits_profile is given for 'all'"),
        (pd.DataFrame({"limit": [25, 40], "share": [1, None]}), "needs a share"),
    ],
)
def test_a_faulty_profile(profile, said):
    with pytest.raises(credrun.InputError, match=said):
        brief(DANISH, years=11, limits_profile=profile)
