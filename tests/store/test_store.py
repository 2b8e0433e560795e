import errno
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import credrun
from credrun.store import write
from helpers import CREDRUN, SAMPLES, SPECS, cli, table_bytes

SPEC = SPECS / "chain-ladder.yaml"
# Dies at the n-th call of one step that changes the disk.
KILLED = """
import os, signal, sys, credrun
from credrun.store import write
calls = iter(range(int(sys.argv[4]), -1, -1))
def fatal(function):
    def wrapped(*arguments, **options):
        if next(calls) == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments, **options)
    return wrapped
owner = write.shutil if sys.argv[3] == "rmtree" else write
setattr(owner, sys.argv[3], fatal(getattr(owner, sys.argv[3])))
credrun.fit(sys.argv[1], overrides={"settings.tail": 2}, out=sys.argv[2])
"""


@pytest.fixture
def stored(tmp_path):
    credrun.fit(SPEC, out=tmp_path / "out")
    return tmp_path / "out"


def test_the_manifest_has_the_hashes_seed_versions_and_defaults(stored):
    manifest = json.loads((stored / "manifest.json").read_text())
    assert manifest["data"]["sha256"] == hashlib.sha256((SAMPLES / "raa.csv").read_bytes()).hexdigest()
    assert {entry["file"]: entry["sha256"] for entry in manifest["tables"].values()} == {
        name: hashlib.sha256(content).hexdigest() for name, content in table_bytes(stored).items()
    }
    assert (manifest["format_version"], manifest["seed"], manifest["spec"]["settings"]["last_sigma"]) == (1, 1, "mack")
    assert manifest["versions"]["credrun"] == credrun.__version__


def test_labels_are_exact_in_parquet_and_never_formulas_in_csv(tmp_path):
    labels = ["-5", "-x", "007", "=1+1", "@a", "NA", 'a,"b"\nc', "../up"]
    frame = pd.DataFrame(
        [(label, year, at + year % 2) for at, label in enumerate(labels) for year in (1, 2)],
        columns=["group", "period", "ratio"],
    )
    for format in ("parquet", "csv"):
        result = credrun.fit(
            {"model": "buhlmann-straub", "data": {}, "output": {"format": format}}, data=frame, out=tmp_path / format
        )
        assert sorted(result["premiums"]["group"]) == sorted(labels)
        for name, table in credrun.load(tmp_path / format).items():
            pd.testing.assert_frame_equal(table, result[name])
    written = pd.read_csv(tmp_path / "csv" / "premiums.csv", dtype=str, keep_default_na=False)
    assert {"-5", "'-x", "'=1+1", "'@a", "007"} < set(written["group"]) and set(written["mcse"]) == {""}


def test_files_that_credrun_did_not_write_are_kept(stored):
    cli("report", stored, "--figures")
    (stored / "notes").mkdir()
    mine = [stored / "notes" / "why.txt", stored / "reserves.csv", stored / "figures" / "mine.svg"]
    for path in mine:
        path.write_text("mine")
    mine.append(Path(shutil.copy(stored / "figures" / "reserves.svg", stored / "figures" / "my copy.svg")))
    credrun.fit(SPECS / "buhlmann-straub.yaml", out=stored)
    assert all(path.read_text() == "mine" for path in mine[:3])
    assert not (stored / "reserves.parquet").exists() and not (stored / "report.html").exists()
    assert sorted((stored / "figures").iterdir()) == mine[2:]
    with pytest.raises(credrun.InputError, match=r"reserves\.csv"):
        credrun.fit(SPEC, overrides={"output.format": "csv"}, out=stored)
    assert "premiums" in credrun.load(stored) and mine[1].read_text() == "mine"


def test_a_folder_that_is_not_a_result_is_refused(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "a web app"}')
    for target in (tmp_path, tmp_path / "manifest.json"):
        cli("fit", SPEC, "--out", target, expect=2)
    assert os.listdir(tmp_path) == ["manifest.json"]


def test_a_manifest_cannot_point_outside_its_folder(stored):
    manifest = json.loads((stored / "manifest.json").read_text())
    manifest["tables"]["total"]["file"] = "../total.parquet"
    (stored / "manifest.json").write_text(json.dumps(manifest))
    with pytest.raises(credrun.InputError, match="damaged"):
        credrun.load(stored)


def test_a_full_disk_leaves_the_previous_result(stored, monkeypatch):
    before = table_bytes(stored)

    def full(path, content):
        path.write_bytes(content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(write, "write_durably", full)
    with pytest.raises(credrun.CredrunError, match="No space left"):
        credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert table_bytes(stored) == before and os.listdir(stored.parent) == ["out"]


@pytest.mark.parametrize(
    ("step", "call", "tail"),
    [("write_durably", 3, 1), ("exchange", 0, 1), ("rmtree", 0, 2)],
    ids=["while writing", "before the swap", "after it"],
)
def test_a_kill_leaves_a_whole_result(stored, step, call, tail):
    assert subprocess.run([sys.executable, "-c", KILLED, SPEC, stored, step, str(call)]).returncode == -signal.SIGKILL
    assert credrun.load(stored).manifest["spec"]["settings"]["tail"] == tail
    credrun.fit(SPEC, out=stored)
    assert os.listdir(stored.parent) == ["out"]


def test_a_system_that_cannot_swap_folders_still_replaces_them(stored, monkeypatch):
    monkeypatch.setattr(write, "exchange", lambda one, other: False)
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert credrun.load(stored).manifest["spec"]["settings"]["tail"] == 2 and os.listdir(stored.parent) == ["out"]


def test_runs_at_once_leave_one_whole_result(tmp_path):
    runs = [
        subprocess.Popen([CREDRUN, "fit", SPEC, "--out", tmp_path / "out", "--quiet", "--set", f"settings.tail=1.{n}"])
        for n in range(4)
    ]
    assert [run.wait() for run in runs] == [0] * 4
    assert credrun.load(tmp_path / "out").status == "ok" and os.listdir(tmp_path) == ["out"]
