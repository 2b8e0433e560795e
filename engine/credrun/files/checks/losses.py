"""Tests of a file in which each row should be one loss."""

import numpy as np

from credrun.errors import counted, quoted
from credrun.files.checks.currencies import warn_of_currencies
from credrun.files.checks.histories import Histories, claim_column, may_be_identifier, names_claims, valuation_column
from credrun.files.checks.repeats import warn_of_repeated_rows
from credrun.files.checks.row_kinds import warn_of_mixed_rows
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array


def check_single_losses(
    records: Records, spare: SpareColumns, amount: str, date: str, cure: str, findings: Findings
) -> None:
    """`amount` and `date` are roles; there may be no date. `cure` says how to count each claim once."""
    dated = date in records.labels
    sample = sample_of_groups(records.labels[date].codes) if dated else np.arange(len(records)) < 100_000
    columns, records = spare.of_rows(sample), records.take(np.flatnonzero(sample))
    warn_of_currencies(records, columns, findings)
    loss_date = records.labels[date].codes if dated else None
    warn_of_mixed_rows(records, amount, columns, findings, loss_date=loss_date)
    if not _has_repeated_claims(records, columns, amount, loss_date, cure, findings):
        warn_of_repeated_rows(records, amount, columns, findings)


def _has_repeated_claims(
    records: Records, spare: list[FileColumn], amount: str, loss_date: Array | None, cure: str, findings: Findings
) -> bool:
    amounts = records.numbers[amount]
    if loss_date is None:
        repeating = [column for column in spare if may_be_identifier(column) and len(column.values) < len(records) - 4]
        column = min(repeating, key=lambda column: not names_claims(column), default=None)
    else:
        column = claim_column(spare, loss_date)
    claim = loss_date if column is None else column.labels.codes
    if claim is None:
        return False
    valuations = valuation_column(spare, claim) or _valuations_of_shared_dates(spare, claim, column)
    histories = Histories(claim, np.arange(len(claim)))
    if not valuations and (amounts[histories.pairs[0]] == amounts[histories.pairs[1]]).all():
        return False
    are_alike = histories.stay_alike(amounts)
    is_named = column is not None and names_claims(column)
    if not (
        is_named
        or (valuations and (are_alike or loss_date is not None))
        or (column and are_alike and loss_date is not None)
    ):
        return False
    rows = np.flatnonzero(claim == np.bincount(claim[column.filled] if column else claim).argmax())
    which = f"{quoted(column.header)} is {quoted(column.labels.at(rows[0]))}" if column else "the date is the same"
    when = f", at several values of {quoted(valuations.header)}" if valuations else ""
    findings.refuse_or_warn(
        "repeated-claims",
        f"{records.rows.place(rows)}: {which} on all these rows{when}, yet each counts as a loss of its own. "
        f"{counted(len(claim), 'row')} seem to be {len(np.unique(claim)):,} claims. {cure}",
        column is not None and valuations is not None and are_alike,
    )
    return True


def _valuations_of_shared_dates(spare: list[FileColumn], claim: Array, column: FileColumn | None) -> FileColumn | None:
    """With no claim numbers, claims of one date cannot be told apart, but together they are still listed each time."""
    for dates in spare if column is None else ():
        if dates.days is not None:
            merged, _ = Histories(claim, dates.days).by_day(np.zeros(len(claim)))
            if merged.are_valuations and merged.run_to_the_end and len(np.unique(claim)) > 2 * len(dates.values):
                return dates
    return None
