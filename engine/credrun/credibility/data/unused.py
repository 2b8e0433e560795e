"""A layout that speaks up when a column bears the name of a role that the spec did not give it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from credrun.errors import quoted
from credrun.files.layout import Assigned, Layout
from credrun.files.table import RawTable
from credrun.findings import Finding


@dataclass(frozen=True)
class MentionsUnused(Layout):
    # For each role that is used only when named, what to tell the user.
    advice: Mapping[str, str] = field(default_factory=dict)

    def assign(self, table: RawTable, by: list[str]) -> Assigned:
        assigned = super().assign(table, by)
        for role, advice in self.advice.items():
            column = table.find(role)
            if column and role not in assigned.columns and column not in assigned.columns.values():
                table.warnings.append(
                    Finding("unused-column", f"The column {quoted(column.header)} went unused. {advice}")
                )
        return assigned
