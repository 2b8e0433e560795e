"""Rows that earn exposure though the file shows that they were never on risk, or were cancelled."""

from typing import TypeVar

import numpy as np

from credrun.credibility.checks.cancelled_rows import Cancellations, warn_of_dropped_cancellations
from credrun.credibility.checks.cover_rows import MANY, NOT_OF_COVER, SOME, CoverRows, Marked
from credrun.credibility.checks.words import CANCELLED, NEVER_ON_RISK, STATUS, says
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.named_columns import rating_labels
from credrun.credibility.data.terms import Terms
from credrun.errors import counted, listed, quoted
from credrun.files.spare import sample_of_groups
from credrun.findings import Findings
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array

Keys = TypeVar("Keys", bound=ExperienceData)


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
    book = CoverRows(own, file.reading.spare.of_rows(sample) + rating_labels(own), exposure[sample], claims[sample])
    if book.exposure.sum() <= 0:
        return
    explained = np.zeros(len(own), dtype=bool)
    if terms is not None and (exposure >= 0).all() and not keys.cancelled_where:
        last_claim = None
        if day is not None:
            last_claim = np.zeros(len(records), dtype=int)
            np.maximum.at(last_claim, row, day)
            last_claim = last_claim[sample]
        if not any(one.code == "unused-cancellation" for one in findings.warnings):
            explained = Cancellations(book, last_claim, terms, np.flatnonzero(sample)).warn(findings)
        warn_of_dropped_cancellations(keys, findings)
    _warn_of_no_risk(book, explained, findings)


def _warn_of_no_risk(book: CoverRows, explained: Array, findings: Findings) -> None:
    unpaid = np.zeros(len(explained), dtype=bool) if book.premium is None else (book.premium == 0) & (book.exposure > 0)
    rating = {one.header for one in rating_labels(book.records)}

    def is_void(label: Marked) -> bool:
        column, name, rows = label
        if explained[rows].any() or rows.all():
            return False
        if says(name, NEVER_ON_RISK):
            return bool(book.claims[rows].sum() <= 0.25 * book.expected(book.exposure[rows]))
        if says(column.header, NOT_OF_COVER) or not book.is_claim_free(rows, 0):
            return False
        if unpaid[rows].mean() > 0.9:
            return book.is_claim_free(rows, 0 if says(name, CANCELLED) else SOME)
        # A column that describes the claims has a label for none, which most of the claim-free rows bear.
        is_few = rows.sum() < 0.4 * (book.claims == 0).sum()
        is_status = says(column.header, STATUS) or says(name, CANCELLED)
        is_plain = column.kind == "text" and column.header not in rating
        return bool(is_few and (is_status or is_plain)) and book.is_claim_free(rows, 2 * SOME if is_status else MANY)

    if found := list(filter(is_void, book.labels(book.exposure > 0))):
        column = min(found, key=lambda one: (one.column.is_number, not says(one.name, NEVER_ON_RISK))).column
        names = [one.name for one in found if one.column is column]
        rows = np.any([one.rows for one in found if one.column is column], axis=0)
    elif unpaid.any() and book.is_claim_free(rows := unpaid & ~explained, SOME):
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
