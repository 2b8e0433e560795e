"""`threshold: auto`, and how prices move with the threshold."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from extremes.records import BRIEF, brief, simulated
from helpers import fit, warned
from treaty_studies import SIZES, true_cost

LAW = SIZES["flat body, xi 0.5"]
FRAME = pd.DataFrame({"amount": LAW.rvs(1500, np.random.default_rng(1))})
LAYER = {"attachment": 40, "limit": 60}


def test_it_finds_where_the_tail_starts_whatever_the_seed_the_order_or_the_unit():
    result = brief(FRAME, threshold="auto", layers=[LAYER])
    chosen, row = result["tails"]["threshold"][0], result["layers"].iloc[0]
    assert 8.5 < chosen < 40 and result.manifest["fits"][0]["resolved"]["settings.threshold"] == chosen
    assert abs(row["expected_loss"] - true_cost(LAW.sf, 100, LAYER)) < row["upper"] - row["lower"]
    settings = {"threshold": "auto", "years": 15, "layers": [{"attachment": 40_000, "limit": 60_000}]}
    other = fit("point-process", 1000 * FRAME[::-1], settings=settings, sampler=BRIEF | {"seed": 5})
    assert other["tails"]["threshold"][0] == pytest.approx(1000 * chosen)


def test_the_price_is_the_mean_over_the_thresholds_that_the_bootstrap_chose():
    frame = pd.DataFrame({"amount": SIZES["Weibull"].rvs(600, random_state=np.random.default_rng(1))})

    def layers(threshold):
        settings = {"threshold": threshold, "years": 12, "layers": [{"attachment": 60, "limit": 200}]}
        return fit("point-process", frame, settings=settings)

    result = layers("auto")
    choice = result["threshold_choice"]
    used = choice["threshold"][np.searchsorted(choice["weight"].cumsum(), [0.125, 0.375, 0.625, 0.875])]
    parts = pd.concat([layers(threshold)["layers"] for threshold in used])
    # The mixture has an effective size of 400 at the least.
    error = (parts["upper"] - parts["lower"]).max() / 3.92 / 400**0.5
    assert used.nunique() > 2 and abs(result["layers"]["expected_loss"][0] - parts["expected_loss"].mean()) < 4 * error


def test_it_stays_between_the_reporting_level_and_the_lowest_attachment():
    assert brief(FRAME, threshold="auto", layers=[{"attachment": 6, "limit": 5}])["tails"]["threshold"][0] <= 6
    assert brief(simulated(20), threshold="auto", index=0.05)["threshold_choice"]["threshold"].min() >= 10 * 1.05**15
    at_the_level = brief(simulated(20), threshold="auto", layers=[{"attachment": 10, "limit": 5}])
    assert at_the_level["layers"]["expected_loss"].notna().all()


def test_one_type_may_be_given_and_a_thin_one_is_not_chosen_for():
    frame = pd.concat([simulated(rate, seed=rate, group=name) for name, rate in {"a": 9, "b": 8, "c": 1}.items()])
    result = brief(frame, threshold={"a": 12, "b": "auto", "c": "auto"}, pooling="severity", layers=[LAYER])
    assert result["tails"]["threshold"][0] == 12 and any("choose a threshold for c" in note for note in result.notes)
    assert result["account_layers"]["expected_loss"][0] == pytest.approx(result["layers"]["expected_loss"].sum())


def test_the_price_at_other_thresholds_is_shown_and_a_threshold_too_low_is_warned_of():
    result = brief(FRAME, threshold=1, layers=[LAYER])
    assert warned(result, "[threshold-sensitive]")
    table = result["threshold_prices"].set_index("multiple")

    def cost(threshold):
        above = FRAME["amount"][FRAME["amount"] > threshold]
        return len(above) * integrate.quad(stats.genpareto(*stats.genpareto.fit(above, floc=threshold)).sf, 40, 100)[0]

    assert 1 + table["change"][0.25] == pytest.approx(cost(table["threshold"][0.25]) / cost(1), rel=2e-3)
    assert warned(brief(FRAME, threshold=1), "the 100-year level moves by")
    assert not warned(brief(FRAME, threshold=10, layers=[LAYER]), "[threshold-sensitive]")
