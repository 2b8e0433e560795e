"""Imports run one way, and models do no input or output."""

import ast

import pytest

from helpers import ROOT

FAMILIES = {"credibility", "reserving", "extremes"}
# A part may import itself and those on earlier lines.
LAYERS = [
    {"version", "errors", "limits", "arrays", "rounding", "compile_notice", "tables", "catalogue"},
    {"decoding", "numerics"},
    {"spec"},
    {"data", "model", "store"},
    {"mcmc", "headline"},
    FAMILIES | {"runs", "report"},
    {"api"},
    {"__init__"},
]
PACKAGE = ROOT / "engine" / "credrun"
SOURCES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def imports(tree):
    for statement in tree.body:
        # Imports for the type checker alone do not count.
        if isinstance(statement, ast.If):
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


def test_imports_run_one_way():
    height = {part: number for number, layer in enumerate(LAYERS) for part in layer}
    for path, tree in SOURCES.items():
        own = path.parts[0].removesuffix(".py")
        for name in imports(tree):
            assert not name.startswith(("credrun_cli", "typer", "rich")), path
            if name.startswith("credrun.") and (other := name.split(".")[1]) != own:
                assert height[other] < height[own], (path, name)


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_models_read_no_file_and_print_nothing(family):
    for path, tree in SOURCES.items():
        if path.parts[0] == family:
            assert {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}.isdisjoint({"open", "print"}), (
                path
            )
            assert {name.split(".")[0] for name in imports(tree)}.isdisjoint({"os", "sys", "pathlib"}), path
