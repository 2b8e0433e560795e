"""Word of what a run is doing or waiting for, which cannot wait for its result and is not stored in it."""

import warnings
from collections.abc import Callable

from credrun.errors import FitWarning
from credrun.findings import Finding

# A front end adds one to show notices its own way. It is told the kind, "warning" or "note", and the text.
listeners: list[Callable[[str, str], None]] = []
# The codes that the spec being run acknowledges.
acknowledged: set[str] = set()


def notify(code: str, text: str) -> None:
    if code in acknowledged:
        return
    for listener in listeners:
        listener("warning", str(Finding(code, text)))
    if not listeners:
        warnings.warn(FitWarning(str(Finding(code, text)), code), stacklevel=2)


def inform(text: str) -> None:
    for listener in listeners:
        listener("note", text)
