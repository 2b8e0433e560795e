"""The backtest of `point-process`."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import credrun
from extremes.records import BRIEF, DANISH, simulated
from simulated_claims import large_losses
from treaty_studies import BY_VALUATION, LAYERS, RECORD

LAYER = {"attachment": 20, "limit": 30}
RUNS = large_losses(np.random.default_rng(1), late=0.7, low=0.7).drop(columns="final")


def backtest(frame, valuation, data=None, **settings):
    spec = {"model": "point-process", "data": data or {}, "settings": settings, "sampler": BRIEF}
    return credrun.backtest(spec, valuation, data=frame)


def test_the_danish_losses_beside_their_burning_cost(tmp_path):
    result = backtest(DANISH, 1985, threshold=10, years=11, layers=[LAYER])
    year = DANISH["date"].str[:4].astype(int)
    for number, values in enumerate([DANISH["amount"] > 10, (DANISH["amount"] - 20).clip(0, 30)]):
        by_year, scores = values.groupby(year).sum(), result["scores"].query(f"layer == {number}")
        assert scores["actual"].tolist() == pytest.approx(by_year.loc[1986:].tolist())
        assert scores["burning_cost"].tolist() == pytest.approx([by_year.loc[:1985].mean()] * 5)
    settings = {"threshold": 10, "years": 6, "layers": [LAYER]}
    spec = {"model": "point-process", "data": {}, "settings": settings, "sampler": BRIEF}
    assert scores["predicted"].iloc[0] == pytest.approx(
        credrun.fit(spec, data=DANISH[year <= 1985])["layers"]["expected_loss"][0]
    )
    summary = result["score_summary"].iloc[0]
    assert summary["mean_crps"] == pytest.approx(scores["crps"].mean())
    assert summary["bias_burning_cost"] == pytest.approx(scores["burning_cost"].sum() / scores["actual"].sum() - 1)


def test_the_forecast_sees_nothing_after_the_valuation():
    index = pd.DataFrame({"year": range(2015, 2028), "value": 100 * 1.02 ** np.arange(13)})
    settings = RECORD | {"threshold": "auto", "development": "estimate", "layers": LAYERS}
    first = backtest(RUNS, 2022, BY_VALUATION, index=index, **settings)["scores"]
    changed = RUNS.assign(incurred=RUNS["incurred"] * np.where(RUNS["valued"] > "2023", 1.5, 1))
    index.loc[index["year"] > 2022, "value"] *= 1.2
    second = backtest(changed, 2022, BY_VALUATION, index=index, **settings)["scores"]
    forecasts = ["predicted", "burning_cost"]
    assert first.query("layer == 1")[forecasts].equals(second.query("layer == 1")[forecasts])
    assert second["actual"].sum() > first["actual"].sum()
    # The youngest year is forecast only as far as it should be known.
    assert first["predicted"].iloc[-1] < 0.6 * first["predicted"].iloc[1]


def test_young_years_are_not_scored_as_complete():
    scores = backtest(RUNS, 2019, BY_VALUATION, threshold=600_000, **RECORD)["scores"]
    assert scores["actual"].notna().iloc[0] and "known yet" in scores["note"].iloc[-1]


def test_the_percentiles_of_a_true_model_are_uniform():
    exposure = dict(zip(range(2005, 2020), [40] * 5 + [0.2, 1] * 5, strict=True))
    rates = 5 * np.array(list(exposure.values()))
    frame = pd.concat([simulated(rates, seed=seed, book=seed) for seed in range(8)])
    settings = {"threshold": 10, "years": 15, "exposure": exposure, "layers": [LAYER | {"reinstatements": 0}]}
    spec = {"model": "point-process", "data": {}, "settings": settings, "sampler": BRIEF, "by": ["book"]}
    for _, own in credrun.backtest(spec, 2009, data=frame, jobs=1)["scores"].groupby("layer"):
        assert len(own) == 80 and stats.kstest(own["percentile"], "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    ("frame", "valuation", "said"),
    [(DANISH, 1990, "both sides"), (DANISH, "1985-06", "end of a year"), (DANISH[["amount"]], 1985, "date or year")],
)
def test_what_cannot_be_scored(frame, valuation, said):
    with pytest.raises(credrun.InputError, match=said):
        backtest(frame, valuation, threshold=10, years=11)
