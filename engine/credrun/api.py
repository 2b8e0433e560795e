"""The Python interface."""

import io
import os
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from credrun.errors import FitWarning, InputError, listed
from credrun.files.source import Source, from_bytes, read_source
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import Document, read_document
from credrun.spec.load import validate
from credrun.store.read import read_run
from credrun.store.run import Run
from credrun.store.write import check_destination, store

PathName = str | os.PathLike[str]
_WARNINGS_RAISED = 20


class Result(Mapping[str, pd.DataFrame]):
    """The tables by name, as in `result["premiums"]`.

    `status` is "ok", "not-converged", or "failed" when some fit of a `by` or `grid` failed.
    `warnings` lists every warning and failure, and `manifest` is what manifest.json holds.
    """

    def __init__(self, run: Run) -> None:
        self.tables: dict[str, pd.DataFrame] = {name: table.to_pandas() for name, table in run.tables.items()}
        self.manifest: dict[str, Any] = run.manifest
        self.status: str = run.manifest["status"]
        self.warnings: list[str] = run.errors() + run.warnings()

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


def fit(
    spec: PathName | Mapping[str, Any],
    *,
    data: PathName | pd.DataFrame | None = None,
    overrides: Mapping[str, Any] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: PathName | None = None,
) -> Result:
    """Fit a spec, given as a path or a mapping.

    `data` replaces the spec's `data.path`, and `overrides` sets keys, as in `{"settings.alpha": 3}`.
    Nothing is stored unless `out` names a folder. Bad input raises `InputError`; warnings, and chains
    that did not converge, are issued as `FitWarning`.
    """
    document = Document(dict(spec)) if isinstance(spec, Mapping) else read_document(Path(spec))
    for key, value in (overrides or {}).items():
        document.override(key, value)
    if seed is not None:
        document.override("sampler.seed", seed)
    if jobs is not None and jobs < 1:
        raise InputError("jobs must be at least 1.")
    checked = validate(document)
    if out is not None:
        check_destination(Path(out))
    plan = make_plan(checked, _source(data))
    run = assemble(plan, LocalRunner(jobs)(plan.tasks(), len(plan)))
    result = Result(run if out is None else store(run, Path(out), checked.output.format))
    for message in result.warnings[:_WARNINGS_RAISED]:
        warnings.warn(message, FitWarning, stacklevel=2)
    return result


def load(folder: PathName) -> Result:
    """Open a stored result, after checking each table against its hash."""
    return Result(read_run(Path(folder)))


def _source(data: PathName | pd.DataFrame | None) -> Source | None:
    if data is None or isinstance(data, str | os.PathLike):
        return None if data is None else read_source(Path(data))
    # Through Parquet, so that a frame meets the same checks as a file.
    frame = data if data.index.names == [None] else data.reset_index()
    content = io.BytesIO()
    try:
        frame = frame.rename(columns=str)
        mixed = {name: "string" for name, kind in frame.dtypes.items() if pd.api.types.is_object_dtype(kind)}
        periods = {name: "string" for name, kind in frame.dtypes.items() if isinstance(kind, pd.PeriodDtype)}
        frame.astype(mixed | periods).to_parquet(content, index=False)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise InputError(f"the DataFrame cannot be read ({error}). Give it plain, uniquely named columns.") from None
    return from_bytes("the DataFrame", content.getvalue())
