"""Which rows are of one claim, and whether their amounts are balances or changes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from credrun.files.file_column import FileColumn
from credrun.numerics.arrays import Array, ends_of_runs, joint_codes, renumbered, starts_of_runs

_FEWEST_PAIRS = 15
_CLAIM_WORDS = "claim* clm* schade* sinistr* siniestro* skade* file ucr"
_NUMBER_WORDS = "id no nr num number ref* key"
_NOT_A_CLAIM = "amount* paid incurred reserve* outstanding cost value total limit premium event* cat* storm* count*"


def claim_column(spare: list[FileColumn], fixed: Array) -> FileColumn | None:
    """The column whose labels repeat, each time with the same one of `fixed`, as a claim does with its loss date."""
    found = []
    for column in spare:
        if not may_be_identifier(column):
            continue
        codes = column.labels.codes
        repeats = column.filled & (np.bincount(codes)[codes] > 1)
        later = repeats.sum() - len(np.unique(codes[repeats]))
        torn = len(np.unique(joint_codes(codes[repeats], fixed[repeats]))) - (repeats.sum() - later) if later else 0
        if later >= 5 and torn <= 0.1 * later and len(column.values) > len(np.unique(fixed)) / 2:
            found.append(column)
    return min(
        found,
        key=lambda column: (not column.says(_CLAIM_WORDS), not column.says(_NUMBER_WORDS), column.is_number),
        default=None,
    )


def may_be_identifier(column: FileColumn) -> bool:
    if len(column.values) < 5 or column.filled.mean() < 0.9 or column.says(_NOT_A_CLAIM) or column.is_period:
        return False
    return not column.is_number or not ((column.numbers % 1 > 0) | (column.numbers < 0)).any()


def names_claims(column: FileColumn) -> bool:
    return column.says(_CLAIM_WORDS) and may_be_identifier(column)


def are_equal(one: Array, other: Array) -> Array:
    """To the cent, or to the digits of a rounded export."""
    equal: Array = np.abs(one - other) <= np.minimum(0.011, 1e-3 * np.abs(other)) + 1e-9 * np.abs(other)
    return equal


class Moves(NamedTuple):
    """From one valuation of a claim to its next, where the first amount is not 0."""

    pairs: int
    # Shares of those.
    same: float
    grew: float
    # Each later amount over the earlier.
    ratios: Array


@dataclass(frozen=True)
class Histories:
    """Each row's claim, as a code, and its day."""

    claim: Array
    day: Array

    @cached_property
    def order(self) -> Array:
        return np.lexsort((self.day, self.claim))

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """Rows, and the next row of the same claim."""
        follows = ~starts_of_runs(self.claim[self.order])[1:]
        return self.order[:-1][follows], self.order[1:][follows]

    @property
    def last_rows(self) -> Array:
        rows: Array = self.order[ends_of_runs(self.claim[self.order])]
        return rows

    def is_running_total(self, total: Array, change: Array) -> bool:
        """Chance does not make one column the difference of another, so most rows are enough."""
        earlier, later = self.pairs
        telling = (np.abs(total[earlier]) > 0) & (np.abs(change[later]) > 0)
        agree = are_equal((total[later] - total[earlier])[telling], change[later][telling])
        return bool(len(agree) >= 5 and agree.mean() >= 0.6)

    def by_day(self, amounts: Array) -> tuple["Histories", Array]:
        """With the rows of one claim and day added up."""
        cell = joint_codes(self.claim, self.day - self.day.min())
        firsts = np.unique(cell, return_index=True)[1]
        return Histories(self.claim[firsts], self.day[firsts]), np.bincount(cell, np.nan_to_num(amounts))

    @cached_property
    def are_valuations(self) -> bool:
        """Whether all claims share a few dates, and each has a row at one after another of them."""
        rank, (earlier, later) = renumbered(self.day - self.day.min()), self.pairs
        is_shared = 1 <= rank.max() < 400 and len(rank) >= 3 * (rank.max() + 1)
        return bool(is_shared and len(later) >= 5 and np.mean(rank[later] - rank[earlier] == 1) >= 0.9)

    @cached_property
    def run_to_the_end(self) -> bool:
        """Whether a claim that has once been listed is still there at the last date."""
        begun = np.isin(self.claim[self.last_rows], self.claim[self.day < self.day.max()])
        return bool(begun.any() and np.mean(self.day[self.last_rows][begun] == self.day.max()) >= 0.9)

    def moves(self, amounts: Array) -> Moves:
        earlier, later = (amounts[rows] for rows in self.pairs)
        earlier, later = earlier[earlier > 0], later[earlier > 0]
        if len(earlier) < _FEWEST_PAIRS:
            return Moves(len(earlier), 0.0, 0.0, np.ones(1))
        same = are_equal(later, earlier)
        return Moves(len(earlier), float(same.mean()), float(np.mean((later > earlier) & ~same)), later / earlier)

    def stay_alike(self, amounts: Array) -> bool:
        """Whether a claim's amounts are far nearer to each other than to other claims', as its estimates are."""
        logs = np.log(np.where(amounts > 0, amounts, np.nan))
        steps = np.abs(logs[self.pairs[1]] - logs[self.pairs[0]])
        if np.count_nonzero(~np.isnan(steps)) < 5:
            return False
        quartiles = np.nanquantile(logs, [0.25, 0.75])
        return bool(np.nanmedian(steps) < 0.35 * (quartiles[1] - quartiles[0]))


def valuation_column(spare: list[FileColumn], claim: Array) -> FileColumn | None:
    """The column of dates, or of ages, at which claims are listed again and again."""
    for column in spare:
        is_age = column.says("age lag dev* maturity") and column.holds_amounts and len(column.values) < 400
        days = np.nan_to_num(column.numbers).astype(int) if is_age else column.days
        if days is not None and Histories(claim, days).are_valuations:
            return column
    return None
