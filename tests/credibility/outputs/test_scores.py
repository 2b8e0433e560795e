import numpy as np
import pandas as pd
import pytest

from credibility.books import COUNTS, gamma_book
from credrun.credibility.outputs.plots.lift import bands
from helpers import SWISS, assert_within_mcse, backtest, fit, sample, warned


def test_premiums_are_scored_against_the_later_periods(tmp_path):
    swiss = sample("swiss_fire")
    result = backtest(tmp_path, "buhlmann-straub", swiss, 4, SWISS)
    premiums, last = (
        fit("buhlmann-straub", swiss.query("year < 5"), SWISS)["premiums"]["premium"],
        swiss.query("year == 5"),
    )
    assert result["scores"]["predicted"].tolist() == premiums.tolist()
    squares = (premiums.to_numpy() - last["intensity_permille"]) ** 2
    assert result["score_summary"]["rmse"][0] == pytest.approx(
        np.sqrt(np.average(squares, weights=last["sum_insured_kchf"]))
    )


def test_a_trend_is_scored_at_each_later_period(tmp_path):
    frame, data = sample("hachemeister"), {"columns": {"group": "state", "period": "quarter", "exposure": "weight"}}
    predicted = backtest(tmp_path, "hachemeister", frame, 10, data)["scores"]["predicted"]
    priced = fit("hachemeister", frame.query("quarter <= 10"), data, grid={"predict": [11, 12]})["premiums"]["premium"]
    weights = frame.query("quarter > 10")["weight"].to_numpy().reshape(5, 2)
    np.testing.assert_allclose(predicted, np.average(priced.to_numpy().reshape(2, 5).T, axis=1, weights=weights))


def test_deviance_and_bias_are_of_the_balanced_premium_and_include_new_groups(tmp_path):
    frame = gamma_book(12, mean=20, cv=0.3, phi=1.0)[0].query("group < 11 or period > 3")
    frame = frame.assign(tariff=12 + frame["period"])
    data = {"columns": {"manual": "tariff"}}
    result = backtest(tmp_path, "gisler-reinhard", frame, 3, data)
    early = fit("gisler-reinhard", frame.query("period <= 3"), data)["premiums"]
    factor, later = early["balanced"][0] / early["premium"][0], frame.query("period > 3")
    assert abs(factor - 1) > 0.01
    charged = factor * later["tariff"] * later["group"].map(early["relativity"]).fillna(1)
    ratio = later["loss"] / later["exposure"]
    deviance = 4 * (ratio**0.5 - charged**0.5) ** 2 / charged**0.5
    [summary] = result["score_summary"].itertuples()
    assert summary.deviance == pytest.approx(np.average(deviance, weights=later["exposure"]))
    assert summary.bias == pytest.approx(charged @ later["exposure"] / later["loss"].sum() - 1)
    assert result["scores"]["predicted"].isna().tolist() == [False] * 11 + [True]


def test_a_rebased_tariff_takes_its_level_from_before_the_valuation(tmp_path):
    frame, data = gamma_book(12, mean=20)[0], {"columns": {"manual": "index"}, "rebase_manual": True}
    inflated = frame.assign(loss=frame["loss"] * np.where(frame["period"] == 5, 9, 1))
    one, other = (backtest(tmp_path, "buhlmann-straub", book, 4, data)["scores"] for book in (frame, inflated))
    assert one["charged"].tolist() == other["charged"].tolist()
    assert one["charged"].mean() == pytest.approx(
        fit("buhlmann-straub", frame[frame["period"] < 5], data)["premiums"]["balanced"].mean()
    )


@pytest.mark.parametrize(("model", "data"), [("tweedie", {}), ("poisson-gamma", COUNTS)])
def test_coverage_is_as_stated_on_a_book_of_zeros_and_falls_when_the_book_shifts(tmp_path, model, data):
    frame = gamma_book(225)[0]
    covered = backtest(tmp_path, model, frame, 4, data, output={"interval": 0.8})["scores"]["covered"]
    assert_within_mcse(covered.mean(), 0.8, covered.std() / 15)
    frame.loc[frame["period"] == 5, "exposure"] /= 8
    assert backtest(tmp_path, model, frame, 4, data, output={"interval": 0.8})["score_summary"]["coverage"][0] < 0.7


def test_a_negative_loss_or_premium_is_named(tmp_path):
    frame = gamma_book(6, mean=20, phi=0.2)[0]
    frame.loc[4, "loss"] = -1
    frame.loc[5:8, "loss"] *= -1
    result = backtest(tmp_path, "buhlmann-straub", frame, 4, {})
    assert np.isnan(result["scores"]["deviance"][0]) and result["scores"]["deviance"][1] == np.inf
    assert warned(result, "leaves out 0") and warned(result, "0 or less for 1")


def test_models_are_ranked_by_their_deviance(tmp_path):
    frame = gamma_book(60)[0]
    result = backtest(tmp_path, "buhlmann-straub", frame, 4, {}, versus=["tweedie"])
    ranking, summary = (result[name].set_index("model") for name in ("ranking", "score_summary"))
    assert ranking["rank"].idxmin() == summary["deviance"].idxmin()
    assert ranking["difference"].max() == pytest.approx(np.ptp(summary["deviance"]))
    assert "Its lead is within two standard errors" in result.report(tmp_path / "report.html").read_text()


def test_the_lift_chart_s_bands_keep_the_totals_and_the_order():
    scores = pd.DataFrame({"exposure": 2.0, "charged": np.repeat([3.0, 1, 2], 20), "actual": np.arange(60.0)})
    assert bands(scores).to_numpy().tolist() == [[1, 29.5], [2, 49.5], [3, 9.5]]
    assert bands(scores.assign(manual=scores["charged"] / 2)).to_numpy().tolist() == [[2, 29.5]]
