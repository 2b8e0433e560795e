"""Which row of a file is its header."""

from collections import Counter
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
    # False where the spec names no column, so that only one headed by the role's own name would do.
    is_named: bool = True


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
        searched = ((index, headers_at(rows, index)) for index in range(min(len(rows), ROWS_SEARCHED)))
        return next(((index, cells) for index, cells in searched if not self.missing(cells)), None)

    def not_found(self, name: str, rows: Sequence[Sequence[str]]) -> InputError:
        """The error for a file with no such row, worded from the row that comes nearest."""
        filled = [[cell.strip() for cell in headers_at(rows, at) if cell.strip()] for at in range(len(rows))]
        nearest = min(filled, key=lambda cells: (len(self.missing(cells)), -len(cells)), default=[])
        if not (missing := self.missing(nearest)):
            return self.no_header(name)
        need = missing[0]
        hint = suggestion(need.headers[0], nearest)
        unfilled = "" if need.is_named else f"{need.key} is not filled in, and "
        return InputError(
            f"{unfilled}{name} has no column {' or '.join(map(quoted, need.headers))}"
            f"{'' if need.is_named else ' to take by default'}. Its header seems to be: "
            f"{listed(map(quoted, nearest), 20)}. {hint + ' ' if hint.endswith('?') else ''}"
            f"Name the column in {need.key}.",
            need.key,
        )

    def no_header(self, name: str) -> InputError:
        return InputError(f"{name} has no header in its first {ROWS_SEARCHED} rows. Remove what stands above it.")


def headers_at(rows: Sequence[Sequence[str]], index: int) -> list[str]:
    """That row's cells. Those that repeat are joined to the labels that span them in the row above, as in Paid 2023."""
    own = [cell.strip() for cell in rows[index]]
    counts = Counter(cell for cell in own if cell)
    repeated = [at for at, cell in enumerate(own) if counts[cell] > 1]
    above = [cell.strip() for cell in rows[index - 1]] + [""] * len(own) if index and repeated else []
    # Each label must stand over the first of its columns, as that of a merged cell does.
    starts = [at for at in repeated if own[at] == own[repeated[0]]]
    if not above or [at for at in repeated if above[at]] not in (starts, repeated):
        return list(rows[index])
    joined, span = [], ""
    for at, cell in enumerate(own):
        span = above[at] or span
        both = f"{span} {cell}" if cell[:1].isdigit() else f"{cell} {span}"
        joined.append(both if counts[cell] > 1 else cell or above[at])
    named = [fold(cell) for cell in joined if cell]
    return joined if len(set(named)) == len(named) else list(rows[index])


def check_headers(headers: Sequence[str], place: str) -> None:
    if len(headers) > limits.COLUMNS:
        raise InputError(f"{place}: over the limit of {limits.COLUMNS:,} columns. Remove the unused ones.")
    seen: dict[str, int] = {}
    for number, header in enumerate(headers, 1):
        if fold(header) and seen.setdefault(fold(header), number) != number:
            raise InputError(
                f"{place}: the header {quoted(header)} is repeated, in columns {seen[fold(header)]} and {number}. "
                "Rename or remove one. If the headers take two rows, join them into one, as in 'Paid 2023'."
            )
