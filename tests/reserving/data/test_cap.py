"""Counts and caps from rows of single claims, against the simulated book's own claims."""

import numpy as np
import pytest

import simulated_claims as simulated
from helpers import codes, finding, fit, refusal
from known_reserves import with_large_claim
from reserving.books import BOTH, plain_ladder, squared

BOOK, CAP = simulated.claims(np.random.default_rng(1), a_year=60, months_to_settle=30), 12_000
COLUMNS = {"origin": "loss_date", "claim": "claim", "amount": "paid", "outstanding": "outstanding"}
RUNS = {"layout": "snapshots", "columns": COLUMNS | {"valuation": "valued"}}
LISTING = {"layout": "transactions", "as_of": "2024-12-31", "columns": COLUMNS | {"valuation": "paid_date"}}
FORMS = pytest.mark.parametrize(("rows", "data"), [("loss_runs", RUNS), ("payments", LISTING)], ids=["runs", "listing"])


@FORMS
def test_counts_come_from_the_rows(rows, data):
    found = fit("chain-ladder", getattr(BOOK, rows)(), data)["triangle"]
    expected = BOOK.triangle().sort_values(["origin", "valuation"])
    np.testing.assert_array_equal(found[["reported", "closed"]], expected[["reported", "closed"]])


@FORMS
def test_each_claim_is_developed_up_to_the_cap_and_the_parts_add_up(rows, data):
    runs = BOOK.loss_runs().eval("incurred = paid + outstanding")
    keys = [runs["loss_date"].dt.year.rename("origin"), runs["valued"].dt.year.rename("valuation")]
    _, latest, ultimate = plain_ladder(squared(runs["paid"].clip(upper=CAP).groupby(keys).sum().reset_index(), "paid"))
    now = runs[keys[1] == 2024]
    excess = (now[["incurred", "paid"]] - CAP).clip(lower=0).sum()

    result = fit("chain-ladder", getattr(BOOK, rows)(), data | {"cap": CAP})
    whole = result["total"].loc[0]
    np.testing.assert_allclose(result["reserves"]["capped_reserve"], ultimate - latest, atol=0.01)
    assert whole["latest"] == pytest.approx(now["paid"].sum())
    assert whole["excess_case"] == pytest.approx(excess["incurred"] - excess["paid"])
    assert whole["reserve"] == pytest.approx(whole[["capped_reserve", "excess_case", "excess_ibnr"]].sum())
    assert result["cash_flows"]["amount"].sum() == pytest.approx(whole["reserve"])


def test_a_cap_above_every_claim_changes_no_reserve():
    capped, plain = (fit("consensus", BOOK.loss_runs(), RUNS | cap)["reserves"] for cap in ({"cap": 1e9}, {}))
    np.testing.assert_allclose(capped["reserve"], plain["reserve"])


def test_a_claim_that_drives_the_answer_is_named_and_the_cap_keeps_it_out_of_the_factors():
    book = with_large_claim(BOOK, 3)
    assert "data.cap" in finding("large-claims", "chain-ladder", book.loss_runs(), RUNS)
    capped, without = (
        fit("chain-ladder", one.loss_runs(), RUNS | {"cap": CAP}, settings={"project": "incurred"})
        for one in (book, BOOK)
    )
    assert "large-claims" not in codes(capped)
    added = (
        capped["total"].loc[0, ["capped_reserve", "excess_case"]]
        - without["total"].loc[0, ["capped_reserve", "excess_case"]]
    )
    assert added["excess_case"] == pytest.approx(book.cost.max() - CAP, rel=0.01)
    assert abs(added["capped_reserve"]) < 3 * CAP


def test_a_cap_needs_single_claims():
    assert "claim-level rows" in refusal("chain-ladder", BOOK.triangle(), BOTH | {"cap": CAP})
