"""The bytes of a data file or of standard input."""

import gzip
import hashlib
import io
import os
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from credrun.errors import InputError
from credrun.spec import limits


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes
    sha256: str


def read_source(path: Path | None) -> Source:
    """`path`, or standard input for None. The hash is of the bytes as read, before any gunzip."""
    name = "standard input" if path is None else os.path.normpath(path)
    try:
        if path is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("the data should come on standard input, but nothing is piped in. Name a file.")
            return from_bytes(name, _bounded(sys.stdin.buffer, name))
        if path.is_file() and path.stat().st_size > limits.DATA_BYTES:
            raise too_large(name)
        with path.open("rb") as file:
            return from_bytes(name, _bounded(file, name))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot read {name}: {reason}. data.path is relative to the spec; --data is relative to where you are."
        ) from None


def from_bytes(name: str, content: bytes) -> Source:
    digest = hashlib.sha256(content).hexdigest()
    if content.startswith(b"\x1f\x8b"):
        try:
            # Measured first and thrown away, so that a bomb is refused without being held.
            with gzip.open(io.BytesIO(content)) as file:
                file.seek(limits.DATA_BYTES)
                if file.read(1):
                    raise too_large(name)
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name} is a damaged or cut-off gzip file ({error}). Fetch it again.") from None
    if not content.strip():
        raise InputError(f"{name} is empty. It needs a header row and data.")
    return Source(name, content, digest)


def too_large(name: str, limit: str = f"{limits.DATA_BYTES:,} bytes") -> InputError:
    return InputError(f"{name} is over the limit of {limit} of data, unpacked. Split it or drop unused columns.")


def _bounded(file: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 24):
        if content.tell() + len(chunk) > limits.DATA_BYTES:
            raise too_large(name)
        content.write(chunk)
    return content.getvalue()
