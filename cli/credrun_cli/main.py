"""The entry point: every way that a command can end becomes a message and an exit code."""

import atexit
import gc
import io
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from credrun.errors import CredrunError, InputError, unexpected
from credrun.text import notices
from credrun_cli import exits
from credrun_cli.streams import say, say_some


def main() -> NoReturn:
    # Fits run in parallel already, and one BLAS thread keeps the bytes the same on any core count.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, so collecting less often starts a tenth sooner.
    gc.set_threshold(500_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _terminate)
    notices.listeners.append(lambda kind, text: say(f"{kind}: {text}"))
    code = _run()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    # Libraries remove their temporary folders here.
    atexit._run_exitfuncs()
    # Not sys.exit, which would wait for a kernel or a compile that is still running after Ctrl-C.
    os._exit(code)


def _terminate(number: int, frame: object) -> NoReturn:
    # Unwinds, so that a half-made staging folder is removed.
    raise SystemExit(128 + number)


def _run() -> int:
    try:
        from credrun_cli.app import app, with_default_figure_format

        app(with_default_figure_format(sys.argv[1:]), prog_name="credrun")
    except SystemExit as exit:
        code = exit.code if isinstance(exit.code, int) else exits.FAILED
        if code == exits.INTERRUPTED:
            say("Interrupted. No result was left half written.")
        return code
    except KeyboardInterrupt:
        return exits.INTERRUPTED
    except CredrunError as error:
        say_some("warning", list(error.warnings), "")
        for line in str(error).split("\n"):
            say(f"error: {line}")
        return exits.BAD_INPUT if isinstance(error, InputError) else exits.FAILED
    except Exception as error:
        if os.environ.get("CREDRUN_DEBUG"):
            raise
        say(f"error: {unexpected(error)}")
        return exits.FAILED
    return exits.DONE
