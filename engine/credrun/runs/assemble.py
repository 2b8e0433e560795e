"""The outcomes of all fits as one set of tables and a manifest."""

import json
import math
import os
import platform
from collections import defaultdict
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import CredrunError, InputError
from credrun.findings import Findings
from credrun.interface.model import WrongPrevious
from credrun.interface.tables import Column, TableInfo
from credrun.numerics.arrays import Table, is_column, row_count, stacked
from credrun.runs.across import across_segments
from credrun.runs.plan import Plan
from credrun.runs.reconciliation import reconciliation
from credrun.runs.task import Outcome
from credrun.spec import catalogue
from credrun.spec.fields import plain
from credrun.spec.grid import point_name
from credrun.spec.load import Spec
from credrun.store.run import FORMAT_VERSION, Run, fit_name
from credrun.version import __version__

_RECORDED_PACKAGES = ("numba", "numpy", "pyarrow", "scipy")


@dataclass(frozen=True)
class _Piece:
    """The part of a table that came from one fit, by its number."""

    fit: int
    table: Table


def assemble(plan: Plan, outcomes: list[Outcome]) -> Run:
    spec, family = plan.spec, catalogue.family_of(plan.spec.model)
    _refuse_if_all_failed(plan, outcomes)
    if spec.grid_keys:
        _rank(outcomes)
    points = [plan.labels(point) for point in plan.points] * len(plan.segments)
    pieces: dict[str, list[_Piece]] = defaultdict(list)
    fits = []
    for number, (outcome, grid) in enumerate(zip(outcomes, points, strict=True)):
        error = spec.explain(outcome.error, outcome.segment) if outcome.error else None
        note = error and _without_folders(error, plan)
        tables = outcome.tables | {"fits": {"status": outcome.status, "note": note}}
        if plan.valuation is not None:
            tables["scores"] = {"note": note} | tables.get("scores", {})
        for name, table in tables.items():
            pieces[name].append(_Piece(number, table))
        notes = outcome.notes
        fits.append(
            {
                "by": outcome.segment,
                "grid": plain(grid),
                "status": outcome.status,
                "error": error,
                **_recorded(notes.findings, spec),
                "data": outcome.data,
                "totals": plain(outcome.totals),
                "random": notes.random,
                "resolved": plain(notes.resolved),
            }
        )
    findings = replace(plan.findings, warnings=plan.findings.warnings + family.warnings_across(fits))
    across = across_segments(plan, outcomes, findings.warn)
    # The first segment's fits stand for the points of the grid.
    for name, tables_by_point in across.items():
        pieces[name] = [_Piece(number, table) for number, table in tables_by_point.items()]

    # Typed once over all fits, so that the tables join on them even when some fit failed.
    by = {key: _label_column([outcome.segment[key] for outcome in outcomes]) for key in spec.by}
    gridded = {key: _label_column([point[key] for point in points]) for key in points[0]}
    joined = {
        name: _joined(family.info(name), parts, {} if name in across else by, gridded)
        for name, parts in sorted(pieces.items())
    }
    manifest = {
        "format_version": FORMAT_VERSION,
        "command": "fit" if plan.valuation is None else "backtest",
        "valuation": plan.valuation,
        "status": next(
            status for status in ("failed", "not-converged", "ok") if any(f["status"] == status for f in fits)
        ),
        "spec": spec.resolved(),
        "seed": spec.sampler.seed,
        "data": {"sha256": plan.inputs.sha256, **plan.facts},
        "files": reconciliation(plan, outcomes),
        "versions": {"credrun": __version__, "python": platform.python_version()}
        | {package: version(package) for package in _RECORDED_PACKAGES},
        **_recorded(findings, spec),
        "tables": {name: {"labels": labels} for name, (_, labels) in joined.items()},
        "fits": fits,
    } | ({"previous": plan.previous.facts()} if plan.previous else {})
    return Run({name: table for name, (table, _) in joined.items()}, json.loads(json.dumps(manifest)))


def _recorded(findings: Findings, spec: Spec) -> dict[str, Any]:
    reasons = spec.outline.acknowledge
    return {
        "warnings": [str(one) for one in findings.warnings if one.code not in reasons],
        "acknowledged": [
            {"code": code, "finding": text, "reason": reasons[code]}
            for code, text in findings.warnings
            if code in reasons
        ],
        "notes": findings.notes,
    }


