"""Selections and risk margins."""

import numpy as np
import pandas as pd
import pytest

from helpers import cli, codes, fit, refusal, row, triangle, warned
from reserving.books import CUMULATIVE, LISTING, PAYMENTS, matrix_of, plain_ladder

RAA = triangle("raa")
LINES = pd.concat([RAA.assign(line="a"), RAA.eval("amount = amount / 2").assign(line="b")])
INCURRED = LISTING | {"columns": LISTING["columns"] | {"incurred": "incurred_change"}, "as_of": "2024-12-31"}
OWN = {"origin": 1990, "ultimate": 20_000, "reason": "A large claim is known."}


def ladder(frame=RAA, **settings):
    return fit("chain-ladder", frame, CUMULATIVE, settings=settings)


@pytest.mark.parametrize("model", ["chain-ladder", "consensus", "odp-bootstrap"])
def test_cash_flows_and_the_range_follow_a_selected_ultimate(model):
    plain, result = (fit(model, RAA, CUMULATIVE, settings={"selections": one}) for one in ([], [OWN]))
    newest, before, after = result["reserves"].iloc[-1], plain["total"].loc[0], result["total"].loc[0]
    difference = 20_000 - plain["reserves"]["ultimate"].iloc[-1]
    assert (newest["ultimate"], newest["difference"]) == pytest.approx((20_000, difference))
    assert newest["reason"] == OWN["reason"]
    assert after["indicated"] == pytest.approx(before["reserve"])
    np.testing.assert_allclose(
        *(one[["reserve", "q75"]].astype(float) for one in (after, before[["reserve", "q75"]] + difference))
    )
    assert after["sd"] == pytest.approx(before["sd"])
    moved = result["cash_flows"]["amount"].sum() - plain["cash_flows"]["amount"].sum()
    assert moved == pytest.approx(difference)


def test_selected_weights_go_on_the_methods_as_they_are_named():
    selection = {"origin": [1989, 1990], "weights": {"chain-ladder": 1}, "reason": "Steady."}
    result = fit("consensus", RAA, CUMULATIVE, settings={"selections": [selection]})
    np.testing.assert_allclose(result["reserves"]["ultimate"][-2:], plain_ladder(matrix_of(RAA))[2][-2:])
    assert "selection" not in codes(result)


@pytest.mark.parametrize(("ultimate", "text"), [(100, "below its amount to date"), (1e6, "outside every method")])
def test_an_odd_selection_warns(ultimate, text):
    assert warned(fit("consensus", RAA, CUMULATIVE, settings={"selections": [OWN | {"ultimate": ultimate}]}), text)


@pytest.mark.parametrize(
    ("model", "settings", "text"),
    [
        ("chain-ladder", {"selections": [OWN, OWN]}, "selected twice"),
        ("chain-ladder", {"selections": [OWN | {"origin": 1999}]}, "no origin"),
        ("chain-ladder", {"selections": [{"origin": 1990, "ultimate": 1}]}, "reason"),
        ("consensus", {"selections": [{"origin": 1990, "weights": {"mack": 1}, "reason": "x"}]}, "no method"),
        ("consensus", {"selections": [{"origin": 1990, "weights": {"chain-ladder": 0.5}, "reason": "x"}]}, "add up"),
        ("chain-ladder", {"risk_margin": {"cost_of_capital": 0.06}, "tail": 1.1}, "cdr_sd"),
        ("blend", {"members": [{"model": "chain-ladder", "settings": {"selections": [OWN]}}]}, "as a whole"),
    ],
)
def test_refusals(model, settings, text):
    assert text in refusal(model, RAA, CUMULATIVE, settings=settings)


def test_negative_ibnr_is_pointed_out_and_can_be_floored():
    settings = {"factors": [1] * 9}
    low, floored = (
        fit("chain-ladder", PAYMENTS, INCURRED, settings=settings | {"floor_ibnr": one}) for one in (False, True)
    )
    assert any("floor_ibnr" in note for note in low.manifest["fits"][0]["notes"])
    np.testing.assert_allclose(floored["reserves"]["reserve"], low["reserves"]["case"].clip(lower=0), atol=1e-6)


def test_the_margin_by_confidence_is_the_discounted_distance_to_the_quantile():
    result = ladder(risk_margin={"confidence": 0.75}, discount_rate=0.04)
    total, flows = result["total"].loc[0], result["cash_flows"].sum(numeric_only=True)
    assert total["risk_margin"] == pytest.approx(
        (total["q75"] - total["reserve"]) * flows["discounted"] / flows["amount"]
    )


@pytest.mark.parametrize("rate", [0, 0.03])
def test_the_cost_of_capital_year_by_year(rate):
    result = ladder(risk_margin={"cost_of_capital": 0.06}, discount_rate=rate)
    total, margin = result["total"].loc[0], 0
    unpaid = total["reserve"]
    for year, paid in enumerate(result["cash_flows"]["amount"], 1):
        margin += 0.06 * 3 * total["cdr_sd"] * unpaid / total["reserve"] / (1 + rate) ** year
        unpaid -= paid
    assert total["risk_margin"] == pytest.approx(margin)


@pytest.mark.parametrize("margin", [{"confidence": 0.75}, {"cost_of_capital": 0.06}], ids=str)
def test_the_portfolio_follows_selections_and_shares_out_its_margin(tmp_path, margin):
    own = [{"where": {"line": "a"}, "settings": {"selections": [OWN]}}]
    keys = {"by": ["line"], "combine": {"correlation": 0.25}, "segments": own, "settings": {"risk_margin": margin}}
    result = fit("chain-ladder", LINES, CUMULATIVE, **keys)
    portfolio, shares = result["portfolio"].loc[0], result["risk_margins"]
    assert portfolio["reserve"] == pytest.approx(result["reserves"]["reserve"].sum())
    assert shares["allocated"].sum() == pytest.approx(portfolio["risk_margin"])
    assert portfolio["risk_margin"] < shares["alone"].sum()
    page = result.report(tmp_path / "page.html").read_text()
    assert all(text in page for text in ("Risk margins", "method is simplified", OWN["reason"], "Indicated"))


def test_a_change_of_selection_is_a_step_of_the_roll_forward(tmp_path):
    RAA.to_csv(tmp_path / "raa.csv", index=False)
    spec, first, second = tmp_path / "spec.yaml", tmp_path / "first", tmp_path / "second"
    spec.write_text("model: chain-ladder\ndata: {path: raa.csv, cumulative: true}\noutput: {format: csv}\n")
    cli("fit", spec, "--out", first)
    shown = cli("fit", spec, "--out", second, "--previous", first, "--set", f"settings.selections=[{OWN}]", "--report")
    moved = row(pd.read_csv(second / "movement.csv"), origin=1990)
    assert moved["selection"] == pytest.approx(20_000 - plain_ladder(matrix_of(RAA))[2][-1])
    assert (moved["change"], moved["assumptions"]) == pytest.approx((moved["selection"], 0), abs=1e-6)
    assert "from selections" in " ".join((shown.stdout + shown.stderr).split())


def test_segments_lead_with_their_total(tmp_path):
    result = fit("chain-ladder", LINES, CUMULATIVE, by=["line"])
    page = result.report(tmp_path / "page.html").read_text()
    assert f"Total unpaid: {1.5 * 52_135.228:,.0f}, for 2 segments." in page
