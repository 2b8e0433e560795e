"""The rows and the money under each label of a column that the spec does not use."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.errors import counted, listed, quoted
from credrun.files.file_column import FileColumn
from credrun.numerics.arrays import Array
from credrun.text.rounding import rounded

_BARE = re.compile(r"(?!(?:true|false|null)$)[^\W\d](?:[\w./ -]*\w)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class LabelTotals:
    column: FileColumn
    # Row for row with the column, and 0 where there is none.
    amounts: Array

    @cached_property
    def names(self) -> list[str]:
        """The labels that have any money, the one with the most first. The empty label is among them."""
        labels = self.column.labels
        sizes = np.bincount(labels.codes, np.abs(self.amounts), len(labels.names))
        return [labels.names[at] for at in np.argsort(-sizes, kind="stable") if sizes[at] > 0]

    def rows(self, *names: str) -> Array:
        """A mask of those labels' rows that have an amount."""
        labels = self.column.labels
        mask: Array = labels.where([name in names for name in labels.names]) & (self.amounts != 0)
        return mask

    def described(self, names: Sequence[str], most: int = 6) -> str:
        """As in: 'Void' (12 rows, total 3,400), 'Stopped' (1 row, total 250)."""

        def one(name: str) -> str:
            own = self.amounts[self.rows(name)]
            return f"{quoted(name) if name else 'no label'} ({counted(len(own), 'row')}, total {rounded(own.sum())})"

        return listed(map(one, names), most)

    def rule(self, names: Sequence[str]) -> str:
        """Those labels as `keep`, `drop` and `negate_where` take them."""
        return f"{{{in_yaml(self.column.header)}: [{', '.join(map(in_yaml, names))}]}}"


def in_yaml(text: str) -> str:
    """So that a cure can be pasted into a spec."""
    return text if _BARE.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def table_key(key: str) -> str:
    """Without the number that tells apart the tables which segments name under one key."""
    return key.partition(" ")[0]
