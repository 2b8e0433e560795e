import pytest

import credrun
from credrun.store.read import read_run
from credrun.store.write import store
from helpers import SAMPLES, SPECS, cli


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
