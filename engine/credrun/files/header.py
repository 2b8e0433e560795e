"""Which row of a file is its header."""

from collections.abc import Sequence
from dataclasses import dataclass

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.files.table import fold
from credrun.spec import limits

ROWS_SEARCHED = 200


@dataclass(frozen=True)
class Need:
    """A column that must be there, under one of `headers`. `key` is the spec key that names it."""

    headers: tuple[str, ...]
    key: str


@dataclass(frozen=True)
class Wanted:
    needs: list[Need]
    # Whether a row may stop short of the header, as when numbers are spread over many columns.
    ragged: bool = False

    def missing(self, cells: Sequence[str]) -> list[Need]:
        present = set(map(fold, cells))
        return [need for need in self.needs if present.isdisjoint(map(fold, need.headers))]

    def header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
        """The header's index among `rows`, and its cells."""
        searched = enumerate(rows[:ROWS_SEARCHED])
        return next(((index, list(cells)) for index, cells in searched if not self.missing(cells)), None)

    def not_found(self, name: str, rows: Sequence[Sequence[str]]) -> InputError:
        """The error for a file with no such row, worded from the row that comes nearest."""
        filled = [[cell.strip() for cell in cells if cell.strip()] for cells in rows]
        nearest = min(filled, key=lambda cells: (len(self.missing(cells)), -len(cells)), default=[])
        if not (missing := self.missing(nearest)):
            return self.no_header(name)
        need = missing[0]
        hint = suggestion(need.headers[0], nearest)
        return InputError(
            f"{name} has no column {' or '.join(map(quoted, need.headers))}. Its header seems to be: "
            f"{listed(map(quoted, nearest), 20)}. {hint + ' ' if hint.endswith('?') else ''}"
            f"Name the column in {need.key}.",
            need.key,
        )

    def no_header(self, name: str) -> InputError:
        return InputError(f"{name} has no header in its first {ROWS_SEARCHED} rows. Remove what stands above it.")


def check_headers(headers: Sequence[str], place: str) -> None:
    if len(headers) > limits.COLUMNS:
        raise InputError(f"{place}: over the limit of {limits.COLUMNS:,} columns. Remove the unused ones.")
    seen: dict[str, int] = {}
    for number, header in enumerate(headers, 1):
        if fold(header) and seen.setdefault(fold(header), number) != number:
            raise InputError(
                f"{place}: the header {quoted(header)} is repeated, in columns {seen[fold(header)]} and {number}. "
                "Rename or remove one."
            )
