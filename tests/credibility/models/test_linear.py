"""Bühlmann-Straub, hierarchies, trend and Gisler-Reinhard. The published figures are in known_answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from helpers import SWISS, fit, refusal, row, sample, warned

HACHEMEISTER = {"columns": {"group": "state", "period": "quarter", "exposure": "weight"}}


def test_an_unbalanced_portfolio_by_hand():
    frame = pd.DataFrame(
        {
            "group": list("aabbbc"),
            "period": [1, 2, 1, 2, 3, 1],
            "exposure": [1, 3, 2, 2, 4, 5],
            "ratio": [2, 6, 9, 11, 12, 1],
        }
    )
    within = (1 * 9 + 3 * 1 + 2 * 4 + 0 + 4 * 1) / 3
    means, weights = np.array([5, 11, 1]), np.array([4, 8, 5])
    between = (weights @ (means - 113 / 17) ** 2 - 2 * within) / (17 - 105 / 17)
    credibility = weights / (weights + within / between)
    collective = credibility @ means / credibility.sum()
    result = fit("buhlmann-straub", frame)
    assert result["parameters"]["estimate"].tolist() == pytest.approx([collective, within, between])
    assert result["premiums"]["premium"].tolist() == pytest.approx(collective + credibility * (means - collective))
    assert weights @ result["premiums"]["balanced"] == pytest.approx(113)


@pytest.mark.parametrize("estimator", ["buhlmann-gisler", "ohlsson", "iterative"])
def test_a_deep_hierarchy_gives_the_best_linear_predictions(estimator):
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(48), rng.integers(2, 5, 48))
    nodes = {"region": group // 16, "sector": group // 8, "trade": group // 2, "group": group}
    weight = rng.lognormal(0, 0.5, len(group))
    ratio = (
        50
        + sum(rng.normal(0, sd, 48)[node] for sd, node in zip((9, 5, 3, 2), nodes.values(), strict=True))
        + rng.normal(0, weight**-0.5)
    )
    frame = pd.DataFrame(nodes | {"period": np.arange(len(group)), "exposure": weight, "ratio": ratio})
    result = fit("buhlmann-straub", frame, {"columns": {"levels": list(nodes)[:3]}}, settings={"estimator": estimator})

    parameters = result["parameters"]
    between = {name: row(parameters, parameter="between", index=name)["estimate"] for name in nodes}
    shared = np.cumsum([between[name] * np.equal.outer(node, node) for name, node in nodes.items()], axis=0)
    precision = np.linalg.inv(shared[-1] + np.diag(row(parameters, parameter="within")["estimate"] / weight))
    collective = precision.sum(axis=0) @ ratio / precision.sum()
    for covariance, (name, node) in zip(shared, nodes.items(), strict=True):
        table = result["premiums"] if name == "group" else result["level_premiums"].query("level == @name")
        np.testing.assert_allclose(
            table["premium"].to_numpy()[node], collective + covariance @ precision @ (ratio - collective)
        )
    gain = shared[-1] @ precision
    error = np.diag(shared[-1] - gain @ shared[-1]) + (1 - gain.sum(axis=1)) ** 2 / precision.sum()
    np.testing.assert_allclose(result["premiums"]["sd"].to_numpy()[group] ** 2, error)


@pytest.mark.parametrize("model", ["buhlmann-straub", "gisler-reinhard"])
def test_a_negative_between_variance_becomes_zero(model):
    result = fit(model, pd.DataFrame({"group": list("aabb"), "period": [1, 2, 1, 2], "ratio": [4, 6, 6.1, 4.1]}))
    assert warned(result, "negative") and row(result["parameters"], parameter="between")["estimate"] == 0
    assert result["premiums"]["premium"].tolist() == pytest.approx([5.05, 5.05])


@pytest.mark.parametrize("model", ["buhlmann-straub", "gisler-reinhard", "hachemeister", "student-ep", "robust-gamma"])
def test_a_variance_needs_two_groups_and_two_periods(model):
    swiss = sample("swiss_fire")
    assert "one group" in refusal(model, swiss.query("category == 1"), SWISS)
    assert "rows 1, 2, 3" in refusal(model, swiss.query("year == 1"), SWISS)


def test_a_group_under_two_parents_is_refused():
    frame = sample("hachemeister")
    frame.loc[5, "cohort"] = 2
    message = refusal("buhlmann-straub", frame, {"columns": HACHEMEISTER["columns"] | {"levels": ["cohort"]}})
    assert "rows 1, 6" in message and "two parents" in message


@pytest.mark.parametrize("intercept", ["origin", "barycentre"])
def test_a_trend_prices_the_next_period_however_periods_are_written(intercept):
    frame = sample("hachemeister")
    numbered = fit("hachemeister", frame, HACHEMEISTER, settings={"intercept": intercept, "predict": 13})
    frame["quarter"] = [f"{1970 + (quarter + 1) // 4}Q{(quarter + 1) % 4 + 1}" for quarter in frame["quarter"]]
    dated = fit("hachemeister", frame, HACHEMEISTER, settings={"intercept": intercept})
    assert dated.manifest["fits"][0]["resolved"]["settings.predict"] == "1973Q3"
    np.testing.assert_allclose(dated["premiums"]["premium"], numbered["premiums"]["premium"])
    np.testing.assert_allclose(dated["trends"].eval("intercept + 13 * slope"), dated["premiums"]["premium"])


def test_gisler_reinhard_on_unbalanced_data_against_root_finding():
    frame = sample("swiss_fire").drop(index=[0, 1, 7, 20, 33])
    weight, ratio, group = frame["sum_insured_kchf"] / 1e6, frame["intensity_permille"], frame["category"]
    multiple, squares, truncated = 1 + np.sqrt(weight.mean() / weight), 0, []
    for _, own in frame.groupby(group).groups.items():
        v, x, c = weight[own], ratio[own], multiple[own]
        t = optimize.brentq(lambda t, v=v, x=x, c=c: np.average(np.minimum(x, c * t), weights=v) - t, 1e-6, 100)
        squares += np.sum(v * (np.minimum(x, c * t) - t) ** 2) / (1 - np.sum(v * c * (x > c * t)) / v.sum()) ** 2
        truncated += list(c * t)
    result = fit("gisler-reinhard", frame, SWISS)
    np.testing.assert_allclose(result["outliers"]["truncation"], truncated)
    assert row(result["parameters"], parameter="within")["estimate"] == pytest.approx(squares / (len(frame) - 9))
    np.testing.assert_allclose(result["premiums"]["balanced"], result["premiums"]["premium"])
