"""Whether a spec still gives a stored result."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from credrun.errors import listed
from credrun.interface.family import Family
from credrun.runs.assemble import assemble
from credrun.runs.compare import Difference, differences
from credrun.runs.local import Runner
from credrun.runs.plan import Plan
from credrun.runs.task import Outcome
from credrun.spec import catalogue
from credrun.store import formats
from credrun.store.read import read_intact
from credrun.store.run import Run
from credrun.store.write import encoded

# Further seeds that measure each cell's Monte Carlo error, run only if the first refit differs.
REPLICATES = 11
_WHERE_NOT_WHAT = {"data.path", "output.dir", "output.format"}


@dataclass
class Verdict:
    # What moved; empty when the refit matches.
    moved: list[str] = field(default_factory=list)
    # What changed among data, spec and versions; None where nothing did.
    causes: dict[str, str | None] = field(default_factory=dict)
    identical: bool = False


def check(plan: Plan, folder: Path, runner: Runner, exact: bool = False) -> Verdict:
    stored, altered = read_intact(folder)
    plan = replace(plan, valuation=stored.manifest.get("valuation"))
    format = stored.manifest["spec"]["output"]["format"]
    outcomes = runner(plan.tasks(), len(plan))
    refit, entries = _as_stored(assemble(plan, outcomes), format)
    verdict = Verdict(
        [f"{name} no longer matches its hash in the manifest" for name in altered], _causes(stored, refit)
    )
    if verdict.causes["data"]:
        verdict.moved.append("the input data are not the bytes that were fitted")
    hashes = {name: entry["sha256"] for name, entry in entries.items()}
    unequal = [name for name, entry in stored.manifest["tables"].items() if entry["sha256"] != hashes.get(name)]
    unequal += [name for name in hashes if name not in stored.manifest["tables"]]
    verdict.identical = not unequal

    found = differences(stored, [refit]) if unequal else []
    if found and not exact and not verdict.moved and any(outcome.notes.random for outcome in outcomes):
        seeds = ((plan.spec.sampler.seed + 0x9E3779B97F4A7C15 * step) % 2**64 for step in range(1, REPLICATES + 1))
        others = [_as_stored(_reseeded(plan, outcomes, seed, runner), format)[0] for seed in seeds]
        found = differences(stored, [refit, *others])
    if exact and unequal:
        verdict.moved.append(f"the bytes differ in {listed(unequal, 20)}")
    verdict.moved += [difference.text for difference in _answers_first(found, catalogue.family_of(plan.spec.model))]
    return verdict


def _answers_first(found: list[Difference], family: Family) -> list[Difference]:
    order = {name: number for number, name in enumerate(family.tables)}
    return sorted(found, key=lambda difference: (order.get(difference.table, len(order)), -difference.size))


def _as_stored(run: Run, format: str) -> tuple[Run, dict[str, Any]]:
    """The run as it would come back from disk, and its manifest's entries for the tables."""
    files, manifest = encoded(run, format)
    entries = manifest["tables"]
    tables = {name: formats.decode(files[entry["file"]], format, entry["columns"]) for name, entry in entries.items()}
    return Run(tables, manifest), entries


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
        "data": None if was == now else f"SHA-256 {was[:12]} -> {now[:12]}",
        "spec": listed(_changes(old["spec"], new["spec"])) or None,
        "versions": listed(_changes(old["versions"], new["versions"])) or None,
    }


def _changes(old: Any, new: Any, key: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        names = dict.fromkeys([*old, *new])
        return [text for name in names for text in _changes(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))]
    return [] if old == new or key in _WHERE_NOT_WHAT else [f"{key} {old!s:.60} -> {new!s:.60}"]
