"""A spec's raw values, and where each came from."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from credrun.errors import InputError, quoted
from credrun.spec import limits, yaml_text
from credrun.spec.yaml_text import KeyPath
from credrun.text.decoding import decode
from credrun.text.paths import at_home

# The comment with which `credrun init` marks a key that only the user can give.
FILL_IN = "FILL IN"
_UNFILLED = re.compile(rf"[^#]*:\s+# {FILL_IN}:(.*)")


@dataclass
class Document:
    values: dict[str, Any]
    name: str = "spec"
    folder: Path = Path()
    lines: dict[KeyPath, int] = field(default_factory=dict)
    overridden: set[KeyPath] = field(default_factory=set)
    # Side tables given in Python, by the name that stands for each in `values`.
    tables: dict[str, Any] = field(default_factory=dict)
    # The keys whose lines still have that mark and no value, each with what the comment asks for.
    marked: dict[KeyPath, str] = field(default_factory=dict)

    def unfilled(self) -> dict[KeyPath, str]:
        """The marked keys that neither a block below them nor an override has answered."""

        def is_empty(path: KeyPath) -> bool:
            value: Any = self.values
            for size, name in enumerate(path, 1):
                if path[:size] in self.overridden or not isinstance(value, dict) or name not in value:
                    return False
                value = value[name]
            return value is None

        return {path: asked for path, asked in self.marked.items() if is_empty(path)}

    def place(self, path: KeyPath) -> str:
        """'spec.yaml, line 7, settings.alpha', using the nearest line that exists."""
        dotted = ".".join(map(str, path))
        prefixes = [path[:size] for size in range(len(path), 0, -1)]
        if any(prefix in self.overridden for prefix in prefixes):
            return f"override of {dotted}"
        line = next((f", line {self.lines[prefix]}" for prefix in prefixes if prefix in self.lines), "")
        return f"{self.name}{line}, {dotted}" if dotted else self.name

    def locate(self, path: str | Path) -> Path:
        """A path that the spec gives: from the home folder after a `~`, and otherwise from the spec's folder."""
        return self.folder / at_home(path)

    def override(self, dotted: str, value: Any) -> None:
        *parents, last = path = tuple(dotted.split("."))
        if not all(path) or len(path) > limits.SPEC_DEPTH:
            raise InputError(f"{quoted(dotted)} is not a spec key. Write it like settings.alpha.")
        section = self.values
        for name in parents:
            inner = section.get(name)
            if inner is not None and not isinstance(inner, dict):
                raise InputError(f"cannot set {dotted}: {name} is not a mapping. Set {name} as a whole.")
            section[name] = dict(inner or {})
            section = section[name]
        section[last] = value
        self.overridden.add(path)


def read_document(path: Path) -> Document:
    path = at_home(path)
    try:
        with path.open("rb") as file:
            content = file.read(limits.SPEC_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the spec {path}: {error.strerror}. `credrun init` writes one.") from None
    if len(content) > limits.SPEC_BYTES:
        raise InputError(f"{path} is over the limit of {limits.SPEC_BYTES:,} bytes for a spec. Is it the data file?")
    text, _ = decode(content, str(path))
    values, lines = yaml_text.parse(text, str(path))
    if not isinstance(values, dict):
        raise InputError(f"{path}, line 1: a spec is a mapping with `model` and `data`. `credrun init` writes one.")
    marks = {number: _UNFILLED.fullmatch(line) for number, line in enumerate(text.splitlines(), 1)}
    marked = {key: mark[1].strip() for key, number in lines.items() if (mark := marks.get(number))}
    return Document(values, str(path), path.parent, lines, marked=marked)


def parse_assignment(text: str) -> tuple[str, Any]:
    """'settings.alpha=3' as a key and a YAML value."""
    dotted, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {quoted(text)} has no value. Write it like --set settings.alpha=3.")
    # A lone `,` or `|` is a delimiter or decimal mark, though YAML would read it as syntax.
    literal = len(value) == 1 and not value.isalnum()
    parsed = value if literal else yaml_text.parse(value, f"--set {dotted}")[0]
    # YAML would take the # of a header such as `Claim #` for the start of a comment.
    is_text = isinstance(parsed, str) and not value.lstrip().startswith(("'", '"'))
    if not literal and "#" in value and (is_text or value.lstrip().startswith("#")):
        parsed = value.strip()
    return dotted.strip(), parsed
