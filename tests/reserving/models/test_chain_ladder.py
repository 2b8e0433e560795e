"""The settings of the chain ladder and of Bornhuetter-Ferguson. Mack's published figures are in known_answers."""

import numpy as np
import pytest
from scipy import stats

from helpers import cells, fit, refusal, row, triangle, warned

CUMULATIVE = {"cumulative": True}
RAA = triangle("raa")
MATRIX = RAA.pivot(index="origin", columns="development", values="amount").to_numpy()


def by_recursion(matrix, power=1, dropped=lambda origin, lag: False):
    """Factors, reserves and the total's standard error by Mack's (1999) recursion, one lag at a time."""
    size, completed = matrix.shape[1], matrix.copy()
    factors, sigmas, process, parameter = [], [], 0, 0
    for lag in range(size - 1):
        used = [origin for origin in range(len(matrix)) if matrix[origin, lag + 1] > 0 and not dropped(origin, lag)]
        ratios, weights = matrix[used, lag + 1] / matrix[used, lag], matrix[used, lag] ** power
        factors.append(np.average(ratios, weights=weights))
        spare = len(used) - 1
        sigmas.append(
            weights @ (ratios - factors[-1]) ** 2 / spare if spare else min(sigmas[-1] ** 2 / sigmas[-2], *sigmas[-2:])
        )
        ahead = np.isnan(matrix[:, lag + 1])
        process = process * factors[-1] ** 2 + sigmas[-1] * np.sum(completed[ahead, lag] ** (2 - power))
        parameter = parameter * factors[-1] ** 2 + completed[ahead, lag].sum() ** 2 * sigmas[-1] / weights.sum()
        completed[ahead, lag + 1] = completed[ahead, lag] * factors[-1]
    return factors, completed[:, -1], np.sqrt(process + parameter)


@pytest.mark.parametrize(
    ("settings", "options", "lags"),
    [
        ({"average": "simple"}, {"power": 0}, 10),
        ({"average": "regression"}, {"power": 2}, 10),
        ({"periods": 4}, {"dropped": lambda origin, lag: origin + lag < 5}, 10),
        (
            {"exclude": [{"origin": 1982, "development": 1}, [1985, 2]]},
            {"dropped": lambda *link: link in [(1, 0), (4, 1)]},
            10,
        ),
        ({}, {}, 6),
    ],
    ids=["simple", "regression", "periods", "exclude", "trapezoid"],
)
def test_against_the_recursion(settings, options, lags):
    factors, ultimates, sd = by_recursion(MATRIX[:, :lags], **options)
    result = fit("chain-ladder", RAA.query("development <= @lags"), CUMULATIVE, settings=settings)
    np.testing.assert_allclose(result["factors"]["factor"], factors)
    np.testing.assert_allclose(result["reserves"]["ultimate"], ultimates)
    assert result["total"]["sd"][0] == pytest.approx(sd)
    assert np.isnan(result["total"]["cdr_sd"][0]) == ("average" in settings or "periods" in settings)


def test_quantiles_are_of_a_lognormal_ultimate():
    total = fit("chain-ladder", RAA, CUMULATIVE, output={"quantiles": [0.1, 0.995]})["total"].loc[0]
    shape = np.sqrt(np.log1p((total["sd"] / total["ultimate"]) ** 2))
    law = stats.lognorm(shape, scale=total["ultimate"] / np.exp(shape**2 / 2))
    assert [law.mean(), law.std()] == pytest.approx([total["ultimate"], total["sd"]])
    assert [total["q10"], total["q99_5"]] == pytest.approx(law.ppf([0.1, 0.995]) - total["latest"])


def test_an_exponential_tail_continues_factors_that_decay_exactly():
    factors = 1 + 0.5 ** np.arange(200)
    paid = np.outer([1, 2, 3, 4, 5], np.cumprod([100, *factors[:4]]))
    paid[np.add.outer(range(5), range(5)) > 4] = np.nan
    result = fit("chain-ladder", cells(paid), CUMULATIVE, settings={"tail": "exponential"})
    np.testing.assert_allclose(result["reserves"]["ultimate"], 100 * np.arange(1, 6) * factors.prod())
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])


