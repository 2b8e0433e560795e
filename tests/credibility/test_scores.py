import numpy as np
import pytest

from helpers import SWISS, backtest, fit, sample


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
