"""Unused labels that say that a row's amount should not simply be added: voids, credits, recoveries and reserves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from credrun.errors import quoted
from credrun.files.checks import label_words as words
from credrun.files.checks.histories import claim_column, names_claims
from credrun.files.checks.label_totals import LabelTotals, in_yaml, table_key
from credrun.files.file_column import FileColumn, unaccented, words_of
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes

_MOST_LABELS = 40
# With no word to go by, a pattern must hold for this many rows.
_FEWEST = 5


class _Kind(NamedTuple):
    labels: list[str]
    looks_like: str
    # With {drop} and {negate} for the keys that do so.
    cure: str
    are_reserves: bool = False


def warn_of_mixed_rows(
    records: Records,
    role: str,
    spare: list[FileColumn],
    findings: Findings,
    claim: Array | None = None,
    loss_date: Array | None = None,
    may_hold_reserves: bool = True,
    to_use_reserves: str = "",
) -> None:
    """`claim` and `loss_date` are codes, and `spare` may cover only the first rows. Paid amounts hold no reserves."""
    columns = [column for column in spare if len(column.labels.names) > 1 and len(column.values) <= _MOST_LABELS]
    if not columns:
        return
    count = len(columns[0].labels.codes)
    amounts = np.nan_to_num(records.numbers[role][:count])

    @cache
    def claims() -> Array | None:
        if claim is not None:
            return claim[:count]
        found = None if loss_date is None else claim_column(spare, loss_date[:count])
        found = found or next(filter(names_claims, spare), None)
        return found.labels.codes if found else None

    header, key, is_explained = records.rows.headers.get(role, role), table_key(records.rows.key), False
    labelled = [_Labelled(column, amounts, claims) for column in columns if holds_kinds(column)]
    found = [(own, kind) for own in labelled for kind in own.by_words(may_hold_reserves)]
    for own in labelled:
        # What words have explained in one column often shows as a pattern in another.
        if not is_explained and all(own is other for other, _ in found):
            placed = [name for _, kind in found for name in kind.labels]
            kinds = own.by_cells(placed, may_hold_reserves)
            found, is_explained = found + [(own, kind) for kind in kinds], bool(kinds)
    for own, kind in found:
        rule = own.rule(kind.labels)
        negate = f"{key}.computed: {{Signed: {{add: [{in_yaml(header)}], negate_where: {rule}}}}}"
        cure = kind.cure.format(drop=f"{key}.drop: {rule}", negate=f"{negate}, and name Signed in {key}.columns")
        if kind.are_reserves and to_use_reserves:
            cure += " " + to_use_reserves.format(amount=in_yaml(header), rule=rule)
        opening = f"{records.rows.name}, column {quoted(own.column.header)}: these rows {kind.looks_like}"
        if not any(one.text.startswith(findings.lead + opening) for one in findings.warnings):
            findings.warn(
                "mixed-rows",
                f"{opening}, yet they are added to {quoted(header)} like any other: {own.described(kind.labels)}, "
                f"among the {count:,} rows looked at. {cure}",
            )


def holds_kinds(column: FileColumn) -> bool:
    """Words, or a few numbered codes."""
    is_code = len(column.values) <= 6 and all(name.lstrip("-").isdigit() and len(name) < 4 for name in column.values)
    return is_code or column.kind == "text"


@dataclass(frozen=True, eq=False)
class _Labelled(LabelTotals):
    claims: Callable[[], Array | None]

    def by_words(self, may_hold_reserves: bool) -> list[_Kind]:
        if len(self.names) < 2:
            return []
        if credits := self._credits():
            return [_Kind(credits, "look like credits that have no sign", "Reverse their sign with {negate}.")]
        named = {name: kind for name in self.names if (kind := self._named_kind(name))}
        kinds = {
            "void": (
                "look like void or cancelled payments",
                "Leave them out with {drop}. If each is instead the reversal of a row that is still listed, use "
                "{negate}.",
            ),
            "reversal": (
                "look like reversals that have no sign",
                "If each undoes a row that is still listed, reverse their sign with {negate}. If they are the "
                "cancelled payments themselves, leave them out with {drop}.",
            ),
            "recovery": (
                "look like recoveries that have the sign of a payment",
                "For figures net of recoveries, reverse their sign with {negate}. For gross figures, leave them out "
                "with {drop}.",
            ),
        }
        if not may_hold_reserves:
            kinds["reserve"] = ("look like case reserves and not payments", "Leave them out with {drop}.")
        labels = {kind: [name for name in named if named[name] == kind] for kind in kinds}
        return [_Kind(labels[kind], *texts, kind == "reserve") for kind, texts in kinds.items() if labels[kind]]

    def by_cells(self, placed: list[str], may_hold_reserves: bool) -> list[_Kind]:
        """For codes, and words that are not known."""
        names = [name for name in self.names if name not in placed and self.rows(name).sum() >= _FEWEST]
        if len(self.names) < 2:
            return []
        reserves = [name for name in names if self._are_taken_down(name)]
        names = [name for name in names if name not in reserves and name != self.names[0] and self._add(name)]
        copies = [] if placed or reserves else [name for name in names if self._are_copies(name)]
        recoveries = [name for name in names if name not in copies and self._is_code_of_recoveries(name)]
        kinds = [
            _Kind(
                [] if may_hold_reserves else reserves,
                "rise and then fall back to 0 within a claim, as changes in its case reserve do",
                "If they are not payments, leave them out with {drop}.",
                are_reserves=True,
            ),
            _Kind(
                copies,
                "mostly repeat the amount of another row, as a void payment and its reissue do",
                "If they are void, leave them out with {drop}. If they are reversals, reverse their sign with "
                "{negate}.",
            ),
            _Kind(
                recoveries,
                "have a code that often marks recoveries, and stay within their claim's other amounts as recoveries do",
                "If they are recoveries, reverse their sign with {negate}. If not, acknowledge `mixed-rows`.",
            ),
        ]
        return [kind for kind in kinds if kind.labels]

    def _named_kind(self, name: str) -> str | None:
        text = unaccented(name)
        # Neither "Payment from reserve" nor a cheque that is outstanding is a reserve.
        if (found := words.RESERVE.search(text)) and not words.PAYMENT.search(text[: found.start()]):
            is_of_cheques = any(words.CLEARED.search(unaccented(other)) for other in self.names)
            return "reserve" if not is_of_cheques and self._marks_rows(name) else None
        if words.RECOVERY.search(text) and not words.COST_OF_RECOVERY.search(text):
            # A recovery that is itself reversed is rightly a payment.
            is_undone = words.REVERSAL.search(text) or words.VOIDED.search(text)
            return "recovery" if not is_undone and self._add(name) and self._marks_rows(name) else None
        if self.column.says(words.OF_THE_CLAIM):
            return None
        is_flagged = text in words.YES and self.column.says(words.VOID_HEADER) and name != self.names[0]
        if (is_flagged or words.VOIDED.search(text)) and not text.startswith(("not ", "non ", "nicht ", "no ")):
            return "void" if self._add(name) and not self._are_offset(name) else None
        if words.REVERSAL.search(text) and self._add(name) and self._marks_rows(name) and not self._are_offset(name):
            return "reversal"
        return None

    def _credits(self) -> list[str]:
        """The lesser side, since a bank's credit is a ledger's debit."""
        sides = frozenset(unaccented(name).rstrip(".") for name in self.names if name)
        if sides not in words.SIDES + words.SHORT_SIDES or not (lesser := self.names[-1]) or not self._add(lesser):
            return []
        is_headed = self.column.says(words.SIDE_HEADER) or sides <= set(words_of(self.column.header))
        is_within_claims = not self.column.is_number and self._share_beside_others(lesser) > 0.9
        return [lesser] if sides in words.SIDES or is_headed or is_within_claims else []

    @cached_property
    def _signed(self) -> Array:
        """Positive for the usual sign, since a ledger may show every payment as negative."""
        return -self.amounts if (self.amounts < 0).sum() > 2 * (self.amounts > 0).sum() else self.amounts

    def _add(self, name: str) -> bool:
        return bool(np.mean(self._signed[self.rows(name)] > 0) > 0.9)

    def _share_beside_others(self, name: str) -> float:
        """Of its rows, those whose claim also has rows with another label."""
        claim, rows = self.claims(), self.rows(name)
        return 0.0 if claim is None else float(np.isin(claim[rows], claim[~rows & (self.amounts != 0)]).mean())

    def _marks_rows(self, name: str) -> bool:
        """A cause or a status marks whole claims. A kind of row stands beside the claim's payments."""
        beside, claim = self._share_beside_others(name), self.claims()
        if beside > 0.6 or self.column.says(words.KIND_HEADER):
            return True
        has_histories = claim is not None and len(np.unique(claim)) < 0.9 * len(claim)
        if beside < 0.1 and (has_histories or self.column.says(words.STATUS_HEADER)):
            return False
        others = [unaccented(other) for other in self.names if other != name]
        return any(words.PAYMENT.search(other) and not words.RECOVERY.search(other) for other in others)

    @cached_property
    def _claim_and_size(self) -> Array:
        size, claim = np.unique(np.abs(self.amounts).round(2), return_inverse=True)[1], self.claims()
        return size if claim is None else joint_codes(claim, size)

    def _are_offset(self, name: str) -> bool:
        """Whether negative rows already undo them."""
        keys = self._claim_and_size
        return bool(np.isin(keys[self.rows(name)], keys[self._signed < 0]).mean() > 0.8)

    def _are_copies(self, name: str) -> bool:
        """Instalments and fixed fees repeat too, but under every label."""
        rows, keys = self.rows(name), self._claim_and_size
        others = keys[~rows & (self._signed > 0)]
        if len(others) < 2 * rows.sum() or len(np.unique(self.amounts[rows])) < max(_FEWEST, 0.5 * rows.sum()):
            return False
        by_chance = 1 - len(np.unique(others)) / len(others)
        return bool(by_chance < 0.15 and np.isin(keys[rows], others).mean() > 0.6 and not self._are_offset(name))

    def _are_taken_down(self, name: str) -> bool:
        """A payment and its reversal cancel out too, but not on so many claims, or with money left on the others."""
        rows = self.rows(name)
        if not 0.2 < np.mean(self.amounts[rows] < 0) < 0.9 or (claim := self.claims()) is None:
            return False
        sums = np.bincount(claim[rows], self.amounts[rows])[np.unique(claim[rows])]
        is_left = sums.sum() > 0.005 * np.abs(self.amounts[~rows]).sum()
        is_widespread = len(sums) >= max(_FEWEST, 0.5 * len(np.unique(claim)))
        return bool(is_left and is_widespread and np.mean(np.abs(sums) < 0.1) > 0.3)

    def _is_code_of_recoveries(self, name: str) -> bool:
        if name.lower() not in words.CODES or (claim := self.claims()) is None:
            return False
        rows = self.rows(name)
        own, rest = (np.bincount(claim, self._signed * mask)[np.unique(claim[rows])] for mask in (rows, ~rows))
        return bool(len(own) >= _FEWEST and np.mean(own <= rest + 0.01) > 0.9)
