"""Incurred amounts, beside the paid or alone."""

import numpy as np
import pandas as pd
import pytest
import yaml

import credrun
from helpers import assert_within_mcse, backtest, cli, fit, refusal, sample, warned
from reserving.books import BOTH, CUMULATIVE, plain_ladder, squared, total

AUTO = sample("us_auto")
PAID, INCURRED = squared(AUTO, "paid"), squared(AUTO, "incurred")


def test_case_reserves_ibnr_and_unpaid_are_kept_apart():
    result = fit("chain-ladder", AUTO, BOTH, settings={"project": "incurred"})
    (factors, paid, _), (_, incurred, ultimate) = plain_ladder(PAID), plain_ladder(INCURRED)
    expected = [paid, incurred - paid, ultimate - incurred, ultimate - paid]
    np.testing.assert_allclose(result["reserves"][["latest", "case", "ibnr", "reserve"]].T, expected, atol=1e-6)
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])
    newest = result["projections"].query("origin == '2007'")["fitted"].to_numpy()[1:10]
    pattern = np.diff(np.cumprod([1, *factors]))
    np.testing.assert_allclose(newest / newest[0], pattern / pattern[0])
    alone = total("chain-ladder", AUTO, CUMULATIVE | {"columns": {"amount": "incurred"}, "measure": "incurred"})
    assert result["total"]["q95"][0] == pytest.approx(alone["q95"] + np.sum(incurred - paid))


def test_the_other_methods_project_incurred_too():
    _, incurred, ultimate = plain_ladder(INCURRED)
    ibnr = 0.75 * AUTO.groupby("origin")["premium"].first() @ (1 - incurred / ultimate)
    assert total("bornhuetter-ferguson", AUTO, BOTH, project="incurred", loss_ratio=0.75)["ibnr"] == pytest.approx(ibnr)
    result = fit("odp-bootstrap", AUTO, BOTH, settings={"project": "incurred"}, output={"draws": True})
    found = result["total"].loc[0]
    assert_within_mcse(found["ultimate"], ultimate.sum(), found["mcse"])
    assert result["draws"]["reserve"].mean() == pytest.approx(found["reserve"])


def test_a_backtest_of_incurred_scores_payments(tmp_path):
    score = backtest(tmp_path, "chain-ladder", AUTO, 2003, BOTH, settings={"project": "incurred"})["scores"].loc[0]
    assert score["actual"] == backtest(tmp_path, "chain-ladder", AUTO, 2003, BOTH)["scores"]["actual"][0]
    assert abs(score["error"]) < 0.05


@pytest.mark.parametrize("second", [{"sheet": "Incurred"}, {"path": "incurred.csv"}])
def test_a_wide_incurred_triangle_from_a_second_sheet_or_file(tmp_path, second):
    paid, incurred = (
        pd.DataFrame(one, range(1998, 2008), range(12, 121, 12)).rename_axis("AY") for one in (PAID, INCURRED)
    )
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        paid.to_excel(book, sheet_name="Paid")
        incurred.to_excel(book, sheet_name="Incurred")
    incurred[::-1].add_suffix(" months").to_csv(tmp_path / "incurred.csv")
    data = CUMULATIVE | {"path": "book.xlsx", "layout": "wide", "sheet": "Paid", "incurred": second}
    spec = tmp_path / "spec.yaml"
    spec.write_text(yaml.safe_dump({"model": "chain-ladder", "data": data, "settings": {"project": "incurred"}}))
    result = credrun.fit(spec, out=tmp_path / "out")
    assert result["total"]["reserve"][0] == total("chain-ladder", AUTO, BOTH, project="incurred")["reserve"]
    if "path" in second:
        (incurred + 1).to_csv(tmp_path / "incurred.csv")
        assert credrun.check(spec, tmp_path / "out").causes["data"]
        incurred.rename({1998: 1997}).to_csv(tmp_path / "incurred.csv")
        with pytest.raises(credrun.InputError, match="same origins"):
            credrun.fit(spec)


def test_incurred_alone_is_called_so_and_has_no_cash_flows(tmp_path):
    data = CUMULATIVE | {"path": "auto.csv", "columns": {"amount": "incurred"}, "measure": "incurred"}
    AUTO.to_csv(tmp_path / "auto.csv", index=False)
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump({"model": "chain-ladder", "data": data}))
    text = cli("fit", tmp_path / "spec.yaml").stdout
    assert "Total IBNR: " in text and "incurred to date" in text
    assert "paid" not in text and "payments" not in text and "cash_flows" not in text
    assert "discount_rate" in refusal("chain-ladder", AUTO, data, settings={"discount_rate": 0.03})


def test_doubtful_columns_are_named():
    assert warned(fit("chain-ladder", AUTO, CUMULATIVE | {"columns": {"amount": "paid"}}), "went unused")
    assert warned(fit("chain-ladder", AUTO, CUMULATIVE | {"columns": {"amount": "incurred"}}), "measure: incurred")
    assert warned(fit("chain-ladder", AUTO.eval("incurred = incurred - paid"), BOTH), "not the case reserves alone")
    paid = CUMULATIVE | {"columns": {"amount": "paid"}}
    assert "data.columns.incurred" in refusal("chain-ladder", AUTO, paid, settings={"project": "incurred"})


def test_munich_has_quarg_and_mack_s_slopes_and_closes_the_gap():
    frame = sample("quarg_mack")
    result = fit("munich", frame, BOTH)
    assert result["parameters"]["estimate"].tolist() == pytest.approx([0.64, 0.44], abs=0.005)
    ratios = result["reserves"].eval("paid_ultimate / incurred_ultimate")
    apart = plain_ladder(squared(frame, "paid"))[2] / plain_ladder(squared(frame, "incurred"))[2]
    assert np.ptp(ratios) < 0.02 and np.ptp(apart) > 0.3
    assert "origin 2001 development 1" in refusal("munich", frame.replace({"paid": {576: 0}}), BOTH)
