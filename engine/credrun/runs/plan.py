"""A spec and its data as a list of fits: one for each segment and grid point."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from credrun.errors import InputError
from credrun.files.read import Reading, read_records
from credrun.files.source import Source, read_source
from credrun.numerics.arrays import Array
from credrun.runs.task import Task
from credrun.spec import catalogue, limits
from credrun.spec.load import Spec


@dataclass(frozen=True)
class Plan:
    spec: Spec
    reading: Reading
    data_sha256: str
    valuation: str | None = None

    @cached_property
    def segments(self) -> list[tuple[dict[str, str], Array]]:
        return self.reading.records.segments(self.spec.by)

    def __len__(self) -> int:
        return len(self.segments) * len(self.spec.points)

    def tasks(self, dry_run: bool = False) -> Iterator[Task]:
        spec = self.spec
        for segment, rows in self.segments:
            records = self.reading.records.take(rows) if spec.by else self.reading.records
            for point in spec.points:
                yield Task(
                    spec.model,
                    records,
                    spec.data,
                    segment,
                    point,
                    spec.priors,
                    spec.sampler,
                    spec.output,
                    self.valuation,
                    dry_run,
                )


def make_plan(spec: Spec, source: Source | None = None, valuation: str | None = None) -> Plan:
    """`source` stands in for the spec's `data.path`."""
    try:
        if source is None:
            if spec.data.path is None:
                raise InputError("is required. Name the data file here, or pass --data.", "data.path")
            source = read_source(None if spec.data.path == "-" else spec.document.folder / spec.data.path)
        layout = catalogue.find(spec.model).shape.layout(spec.data)
        plan = Plan(spec, read_records(source, spec.data, layout, spec.by), source.sha256, valuation)
        if len(plan) > limits.FITS:
            raise InputError(f"{len(plan):,} fits is over the limit of {limits.FITS:,}. Split the run.", "by")
    except InputError as error:
        raise InputError(spec.explain(error)) from None
    return plan
