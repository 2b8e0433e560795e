import os

import numpy as np
import pyarrow as pa
import pytest

import credrun
from credrun.interface.tables import TableInfo, solved
from credrun.runs import compare
from credrun.store.read import read_run
from credrun.store.run import Run
from credrun.store.write import store
from helpers import ROOT, SAMPLES, SPECS, cli, triangle

FIXTURES = ROOT / "tests" / "fixtures" / "release-19441e6"


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored") / "out"
    credrun.fit(SPECS / "student-ep.yaml", out=folder)
    return folder


def test_the_same_seed_gives_the_same_bytes(sampled):
    assert (
        "byte for byte" in cli("check", SPECS / "student-ep.yaml", "--against", sampled, "--exact", "--jobs", 1).stdout
    )


def test_another_seed_passes_unless_bytes_are_wanted(sampled):
    arguments = "check", SPECS / "student-ep.yaml", "--against", sampled, "--seed", 7
    assert "Monte Carlo" in cli(*arguments).stdout
    assert "sampler.seed 1 -> 7" in cli(*arguments, "--exact", expect=4).stderr


def test_a_changed_spec_that_moves_premiums_is_named(sampled):
    message = cli(
        "check", SPECS / "student-ep.yaml", "--against", sampled, "--set", "settings.alpha=3", expect=4
    ).stderr
    assert "settings.alpha 5.0 -> 3.0" in message and "data unchanged" in message and "premiums[group" in message
    assert len(message.splitlines()) < 20


def test_a_two_percent_shift_in_a_reserve_is_caught(tmp_path):
    spec = SPECS / "settlement-rate.yaml"
    result = credrun.fit(spec, seed=5, out=tmp_path / "out")
    cli("check", spec, "--against", tmp_path / "out", "--quiet")
    from_disk = read_run(tmp_path / "out")
    total = from_disk.tables["total"]
    from_disk.tables["total"] = total.set_column(
        total.column_names.index("reserve"), "reserve", [result["total"]["reserve"] * 1.02]
    )
    store(from_disk, tmp_path / "out", "parquet")
    assert "total.reserve" in cli("check", spec, "--against", tmp_path / "out", expect=4).stderr


def test_a_closed_form_has_no_allowance(tmp_path):
    credrun.fit(SPECS / "chain-ladder.yaml", overrides={"output.format": "csv"}, out=tmp_path / "out")
    arguments = "check", SPECS / "chain-ladder.yaml", "--against", tmp_path / "out"
    cli(*arguments, "--exact")
    assert "cash_flows[period" in cli(*arguments, "--set", "settings.discount_rate=0.03001", expect=4).stderr

    changed = (SAMPLES / "raa.csv").read_text() + "\n"
    assert "data changed" in cli(*arguments, "--data", "-", input=changed, expect=4).stderr
    with (tmp_path / "out" / "total.csv").open("a") as table:
        table.write("\n")
    assert "total.csv no longer matches" in cli(*arguments, expect=4).stderr
    cli("check", SPECS / "chain-ladder.yaml", "--against", tmp_path, expect=2)


def test_exact_sees_a_new_table_but_not_the_folder_that_a_failure_was_run_from(tmp_path):
    cli("init", "known-prior", "work", cwd=tmp_path)
    failing = "--set", "grid.influence=[[1], [-1]]", "--set", "settings.successive=false"
    cli("fit", "known-prior.yaml", *failing, "--out", "stored", cwd=tmp_path / "work", expect=1)
    arguments = "check", "work/known-prior.yaml", "--against", "work/stored", "--exact"
    cli(*arguments, *failing, cwd=tmp_path)
    assert "successive" in cli(*arguments, *failing[:2], cwd=tmp_path, expect=4).stderr


def restored(folder, change, version=None):
    """Store the result again after `change(tables, manifest)`, as another machine or version might have."""
    run = read_run(folder)
    change(run.tables, run.manifest)
    run.manifest["versions"]["credrun"] = version or credrun.__version__
    store(run, folder, "parquet")


def scaled(table, column, factor):
    def change(tables, manifest):
        at = tables[table].column_names.index(column)
        tables[table] = tables[table].set_column(at, column, [tables[table][column].to_numpy() * factor])

    return change


def test_float_keys_pair_up_despite_their_last_bits_and_no_further():
    run = read_run(FIXTURES / "point-process" / "result")

    def moved(factor):
        other = Run(dict(run.tables), run.manifest)
        scaled("thresholds", "threshold", factor)(other.tables, None)
        return [difference.text for difference in compare.differences(run, [other])]

    assert moved(1 + 4e-16) == [] and "rows are gone" in moved(1 + 1e-5)[0]


