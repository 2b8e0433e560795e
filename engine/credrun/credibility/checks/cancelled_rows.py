"""Cancellations that the file shows and the spec does not read."""

import numpy as np

from credrun.credibility.checks.cover_rows import NOT_OF_COVER, SOME, CoverRows, Marked
from credrun.credibility.checks.words import CANCELLED, NEVER_ON_RISK, STATUS, says
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.terms import Terms
from credrun.errors import listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.findings import Findings
from credrun.numerics.arrays import Array, ends_of_runs, starts_of_runs

_MOSTLY = 0.8


class Cancellations:
    """Terms that a label marks as cancelled, and transactions that cancel a term."""

    def __init__(self, book: CoverRows, last_claim: Array | None, terms: Terms, sample: Array) -> None:
        records = book.records
        self.book, self.last_claim, self.as_of = book, last_claim, terms.as_of
        self.terms, self.sample = terms, sample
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
        # A transaction may cover no day itself.
        among = (book.exposure > 0) | (self.begins_within & (self.start <= self.as_of))
        found = [(label, cure) for label in book.labels(among) if (cure := self._cure(label))]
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

    def _cure(self, label: Marked) -> str | None:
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
            return cure if (is_said or book.is_claim_free(rows, 2 * SOME)) and self._cover_runs_on(rows) else None
        if "cancelled" in book.records.labels:
            return None
        # A policy's status may stand on its earlier terms too.
        rows = rows & self.is_last if (rows & self.is_last).any() else rows
        if (whole := self._is_whole(label.rows)[rows].mean()) < 0.5:
            return None
        dates = [one for one in book.columns if not says(one.header, NOT_OF_COVER) and one.days is not None]
        if inside := [one for one in dates if self._ends_cover(one, rows, is_said)]:
            header = min(inside, key=lambda one: not says(one.header, CANCELLED, STATUS, "eff")).header
            return f"If cover ended on the date in {quoted(header)}, set data.columns.cancelled: {header} and WHERE."
        if not is_said or whole < 0.9:
            return None
        if any(one.days is not None and np.mean(np.abs(one.days - self.end)[rows] <= 1) > _MOSTLY for one in dates):
            return None
        return (
            "No column says when cover ended. Export that date, and name it in data.columns.cancelled; or, if they "
            "were never on risk, leave them out with data.drop."
        )

    def _is_whole(self, marked: Array) -> Array:
        """Whether a term has a length or an end that is usual among the others, and so was not already cut short."""
        is_usual = np.zeros(len(marked), dtype=bool)
        for values, slack in ((self.end - self.start, 2), (self.end, 0)):
            distinct, counts = np.unique(values[~marked], return_counts=True)
            for usual in distinct[counts >= 0.05 * counts.sum()]:
                is_usual |= np.abs(values - usual) <= slack
        return is_usual

    def _cover_runs_on(self, rows: Array) -> bool:
        """As the spec reads them, after the day on which those rows start."""
        terms = self.terms
        policy = terms.records.labels_or_all("group").codes[self.sample[rows]]
        return bool(np.mean(terms.in_force(terms.policy, policy, self.start[rows] + 1) > terms.no_cover) > 0.5)

    def _ends_cover(self, column: FileColumn, rows: Array, is_said: bool) -> bool:
        assert column.days is not None
        inside = rows & (column.days > self.start) & (column.days < self.end - 1)
        if inside.sum() < (0.3 if is_said else _MOSTLY) * rows.sum():
            return False
        if self.last_claim is None:
            return is_said
        stop = np.minimum(self.end, self.as_of)[inside]
        after = np.clip((stop - column.days[inside]) / np.maximum(stop - self.start[inside], 1), 0, 1)
        later = int((self.last_claim > column.days)[inside].sum())
        expected = self.book.expected(self.book.exposure[inside] * after)
        if is_said:
            return later <= max(2, 0.25 * expected)
        return not later and expected >= 2 * SOME

    def _warn_of_refunds(self, findings: Findings) -> Array:
        book = self.book
        if book.premium is None or not book.is_claim_free(rows := (book.premium < 0) & (book.exposure > 0), SOME):
            return np.zeros(len(book.records), dtype=bool)
        findings.warn(
            "unused-cancellation",
            f"{book.records.rows.place(rows)}: the premium is negative on {book.share(rows)}, and they have no claim. "
            "If they are cancellations, they count as cover, and the premiums are too low. Mark them in a column, and "
            "name that in data.cancelled_where, with data.overlaps: replace.",
        )
        return np.asarray(rows)


def warn_of_dropped_cancellations(keys: ExperienceData, findings: Findings) -> None:
    for header, labels in keys.drop.items():
        names = [name for name in labels if says(name, CANCELLED) and not says(name, NEVER_ON_RISK)]
        if names and keys.overlaps == "replace" and keys.columns.cancelled is None:
            findings.warn(
                "unused-cancellation",
                f"data.drop leaves out the rows marked {listed(map(quoted, names))}. If they are transactions, the "
                f"terms that they cancel are earned in full. Set data.cancelled_where: {{{header}: {names}}} instead.",
            )
