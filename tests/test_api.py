"""What a notebook passes to credrun, and what it can do with it."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import credrun
from credrun.files.frames import from_memory
from credrun.spec.python_values import spec_value
from helpers import SAMPLES, SPECS, cli, fit, refusal, sample, table_bytes, triangle

RAA = pytest.approx(52135.22826)
LONG, WIDE = {"cumulative": True}, {"cumulative": True, "layout": "wide"}
SPEC = SPECS / "chain-ladder.yaml"


def pivot(cells, values="amount"):
    return cells.pivot(index="origin", columns="development", values=values)


def years(cells):
    return pd.PeriodIndex(cells["origin"].astype(str), freq="Y")


def with_attrs(cells):
    cells.attrs["source"] = object()
    return cells


FRAMES = {
    "pivot": (pivot, WIDE),
    "unnamed index": (lambda cells: pivot(cells).rename_axis(None), WIDE),
    "two levels": (lambda cells: pivot(cells, ["amount"]), WIDE),
    "two levels, reset": (lambda cells: pivot(cells, ["amount"]).reset_index(), WIDE),
    "float lags": (lambda cells: pivot(cells.astype({"development": float})), WIDE),
    "leftover index": (lambda cells: pivot(cells).rename_axis("AY").reset_index().iloc[::-1], WIDE),
    "aggregated": (lambda cells: cells.groupby(["origin", "development"]).agg({"amount": ["sum"]}), LONG),
    "series": (lambda cells: cells.set_index(["origin", "development"])["amount"], LONG),
    "index kept": (lambda cells: cells.set_index(["origin", "development"], drop=False), LONG),
    "bands": (lambda cells: cells.assign(band=pd.cut(cells["amount"], 3)), LONG),
    "odd objects": (lambda cells: cells.assign(a=[[{1}, 2]] * len(cells), b=1j, c=object(), d=None), LONG),
    "periods": (lambda cells: cells.assign(origin=years(cells)), LONG),
    "categorical periods": (lambda cells: cells.assign(origin=pd.Categorical(years(cells))), LONG),
    "attrs": (with_attrs, LONG),
    "objects": (lambda cells: cells.astype(object), LONG),
    "nullable": (lambda cells: cells.convert_dtypes(), LONG),
    "arrow-backed": (lambda cells: cells.convert_dtypes(dtype_backend="pyarrow"), LONG),
    "sparse": (lambda cells: cells.astype({"amount": "Sparse[float]"}), LONG),
    "table": (lambda cells: pa.Table.from_pandas(cells.assign(origin=years(cells))), LONG),
    "batch": (pa.RecordBatch.from_pandas, LONG),
    "stream": (lambda cells: pa.Table.from_pandas(cells).to_reader(), LONG),
}


@pytest.mark.parametrize("name", FRAMES)
def test_ordinary_frames(name):
    shape, data = FRAMES[name]
    result = fit("chain-ladder", shape(triangle("raa")), data)
    assert result["total"]["reserve"][0] == RAA and result["reserves"]["origin"][0] == "1981"


def test_what_is_no_table_is_refused():
    cells = triangle("raa")
    assert "not list" in refusal("chain-ladder", [1, 2], LONG)
    assert "no columns" in refusal("chain-ladder", pd.DataFrame(), LONG)
    assert "no row" in refusal("chain-ladder", cells.head(0), LONG)
    assert "repeated" in refusal("chain-ladder", pd.concat([cells, cells["amount"]], axis=1), LONG)
    assert "repeated" in refusal("chain-ladder", cells.set_index(cells["origin"] + 1), LONG)
    assert "'True' is not a number" in refusal("chain-ladder", cells.assign(amount=[1.5] * 54 + [True]), LONG)
    with pytest.raises(credrun.InputError, match="data="):
        credrun.fit(cells)


@pytest.mark.parametrize("kind", [float, object, "category"])
def test_ids_that_became_floats_keep_their_digits(kind):
    states = sample("hachemeister").rename(columns={"quarter": "period"})
    states["group"] = (states["state"] + 1e10).astype(kind)
    premiums = fit("buhlmann-straub", states, {"keep": {"group": states["group"].unique()[:3]}})["premiums"]
    assert list(premiums["group"]) == ["10000000001", "10000000002", "10000000003"]


def test_bands_are_groups():
    states = sample("hachemeister").rename(columns={"quarter": "period"})
    states["group"] = pd.cut(states["state"], [0, 2, 5])
    assert list(fit("buhlmann-straub", states, {"duplicates": "sum"})["premiums"]["group"]) == ["(0, 2]", "(2, 5]"]


def test_a_frame_s_hash_follows_its_values_and_not_how_they_are_held():
    frame = pd.DataFrame({"a": ["x", "yz"], "b": [1, 2], "c": pd.to_datetime(["2024-01-01", "2024-02-01"])})
    held_otherwise = frame.astype({"a": "category", "b": "int32", "c": "datetime64[s]"})
    changed = [frame.assign(a=["xy", "z"]), frame.assign(b=[2, 1]), frame.rename(columns={"c": "d"})]
    assert from_memory(held_otherwise).sha256 == from_memory(frame).sha256
    assert len({from_memory(one).sha256 for one in [frame, *changed]}) == 4


def test_numpy_and_pandas_values_in_a_spec(tmp_path):
    ordinary = {
        "model": "chain-ladder",
        "data": {"path": str(SAMPLES / "raa.csv"), "columns": {"amount": "value"}, "cumulative": True, "as_of": 1989},
        "settings": {"discount_rate": 0.03},
        "grid": {"tail": [1.0, 1.05], "periods": [3, 5]},
        "output": {"quantiles": [0.5, 0.9]},
    }
    unusual = {
        "model": np.str_("chain-ladder"),
        "data": ordinary["data"] | {"path": SAMPLES / "raa.csv", "cumulative": np.True_, "as_of": pd.Period("1989")},
        "grid": {"tail": np.array([1, 1.05]), "periods": (np.int64(3), 5)},
        "output": {"quantiles": pd.Series([0.5, 0.9])},
    }
    credrun.fit(ordinary, seed=3, out=tmp_path / "a")
    overrides = {"settings.discount_rate": np.float32(0.03)}
    result = credrun.fit(unusual, overrides=overrides, seed=np.uint8(3), jobs=np.int64(1), out=tmp_path / "b")
    assert table_bytes(tmp_path / "a") == table_bytes(tmp_path / "b")
    assert result.manifest == credrun.load(tmp_path / "a").manifest


def test_dates_keys_and_indexed_series_in_a_spec():
    given = [pd.Timestamp("2024-03-31"), np.datetime64("2024-03-31"), np.datetime64("2024-03"), range(2), np.array(2)]
    assert spec_value(given) == ["2024-03-31", "2024-03-31", "2024-03", [0, 1], 2]
    assert spec_value(pd.Series([1.5, 1.2], index=[2, 3])) == {"2": 1.5, "3": 1.2}
    endless = {}
    endless["data"] = endless
    with pytest.raises(credrun.InputError, match="nested deeper"):
        credrun.fit(endless)


def test_a_backtest_gives_the_command_s_tables(tmp_path):
    cli("backtest", SPEC, "--valuation", 1988, "--out", tmp_path / "command", "--quiet")
    result = credrun.backtest(SPEC, np.int64(1988), out=tmp_path / "python")
    assert "scores" in result and table_bytes(tmp_path / "python") == table_bytes(tmp_path / "command")
    assert credrun.check(SPEC, tmp_path / "command", exact=True)
    with pytest.raises(credrun.InputError, match="needs the last period"):
        credrun.backtest(SPEC, None)
    with pytest.raises(credrun.InputError, match="one period"):
        credrun.backtest(SPEC, [1987, 1988])


def test_check_gives_a_verdict(tmp_path):
    cells = sample("raa")
    credrun.fit(SPEC, data=cells, out=tmp_path / "out")
    assert credrun.check(SPEC, tmp_path / "out", data=cells.copy()).agreement == "byte for byte"
    verdict = credrun.check(SPEC, tmp_path / "out", data=cells, overrides={"settings.tail": 1.1})
    assert not verdict and "settings.tail" in verdict.causes["spec"] and "total.reserve: 52135.23" in str(verdict)


def test_a_result_writes_its_report(tmp_path):
    spec = SPECS / "buhlmann-straub.yaml"
    unstored, stored = credrun.fit(spec), credrun.fit(spec, out=tmp_path / "out")
    page = stored.report(figures="svg")
    assert page == tmp_path / "out" / "report.html" and list(tmp_path.glob("out/figures/*.svg"))
    assert unstored.report(tmp_path / "alone.html").read_bytes() == page.read_bytes()
    (tmp_path / "mine.html").write_text("mine")
    credrun.fit(SPEC, out=tmp_path / "out")
    for call, words in [
        (unstored.report, "not stored"),
        (lambda: unstored.report(tmp_path / "mine.html"), "would be overwritten"),
        (stored.report, "another result"),
    ]:
        with pytest.raises(credrun.CredrunError, match=words):
            call()


def test_a_tilde_is_the_home_folder_in_every_argument(tmp_path, monkeypatch):
    home = tmp_path / "home"
    home.mkdir()
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.chdir(tmp_path)
    triangle("raa").to_csv(home / "raa.csv", index=False)
    (home / "s.yaml").write_text("model: chain-ladder\ndata: {cumulative: true}")
    assert credrun.fit("~/s.yaml", data="~/raa.csv", out="~/out").folder == home / "out"
    assert credrun.load("~/out")["total"]["reserve"][0] == RAA and not Path("~").exists()
    assert credrun.check("~/s.yaml", "~/out", data="~/raa.csv")
