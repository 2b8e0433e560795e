"""The rows of a policy file, each with its exposure and its claims, and the labels that set some apart."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from credrun.credibility.checks.words import CLAIM, PREMIUM, says
from credrun.errors import counted
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.numerics.arrays import Array

_MOST_LABELS = 15
# No claim is telling where this many were expected: with another sign, and with none.
SOME, MANY = 3.0, 12.0
NOT_OF_COVER = rf"claim|loss|accident|birth|\bdob\b|licen|{CLAIM}"


class Marked(NamedTuple):
    column: FileColumn
    name: str
    rows: Array


@dataclass(frozen=True)
class CoverRows:
    """The rows of the file, or a sample of whole policies."""

    records: Records
    columns: list[FileColumn]
    exposure: Array
    claims: Array

    def expected(self, exposure: Array) -> float:
        return float(exposure.sum() * self.claims.sum() / self.exposure.sum())

    def is_claim_free(self, rows: Array, least: float) -> bool:
        return not self.claims[rows].any() and self.expected(self.exposure[rows]) >= least

    def share(self, rows: Array) -> str:
        share = self.exposure[rows].sum() / self.exposure.sum()
        return f"{counted(int(rows.sum()), 'row')} with {share:.1%} of the exposure"

    @cached_property
    def premium(self) -> Array | None:
        found = [one.numbers for one in self.columns if says(one.header, PREMIUM) and one.holds_amounts]
        # An additional or a return premium is 0 on most rows.
        return next((own for own in found if np.mean(own > 0) > 0.5), None)

    def labels(self, among: Array) -> Iterator[Marked]:
        for column in (one for one in self.columns if 0 < len(one.values) <= _MOST_LABELS and not one.is_period):
            for name in column.values:
                rows = (column.labels.codes == column.labels.names.index(name)) & among
                if rows.any():
                    yield Marked(column, name, rows)
