"""A spec document to validated settings, one set for each point of its grid."""

import itertools
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from credrun.errors import CredrunError, InputError, suggestion
from credrun.spec import catalogue, limits
from credrun.spec.document import Document
from credrun.spec.fields import Label, Labels, Section, described, key, plain
from credrun.spec.messages import faults
from credrun.spec.sections import Data, Output, Sampler
from credrun.spec.yaml_text import KeyPath

S = TypeVar("S", bound=Section)


class Outline(Section):
    model: Label = key("The model to fit.")
    data: dict[str, Any] = key("Where the data are and how to read them.")
    settings: dict[str, Any] = key("The model's settings.", {})
    priors: dict[str, Any] = key("The model's priors.", {})
    sampler: Sampler = key("Chains, draws and seed.", Sampler())
    grid: Any = key("Lists of settings to cross; or a list of such mappings, run one after another.", {})
    by: Labels = key("Columns whose labels split the data into segments, each with its own fit.", [])
    output: Output = key("What to write, and where.", Output())


@dataclass(frozen=True)
class GridPoint:
    labels: dict[str, Any]
    settings: Section


@dataclass(frozen=True)
class Spec:
    model: str
    data: Data
    points: list[GridPoint]
    priors: Section
    sampler: Sampler
    by: list[str]
    output: Output
    document: Document

    @property
    def grid_keys(self) -> list[str]:
        return list(dict.fromkeys(name for point in self.points for name in point.labels))

    @property
    def result_folder(self) -> Path:
        return self.document.folder / (self.output.dir or Path("out", Path(self.document.name).stem))

    def resolved(self) -> dict[str, Any]:
        """The spec with every default written out. It is itself a valid spec."""
        gridded = self.grid_keys
        settings = [point.settings.plain() for point in self.points]
        return {
            "model": self.model,
            "data": self.data.plain(),
            "settings": {name: value for name, value in settings[0].items() if name not in gridded},
            "priors": self.priors.plain(),
            "sampler": self.sampler.plain() | {"max_draws": self.sampler.draw_limit},
            "grid": [{name: [point[name]] for name in gridded} for point in settings] if gridded else {},
            "by": self.by,
            "output": self.output.plain(),
        }

    def explain(self, error: CredrunError) -> str:
        """The message of an error that arose later, led by the place of the key at fault."""
        if not isinstance(error, InputError) or error.key is None:
            return str(error)
        path = tuple(error.key.split("."))
        if path[0] == "settings" and len(path) > 1 and path[1] in self.grid_keys:
            path = ("grid", *path[1:])
        return f"{self.document.place(path)}: {error}"


def validate(document: Document) -> Spec:
    problems: list[str] = []

    def section(kind: type[S], values: Any, locate: Callable[[KeyPath], KeyPath]) -> Any:
        try:
            return kind.model_validate(values)
        except ValidationError as error:
            problems.extend(f"{document.place(locate(path))}: {text}" for path, text in faults(error, values))
            return None

    def refuse_problems() -> None:
        if problems:
            raise InputError("\n".join(list(dict.fromkeys(problems))[:10]))

    # A heading with nothing under it, as when its keys are commented out, means the defaults.
    given = {name: value for name, value in document.values.items() if value is not None}
    outline: Outline = section(Outline, given, lambda path: path)
    refuse_problems()
    if outline.model not in catalogue.MODELS:
        hint = suggestion(outline.model, catalogue.MODELS)
        raise InputError(f"{document.place(('model',))}: unknown model {described(outline.model)}. {hint}")
    if len(set(outline.by)) < len(outline.by):
        raise InputError(f"{document.place(('by',))}: names a column twice. Name each once.")
    model = catalogue.find(outline.model)
    data = section(model.shape.keys, outline.data, lambda path: ("data", *path))
    priors = section(model.priors, outline.priors, lambda path: ("priors", *path))
    points = []
    for labels, origin in _grid(outline.grid, document):

        def locate(path: KeyPath, labels: dict[str, Any] = labels, origin: KeyPath = origin) -> KeyPath:
            return (
                (*origin, *path)
                if path and (path[0] in labels or ".".join(map(str, path)) in labels)
                else ("settings", *path)
            )

        points.append(GridPoint(labels, section(model.settings, outline.settings | labels, locate)))
    refuse_problems()
    return Spec(outline.model, data, points, priors, outline.sampler, outline.by, outline.output, document)


def _grid(grid: Any, document: Document) -> list[tuple[dict[str, Any], KeyPath]]:
    """Each point's settings, with the path of the mapping that it came from."""
    parts: list[tuple[Any, KeyPath]] = [(grid, ("grid",))]
    if isinstance(grid, list) and grid:
        parts = [(part, ("grid", index)) for index, part in enumerate(grid)]
    points: dict[str, tuple[dict[str, Any], KeyPath]] = {}
    for part, path in parts:
        if not isinstance(part, dict):
            raise InputError(f"{document.place(path)}: must map settings to lists, like {{alpha: [1, 3, 5]}}.")
        axes = {name: values if isinstance(values, list) else [values] for name, values in part.items()}
        for name, values in axes.items():
            if not values:
                raise InputError(f"{document.place((*path, name))}: the list is empty. Give at least one value.")
            if ("settings", name) in document.overridden:
                axes[name] = [document.values["settings"][name]]
        size = len(points) + math.prod(map(len, axes.values()))
        if size > limits.GRID_POINTS:
            raise InputError(
                f"{document.place(path)}: {size:,} fits is over the limit of {limits.GRID_POINTS:,} for a grid. "
                "Shorten the lists."
            )
        for point in itertools.product(*axes.values()):
            labels = dict(zip(axes, point, strict=True))
            points.setdefault(point_name(labels), (labels, path))
    return list(points.values())


def point_name(labels: dict[str, Any]) -> str:
    """One spelling for a grid point, whatever the order of its keys and whether 1 was typed as 1.0."""
    text = json.dumps(plain(labels), default=str)
    return json.dumps(json.loads(text, parse_int=float), sort_keys=True)
