import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import integrate, stats

import credrun
import helpers
from credrun.spec.catalogue import MODELS
from helpers import SPECS, cells, cli, fit, triangle

RESERVING = [name for name, entry in MODELS.items() if entry.family == "reserving" and name != "munich"]
ON_COUNTS = ("berquist-sherman", "frequency-severity")
CUMULATIVE = {"cumulative": True}


def square(seed, side=8):
    rng = np.random.default_rng(seed)
    return cells(
        (rng.gamma(20, 50, (side, side)) * 0.6 ** np.arange(side)).cumsum(axis=1), premium=np.full(side, 3500.0)
    )


def backtest(folder, model, frame, valuation, data=CUMULATIVE, **sections):
    return helpers.backtest(folder, model, frame, valuation, data, **sections)


@pytest.mark.parametrize("model", RESERVING)
def test_nothing_after_the_valuation_reaches_the_fit(tmp_path, model):
    frame, data, settings = square(1), CUMULATIVE, {}
    later = frame["origin"] + frame["development"] > 2009
    altered = frame.assign(amount=frame["amount"] * (1 + 3 * later), premium=frame["premium"] * (1 + later))
    if model in ON_COUNTS:
        counts = "closed = amount // 2\nreported = closed + 8 - development"
        frame, altered = frame.eval(counts), altered.eval(counts)
        data = CUMULATIVE | {"columns": {"reported": "reported", "closed": "closed"}}
        settings = {"adjust": "settlement"} if model == "berquist-sherman" else {}
    one, other = (
        backtest(tmp_path, model, each, 2008, data, settings=settings)["scores"].loc[0] for each in (frame, altered)
    )
    known = fit(model, frame[~later], data, settings={"last_lag": 8} if model == "clark" else settings)["total"].loc[0]
    assert one["predicted"] == other["predicted"] == pytest.approx(known["reserve"], rel=1e-12)
    assert one["actual"] == pytest.approx(frame.query("development == 8")["amount"].sum() - known["latest"])
    assert other["actual"] > 5 * one["actual"]


def test_the_score_of_a_lognormal_against_its_integral(tmp_path):
    frame = square(1)
    score = backtest(tmp_path, "chain-ladder", frame, 2008)["scores"].loc[0]
    total = fit("chain-ladder", frame, CUMULATIVE | {"as_of": 2008})["total"].loc[0]
    shape = np.sqrt(np.log1p((total["sd"] / total["ultimate"]) ** 2))
    law, actual = stats.lognorm(shape, -total["latest"], total["ultimate"] / np.exp(shape**2 / 2)), score["actual"]
    crps = (
        integrate.quad(lambda x: law.cdf(x) ** 2, law.ppf(1e-9), actual)[0]
        + integrate.quad(lambda x: law.sf(x) ** 2, actual, law.isf(1e-9))[0]
    )
    assert [score["percentile"], score["crps"]] == pytest.approx([law.cdf(actual), crps / (8 * 3500)], rel=2e-3)


def test_a_triangle_cut_back_scores_only_the_cells_that_can_be_projected(tmp_path):
    raa = triangle("raa")
    score = backtest(tmp_path, "chain-ladder", raa, 1988, settings={"tail": 1.5})["scores"].loc[0]
    fitted = fit("chain-ladder", raa, CUMULATIVE | {"as_of": 1988})["projections"].astype(
        {"origin": int, "development": int}
    )
    paid = raa.assign(paid=raa.groupby("origin")["amount"].diff())
    both = fitted[fitted["observed"].isna()].merge(paid)
    assert len(both) == 13 and [score["predicted"], score["actual"]] == pytest.approx(
        [both["fitted"].sum(), both["paid"].sum()]
    )


def test_a_valuation_within_a_period_does_not_see_its_end(tmp_path):
    mid, before = (backtest(tmp_path, "chain-ladder", square(1), when)["scores"] for when in ("2008-06-30", 2007))
    pd.testing.assert_frame_equal(mid, before)


def test_a_failed_segment_is_counted_and_listed(tmp_path):
    frames = [square(seed).assign(company=seed) for seed in range(30)]
    pd.concat([frames[0].drop(index=3), *frames[1:]]).to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "s.yaml").write_text(
        yaml.safe_dump({"model": "chain-ladder", "data": CUMULATIVE | {"path": "data.csv"}, "by": ["company"]})
    )
    assert "company 0" in cli("backtest", tmp_path / "s.yaml", "--valuation", 2008, "--report", expect=1).stderr
    result = credrun.load(tmp_path / "out" / "s-backtest")
    scores, summary = result["scores"], result["score_summary"].loc[0]
    assert len(scores) == summary["segments"] == 30 and summary["failed"] == 1 and "missing cell" in scores["note"][0]
    percentiles = scores["percentile"].dropna()
    assert summary["ks"] == pytest.approx(stats.kstest(percentiles, "uniform").statistic)
    assert [summary["coverage_90"], summary["mean_crps"]] == pytest.approx(
        [percentiles.between(0.05, 0.95).mean(), scores["crps"].mean()]
    )
    cli("check", tmp_path / "s.yaml", "--against", tmp_path / "out" / "s-backtest", "--exact")


def test_segments_whose_data_end_early_or_that_give_no_range_are_noticed(tmp_path):
    early = square(2).query("origin + development <= 2012")
    tiny = square(3).query("origin >= 2006")
    frame = pd.concat(each.assign(company=number) for number, each in enumerate([square(1), early, tiny]))
    result = backtest(tmp_path, "chain-ladder", frame, 2008, by=["company"])
    assert "end in different periods" in result.warnings[0]
    assert result["score_summary"].loc[0, ["segments", "failed", "percentiles"]].tolist() == [3, 0, 2]


def test_models_are_ranked_on_the_outcomes_that_all_scored(tmp_path):
    frames = [square(seed).assign(company=seed) for seed in range(12)]
    frame = pd.concat([frames[0].assign(premium=0), *frames[1:]])
    versus = ["bornhuetter-ferguson", {"model": "chain-ladder", "name": "latest", "settings": {"periods": 1}}]
    result = backtest(tmp_path, "chain-ladder", frame, 2008, by=["company"], versus=versus)
    crps = result["scores"].pivot(index="company", columns="model", values="crps").dropna()
    ranking = result["ranking"].set_index("model").loc[crps.mean().sort_values().index]
    assert ranking["rank"].tolist() == [1, 2, 3] and (ranking["outcomes"] == 11).all()
    gaps = crps[ranking.index[1:]].sub(crps[ranking.index[0]], axis=0)
    np.testing.assert_allclose(ranking[["difference", "difference_se"]][1:].T, [gaps.mean(), gaps.sem()])


def test_versus_takes_a_model_or_a_spec_and_check_remembers_them(tmp_path):
    spec, out = SPECS / "consensus.yaml", tmp_path / "out"
    versus = "--versus", "chain-ladder", "--versus", SPECS / "munich.yaml"
    assert "has the lowest crps" in cli("backtest", spec, "--valuation", 2004, *versus, "-o", out, "--report").stdout
    assert credrun.load(out)["ranking"]["model"].tolist() == ["consensus", "chain-ladder", "munich"]
    assert credrun.check(spec, out, exact=True)
    assert (
        "same data"
        in cli("backtest", spec, "--valuation", 2004, "--versus", "hachemeister", "-o", out, expect=2).stderr
    )
