"""What a model is handed while it runs."""

import hashlib
import json
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from credrun.errors import InputError
from credrun.findings import Findings
from credrun.numerics.arrays import Array, Table
from credrun.spec import limits
from credrun.spec.fields import Section
from credrun.spec.sections import Output, Sampler


class Checked(Exception):
    """Ends a dry run at the point where the heavy work would begin."""


class Cancelled(Exception):
    """Ends a fit whose run was interrupted."""


@dataclass
class Notes:
    """What a fit has to say beside its tables."""

    findings: Findings = field(default_factory=Findings)
    resolved: dict[str, Any] = field(default_factory=dict)
    converged: bool = True
    random: bool = False
    # Fits are ranked against each other only when this digest of their observations is the same.
    observations: str = ""
    # For `combine`; it is not stored.
    passed_on: Table = field(default_factory=dict)


@dataclass(frozen=True)
class Context:
    """A fit's random streams, its output options and the place for its warnings."""

    sampler: Sampler = field(default_factory=Sampler)
    output: Output = field(default_factory=Output)
    labels: tuple[str, ...] = ()
    threads: int = 1
    dry_run: bool = False
    # Whether the segments will be added up, and so need `notes.passed_on`.
    combined: bool = False
    part: str = ""
    notes: Notes = field(default_factory=Notes)
    stop: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[float], None] | None = None

    def rng(self, *purpose: object) -> np.random.Generator:
        """A stream that depends on the seed, this fit's labels and `purpose`, and on nothing else."""
        self.notes.random = True
        name = json.dumps([self.sampler.seed, *self.labels, *map(str, purpose)])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))

    def within(self, part: str) -> "Context":
        """The context of one part of a fit, such as a member of a blend: its own streams, and named warnings."""
        return replace(self, labels=(*self.labels, part), part=f"{self.part}{part}: ")

    @property
    def findings(self) -> Findings:
        return self.notes.findings.led_by(self.part)

    def warn(self, code: str, message: str) -> None:
        self.findings.warn(code, message)

    def note(self, message: str) -> None:
        self.findings.note(message)

    def resolve(self, key: str, value: object) -> None:
        """Record a default that was worked out from the data, for the manifest."""
        self.notes.resolved[self.part + key] = value.plain() if isinstance(value, Section) else value

    def observe(self, *observations: Array) -> None:
        self.notes.observations = hashlib.sha256(b"".join(part.tobytes() for part in observations)).hexdigest()

    def check_room(self, width: int) -> None:
        sampler = self.sampler
        if width * sampler.chains * sampler.draws > limits.DRAW_VALUES:
            raise InputError(
                f"{sampler.chains} chains of {sampler.draws:,} draws of {width:,} quantities is over the limit of "
                f"{limits.DRAW_VALUES:,} values in memory. Lower sampler.draws and raise sampler.thin.",
                "sampler.draws",
            )

    def begin(self) -> None:
        """Call once the input is checked: `credrun validate` stops here."""
        if self.dry_run:
            raise Checked

    def progress(self, fraction: float) -> None:
        if self.stop.is_set():
            raise Cancelled
        if self.on_progress:
            self.on_progress(fraction)
