"""The Python interface."""

import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

import pandas as pd

from credrun.errors import CredrunError, FitWarning, InputError, StrictError, listed
from credrun.files.frames import from_memory
from credrun.files.source import Source, read_source
from credrun.findings import split_code
from credrun.interface.model import FOLDS
from credrun.runs import check as checking
from credrun.runs.assemble import assemble
from credrun.runs.check import Verdict
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.runs.previous import PreviousRun
from credrun.spec.document import Document, read_document
from credrun.spec.fields import label_text
from credrun.spec.load import Spec, validate
from credrun.spec.python_values import spec_value, without_tables
from credrun.store.read import read_manifest, read_run
from credrun.store.run import Run
from credrun.store.write import check_destination, encoded, store
from credrun.text import notices
from credrun.text.paths import at_home

__all__ = ["Result", "Verdict", "backtest", "check", "fit", "load"]


class ArrowTable(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


PathName = str | os.PathLike[str]
SpecLike = PathName | Mapping[str, Any]
DataLike: TypeAlias = PathName | pd.DataFrame | pd.Series | ArrowTable
_WARNINGS_RAISED = 20


class Result(Mapping[str, pd.DataFrame]):
    """The tables by name, as in `result["premiums"]`.

    `status` is "ok", "not-converged", or "failed" when some fit of a `by` or `grid` failed.
    `warnings` lists every failure, and every warning that the spec does not acknowledge. `notes` are only information.
    `manifest` is what manifest.json holds.
    `folder` is where the result is stored, if it is.
    """

    def __init__(self, run: Run, folder: PathName | None = None) -> None:
        self._run = run
        self.folder: Path | None = None if folder is None else at_home(folder).resolve()
        self.tables: dict[str, pd.DataFrame] = {name: table.to_pandas() for name, table in run.tables.items()}
        self.manifest: dict[str, Any] = run.manifest
        self.status: str = run.manifest["status"]
        self.warnings: list[str] = run.errors() + run.warnings()
        self.notes: list[str] = run.notes()

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise KeyError(f"no table {name!r}; this result has {listed(self.tables, 30)}")
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)

    def __repr__(self) -> str:
        return f"<Result of {self.manifest['spec']['model']}, {self.status}: {listed(self.tables, 30)}>"

    def report(
        self, path: PathName | None = None, *, figures: Literal["svg", "png"] | None = None, xlsx: bool = False
    ) -> Path:
        """Write the report, and return the page's path.

        It goes into the result's folder, where `figures` also saves each plot. With `path` the page is
        written as that file, and the result need not be stored. `xlsx` also writes the workbook beside the page,
        under the same name.
        """
        from credrun.report.write import write_page, write_report

        if figures not in (None, "svg", "png"):
            raise InputError(f"figures must be 'svg' or 'png', not {figures!r}.")
        if xlsx not in (True, False):
            raise InputError(f"xlsx must be True or False, not {xlsx!r}. The workbook takes the page's name.")
        if path is not None:
            if figures:
                raise InputError("figures are saved in a result's folder. Fit with out=, and leave the path out.")
            manifest = (
                self.manifest if self.folder else encoded(self._run, self.manifest["spec"]["output"]["format"])[1]
            )
            return write_page(Run(self._run.tables, manifest), Path(path), xlsx)
        if self.folder is None:
            raise InputError("this result is not stored. Name a file, as in report('report.html'), or fit with out=.")
        if read_manifest(self.folder) != self.manifest:
            raise CredrunError(f"{self.folder} now holds another result. Name a file, as in report('report.html').")
        return write_report(self.folder, figures, xlsx)


