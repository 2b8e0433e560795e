"""A result's warnings, sorted by where a reader must meet them."""

from typing import NamedTuple

from credrun.findings import split_code
from credrun.spec.catalogue import CODES
from credrun.store.run import Run


class Warnings(NamedTuple):
    # These could overturn the answer, so they stand above it.
    grave: list[str]
    others: list[str]


def sorted_warnings(run: Run) -> Warnings:
    found = Warnings([], [])
    for message in run.warnings():
        code = CODES.get(split_code(message).code)
        (found.grave if code and code.is_grave else found.others).append(message)
    return found


class Placed(NamedTuple):
    above: list[str]
    below: list[str]


def placed_messages(run: Run, most: int) -> Placed:
    """At most `most` grave warnings stand above the answer. Any more go below it, after the errors."""
    grave, others = sorted_warnings(run)
    return Placed(grave[:most], run.errors() + grave[most:] + others)
