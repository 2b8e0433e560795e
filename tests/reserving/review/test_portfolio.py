"""Segments added up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers import assert_within_mcse, fit, refusal, row, triangle, warned
from reserving.books import CUMULATIVE

RAA, GENINS = triangle("raa"), triangle("genins").eval("origin = origin - 20").eval("amount = amount / 100")
LINES = pd.concat([RAA.assign(line="a"), GENINS.assign(line="b"), RAA.eval("amount = amount / 2").assign(line="c")])
MATRIX = [[1, 0.6, -0.2], [0.6, 1, 0.1], [-0.2, 0.1, 1]]


def combined(correlation, frame=LINES, model="chain-ladder", **keys):
    combine = {"correlation": correlation, **keys}
    return fit(model, frame, CUMULATIVE, by=["line"], combine=combine, settings={"discount_rate": 0.03})


@pytest.mark.parametrize("correlation", [0, 0.5, -0.3, MATRIX], ids=str)
def test_against_correlated_lognormals(correlation):
    result = combined(correlation)
    parts, found = result["total"], result["portfolio"].loc[0]
    matrix = np.array(MATRIX) if correlation is MATRIX else np.where(np.eye(3), 1, correlation)
    mean, spread = parts["ultimate"].to_numpy(), np.sqrt(np.log1p((parts["sd"] / parts["ultimate"]) ** 2)).to_numpy()
    sd = np.sqrt(mean @ np.expm1(matrix * np.outer(spread, spread)) @ mean)
    assert found["reserve"] == pytest.approx(parts["reserve"].sum())
    assert_within_mcse(found["sd"], sd, sd / np.sqrt(400_000))
    scores = stats.multivariate_normal(cov=matrix, seed=1).rvs(200_000)
    totals = np.exp(spread * scores - spread**2 / 2) @ mean - parts["latest"].sum()
    assert_within_mcse(np.mean(totals < found["q99_5"]), 0.995, np.sqrt(0.005 * 0.995 * 1.5 / 200_000))
    assert row(result["diversification"], figure="q99_5")["benefit"] == pytest.approx(
        parts["q99_5"].sum() - found["q99_5"]
    )
    flows = result["cash_flows"].groupby("period")[["amount", "discounted"]].sum()
    np.testing.assert_allclose(result["portfolio_cash_flows"][["amount", "discounted"]], flows)


def test_full_correlation_leaves_no_benefit():
    found = combined(1, model="consensus")["diversification"]
    np.testing.assert_allclose(found["combined"], found["summed"], rtol=0.01)


def test_a_matrix_may_be_given_in_any_order_or_by_pairs():
    expected = combined(MATRIX, order=["a", "b", "c"])["portfolio"]
    reversed_ = [row[::-1] for row in MATRIX[::-1]]
    assert combined(reversed_, order=["c", "b", "a"])["portfolio"].equals(expected)
    assert combined({"a": {"b": 0.6}, "c": {"a": -0.2, "b": 0.1}})["portfolio"].equals(expected)


@pytest.mark.parametrize(
    ("correlation", "text"),
    [
        (1.5, "from -1 to 1"),
        (-0.8, "not positive semi-definite"),
        ([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "not positive semi-definite"),
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "not symmetric"),
        ([[0.5, 0, 0], [0, 1, 0], [0, 0, 1]], "diagonal"),
        ([[1, 0], [0, 1]], "each of the 3"),
        ({"a": {"b": 0.5}}, "lacks a with c"),
        ({"a": {"d": 0.5}}, "no segment 'd'"),
    ],
    ids=str,
)
def test_what_is_no_correlation_matrix_is_refused(correlation, text):
    message = refusal("chain-ladder", LINES, CUMULATIVE, by=["line"], combine={"correlation": correlation})
    assert "combine.correlation" in message and text in message


def test_no_total_looks_complete_when_it_is_not():
    result = combined(0.5, LINES.query("line != 'b' or development != 3"))
    assert result.status == "failed" and "portfolio" not in result and warned(result, "nothing was added up")
    earlier = LINES.query("line != 'c' or origin + development <= 1990")
    assert "different dates" in refusal("chain-ladder", earlier, CUMULATIVE, by=["line"], combine={"correlation": 0})
    result = combined(0.5, LINES.assign(premium=1e5), "bornhuetter-ferguson")
    assert result["portfolio"][["sd", "q95"]].isna().all(axis=None) and warned(result, "no range")
