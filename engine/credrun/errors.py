"""The faults a user can meet, and the phrases their messages share."""

import difflib
from collections.abc import Iterable
from typing import Any, Self


class CredrunError(Exception):
    """The run could not be done or stored. `warnings` has those that were found first, which often say why."""

    warnings: tuple[str, ...] = ()

    def after(self, warnings: Iterable[str]) -> Self:
        """This error with those warnings, which a traceback also shows."""
        self.warnings = tuple(dict.fromkeys(warnings))
        for warning in self.warnings:
            self.add_note(f"warning: {warning}")
        return self


class InputError(CredrunError):
    """The spec or the data must change. `key` is the dotted spec key at fault, where there is one."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class FitWarning(UserWarning):
    """A warning from `credrun.fit`; the same text is in the result's manifest. `code` is the one that it ends with."""

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.code = code


class StrictError(CredrunError):
    """With `strict=True`, a warning that the spec does not acknowledge. `result` is what would have been returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def listed(items: Iterable[object], most: int = 8) -> str:
    """'a, b, c and 4 more'."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def quoted(value: object) -> str:
    """A value from the user's files, short and with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: object, choices: Iterable[str]) -> str:
    choices = list(choices)
    close = difflib.get_close_matches(str(word).lower()[:100], choices[:1000], n=1)
    if close:
        return f"Did you mean {quoted(close[0])}?"
    return f"Choose from: {listed(choices, 20)}." if choices else "Nothing can be set here; remove it."


def unexpected(error: Exception) -> str:
    """One line for an error that no check foresaw."""
    if isinstance(error, MemoryError):
        return "ran out of memory. Lower sampler.draws or --jobs."
    if isinstance(error, ImportError) and has_mismatched_arrow():
        return "this pyarrow needs numpy 2. Run `pip install 'pyarrow<26'` to keep numpy 1.26, or upgrade numpy."
    if isinstance(error, OSError):
        return f"the system refused: {error}."
    return f"internal error ({type(error).__name__}: {error}). Set CREDRUN_DEBUG=1 to see where, and please report it."


def has_mismatched_arrow() -> bool:
    """pyarrow 26 does not declare that it needs numpy 2, so pip installs it beside 1.26."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        numpy, pyarrow = (int(version(package).partition(".")[0]) for package in ("numpy", "pyarrow"))
    except PackageNotFoundError:
        return False
    return numpy < 2 and pyarrow >= 26
