"""Where compiled kernels are kept. A fault in the cache costs a compile, never the fit."""

import os
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from credrun.errors import InputError
from credrun.mcmc import shortcuts
from credrun.text.notices import notify
from credrun.text.paths import at_home

# The kernels that this process cannot keep.
unsaved: list[str] = []
DIGEST_LENGTH = 16
_DAYS_KEPT = 30


def cache_root() -> Path | None:
    """The first private folder that can be written."""
    chosen, fault = os.environ.get("CREDRUN_CACHE"), None
    if chosen:
        try:
            if not (fault := _fault(at_home(chosen))):
                return at_home(chosen)
        except InputError:
            fault = "no home folder is set"
    root = next((root for root in _usual_roots() if not _fault(root)), None)
    if chosen:
        instead = f"Samplers are cached in {root}" if root else "Samplers are compiled on every run"
        notify("kernel-cache", f"CREDRUN_CACHE ({chosen}) is ignored, because {fault}. {instead}.")
    return root


def _usual_roots() -> Iterator[Path]:
    if shared := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        yield Path(shared, "credrun")
    if (home := os.environ.get("HOME")) and os.path.isdir(home):
        yield Path(home, ".cache", "credrun")
    with suppress(OSError):  # There may be no temporary folder.
        yield Path(tempfile.gettempdir(), f"credrun-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")


def _fault(root: Path) -> str | None:
    """The cache holds code that will be run, so it must be a folder that nobody else can write to."""
    try:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        facts = root.stat()
        if hasattr(os, "getuid") and facts.st_uid != os.getuid():
            return "it belongs to another user, who could change the code that it holds"
        if hasattr(os, "getuid") and facts.st_mode & 0o002:
            return "anyone can write to it, and so change the code that it holds"
        # Not tempfile, which on Windows retries a denied folder almost for ever.
        probe = root / uuid.uuid4().hex
        probe.touch()
        probe.unlink()
    except OSError as error:
        return f"it cannot be written ({error.strerror})"
    return None


def prune(in_use: Path) -> None:
    """Mark this version's folder as used, and remove other versions' kernels that have long gone unused."""
    with suppress(OSError):
        os.utime(in_use)
    for folder in in_use.parent.glob("[0-9a-f]" * DIGEST_LENGTH):
        with suppress(OSError):
            if (
                folder != in_use
                and not folder.is_symlink()
                and time.time() - folder.stat().st_mtime > _DAYS_KEPT * 86_400
            ):
                _remove_kernels(folder)


def _remove_kernels(folder: Path) -> None:
    """Only numba's files and the folders that they leave empty: the user may keep other things in CREDRUN_CACHE."""
    for package in {path.parent for path in folder.glob("*/*.nb[ic]") if not path.parent.is_symlink()}:
        for path in package.glob("*.nb[ic]"):
            path.unlink(missing_ok=True)
        with suppress(OSError):
            package.rmdir()
    folder.rmdir()


class ForgivingCache:
    """Stands in for one kernel's numba cache, which raises when a file is cut off or the disk is full."""

    def __init__(self, inner: Any, name: str) -> None:
        self._inner, self._name = inner, name
        shortcuts.ignore_file_dates(inner)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return shortcuts.load(self._inner, *arguments)
        except Exception:  # Unpickling damaged bytes can raise anything.
            self._discard()
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._inner.save_overload(*arguments)
        except Exception as error:
            self._discard()
            unsaved.append(self._name)
            _say_unsaved(Path(self._inner.cache_path).parents[1], getattr(error, "strerror", None) or "it is damaged")

    def _discard(self) -> None:
        """All of the kernel's files, lest a new index point at old code."""
        with suppress(OSError):
            for path in Path(self._inner.cache_path).glob(f"*.{self._name}-*.nb[ic]"):
                path.unlink(missing_ok=True)


@cache
def _say_unsaved(root: Path, reason: str) -> None:
    notify(
        "kernel-cache",
        f"The compiled sampler could not be saved in {root} ({reason}), so the next run will compile it again.",
    )
