"""The models on claim counts, against the same sums by hand."""

import numpy as np
import pytest

from helpers import finding, fit, refusal, sample
from reserving.books import BOTH, COUNTED, handled, level_book, plain_ladder, squared, total

MALPRACTICE, STEADY = sample("malpractice"), handled("steady")


def test_berquist_and_sherman_s_book_at_today_s_case_adequacy():
    result = fit(
        "berquist-sherman", MALPRACTICE, COUNTED, settings={"adjust": "case", "trend": 0.15, "average": "simple"}
    )
    assert result["total"]["reserve"][0] == pytest.approx(430407899.2)
    paid, incurred, reported, closed = (squared(MALPRACTICE, name) for name in COUNTED["columns"].values())
    newest = 7 - np.arange(8)
    average = ((incurred - paid) / (reported - closed))[newest, range(8)] / 1.15 ** (newest - np.arange(8)[:, None])
    expected = paid + average * (reported - closed)
    np.testing.assert_allclose(result["restated"]["incurred"], expected[~np.isnan(expected)])


def test_faster_closing_is_restated_exactly_when_every_claim_costs_the_same():
    closed = np.array([20, 50, 75, 90, 100])
    frame = level_book(100 * closed, [1e4] * 5, reported=[100] * 5, closed=closed)
    frame["closed"] += (frame["valuation"] == 2024) * (100 - frame["closed"]) // 2
    frame["paid"] = 100 * frame["closed"]
    truth = 5e4 - frame.query("valuation == 2024")["paid"].sum()
    assert total("chain-ladder", frame, COUNTED)["reserve"] > 1.5 * truth
    for adjust in ("settlement", "both"):
        assert total("berquist-sherman", frame, COUNTED, adjust=adjust)["reserve"] == pytest.approx(truth)


def test_the_trend_is_estimated_from_the_average_paid():
    frame = level_book([10, 40, 70, 90, 100], [80, 90, 95, 99, 100], reported=[50] * 5, closed=[9, 25, 40, 47, 50])
    frame[["paid", "incurred"]] = frame[["paid", "incurred"]].mul(1.07 ** (frame["origin"] - 2020), axis=0)
    found = total("berquist-sherman", frame, COUNTED, adjust="case")["reserve"]
    assert found == pytest.approx(total("chain-ladder", frame, COUNTED, project="incurred")["reserve"])
    assert total("berquist-sherman", frame, COUNTED, adjust="case", trend=0)["reserve"] < 0.95 * found


@pytest.mark.parametrize("idle", [{"adjust": "settlement", "trend": 0.1}, {"adjust": "case", "project": "paid"}])
def test_a_restatement_that_is_not_used_is_named(idle):
    assert finding("no-effect", "berquist-sherman", STEADY, COUNTED, settings=idle)


@pytest.mark.parametrize(("project", "count"), [("incurred", "reported"), ("paid", "closed")])
def test_frequency_severity_multiplies_two_chain_ladders(project, count):
    counts = plain_ladder(squared(STEADY, "reported"))[2]
    averages = plain_ladder(squared(STEADY, project) / squared(STEADY, count))[2]
    result = fit("frequency-severity", STEADY, COUNTED, settings={"project": project})
    found = result["reserves"][["ultimate_count", "ultimate_average", "ultimate"]]
    np.testing.assert_allclose(found.T, [counts, averages, counts * averages])
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])


@pytest.mark.parametrize("model", ["berquist-sherman", "frequency-severity"])
def test_counts_are_needed_and_may_be_open_ones_or_go_with_increments(model):
    assert "claim counts are needed" in refusal(model, STEADY, BOTH)
    amounts = ["paid", "incurred"]
    frame = STEADY.eval("open = reported - closed").drop(columns="closed")
    frame[amounts] -= frame.groupby("origin")[amounts].shift(fill_value=0)
    data = {"cumulative": False, "columns": BOTH["columns"] | {"reported": "reported", "open": "open"}}
    assert total(model, frame, data)["reserve"] == pytest.approx(total(model, STEADY, COUNTED)["reserve"])
