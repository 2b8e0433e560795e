"""The families and their models. A module is imported only when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from credrun.findings import Code
from credrun.spec.codes import CODES as SHARED_CODES

if TYPE_CHECKING:
    from credrun.interface.family import Family
    from credrun.interface.model import AnyModel

FAMILIES = ("credibility", "reserving", "extremes")


class ListedModel(NamedTuple):
    family: str
    module: str
    about: str


_LISTS = {family: import_module(f"credrun.{family}.catalogue") for family in FAMILIES}
MODELS = {name: ListedModel(family, *line) for family in FAMILIES for name, line in _LISTS[family].MODELS.items()}
COMPILED: dict[str, tuple[str, ...]] = {
    name: specs for family in FAMILIES for name, specs in _LISTS[family].COMPILED.items()
}
RECOMMENDED = [name for family in FAMILIES for name in _LISTS[family].RECOMMENDED]
CODES: dict[str, Code] = SHARED_CODES | {
    name: code for family in FAMILIES for name, code in import_module(f"credrun.{family}.checks.codes").CODES.items()
}


def find(name: str) -> "AnyModel":
    model: AnyModel = import_module(f"credrun.{MODELS[name].family}.models.{MODELS[name].module}").MODEL
    return model


def family(name: str) -> "Family":
    found: Family = import_module(f"credrun.{name}.family").FAMILY
    return found


def family_of(model: str) -> "Family":
    """It does not import the model, so a report needs no sampler."""
    return family(MODELS[model].family)
