"""Validation errors in a user's words, each with its file, line and key."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from credrun.errors import suggestion
from credrun.spec.fields import described
from credrun.spec.yaml_text import KeyPath

_EXPECTED = {
    "bool_type": "true or false",
    "dict_type": "a mapping, like {key: value}",
    "model_type": "a mapping, like {key: value}",
    "model_attributes_type": "a mapping, like {family: normal, mean: 0, sd: 1}",
    "list_type": "a list, like [a, b]",
    "string_type": "a single word or label",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def faults(error: ValidationError, values: Any) -> list[tuple[KeyPath, str]]:
    """Each fault's path within `values`, and what to say about it."""
    return [(_path(details, values), _message(details).rstrip()) for details in error.errors()]


def _path(details: ErrorDetails, values: Any) -> KeyPath:
    # pydantic's locations also hold the names of union members, which are not keys of the spec.
    path: list[str | int] = []
    for step in details["loc"]:
        in_list = isinstance(values, list) and isinstance(step, int) and step < len(values)
        if in_list or (isinstance(values, dict) and step in values):
            path.append(step)
            values = values[step]
    if details["type"] == "missing":
        path.append(details["loc"][-1])
    elif details["type"] == "at_key":
        path.extend(str(details["ctx"]["key"]).split("."))
    elif details["type"].startswith("union_tag"):
        path.append("family")
    return tuple(path)


def _message(details: ErrorDetails) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind == "missing":
        text = "is required. Add it"
    elif kind == "union_tag_not_found":
        text = "is required. Add it, as in {family: normal, ...}"
    elif kind in ("literal_error", "union_tag_invalid"):
        given = context.get("tag", given)
        choices = re.findall(r"'([^']*)'", context.get("expected") or context["expected_tags"])
        text = f"{described(given)} is not allowed. {suggestion(given, choices)}"
    elif kind == "too_long":
        text = (
            f"has {len(given):,} entries, which is over the limit of {context['max_length']:,}. Split them among runs"
        )
    elif kind in _EXPECTED:
        text = f"must be {_EXPECTED[kind]}, not {described(given)}"
    elif bound := next((name for name in _BOUNDS if name in context), None):
        text = f"must be {_BOUNDS[bound]} {context[bound]:g}, not {described(given)}"
    else:
        text = details["msg"].removeprefix("Value error, ")
    return text if text.endswith((".", "?")) else text + "."
