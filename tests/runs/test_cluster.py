"""A real Dask scheduler and two worker processes, on loopback."""

import json
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest
import yaml
from distributed import Client

import credrun
from credrun.runs import cluster
from credrun.runs.plan import make_plan
from credrun.spec.document import read_document
from credrun.spec.load import validate
from helpers import CREDRUN, SPECS, cli, table_bytes, triangle

DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def dask_cluster(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        processes.append(subprocess.Popen([*DASK, *arguments, *LOCAL], cwd=home, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(lambda: (home / "scheduler.json").exists() and (home / "scheduler.json").read_text().endswith("}"))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", home)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_tables_equal_a_local_run_s_even_when_a_worker_dies(tmp_path, dask_cluster):
    address, client, processes = dask_cluster
    genins = triangle("genins")
    data = pd.concat(genins.assign(line=line, amount=genins["amount"] + 1000 * line) for line in range(4)).to_csv(
        index=False
    )
    (tmp_path / "s.yaml").write_text(
        yaml.safe_dump({"model": "link-ratio", "data": {"cumulative": True}, "by": ["line"], "grid": {"df": [5, 9]}})
    )

    # The data come on standard input, so a worker could not read them from any disk.
    def arguments(command, out):
        return [*command, tmp_path / "s.yaml", "--data", "-", "--quiet", "--out", tmp_path / out]

    backtest = ["backtest", "--valuation", "2008"]
    cli(*arguments(backtest, "scored"), input=data)
    cli(*arguments(backtest, "scored remotely"), "--scheduler", address, input=data)
    assert table_bytes(tmp_path / "scored remotely") == table_bytes(tmp_path / "scored")

    # Its premiums are a side table, at a path that means nothing in a worker's folder.
    exports = ["fit", "loss-runs.yaml", "--quiet", "--out"]
    cli(*exports, tmp_path / "exports", cwd=SPECS)
    cli(*exports, tmp_path / "exports remotely", "--scheduler", address, cwd=SPECS)
    assert table_bytes(tmp_path / "exports remotely") == table_bytes(tmp_path / "exports")

    cli(*arguments(["fit"], "local"), input=data)
    wait_for(lambda: not any(client.processing().values()))
    run = subprocess.Popen(
        [CREDRUN, *arguments(["fit"], "remote"), "--scheduler", address], stdin=subprocess.PIPE, text=True
    )
    run.stdin.write(data)
    run.stdin.close()
    wait_for(lambda: all(client.processing().values()))
    processes[-1].kill()
    assert run.wait(timeout=200) == 0 and len(client.nthreads()) == 1
    assert table_bytes(tmp_path / "remote") == table_bytes(tmp_path / "local")


def test_a_scheduler_that_dies_ends_the_run_with_a_message(tmp_path, dask_cluster):
    address, client, processes = dask_cluster
    line = [CREDRUN, "fit", SPECS / "link-ratio.yaml", "--set", "sampler.warmup=1e8", "--out", tmp_path / "out"]
    run = subprocess.Popen([*line, "--scheduler", address], stderr=subprocess.PIPE, text=True)
    wait_for(lambda: any(client.processing().values()))
    client.close()
    processes[0].kill()
    message = run.communicate(timeout=100)[1]
    assert run.returncode == 1 and "lost the Dask scheduler" in message and "Traceback" not in message


def test_unfit_workers_survive_and_a_frozen_scheduler_is_given_up(dask_cluster, monkeypatch):
    address, client, processes = dask_cluster
    runner = cluster.ClusterRunner(address)
    tasks = list(make_plan(validate(read_document(SPECS / "chain-ladder.yaml"))).tasks())
    first, second = sorted(client.nthreads())
    client.run(exec, "import sys; sys.modules['credrun'] = None", {}, workers=[first])
    client.run(exec, "import credrun; credrun.__version__ = '0.0.1'", {}, workers=[second])
    with pytest.raises(credrun.CredrunError, match=f"{first} has none, {second} has 0.0.1.*No fit was sent"):
        runner(tasks, 1)

    # As when a worker without credrun joins after the check.
    client.run(exec, "import sys; sys.modules['credrun'] = sys.modules['credrun.runs.cluster'] = None", {})
    monkeypatch.setattr(cluster.ClusterRunner, "_check_workers", lambda *_: None)
    with pytest.raises(credrun.CredrunError, match="a worker could not run a fit"):
        runner(tasks, 1)
    assert sorted(client.nthreads()) == [first, second]
    client.close()

    def freezing():
        processes[0].send_signal(signal.SIGSTOP)
        monkeypatch.setattr(cluster, "ANSWER_SECONDS", 1)
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
        yield from tasks

    with pytest.raises(credrun.CredrunError, match="has not answered"):
        runner(freezing(), 1)
    with pytest.raises(credrun.CredrunError, match=r"has not answered|cannot reach"):
        runner(tasks, 1)


def test_an_unreachable_scheduler_fails(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        done = cli("fit", SPECS / "chain-ladder.yaml", "--scheduler", address, "--out", tmp_path / "out", expect=1)
    assert "cannot reach" in done.stderr and not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "find_spec", lambda name: None)
    with pytest.raises(credrun.InputError, match=r"\[cluster\]"):
        cluster.ClusterRunner("tcp://127.0.0.1:1")
