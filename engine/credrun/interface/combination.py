"""How a family adds up the segments of a `by`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from credrun.findings import Warn
from credrun.interface.context import Notes
from credrun.numerics.arrays import Tables
from credrun.spec.fields import Section
from credrun.spec.sections import Output


@dataclass(frozen=True)
class Part:
    segment: dict[str, str]
    tables: Tables
    notes: Notes


class Combination(Section, ABC):
    """The keys of a spec's `combine`."""

    @abstractmethod
    def check(self, segments: Sequence[dict[str, str]]) -> None:
        """Refuse, before any fit, keys that do not suit these segments."""

    @abstractmethod
    def tables(self, parts: Sequence[Part], output: Output, warn: Warn) -> Tables:
        """From every segment's fit; none of them failed."""
