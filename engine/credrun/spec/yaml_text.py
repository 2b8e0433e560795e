"""YAML text to plain values with line numbers, under YAML 1.2's scalar rules."""

import math
import re
from typing import Any

import yaml

from credrun.errors import InputError, quoted
from credrun.spec import limits
from credrun.spec.fields import TypedFloat, TypedInt

KeyPath = tuple[str | int, ...]

_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_INFINITY = re.compile(r"\+?\.?(inf|Inf|INF)")
_PATH_KEYS = {("data", "path"), ("output", "dir")}
# What a program that writes YAML or JSON may escape in a path.
_MEANT_ESCAPE = re.compile(r"""\\[\\"/xuU \n]""")
_BACKSLASH = (
    "in double quotes a backslash starts an escape, such as \\t for a tab. Put a Windows path in single quotes, "
    "or write it with forward slashes."
)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


def parse(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    """The document, and the line of each key and list item in it."""
    try:
        _check_size(text, name)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.YAMLError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    builder = _Builder(name, text)
    return (None if root is None else builder.build(root, ())), builder.lines


def _check_size(text: str, name: str) -> None:
    # Counted on events, before any recursion or expansion can happen.
    depth = aliases = 0
    for event in yaml.parse(text, Loader=yaml.BaseLoader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        place = f"{name}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        if depth > limits.SPEC_DEPTH:
            raise InputError(f"{place}: nested deeper than the limit of {limits.SPEC_DEPTH} levels. Flatten it.")
        if aliases > limits.SPEC_ALIASES:
            raise InputError(f"{place}: more than the limit of {limits.SPEC_ALIASES} aliases. Write the values out.")
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(f"{place}: YAML tags have no meaning in a spec. Remove it, or quote the value.")


def _syntax_message(error: yaml.YAMLError, text: str, name: str) -> str:
    if isinstance(error, yaml.MarkedYAMLError) and error.problem_mark:
        line = error.problem_mark.line + 1
        if "escape" in (error.problem or ""):
            return f"{name}, line {line}: {_BACKSLASH}"
        if "\t" in "".join(text.splitlines()[line - 1 : line]):
            return f"{name}, line {line}: YAML does not allow a tab here. Replace tabs with spaces."
        began = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
        return f"{name}, line {line}: not valid YAML: {error.problem}{began}. Check the indentation and brackets."
    line = text.count("\n", 0, getattr(error, "position", 0)) + 1
    return f"{name}, line {line}: holds a control character, so it is not a YAML spec. Save it as plain text."


def _scalar(node: yaml.ScalarNode) -> Any:
    text: str = node.value
    if node.style is not None:
        return text
    if text.lower() in _WORDS and text in (text.lower(), text.capitalize(), text.upper()):
        return _WORDS[text.lower()]
    number: TypedInt | TypedFloat
    if _INTEGER.fullmatch(text):
        number = TypedInt(text)
    elif _FLOAT.fullmatch(text):
        number = TypedFloat(text)
    elif _INFINITY.fullmatch(text):
        number = TypedFloat(math.inf)
    else:
        return text
    number.text = text
    return number


class _Builder:
    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        self.lines: dict[KeyPath, int] = {}
        self.values = 0

    def build(self, node: yaml.Node, path: KeyPath) -> Any:
        self.values += 1
        if self.values > limits.SPEC_VALUES or len(path) > limits.SPEC_DEPTH:
            raise InputError(
                f"{self.name}, line {node.start_mark.line + 1}: with its aliases expanded the spec passes the limit "
                f"of {limits.SPEC_VALUES:,} values or {limits.SPEC_DEPTH} levels. Make it smaller."
            )
        self.lines.setdefault(path, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            self._refuse_mangled_path(node, path)
            return _scalar(node)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*path, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self.name}, line {line}: a key must be a single word, not a list or mapping.")
            if key.value in mapping:
                raise InputError(
                    f"{self.name}, line {line}: duplicate key {quoted(key.value)}, first given on line "
                    f"{self.lines[*path, key.value]}. Keep one."
                )
            if key.value == "<<" and isinstance(value, yaml.MappingNode):
                merged |= self.build(value, (*path, "<<"))
                continue
            self.lines[*path, key.value] = line
            mapping[key.value] = self.build(value, (*path, key.value))
        return merged | mapping

    def _refuse_mangled_path(self, node: yaml.ScalarNode, path: KeyPath) -> None:
        r"""YAML accepts "C:\new\table.csv", and reads a line break and a tab in it."""
        typed = self.text[node.start_mark.index : node.end_mark.index]
        if path in _PATH_KEYS and node.style == '"' and "\\" in _MEANT_ESCAPE.sub("", typed):
            raise InputError(f"{self.name}, line {node.start_mark.line + 1}: {_BACKSLASH}")
