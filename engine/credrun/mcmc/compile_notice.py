"""Lets a front end hear of the one-time compile without importing numba."""

from collections.abc import Callable

listeners: list[Callable[[], None]] = []


def announce() -> None:
    while listeners:
        listeners.pop()()
