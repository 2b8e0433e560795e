"""A spec document to validated settings, one set for each point of its grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from credrun.errors import CredrunError, InputError, suggestion
from credrun.spec import catalogue
from credrun.spec.document import FILL_IN, Document
from credrun.spec.fields import Section, described
from credrun.spec.grid import grid_points
from credrun.spec.messages import faults
from credrun.spec.outline import Outline, settings_of_fit
from credrun.spec.sections import Data, Output, Sampler
from credrun.spec.yaml_text import KeyPath

if TYPE_CHECKING:
    from credrun.interface.combination import Combination
    from credrun.interface.model import AnyModel


@dataclass(frozen=True)
class GridPoint:
    labels: dict[str, Any]
    model: str
    settings: Section
    priors: Section
    # Set for a model of `versus`.
    rival: str | None = None


@dataclass(frozen=True)
class Spec:
    model: str
    data: Data
    points: list[GridPoint]
    rivals: list[GridPoint]
    sampler: Sampler
    by: list[str]
    combine: "Combination | None"
    output: Output
    outline: Outline
    document: Document

    @property
    def grid_keys(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.points for name in point.labels))

    @property
    def result_folder(self) -> Path:
        return self.document.locate(self.output.dir or Path("out", Path(self.document.name).stem))

    def grid_labels(self, point: GridPoint) -> dict[str, Any]:
        """The value of every gridded setting at this point, also where the point leaves it at its default."""
        settings = {} if point.rival else point.settings.model_dump(warnings=False)
        typed = {name: value for name, value in point.labels.items() if value != "inf"}
        return {name: typed.get(name, settings.get(name)) for name in self.grid_keys}

    def settings_for(self, point: GridPoint, segment: dict[str, str]) -> Section:
        """With those of `segments` that pick it."""
        places = {
            name: ("segments", number, "settings")
            for number, entry in enumerate(self.outline.segments)
            if entry.picks(segment)
            for name in entry.settings
        }
        if point.rival or not places:
            return point.settings
        checker = _Checker(self.document)
        values = settings_of_fit(self.outline.settings, point.labels, self.outline.segments, segment)
        settings: Section = checker.section(type(point.settings), values, ("settings",), places)
        checker.refuse_problems()
        return settings

    def resolved(self) -> dict[str, Any]:
        """The spec with every default written out. It is itself a valid spec."""
        gridded, outline = self.grid_keys, self.outline.plain()
        settings = [point.settings.plain() for point in self.points]
        return {
            "model": self.model,
            **{name: outline[name] for name in ("title", "unit") if outline[name]},
            "data": self.data.plain(),
            "settings": {name: value for name, value in settings[0].items() if name not in gridded},
            "priors": self.points[0].priors.plain(),
            "sampler": self.sampler.plain() | {"max_draws": self.sampler.draw_limit},
            "grid": [{name: [point[name]] for name in gridded} for point in settings] if gridded else {},
            "by": self.by,
            **{name: outline[name] for name in ("segments", "combine", "versus", "acknowledge") if outline[name]},
            "output": self.output.plain(),
        }

    def explain(self, error: CredrunError, segment: dict[str, str] | None = None) -> str:
        """The message of an error that arose later, led by the place of the key at fault."""
        if not isinstance(error, InputError) or error.key is None:
            return str(error)
        path: KeyPath = tuple(int(step) if step.isdecimal() else step for step in error.key.split("."))
        if path[0] == "settings" and len(path) > 1:
            name, path = str(path[1]), ("grid", *path[1:]) if path[1] in self.grid_keys else path
            for number, entry in enumerate(self.outline.segments if segment else ()):
                if name in entry.settings and entry.picks(segment or {}):
                    path = ("segments", number, "settings", name)
        return f"{self.document.place(path)}: {error}"


@dataclass
class _Checker:
    """Gathers the faults of several sections, so that one run reports them all."""

    document: Document
    problems: list[str] = field(default_factory=list)

    def section(
        self, kind: type[Section], values: Any, place: KeyPath, others: Mapping[str, KeyPath] | None = None
    ) -> Any:
        """`values` stand at `place` in the spec, except for the keys that `others` puts elsewhere."""
        try:
            return kind.model_validate(values)
        except ValidationError as error:
            for path, text in faults(error, values):
                names = [str(path[0]), ".".join(map(str, path))] if path else []
                found = next((others[name] for name in names if others and name in others), place)
                self.fault((*found, *path), text)
            return None

    def fault(self, path: KeyPath, text: str) -> None:
        self.problems.append(f"{self.document.place(path)}: {text}")

    def model(self, name: str, path: KeyPath) -> "AnyModel":
        if name not in catalogue.MODELS:
            self.fault(path, f"unknown model {described(name)}. {suggestion(name, catalogue.MODELS)}")
            self.refuse_problems()
        return catalogue.find(name)

    def refuse_problems(self) -> None:
        if self.problems:
            raise InputError("\n".join(list(dict.fromkeys(self.problems))[:10]))


def validate(document: Document) -> Spec:
    checker = _Checker(document)
    for path, asked in document.unfilled().items():
        checker.fault(path, f"is still marked {FILL_IN} ({asked}). Give it a value, or delete it if it is optional.")
    checker.refuse_problems()
    # A heading with nothing under it, as when its keys are commented out, means the defaults.
    given = {name: value for name, value in document.values.items() if value is not None}
    outline: Outline = checker.section(Outline, given, ())
    checker.refuse_problems()
    model = checker.model(outline.model, ("model",))
    if len(set(outline.by)) < len(outline.by):
        checker.fault(("by",), "names a column twice. Name each once.")
    data = checker.section(model.shape.keys, outline.data, ("data",))
    priors = checker.section(model.priors, outline.priors, ("priors",))
    points = []
    for labels, place in grid_points(outline.grid, document):
        settings = checker.section(
            model.settings, outline.settings | labels, ("settings",), dict.fromkeys(labels, place)
        )
        points.append(GridPoint(labels, outline.model, settings, priors))
    for number, entry in enumerate(outline.segments):
        for column in entry.where.keys() - set(outline.by):
            checker.fault(("segments", number, "where", column), "is not one of the `by` columns. Add it there.")
        for name in entry.settings.keys() & {name for point in points for name in point.labels}:
            checker.fault(("segments", number, "settings", name), "is in the grid too. Set it in one place.")
    for code, reason in outline.acknowledge.items():
        if code not in catalogue.CODES:
            checker.fault(("acknowledge", code), f"no warning has this code. {suggestion(code, catalogue.CODES)}")
        elif not reason.strip() or reason in ("true", "false"):
            checker.fault(("acknowledge", code), "needs a reason in words, which the report shows beside the finding.")
    rivals, combine = _rivals(outline, model, checker), _combination(outline, checker)
    checker.refuse_problems()
    return Spec(
        outline.model, data, points, rivals, outline.sampler, outline.by, combine, outline.output, outline, document
    )


def _rivals(outline: Outline, main: "AnyModel", checker: _Checker) -> list[GridPoint]:
    rivals, names = [], {outline.model}
    for number, rival in enumerate(outline.versus):
        place, name = ("versus", number), rival.name or rival.model
        model = checker.model(rival.model, place)
        if model.shape.keys is not main.shape.keys:
            checker.fault(place, f"{rival.model} does not take the same data as {outline.model}. Choose one that does.")
        if name in names:
            checker.fault(place, f"two models are called {name}. Give this one a `name`.")
        names.add(name)
        settings = checker.section(model.settings, rival.settings, (*place, "settings"))
        priors = checker.section(model.priors, rival.priors, (*place, "priors"))
        rivals.append(GridPoint({}, rival.model, settings, priors, name))
    return rivals


def _combination(outline: Outline, checker: _Checker) -> "Combination | None":
    if outline.combine is None:
        return None
    kind = catalogue.family_of(outline.model).combination
    if kind is None:
        checker.fault(("combine",), f"the segments of {outline.model} cannot be added up. Remove this key.")
        return None
    if not outline.by:
        checker.fault(("combine",), "adds up the segments of `by`. Name the column that splits the data there.")
    combination: Combination = checker.section(kind, outline.combine, ("combine",))
    return combination
