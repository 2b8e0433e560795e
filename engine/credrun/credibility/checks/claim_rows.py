"""Whether the rows of a table of claims may be added up."""

import numpy as np

from credrun.errors import counted, quoted
from credrun.files.checks.currencies import warn_of_currencies
from credrun.files.checks.histories import Histories, valuation_column
from credrun.files.checks.row_kinds import warn_of_mixed_rows
from credrun.files.checks.units import warn_of_unit_change
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes

# Well short of cents for units, and well beyond any year's inflation.
_YEAR_JUMP = 20.0


def check_claim_amounts(claims: Records, spare: SpareColumns, findings: Findings) -> None:
    if not any(one.code == "units" and claims.rows.name in one.text for one in findings.warnings):
        if "date" in claims.labels:
            year = claims.of_dates("date", lambda period: period.start // 12)
            warn_of_unit_change(claims, "amount", year, findings, _YEAR_JUMP)
        elif "period" in claims.labels:
            warn_of_unit_change(claims, "amount", claims.labels["period"].codes, findings, _YEAR_JUMP)
    is_numbered = "claim" in claims.identifiers
    # Some systems number each policy's claims from 1.
    claim = joint_codes(*(own.codes for own in claims.identifiers.values())) if is_numbered else np.arange(len(claims))
    sample = sample_of_groups(claim)
    columns, claims, claim = spare.of_rows(sample), claims.take(np.flatnonzero(sample)), claim[sample]
    warn_of_mixed_rows(claims, "amount", columns, findings, claim if is_numbered else None)
    if is_numbered:
        warn_of_currencies(claims, columns, findings)
        _check_balances(claims, claim, columns, findings)


def loss_run_dates(columns: list[FileColumn], claim: Array, amounts: Array) -> FileColumn | None:
    """The column of valuations, if the amounts are each claim's balances at them."""
    if (column := valuation_column(columns, claim)) is None:
        return None
    histories = Histories(claim, _times(column))
    if any(one.holds_amounts and histories.is_running_total(one.numbers, amounts) for one in columns):
        return None
    moves = histories.moves(amounts)
    # Instalments fall on shared dates too, but they stop, and do not vary.
    are_instalments = moves.same > 0.97 and not histories.run_to_the_end
    are_balances = histories.stay_alike(amounts) or moves.same + moves.grew >= 0.97
    return column if are_balances and not are_instalments else None


def _times(column: FileColumn) -> Array:
    return np.nan_to_num(column.numbers).astype(int) if column.days is None else column.days


def _check_balances(claims: Records, claim: Array, columns: list[FileColumn], findings: Findings) -> None:
    amounts, counts = np.nan_to_num(claims.numbers["amount"]), np.bincount(claim)
    if counts.max() == 1:
        return
    place = claims.rows.place(claim == counts.argmax(), "amount")
    if column := loss_run_dates(columns, claim, amounts):
        times = _times(column)
        histories, latest = Histories(claim, times), column.labels.at(int(times.argmax()))
        findings.refuse_or_warn(
            "running-totals",
            f"{place}: these rows are one claim at several values of {quoted(column.header)}, as in loss runs. Adding "
            f"them up counts each claim more than once: {counted(len(claim), 'row')} are {np.count_nonzero(counts):,} "
            "claims. "
            + (
                f"Keep the latest run, with data.claims.keep: {{{column.header}: {latest}}}."
                if histories.run_to_the_end
                else "Give only each claim's latest row, since the later runs leave some claims out."
            ),
            histories.run_to_the_end and not column.says("pay* paid trans*"),
        )
        return
    dates = [one.days for one in columns if one.days is not None and joint_codes(claim, one.days).max() >= len(counts)]
    histories = Histories(claim, dates[0] if dates else np.arange(len(claim)))
    figures = [one for one in columns if one.holds_amounts]
    if any(histories.is_running_total(one.numbers, amounts) for one in figures):
        return
    changes = [one.header for one in figures if histories.is_running_total(amounts, one.numbers)]
    moves = histories.moves(amounts)
    # Of two rows, the second is often the larger: a fee, and then the settlement.
    never_falls = moves.same + moves.grew >= 0.97 and np.mean(counts[counts > 1] > 2) > 0.3
    if changes or (moves.grew > 0.05 and (never_falls or (moves.same > 0.3 and moves.same + moves.grew > 0.85))):
        cure = (
            f"Name {quoted(changes[0])} in data.claims.columns.amount, since it holds each row's own movement."
            if changes
            else "Give only each claim's latest row."
        )
        findings.refuse_or_warn(
            "running-totals",
            f"{place}: a claim's amount repeats or grows from each of its rows to the next, as a balance does. Adding "
            f"the rows up overstates the losses. {cure}",
            bool(changes),
        )