def fit(
    spec: SpecLike,
    *,
    data: DataLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: PathName | None = None,
    previous: PathName | None = None,
    strict: bool = False,
) -> Result:
    """Fit a spec, given as a path or a mapping.

    `data` replaces the spec's `data.path`, and `overrides` sets keys, as in `{"settings.alpha": 3}`.
    A DataFrame may stand for any side table or for its `path`, in the spec or in `overrides`.
    Nothing is stored unless `out` names a folder. `previous` names an earlier result to show the movement since.
    Bad input raises `InputError`; warnings, and chains
    that did not converge, are issued as `FitWarning`. With `strict`, one that the spec does not acknowledge
    raises `StrictError`, once the result is stored.
    """
    return _warned(_run(_spec(spec, overrides, seed), data, _runner(jobs), out, previous=previous), strict)


def backtest(
    spec: SpecLike,
    valuation: object = None,
    *,
    data: DataLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: PathName | None = None,
    strict: bool = False,
) -> Result:
    """Fit on what was known at `valuation`, such as 1997 or "2023Q4", and score against what came later.

    With no valuation, a tariff is scored on held-out folds. The other arguments are those of `fit`.
    """
    period = FOLDS if valuation is None else label_text(spec_value(valuation))
    if not isinstance(period, str):
        raise InputError("valuation must be one period, such as 1997 or '2023Q4'.")
    return _warned(_run(_spec(spec, overrides, seed), data, _runner(jobs), out, period), strict)


def check(
    spec: SpecLike,
    against: PathName,
    *,
    exact: bool = False,
    data: DataLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> Verdict:
    """Refit a spec and compare it with the result stored in `against`.

    The verdict is true when they match; `moved` lists what differs, and `causes` what changed among data, spec
    and versions. `exact` wants equal bytes. The other arguments are those of `fit`.
    """
    checked, runner = _spec(spec, overrides, seed), _runner(jobs)
    for finding in checking.status_warnings(Path(against), checked):
        warnings.warn(FitWarning(str(finding), finding.code), stacklevel=2)
    return checking.check(make_plan(checked, _source(data)), Path(against), runner, exact)


def load(folder: PathName) -> Result:
    """Open a stored result, after checking each table against its hash."""
    return Result(read_run(Path(folder)), folder)


def _spec(spec: SpecLike, overrides: Mapping[str, Any] | None, seed: int | None) -> Spec:
    if not isinstance(spec, Mapping | str | os.PathLike):
        raise InputError(f"spec must be a path or a mapping, not {type(spec).__name__}. A table goes in data=.")
    tables: dict[str, Any] = {}
    if isinstance(spec, Mapping):
        document = Document(spec_value(without_tables(spec, "", tables)))
    else:
        document = read_document(Path(spec))
    for key, value in spec_value(without_tables(overrides or {}, "", tables)).items():
        document.override(key, value)
    document.tables = tables
    if seed is not None:
        document.override("sampler.seed", spec_value(seed))
    checked = validate(document)
    notices.acknowledged = set(checked.outline.acknowledge)
    return checked


def _runner(jobs: int | None) -> LocalRunner:
    if jobs is not None and not (pd.api.types.is_integer(jobs) and jobs >= 1):
        raise InputError("jobs must be a whole number, at least 1.")
    return LocalRunner(jobs and int(jobs))


def _source(data: DataLike | None) -> Source | None:
    if data is None:
        return None
    return read_source(Path(data)) if isinstance(data, str | os.PathLike) else from_memory(data)


def _run(
    spec: Spec,
    data: DataLike | None,
    runner: LocalRunner,
    out: PathName | None,
    valuation: str | None = None,
    previous: PathName | None = None,
) -> Result:
    if out is not None:
        check_destination(Path(out))
    plan = make_plan(spec, _source(data), valuation, None if previous is None else PreviousRun.read(Path(previous)))
    run = assemble(plan, runner(plan.tasks(), len(plan)))
    return Result(run if out is None else store(run, Path(out), spec.output.format), out)


def _warned(result: Result, strict: bool) -> Result:
    if strict and result.warnings:
        raise StrictError("\n".join(result.warnings[:_WARNINGS_RAISED]), result)
    for message in result.warnings[:_WARNINGS_RAISED]:
        warnings.warn(FitWarning(message, split_code(message).code or None), stacklevel=3)
    return result
