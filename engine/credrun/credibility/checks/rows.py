"""Whether each row is a group's whole experience in one period, and whether a slip in a few decides the answer."""

import numpy as np
import pyarrow as pa

from credrun.credibility.checks.proportion import is_in_proportion
from credrun.credibility.checks.renewals import note_renewal_suffixes
from credrun.credibility.checks.term_columns import holds_days_on_cover, warn_of_cancellations, warn_of_unused_volume
from credrun.credibility.data.joined_rows import ONCE_CURE
from credrun.credibility.data.keys import ExperienceData
from credrun.errors import InputError, counted, listed, quoted
from credrun.files.checks.currencies import warn_of_currencies
from credrun.files.checks.histories import Histories, valuation_column
from credrun.files.checks.repeats import warn_of_repeated_rows
from credrun.files.checks.units import far_above, warn_of_odd_sizes, warn_of_unit_change
from credrun.files.columns import CodedColumn
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes, starts_of_runs
from credrun.text.rounding import as_read

EXPOSURE_WORDS = "expo* expos weight weights volume payroll turnover duration earned insured policyyears years"
NOT_EXPOSURE = "age licen* id no since tenure experience"
# The rows are checked before any model sees them, so this must hold for one that has a cap already.
CAP_CURE = "If it is, acknowledge this, provided that the run caps large losses, as tweedie does by default."
_GIVE_TERMS = "If each row is a policy term, name its dates in data.columns.start and end, in place of period."
_GIVE_POLICIES = "Give the policies as the main table, and the claims in data.claims."


def check_rows(records: Records, spare: SpareColumns, keys: ExperienceData, findings: Findings) -> None:
    """Of the whole file."""
    has_terms, measure = "start" in records.labels, "ratio" if "ratio" in records.numbers else "loss"
    _check_sizes(records, findings)
    note_renewal_suffixes(records, findings)
    if has_terms and keys.claims is None and "loss" in records.numbers:
        warn_of_unused_volume(records, spare, records.numbers["loss"], None, findings)
    grouped = "group" in records.labels and len(records.labels["group"].names) > 20
    sample = sample_of_groups(records.labels["group"].codes if grouped else np.arange(len(records)))
    columns, records = spare.of_rows(sample), records.take(np.flatnonzero(sample))
    warn_of_currencies(records, columns, findings, "loss")
    if has_terms:
        _check_terms(records, columns, findings)
        return
    if "exposure" not in records.numbers:
        _warn_of_unused_exposure(records, columns, findings)
    if measure not in records.numbers:
        return
    if keys.duplicates == "sum":
        _check_summed_rows(records, columns, measure, findings)
    if "period" in records.labels and not _check_periods(records, measure, findings) and measure == "loss":
        _warn_of_running_totals(records, columns, findings)
    if measure == "loss" and not any(one.code == "not-periods" for one in findings.warnings):
        _warn_of_claims_only(records, findings)


def _check_sizes(records: Records, findings: Findings) -> None:
    before = len(findings.warnings)
    for role in ("loss", "ratio", "exposure", "manual"):
        if role in records.numbers and "period" in records.labels and len(findings.warnings) == before:
            warn_of_unit_change(records, role, records.labels["period"].codes, findings)
    for role in ("loss", "ratio"):
        if role in records.numbers and len(findings.warnings) == before and _has_odd_ratio(records, role):
            warn_of_odd_sizes(records, role, findings, CAP_CURE, True)
    if "exposure" in records.numbers and len(findings.warnings) == before:
        _warn_of_odd_exposure(records, findings)


def _has_odd_ratio(records: Records, role: str) -> bool:
    """A large group's losses are far above the others', but not for its exposure."""
    sizes = np.abs(records.numbers[role])
    if role == "ratio" or "exposure" not in records.numbers or not (high := far_above(sizes, True)).any():
        return role == "ratio" or "exposure" not in records.numbers
    exposure = records.numbers["exposure"]
    return bool(sizes[high].sum() / exposure[high].sum() > 10 * np.nansum(sizes[~high]) / np.nansum(exposure[~high]))


