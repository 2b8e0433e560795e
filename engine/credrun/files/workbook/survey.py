"""What must be known of a sheet before it is read: how far it reaches, and which cells hold no real value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, NoReturn
from xml.parsers import expat

from credrun.errors import InputError
from credrun.files.flaws import cell_name
from credrun.files.table import Flaw
from credrun.spec import limits

# Lines and columns, each counted from 0.
Block = tuple[range, range]


@dataclass
class Survey:
    # Cells written out in the file, and the farthest of them downwards and to the right.
    cells: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    errors: list[Block] = field(default_factory=list)
    # Formulas with no saved value, and those with the value that scripts save when they have none.
    unsaved: list[Block] = field(default_factory=list)
    placeholders: list[Block] = field(default_factory=list)
    # The rows that are hidden or filtered out, counted from 1.
    hidden: list[range] = field(default_factory=list)
    # Whether some formula has another value.
    has_results: bool = False

    def reach(self, row: int, column: int) -> None:
        self.cells += 1
        if row >= self.lowest[0]:
            self.lowest = row, column
        if column >= self.rightmost[1]:
            self.rightmost = row, column

    def refuse_if_vast(self, place: str, advice: str = "") -> None:
        """The reader allocates the whole rectangle up to the farthest cell, however empty."""
        area = (self.lowest[0] + 1) * (self.rightmost[1] + 1)
        limit = min(limits.WORKBOOK_CELLS, max(limits.SPARSE_WORKBOOK_CELLS, limits.WORKBOOK_SPARSITY * self.cells))
        if area > limit:
            far = dict.fromkeys(cell_name(row + 1, column) for row, column in (self.lowest, self.rightmost))
            raise InputError(
                f"{place} reaches to {' and '.join(far)}, which is over the limit of {limit:,} cells on a sheet with "
                f"{self.cells:,} filled. Delete what lies far from the data{advice}, or save the sheet as CSV."
            )

    def flaws(self) -> list[Flaw]:
        flaws = [Flaw(line, column, "error") for line, column in _cells(self.errors)]
        flaws += [Flaw(line, column, "uncalculated") for line, column in _cells(self.unsaved)]
        # A script that saves real values for some formulas may have meant its zeros.
        flaws += [
            Flaw(line, column, "doubtful" if self.has_results else "uncalculated")
            for line, column in _cells(self.placeholders)
        ]
        return sorted(flaws)


def one_cell(row: int, column: int) -> Block:
    return range(row, row + 1), range(column, column + 1)


def _cells(blocks: list[Block]) -> list[tuple[int, int]]:
    return [(row + 1, column) for rows, columns in blocks for row in rows for column in columns]


def walk_xml(
    file: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Streams the elements, with their prefixes as written."""

    def refuse_entities(*_: object) -> NoReturn:
        raise ValueError("its XML declares entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.EntityDeclHandler = refuse_entities
    parser.ParseFile(file)


def local(name: str) -> str:
    return name.rpartition(":")[2]
