"""Runs that store at once, where the system has no lock, and the branches that only Windows and macOS take."""

import ctypes
import errno
import fcntl
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import credrun
from credrun.store import atomic, locks, write
from credrun.store.read import read_run
from credrun.text import notices
from credrun_cli import streams
from helpers import SPECS, table_bytes

SPEC = SPECS / "chain-ladder.yaml"


@pytest.fixture
def stored(tmp_path):
    credrun.fit(SPEC, out=tmp_path / "out")
    return tmp_path / "out"


@pytest.fixture
def no_flock(monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(locks, "POLL_SECONDS", 0.005)


@pytest.fixture
def windows(monkeypatch):
    """What Windows lacks, by the standard library's documentation."""

    def lacking(*_, **__):
        raise NotImplementedError("not on Windows")

    for module in (atomic, locks):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    for owner, name in ((Path, "is_mount"), (os, "kill"), (ctypes, "CDLL")):
        monkeypatch.setattr(owner, name, lacking)
    monkeypatch.setattr(atomic, "MOVE_PAUSES", (0, 0, 0))


def tail(folder):
    return credrun.load(folder).manifest["spec"]["settings"]["tail"]


def neighbour(folder, owner):
    staging = folder.with_name(locks.prefix_of(folder) + owner)
    staging.mkdir()
    return staging


def marker(folder):
    return folder.with_name(locks.prefix_of(folder)[:-1] + ".lock")


@pytest.mark.parametrize("can_swap", [True, False])
def test_runs_with_no_system_lock_and_a_slow_disk_all_succeed(stored, no_flock, monkeypatch, can_swap):
    monkeypatch.setattr(os, "fsync", lambda _: time.sleep(0.002))
    if not can_swap:
        monkeypatch.setattr(write, "exchange", lambda one, other: False)
    run, before = read_run(stored), table_bytes(stored)
    (stored / "mine.txt").write_text("mine")

    def store(_):
        write.check_destination(stored)
        write.store(run, stored, "parquet")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(store, range(20)))
    assert table_bytes(stored) == before and (stored / "mine.txt").exists() and os.listdir(stored.parent) == ["out"]


def test_with_no_lock_at_all_a_run_leaves_another_s_staging_folder_alone(stored, monkeypatch):
    monkeypatch.setattr(write, "locked", lambda folder: nullcontext())
    verify = write._verify

    def overtaken(staging, files):
        monkeypatch.setattr(write, "_verify", verify)
        credrun.fit(SPEC, overrides={"settings.tail": 3}, out=stored)
        verify(staging, files)

    monkeypatch.setattr(write, "_verify", overtaken)
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert tail(stored) == 2


def test_only_staging_folders_that_are_surely_dead_are_removed(stored):
    ended = subprocess.Popen([sys.executable, "-S", "-c", ""])
    ended.wait()
    live, elsewhere = neighbour(stored, locks.new_owner()), neighbour(stored, f"0badcafe-{ended.pid}-1")
    neighbour(stored, locks.new_owner().replace(f"-{os.getpid()}-", f"-{ended.pid}-"))
    os.utime(neighbour(stored, "0badcafe-1-2"), (0, 0))
    credrun.fit(SPEC, out=stored)
    assert set(stored.parent.iterdir()) == {stored, live, elsewhere}


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"PAR1")], ids=["gone", "cut off"])
def test_a_damaged_staging_folder_is_never_swapped_in(stored, monkeypatch, damage):
    monkeypatch.setattr(write, "_carry_over", lambda folder, staging: damage(staging / "total.parquet"))
    with pytest.raises(credrun.CredrunError, match=r"total\.parquet did not read back"):
        credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert tail(stored) == 1 and os.listdir(stored.parent) == ["out"]


