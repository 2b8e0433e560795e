"""Runs that write the same result take turns, also where the system has no lock to offer."""

import errno
import hashlib
import os
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from credrun.text.notices import inform

POLL_SECONDS = 0.05
QUIET_SECONDS = 2.0
# A marker's holder rewrites it far more often than this.
ABANDONED_SECONDS = 30.0
_REFUSALS_BORNE = 20


def prefix_of(folder: Path) -> str:
    """How the names of a result's temporary neighbours begin. Some disks do not tell `Out` from `out`."""
    return f".credrun-{hashlib.sha256(os.fsencode(folder.name.casefold())).hexdigest()[:12]}-"


def new_owner() -> str:
    """A unique name that also says which process made it."""
    return f"{_machine()}-{os.getpid()}-{uuid.uuid4().hex[:8]}"


def has_ended(owner: str) -> bool:
    """True only when it is certain, which needs the owner to have run on this machine."""
    machine, _, rest = owner.partition("-")
    process = rest.partition("-")[0]
    # On Windows, os.kill would end the process.
    if sys.platform == "win32" or machine != _machine() or not process.isdecimal():
        return False
    try:
        os.kill(int(process), 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False


def _machine() -> str:
    name = socket.gethostname()
    with suppress(OSError):
        # Containers may share a host name, but each numbers its own processes.
        name += os.readlink("/proc/self/ns/pid") + Path("/proc/sys/kernel/random/boot_id").read_text()
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:8]


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system's lock ends with its holder, but Windows and network disks may lack it. A marker works on all."""
    deadline, is_said = time.monotonic() + QUIET_SECONDS, False

    def wait() -> None:
        nonlocal is_said
        if not is_said and time.monotonic() >= deadline:
            inform(f"Waiting for another run that holds the lock on {folder.parent}.")
            is_said = True
        time.sleep(POLL_SECONDS)

    with _system_lock(folder.parent), _marker(folder.with_name(prefix_of(folder)[:-1] + ".lock"), wait):
        yield


@contextmanager
def _system_lock(parent: Path) -> Iterator[None]:
    """Releases before 0.2 take only this one, and hold it briefly.

    It is not awaited for long, since a wrapper such as `flock DIR credrun ...` holds it until this run ends.
    """
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = None
    try:
        with suppress(OSError):
            handle = os.open(parent, os.O_RDONLY)
            deadline = time.monotonic() + QUIET_SECONDS
            while time.monotonic() < deadline:
                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                except BlockingIOError:
                    time.sleep(POLL_SECONDS)
        yield
    finally:
        if handle is not None:
            os.close(handle)


@contextmanager
def _marker(path: Path, wait: Callable[[], None]) -> Iterator[None]:
    """A file that names its holder, who keeps rewriting it. One that stops changing was left by a killed run."""
    owner, released = new_owner(), threading.Event()
    if not _claim(path, owner, wait):
        yield
        return

    def keep_alive() -> None:
        while not released.wait(ABANDONED_SECONDS / 10):
            with suppress(OSError), path.open("r+b") as file:
                if file.read().startswith(owner.encode()):
                    file.write(b"\n")

    keeper = threading.Thread(target=keep_alive, daemon=True)
    try:
        keeper.start()
        yield
    finally:
        released.set()
        keeper.join()
        _release(path, owner)


def _claim(path: Path, owner: str, wait: Callable[[], None]) -> bool:
    """False where no file can be made, in which case no run can replace the result either."""
    seen, since, refusals = None, 0.0, 0
    while True:
        try:
            _create(path, owner)
            return True
        except FileExistsError:
            holder = _holder(path)
            if holder != seen:
                seen, since = holder, time.monotonic()
            # Timed on this machine's clock alone, since a file server's may differ.
            if has_ended(holder) or time.monotonic() - since > ABANDONED_SECONDS:
                if _holder(path) == holder:
                    path.unlink(missing_ok=True)
                seen = None
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.EROFS:
                raise
            # Windows also denies a file that is being deleted.
            if (refusals := refusals + 1) > _REFUSALS_BORNE:
                return False
        wait()


def _create(path: Path, owner: str) -> None:
    file = path.open("xb")
    try:
        with file:
            file.write(owner.encode())
    except OSError:
        # On a full disk, a marker with no name in it would hold up the next run.
        path.unlink(missing_ok=True)
        raise


def _holder(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace")
    except OSError:
        return ""


def _release(path: Path, owner: str) -> None:
    for _ in range(_REFUSALS_BORNE):
        try:
            if _holder(path).startswith(owner):
                path.unlink(missing_ok=True)
            return
        except OSError:
            # Windows cannot delete a file while a waiting run reads it.
            time.sleep(POLL_SECONDS / 3)
