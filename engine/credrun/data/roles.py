"""Which column of a file plays which role."""

from dataclasses import dataclass, field
from difflib import get_close_matches

from credrun.data.header import Need, Wanted, lag_number
from credrun.data.periods import looks_like_period
from credrun.data.records import BY, LEVEL
from credrun.data.stray_rows import is_total
from credrun.data.table import Column, RawTable, fold
from credrun.errors import InputError, listed, quoted
from credrun.spec.sections import Data, ExperienceData, LossData, TriangleData

NUMBER_ROLES = ("exposure", "loss", "ratio", "amount", "premium")
_ALTERNATIVES = [("loss", "ratio"), ("development", "valuation")]


@dataclass(frozen=True)
class Roles:
    columns: dict[str, Column]
    # In a wide triangle, the columns of amounts.
    lags: list[Column] = field(default_factory=list)


def _is_wide(spec: Data) -> bool:
    return isinstance(spec, TriangleData) and spec.layout == "wide"


def _named(spec: Data, by: list[str]) -> dict[str, Need]:
    """The columns that the spec names itself, by role."""
    roles = spec.columns.model_dump(exclude_none=True)
    named = {LEVEL + name: Need((name,), "data.columns.levels") for name in roles.pop("levels", [])}
    for role, name in roles.items():
        if not _is_wide(spec) or role in ("origin", "premium"):
            named[role] = Need((name,), f"data.columns.{role}")
    return named | {BY + name: Need((roles.get(name, name),), "by") for name in by}


def wanted_columns(spec: Data, by: list[str]) -> Wanted:
    required: list[tuple[str, ...]] = [("amount",)]
    if isinstance(spec, ExperienceData):
        required = [("period",), ("loss", "ratio")]
    elif not isinstance(spec, LossData):
        required = [] if _is_wide(spec) else [("origin",), ("development", "valuation"), ("amount",)]
    named = _named(spec, by)
    implied = [Need(roles, f"data.columns.{roles[0]}") for roles in required if named.keys().isdisjoint(roles)]
    return Wanted([*named.values(), *implied], _is_wide(spec))


def assign_roles(table: RawTable, spec: Data, by: list[str]) -> Roles:
    named = _named(spec, by)
    columns = {role: column for role, need in named.items() if (column := table.find(need.headers[0]))}
    taken = [column for role, column in columns.items() if not role.startswith(BY)]
    for role in ("origin", "premium") if _is_wide(spec) else type(spec.columns).model_fields:
        settled = role in named or any(role in pair and not named.keys().isdisjoint(pair) for pair in _ALTERNATIVES)
        column = table.find(role)
        if column and not settled and role != "levels" and column not in taken:
            columns[role] = column
    for pair in _ALTERNATIVES:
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
                f"column {quoted(column.header)} is given as both {owner[column]} and {role}. Name another for one.",
                "data.columns",
            )
    for need in wanted_columns(spec, by).needs:
        role = need.key.removeprefix("data.columns.")
        if need not in named.values() and columns.keys().isdisjoint(need.headers):
            raise InputError(f"{table.name} has no column left for {role}. Name one in {need.key}.", need.key)
    _warn_of_near_misses(table, spec, columns)
    return _wide_roles(table, columns) if _is_wide(spec) else Roles(columns)


def _warn_of_near_misses(table: RawTable, spec: Data, columns: dict[str, Column]) -> None:
    """These roles have a default, so a column that was meant for one would otherwise go unnoticed."""
    spare = {fold(column.header): column.header for column in table.columns if column not in columns.values()}
    for role, default in (("exposure", "every row has exposure 1"), ("group", "there is one group")):
        if role in type(spec.columns).model_fields and role not in columns:
            near = get_close_matches(role, spare, 1, 0.75) + [
                name for name in ("weight", "volume") if role == "exposure" and name in spare
            ]
            if near:
                table.warnings.append(
                    f"No column is named as the {role}, so {default}. If {quoted(spare[near[0]])} is it, set "
                    f"data.columns.{role}."
                )
    if isinstance(spec, ExperienceData) and spec.exposure_unit != 1 and "exposure" not in columns:
        raise InputError(
            f"{table.name} has no exposure column to scale. Name one in data.columns.exposure.", "data.exposure_unit"
        )


def _wide_roles(table: RawTable, columns: dict[str, Column]) -> Roles:
    free = [column for column in table.columns if column not in columns.values()]
    lags = [column for column in free if lag_number(column.header) is not None or looks_like_period(column.header)]
    others = [column for column in free if column not in lags and not column.blank().all()]
    if len(lags) < 2:
        raise InputError(f"{table.name} needs at least two columns of lags for data.layout: wide.", "data.layout")
    position = {column: number for number, column in enumerate(table.columns)}
    if "origin" not in columns:
        before = [column for column in others if position[column] < position[lags[0]]]
        if len(before) != 1:
            found = listed(quoted(column.header) for column in before) or "no column"
            raise InputError(
                f"{table.name} has {found} before its lags. Name the origin's column in data.columns.origin.",
                "data.columns.origin",
            )
        columns["origin"] = before[0]
    after = [column for column in others if position[column] > position[lags[0]]]
    if ignored := [quoted(column.header) for column in after if not is_total(column.header)]:
        table.warnings.append(f"{table.name}: left out the columns {listed(ignored)}, whose headers are not lags.")
    return Roles(columns, lags)
