"""Groups with no history, or hardly any."""

import numpy as np
import pandas as pd
import pytest

from credibility.books import gamma_book
from helpers import assert_within_mcse, fit, refusal, row, sample, warned

STATES = {"columns": {"group": "state", "period": "quarter", "exposure": "weight"}}


def states_and(**columns):
    return pd.concat([sample("hachemeister"), pd.DataFrame({"state": [6], "quarter": 12} | columns)])


@pytest.mark.parametrize("model", ["buhlmann-straub", "hachemeister", "gisler-reinhard", "robust-gamma", "tweedie"])
def test_a_new_group_gets_a_wide_range_and_moves_no_other(model):
    result = fit(model, states_and(weight=0), STATES)
    table, before = result["premiums"], fit(model, sample("hachemeister"), STATES)["premiums"]
    pd.testing.assert_frame_equal(table[:5][before.columns], before)
    new = row(table, group="6")
    assert new["exposure"] == new["credibility"] == 0 and np.isnan(new["observed"])
    assert before["premium"].min() < new["premium"] < before["premium"].max()
    assert 0 < new["lower"] < before["premium"].median() < new["upper"] and not (before["sd"] > new["sd"]).any()
    assert "at the collective premium: 1 group with no history (6)" in " ".join(result.notes)


def test_buhlmann_straub_s_newcomer_has_the_collective_and_both_its_errors():
    result = fit("buhlmann-straub", states_and(weight=0), STATES)
    new, between = row(result["premiums"], group="6"), row(result["parameters"], parameter="between")["estimate"]
    assert new["premium"] == pytest.approx(1683.713437)
    assert new["sd"] ** 2 == pytest.approx(between * (1 + 1 / result["premiums"]["credibility"].sum()))


def test_student_ep_s_newcomer_follows_the_groups_law():
    result = fit("student-ep", states_and(weight=0), STATES, settings={"beta": 2}, output={"draws": True})
    new, draws = row(result["premiums"], group="6"), result["draws"]
    assert new["premium"] == pytest.approx(draws["mu"].mean())
    # At beta 2 that law is Laplace's.
    gap = (new["upper"] - draws["mu"]) * 2**0.5 / draws["tau"]
    above = np.where(gap > 0, np.exp(-np.abs(gap)) / 2, 1 - np.exp(-np.abs(gap)) / 2).mean()
    assert_within_mcse(above, 0.025, np.sqrt(0.025 / (20 * 1000)))
    table = result["premiums"]
    np.testing.assert_allclose(table["balanced_upper"] / table["upper"], table["balanced"] / table["premium"])


def test_in_a_hierarchy_a_newcomer_gets_its_nearest_known_ancestor_s_premium():
    frame = gamma_book(24, mean=20, cv=0.2, phi=0.2)[0]
    frame = frame.assign(region=frame["group"] // 8, sector=frame["group"] // 4)
    frame["loss"] *= 1 + frame["region"] + frame["sector"] % 2
    new = pd.DataFrame({"group": [24, 25, 26], "region": [1, 1, 9], "sector": [2, 7, 8], "period": 6, "exposure": 0})
    result = fit("buhlmann-straub", pd.concat([frame, new]), {"columns": {"levels": ["region", "sector"]}})
    parents, table = result["level_premiums"], result["premiums"][24:]
    assert table["premium"].tolist() == [
        row(parents, level="sector", group="2")["premium"],
        row(parents, level="region", group="1")["premium"],
        row(result["parameters"], parameter="collective")["estimate"],
    ]
    assert table["sd"].diff().iloc[1:].gt(0).all()


@pytest.mark.parametrize("intercept", ["origin", "barycentre"])
def test_one_period_does_not_block_a_trend(intercept):
    settings = {"intercept": intercept}
    result = fit("hachemeister", states_and(ratio=1700, weight=50), STATES, settings=settings)
    without = fit("hachemeister", states_and(weight=0), STATES, settings=settings)
    np.testing.assert_allclose(result["premiums"]["premium"][:5], without["premiums"]["premium"][:5])
    assert warned(result, "one period has no trend of its own")

    # The normal law of the line at 12 and 13, conditioned on the one observation.
    value = result["parameters"].fillna({"index": ""}).set_index(["parameter", "index"])["estimate"]
    design = np.array([[1, 12], [1, 13]]) - [0, value["barycentre", ""] * (intercept == "barycentre")]
    level, both, slope = value["between"][["intercept", "covariance", "slope"]]
    mean, covariance = design @ value["collective"], design @ [[level, both], [both, slope]] @ design.T
    expected = mean[1] + covariance[0, 1] / (covariance[0, 0] + value["within", ""] / 50) * (1700 - mean[0])
    assert result["premiums"]["premium"][5] == pytest.approx(expected)
    assert without["premiums"]["premium"][5] == pytest.approx(mean[1])


def test_a_trend_still_needs_two_groups_with_lines():
    frame = sample("hachemeister").query("state == 1 or quarter == 1")
    assert "Two groups need two periods" in refusal("hachemeister", frame, STATES)


def test_lines_through_a_book_of_zeros_are_warned_of():
    assert warned(fit("hachemeister", gamma_book(30)[0], settings={"intercept": "barycentre"}), "Use tweedie")
