"""A proposed spec as commented YAML."""

import re
import sys
from typing import Any

import yaml

from credrun.interface.proposal import ProposedKey
from credrun.spec.document import FILL_IN
from credrun.spec.fields import TypedFloat, TypedInt
from credrun.spec.outline import Outline
from credrun.text.rounding import printable

_NOTE_COLUMN = 34
_BARE = re.compile(r"(?!(?:true|false|null|inf|nan)$)(?:[^\W\d]|\.*/)(?:[\w./ -]*\w)?|\d{4}-\d\d-\d\d", re.IGNORECASE)
# Each key leads to an entry, or to a further such mapping.
Tree = dict[str, Any]


def spec_text(comments: list[str], entries: dict[str, ProposedKey]) -> str:
    """`entries` are by dotted key."""
    tree: Tree = {}
    order = {name: at for at, name in enumerate(Outline.model_fields)}
    for key in sorted(entries, key=lambda key: order[key.partition(".")[0]]):
        *parents, last = key.split(".")
        branch = tree
        for name in parents:
            if not isinstance(branch.get(name), dict):
                branch[name] = _opened(branch.get(name))
            branch = branch[name]
        branch[last] = entries[key]
    return "\n".join([*(_comment(text) for text in comments), *_lines(tree, "")]) + "\n"


def _opened(entry: ProposedKey | None) -> Tree:
    """A mapping that was proposed whole, with a line for each key, so that a further key can join them."""
    if entry is None or entry.state != "proposed" or not isinstance(entry.value, dict):
        return {}
    return {name: ProposedKey(value, "" if at else entry.note) for at, (name, value) in enumerate(entry.value.items())}


def _comment(text: str) -> str:
    # YAML ends a line at these too.
    return re.sub("[\u2028\u2029\ufffe\uffff]", " ", f"# {printable(text)}").rstrip()


def _lines(tree: Tree, indent: str) -> list[str]:
    lines = []
    for name, node in tree.items():
        if isinstance(node, dict):
            lines += [f"{indent}{flow(name)}:", *_lines(node, indent + "  ")]
            continue
        is_open = node.state == "unfilled"
        comment_mark = "# " if node.state == "example" else ""
        line = f"{indent}{comment_mark}{flow(name)}: {'' if is_open else flow(node.value)}"
        note = f"{FILL_IN}: {node.note}" if is_open else node.note
        lines.append(f"{line:<{_NOTE_COLUMN}}  {_comment(note)}" if note else line)
    return lines


def flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, TypedInt | TypedFloat):
        return value.text
    if isinstance(value, str):
        if _BARE.fullmatch(value):
            return value
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=sys.maxsize).strip()
    return "null" if value is None else str(value).lower()