@pytest.mark.parametrize("has_flock", [True, False])
def test_a_run_says_that_it_waits_and_outwaits_a_slow_holder(stored, monkeypatch, request, has_flock):
    if not has_flock:
        request.getfixturevalue("no_flock")
    heard, waiting = [], threading.Event()
    monkeypatch.setattr(notices, "listeners", [lambda kind, text: heard.append(text), lambda *_: waiting.set()])
    monkeypatch.setattr(locks, "QUIET_SECONDS", 1.5 * (not has_flock))
    monkeypatch.setattr(locks, "ABANDONED_SECONDS", 1)
    with ThreadPoolExecutor(1) as pool, locks.locked(stored):
        other = pool.submit(credrun.fit, SPEC, overrides={"settings.tail": 2}, out=stored)
        assert waiting.wait(60) and tail(stored) == 1
    assert other.result().status == "ok" and tail(stored) == 2
    assert heard == [f"Waiting for another run that holds the lock on {stored.parent}."]


def test_the_marker_of_a_run_killed_on_another_machine_expires(stored, monkeypatch):
    monkeypatch.setattr(locks, "ABANDONED_SECONDS", 0.1)
    marker(stored).write_text("0badcafe-1-1")
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert tail(stored) == 2 and os.listdir(stored.parent) == ["out"]


def test_a_folder_under_a_read_only_one_can_still_be_locked(stored, monkeypatch):
    def read_only(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(locks, "_create", read_only)
    monkeypatch.setattr(locks, "POLL_SECONDS", 0)
    with locks.locked(stored):
        assert os.listdir(stored.parent) == ["out"]


def test_a_kill_between_the_two_moves_is_undone(stored, monkeypatch):
    stored.rename(stored.with_name(".out.credrun-previous"))
    (stored.with_name(".out.credrun-previous") / "mine.txt").write_text("mine")
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    assert tail(stored) == 2 and (stored / "mine.txt").exists() and os.listdir(stored.parent) == ["out"]


def test_on_windows_a_result_is_replaced_and_reported(stored, windows):
    live = neighbour(stored, locks.new_owner())
    assert credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored).report().is_file()
    assert tail(stored) == 2 and set(stored.parent.iterdir()) == {stored, live}


@pytest.mark.parametrize("held", ["out", "staging"])
def test_on_windows_a_held_file_is_waited_for_and_then_named(stored, windows, monkeypatch, held):
    refusals, replace = [2], os.replace

    def guarded(source, target):
        if source.name.startswith("out" if held == "out" else ".credrun-") and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", guarded)
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    refusals[0] = 100
    with pytest.raises(credrun.CredrunError, match="Close any program"):
        credrun.fit(SPEC, overrides={"settings.tail": 3}, out=stored)
    assert tail(stored) == 2 and os.listdir(stored.parent) == ["out"]


def test_on_windows_a_missing_drive_is_refused(monkeypatch):
    class Missing(PureWindowsPath):
        def resolve(self):
            return self

        def exists(self):
            return False

    monkeypatch.setattr(write, "at_home", Missing)
    with pytest.raises(credrun.CredrunError, match="cannot write the result in Z:"):
        write.check_destination("Z:/results/out")


def test_on_windows_a_closed_pipe_is_no_fault(monkeypatch):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    system = SimpleNamespace(platform="linux", stdout=SimpleNamespace(buffer=SimpleNamespace(write=closed)))
    monkeypatch.setattr(streams, "sys", system)
    with pytest.raises(credrun.CredrunError):
        streams.emit(b"table")
    system.platform = "win32"
    streams.emit(b"table")


def test_on_macos_a_disk_that_cannot_swap_or_sync_still_stores(stored, monkeypatch):
    calls = []

    def renamex_np(*arguments):
        calls.append(arguments)
        ctypes.set_errno(errno.ENOTSUP)
        return -1

    def unsupported(_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: SimpleNamespace(renamex_np=renamex_np))
    monkeypatch.setattr(os, "fsync", unsupported)
    credrun.fit(SPEC, overrides={"settings.tail": 2}, out=stored)
    # 2 is RENAME_SWAP.
    assert tail(stored) == 2 and [call[1:] for call in calls] == [(bytes(stored), 2)]