def test_the_tail_has_the_standard_error_that_the_chainladder_package_gives():
    total = fit("chain-ladder", RAA, CUMULATIVE, settings={"tail": 1.05, "last_sigma": "log-linear"})["total"].loc[0]
    assert [total["reserve"], total["sd"]] == pytest.approx([62791.3397, 28587.3493], rel=1e-7)


@pytest.mark.parametrize(("timing", "offset"), [("middle", 0.5), ("end", 0)])
def test_cash_flows_by_calendar_quarter(timing, offset):
    frame = cells(np.array([[100, 200, 300], [100, 200, np.nan], [100, np.nan, np.nan]]))
    frame["origin"] = frame["origin"].map({2001: "2020Q2", 2002: "2020Q3", 2003: "2020Q4"})
    flows = fit("chain-ladder", frame, CUMULATIVE, settings={"discount_rate": 0.1, "discount_timing": timing})[
        "cash_flows"
    ]
    assert flows[["period", "amount"]].to_numpy().tolist() == [["2021Q1", 200], ["2021Q2", 100]]
    np.testing.assert_allclose(flows["discounted"], [200, 100] / 1.1 ** ((np.array([1, 2]) - offset) / 4))


def test_a_zero_is_a_value_and_a_flat_column_has_no_sigma():
    nan = np.nan
    paid = np.array(
        [
            [0, 10, 12, 12, 12],
            [5, 9, 11, 11, nan],
            [4, 9, 10, nan, nan],
            [6, 11, nan, nan, nan],
            [5, nan, nan, nan, nan],
        ]
    )
    result = fit("chain-ladder", cells(paid), CUMULATIVE)
    assert result["factors"]["factor"][0] == 39 / 15 and result["factors"]["sigma"].tolist()[2:] == [0, 0]
    assert warned(result, "origin 2001 development 1") and result["total"]["q99_5"][0] > result["total"]["reserve"][0]


def test_too_few_links_leave_the_errors_empty():
    result = fit("chain-ladder", RAA.query("origin >= 1988"), CUMULATIVE)
    assert np.isnan(result["total"][["sd", "q95"]]).all(axis=None) and warned(result, "too few")


@pytest.mark.parametrize(
    ("link", "text"), [([1990, 1], "no link ratio from"), ([1981, 9], "no link ratio is left"), ([1980, 1], "1980")]
)
def test_a_bad_exclusion_is_refused(link, text):
    assert text in refusal("chain-ladder", RAA, CUMULATIVE, settings={"exclude": [link]})


def test_benktander_lies_between_bornhuetter_ferguson_and_the_chain_ladder():
    auto, ratios = triangle("us_auto_paid"), np.linspace(0.6, 0.8, 10)
    ladder = fit("chain-ladder", auto, CUMULATIVE, settings={"tail": 1.02})["reserves"]
    paid, premium = ladder["latest"] / ladder["ultimate"], auto.groupby("origin")["premium"].first().to_numpy()

    def reserves(loss_ratio, iterations):
        settings = {"loss_ratio": loss_ratio, "iterations": iterations, "tail": 1.02}
        return fit("bornhuetter-ferguson", auto, CUMULATIVE, settings=settings)["reserves"]["reserve"]

    plain = premium * ratios * (1 - paid)
    np.testing.assert_allclose(reserves(list(ratios), 1), plain)
    np.testing.assert_allclose(
        reserves(dict(zip(range(1998, 2008), ratios, strict=True)), 2), paid * ladder["reserve"] + (1 - paid) * plain
    )
    np.testing.assert_allclose(reserves(0.1, 200), ladder["reserve"])


def test_bornhuetter_ferguson_needs_one_premium_and_ratio_for_each_origin():
    auto = triangle("us_auto_paid")
    assert "data.columns.premium" in refusal("bornhuetter-ferguson", RAA, CUMULATIVE)
    assert "2 ratios for 10" in refusal("bornhuetter-ferguson", auto, CUMULATIVE, settings={"loss_ratio": [0.7, 0.7]})
    auto.loc[12, "premium"] += 1
    assert "origin 1999" in refusal("bornhuetter-ferguson", auto, CUMULATIVE)
    assert row(fit("chain-ladder", auto, CUMULATIVE)["reserves"], origin="1999")["reserve"] > 0
