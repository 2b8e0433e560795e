"""`credrun init MODEL --data FILE`."""

import os
import shlex
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from credrun.errors import InputError, counted, listed, quoted, suggestion
from credrun.files.preview import FileColumn, preview
from credrun.files.source import read_source
from credrun.interface.proposal import Proposal, ProposedKey
from credrun.spec import catalogue
from credrun.spec.document import Document, parse_assignment
from credrun.spec.fields import Section
from credrun.spec.messages import faults
from credrun.spec.outline import Outline
from credrun.spec.sections import Data
from credrun.text.paths import at_home
from credrun_cli.spec_text import FILL_IN, spec_text
from credrun_cli.starting import check_model, write_new
from credrun_cli.streams import emit_lines

_COLUMNS_LISTED = 40
_FILE_KEYS = ("sheet", "encoding", "delimiter")


def write_proposal(model: str | None, folder: Path, data: str, sets: list[str]) -> None:
    if model is None:
        choices = "".join(f"\n  {name}: {catalogue.MODELS[name].about}" for name in catalogue.RECOMMENDED)
        raise InputError(f"name a model, as in `credrun init MODEL --data FILE`. `credrun init` lists all.{choices}")
    check_model(model)
    if data == "-":
        raise InputError("--data: a spec cannot point at standard input. Save the data, and name the file.")
    path, folder, given = at_home(data), at_home(folder), _given(sets)
    proposal = Proposal(_columns(path, given), given)
    _refuse_unknown_columns(proposal, path)
    catalogue.family_of(model).propose(model, proposal)
    entries, spec = _entries(model, _from_spec(path, folder), proposal), folder / f"{model}.yaml"
    listing = _listing(path, proposal.columns)
    comments = [*listing, "", "The roles are proposed from the headers and the cells. Check each.", *proposal.advice]
    write_new(folder, {spec: spec_text(comments, entries).encode()})
    emit_lines([*listing, "", *_outcome(spec, entries), *proposal.advice])


def _given(sets: list[str]) -> dict[str, Any]:
    """What --set gives, by the dotted key of each value. Roles stand alone, even when they came as one mapping."""
    document = Document({})
    for assignment in sets:
        document.override(*parse_assignment(assignment))
    given: dict[str, Any] = {}
    for name, value in document.values.items():
        if name not in Outline.model_fields:
            raise InputError(f"--set: unknown key {quoted(name)}. {suggestion(name, Outline.model_fields)}")
        if name in ("data", "settings", "priors") and isinstance(value, dict):
            given |= {f"{name}.{key}": item for key, item in value.items()}
        else:
            given[name] = value
    if isinstance(given.get("data.columns"), dict):
        given |= {f"data.columns.{role}": header for role, header in given.pop("data.columns").items()}
    if fixed := given.keys() & {"model", "data", "data.path"}:
        raise InputError(f"--set {min(fixed)}: the model and the file come from MODEL and --data. Leave this out.")
    return given


def _columns(path: Path, given: dict[str, Any]) -> list[FileColumn]:
    values = {name: given[f"data.{name}"] for name in _FILE_KEYS if f"data.{name}" in given}
    try:
        return preview(read_source(path), Data.model_validate(values))
    except ValidationError as error:
        raise InputError("\n".join(f"--set data.{key[0]}: {text}" for key, text in faults(error, values))) from None
    except InputError as error:
        if error.key in [f"data.{name}" for name in _FILE_KEYS]:
            raise InputError(f"{error} Here, that is --set {error.key}=VALUE.") from None
        raise


def _refuse_unknown_columns(proposal: Proposal, path: Path) -> None:
    headers = [column.header for column in proposal.columns]
    for key, header in proposal.given.items():
        if key.startswith("data.columns.") and isinstance(header, str) and not proposal.named(header):
            raise InputError(f"--set {key}: {path} has no column {quoted(header)}. {suggestion(header, headers)}")


def _from_spec(path: Path, folder: Path) -> str:
    """The file's path as the spec gives it."""
    if not path.is_absolute():
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    return (path.relative_to(folder.absolute()) if path.is_relative_to(folder.absolute()) else path).as_posix()


def _entries(model: str, path: str, proposal: Proposal) -> dict[str, ProposedKey]:
    entries = {
        "model": ProposedKey(model, ""),
        "title": ProposedKey("My book", "the report's heading", "example"),
        "unit": ProposedKey("EUR", "what the figures are in", "example"),
        "data.path": ProposedKey(path, ""),
    } | proposal.entries
    found = catalogue.find(model)
    sections: dict[str, type[Section]] = {"data": found.shape.keys, "settings": found.settings, "priors": found.priors}
    for section, kind in sections.items():
        for name, field in kind.model_fields.items():
            if field.is_required():
                entries.setdefault(f"{section}.{name}", ProposedKey(None, field.description or "", "open"))
    for key, value in proposal.given.items():
        section, _, name = key.partition(".")
        known = sections[section].model_fields if name else {}
        if name and name.partition(".")[0] not in known:
            raise InputError(f"--set {key}: unknown key. {suggestion(name, known)}")
        entries[key] = ProposedKey(value, "")
    return entries


def _listing(path: Path, columns: list[FileColumn]) -> list[str]:
    shown = columns[:_COLUMNS_LISTED]
    names = [column.header[:40] or "(no header)" for column in shown]
    lines = [f"{path.name} has {counted(len(columns[0].labels.codes), 'row')} and these columns:"]
    for name, column in zip(names, shown, strict=True):
        examples = listed((value[:20] for value in column.values[:3]), 3) + (", ..." if len(column.values) > 3 else "")
        lines.append(f"  {name:<{max(map(len, names))}}  {column.kind:<8} {examples}".rstrip())
    return lines + ([f"  and {len(columns) - len(shown):,} more"] if len(columns) > len(shown) else [])


def _outcome(spec: Path, entries: dict[str, ProposedKey]) -> list[str]:
    proposed = {key: entry for key, entry in entries.items() if entry.state == "proposed" and entry.note}
    lines = [f"Wrote {spec}. Check what it proposes:" if proposed else f"Wrote {spec}."]
    for key, entry in proposed.items():
        lines.append(f"  {key}: {listed(entry.value) if isinstance(entry.value, list) else entry.value} ({entry.note})")
    if unknown := [f"  {key}: {entry.note}" for key, entry in entries.items() if entry.state == "open"]:
        lines += ["", f"The file cannot tell these, so they are marked {FILL_IN}:", *unknown]
    return [*lines, "", f"{'Then run' if unknown else 'Run'}: credrun fit {shlex.quote(str(spec))} --report"]
