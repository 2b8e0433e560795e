"""Compiling kernels with numba, and keeping them between runs."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from credrun.mcmc import compile_notice

F = TypeVar("F", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
# Division by zero gives inf, as in numpy. No fastmath: it breaks isnan and reproducibility.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk when a folder can be written."""
    folder = _cache_folder()
    if folder is None:
        return cast(F, numba.njit(**_OPTIONS)(function))
    # numba reads this while decorating; put it back so that the user's own functions are not moved.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def helper(function: F) -> F:
    """A compiled function that only kernels call. It cannot allocate, and so pays for no reference counts."""
    return cast(F, numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function))


def _source_digest() -> str:
    # numba notices a change in a kernel's own file, but not in the helpers that it calls.
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if b"credrun.mcmc.jit" in source or path.name == "prior_density.py":
            digest.update(source)
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("CREDRUN_CACHE"):
        yield Path(chosen)
    if shared := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        yield Path(shared, "credrun")
    if (home := os.environ.get("HOME")) and Path(home).is_dir():
        yield Path(home, ".cache", "credrun")
    yield Path(tempfile.gettempdir(), f"credrun-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")


@cache
def _cache_folder() -> Path | None:
    try:
        for root in _cache_roots():
            if _is_private_and_writable(root):
                return root / _source_digest()
    except OSError:
        pass  # Not even a temporary folder: compile on every run.
    return None


def _is_private_and_writable(root: Path) -> bool:
    """The cache holds code that will be run, so it must be a folder that nobody else can write to."""
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        facts = root.stat()
        if hasattr(os, "getuid") and (facts.st_uid != os.getuid() or facts.st_mode & 0o002):
            return False
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return False
    return True


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        compile_notice.announce()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
