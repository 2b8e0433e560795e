"""The spec that a family proposes for a user's file, and the means of finding each role's column."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal

import numpy as np

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.files.checks.label_totals import in_yaml
from credrun.files.file_column import FileColumn, unaccented, words_of
from credrun.files.folders import date_in_sheet_name
from credrun.files.preview import FILE_NAMES, are_alike
from credrun.files.table import fold
from credrun.spec.sections import Data

Test = Callable[[FileColumn], bool]
_MOST_SEGMENT_COLUMNS = 8
# Words that leave a header's meaning as it is, as in "Policy No" and "Total Incurred".
_FILLERS = "total earned gross net of no number id ref code amount loss losses claim claims"


@dataclass(frozen=True)
class ProposedKey:
    value: Any
    note: str
    # An open one is for the user to fill in. An example is written as a comment.
    state: Literal["proposed", "unfilled", "example"] = "proposed"


@dataclass(frozen=True)
class Clue:
    """What marks a role's column: `words` in its header, the likeliest first, and cells that pass `fits`."""

    about: str
    words: str
    fits: Test
    # Words that rule a header out.
    unless: str = ""

    def rank(self, column: FileColumn) -> tuple[bool, int, bool] | None:
        """Lower is better: a header that is one of the words, but for fillers, beats one that merely has it."""
        own = list(map(unaccented, words_of(column.header)))
        if not self.fits(column) or not set(own).isdisjoint(unaccented(self.unless).split()):
            return None
        found = ((at, word) for at, word in enumerate(unaccented(self.words).split()) if word in own)
        telling = set(own).difference(_FILLERS.split())
        return min(((bool(telling - {word}), at, own != [word]) for at, word in found), default=None)


def holds_amounts(column: FileColumn) -> bool:
    return column.holds_amounts and not column.holds_references


def holds_money(column: FileColumn) -> bool:
    """Amounts that are not plainly counts."""
    return holds_amounts(column) and not (column.says("claims claim") and holds_counts(column))


def holds_counts(column: FileColumn) -> bool:
    """Small whole numbers, mostly among the first few."""
    values = column.numbers[column.numbers > 0] if holds_amounts(column) else np.zeros(0)
    return bool(len(values) and not (values % 1).any() and (values <= 3).mean() > 0.05)


def holds_periods(column: FileColumn) -> bool:
    return column.is_period


def holds_times(column: FileColumn) -> bool:
    """Periods, or the numbers that stand for them."""
    return column.is_period or (column.is_number and all(len(value) < 6 for value in column.values[:50]))


def holds_labels(column: FileColumn) -> bool:
    return bool(column.values) and not column.is_period


def holds_text(column: FileColumn) -> bool:
    return column.kind == "text"


@dataclass(frozen=True, eq=False)
class GivenTable:
    """A file that the user named, or one sheet of it."""

    # As the spec is to give it, and as a message does.
    path: str
    name: str
    # Only where the workbook has several.
    sheet: str | None
    columns: list[FileColumn]
    # All the sheets, where it is several stacked. `sheet` is then the first.
    stacked: list[str] = field(default_factory=list)

    @property
    def sheet_in_spec(self) -> str | list[str] | None:
        return self.stacked or self.sheet

    def __len__(self) -> int:
        return len(self.columns[0].labels.codes)

    def best(self, clue: Clue, but: Sequence[FileColumn | None] = ()) -> FileColumn | None:
        ranks = {one: rank for one in self.columns if one not in but and (rank := clue.rank(one)) is not None}
        return min(ranks, key=ranks.__getitem__, default=None)

    def only(self, fits: Test, but: Sequence[FileColumn | None] = ()) -> FileColumn | None:
        found = [column for column in self.columns if column.header and column not in but and fits(column)]
        return found[0] if len(found) == 1 else None


