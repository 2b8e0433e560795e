"""Amounts that are not on the basis that the spec takes them for, and the clean books that look like them."""

import numpy as np
import pandas as pd
import pytest

import simulated_claims as simulated
from credrun.reserving.family import FAMILY
from false_alarms import LISTING, PAYMENTS
from helpers import codes, finding, fit, refusal
from reserving.books import BOTH, COUNTED, handled

BOOK = simulated.claims(np.random.default_rng(1), a_year=100)
PAID = LISTING | {"columns": PAYMENTS}
RUNS = {"layout": "snapshots", "columns": BOTH["columns"] | {"origin": "loss_date", "valuation": "valued"}}


def reserve(result):
    return result["total"]["reserve"].sum()


def summary(result):
    return " ".join(FAMILY.headline(result._run, 20).sentences)


def lines(count):
    return [simulated.claims(np.random.default_rng(seed), a_year=60).triangle() for seed in range(count)]


def stacked(**frames):
    return pd.concat(frame.assign(basis=name) for name, frame in frames.items())


def summed(*frames, share=1.0):
    return frames[0].assign(
        **{name: (share * sum(one[name] for one in frames)).round() for name in BOTH["columns"].values()}
    )


def overlapping():
    a, b, c, d = lines(4)
    yield stacked(X=a, Y=summed(a, share=0.3), Z=summed(a, share=0.7), other=b), "'X' is the sum of 'Y', 'Z'"
    yield stacked(a=a, b=b, c=c, Konzern=summed(a, b, c)), "'Konzern' is the sum of 'a', 'b', 'c'"
    yield stacked(a=a, b=b, c=c, d=d, Motor=summed(a, b, c)), "'Motor' is the sum of 'a', 'b', 'c'"
    yield stacked(Brutto=summed(a, b), Netto=a), "'Brutto' includes 'Netto'"


@pytest.mark.parametrize(("frame", "said"), list(overlapping()))
def test_overlapping_segments_get_no_total(frame, said):
    assert said in finding("overlapping-segments", "chain-ladder", frame, BOTH, by=["basis"])
    assert said in refusal("chain-ladder", frame, BOTH, by=["basis"], combine={"correlation": 0.5})
    result = fit("chain-ladder", frame, BOTH, by=["basis"], acknowledge={"overlapping-segments": "known"})
    assert "There is no total" in summary(result)


def test_parts_of_one_whole_are_added_up():
    a, b, c = lines(3)
    frame = stacked(a=a, b=b, c=c, whole=summed(a, b, c))
    result = fit("chain-ladder", frame, BOTH | {"drop": {"basis": ["whole"]}}, by=["basis"])
    assert "overlapping-segments" not in codes(result)
    assert "Total unpaid" in summary(result)


def test_overlapping_rows_that_are_summed_into_one_triangle():
    a, b = lines(2)
    data = BOTH | {"duplicates": "sum"}
    assert "count twice" in finding("mixed-rows", "chain-ladder", stacked(a=a, b=b, c=summed(a, b)), data)
    assert not finding("mixed-rows", "chain-ladder", stacked(**dict(zip("abc", lines(3), strict=True))), data)


@pytest.mark.parametrize("share", [1, 0.8])
def test_paid_that_is_a_part_of_the_incurred(share):
    runs = BOOK.loss_runs().eval("incurred = paid + outstanding").drop(columns="outstanding")
    for frame, data in ((runs, RUNS), (BOOK.triangle(), BOTH)):
        result = fit("chain-ladder", frame.assign(paid=share * frame["paid"]), data)
        assert ("partial-paid" in codes(result)) == (share < 1)


def test_a_ledgers_signs():
    payments = BOOK.payments().drop(columns="outstanding")
    assert "subtract: ['paid']" in finding("negative-amounts", "chain-ladder", payments.eval("paid = -paid"), PAID)
    assert "data.computed" in refusal("consensus", payments.eval("paid = -paid"), PAID)
    assert not finding("negative-amounts", "chain-ladder", payments, PAID)


def test_balances_brought_forward():
    payments = BOOK.payments().drop(columns="outstanding").query("paid != 0")
    day = pd.Timestamp("2018-07-01")
    lumped = payments.assign(paid_date=payments["paid_date"].clip(lower=day))
    assert "data.opening_balances: 2018-07-01" in finding("late-start", "chain-ladder", lumped, PAID)
    assert not finding("late-start", "chain-ladder", payments, PAID)
    cured = fit("chain-ladder", lumped, PAID | {"opening_balances": "2018-07-01"})
    known = fit("chain-ladder", BOOK.triangle().query("valuation >= 2018"), BOTH | {"gaps": "unknown"})
    assert reserve(cured) == pytest.approx(reserve(known))
    assert "late-start" not in codes(cured)
    assert "whole development period" in refusal("chain-ladder", lumped, PAID | {"opening_balances": "2024-07-01"})


@pytest.mark.parametrize("model", ["chain-ladder", "bornhuetter-ferguson"])
@pytest.mark.parametrize(
    ("book", "project", "expected"),
    [
        ("speed-changed", "paid", {"settlement-speed"}),
        ("case-changed", "incurred", {"case-adequacy"}),
        ("case-changed", "paid", set()),
        ("steady", "paid", set()),
    ],
)
def test_classical_models_warn_of_changes_in_handling(model, book, project, expected):
    result = fit(model, handled(book), COUNTED, settings={"project": project})
    assert codes(result) & {"settlement-speed", "case-adequacy"} == expected


def test_the_discounted_unpaid():
    a, b = lines(2)
    sections = {"settings": {"discount_rate": 0.04}, "by": ["basis"]}
    apart = fit("chain-ladder", stacked(a=a, b=b), BOTH, **sections)
    whole = apart["cash_flows"]["discounted"].sum()
    assert apart["total"]["discounted"].sum() == pytest.approx(whole)
    assert f"the unpaid is {whole:,.0f}" in summary(apart)
    combined = fit("chain-ladder", stacked(a=a, b=b), BOTH, combine={"correlation": 0}, **sections)
    assert combined["portfolio"]["discounted"][0] == pytest.approx(whole)


def test_a_folders_totals_rows_are_named_once(tmp_path):
    for day, run in BOOK.loss_runs().groupby("valued"):
        text = run[["claim", "loss_date", "paid"]].to_csv(index=False) + f"Total,,{run['paid'].sum()}\n"
        (tmp_path / f"{day:%Y-%m-%d}.csv").write_text(text)
    data = {"path": str(tmp_path), "layout": "snapshots", "columns": {"origin": "loss_date", "amount": "paid"}}
    [said] = [one for one in fit("chain-ladder", None, data).warnings if "totals-left-out" in one]
    assert "and 6 more" in said
