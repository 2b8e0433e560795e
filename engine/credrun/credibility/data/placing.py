"""Which of a policy's concurrent rows, such as its coverages or its vehicles, each claim belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.named_columns import column_named, rating_labels
from credrun.credibility.data.policy_keys import PolicyData
from credrun.credibility.data.terms import Terms, rating_codes
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.files.spare import SpareColumns
from credrun.files.table import fold
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, joint_codes
from credrun.text.rounding import as_whole

Keys = TypeVar("Keys", bound=ExperienceData)

_KEY = "data.claims.match"
# Two columns say the same thing if this share of the claims find a row with their own label.
_AGREE = 0.7
# With more than this share of the claims placed by chance, the rates by level mean nothing.
_TOO_MANY = 0.25


@dataclass(frozen=True)
class _Match:
    """Terms and claims, each with a code: a claim may go to the terms that have its own."""

    terms: Terms
    ours: Array
    theirs: Array
    day: Array

    def narrowed(self, ours: Array, theirs: Array) -> "_Match":
        codes = joint_codes(np.append(self.ours, self.theirs), np.append(ours, theirs))
        return replace(self, ours=codes[: len(ours)], theirs=codes[len(ours) :])

    def term(self) -> Array:
        terms, order = self.terms, np.lexsort((self.terms.start, self.ours))
        regrouped = replace(
            terms, rows=terms.rows[order], policy=self.ours[order], start=terms.start[order], stop=terms.stop[order]
        )
        found = regrouped.covering(self.theirs, self.day)
        return np.where(found >= 0, order[found], -1)

    def in_force(self) -> Array:
        return self.terms.in_force(self.ours, self.theirs, self.day)

    def has_rival(self, kind: Array, term: Array) -> Array:
        """Whether a term of another kind than the claim's `term` covers its day too."""
        return np.asarray(self.in_force() - self.narrowed(kind, kind[term]).in_force() > self.terms.no_cover)


def placed(
    terms: Terms, term: Array, day: Array, claims: Records, spare: SpareColumns, file: WholeFile[Keys], is_dated: bool
) -> Array:
    """`term` has a term that covers each claim's `day`, or -1. Among several, the columns of both tables decide."""
    runs_on = (terms.policy[1:] == terms.policy[:-1]) & (terms.start[1:] < terms.stop[:-1])
    if not (runs_on.any() and (term >= 0).any() and (rating := rating_codes(terms.records))):
        return term
    kind = joint_codes(*rating.values())[terms.rows]
    match = _Match(terms, terms.policy, terms.policy[term], day)
    if not (torn := (term >= 0) & match.has_rival(kind, term)).any():
        return term
    term, unsure, used = term.copy(), torn.copy(), []
    for ours, theirs, is_named in _shared_columns(claims, spare, file):
        known: dict[str, int] = {}
        own, other = (_codes(column, known) for column in (ours, theirs))
        finer = match.narrowed(own[terms.rows], other)
        found = finer.term()
        hit = unsure & (found >= 0)
        is_telling = (hit & (finer.in_force() < match.in_force() - terms.no_cover)).any()
        if is_telling and (is_named or hit.sum() >= _AGREE * (unsure & theirs.filled).sum()):
            match, term[hit] = finer, found[hit]
            unsure &= ~hit | match.has_rival(kind, term)
            used.append(quoted(theirs.header))
        if not unsure.any():
            break
    if count := int((torn & ~unsure).sum()):
        file.findings.note(
            f"Placed {counted(count, 'claim')} by {listed(used)}, where the policy has several rows at once."
        )
    if unsure.any():
        differ = [quoted(name) for name, own in rating.items() if match.has_rival(own[terms.rows], term)[unsure].any()]
        _name_the_unplaced(claims, unsure, listed(differ or map(quoted, rating), 3), file, is_dated)
    return term


def _codes(column: FileColumn, known: dict[str, int]) -> Array:
    codes = [known.setdefault(fold(as_whole(name)), len(known)) for name in column.labels.names]
    return np.asarray(np.array(codes)[column.labels.codes])


def _shared_columns(
    claims: Records, spare: SpareColumns, file: WholeFile[Keys]
) -> Iterator[tuple[FileColumn, FileColumn, bool]]:
    """The policies' column, the claims', and whether the spec pairs them. The likeliest come first."""
    policies = file.records
    assert file.keys.claims is not None
    for left, right in file.keys.claims.match.items():
        yield column_named(left, policies, file.reading.spare, _KEY), column_named(right, claims, spare, _KEY), True
    ours = rating_labels(policies) + file.reading.spare.of_rows(np.ones(len(policies), dtype=bool))
    pairs = [(one, other) for other in spare.of_rows(np.ones(len(claims), dtype=bool)) for one in ours]
    yield from ((one, other, False) for one, other in pairs if fold(one.header) == fold(other.header))
    for one, other in pairs:
        if fold(one.header) != fold(other.header) and _have_the_same_names(one, other):
            yield one, other, False


def _have_the_same_names(ours: FileColumn, theirs: FileColumn) -> bool:
    """Numbers and flags agree by chance, so they need the same header."""
    if theirs.kind != "text" or ours.kind != "text":
        return False
    shared = set(map(fold, ours.values)).intersection(map(fold, theirs.values))
    return len(shared) > 1 and max(map(len, shared)) > len("false")


def _name_the_unplaced(claims: Records, unsure: Array, differ: str, file: WholeFile[Keys], is_dated: bool) -> None:
    found = (
        f"{claims.rows.place(unsure)}: for {counted(int(unsure.sum()), 'claim')} of {len(claims):,}, the policy has "
        f"several rows {'on that day' if is_dated else 'in that period'} that differ in {differ}, and no label in the "
        "claims says which is meant."
    )
    cure = f"If a column of the claims has the labels of one of the policies', set {_KEY}: {{POLICY_COLUMN: COLUMN}}."
    if not is_dated and isinstance(file.keys, PolicyData):
        raise InputError(
            f"{found} So its factors are unknown. Give the terms in data.columns.start and end, and each claim's date. "
            f"{cure}"
        )
    may_be_changes = is_dated and file.keys.overlaps is None
    file.findings.refuse_or_warn(
        "ambiguous-claims",
        f"{found} Each goes to the last such row, so the rates by {differ} may be wrong though the total is right. "
        f"{cure} Otherwise rate without {differ}."
        + (" If the later row is a mid-term change, set data.overlaps: replace." if may_be_changes else ""),
        not may_be_changes and unsure.sum() > max(3, _TOO_MANY * len(claims)),
    )
