"""A spec and its data as a list of fits: one for each segment and grid point."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from credrun.errors import InputError, quoted, suggestion
from credrun.files.read import Reading, read_records
from credrun.files.records import Records
from credrun.files.source import Source, read_source
from credrun.interface.model import Segment, WholeFile
from credrun.numerics.arrays import Array
from credrun.runs.previous import PreviousRun
from credrun.runs.task import Task
from credrun.spec import catalogue, limits
from credrun.spec.fields import Section
from credrun.spec.load import GridPoint, Spec
from credrun.spec.sections import Data


@dataclass(frozen=True)
class Plan:
    spec: Spec
    reading: Reading
    # The spec's `data`, with what the whole file settled.
    data: Data
    data_sha256: str
    valuation: str | None = None
    previous: PreviousRun | None = None

    @cached_property
    def segments(self) -> list[tuple[dict[str, str], Array]]:
        return self.reading.records.segments(self.spec.by)

    @property
    def points(self) -> list[GridPoint]:
        return self.spec.points + (self.spec.rivals if self.valuation is not None else [])

    def labels(self, point: GridPoint) -> dict[str, Any]:
        """What sets this point apart from the others in the tables."""
        has_rivals = len(self.points) > len(self.spec.points)
        return ({"model": point.rival or point.model} if has_rivals else {}) | self.spec.grid_labels(point)

    def __len__(self) -> int:
        return len(self.segments) * len(self.points)

    def tasks(self, dry_run: bool = False) -> Iterator[Task]:
        spec, points = self.spec, self.points
        settings = [self._settings(point) for point in points]
        for number, (segment, rows) in enumerate(self.segments):
            records = self._records(rows)
            for point, own in zip(points, settings, strict=True):
                yield Task(
                    records,
                    self.data,
                    segment,
                    replace(point, settings=own[number]),
                    spec.sampler,
                    spec.output,
                    self.valuation,
                    dry_run,
                    spec.combine is not None,
                    self.previous.of(segment, self.labels(point)) if self.previous else None,
                )

    def _records(self, rows: Array) -> Records:
        return self.reading.records.take(rows) if self.spec.by else self.reading.records

    def _settings(self, point: GridPoint) -> Sequence[Section]:
        """For each segment."""
        settings = [self.spec.settings_for(point, segment) for segment, _ in self.segments]
        if (pool := catalogue.find(point.model).pool) is None:
            return settings
        try:
            return pool(
                [
                    Segment(segment, partial(self._records, rows), self.data, own, self.valuation)
                    for (segment, rows), own in zip(self.segments, settings, strict=True)
                ]
            )
        except InputError as error:
            raise InputError(self.spec.explain(error)) from None


def make_plan(
    spec: Spec, source: Source | None = None, valuation: str | None = None, previous: PreviousRun | None = None
) -> Plan:
    """`source` stands in for the spec's `data.path`."""
    try:
        if source is None:
            if spec.data.path is None:
                raise InputError("is required. Name the data file here, or pass --data.", "data.path")
            source = _named_source(spec, spec.data.path)
        plan = Plan(spec, *_read(spec, source), valuation, previous)
        if len(plan) > limits.FITS:
            raise InputError(f"{len(plan):,} fits is over the limit of {limits.FITS:,}. Split the run.", "by")
        segments = [segment for segment, _ in plan.segments]
        _refuse_unused_settings(spec, segments)
        if spec.combine is not None:
            spec.combine.check(segments)
        if previous is not None:
            plan.reading.warnings.extend(previous.check(spec, segments))
    except InputError as error:
        raise InputError(spec.explain(error)) from None
    return plan


def _named_source(spec: Spec, path: str) -> Source:
    return read_source(None if path == "-" else spec.document.locate(path))


def _read(spec: Spec, source: Source) -> tuple[Reading, Data, str]:
    """The reading, the settled keys, and one hash of all the bytes read."""
    shape = catalogue.find(spec.model).shape
    reading = read_records(source, spec.data, shape.layout(spec.data), spec.by)
    if shape.prepare is None:
        return reading, spec.data, source.sha256
    hashes = [source.sha256]

    def read_another(name: str, path: str | None, sheet: str | None) -> Records:
        other, keys = (
            source if path is None else _named_source(spec, path),
            spec.data.model_copy(update={"sheet": sheet}),
        )
        found = read_records(other, keys, shape.layout(keys), spec.by)
        reading.facts[name] = found.facts["file"]
        reading.warnings.extend(found.warnings)
        hashes.extend({other.sha256} - set(hashes))
        return found.records

    records, keys = shape.prepare(WholeFile(reading.records, spec.data, reading.warnings.append, read_another))
    digest = hashes[0] if len(hashes) == 1 else hashlib.sha256("".join(hashes).encode()).hexdigest()
    return replace(reading, records=records), keys, digest


def _refuse_unused_settings(spec: Spec, segments: list[dict[str, str]]) -> None:
    for number, entry in enumerate(spec.outline.segments):
        place = spec.document.place(("segments", number, "where"))
        for column, labels in entry.where.items():
            present = dict.fromkeys(segment[column] for segment in segments)
            if absent := [label for label in labels if label not in present]:
                hint = suggestion(absent[0], present)
                raise InputError(f"{place}: no segment has {column} {quoted(absent[0])}. {hint}")
        if not any(all(segment[key] in labels for key, labels in entry.where.items()) for segment in segments):
            raise InputError(f"{place}: no segment has these labels together. Mend or remove the entry.")