@dataclass
class Proposal:
    # The main table comes first, once the family has chosen it.
    tables: list[GivenTable]
    # What the user has already set, by dotted key.
    given: dict[str, Any]
    entries: dict[str, ProposedKey] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
    taken: list[FileColumn] = field(default_factory=list)

    # The tables that the spec reads beside the main one.
    used: list[GivenTable] = field(default_factory=list)

    @property
    def columns(self) -> list[FileColumn]:
        return self.tables[0].columns

    def choose_main(self, suits: Callable[[GivenTable], tuple[float, ...]]) -> None:
        """The table that `suits` ranks highest, unless the user has named the sheet."""
        named = [table for table in self.tables if table.sheet_in_spec == _sheet_given(self.given)]
        ranks = {table: suits(table) for table in named or self.tables}
        best = [table for table, rank in ranks.items() if rank == max(ranks.values())]
        if len(best) > 1 and best[0].path == best[1].path:
            raise _on_several_sheets([table for table in best if table.path == best[0].path])
        if len(best) > 1:
            best = [self._longest_of_unlike(best)]
        self.tables.sort(key=lambda table: table is not best[0])
        if best[0].sheet is not None:
            self.set("data.sheet", best[0].sheet_in_spec, "the main table")
        headers = [column.header for column in self.columns]
        for key, header in self.given.items():
            is_header = key.startswith("data.columns.") and isinstance(header, str)
            # A wide layout names its columns by a word that all their headers have.
            is_word = is_header and sum(fold(own).startswith(f"{fold(header)} ") for own in headers) > 2
            if is_header and not is_word and not self.named(header) and self.given.get("data.layout") != "wide":
                hint = suggestion(header, headers)
                raise InputError(f"--set {key}: {best[0].name} has no column {quoted(header)}. {hint}")
        roles = [value for key, value in self.given.items() if key.startswith("data.columns.")]
        self.taken += filter(None, map(self.named, roles))

    def _longest_of_unlike(self, tables: list[GivenTable]) -> GivenTable:
        longest = max(tables, key=len)
        headers = {table: [column.header for column in table.columns] for table in tables}
        if len(parts := [table for table in tables if are_alike(headers[table], headers[longest])]) > 1:
            raise InputError(
                f"{listed(table.name for table in parts)} look like parts of one table. Put them in a folder of their "
                "own, and name that."
            )
        self.advice.append(
            f"CHECK: the headers do not show which file is the main table, so {longest.name} is taken, as it has the "
            "most rows. If that is wrong, give the main table alone, and add the others to the spec."
        )
        return longest

    def side_table(self, key: str, table: GivenTable, roles: Mapping[str, FileColumn | None], note: str) -> None:
        own = self.given.get(key, {})
        is_placed = not isinstance(own, dict) or own.keys() & {"path", "sheet"}
        if is_placed or any(name.startswith(f"{key}.") for name in self.given):
            return
        self.used.append(table)
        place: dict[str, Any] = {} if table.path == self.tables[0].path else {"path": table.path}
        place |= {} if table.sheet is None else {"sheet": table.sheet_in_spec}
        columns = {role: column.header for role, column in roles.items() if column}
        if isinstance(own.get("columns"), dict):
            own = own | {"columns": columns | own["columns"]}
        value = place | ({"columns": columns} if columns else {}) | own
        self.set(key, value, note)
        if key in self.given:
            self.given[key] = value

    def take(self, name: str, column: FileColumn, note: str) -> None:
        """For a role that the cells have settled."""
        self.taken.append(column)
        if column.header != FILE_NAMES:
            self.set(f"data.columns.{name}", column.header, note)

    def named(self, header: object) -> FileColumn | None:
        return next((column for column in self.columns if fold(column.header) == fold(str(header))), None)

    def free(self, fits: Test) -> list[FileColumn]:
        return [
            column
            for column in self.columns
            if column.header not in ("", FILE_NAMES) and column not in self.taken and fits(column)
        ]

    def candidates(self, clue: Clue) -> list[FileColumn]:
        """The free columns whose headers suit best."""
        ranks = {column: rank for column in self.free(clue.fits) if (rank := clue.rank(column)) is not None}
        return [column for column, rank in ranks.items() if rank == min(ranks.values())]

    def set(self, key: str, value: Any, note: str) -> None:
        self.entries[key] = ProposedKey(value, note)

    def ask(self, key: str, note: str) -> None:
        self.entries[key] = ProposedKey(None, note, "unfilled")

    def offer(self, key: str, example: Any, note: str) -> None:
        self.entries[key] = ProposedKey(example, note, "example")

    def role(self, name: str, clue: Clue, needed: bool = False, otherwise: Test | None = None) -> FileColumn | None:
        """Proposes the column that the clue picks or, failing that, the only one left that passes `otherwise`.

        Between equals it does not choose, but asks.
        """
        key = f"data.columns.{name}"
        if key in self.given:
            self.set(key, self.given[key], clue.about)
            return self.named(self.given[key])
        found, note = self.candidates(clue), clue.about
        if not found and otherwise:
            found, note = self.free(otherwise), f"{clue.about}; the only column left that could be"
        if len(found) == 1:
            self.taken += found
            self.set(key, found[0].header, note)
            return found[0]
        if found or needed:
            choices = listed((quoted(column.header) for column in found), 6)
            self.ask(key, f"{clue.about}; one of {choices}" if found else f"{clue.about}; no column looks like it")
        return None

    def segments(self, keys: Sequence[FileColumn]) -> list[FileColumn] | None:
        """The fewest free columns of labels that tell apart the rows with the same `keys`; None if none do."""
        if _are_distinct(keys):
            return []
        rows = len(keys[0].labels.codes)
        labels = self.free(lambda column: holds_labels(column) and 1 < len(column.values) <= rows / 3)
        labels = sorted(labels, key=lambda column: column.is_number)[:_MOST_SEGMENT_COLUMNS]
        choices = (chosen for size in (1, 2, 3) for chosen in combinations(labels, size))
        return next((list(chosen) for chosen in choices if _are_distinct([*keys, *chosen])), None)

    def split_by(self, columns: Sequence[FileColumn], note: str) -> None:
        self.taken += columns
        self.set("by", [column.header for column in columns], note)


def _sheet_given(given: dict[str, Any]) -> str | list[str]:
    """As a spec reads it, so that 2024 is a name."""
    return Data(sheet=given.get("data.sheet")).sheet or ""


def _on_several_sheets(tables: list[GivenTable]) -> InputError:
    names = [name for table in tables for name in table.stacked or [str(table.sheet)]]
    stacked = shlex.quote(f"data.sheet=[{', '.join(map(in_yaml, names))}]")
    parts = "each is a valuation of the same claims, dated in its name"
    if not all(map(date_in_sheet_name, names)):
        parts = "they are parts of one table, and none repeats another"
    return InputError(
        f"the data could be on several sheets: {listed(map(quoted, names))}. Name one with --set data.sheet=NAME. "
        f"If {parts}, stack them with --set {stacked}"
    )


def _are_distinct(columns: Sequence[FileColumn]) -> bool:
    """Rows with an empty key, as totals have, do not count."""
    codes = np.zeros(len(columns[0].labels.codes), np.int64)
    whole = np.ones(len(codes), bool)
    for column in columns:
        whole &= column.labels.where([bool(name) for name in column.labels.names])
        codes = np.unique(codes * len(column.labels.names) + column.labels.codes, return_inverse=True)[1]
    return len(np.unique(codes[whole])) == int(whole.sum())
