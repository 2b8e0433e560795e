import os
import signal
import subprocess
import sys
import time
import zipfile

import pytest

import credrun
from helpers import CREDRUN, ROOT, SPECS, cli, table_bytes


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupt_ends_an_endless_fit_and_leaves_the_previous_result(tmp_path, number, code):
    spec, pipe = SPECS / "student-ep.yaml", tmp_path / "pipe"
    credrun.fit(spec, out=tmp_path / "out")
    before = table_bytes(tmp_path / "out")
    os.mkfifo(pipe)
    line = [CREDRUN, "fit", spec, "--data", pipe, "--out", tmp_path / "out", "--set", "sampler.warmup=1e8"]
    # A background job inherits an ignored SIGINT, which a terminal's would not.
    run = subprocess.Popen(
        line, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    # Writing waits for the reader, so start-up is over when it returns.
    pipe.write_bytes((ROOT / "sample-data" / "swiss_fire.csv").read_bytes())
    time.sleep(2)
    run.send_signal(number)
    assert "Traceback" not in run.communicate(timeout=60)[1] and run.returncode == code
    assert table_bytes(tmp_path / "out") == before


@pytest.mark.parametrize(
    "arguments",
    [["fit", SPECS / "chain-ladder.yaml"], ["fit", SPECS / "chain-ladder.yaml", "--print", "projections"], ["init"]],
)
def test_a_closed_pipe_is_no_fault(tmp_path, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    out = ["--out", tmp_path / "out"] if "fit" in arguments else []
    done = subprocess.run([CREDRUN, *arguments, *out], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_two_first_runs_compile_at_once_with_no_home_and_no_environment(tmp_path):
    line = [CREDRUN, "fit", SPECS / "robust-gamma.yaml", "--quiet", "--report", "--out"]
    runs = [
        subprocess.Popen(
            [*line, tmp_path / name],
            cwd="/",
            env={"TMPDIR": str(tmp_path), "HOME": "/dev/null/home"},
            stderr=subprocess.PIPE,
        )
        for name in "ab"
    ]
    assert [(run.communicate()[1], run.returncode) for run in runs] == [(b"", 0)] * 2
    assert table_bytes(tmp_path / "a") == table_bytes(tmp_path / "b")
    [cache] = tmp_path.glob("credrun-*")
    assert not list(tmp_path.glob("matplotlib-*"))
    assert cache.stat().st_mode & 0o077 == 0 and list(cache.rglob("*.nbc"))


def test_a_cache_that_others_can_write_is_not_used(tmp_path):
    shared = tmp_path / f"credrun-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    cli("fit", SPECS / "robust-gamma.yaml", "--out", tmp_path / "out", env={"TMPDIR": str(tmp_path)})
    assert not os.listdir(shared)


def test_a_wheel_works_outside_the_checkout_and_is_not_written_to(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    files = sorted((tmp_path / "site").rglob("*"))
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PYTHONDONTWRITEBYTECODE": "1"}
    where = subprocess.check_output(
        [sys.executable, "-c", "import credrun; print(credrun.__file__)"], env=environment, text=True
    )
    assert where.startswith(str(tmp_path))
    cli("init", "robust-gamma", "work", cwd=tmp_path, env=environment)
    cli("fit", "work/robust-gamma.yaml", "--report", cwd=tmp_path, env=environment)
    assert (tmp_path / "work" / "out" / "robust-gamma" / "report.html").exists() and sorted(
        (tmp_path / "site").rglob("*")
    ) == files
