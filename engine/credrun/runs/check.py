"""Whether a spec still gives a stored result."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from credrun.errors import InputError, listed
from credrun.findings import Finding
from credrun.interface.family import Family
from credrun.runs.assemble import assemble
from credrun.runs.compare import Difference, differences
from credrun.runs.local import Runner
from credrun.runs.plan import Plan
from credrun.runs.task import Outcome
from credrun.spec import catalogue
from credrun.spec.document import Document
from credrun.spec.load import Spec, validate
from credrun.store import formats
from credrun.store.read import read_intact, read_manifest
from credrun.store.run import Run
from credrun.store.write import encoded

# Further seeds that measure each cell's Monte Carlo error, run only if the first refit differs.
REPLICATES = 11


@dataclass
class Verdict:
    """What `check` found. It is true when the refit matches."""

    # What moved; empty when the refit matches.
    moved: list[str] = field(default_factory=list)
    # What changed among data, spec and versions; None where nothing did.
    causes: dict[str, str | None] = field(default_factory=dict)
    # How closely the tables agree, if they match.
    agreement: str | None = None
    # The stored tables that were held only to their hashes.
    skipped: list[str] = field(default_factory=list)
    # The refit's warnings that the spec does not acknowledge.
    warnings: list[str] = field(default_factory=list)

    @property
    def matches(self) -> bool:
        return not self.moved

    def __bool__(self) -> bool:
        return self.matches


def status_warnings(folder: Path, spec: Spec) -> list[Finding]:
    status = read_manifest(folder)["status"]
    if status == "ok" or "stored-status" in spec.outline.acknowledge:
        return []
    return [Finding("stored-status", f"the stored result is marked {status}, so a match does not make it reliable.")]


def check(plan: Plan, folder: Path, runner: Runner, exact: bool = False) -> Verdict:
    stored, altered = read_intact(folder)
    plan = _as_it_was_run(plan, stored)
    outcomes = runner(plan.tasks(), len(plan))
    refit = _as_stored(assemble(plan, outcomes), stored)
    # What compared it with a yet earlier result cannot be refitted from the spec and data.
    skipped = [name for name in stored.tables if name not in refit.tables and "previous" in stored.manifest]
    stored = _without(stored, skipped)
    moved, causes = [f"{name} no longer matches its hash in the manifest" for name in altered], _causes(stored, refit)
    if causes["data"]:
        moved.append("the input data differ from those that were fitted")
    unequal, what, agreement = _unequal_files(stored, refit), "bytes", "byte for byte"
    # Another version may write more tables and columns, so it is held to the stored ones alone.
    other_version = stored.manifest["versions"].get("credrun") != refit.manifest["versions"]["credrun"]
    if unequal and other_version:
        unequal, what, agreement = _unequal_values(stored, refit), "values", "in every stored value"

    def differing(refits: list[Run]) -> list[Difference]:
        # From the same spec and data, it may also have rows for what the stored one passed over.
        may_add = other_version and not causes["spec"]
        return [one for one in differences(stored, refits) if not (may_add and one.is_addition)]

    found = differing([refit]) if unequal else []
    if found and not exact and not moved and any(outcome.notes.random for outcome in outcomes):
        seeds = ((plan.spec.sampler.seed + 0x9E3779B97F4A7C15 * step) % 2**64 for step in range(1, REPLICATES + 1))
        others = [_as_stored(_reseeded(plan, outcomes, seed, runner), stored) for seed in seeds]
        found = differing([refit, *others])
    if exact and unequal:
        moved.append(f"the {what} differ in {listed(unequal, 20)}")
    moved += [difference.text for difference in _answers_first(found, catalogue.family_of(plan.spec.model))]
    agreement = "within rounding and Monte Carlo error" if unequal else agreement
    return Verdict(moved, causes, None if moved else agreement, skipped, refit.warnings())


def _as_it_was_run(plan: Plan, stored: Run) -> Plan:
    """With what flags gave a stored backtest: its valuation, and its rivals unless the spec has its own."""
    spec, rivals = plan.spec, stored.manifest["spec"].get("versus")
    if stored.is_backtest and rivals and not spec.rivals:
        spec = validate(replace(spec.document, values=spec.document.values | {"versus": rivals}))
    return replace(plan, spec=spec, valuation=stored.manifest.get("valuation"))


def _without(run: Run, names: list[str]) -> Run:
    entries = {name: entry for name, entry in run.manifest["tables"].items() if name not in names}
    return Run({name: run.tables[name] for name in run.tables if name in entries}, run.manifest | {"tables": entries})


def _unequal_files(stored: Run, refit: Run) -> list[str]:
    old, new = (
        {name: entry.get("sha256") for name, entry in run.manifest["tables"].items()} for run in (stored, refit)
    )
    return [name for name in old | new if old.get(name) != new.get(name)]


def _unequal_values(stored: Run, refit: Run) -> list[str]:
    def is_equal(old: pa.Table, new: pa.Table | None) -> bool:
        return new is not None and all(
            column in new.column_names
            and (old[column].equals(new[column]) or old[column].to_pylist() == new[column].to_pylist())
            for column in old.column_names
        )

    return [name for name, table in stored.tables.items() if not is_equal(table, refit.tables.get(name))]


def _answers_first(found: list[Difference], family: Family) -> list[Difference]:
    order = {name: number for number, name in enumerate(family.tables)}
    return sorted(found, key=lambda difference: (order.get(difference.table, len(order)), -difference.size))


def _as_stored(run: Run, stored: Run) -> Run:
    """The run as it would come back from disk, in the format of `stored`."""
    format = stored.manifest["spec"]["output"]["format"]
    files, manifest = encoded(run, format)
    tables = {}
    for name, entry in manifest["tables"].items():
        table = formats.decode(files[entry["file"]], format, entry["columns"])
        labels = stored.label_columns(name) if name in stored.tables else []
        tables[name] = _with_labels(table, run.label_columns(name), labels)
    return Run(tables, manifest)


def _with_labels(table: pa.Table, own: list[str], stored: list[str]) -> pa.Table:
    """A `by` or `grid` column gains a prefix when a later version adds a column of its name. This undoes that."""
    names = {new: old for new, old in zip(own, stored, strict=False) if new in (f"by_{old}", f"grid_{old}")}
    table = table.select([column for column in table.column_names if column not in names.values()])
    return table.rename_columns([names.get(column, column) for column in table.column_names])


def _reseeded(plan: Plan, first: list[Outcome], seed: int, runner: Runner) -> Run:
    spec = replace(plan.spec, sampler=plan.spec.sampler.model_copy(update={"seed": seed}))
    plan = replace(plan, spec=spec)
    random = [outcome.notes.random for outcome in first]
    fresh = iter(runner((task for task, is_random in zip(plan.tasks(), random, strict=True) if is_random), sum(random)))
    return assemble(plan, [next(fresh) if outcome.notes.random else outcome for outcome in first])


def _causes(stored: Run, refit: Run) -> dict[str, str | None]:
    old, new = stored.manifest, refit.manifest
    was, now = old["data"]["sha256"], new["data"]["sha256"]
    return {
        "data": None if was == now else f"SHA-256 {was[:12]} -> {now[:12]}{_changed_files(old, new)}",
        "spec": listed(_changes(_with_later_defaults(old["spec"]), new["spec"])) or None,
        "versions": listed(_changes(old["versions"], new["versions"])) or None,
    }


def _changed_files(old: dict[str, Any], new: dict[str, Any]) -> str:
    was = {file["key"]: file["sha256"] for file in old.get("files", [])}
    changed = [file["file"] for file in new["files"] if was.get(file["key"]) != file["sha256"]]
    return f", in {listed(changed)}" if len(was) > 1 and changed else ""


def _with_later_defaults(spec: dict[str, Any]) -> Any:
    """A stored spec with the keys that were added since, at their defaults."""

    def filled(old: Any, today: Any) -> Any:
        if isinstance(old, dict) and isinstance(today, dict):
            return today | {name: filled(value, today.get(name)) for name, value in old.items()}
        if isinstance(old, list) and isinstance(today, list) and len(old) == len(today):
            return list(map(filled, old, today))
        return old

    try:
        return filled(spec, validate(Document(spec)).resolved())
    except InputError:
        return spec


def _is_incidental(key: str) -> bool:
    """It changes no number. A file is held to its hash, wherever it lies."""
    return (
        key in ("title", "unit", "output.dir", "output.format")
        or key.endswith(".path")
        or key.startswith("acknowledge")
    )


def _changes(old: Any, new: Any, key: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        names = dict.fromkeys([*old, *new])
        return [text for name in names for text in _changes(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))]
    return [] if old == new or _is_incidental(key) else [f"{key} {old!s:.60} -> {new!s:.60}"]
