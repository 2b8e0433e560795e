"""Word of what a run is doing or waiting for, which cannot wait for its result."""

import warnings
from collections.abc import Callable

from credrun.errors import FitWarning

# A front end adds one to show notices its own way.
listeners: list[Callable[[str], None]] = []


def notify(text: str) -> None:
    for listener in listeners:
        listener(text)
    if not listeners:
        warnings.warn(text, FitWarning, stacklevel=2)
