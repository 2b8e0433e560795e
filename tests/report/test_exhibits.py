"""The page's opening, and the figures in the reserving exhibits."""

import numpy as np
import pytest

import credrun
from helpers import SAMPLES, SPECS, cells, cli, fit, sample, triangle, upper
from report.pages import numbers, schedules

RAA, CUMULATIVE = triangle("raa"), {"cumulative": True}
LISTING = {"layout": "transactions", "columns": {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"}}
FORMS = {
    "finer": (SAMPLES / "simulated_payments.csv", LISTING | {"development_grain": "quarter", "as_of": "2024-12-31"}),
    "earned": (SAMPLES / "simulated_payments.csv", LISTING | {"as_of": "2024-06-30", "newest_origin": "earned"}),
    "part period": (
        sample("us_auto").assign(
            valuation=lambda frame: [f"{year}-{'06-30' if year == 2007 else '12-31'}" for year in frame["valuation"]]
        ),
        CUMULATIVE | {"columns": {"amount": "paid"}},
    ),
    "unknown cells": (
        RAA.query("origin != 1984 and not (origin == 1982 and development == 3) and origin + development != 1983"),
        CUMULATIVE | {"gaps": "unknown"},
    ),
}


@pytest.fixture
def page_of(tmp_path):
    return lambda result: result.report(tmp_path / "page.html").read_text()


def test_the_page_opens_with_the_title_the_valuation_and_the_unit(tmp_path):
    spec, out = SPECS / "chain-ladder.yaml", tmp_path / "out"
    shown = cli("fit", spec, "--set", "title=Motor <b>", "--set", "unit=EUR [b]", "-o", out, "--report")
    assert shown.stdout.startswith("Motor <b> (EUR [b])\n")
    opening, _, folded = (out / "report.html").read_text().partition('<div class="folded">')
    assert "<h1>Motor &lt;b&gt;</h1>" in opening and "<dd>December 1990</dd>" in opening and "<dd>EUR [b]" in opening
    assert "SHA-256" in folded and "SHA-256" not in opening and "converge" not in opening
    verdict = credrun.check(spec, out, exact=True)
    assert verdict and verdict.causes["spec"] is None


def test_a_spec_with_no_title_stores_none(page_of):
    result = fit("chain-ladder", RAA, CUMULATIVE)
    assert result.manifest["spec"].keys().isdisjoint({"title", "unit"})
    page = page_of(result)
    assert "<h1>Reserves</h1>" in page and "The methods side by side" not in page


def test_link_ratios_show_exclusions_averages_and_selections(page_of):
    settings = {"exclude": [{"origin": 1982, "development": 1}], "factors": {2: 1.5}, "tail": 1.05}
    result = fit("chain-ladder", RAA, CUMULATIVE, settings=settings)
    page = page_of(result)
    found = schedules(page)
    assert found["Cumulative paid"].loc["1982"].tolist()[:2] == ["106", "4,285"]
    links = found["Link ratios of paid"]
    assert [cell for cell in links.to_numpy().ravel() if cell.startswith("~")] == ["~40.425"]
    # Mack (1994) has these for the same triangle.
    assert links.loc["Volume-weighted"].tolist()[:3] == ["2.999", "1.624", "1.271"]
    assert links.loc["Simple average", "1–2"] == "8.206"
    assert found["The methods side by side"].loc["Total", "Plain chain ladder"] == "52,135"
    assert numbers(links.loc["Selected"]) == pytest.approx(result["factors"]["factor"], abs=5e-4)
    recent = fit("chain-ladder", RAA, CUMULATIVE, settings={"periods": 5})["factors"]["factor"]
    assert numbers(links.loc["Volume, latest 5"])[:-1] == pytest.approx(recent, abs=5e-4)
    assert 'rgba(230,159,0,0.55)"><s>40.425' in page


@pytest.mark.parametrize("form", FORMS)
def test_the_plain_chain_ladder_is_the_model_s_own(page_of, form):
    plain = fit("chain-ladder", *FORMS[form])
    shown = schedules(page_of(fit("chain-ladder", *FORMS[form], settings={"tail": 1.1})))["The methods side by side"]
    expected = [*plain["reserves"]["reserve"], *plain["total"]["reserve"]]
    assert numbers(shown["Plain chain ladder"]) == pytest.approx(expected, abs=0.51, nan_ok=True)


def test_factors_of_incurred_stand_under_the_incurred_ratios(page_of):
    data = CUMULATIVE | {"columns": {"amount": "paid", "incurred": "incurred"}}
    found = schedules(page_of(fit("chain-ladder", sample("us_auto"), data, settings={"project": "incurred"})))
    assert "Selected" in found["Link ratios of incurred"].index and "Selected" not in found["Link ratios of paid"].index
    methods = found["The methods side by side"]
    assert methods["This result"].tolist() == methods["Plain chain ladder of incurred"].tolist()


def test_consensus_strikes_out_the_methods_with_no_weight(page_of):
    result = credrun.fit(SPECS / "consensus.yaml")
    page = page_of(result)
    found, newest = schedules(page), result["methods"].query("origin == '2007'")
    struck = [cell for cell in found["The methods side by side"].loc["2007"] if cell.startswith("~")]
    assert struck and numbers(struck) == pytest.approx(newest.query("weight == 0")["reserve"], abs=0.51)
    assert found["Ultimates"].loc["Total", "Loss ratio"] == f"{result['total']['loss_ratio'][0]:.1%}"
    # The oldest origin's reserve follows from no factor on the page.
    oldest = result["methods"].query("origin == '1998'")
    loading = numbers(found["The methods side by side"]["Weighted loading"])[0]
    assert loading == pytest.approx((oldest["weight"] * oldest["loading"]).sum(), abs=0.51)
    assert "a loading for what it leaves out" in page and "which is one of the methods" in page


def test_a_tail_curve_is_plotted(tmp_path):
    fit("chain-ladder", RAA, CUMULATIVE, settings={"tail": "exponential"}).report(tmp_path / "curve.html")
    fit("chain-ladder", RAA, CUMULATIVE).report(tmp_path / "plain.html")
    curve, plain = ((tmp_path / f"{name}.html").read_text() for name in ("curve", "plain"))
    assert curve.count("<figure>") == plain.count("<figure>") + 1 and "Tail curve" in curve


def test_diagnostics_show_the_latest_years_against_the_earlier_ones(page_of):
    result = credrun.fit(SPECS / "berquist-sherman.yaml")
    found, cells = schedules(page_of(result)), result["triangle"].query("age == 12")
    latest, earlier = (part["closed"].sum() / part["reported"].sum() for part in (cells[-2:], cells[:-2]))
    assert found["Closure rates"].loc["Change", "1"] == f"{latest / earlier - 1:.1%}"
    assert "Selected" in found["Link ratios of restated incurred"].index


def test_counts_are_not_called_payments(page_of):
    page = page_of(fit("chain-ladder", RAA, CUMULATIVE | {"measure": "count"})).partition("<details>")[0]
    assert "Cumulative claims" in page and "Claims to come by origin" in page
    assert not [word for word in ("paid", "Paid", "payment", "Cash flows") if f" {word}" in page or f">{word}" in page]


def test_a_review_shows_the_movement_and_the_portfolio(tmp_path):
    spec, out = SPECS / "review.yaml", tmp_path / "out"
    credrun.fit(spec, overrides={"data.as_of": "2024-09-30"}, out=out)
    result = credrun.fit(spec, out=out, previous=out)
    page = result.report().read_text()
    found = schedules(page)
    assert "The detailed exhibits are of" not in page
    change = result["movement_total"].set_index("line")["change"]["liability"]
    assert numbers(found["Movement since last time"]["Change"])[-1] == pytest.approx(change, abs=0.51)
    assert numbers(found["The portfolio"]["Benefit"]) == pytest.approx(result["diversification"]["benefit"], abs=0.51)


def test_a_result_with_no_triangle_table_shows_the_one_its_projections_imply(page_of):
    result = fit("chain-ladder", RAA, CUMULATIVE)
    expected = schedules(page_of(result))["Cumulative paid"]
    for name in ("triangle", "link_ratios"):
        del result._run.tables[name]
    page = page_of(result)
    assert schedules(page)["Cumulative paid"].equals(expected) and "does not record which ratios" in page


def test_a_large_triangle_is_cut_and_says_so(page_of):
    matrix = upper(np.random.default_rng(1).gamma(5, 100 * 0.96 ** np.arange(120), (120, 120)).cumsum(axis=1))
    page = page_of(fit("chain-ladder", cells(matrix, 1), CUMULATIVE))
    shown = schedules(page)["Cumulative paid"]
    assert numbers(shown.loc["97"]) == pytest.approx(matrix[96, :24], abs=0.51)
    assert "the newest 24 of 120 origins and the first 24 of 120 lags" in page and len(page) < 1_000_000


def test_a_backtest_shows_the_forecast_beside_what_came(page_of):
    result = credrun.backtest(SPECS / "chain-ladder.yaml", valuation="1987")
    page, [score] = page_of(result), result["scores"].to_dict("records")
    shown = schedules(page)["The forecast and what came"].loc["All origins"]
    expected = [score["predicted"], score["actual"], score["actual"] - score["predicted"]]
    assert numbers(shown[:3]) == pytest.approx(expected, abs=0.51)
    assert shown["Percentile of the actual"] == f"{score['percentile']:.1%}"
