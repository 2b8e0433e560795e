"""The consensus on books whose true reserve is known, and the properties that hold on any book."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import simulated_claims as simulated
from helpers import codes, finding, fit, refusal, row, sample
from reserving.books import (
    BOTH,
    COUNTED,
    INCURRED_PATTERN,
    LISTING,
    PAID_PATTERN,
    handled,
    level_book,
    plain_ladder,
    squared,
    total,
)

LEVEL, STEADY = level_book(PAID_PATTERN, INCURRED_PATTERN), handled("steady")
# Its ultimate is 10,000 too.
LONG_TAIL = level_book(
    [500, 1200, 2000, 2800, 3600, 4400, 5100, 5800, 6400, 6900],
    [2500, 3800, 4800, 5600, 6300, 6900, 7400, 7800, 8200, 8500],
)
PAID = {"cumulative": True, "columns": {"amount": "paid"}}


@settings(max_examples=20, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    steps=st.lists(st.tuples(st.integers(50, 2000), st.integers(50, 3000)), min_size=4, max_size=10),
    older=st.integers(0, 2),
    has_premium=st.booleans(),
)
def test_on_a_level_book_with_no_noise_every_method_gives_the_truth(steps, older, has_premium):
    payments, case = np.array(steps).T
    paid = payments.cumsum()
    frame = level_book(paid, paid + np.append(case[:-1], 0), len(paid) + older)
    result = fit("consensus", frame if has_premium else frame.drop(columns="premium"), BOTH)
    assert result["methods"]["method"].nunique() == 7
    np.testing.assert_allclose(result["methods"]["ultimate"], paid[-1])
    np.testing.assert_allclose(result["methods"]["loading"], 0, atol=1e-6)
    np.testing.assert_allclose(result["reserves"]["ultimate"], paid[-1])
    assert not codes(result) & {"case-adequacy", "settlement-speed", "loss-ratio-trend", "large-claims"}


@settings(max_examples=12, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 1000),
    change=st.sampled_from([{}, {"recoveries": 0.1}, {"speed": 1.6}, {"adequacy": (0.6, 1)}, {"months_to_settle": 70}]),
    data=st.sampled_from([PAID, BOTH, COUNTED]),
)
def test_each_origin_s_reserve_is_the_weighted_middle_of_its_loaded_methods(seed, change, data):
    result = fit("consensus", simulated.claims(np.random.default_rng(seed), **change).triangle(), data)
    methods, reserve = result["methods"], result["reserves"]["reserve"].to_numpy()
    loaded = methods["reserve"] + methods["loading"]
    by_origin = loaded.groupby(methods["origin"])
    assert (by_origin.min() - 1e-6 <= reserve).all() and (reserve <= by_origin.max() + 1e-6).all()
    np.testing.assert_allclose((loaded * methods["weight"]).groupby(methods["origin"]).sum(), reserve, atol=1e-6)


@pytest.mark.parametrize("frame", [LEVEL, LONG_TAIL, STEADY], ids=["level", "long tail", "steady"])
@pytest.mark.parametrize(
    "setting",
    [
        {"average": "simple"},
        {"periods": 3},
        {"exclude": [{"origin": 2020}]},
        {"drop_high": 1},
        {"factors": [9.0]},
        {"incurred_factors": [2.5]},
        {"tail": 1.1},
        {"incurred_tail": 1.1},
        {"trend": 0.05},
        {"loss_ratio": 0.9},
    ],
    ids=lambda setting: next(iter(setting)),
)
def test_a_setting_changes_the_reserve_or_says_that_it_did_not(frame, setting):
    result, [name] = fit("consensus", frame, BOTH, settings=setting), setting
    is_same = np.allclose(
        result["reserves"]["reserve"], fit("consensus", frame, BOTH)["reserves"]["reserve"], rtol=1e-9
    )
    assert is_same == any(f"settings.{name} changes nothing" in text for text in result.warnings)


@pytest.mark.parametrize(("still_open", "truth", "within"), [(0, -2000, 1e-9), (10, -1940, 0.02)])
def test_recoveries_count_once(still_open, truth, within):
    paid, incurred = [9000, 11500, 11000, 10400, 10100, 10000], [12000, 12000, 11100, 10450, 10120, 10000 + still_open]
    assert total("consensus", level_book(paid, incurred), BOTH)["reserve"] == pytest.approx(truth, rel=within)


def test_the_chain_ladders_are_shown_as_their_names_say_even_when_the_triangle_is_restated():
    frame = sample("malpractice")
    for data in (BOTH, COUNTED):
        methods = fit("consensus", frame, data)["methods"]
        for name, column in (("chain-ladder", "paid"), ("incurred-chain-ladder", "incurred")):
            own = methods[methods["method"] == name]
            np.testing.assert_allclose(own["ultimate"], plain_ladder(squared(frame, column))[2])
        assert methods.query("method == 'chain-ladder'")["loading"].sum() > 0


def test_a_long_tail_warns_with_incurred_and_the_incurred_tail_cures_it():
    assert "settings.incurred_tail" in finding("tail", "consensus", LONG_TAIL, BOTH)
    cured = fit("consensus", LONG_TAIL, BOTH, settings={"incurred_tail": 10000 / 8500})
    assert cured["total"]["reserve"][0] == pytest.approx(61300, rel=0.01) and "tail" not in codes(cured)
    assert "exceed this tail" in finding("no-effect", "consensus", LONG_TAIL, BOTH, settings={"tail": 1.1})


def test_the_incurred_tail_is_for_incurred_amounts_only():
    tail = {"incurred_tail": 10000 / 8500}
    assert total("chain-ladder", LONG_TAIL, BOTH, project="incurred", **tail)["reserve"] == pytest.approx(61300)
    assert finding("no-effect", "chain-ladder", LONG_TAIL, BOTH, settings=tail)
    assert "data.columns.incurred" in refusal("consensus", LONG_TAIL, PAID, settings=tail)


@pytest.mark.parametrize("origin", [2018, 2024])
def test_one_large_case_reserve_is_carried_and_not_developed(origin):
    is_large = (LEVEL["origin"] == origin) & (LEVEL["valuation"] == 2024)
    frame = LEVEL.assign(incurred=LEVEL["incurred"] + 10000 * is_large)
    result, without = fit("consensus", frame, BOTH), fit("consensus", LEVEL, BOTH)["reserves"]
    np.testing.assert_allclose(
        result["reserves"]["reserve"], without["reserve"] + 10000 * (without["origin"] == str(origin)), atol=1
    )
    assert "large-claims" in codes(result)
    developed = fit("consensus", frame, BOTH, settings={"restate": False})
    own = row(developed["reserves"], origin=str(origin))
    assert own["reserve"] >= own["case"] - 1e-6 and "large-claims" not in codes(developed)


def test_a_listing_in_run_off_gets_no_reserve_for_the_years_with_no_business():
    payments = [
        (f"{year}-03-01", f"{year + lag}-09-01", amount)
        for year in range(2015, 2023)
        for lag, amount in enumerate(np.diff(PAID_PATTERN, prepend=0)[: 2025 - year])
    ]
    frame = pd.DataFrame(payments, columns=["loss_date", "paid_date", "paid"])
    result = fit("consensus", frame, LISTING | {"as_of": "2024-12-31"})
    assert result["total"]["reserve"][0] == pytest.approx(8 * 10000 - frame["paid"].sum())
    assert result["reserves"]["reserve"].tolist()[-2:] == [0, 0] and "run-off" in codes(result)


def test_a_loss_ratio_adds_bornhuetter_ferguson():
    methods = fit("consensus", STEADY, PAID, settings={"loss_ratio": 0.8})["methods"]
    np.testing.assert_allclose(
        methods.query("method == 'bornhuetter-ferguson'")["reserve"],
        fit("bornhuetter-ferguson", STEADY, PAID, settings={"loss_ratio": 0.8})["reserves"]["reserve"],
        atol=1e-6,
    )


@pytest.mark.parametrize("model", ["chain-ladder", "consensus"])
def test_a_young_book_takes_a_pattern_longer_than_it_has_seen(model):
    young, factors = LEVEL.query("origin >= 2022"), (np.array(PAID_PATTERN[1:]) / PAID_PATTERN[:-1]).tolist()
    result = fit(model, young, PAID, settings={"factors": factors})
    assert result["total"]["reserve"][0] == pytest.approx(18900) and "tail" not in codes(result)
    by_year = [sum(np.diff(PAID_PATTERN)[ahead : ahead + 3]) for ahead in range(9)]
    np.testing.assert_allclose(result["cash_flows"]["amount"], by_year)
    assert total(model, young, PAID, factors=factors, tail=1.1)["reserve"] == pytest.approx(21900)
    assert "already run past" in refusal(model, young, PAID, settings={"factors": factors, "tail": "exponential"})
    assert "select every factor" in refusal(model, young, PAID, settings={"factors": {5: 1.1}})
