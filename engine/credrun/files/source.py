"""The bytes of a data file, a folder of them or standard input."""

import gzip
import hashlib
import io
import os
import sys
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NoReturn

import pyarrow as pa

from credrun.errors import InputError, quoted
from credrun.spec import limits
from credrun.text.paths import at_home

_LARGE = 10_000_000
_NOT_A_PLAIN_TABLE = {"_delta_log", ".hoodie", "_temporary"}


@dataclass
class Source:
    name: str
    content: bytes
    sha256: str
    # In place of `content`: a folder's files by their paths within it, or a table that was in memory.
    parts: dict[str, bytes] = field(default_factory=dict)
    table: pa.Table | None = None

    def release(self) -> None:
        """Once a large file's cells have been read, its bytes only take room."""
        if len(self.content) > _LARGE:
            self.content = b""


def read_source(path: Path | None) -> Source:
    """`path`, or standard input for None. The hash is of the bytes as read, before any gunzip."""
    path = path and at_home(path)
    name = "standard input" if path is None else os.path.normpath(path)
    try:
        if path is None:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("the data should come on standard input, but nothing is piped in. Name a file.")
            return from_bytes(name, _bounded(sys.stdin.buffer, name))
        if path.is_dir():
            return _from_folder(name, path)
        if path.is_file():
            if path.stat().st_size > limits.DATA_BYTES:
                raise too_large(name)
            return from_bytes(name, path.read_bytes())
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
    if not content or content.isspace():
        raise InputError(f"{name} is empty. It needs a header row and data.")
    return Source(name, content, digest)


def _from_folder(name: str, folder: Path) -> Source:
    """The parts of one table. The hash covers each file's path, since that may hold labels or a date."""
    paths = sorted(_data_files(name, folder), key=lambda path: path.parts)
    if sum(path.stat().st_size for path in paths) > limits.DATA_BYTES:
        raise too_large(name)
    parts, digest = {}, hashlib.sha256()
    for path in paths:
        within = path.relative_to(folder).as_posix()
        content = parts[within] = path.read_bytes() if path.is_file() else b""
        digest.update(os.fsencode(within) + b"\0" + hashlib.sha256(content).digest())
    others = [path for path, content in parts.items() if not content.startswith(b"PAR1")]
    if 0 < len(others) < len(parts):
        raise InputError(
            f"{name} is a folder of Parquet files, and {quoted(others[0])} in it is not a Parquet file. Name one file, "
            "or a folder that holds only the parts of one table."
        )
    if not parts:
        raise InputError(f"{name} is a folder with no file in it. Name the data file.")
    return Source(name, b"", digest.hexdigest(), parts)


def files_of(folder: Source) -> Iterator[tuple[str, Source]]:
    """Each file, by its path within the folder."""
    for path, content in folder.parts.items():
        yield path, from_bytes(os.path.join(folder.name, path), content)


def _data_files(name: str, folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> NoReturn:
        raise error

    def is_data(entry: str) -> bool:
        # Writers keep their markers, locks and checksums under such names.
        if entry.startswith((".", "~$")) or entry.lower() in ("thumbs.db", "desktop.ini"):
            return False
        return "=" in entry or not entry.startswith("_")

    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        if found := _NOT_A_PLAIN_TABLE.intersection(folders):
            raise InputError(
                f"{name} holds {min(found)}, so its files may include old or unfinished rows. Export the table as "
                "plain Parquet."
            )
        folders[:] = filter(is_data, folders)
        yield from (Path(parent, file) for file in files if is_data(file))


def too_large(name: str, limit: str = f"{limits.DATA_BYTES:,} bytes") -> InputError:
    return InputError(f"{name} is over the limit of {limit} of data, unpacked. Split it or drop unused columns.")


def _bounded(file: IO[bytes], name: str) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 24):
        if content.tell() + len(chunk) > limits.DATA_BYTES:
            raise too_large(name)
        content.write(chunk)
    return content.getvalue()
