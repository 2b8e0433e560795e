"""Plain text to standard output and error. A reader that has gone away is no fault."""

import errno
import os
import sys
from typing import TextIO

from credrun.errors import CredrunError
from credrun.text.rounding import printable

_WARNINGS_SHOWN = 12


def is_terminal(stream: TextIO | None) -> bool:
    """Asked of the stream itself, since CI systems set variables that force colour into logs."""
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def say(text: str) -> None:
    """One line to standard error."""
    try:
        if sys.stderr is not None:
            print(printable(text), file=sys.stderr, flush=True)
    except OSError:
        pass


def say_some(kind: str, messages: list[str], rest: str) -> None:
    """The first few messages; `rest` says where the others are."""
    for message in messages[:_WARNINGS_SHOWN]:
        say(f"{kind}: {message}")
    if len(messages) > _WARNINGS_SHOWN:
        say(f"{kind}: and {len(messages) - _WARNINGS_SHOWN:,} more{rest}")


def emit(content: str | bytes) -> None:
    """To standard output. Bytes go as they are, whatever the locale."""
    if sys.stdout is None:
        return
    if isinstance(content, str):
        content = content.encode(sys.stdout.encoding, "backslashreplace")
    try:
        remaining = memoryview(content)
        while remaining:
            remaining = remaining[sys.stdout.buffer.write(remaining) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
            return
        raise CredrunError(f"cannot write to standard output: {error.strerror}.") from None


def emit_lines(lines: list[str]) -> None:
    emit("".join(printable(line) + "\n" for line in lines))
