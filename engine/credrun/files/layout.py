"""Which column of a file plays which role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from credrun.errors import InputError, quoted
from credrun.files.header import Need, Wanted
from credrun.files.records import BY, Records
from credrun.files.table import Column, RawTable, fold
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.spec.sections import Computed


@dataclass(frozen=True)
class Role:
    # A "time" is a label of a period or an age. A "calendar" one must also read as a date, month, quarter or year.
    # An "identifier" only says which rows belong together, and is in no table.
    kind: Literal["label", "time", "calendar", "number", "identifier"]
    # Whether a totals row would hold its sum.
    adds_up: bool = False
    # Whether the reconciliation gives its sum, as it does for a role that adds up.
    is_money: bool = False
    # Whether a column of the role's own name takes it, when the spec names none.
    by_name: bool = True
    # Whether an empty cell is a label of its own. In a calendar role it, or a year such as 9999, means no end.
    may_be_blank: bool = False
    # What holds without it. If this is given, a column with a name like its own, or among `also`, gets a warning.
    default: str = ""
    also: tuple[str, ...] = ()
    # Whether a calendar role drops the time of day, so that millions of timestamps make only thousands of labels.
    by_day: bool = False
    # Whether it holds the cost of claims, so that unused columns are searched for another basis or part of it.
    is_loss: bool = False


LABEL = Role("label")


@dataclass(frozen=True)
class Assigned:
    columns: dict[str, Column]
    # Columns of numbers whose headers are themselves data.
    spread: list[Column] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    """What a shape asks of a file. A shape with an unusual one overrides `wanted`, `assign` or `finish`."""

    roles: Mapping[str, Role]
    # The header that the spec gives for each role.
    named: Mapping[str, str]
    # One role of each must be there.
    required: Sequence[tuple[str, ...]] = ()
    # Only one role of each may be.
    alternatives: Sequence[tuple[str, str]] = ()
    # The key of `data.columns` that names a role, where the two differ.
    keys: Mapping[str, str] = field(default_factory=dict)
    # The role that the numbers of spread columns take in `finish`.
    spread_role: str | None = field(default=None, kw_only=True)
    # A role that a folder's files may give in their names, in place of a column.
    in_file_names: str | None = field(default=None, kw_only=True)
    # The `by` columns that a side table is split on if it has them.
    optional_by: tuple[str, ...] = field(default=(), kw_only=True)
    # The spec's computed columns, which the reader fills in. A file has their sources in their place.
    computed: Mapping[str, Computed] = field(default_factory=dict, kw_only=True)

    def role(self, name: str) -> Role:
        return self.roles.get(name, LABEL)

    def wanted(self, by: list[str]) -> Wanted:
        sources = [
            Need((header,), f"data.computed.{name}")
            for name, formula in self.computed.items()
            for header in [*formula.operands, *formula.negate_where]
        ]
        made, needs = set(map(fold, self.computed)), [*self._named(by).values(), *self._implied(), *sources]
        return Wanted([need for need in needs if made.isdisjoint(map(fold, need.headers))])

    def is_source(self, header: str) -> bool:
        """Whether a computed column is made from it."""
        sources = (name for formula in self.computed.values() for name in [*formula.operands, *formula.negate_where])
        return fold(header) in map(fold, sources)

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        named = self._named(by)
        columns = {role: column for role, need in named.items() if (column := table.find(need.headers[0]))}
        taken = [column for role, column in columns.items() if not role.startswith(BY)]
        settled = {role for pair in self.alternatives if not named.keys().isdisjoint(pair) for role in pair}
        for name, role in self.roles.items():
            column = table.find(name)
            if column and role.by_name and name not in settled and name not in named and column not in taken:
                columns[name] = column
        columns |= {BY + name: column for name in self.optional_by if (column := table.find(name))}
        self._refuse_clashes(table, columns)
        self._warn_of_near_misses(table, columns)
        return Assigned(columns)

    def headers_by_day(self, by: list[str]) -> set[str]:
        """The folded headers that only a `by_day` role can take, whose times a reader may drop as it goes."""
        daily = {fold(self.named.get(name, name)) for name, role in self.roles.items() if role.by_day}
        return daily - {fold(need.headers[0]) for role, need in self._named(by).items() if not self.role(role).by_day}

    def finish(self, records: Records, spread: dict[str, Array]) -> Records:
        """The records before their periods are read. `spread` has the numbers of each such column, by header."""
        return records

    def _named(self, by: list[str]) -> dict[str, Need]:
        named = {role: Need((name,), f"data.columns.{self.keys.get(role, role)}") for role, name in self.named.items()}
        return named | {BY + name: Need((self.named.get(name, name),), "by") for name in by}

    def _implied(self) -> list[Need]:
        return [
            Need(roles, f"data.columns.{roles[0]}", is_named=False)
            for roles in self.required
            if self.named.keys().isdisjoint(roles)
        ]

    def _refuse_clashes(self, table: RawTable, columns: dict[str, Column]) -> None:
        for pair in self.alternatives:
            if all(role in columns for role in pair):
                raise InputError(
                    f"{table.name} has both a {pair[0]} and a {pair[1]} column. Say which to use, as in "
                    f"data.columns: {{{pair[0]}: {pair[0]}}}.",
                    "data.columns",
                )
        owner: dict[Column, str] = {}
        for role, column in columns.items():
            if not role.startswith(BY) and owner.setdefault(column, role) != role:
                raise InputError(
                    f"column {quoted(column.header)} is given as both {owner[column]} and {role}. "
                    "Name a different column for one of them.",
                    "data.columns",
                )
        for need in self._implied():
            if columns.keys().isdisjoint(need.headers):
                raise InputError(
                    f"{table.name} has no unused column for {need.headers[0]}. Name one in {need.key}.", need.key
                )

    def _warn_of_near_misses(self, table: RawTable, columns: dict[str, Column]) -> None:
        """A role has a default, so a column that was meant for it would otherwise go unnoticed."""
        spare = {fold(column.header): column.header for column in table.columns if column not in columns.values()}
        spare = {folded: header for folded, header in spare.items() if not self.is_source(header)}
        for name, role in self.roles.items():
            if not role.default or name in columns:
                continue
            if near := get_close_matches(name, spare, 1, 0.75) + [other for other in role.also if other in spare]:
                table.warnings.append(
                    Finding(
                        "unused-column",
                        f"No column is named as the {name}, so {role.default}. If {quoted(spare[near[0]])} is it, set "
                        f"data.columns.{name}.",
                    )
                )
