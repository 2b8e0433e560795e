"""What a run has to say beside its tables: warnings under stable codes, plain notes, and the rows that it set aside."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from credrun.errors import InputError

# Takes a code and a message.
Warn = Callable[[str, str], None]
_CODE_AT_END = re.compile(r" \[([a-z][a-z-]*)\]$")


class Code(NamedTuple):
    meaning: str
    cure: str
    # A grave finding could overturn the answer, so it is shown above it.
    is_grave: bool = False


class Finding(NamedTuple):
    code: str
    text: str

    def __str__(self) -> str:
        return f"{self.text} [{self.code}]"


def split_code(message: str) -> Finding:
    """The code is empty for a message that has none, as in the results of releases before 0.3."""
    found = _CODE_AT_END.search(message)
    return Finding(found[1], message[: found.start()]) if found else Finding("", message)


def unheard(code: str, text: str) -> None:
    """A `Warn` for work that is repeated, or that is only a means to something else."""


@dataclass(frozen=True)
class Tally:
    """Some rows of a file, and the sum of each of its columns of money or exposure, by header."""

    # The spec key that names the file.
    key: str
    about: str
    rows: int
    sums: Mapping[str, float]


@dataclass(frozen=True)
class Findings:
    # The codes that the spec acknowledges. None lets every refusal pass, for work that is repeated.
    acknowledged: Collection[str] | None = ()
    warnings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    set_aside: list[Tally] = field(default_factory=list)
    # Leads each message, as a blend's member's name does.
    lead: str = ""

    @property
    def are_heard(self) -> bool:
        return self.acknowledged is not None

    def unacknowledged(self) -> list[str]:
        """The warnings as they are shown, each ending with its code."""
        return [str(one) for one in self.warnings if one.code not in (self.acknowledged or ())]

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Finding(code, self.lead + text))

    def refuse(self, code: str, text: str) -> None:
        """For a reading that is almost surely wrong. The run goes on only if the spec acknowledges the code."""
        if self.acknowledged is not None and code not in self.acknowledged:
            raise InputError(
                str(Finding(code, f"{text} If the spec is right as it is, add `acknowledge: {{{code}: your reason}}`."))
            )
        self.warn(code, text)

    def refuse_or_warn(self, code: str, text: str, is_sure: bool) -> None:
        if is_sure:
            self.refuse(code, text)
        else:
            self.warn(code, text)

    def note(self, text: str) -> None:
        """Information that asks nothing of the user."""
        self.notes.append(self.lead + text)

    def led_by(self, lead: str) -> "Findings":
        """They add to the same lists."""
        return replace(self, lead=self.lead + lead)


def ignored() -> Findings:
    return Findings(acknowledged=None)
