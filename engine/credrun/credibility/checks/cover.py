"""Rows that earn exposure though the file shows that they were never on risk, or were cancelled."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from credrun.credibility.checks.words import CANCELLED, CLAIM, NEVER_ON_RISK, PREMIUM, STATUS, says
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.named_columns import rating_labels
from credrun.credibility.data.terms import Terms
from credrun.errors import counted, listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.spare import sample_of_groups
from credrun.findings import Findings
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, ends_of_runs, starts_of_runs

Keys = TypeVar("Keys", bound=ExperienceData)

_MOST_LABELS = 15
# No claim is telling where this many were expected: with another sign, and with none.
_SOME, _MANY = 3.0, 12.0
_MOSTLY = 0.8
_NOT_OF_COVER = rf"claim|loss|accident|birth|\bdob\b|licen|{CLAIM}"


class _Label(NamedTuple):
    column: FileColumn
    name: str
    rows: Array


@dataclass(frozen=True)
class _Book:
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

    def labels(self) -> Iterator[_Label]:
        for column in (one for one in self.columns if 0 < len(one.values) <= _MOST_LABELS and not one.is_period):
            for name in column.values:
                rows = (column.labels.codes == column.labels.names.index(name)) & (self.exposure > 0)
                if rows.any():
                    yield _Label(column, name, rows)


def check_cover(file: WholeFile[Keys], terms: Terms | None, row: Array | None, day: Array | None) -> None:
    """`row` and `day` are those of each matched claim. With no table of claims, a row with a loss has had one."""
    records, keys, findings = file.records, file.keys, file.findings
    exposure = np.nan_to_num(records.numbers.get("exposure", np.ones(len(records))))
    if terms is not None:
        days = np.minimum(terms.stop, terms.as_of + 1) - np.maximum(terms.start, terms.since)
        exposure[terms.rows] *= np.maximum(days, 0) / 365
    if row is None:
        measure = next(role for role in ("loss", "count", "ratio") if role in records.numbers)
        row = np.flatnonzero(records.numbers[measure] > 0)
    groups = records.labels_or_all("group")
    sample = sample_of_groups(groups.codes if len(groups.names) > 20 else np.arange(len(records)))
    claims, own = np.bincount(row, minlength=len(records)), records.take(np.flatnonzero(sample))
    book = _Book(own, file.reading.spare.of_rows(sample) + rating_labels(own), exposure[sample], claims[sample])
    if book.exposure.sum() <= 0:
        return
    explained = np.zeros(len(own), dtype=bool)
    if terms is not None and (exposure >= 0).all() and not keys.cancelled_where:
        last_claim = np.zeros(len(records), dtype=int)
        np.maximum.at(last_claim, row, terms.as_of if day is None else day)
        if keys.columns.cancelled is None and not any(one.code == "unused-cancellation" for one in findings.warnings):
            explained = _Cancellations(book, last_claim[sample], terms.as_of).warn(findings)
        _warn_of_dropped_cancellations(keys, findings)
    _warn_of_no_risk(book, explained, findings)


def _warn_of_no_risk(book: _Book, explained: Array, findings: Findings) -> None:
    unpaid = np.zeros(len(explained), dtype=bool) if book.premium is None else (book.premium == 0) & (book.exposure > 0)
    rating = {one.header for one in rating_labels(book.records)}

    def is_void(label: _Label) -> bool:
        column, name, rows = label
        if explained[rows].any() or rows.all():
            return False
        if says(name, NEVER_ON_RISK):
            return bool(book.claims[rows].sum() <= 0.25 * book.expected(book.exposure[rows]))
        if says(column.header, _NOT_OF_COVER) or not book.is_claim_free(rows, 0):
            return False
        if unpaid[rows].mean() > 0.9:
            return book.is_claim_free(rows, 0 if says(name, CANCELLED) else _SOME)
        # A column that describes the claims has a label for none, which most of the claim-free rows bear.
        is_few = rows.sum() < 0.4 * (book.claims == 0).sum()
        is_status = says(column.header, STATUS) or says(name, CANCELLED)
        is_plain = column.kind == "text" and column.header not in rating
        return bool(is_few and (is_status or is_plain)) and book.is_claim_free(rows, 2 * _SOME if is_status else _MANY)

    if found := list(filter(is_void, book.labels())):
        column = min(found, key=lambda one: (one.column.is_number, not says(one.name, NEVER_ON_RISK))).column
        names = [one.name for one in found if one.column is column]
        rows = np.any([one.rows for one in found if one.column is column], axis=0)
    elif unpaid.any() and book.is_claim_free(rows := unpaid & ~explained, _SOME):
        column = next(one for one in book.columns if one.holds_amounts and one.numbers is book.premium)
        names = column.labels.take(np.flatnonzero(rows)).names
    else:
        return
    findings.warn(
        "never-on-risk",
        f"{book.records.rows.place(rows)}: {quoted(column.header)} is {listed(map(quoted, names))} on "
        f"{book.share(rows)}, and {counted(int(book.claims[rows].sum()), 'claim')} against about "
        f"{book.expected(book.exposure[rows]):,.0f} expected. If that cover was never on risk, as when it is void or "
        f"not taken up, the premiums are too low. Set data.drop: {{{column.header}: {names}}}.",
    )


class _Cancellations:
    """Terms that a label marks as cancelled, and transactions that cancel a term."""

    def __init__(self, book: _Book, last_claim: Array, as_of: int) -> None:
        records = book.records
        self.book, self.last_claim, self.as_of = book, last_claim, as_of
        self.start = start = records.of_dates("start", Period.first_ordinal)
        self.end = end = records.of_dates("end", Period.last_ordinal)
        groups = records.labels_or_all("group")
        policy = groups.codes if len(groups.names) > 20 else np.arange(len(records))
        order = np.lexsort((start, policy))
        last_start = start[order][ends_of_runs(policy[order])][np.cumsum(starts_of_runs(policy[order])) - 1]
        self.is_last, self.begins_within = np.zeros((2, len(records)), dtype=bool)
        self.is_last[order] = start[order] == last_start
        earlier, later = order[:-1], order[1:]
        self.begins_within[later] = (
            (policy[earlier] == policy[later]) & (start[earlier] < start[later]) & (start[later] < end[earlier] - 1)
        )

    def warn(self, findings: Findings) -> Array:
        """The rows that were warned of."""
        book = self.book
        found = [(label, cure) for label in book.labels() if (cure := self._cure(label))]
        if not found:
            return self._warn_of_refunds(findings)
        first, cure = min(found, key=lambda one: (not says(one[0].name, CANCELLED), -one[0].rows.sum()))
        alike = [label for label, own in found if label.column is first.column and own == cure]
        names, rows = [one.name for one in alike], np.any([one.rows for one in alike], axis=0)
        where = f"data.cancelled_where: {{{first.column.header}: {names}}}"
        findings.warn(
            "unused-cancellation",
            f"{book.records.rows.place(rows)}: {quoted(first.column.header)} is {listed(map(quoted, names))} on "
            f"{book.share(rows)}. They look like cancellations, but cover is earned to the end of the term, so the "
            f"premiums are too low. {cure.replace('WHERE', where)}",
        )
        return np.asarray(rows)

    def _cure(self, label: _Label) -> str | None:
        book, rows = self.book, label.rows
        is_said = says(label.name, CANCELLED) or (
            says(label.column.header, CANCELLED) and says(label.name, "^(y|yes|j|ja|s|si|sim|oui|true|x)$")
        )
        if says(label.name, NEVER_ON_RISK) or (not is_said and self.is_last[rows].mean() < _MOSTLY):
            return None
        if book.premium is not None and np.mean(book.premium[rows] == 0) > 0.9:
            return None
        if self.begins_within[rows].mean() > 0.6:
            cure = "If each ends cover on the day that it starts, set WHERE and data.overlaps: replace."
            return cure if is_said or book.is_claim_free(rows, 2 * _SOME) else None
        # A policy's status may stand on its earlier terms too.
        rows = rows & self.is_last if (rows & self.is_last).any() else rows
        dates = [one for one in book.columns if not says(one.header, _NOT_OF_COVER) and one.days is not None]
        if inside := [one for one in dates if self._ends_cover(one, rows, is_said)]:
            header = min(inside, key=lambda one: not says(one.header, CANCELLED, STATUS, "eff")).header
            return f"If cover ended on the date in {quoted(header)}, set data.columns.cancelled: {header} and WHERE."
        length = self.end - self.start
        if not is_said or np.mean(length[rows] >= np.median(length) - 3) < 0.9:
            return None
        if any(one.days is not None and np.mean(np.abs(one.days - self.end)[rows] <= 1) > _MOSTLY for one in dates):
            return None
        return (
            "No column says when cover ended. Export that date, and name it in data.columns.cancelled; or, if they "
            "were never on risk, leave them out with data.drop."
        )

    def _ends_cover(self, column: FileColumn, rows: Array, is_said: bool) -> bool:
        assert column.days is not None
        inside = rows & (column.days > self.start) & (column.days < self.end - 1)
        if inside.sum() < (0.3 if is_said else _MOSTLY) * rows.sum():
            return False
        stop = np.minimum(self.end, self.as_of)[inside]
        after = np.clip((stop - column.days[inside]) / np.maximum(stop - self.start[inside], 1), 0, 1)
        has_later_claims = (self.last_claim > column.days)[inside].any()
        return is_said or (not has_later_claims and self.book.expected(self.book.exposure[inside] * after) >= 2 * _SOME)

    def _warn_of_refunds(self, findings: Findings) -> Array:
        book = self.book
        if book.premium is None or not book.is_claim_free(rows := (book.premium < 0) & (book.exposure > 0), _SOME):
            return np.zeros(len(book.records), dtype=bool)
        findings.warn(
            "unused-cancellation",
            f"{book.records.rows.place(rows)}: the premium is negative on {book.share(rows)}, and they have no claim. "
            "If they are cancellations, they count as cover, and the premiums are too low. Mark them in a column, and "
            "name that in data.cancelled_where, with data.overlaps: replace.",
        )
        return np.asarray(rows)


def _warn_of_dropped_cancellations(keys: ExperienceData, findings: Findings) -> None:
    for header, labels in keys.drop.items():
        names = [name for name in labels if says(name, CANCELLED) and not says(name, NEVER_ON_RISK)]
        if names and keys.overlaps == "replace" and keys.columns.cancelled is None:
            findings.warn(
                "unused-cancellation",
                f"data.drop leaves out the rows marked {listed(map(quoted, names))}. If they are transactions, the "
                f"terms that they cancel are earned in full. Set data.cancelled_where: {{{header}: {names}}} instead.",
            )
