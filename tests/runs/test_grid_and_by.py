import numpy as np
import pandas as pd
import pytest

import credrun
from helpers import SAMPLES, SPECS, SWISS, fit, refusal, sample, triangle

SWISS_FIRE = sample("swiss_fire")
TWO_LINES = pd.concat([SWISS_FIRE.assign(line="b"), SWISS_FIRE.query("year < 5").assign(line="a")])


def test_a_fit_depends_on_its_own_labels_alone():
    spec = {"model": "student-ep", "data": SWISS, "by": ["line"], "grid": {"alpha": [3, "inf"], "beta": [1, 2]}}
    everything = credrun.fit(spec, data=TWO_LINES, jobs=3)
    alone = credrun.fit(spec | {"grid": {"beta": [2.0], "alpha": [3]}}, data=TWO_LINES.query("line == 'b'"), jobs=1)
    own = everything["premiums"].query("line == 'b' and alpha == 3 and beta == 2")
    assert own["premium"].tolist() == alone["premiums"]["premium"].tolist()
    assert all(list(table.columns[:3]) == ["line", "alpha", "beta"] for table in everything.values())
    assert everything["fits"]["alpha"].tolist() == [3, 3, np.inf, np.inf] * 2
    for _, criteria in everything["criteria"].groupby("line"):
        assert criteria.sort_values("elpd_loo", ascending=False)["rank"].tolist() == [1, 2, 3, 4]
    assert credrun.fit(spec, data=TWO_LINES, seed=2)["premiums"]["premium"][0] != everything["premiums"]["premium"][0]


def test_a_list_of_grids_runs_each_and_fills_in_the_defaults():
    fits = fit(
        "chain-ladder",
        triangle("raa"),
        {"cumulative": True},
        grid=[{"average": ["simple"]}, {"tail": [1.1, "exponential"]}],
    )["fits"]
    assert fits[["average", "tail"]].to_numpy().tolist() == [
        ["simple", "1.0"],
        ["volume", "1.1"],
        ["volume", "exponential"],
    ]


def test_a_label_column_that_clashes_is_prefixed():
    frame = pd.concat([triangle("raa").assign(basis="paid"), triangle("genins").assign(basis="incurred")])
    result = fit("chain-ladder", frame, {"cumulative": True}, by=["basis"])
    assert result["total"][["by_basis", "basis"]].to_numpy().tolist() == [["incurred", "mean"], ["paid", "mean"]]
    assert result["factors"].columns[0] == "basis"
    levels = credrun.fit(SPECS / "point-process.yaml", overrides={"grid.threshold": [10, 20]})
    assert levels["tails"].columns[0] == "grid_threshold" and levels["return_levels"].columns[0] == "threshold"


def test_a_failed_segment_is_listed_and_the_others_kept():
    frame = pd.concat([TWO_LINES, SWISS_FIRE.head(5).assign(line="c")])
    with pytest.warns(credrun.FitWarning, match="line c"):
        result = fit("buhlmann-straub", frame, SWISS, by=["line"])
    assert result.status == "failed" and result["fits"]["status"].tolist() == ["ok", "ok", "failed"]
    assert "one group" in result["fits"]["note"][2] and set(result["premiums"]["line"]) == {"a", "b"}
    assert "all 9 fits failed" in refusal("buhlmann-straub", SWISS_FIRE, SWISS, by=["name"])


def test_an_override_beats_the_grid():
    result = credrun.fit(
        SPECS / "hierarchy.yaml",
        overrides={"grid.estimator": ["ohlsson", "iterative"], "settings.estimator": "buhlmann-gisler"},
    )
    assert result["fits"]["estimator"].tolist() == ["buhlmann-gisler"]


def test_the_python_interface_leaves_its_arguments_alone_and_stores_on_request(tmp_path):
    spec = {"model": "buhlmann-straub", "data": SWISS | {"path": str(SAMPLES / "swiss_fire.csv")}}
    result = credrun.fit(spec, overrides={"data.exposure_unit": 1}, out=tmp_path / "out")
    assert spec["data"]["exposure_unit"] == 1e6 and isinstance(result["premiums"], pd.DataFrame)
    pd.testing.assert_frame_equal(credrun.load(tmp_path / "out")["premiums"], result["premiums"])
    assert result.manifest["spec"]["settings"]["estimator"] == "buhlmann-gisler"
