import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import integrate, stats

import credrun
from credrun.catalogue import MODELS
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import Document
from credrun.spec.load import validate
from helpers import SPECS, SWISS, cells, cli, fit, sample, triangle

RESERVING = [name for name, (module, _) in MODELS.items() if module.startswith("reserving")]
CUMULATIVE = {"cumulative": True}


def square(seed, side=8):
    rng = np.random.default_rng(seed)
    return cells(
        (rng.gamma(20, 50, (side, side)) * 0.6 ** np.arange(side)).cumsum(axis=1), premium=np.full(side, 3500.0)
    )


def backtest(folder, model, frame, valuation, data=CUMULATIVE, **sections):
    frame.to_csv(folder / "data.csv", index=False)
    spec = validate(Document({"model": model, "data": data | {"path": "data.csv"}, **sections}, folder=folder))
    plan = make_plan(spec, valuation=str(valuation))
    return credrun.Result(assemble(plan, LocalRunner()(plan.tasks(), len(plan))))


@pytest.mark.parametrize("model", RESERVING)
def test_nothing_after_the_valuation_reaches_the_fit(tmp_path, model):
    frame = square(1)
    later = frame["origin"] + frame["development"] > 2009
    altered = frame.assign(amount=frame["amount"] * (1 + 3 * later), premium=frame["premium"] * (1 + later))
    one, other = (backtest(tmp_path, model, each, 2008)["scores"].loc[0] for each in (frame, altered))
    known = fit(model, frame[~later], CUMULATIVE)["total"].loc[0]
    assert one["predicted"] == other["predicted"] == known["reserve"]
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


@pytest.mark.parametrize(
    ("spec", "valuation"),
    [
        ("chain-ladder", 1990),
        ("chain-ladder", 1970),
        ("chain-ladder", "soon"),
        ("buhlmann-straub", 5),
        ("known-prior", 1989),
    ],
)
def test_a_backtest_with_nothing_to_score_is_refused(tmp_path, spec, valuation):
    cli("backtest", SPECS / f"{spec}.yaml", "--valuation", valuation, "--out", tmp_path / "out", expect=2)
    assert not (tmp_path / "out").exists()


def test_segments_whose_data_end_early_or_that_give_no_range_are_noticed(tmp_path):
    early = square(2).query("origin + development <= 2012")
    tiny = square(3).query("origin >= 2006")
    frame = pd.concat(each.assign(company=number) for number, each in enumerate([square(1), early, tiny]))
    result = backtest(tmp_path, "chain-ladder", frame, 2008, by=["company"])
    assert "end in different periods" in result.warnings[0]
    assert result["score_summary"].loc[0, ["segments", "failed", "percentiles"]].tolist() == [3, 0, 2]
