"""A spec and its data as a list of fits: one for each segment and grid point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from credrun.errors import InputError, quoted, suggestion
from credrun.files.inputs import Inputs, locate
from credrun.files.records import BY, Records
from credrun.files.source import Source
from credrun.findings import Findings
from credrun.interface.model import FOLDS, Segment, WholeFile
from credrun.numerics.arrays import Array
from credrun.runs.previous import PreviousRun
from credrun.runs.task import Task
from credrun.spec import catalogue, limits
from credrun.spec.document import FILL_IN
from credrun.spec.fields import Section
from credrun.spec.load import GridPoint, Spec
from credrun.spec.sections import Data
from credrun.text.rounding import as_whole


@dataclass(frozen=True)
class Plan:
    spec: Spec
    records: Records
    # How the main file was read.
    facts: dict[str, str]
    # The spec's `data`, with what the whole file settled.
    data: Data
    inputs: Inputs
    valuation: str | None = None
    previous: PreviousRun | None = None

    @property
    def findings(self) -> Findings:
        return self.inputs.findings

    @cached_property
    def segments(self) -> list[tuple[dict[str, str], Array]]:
        return self.records.segments(self.spec.by)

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
            records = self._records(segment, rows)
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
                    tuple(spec.outline.acknowledge),
                )

    @cached_property
    def _side_rows(self) -> dict[str, dict[tuple[str, ...], Array]]:
        """Each segment's rows, in the side tables that are split."""
        by = self.spec.by
        return {
            name: {tuple(labels.values()): rows for labels, rows in side.segments(by)}
            for name, side in self.records.sides.items()
            if len(side) and all(BY + column in side.labels for column in by)
        }

    def _records(self, segment: dict[str, str], rows: Array) -> Records:
        if not self.spec.by:
            return self.records
        sides, none = self.records.sides, np.zeros(0, dtype=int)
        own = {
            name: sides[name].take(found.get(tuple(segment.values()), none)) for name, found in self._side_rows.items()
        }
        return replace(self.records.take(rows), sides=sides | own)

    def own_settings(self, point: GridPoint) -> list[Section]:
        """For each segment, with any side tables read."""
        settings = [self.spec.settings_for(point, segment) for segment, _ in self.segments]
        if (with_tables := catalogue.find(point.model).with_side_tables) is None:
            return settings
        return [
            with_tables(own, self.inputs, segment) for (segment, _), own in zip(self.segments, settings, strict=True)
        ]

    def _settings(self, point: GridPoint) -> Sequence[Section]:
        """For each segment."""
        settings = self.own_settings(point)
        if (pool := catalogue.find(point.model).pool) is None:
            return settings
        try:
            return pool(
                [
                    Segment(segment, partial(self._records, segment, rows), self.data, own, self.valuation)
                    for (segment, rows), own in zip(self.segments, settings, strict=True)
                ]
            )
        except InputError as error:
            raise InputError(self.spec.explain(error)).after(self.findings.unacknowledged()) from None


def make_plan(
    spec: Spec, source: Source | None = None, valuation: str | None = None, previous: PreviousRun | None = None
) -> Plan:
    """`source` stands in for the spec's `data.path`."""
    if valuation == FOLDS and not catalogue.find(spec.model).takes_folds:
        raise InputError(f"a backtest of {spec.model} needs the last period that it may see. Give --valuation.")
    findings = Findings(tuple(spec.outline.acknowledge))
    for path, asked in spec.document.unfilled().items():
        findings.warn(
            "unfilled-key",
            f"{spec.document.place(path)}: this is still marked {FILL_IN} ({asked}), so the run does without it. Give "
            "it a value, or delete the line.",
        )
    try:
        inputs = Inputs(spec.document, spec.data, spec.by, findings)
        plan = Plan(spec, *_read(spec, source, inputs, valuation), inputs, valuation, previous)
        if len(plan) > limits.FITS:
            raise InputError(f"{len(plan):,} fits is over the limit of {limits.FITS:,}. Split the run.", "by")
        segments = [segment for segment, _ in plan.segments]
        _refuse_unused_settings(spec, segments)
        for point in plan.points:
            if catalogue.find(point.model).with_side_tables:
                # Now, so that every file is hashed and checked before any fit.
                plan.own_settings(point)
        inputs.warn_of_unused_sheets()
        if spec.combine is not None:
            spec.combine.check(segments)
        if previous is not None:
            plan.findings.warnings.extend(previous.check(spec, segments))
    except InputError as error:
        raise InputError(spec.explain(error)).after(findings.unacknowledged()) from None
    return plan


def _read(
    spec: Spec, source: Source | None, inputs: Inputs, valuation: str | None
) -> tuple[Records, dict[str, str], Data]:
    """The records as the shape prepares them, how they were read, and the settled keys."""
    shape = catalogue.find(spec.model).shape
    if source is None and spec.data.path is None:
        raise InputError("is required. Name the data file here, or pass --data.", "data.path")
    reading = inputs.main(source or locate(spec.document, spec.data.path or ""), shape.layout(spec.data))
    records, keys = shape.prepare(WholeFile(reading, spec.data, inputs, valuation))
    others = {key.removeprefix("data."): file.name for key, file in inputs.files.items() if key != "data"}
    return records, reading.facts | others, keys


def _refuse_unused_settings(spec: Spec, segments: list[dict[str, str]]) -> None:
    for number, entry in enumerate(spec.outline.segments):
        place = spec.document.place(("segments", number, "where"))
        for column, labels in entry.where.items():
            present = dict.fromkeys(segment[column] for segment in segments)
            if absent := [label for label in labels if label not in present.keys() | set(map(as_whole, present))]:
                hint = suggestion(absent[0], present)
                raise InputError(f"{place}: no segment has {column} {quoted(absent[0])}. {hint}")
        if not any(entry.picks(segment) for segment in segments):
            raise InputError(f"{place}: no segment has these labels together. Mend or remove the entry.")
