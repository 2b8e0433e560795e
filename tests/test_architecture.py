"""Imports run one way, shared code knows no family, and models do no input or output."""

import ast

import pytest

import credrun
from credrun.interface.tables import SHARED_TABLES
from credrun.spec import catalogue
from credrun.spec.sections import Data
from helpers import ROOT

FAMILIES = set(catalogue.FAMILIES)
# A part may import itself and those on earlier lines.
LAYERS = [
    {"version", "errors"},
    {"findings"},
    {"text", "numerics"},
    {"spec"},
    {"files", "store"},
    {"interface"},
    {"mcmc", "report"},
    FAMILIES | {"runs"},
    {"api"},
    {"__init__"},
]
PACKAGE = ROOT / "engine" / "credrun"
SOURCES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}


def imports(tree, for_types=True):
    for statement in tree.body:
        if isinstance(statement, ast.If) and not for_types:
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
        # The catalogue finds models by name, and so names their type without importing it.
        for name in imports(tree, for_types=own != "spec"):
            assert not name.startswith(("credrun_cli", "typer", "rich")), path
            if name.startswith("credrun.") and (other := name.split(".")[1]) != own:
                assert height[other] < height[own], (path, name)


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_models_read_no_file_and_print_nothing(family):
    for path, tree in SOURCES.items():
        if path.parts[0] == family:
            used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
            assert used.isdisjoint({"open", "print"}), path
            assert {name.split(".")[0] for name in imports(tree)}.isdisjoint({"os", "sys", "pathlib"}), path


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_a_family_has_the_same_rooms_and_few_loose_modules(family):
    folder = PACKAGE / family
    assert all((folder / room / "__init__.py").exists() for room in ("data", "checks", "models", "outputs"))
    assert len([path for path in folder.glob("*.py") if path.stem != "__init__"]) <= 6
    in_models = {path.parts[2].removesuffix(".py") for path in SOURCES if path.parts[:2] == (family, "models")}
    assert in_models - {"__init__"} == {one.module for one in catalogue.MODELS.values() if one.family == family}


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_only_models_import_models(family):
    for path, tree in SOURCES.items():
        if path.parts[0] == family and path.parts[1] != "models":
            assert not [name for name in imports(tree) if name.startswith(f"credrun.{family}.models.")], path


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_a_family_s_tests_lie_in_its_rooms(family):
    for path in (ROOT / "tests" / family).rglob("test_*.py"):
        room = path.parent.relative_to(ROOT / "tests" / family)
        assert room.parts and (PACKAGE / family / room).is_dir(), path


def family_names():
    """Every model, table, shape and column role that belongs to a family."""
    names = set(catalogue.MODELS)
    for family in FAMILIES:
        names |= set(catalogue.family(family).tables)
    for shape in {catalogue.find(model).shape for model in catalogue.MODELS}:
        names |= {shape.name, *shape.keys.model_fields["columns"].annotation.model_fields}
    # Any backtest has these, though each family describes their columns.
    # `start`, `end` and `count` are also words of Python's own, and `open` and `closed` of files and intervals.
    names -= {"start", "end", "count", "open", "closed"}
    return names - {"scores", "score_summary", "valuation", *SHARED_TABLES, *Data.model_fields}


def test_shared_code_names_nothing_of_a_family():
    names = family_names()
    assert {"premiums", "triangle", "origin", "return_levels"} <= names
    shared = {path: tree for path, tree in SOURCES.items() if path.parts[0] not in FAMILIES}
    shared |= {path: ast.parse(path.read_text()) for path in (ROOT / "cli").rglob("*.py")}
    for path, tree in shared.items():
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        assert texts.isdisjoint(names), (path, texts & names)
        modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
        assert not [name for name in modules if name.removeprefix("credrun.").split(".")[0] in FAMILIES], path


def test_a_package_s_init_only_exports():
    for path, tree in SOURCES.items():
        if path.name == "__init__.py":
            for node in tree.body:
                name = node.targets[0].id if isinstance(node, ast.Assign) else getattr(node, "name", None)
                assert isinstance(node, ast.Expr | ast.ImportFrom | ast.If) or name in ("__all__", "__getattr__"), path


def test_the_public_names():
    released = {"CredrunError", "FitWarning", "InputError", "Result", "__version__", "fit", "load"}
    assert released | {"StrictError", "Verdict", "backtest", "check"} == {
        name for name in credrun.__all__ if hasattr(credrun, name)
    }
