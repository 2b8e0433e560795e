"""Write reference.md from the code. A test fails when the two differ."""

import json
from importlib import import_module
from pathlib import Path
from typing import get_args, get_origin

from typer.main import get_command

from credrun.interface.ranking import RANKING
from credrun.interface.tables import SHARED_TABLES
from credrun.spec import catalogue
from credrun.spec.codes import CODES
from credrun.spec.fields import Section, plain
from credrun.spec.outline import Outline
from credrun.spec.priors import AnyPrior
from credrun.spec.sections import Computed, Data, Output, Sampler, SideTable
from credrun_cli.app import app


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def key_rows(kind, prefix="", skip=()):
    for name, field in kind.model_fields.items():
        if name in skip:
            continue
        default, description = field.default, field.description
        if isinstance(default, Section) and "family" not in type(default).model_fields:
            if kind is not Outline:
                yield from key_rows(type(default), f"{prefix}{name}.")
                continue
            default = None
        default = default.plain() if isinstance(default, Section) else plain(default)
        shown = "required" if field.is_required() else "" if default in (None, [], {}) else f"`{spelled(default)}`"
        choices = choices_of(field.annotation)
        yield [
            f"`{prefix}{name}`",
            shown,
            description + (f" One of {', '.join(f'`{one}`' for one in choices)}." if len(choices) > 1 else ""),
        ]
        if get_origin(field.annotation) is list and is_section(item := get_args(field.annotation)[0]):
            yield from key_rows(item, f"{prefix}{name}[].")
        if get_origin(field.annotation) is dict and get_args(field.annotation)[1] is Computed:
            yield from key_rows(Computed, f"{prefix}{name}.NAME.")
        for table in filter(is_side_table, get_args(field.annotation)):
            yield from key_rows(table, f"{prefix}{name}.", Data.model_fields.keys() - {"columns"})


def is_side_table(kind):
    return is_section(kind) and issubclass(kind, SideTable)


def is_section(kind):
    return isinstance(kind, type) and issubclass(kind, Section)


def spelled(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {spelled(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(spelled, value)) + "]"
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value).strip('"')


def choices_of(annotation):
    arguments = [argument for argument in get_args(annotation) if argument is not type(None)]
    if len(arguments) == 1 and get_args(arguments[0]):
        return choices_of(arguments[0])
    return arguments if all(isinstance(argument, str) for argument in arguments) else []


def keys(*parts):
    rows = [row for part in parts for row in key_rows(*part)]
    return table(["key", "default", "meaning"], rows) if rows else "It has no settings or priors."


def commands():
    found = get_command(app).commands
    yield table(
        ["command", "does"],
        [
            [
                f"`credrun {' '.join([name, *(p.metavar for p in one.params if p.param_type_name == 'argument')])}`",
                one.help,
            ]
            for name, one in found.items()
        ],
    )
    flags = {}
    for name, command in found.items():
        for option in command.params:
            if option.param_type_name == "option":
                flags.setdefault((f"{option.opts[0]} {option.metavar or ''}".strip(), option.help), []).append(name)
    yield table(
        ["flag", "for", "meaning"], [[f"`{flag}`", ", ".join(names), text] for (flag, text), names in flags.items()]
    )


def parts():
    yield "# Reference"
    yield "Generated from the code by `make reference`. `credrun schema` gives the same keys as a JSON Schema."
    yield "## Commands"
    yield from commands()
    yield "## Spec\n\nUnknown keys are errors."
    yield keys((Outline,), (Sampler, "sampler."), (Output, "output."))
    yield "### Data"
    yield keys((Data, "data.", ["columns"]))
    yield "A side table takes these keys too. With no `path` it is a sheet of the main workbook."
    yield "### Prior families\n\nA prior on a positive parameter is cut off at 0."
    families = [list(kind.model_fields.items()) for kind in get_args(AnyPrior)]
    yield table(
        ["family", "keys"],
        [[f"`{fields[0][1].default}`", ", ".join(f"`{name}`" for name, _ in fields[1:])] for fields in families],
    )
    yield "## Tables of every family"
    yield "The `by` columns and `grid` settings lead every table. A cell that does not apply or exist is empty."
    yield from tables(SHARED_TABLES | {"ranking": RANKING})
    for family in catalogue.FAMILIES:
        yield from family_parts(family)


def family_parts(family):
    models = {name: catalogue.find(name) for name, entry in catalogue.MODELS.items() if entry.family == family}
    yield f"## {family.capitalize()}"
    for shape in dict.fromkeys(model.shape for model in models.values()):
        yield f"### Data: {shape.name}"
        yield keys((shape.keys, "data.", Data.model_fields.keys() - {"columns"}))
    for name, model in models.items():
        yield f"### {name}\n\n{catalogue.MODELS[name].about}. Data: {model.shape.name}."
        yield keys((model.settings, "settings."), (model.priors, "priors."))
    if combination := catalogue.family(family).combination:
        yield "### combine"
        yield keys((combination, "combine."))
    yield from tables(catalogue.family(family).tables)


def tables(infos):
    for name, info in infos.items():
        yield f"### `{name}`\n\n{info.about}"
        yield table(["column", "meaning"], [[f"`{column}`", info.column(column).about] for column in info.columns])


def codes():
    """The page of warning codes."""
    page = [
        "# Warning codes",
        "Generated from the code by `make reference`. [Warnings](warnings.md) says how to acknowledge one. A grave "
        "finding could overturn the answer, and is shown above it.",
    ]
    families = {name.capitalize(): import_module(f"credrun.{name}.checks.codes").CODES for name in catalogue.FAMILIES}
    for title, own in ({"Any model": CODES} | families).items():
        rows = [
            [f"`{name}`", "yes" if code.is_grave else "", code.meaning, code.cure] for name, code in sorted(own.items())
        ]
        page += [f"## {title}", table(["code", "grave", "meaning", "cure"], rows)]
    return "\n\n".join(page) + "\n"


def reference():
    return "\n\n".join(parts()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
    Path(__file__).with_name("codes.md").write_text(codes(), encoding="utf-8")
