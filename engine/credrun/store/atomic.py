"""File operations that happen whole or not at all."""

import ctypes
import errno
import os
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

_AT_FDCWD, _EXCHANGE = -100, 2
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)
# On Windows a virus scanner holds each new file open for a moment, and that blocks a move.
MOVE_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)


def write_durably(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise


def sync_folder(folder: Path) -> None:
    """Make its list of names durable, where the system allows that."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def move(source: Path, target: Path) -> None:
    for pause in MOVE_PAUSES if sys.platform == "win32" else ():
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(pause)
    return os.replace(source, target)


def replace_file(path: Path, content: bytes) -> None:
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        write_durably(partial, content)
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False if this system cannot."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None, use_errno=True)
    if hasattr(libc, "renameat2"):
        failed = libc.renameat2(_AT_FDCWD, os.fsencode(one), _AT_FDCWD, os.fsencode(other), _EXCHANGE)
    elif hasattr(libc, "renamex_np"):
        failed = libc.renamex_np(os.fsencode(one), os.fsencode(other), _EXCHANGE)
    else:
        return False
    # A sandbox that does not know the call answers EPERM.
    if failed and (code := ctypes.get_errno()) not in (*_UNSUPPORTED, errno.EXDEV, errno.EPERM):
        raise OSError(code, os.strerror(code))
    return not failed


def reason(error: OSError) -> str:
    """Why a write failed, with the cure for the usual cause on Windows."""
    text = str(error.strerror or error).rstrip(".")
    is_held = sys.platform == "win32" and isinstance(error, PermissionError)
    return f"{text}. Close any program that has a file of it open" if is_held else text