def _refuse_if_all_failed(plan: Plan, outcomes: list[Outcome]) -> None:
    """Nothing will be stored, so the error carries the warnings of the reading and of the fit that it names."""

    def warnings(outcome: Outcome) -> list[str]:
        return plan.findings.unacknowledged() + outcome.notes.findings.unacknowledged()

    errors = [outcome.error for outcome in outcomes if outcome.error]
    for outcome in outcomes:
        if isinstance(outcome.error, WrongPrevious):
            segment = fit_name({"by": outcome.segment, "grid": {}})
            raise InputError(f"--previous: {f'[{segment}] ' if segment else ''}{outcome.error}").after(
                warnings(outcome)
            )
    if len(errors) < len(outcomes):
        return
    kind = InputError if all(isinstance(error, InputError) for error in errors) else CredrunError
    labels = ", ".join(f"{name} {value}" for name, value in (outcomes[0].segment | outcomes[0].point.labels).items())
    lead = (
        f"all {len(outcomes):,} fits failed. For {labels}: " if len(outcomes) > 1 else f"{labels}: " if labels else ""
    )
    raise kind(lead + plan.spec.explain(errors[0], outcomes[0].segment)).after(warnings(outcomes[0]))


def _without_folders(message: str, plan: Plan) -> str:
    """A table's bytes must not depend on where the run was started."""
    for path in (plan.spec.document.name, *(file.name for file in plan.inputs.files.values())):
        message = message.replace(path, os.path.basename(path))
    return message


def _rank(outcomes: list[Outcome]) -> None:
    rivals: dict[tuple[str, str], list[Table]] = defaultdict(list)
    for outcome in outcomes:
        if criteria := outcome.tables.get("criteria"):
            criteria["rank"] = None
            if outcome.notes.converged and not math.isnan(criteria["elpd_loo"]):
                rivals[point_name(outcome.segment), outcome.notes.observations].append(criteria)
    for tables in rivals.values():
        for rank, criteria in enumerate(sorted(tables, key=lambda criteria: -criteria["elpd_loo"]), 1):
            criteria["rank"] = rank


def _joined(
    info: TableInfo, pieces: list[_Piece], by: dict[str, pa.Array], grid: dict[str, pa.Array]
) -> tuple[pa.Table, dict[str, list[str]]]:
    """The table with its labels in front, and the names that those got."""
    own = stacked([piece.table for piece in pieces])
    sizes = [row_count(piece.table) for piece in pieces]
    order = [*list(info.columns)[: info.fixed], *own]
    columns = {column: _arrow(info.column(column), own.get(column), sum(sizes)) for column in order}
    if "note" in columns:
        columns["note"] = columns.pop("note")
    owner = pa.array(np.repeat([piece.fit for piece in pieces], sizes))
    leading: dict[str, pa.Array] = {}
    labels: dict[str, list[str]] = {"by": [], "grid": []}
    for kind, known in (("by", by), ("grid", grid)):
        for key, values in known.items():
            header = key
            while header in columns or header in leading:
                header = f"{kind}_{header}"
            leading[header] = values.take(owner)
            labels[kind].append(header)
    return pa.table(leading | columns), labels


def _arrow(described: Column, values: Any, rows: int) -> pa.Array:
    column = pa.array(values) if is_column(values) else pa.nulls(rows)
    if pa.types.is_null(column.type):
        return column.cast(pa.string() if described.is_text else pa.float64())
    if pa.types.is_floating(column.type):
        return pc.if_else(pc.is_nan(column), None, column)
    return column.cast(pa.int64()) if pa.types.is_integer(column.type) else column


def _label_column(values: list[Any]) -> pa.Array:
    """Numbers if they all are; otherwise text, as a spec would spell each."""
    given = [value for value in values if value is not None]
    if given and all(isinstance(value, int | float) and not isinstance(value, bool) for value in given):
        whole = all(isinstance(value, int) and abs(value) < 2**53 for value in given)
        return pa.array([None if value is None else (int if whole else float)(value) for value in values])
    texts = [plain(value) for value in values]
    return pa.array(
        [text if text is None or isinstance(text, str) else json.dumps(text) for text in texts], pa.string()
    )
