"""A column of losses in use among the other numbers of its table, and the cures that can be offered for it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from credrun.errors import quoted
from credrun.files.checks.rivals.ties import Amounts, are_equal
from credrun.files.checks.rivals.words import views_of
from credrun.numerics.arrays import Array

# A smaller difference is within the noise of any estimate.
MATERIAL = 0.01


@dataclass(frozen=True, eq=False)
class Losses:
    own: Amounts
    # On every row, with NaN for an empty cell.
    in_full: Array
    # The key of `data.columns` that names them.
    key: str
    unused: list[Amounts]
    # The columns that they are computed from, and those in other roles.
    sources: list[Amounts]
    used: list[Amounts]
    # Whether the table also holds policies, whose own fees and expenses are no cost of claims.
    has_volume: bool
    # Whether a formula multiplies, divides or negates them.
    are_rescaled: bool

    @property
    def total(self) -> float:
        return float(np.nansum(self.in_full))

    @property
    def are_net(self) -> bool:
        return self.own.says("net") or (self.own.says("recovery") and not self.own.says("gross", "without"))

    @cached_property
    def other_money(self) -> list[Amounts]:
        return [
            one
            for one in self.unused
            if not (one.says("deductible") or one.is_rate or one.is_count or are_equal(self.own, one))
            and not (self._is_other_view(one) or self._adds_tax(one))
        ]

    def _is_other_view(self, other: Amounts) -> bool:
        """Two running totals can be compared, as two columns of movements can."""
        return other.says("view") and not (
            self.own.says("view") and views_of(self.own.header) == views_of(other.header)
        )

    def _adds_tax(self, other: Amounts) -> bool:
        """An insurer often reclaims VAT or GST, so a column that has it is not the fuller cost."""
        is_taxed, is_own_taxed = (one.says("tax") and not one.says("without", "net") for one in (other, self.own))
        return is_taxed and not is_own_taxed and not other.says("part", "cost", "recovery")

    def to_name(self, header: str) -> str:
        return f"set data.columns.{self.key} to {quoted(header)}"

    def to_compute(
        self,
        suffix: str,
        add: Sequence[Amounts] = (),
        subtract: Sequence[Amounts] = (),
        times: Sequence[Amounts] = (),
        per: int = 1,
    ) -> str:
        """The new column is named after these losses, and the suffix."""
        lists = {"add": [self.own, *add], "subtract": subtract, "times": times}
        keys = [f"{key}: [{', '.join(_in_yaml(one.header) for one in own)}]" for key, own in lists.items() if own]
        keys += [f"divide: [{per}]"] if per != 1 else []
        empty = {one: np.isnan(one.in_full) for one in [*add, *subtract]}
        empty = {self.own: np.isnan(self.in_full)} | empty
        # Where the terms are only ever empty together, the sum is rightly a missing value.
        if any((rows != empty[self.own]).any() for rows in empty.values()):
            gaps = [f"{_in_yaml(one.header)}: 0" for one, rows in empty.items() if rows.any()]
            keys.append(f"blank_as: {{{', '.join(gaps)}}}")
        name = f"{self.own.header} {suffix}"
        return f"add `{_in_yaml(name)}: {{{', '.join(keys)}}}` under data.computed, and {self.to_name(name)}"


def _in_yaml(header: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w ]*", header) and header.lower() not in ("true", "false", "null")
    return header if is_plain else json.dumps(header, ensure_ascii=False)