@pytest.mark.parametrize(
    ("column", "was", "now", "passes"),
    [
        ("solved", 2, 2.00001, True),
        ("solved", 1e-4, 1.002e-4, True),
        ("solved", 2, 2.001, False),
        ("closed", 2, 2.00001, False),
    ],
)
def test_an_optimiser_s_output_has_a_tolerance_of_its_own(monkeypatch, column, was, now, passes):
    monkeypatch.setattr(compare, "_info", lambda run, name: TableInfo("", {"solved": solved(""), "closed": ""}))
    manifest = {"tables": {"t": {"labels": {"by": [], "grid": []}}}}
    stored, refit = (Run({"t": pa.table({column: [float(value)]})}, manifest) for value in (was, now))
    assert (not compare.differences(stored, [refit])) == passes


def test_what_a_later_version_adds_is_no_difference(tmp_path):
    spec, folder = SPECS / "chain-ladder.yaml", tmp_path / "out"
    credrun.fit(spec, out=folder)

    def earlier(tables, manifest):
        del tables["projections"], manifest["spec"]["settings"]["last_sigma"]
        tables["total"] = tables["total"].drop_columns("cdr_sd")

    restored(folder, earlier)
    assert credrun.check(spec, folder) and not credrun.check(spec, folder, exact=True)
    restored(folder, lambda *_: None, "0.0.1")
    verdict = credrun.check(spec, folder, exact=True)
    assert verdict.agreement == "in every stored value" and verdict.causes["spec"] is None
    assert "last_sigma" in credrun.check(spec, folder, overrides={"settings.last_sigma": "log-linear"}).causes["spec"]
    restored(folder, scaled("total", "reserve", 1 + 1e-15), "0.0.1")
    assert credrun.check(spec, folder) and credrun.check(spec, folder, exact=True).moved == [
        "the values differ in total"
    ]


def test_a_segment_s_column_may_gain_a_prefix_when_a_later_version_takes_its_name(tmp_path):
    spec, folder = {"model": "chain-ladder", "data": {"cumulative": True}, "by": "cdr_sd"}, tmp_path / "out"
    cells = triangle("raa").assign(cdr_sd="motor")
    credrun.fit(spec, data=cells, out=folder)

    def earlier(tables, manifest):
        table = tables["total"].drop_columns("cdr_sd")
        tables["total"] = table.rename_columns([name.removeprefix("by_") for name in table.column_names])
        manifest["tables"]["total"]["labels"]["by"] = ["cdr_sd"]

    restored(folder, earlier, "0.0.1")
    assert credrun.check(spec, folder, data=cells, exact=True)


@pytest.mark.parametrize("name", ["buhlmann-straub", "chain-ladder", "reserve-backtest"])
def test_a_released_result_s_spec_counts_as_unchanged(name):
    verdict = credrun.check(FIXTURES / name / "spec.yaml", FIXTURES / name / "result")
    assert verdict and verdict.causes["spec"] is None and "credrun 0.1.0 ->" in verdict.causes["versions"]


def test_optimiser_output_and_float_keys_match_on_a_cpu_with_other_instructions(tmp_path):
    features = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    spec = FIXTURES / "point-process" / "spec.yaml"
    plain_cpu = {"NPY_DISABLE_CPU_FEATURES": features, "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA"}
    cli("fit", spec, "--out", tmp_path / "plain", "--quiet", env=os.environ | plain_cpu)
    credrun.fit(spec, out=tmp_path / "native")
    plain, native = read_run(tmp_path / "plain"), read_run(tmp_path / "native")
    unsampled = Run({name: plain.tables[name] for name in ("thresholds", "largest_losses")}, plain.manifest)
    assert compare.differences(unsampled, [native]) == []


def test_what_flags_added_to_a_run_is_no_difference(tmp_path):
    spec = SPECS / "chain-ladder.yaml"
    credrun.backtest(spec, 1988, overrides={"versus": ["clark"]}, out=tmp_path / "ranked")
    verdict = credrun.check(spec, tmp_path / "ranked", exact=True)
    assert verdict and verdict.causes["spec"] is None
    credrun.fit(spec, overrides={"data.as_of": 1989}, out=tmp_path / "out")
    cli("fit", spec, "--previous", tmp_path / "out", "--out", tmp_path / "out", "--quiet")
    verdict = credrun.check(spec, tmp_path / "out", exact=True)
    assert verdict and "movement" in verdict.skipped
    assert not credrun.check(spec, tmp_path / "out", overrides={"settings.tail": 1.1})
