"""What else stands on a sheet with a triangle: a second triangle, rows of factors, or a row for prior years."""

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.periods import looks_like_period
from credrun.files.table import Labels

SEPARATE_SHEETS = (
    "Put each triangle on a sheet of its own. Name the paid one in data.sheet, and an incurred one as in "
    "data.incurred: {sheet: Incurred}."
)


def second_triangle(origins: Labels) -> int | None:
    """The row at which the origins begin again, if several do."""
    rows = np.flatnonzero(origins.where([looks_like_period(name) for name in origins.names]))
    again = np.delete(rows, np.unique(origins.codes[rows], return_index=True)[1])
    return int(again[0]) if len(np.unique(origins.codes[again])) >= 3 else None


def other_rows(names: list[str]) -> list[str]:
    """The labels that name no period, where most do."""
    others = [name for name in names if name and not looks_like_period(name) and not name.replace(".", "").isdigit()]
    return others if 2 * len(others) < len(names) + 2 and len(names) - len(others) >= 3 else []


def not_origins(place: str, header: str, labels: list[str]) -> InputError:
    cure = f"data.drop: {{{header or 'origin'}: [{', '.join(map(quoted, labels))}]}}"
    return InputError(
        f"{place}: {listed(map(quoted, labels))} cannot be read as one origin period. Write an origin like 2024 or "
        f"2024Q1. Leave out rows of factors, or of several years together, with {cure}. Years that are left out get "
        "no reserve."
    )
