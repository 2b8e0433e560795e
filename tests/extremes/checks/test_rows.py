"""What else a row of large losses could be, and what one slip in a row could do."""

import numpy as np
import pandas as pd
import pytest

import credrun
from false_alarms import CODES
from helpers import codes, finding, fit, refusal
from simulated_claims import large_losses

DATA = {"columns": {"amount": "c", "date": "a"}}
SETTINGS = {"threshold": 500_000, "layers": [{"attachment": 1e6, "limit": 2e6}]}
QUICK = {"sampler": {"draws": 200, "warmup": 200}}


def runs(seed=1):
    frame = large_losses(np.random.default_rng(seed)).drop(columns="final")
    return frame.rename(columns={"claim": "z", "loss_date": "a", "valued": "b", "incurred": "c"})


def latest(seed=1):
    return runs(seed).groupby("z", as_index=False).last().drop(columns="b")


@pytest.mark.parametrize("lacking", [[], ["z"], ["b"]])
def test_a_claim_at_each_valuation_is_named(lacking):
    assert finding("repeated-claims", "point-process", runs().drop(columns=lacking), DATA, settings=SETTINGS, **QUICK)


def test_the_claims_of_one_event_are_no_repeats():
    frame = latest().assign(k=lambda own: own.index // 3).assign(a=lambda own: own.groupby("k")["a"].transform("first"))
    assert not finding("repeated-claims", "point-process", frame, DATA, settings=SETTINGS, **QUICK)


def test_a_loss_dated_1900_is_refused_unless_the_record_is_said_to_reach_it():
    frame = latest()
    frame.loc[40, "a"] = pd.Timestamp("1900-01-01")
    assert "row 41" in refusal("point-process", frame, DATA, settings=SETTINGS)
    assert not finding("stray-date", "point-process", frame, DATA, settings=SETTINGS | {"record_start": 1900}, **QUICK)


def test_paid_beside_a_case_reserve():
    frame = latest().rename(columns={"c": "paid"}).assign(outstanding=1e5)
    assert finding(
        "paid-only", "point-process", frame, {"columns": {"amount": "paid", "date": "a"}}, settings=SETTINGS, **QUICK
    )


def test_too_many_layers_are_counted():
    layers = [{"attachment": 1e6 + number, "limit": 1e6} for number in range(201)]
    assert "has 201 entries" in refusal("point-process", latest(), DATA, settings=SETTINGS | {"layers": layers})


@pytest.mark.parametrize("kind", ["date", "unit", "a year's unit", "block"])
@pytest.mark.study
def test_one_slip_moves_the_price_little_or_is_named(kind):
    """Little is a quarter of the layer's price."""
    for seed in range(8):
        rng, clean = np.random.default_rng(seed), latest(seed)
        slipped, row = clean.copy(), rng.integers(len(clean))
        if kind == "date":
            slipped.loc[row, "a"] += pd.DateOffset(years=int(rng.choice([-100, -10, -3, 10])))
        elif kind == "unit":
            slipped.loc[row, "c"] *= 1000
        elif kind == "a year's unit":
            slipped.loc[clean["a"].dt.year == clean["a"][row].year, "c"] *= rng.choice([1000, 0.001])
        else:
            slipped = pd.concat([clean, clean.iloc[row // 2 : row // 2 + 60]])
        try:
            after = fit("point-process", slipped, DATA, settings=SETTINGS, **QUICK)
        except credrun.InputError:
            continue
        moved = (
            after["layers"]["mle"][0]
            / fit("point-process", clean, DATA, settings=SETTINGS, **QUICK)["layers"]["mle"][0]
        )
        assert abs(moved - 1) < 0.25 or not CODES.isdisjoint(codes(after)), (seed, moved)
