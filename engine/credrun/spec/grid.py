"""The points of a spec's `grid`."""

import itertools
import json
import math
from typing import Any

from credrun.errors import InputError
from credrun.spec import limits
from credrun.spec.document import Document
from credrun.spec.fields import plain
from credrun.spec.yaml_text import KeyPath


def grid_points(grid: Any, document: Document) -> list[tuple[dict[str, Any], KeyPath]]:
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
