"""A fault in the kernel cache, or a numba without its private options, costs time and never the result."""

import errno
import importlib.util
import math
import os
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from numba.core import caching, cpu

from credrun.mcmc import jit, kernel_cache, shortcuts
from credrun.text import notices


def doubled(value):
    return 2 * value


@pytest.fixture
def heard(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDRUN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "usual"))
    monkeypatch.setattr(jit, "_cache_folder", jit._cache_folder.__wrapped__)
    said = []
    monkeypatch.setattr(notices, "listeners", [lambda kind, text: said.append(text)])
    return said


def is_loaded_from_disk():
    compiled = jit.kernel(doubled)
    assert compiled(2.5) == 5
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_cut_off_file_is_compiled_and_saved_again(tmp_path, heard, suffix, share):
    assert not is_loaded_from_disk()
    [path] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    assert [is_loaded_from_disk(), is_loaded_from_disk()] == [False, True] and not heard


def test_a_full_disk_is_said_once(tmp_path, heard, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", full)
    assert not is_loaded_from_disk() and not is_loaded_from_disk()
    assert len(heard) == 1 and "No space left" in heard[0] and not list(tmp_path.rglob("*.nbi"))


def test_numba_s_own_fallback_folder_is_not_used(tmp_path, heard):
    (tmp_path / "cache").mkdir(mode=0o700)
    jit._cache_folder().touch()
    assert not is_loaded_from_disk() and not is_loaded_from_disk()


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [(lambda path: path.touch(), "cannot be written"), (lambda path: (path.mkdir(), path.chmod(0o777)), "anyone can")],
)
def test_an_ignored_setting_is_explained(tmp_path, heard, spoil, reason):
    spoil(tmp_path / "cache")
    assert kernel_cache.cache_root() == tmp_path / "usual" / "credrun"
    assert "CREDRUN_CACHE" in heard[0] and reason in heard[0] and str(tmp_path / "usual") in heard[0]


def test_on_windows_the_cache_is_in_local_app_data(tmp_path, heard, monkeypatch):
    for name in ("CREDRUN_CACHE", "XDG_CACHE_HOME", "HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.delattr(os, "getuid")
    # Windows shows every folder that is not read-only as writable by all.
    (tmp_path / "credrun").mkdir()
    (tmp_path / "credrun").chmod(0o777)
    assert kernel_cache.cache_root() == tmp_path / "credrun"


def test_helpers_compile_on_a_numba_without_the_private_option(monkeypatch):
    assert jit.helper(doubled).targetoptions["_nrt"] is False
    [owner] = [kind for kind in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(kind)]
    monkeypatch.delattr(owner, "_nrt")
    monkeypatch.setattr(jit, "_cache_folder", lambda: None)
    inner = jit.helper(doubled)
    assert jit.kernel(lambda values: inner(values[0]))(np.array([4.0])) == 8


def test_a_new_install_of_the_same_source_finds_its_kernels(tmp_path, heard):
    source = tmp_path / "installed.py"
    source.write_text("def tripled(value):\n    return 3 * value\n")

    def hits():
        spec = importlib.util.spec_from_file_location("installed", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        with mock.patch.dict(sys.modules, installed=module):
            compiled = jit.kernel(module.tripled)
            assert compiled(2.0) == 6
        return bool(compiled.stats.cache_hits)

    assert not hits()
    os.utime(source, (1, 1))
    assert hits()


def test_the_shortcuts_change_no_draw(monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda: None)

    def draws():
        step = jit.helper(lambda x, rng: 0.5 * x + math.log(rng.random()))
        twice = jit.helper(lambda x, rng: step(step(x, rng), rng))
        return jit.kernel(lambda rng: twice(step(1.0, rng), rng))(np.random.default_rng(1))

    short = draws()
    monkeypatch.setattr(shortcuts, "KNOWN_NUMBA", False)
    logs = np.log(np.random.default_rng(1).random(3))
    assert short == draws() == pytest.approx(0.125 + logs @ [0.25, 0.5, 1])


def test_only_long_unused_kernels_of_other_versions_are_pruned(tmp_path):
    def folder(name, days_unused, *others):
        (package := tmp_path / name / "models").mkdir(parents=True)
        for file in ("sweep.advance-1.py311.nbi", "sweep.advance-1.py311.1.nbc", *others):
            (package / file).touch()
        os.utime(tmp_path / name, (time.time() - days_unused * 86_400,) * 2)
        return tmp_path / name

    in_use, recent, stale = folder("a" * 16, 90), folder("b" * 16, 29), folder("c" * 16, 31)
    mixed, foreign = folder("d" * 16, 31, "notes.txt"), folder("elsewhere", 90)
    (tmp_path / ("e" * 16)).symlink_to(foreign)
    kernel_cache.prune(in_use)
    assert not stale.exists() and [path.name for path in mixed.glob("*/*")] == ["notes.txt"]
    assert all(len(list(kept.glob("*/*"))) == 2 for kept in (in_use, recent, foreign))
    kernel_cache.prune(recent)
    assert in_use.exists()


def test_the_cache_is_keyed_on_every_file_that_has_compiled_code():
    package = Path(jit.__file__).parents[1]
    importers = {path for path in package.rglob("*.py") if "credrun.mcmc.jit" in path.read_text()}
    assert len(importers) > 20 and importers <= set(jit.compiled_sources())
