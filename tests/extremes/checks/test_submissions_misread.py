"""A cedant's amounts, index or premiums that are not what the spec takes them for."""

import numpy as np
import pandas as pd
import pytest

from credrun.extremes.checks.by_year import odd_course
from helpers import codes, finding, fit, refusal
from simulated_claims import large_losses

MODEL = "point-process"
RUNS = large_losses(np.random.default_rng(1), late=0.7, low=0.8).drop(columns="final")
AGE = RUNS["valued"].dt.year - RUNS["loss_date"].dt.year
PAID = (RUNS["incurred"] * np.minimum(0.1 + 0.2 * AGE, 1)).round()
LONG = {"date": "loss_date", "claim": "claim", "valuation": "valued"}
YEARS = range(2015, 2028)
LEVELS = 100 * 1.04 ** np.arange(13)
CODES = {"wrong-measure", "not-cumulative", "dropped-claims", "paid-only", "index", "units"}


def sections(**settings):
    record = {"threshold": 800_000, "record_start": 2015, "record_end": 2026}
    return {"settings": record | settings, "sampler": {"draws": 200}}


def is_silent(frame, data, **settings):
    return CODES.isdisjoint(codes(fit(MODEL, frame, data, **sections(**settings))))


def wide(**amounts):
    parts = [
        RUNS.assign(at=f"{word} " + RUNS["valued"].astype(str), x=own).pivot(
            index=["claim", "loss_date"], columns="at", values="x"
        )
        for word, own in amounts.items()
    ]
    return pd.concat(parts, axis=1).reset_index()


def wide_keys(word="a"):
    return {"layout": "wide", "columns": {"date": "loss_date", "claim": "claim", "amount": word}}


def by_year(values):
    return dict(zip(YEARS, map(float, values), strict=True))


def test_a_case_reserve_added_to_the_incurred():
    frame = RUNS.assign(a=RUNS["incurred"], b=PAID, c=RUNS["incurred"] - PAID).drop(columns="incurred")
    twice, once = ({"columns": LONG | {"amount": amount, "outstanding": "c"}} for amount in "ab")
    assert "'b' plus 'c'" in refusal(MODEL, frame, twice, **sections())
    assert "never more" in finding("wrong-measure", MODEL, frame.drop(columns="b"), twice, **sections())
    assert is_silent(frame, once) and is_silent(frame.drop(columns="a"), once)


@pytest.mark.parametrize("words", [("Paid", "OS"), ("Bezahlt", "Offen")])
def test_a_wide_sheet_of_paid_and_outstanding(words):
    parts = dict(zip(words, (PAID, RUNS["incurred"] - PAID), strict=True))
    assert words[1] in finding("paid-only", MODEL, wide(**parts), wide_keys(words[0]), **sections())
    assert is_silent(wide(**parts, Gesamt=RUNS["incurred"]), wide_keys("Gesamt"))


def test_a_wide_sheet_of_movements():
    moves = RUNS.groupby("claim")["incurred"].diff().fillna(RUNS["incurred"])
    assert "[not-cumulative]" in refusal(MODEL, wide(a=moves), wide_keys(), **sections())


def test_closed_claims_shown_as_0():
    closed = wide(a=RUNS["incurred"].mask(AGE > 8, 0))
    assert "leave those cells empty" in finding("dropped-claims", MODEL, closed, wide_keys(), **sections())
    assert is_silent(wide(a=RUNS["incurred"].mask(AGE > 8)), wide_keys())
    assert is_silent(wide(a=RUNS["incurred"].mask((AGE > 2) & (RUNS["claim"] % 12 == 0), 0)), wide_keys())


@pytest.mark.parametrize(
    ("values", "said"),
    [
        (LEVELS[-1] / LEVELS, "give 1 over each"),
        (np.resize([1.03, 1.05, 1.04, 1.02], 13), "multiply them up"),
        (np.resize([103, 105, 104, 102], 13), "multiply them up"),
        (np.append(LEVELS[:6], LEVELS[:7]), "to 100 in 2021"),
        (np.append(LEVELS[:-1], 196), "to 196 in 2027"),
    ],
)
def test_an_index_that_is_no_level(values, said):
    data = {"columns": LONG | {"amount": "incurred"}}
    assert said in finding("index", MODEL, RUNS, data, **sections(index=by_year(values)))


@pytest.mark.parametrize(
    "rates",
    [[0.04], [0.0], [0.01, 0.02, 0.0, 0.02, 0.05, 0.11, 0.07], [0.005, -0.005, 0.01], [0.3, 0.2, 0.45], [0.03, -0.04]],
)
def test_levels_of_prices_pass(rates):
    levels = np.cumprod(1 + np.resize(rates, 13))
    assert odd_course(by_year(100 * levels / levels[0])) is None


def test_a_slip_in_the_premiums():
    data, premiums = {"columns": LONG | {"amount": "incurred"}}, by_year(5e5 * LEVELS)
    assert is_silent(RUNS, data, exposure=premiums | {2015: 5e6, 2010: 1}, index=by_year(LEVELS))
    assert "in 2027" in refusal(MODEL, RUNS, data, **sections(exposure=premiums | {2027: 80_000}))
    assert "in 2018" in finding("units", MODEL, RUNS, data, **sections(exposure=premiums | {2018: 5.6e8}))
