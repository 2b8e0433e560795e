"""Whether each row is one loss, whole, and whether a slip in a few of them decides the answer."""

import numpy as np

from credrun.errors import quoted
from credrun.extremes.checks.balances import check_case_reserves
from credrun.extremes.checks.parts import warn_of_accidents
from credrun.files.checks.currencies import warn_of_currencies
from credrun.files.checks.dates import stray_dates
from credrun.files.checks.losses import check_single_losses
from credrun.files.checks.row_kinds import warn_of_mixed_rows
from credrun.files.checks.units import warn_of_odd_sizes, warn_of_unit_change
from credrun.files.file_column import FileColumn, words_of
from credrun.files.records import Records
from credrun.files.spare import SAMPLE_ROWS, SpareColumns
from credrun.findings import Findings

_COUNT_ONCE = (
    "Name the claim's number in data.columns.claim, and its valuations in data.columns.valuation; or add up its "
    "parts with data.duplicates: sum. If one of its rows is the total, keep only those with data.keep."
)


def check_rows(records: Records, spare: SpareColumns, columns: list[FileColumn], findings: Findings) -> None:
    """Of the whole file. `columns` are the spare ones, in its first rows."""
    if records.rows.spread:
        return
    check_case_reserves(records, columns, findings)
    if "claim" in records.identifiers:
        warn_of_currencies(records, columns, findings)
        if "valuation" not in records.labels:
            warn_of_mixed_rows(records, "amount", columns, findings, records.identifiers["claim"].codes)
    else:
        check_single_losses(records, spare, "amount", "date", _COUNT_ONCE, findings)
    if "event" not in records.labels and "claim" not in records.identifiers:
        _warn_of_events(columns, findings)
    is_said = any(finding.code in ("events", "repeated-claims") for finding in findings.warnings)
    if "event" not in records.labels and "date" in records.labels and not is_said:
        warn_of_accidents(records.take(np.arange(min(len(records), SAMPLE_ROWS))), columns, findings)
    header = records.rows.headers["amount"]
    if "paid" in words_of(header) and "outstanding" not in records.numbers:
        for column in columns:
            if column.says("incurred outstanding reserve* os case") and column.holds_amounts:
                findings.warn(
                    "paid-only",
                    f"{quoted(header)} leaves out case reserves, so open losses count for too little. If "
                    f"{quoted(column.header)} is the incurred, name it in data.columns.amount; if it is the reserve, "
                    "in data.columns.outstanding.",
                )
                break


def _warn_of_events(columns: list[FileColumn], findings: Findings) -> None:
    for column in filter(holds_events, columns):
        findings.warn(
            "events",
            f"Some losses have the same label in {quoted(column.header)}, but each is priced as a separate loss. If "
            "the treaty adds up an event's losses, name that column in data.columns.event.",
        )


def holds_events(column: FileColumn) -> bool:
    """Labels that some losses share, and too many of them to be kinds of event."""
    if column.is_period or not column.says("event catastrophe") or column.says("type kind class description"):
        return False
    filled = int(np.count_nonzero(column.filled))
    return filled / 20 < len(column.values) < filled


def check_sizes(records: Records, findings: Findings) -> None:
    """Of one segment's losses. Types may differ in size, so each is judged alone."""
    before = len(findings.warnings)
    for rows in records.labels_or_all("group").split(np.arange(len(records))).values():
        own = records.take(rows)
        if "date" in own.labels:
            warn_of_unit_change(own, "amount", own.of_dates("date", lambda period: period.start // 12), findings)
        if len(findings.warnings) == before:
            warn_of_odd_sizes(
                own, "amount", findings, "If it is, it has a large effect on the burning cost and on the fitted tail."
            )
        if len(findings.warnings) > before:
            return


def check_ends(
    records: Records, is_start_stated: bool, is_end_stated: bool, sets_length: bool, findings: Findings
) -> None:
    """Of the ends of the record that only the dates give."""
    for is_late, is_stated in ((False, is_start_stated), (True, is_end_stated)):
        if "date" in records.labels and not is_stated and (strays := stray_dates(records, "date", is_late)):
            findings.refuse_or_warn(
                "stray-date",
                f"{strays.text}, so the record seems to be {strays.gap + strays.span:.0f} years long and not "
                f"{strays.span:.0f}. Correct the date. If the record does reach that far, say so in "
                f"settings.record_{'end' if is_late else 'start'}.",
                sets_length and strays.gap > strays.span,
            )
