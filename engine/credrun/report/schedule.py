"""An exhibit that is a table."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from credrun.text.rounding import percent, rounded

# The characters that fit across the page, on screen and on paper.
_ROOM = 132
_PADDING = 2


@dataclass(frozen=True)
class Cell:
    text: str
    # From -1 for the lowest of its kind to 1 for the highest.
    shade: float = 0.0
    is_struck: bool = False


@dataclass(frozen=True)
class Line:
    label: str
    cells: list[Cell]
    is_strong: bool = False


@dataclass(frozen=True)
class Schedule:
    title: str
    caption: str
    # The header of the labels, and then those of the cells.
    corner: str
    headers: list[str]
    body: list[Line]
    # Totals, averages and selections.
    foot: list[Line] = field(default_factory=list)

    def panels(self) -> Iterator["Schedule"]:
        """Its columns in as many tables as the page's width takes, each without the lines that are empty there."""
        lines = self.body + self.foot
        widths = [
            _PADDING + max(map(len, [*header.split(), *(line.cells[at].text for line in lines)]))
            for at, header in enumerate(self.headers)
        ]
        room = _ROOM - min(26, max(len(line.label) for line in lines))
        if sum(widths) <= room:
            yield self
            return
        count = math.ceil(len(widths) / max(1, room // max(widths)))
        for columns in np.array_split(np.arange(len(widths)), count):
            yield self._columns(slice(columns[0], columns[-1] + 1))

    def _columns(self, chosen: slice) -> "Schedule":
        def cut(lines: list[Line]) -> list[Line]:
            parts = (Line(line.label, line.cells[chosen], line.is_strong) for line in lines)
            return [line for line in parts if any(cell.text for cell in line.cells)]

        return Schedule(self.title, self.caption, self.corner, self.headers[chosen], cut(self.body), cut(self.foot))


def decimals_for(values: ArrayLike) -> int:
    """One count for them all, so that they line up: enough for three figures of the largest."""
    sizes = np.abs(np.asarray(values, float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    return min(8, max(0, 2 - math.floor(math.log10(largest)))) if largest else 0


def figures(values: Iterable[float], decimals: int) -> list[Cell]:
    return [Cell(f"{value:z,.{decimals}f}" if abs(value) < 1e13 else rounded(value)) for value in values]


def percentages(values: Iterable[float]) -> list[Cell]:
    return [Cell(percent(value, decimals=1) if math.isfinite(value) else "") for value in values]


def from_columns(
    title: str, caption: str, corner: str, labels: list[str], columns: dict[str, list[Cell]], has_total: bool = True
) -> Schedule:
    """A column with nothing in it is left out."""
    columns = {header: cells for header, cells in columns.items() if any(cell.text for cell in cells)}
    rows = [[cells[at] for cells in columns.values()] for at in range(len(labels))]
    count = len(labels) - has_total
    body = list(map(Line, labels[:count], rows))
    return Schedule(
        title, caption, corner, list(columns), body, [Line(labels[-1], rows[-1], True)] if has_total else []
    )
