"""Compiling kernels with numba, and keeping them between runs."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from credrun.mcmc import compile_notice, shortcuts
from credrun.mcmc.kernel_cache import DIGEST_LENGTH, ForgivingCache, cache_root, prune, unsaved

F = TypeVar("F", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
# Division by zero gives inf, as in numpy. No fastmath: it breaks isnan and reproducibility.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk when a folder can be written."""
    options = _OPTIONS | _if_known(no_cfunc_wrapper=True) | shortcuts.compile_options(is_kernel=True)
    if (compiled := _cached(function, options)) is None:
        unsaved.append(function.__name__)
    return cast(F, compiled or numba.njit(**options)(function))


def helper(function: F) -> F:
    """A compiled function that only kernels call. It cannot allocate, and so pays for no reference counts."""
    return _helper(function, fastmath=False, forceinline=False)


def inlined(function: F) -> F:
    """A helper that is copied into each caller, and that may round a multiplication and an addition as one."""
    return _helper(function, fastmath={"contract"}, forceinline=True)


def in_any_order(function: F) -> F:
    """A helper that may add and multiply in the order that suits the processor's vector lanes."""
    return _helper(function, fastmath={"contract", "reassoc"}, forceinline=False)


def _helper(function: F, **own: object) -> F:
    options = _OPTIONS | _if_known(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    compiled = numba.njit(**options, **own, **shortcuts.compile_options(is_kernel=False))(function)
    shortcuts.ignore_constants(compiled)
    return cast(F, compiled)


def _if_known(**options: bool) -> dict[str, bool]:
    """These options are numba's own affair and only save time, so any that this version lacks is left out."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    folder = _cache_folder()
    if folder is None:
        return None
    # numba reads this while decorating; put it back so that the user's own functions are not moved.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except (RuntimeError, OSError):
        return None
    finally:
        numba.config.CACHE_DIR = previous
    inner = getattr(compiled, "_cache", None)
    # When numba cannot write there it picks a folder of its own, which would miss changes in helpers.
    if not Path(getattr(inner, "cache_path", None) or "").is_relative_to(folder):
        return None
    compiled._cache = ForgivingCache(inner, function.__name__)
    return compiled


def compiled_sources() -> list[Path]:
    """The files that import this one, and those that it compiles with. Searching the whole package would slow a fit."""
    found = [*_PACKAGE.glob("mcmc/*.py"), *_PACKAGE.glob("*/models/*/*.py")]
    importers = [path for path in found if b"credrun.mcmc.jit" in path.read_bytes()]
    return sorted({*importers, Path(__file__), Path(shortcuts.__file__), _PACKAGE / "numerics" / "prior_density.py"})


def _source_digest() -> str:
    # numba notices a change in a kernel's own file, but not in the helpers that it calls.
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for path in compiled_sources():
        digest.update(path.read_bytes())
    return digest.hexdigest()[:DIGEST_LENGTH]


@cache
def _cache_folder() -> Path | None:
    if (root := cache_root()) is None:
        return None
    prune(folder := root.absolute() / _source_digest())
    return folder


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        compile_notice.announce()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Announcer())