def _warn_of_odd_exposure(records: Records, findings: Findings) -> None:
    exposure, group = np.nan_to_num(records.numbers["exposure"]), records.labels_or_all("group").codes
    top = int(exposure.argmax())
    own = (
        np.delete(exposure, top)[np.delete(group, top) == group[top]] if exposure[top] > 0.1 * exposure.sum() else None
    )
    if own is None or len(records) < 10:
        return
    usual = own.max() if own.any() else np.delete(exposure, top).max()
    if exposure[top] > 100 * usual:
        findings.warn(
            "dominant-row",
            f"{records.rows.place(np.array([top]), 'exposure')}: {as_read(exposure[top])} is "
            f"{exposure[top] / usual:,.0f} times that of any comparable row, and {exposure[top] / exposure.sum():.0%} "
            "of the book's exposure, so this row sets the book's mean. Check its unit.",
        )


def _check_terms(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    start, end = records.of_dates("start", Period.first_ordinal), records.of_dates("end", Period.last_ordinal)
    if "cancelled" not in records.labels:
        warn_of_cancellations(records, start, end, spare, findings)
    if "exposure" in records.numbers and (is_part := (end - start < 300) & (end > start)).sum() >= 5:
        years = (end - start)[is_part] / 365
        if np.mean(np.abs(records.numbers["exposure"][is_part] - years) < 0.01) > 0.8:
            findings.refuse(
                "repeated-exposure",
                f"{quoted(records.rows.headers['exposure'])} is the length of the term. credrun already works that "
                "out from the dates, so it would count twice. Remove data.columns.exposure: with policy terms, that "
                "key is for a volume such as the number of vehicles.",
            )


def looks_like_exposure(column: FileColumn, losses: Array | None) -> str | None:
    """Why it does, if it does."""
    if not column.holds_amounts or column.values == ["1"] or (column.says(NOT_EXPOSURE) and not column.says("expo*")):
        return None
    values = column.numbers
    positive = values > 0
    if positive.mean() < 0.9 or (values < 0).any():
        return None
    if column.says(EXPOSURE_WORDS):
        return "by its header"
    if holds_days_on_cover(column):
        return "as it looks like the days on cover"
    if losses is not None and is_in_proportion(values[positive], np.nan_to_num(losses[positive])):
        return "as the losses are in proportion to it"
    is_share = values[positive].max() <= 1.01 and len(column.values) > 20 and np.mean(values > 0.995) > 0.15
    return "as it is the share of a year: often 1, and never more" if is_share else None


def _warn_of_unused_exposure(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    losses = records.numbers.get("loss")
    found = [(column, why) for column in spare if (why := looks_like_exposure(column, losses))]
    if found:
        column, why = min(found, key=lambda pair: (not pair[0].says("expo*"), pair[1] != "by its header"))
        findings.warn(
            "unused-exposure",
            f"No column is named as the exposure, so every row counts as 1. {quoted(column.header)} looks like one, "
            f"{why}. If it is, set data.columns.exposure: {column.header}.",
        )


def _cells(records: Records) -> Array:
    return joint_codes(np.zeros(len(records), dtype=int), *(labels.codes for labels in records.labels.values()))


def _check_summed_rows(records: Records, spare: list[FileColumn], measure: str, findings: Findings) -> None:
    cell, amounts = _cells(records), records.numbers[measure]
    counts = np.bincount(cell)
    rows = np.flatnonzero(cell == np.where(np.bincount(cell, amounts > 0) > 1, counts, 0).argmax())
    before = len(findings.warnings)
    warn_of_repeated_rows(records, measure, spare, findings)
    if len(findings.warnings) > before:
        return
    if (column := valuation_column(spare, cell)) and Histories(cell, np.arange(len(cell))).stay_alike(amounts):
        findings.warn(
            "running-totals",
            f"{records.rows.place(rows)}: these rows are one group and period at several values of "
            f"{quoted(column.header)}. They look like repeated valuations, and data.duplicates: sum adds them up, so "
            "losses count more than once. Pick one value with data.keep.",
        )
    elif "exposure" in records.numbers and (counts > 1).sum() >= 5 and (counts == 1).sum() >= 5:
        exposure, several = records.numbers["exposure"], counts[cell] > 1
        is_same = exposure == exposure[np.unique(cell, return_index=True)[1]][cell]
        if np.mean((is_same & (amounts != 0))[several]) > 0.95 and np.mean(amounts[~several] == 0) > 0.3:
            findings.warn(
                "repeated-exposure",
                f"{records.rows.place(rows, 'exposure')}: a policy has a row for each claim, each with its whole "
                "exposure, and data.duplicates: sum adds those up. The worst risks then pay too little. "
                f"{ONCE_CURE}",
            )


def _are_days(periods: Labels) -> bool:
    return FileColumn(CodedColumn("", periods.codes, pa.array(periods.names))).is_daily


def refuse_dates_as_periods(policies: Records) -> None:
    """Claims are matched to whole periods."""
    if _are_days(periods := policies.labels["period"]):
        raise InputError(
            f"{policies.rows.name}, column {quoted(policies.rows.headers['period'])}: these are single dates, such as "
            f"{listed(periods.names[:2])}, not periods. {_GIVE_TERMS}",
            "data.columns.period",
        )


def _check_periods(records: Records, measure: str, findings: Findings) -> bool:
    """Whether they are single dates. A term's first day will do, if it has exposure and often no loss."""
    periods, groups = records.labels["period"], records.labels_or_all("group")
    if len(periods.names) < 10 or len(records) > 0.5 * len(periods.names) * len(groups.names):
        return False
    if not _are_days(periods):
        return False
    has_exposure, has_zeros = "exposure" in records.numbers, np.mean(records.numbers[measure] == 0) > 0.2
    if not (has_exposure and has_zeros):
        findings.refuse_or_warn(
            "not-periods",
            f"{records.rows.name}, column {quoted(records.rows.headers['period'])}: these are {len(periods.names):,} "
            f"single dates, such as {listed(periods.names[:2])}, not periods. If each row is a claim, the time without "
            f"claims is missing, and the premium is the cost of a claim. {_GIVE_POLICIES} {_GIVE_TERMS}",
            not has_exposure and not has_zeros,
        )
    return True


def _warn_of_running_totals(records: Records, spare: list[FileColumn], findings: Findings) -> None:
    group = joint_codes(records.segment_codes(), records.labels_or_all("group").codes)
    histories, losses = Histories(group, records.labels["period"].codes), np.nan_to_num(records.numbers["loss"])
    changes = [one.header for one in spare if one.holds_amounts and histories.is_running_total(losses, one.numbers)]
    merged, sums = histories.by_day(losses)
    _, volumes = histories.by_day(records.numbers.get("exposure", np.ones(len(records))))
    moves = merged.moves(sums)
    keeps_pace = np.median(moves.ratios) < 1.15 * np.median(merged.moves(volumes).ratios)
    never_falls = moves.same + moves.grew >= 0.97 and moves.grew > 0.05 and (moves.same > 0.3 or not keeps_pace)
    if changes or never_falls:
        cure = (
            f"Name {quoted(changes[0])} in data.columns.loss, since it holds each period's own loss."
            if changes
            else "Give each period's own loss, not the total to date."
        )
        findings.refuse_or_warn(
            "running-totals",
            f"{records.rows.name}, column {quoted(records.rows.headers['loss'])}: a group's loss repeats or grows "
            f"from each period to the next, as a running total does, so earlier losses would count again. {cure}",
            bool(changes),
        )


def _warn_of_claims_only(records: Records, findings: Findings) -> None:
    """No row is without a claim, though most have only one or many periods are missing."""
    losses, groups = records.numbers["loss"], records.labels_or_all("group")
    is_of_policies = "exposure" not in records.numbers or np.nanmax(records.numbers["exposure"]) <= 1.01
    if len(groups.names) < 30 or np.mean(losses == 0) > 0.02 or not is_of_policies:
        return
    are_single_claims = (losses % 1 == 0).all() and np.mean(losses == 1) > 0.6
    holes = 0.0
    if "period" in records.labels:
        order = np.lexsort((records.labels["period"].codes, groups.codes))
        steps = np.diff(records.labels["period"].codes[order])[~starts_of_runs(groups.codes[order])[1:]]
        holes = float(np.mean(steps[steps > 0] > 1)) if np.count_nonzero(steps) >= 15 else 0.0
    if are_single_claims or holes > 0.15:
        findings.warn(
            "claims-only",
            f"{records.rows.name}: each of {counted(len(records), 'row')} has a claim"
            f"{', and groups skip periods' if holes > 0.15 else ''}. If the policies and periods with none are "
            f"missing, the premiums are far too high. {_GIVE_POLICIES}",
        )
