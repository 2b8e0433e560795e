"""`credrun init MODEL --data FILE`."""

import os
import shlex
from pathlib import Path
from typing import Any

from credrun.errors import CredrunError, InputError, counted, listed, quoted, suggestion
from credrun.findings import split_code
from credrun.interface.proposal import GivenTable, Proposal, ProposedKey
from credrun.report.messages import sorted_warnings
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec import catalogue, yaml_text
from credrun.spec.document import FILL_IN, Document, parse_assignment
from credrun.spec.fields import Section
from credrun.spec.load import validate
from credrun.spec.outline import Outline
from credrun.text.paths import at_home
from credrun_cli.given_tables import GivenTables
from credrun_cli.spec_text import flow, spec_text
from credrun_cli.starting import check_model, write_new
from credrun_cli.streams import emit_lines
from credrun_cli.unused_labels import label_lines

_COLUMNS_LISTED = 40


def write_proposal(model: str | None, folder: Path, data: list[str], sets: list[str]) -> None:
    if model is None:
        choices = "".join(f"\n  {name}: {catalogue.MODELS[name].about}" for name in catalogue.RECOMMENDED)
        raise InputError(f"name a model, as in `credrun init MODEL --data FILE`. `credrun init` lists all.{choices}")
    check_model(model)
    if "-" in data:
        raise InputError("--data: a spec cannot point at standard input. Save the data, and name the file.")
    folder, given = at_home(folder), _given(sets)
    proposal = _proposal(model, [at_home(path) for path in data], folder, given)
    if unused := [table.name for table in proposal.tables[1:] if table not in proposal.used]:
        proposal.advice.append(f"The spec does not use {listed(unused)}, as credrun found no role for it.")
    proposal.advice += _of_stacked_sheets(proposal)
    entries, spec = _entries(model, proposal.tables[0].path, proposal), folder / f"{model}.yaml"
    listing = [line for table in (proposal.tables[0], *proposal.used) for line in _listing(table)]
    # The dry run has whole paths, which the user did not type.
    here = f"{Path.cwd()}{os.sep}" if Path.cwd().name else ""
    objections = [text.replace(here, "") for text in _objections(spec, spec_text([], entries), entries)]
    advice = proposal.advice + label_lines(proposal, entries, catalogue.family_of(model).listed_role) + objections
    advice.sort(key=lambda line: line.startswith("CHECK"))
    comments = [*listing, "", "Each role was guessed from the headers and the values. Check them all.", *advice]
    write_new(folder, {spec: spec_text(comments, entries).encode()})
    emit_lines([*listing, "", *_outcome(spec, entries), *advice])


def _proposal(model: str, paths: list[Path], folder: Path, given: dict[str, Any]) -> Proposal:
    files = GivenTables()
    for path in paths:
        files.add(path, folder, given)
    if "data.date_order" not in given and (example := files.short_date()):
        proposal = _proposal(model, paths, folder, given | {"data.date_order": "dmy"})
        proposal.advice.append(
            f"CHECK: dates such as {quoted(example)} do not show whether the day or the year comes first. The spec "
            "takes the day, as most systems write it. If it is the year, set data.date_order to ymd."
        )
        return proposal
    proposal = Proposal(files.tables, given, advice=[f"CHECK: {text}" for text in files.unread])
    try:
        catalogue.family_of(model).propose(model, proposal)
    except InputError as error:
        raise InputError("\n".join([*files.unread, str(error)]), error.key) from None
    return proposal


def _of_stacked_sheets(proposal: Proposal) -> list[str]:
    is_asked = "data.sheet" in proposal.given
    return [
        f"CHECK: the sheets {listed(map(quoted, table.stacked))} have the same headers and different rows, so the spec "
        f"stacks them into one table of {counted(len(table), 'row')}. If one is another book, or on another basis, "
        "take it out of the list under `sheet`."
        for table in (proposal.used if is_asked else [proposal.tables[0], *proposal.used])
        if table.stacked
    ]


def _objections(spec: Path, text: str, entries: dict[str, ProposedKey]) -> list[str]:
    """What a fit would refuse, or put above its answer. A spec with gaps is refused for those, which is no news."""
    try:
        document = Document(yaml_text.parse(text, str(spec))[0], spec.name, spec.parent.resolve())
        plan = make_plan(validate(_with_whole_paths(document)))
        run = assemble(plan, LocalRunner()(plan.tasks(dry_run=True), len(plan)))
    except CredrunError as error:
        has_gaps = any(entry.state == "unfilled" for entry in entries.values())
        rivals = [f"CHECK: {text}" for text in error.warnings if split_code(text).code == "rival-amount"]
        is_news = split_code(str(error)).code or not has_gaps
        return rivals + ([f"CHECK: a fit of this spec would be refused. {error}"] if is_news else [])
    return [f"CHECK: {message}" for message in [*run.errors()[:3], *sorted_warnings(run).grave[:5]]]


def _with_whole_paths(document: Document) -> Document:
    """The spec's folder may not exist yet, and a path cannot lead out of it until it does."""

    def resolve(values: dict[str, Any]) -> None:
        for name, value in values.items():
            if isinstance(value, dict):
                resolve(value)
            elif name == "path" and isinstance(value, str):
                values[name] = os.path.normpath(document.locate(value))

    resolve(document.values)
    return document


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
                entries.setdefault(f"{section}.{name}", ProposedKey(None, field.description or "", "unfilled"))
    for key, value in proposal.given.items():
        section, _, name = key.partition(".")
        known = sections[section].model_fields if name else {}
        if name and name.partition(".")[0] not in known:
            raise InputError(f"--set {key}: unknown key. {suggestion(name, known)}")
        entries[key] = ProposedKey(value, "")
        for answered in _keys_within(key, value):
            entries.pop(answered, None)
    return entries


def _keys_within(key: str, value: Any) -> list[str]:
    inner = {f"{key}.{name}": item for name, item in value.items()} if isinstance(value, dict) else {}
    return [found for name, item in inner.items() for found in (name, *_keys_within(name, item))]


def _listing(table: GivenTable) -> list[str]:
    columns = table.columns
    shown = columns[:_COLUMNS_LISTED]
    names = [column.header[:40] or "(no header)" for column in shown]
    lines = [f"{table.name} has {counted(len(columns[0].labels.codes), 'row')} and these columns:"]
    for name, column in zip(names, shown, strict=True):
        examples = listed((value[:20] for value in column.values[:3]), 3) + (", ..." if len(column.values) > 3 else "")
        lines.append(f"  {name:<{max(map(len, names))}}  {column.kind:<8} {examples}".rstrip())
    return lines + ([f"  and {len(columns) - len(shown):,} more"] if len(columns) > len(shown) else [])


def _outcome(spec: Path, entries: dict[str, ProposedKey]) -> list[str]:
    proposed = {key: entry for key, entry in entries.items() if entry.state == "proposed" and entry.note}
    lines = [f"Wrote {spec}. Check what it proposes:" if proposed else f"Wrote {spec}."]
    for key, entry in proposed.items():
        value = flow(entry.value) if isinstance(entry.value, dict) else entry.value
        lines.append(f"  {key}: {listed(value) if isinstance(value, list) else value} ({entry.note})")
    if unknown := [f"  {key}: {entry.note}" for key, entry in entries.items() if entry.state == "unfilled"]:
        lines += ["", f"The file does not show these. Fill them in where the spec says {FILL_IN}:", *unknown]
    return [*lines, "", f"{'Then run' if unknown else 'Run'}: credrun fit {shlex.quote(str(spec))} --report"]
