"""What the flags ask for, as a spec, a plan and a runner."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from credrun.files.source import read_source
from credrun.runs.cluster import ClusterRunner
from credrun.runs.local import LocalRunner, Runner
from credrun.runs.plan import Plan, make_plan
from credrun.runs.previous import PreviousRun
from credrun.spec.document import parse_assignment, read_document
from credrun.spec.load import Spec, validate
from credrun.text import notices
from credrun_cli.progress import progress_bar


@dataclass(frozen=True)
class Request:
    path: Path
    data: str | None = None
    sets: list[str] | None = None
    seed: int | None = None
    format: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    quiet: bool = False
    versus: list[str] | None = None
    previous: Path | None = None
    strict: bool = False

    def spec(self) -> Spec:
        _spare_pandas()
        document = read_document(self.path)
        for assignment in self.sets or []:
            document.override(*parse_assignment(assignment))
        if self.seed is not None:
            document.override("sampler.seed", self.seed)
        if self.format is not None:
            document.override("output.format", str(self.format))
        if self.versus:
            document.override("versus", [_rival(name) for name in self.versus])
        spec = validate(document)
        notices.acknowledged = set(spec.outline.acknowledge)
        return spec

    def plan(self, spec: Spec, valuation: str | None = None) -> Plan:
        source = None if self.data is None else read_source(None if self.data == "-" else Path(self.data))
        return make_plan(spec, source, valuation, PreviousRun.read(self.previous) if self.previous else None)

    @contextmanager
    def runner(self, title: str) -> Iterator[Runner]:
        if self.scheduler is not None:
            # Dask logs each lost connection with a traceback; the runner's own errors say what matters.
            logging.disable()
        with progress_bar(title, self.quiet) as update:
            yield LocalRunner(self.jobs, update) if self.scheduler is None else ClusterRunner(self.scheduler, update)


def _rival(name: str) -> object:
    """A model's name, or the model, settings and priors of a spec."""
    if not name.lower().endswith((".yaml", ".yml")):
        return name
    values = read_document(Path(name)).values
    return {"name": Path(name).stem} | {key: values[key] for key in ("model", "settings", "priors") if values.get(key)}


class _NoPandas:
    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)


def _spare_pandas() -> None:
    """pyarrow imports pandas on first use, only to recognise its types. Without it a fit is a fifth quicker."""
    sys.meta_path.insert(0, finder := _NoPandas())
    try:
        pa.array([0])
    finally:
        sys.meta_path.remove(finder)
