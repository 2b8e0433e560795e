"""Columns of a policy file that bear on the exposure of its terms, and that the spec does not name."""

import numpy as np

from credrun.credibility.checks.proportion import is_in_proportion
from credrun.credibility.checks.words import says
from credrun.errors import quoted
from credrun.files.file_column import FileColumn
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.spare import SpareColumns, sample_of_groups
from credrun.findings import Findings
from credrun.numerics.arrays import Array

_VOLUMES = (
    "exposure* expo expos volume payroll turnover vehicles units employees headcount lives "
    "fahrzeuge véhicules vehicules vehículos vehiculos veicoli veículos veiculos voertuigen lohnsumme loonsom"
)
# A price follows the losses too, and nearly every policy file has one.
_NO_VOLUMES = (
    "prem* prime prima praemie prämie pramie beitrag gwp gep tariff manual rate price tax commission age id code class "
    "type band"
)
_CANCELLATIONS = "cancel* lapse* termin* storn* baja anul* annul* resil* résil* kündig* kundig* kuendig* opzeg* ceased"
_OTHER_EVENTS = (
    "claim* loss accident schaden* sinistr* siniestro* endors* mta change* modif* updat* amend* pay* paid due issue* "
    "sign* book* audit* inspect* survey* birth* dob licen*"
)
_DAYS = r"\b(days|jours|dias|giorni|gg)\b|tage\b|dag(en|ar|er|e)\b"
_ON_COVER = (
    r"cover|risk|risque|force|insured|earned|versicher|couver|garanti|assur|cobert|vigen|copert|dekking|verzeker"
)
# In days: a year, a month and a day.
_UNITS_OF_TIME = (365.0, 30.4, 1.0)


def warn_of_cancellations(
    terms: Records, start: Array, end: Array, spare: list[FileColumn], findings: Findings
) -> None:
    for column in spare:
        if column.says(_OTHER_EVENTS) and not column.says(_CANCELLATIONS):
            continue
        if (days := column.days) is None or not (early := (days > 0) & (days < end - 1)).any():
            continue
        if column.says(_CANCELLATIONS) or _ends_policies(terms, start, days, early):
            findings.warn(
                "unused-cancellation",
                f"{terms.rows.place(early)}: the date in {quoted(column.header)} falls within the term, but the whole "
                "term is counted as exposure. If cover ended on that date, the premiums are too low: name the column "
                "in data.columns.cancelled.",
            )


def _ends_policies(terms: Records, start: Array, days: Array, early: Array) -> bool:
    """A minority of policies have such a date, and it falls in their last term."""
    policy = terms.labels["group"].codes if "group" in terms.labels else np.arange(len(terms))
    if policy.max() < 20:
        policy = np.arange(len(terms))
    last_start = np.zeros(policy.max() + 1, dtype=start.dtype)
    np.maximum.at(last_start, policy, start)
    is_minority = 5 <= len(np.unique(policy[early])) < 0.6 * len(last_start)
    return bool(is_minority and np.mean(days[early] > last_start[policy[early]]) >= 0.9)


def holds_days_on_cover(column: FileColumn) -> bool:
    """Whole days, never more than a year's: often a full year, or under a header that says so."""
    if not column.holds_amounts or len(column.values) < 3:
        return False
    days = column.numbers
    if not 31 <= np.nanmax(days) <= 366 or np.nanmin(days) < 0 or (days % 1 > 0).any() or np.mean(days > 0) < 0.9:
        return False
    is_named = says(column.header, _DAYS)
    return bool(np.mean(days >= 365) > (0.1 if is_named else 0.3)) or (is_named and says(column.header, _ON_COVER))


def names_a_volume(column: FileColumn, days: Array) -> bool:
    """`days` are the lengths of the terms."""
    return column.says(_VOLUMES) and _may_be_volume(column, days)


def _may_be_volume(column: FileColumn, days: Array) -> bool:
    if column.says(_NO_VOLUMES) or not column.holds_amounts or len(column.values) < 2:
        return False
    values = column.numbers
    if np.mean(values > 0) < 0.9:
        return False
    return not any(_is_time_on_cover(values, days / unit, 2 / unit + 0.5 * (unit < 365)) for unit in _UNITS_OF_TIME)


def _is_time_on_cover(values: Array, lengths: Array, rounding: float) -> bool:
    """Often the term's whole length, and never more. The exposure has that already."""
    over = values - lengths
    slack = 0.02 * lengths + rounding
    return bool(np.mean(over <= slack) >= 0.98 and np.mean(np.abs(over) <= slack) >= 0.25)


def warn_of_unused_volume(
    terms: Records, spare: SpareColumns, losses: Array, years: Array | None, findings: Findings
) -> None:
    """`losses` are amounts or counts for each row, and `years` the time that they arose in; by default, the term."""
    if "exposure" in terms.numbers:
        return
    days = terms.of_dates("end", Period.last_ordinal) - terms.of_dates("start", Period.first_ordinal) + 1
    groups = terms.labels_or_all("group")
    # A policy's terms share its luck, so it is one observation. Classes of many policies are judged by their terms.
    policy = groups.codes if len(groups.names) > 20 else np.arange(len(terms))
    time = np.bincount(policy, days / 365 if years is None else years)
    rate = np.bincount(policy, np.nan_to_num(losses)) / np.maximum(time, 0.25)
    sample = sample_of_groups(policy)
    own, firsts = np.unique(policy[sample], return_index=True)
    own, firsts = own[time[own] > 0], firsts[time[own] > 0]
    days = days[sample]
    found: list[tuple[str, str]] = []
    for column in spare.of_rows(sample):
        if names_a_volume(column, days):
            found.insert(0, (column.header, "by its header"))
        elif _may_be_volume(column, days) and _explains(column.numbers[firsts], rate[own]):
            found.append((column.header, "as the claims are in proportion to it"))
    for header, why in found[:1]:
        findings.warn(
            "unused-exposure",
            "No column is named as the exposure, so each policy counts as 1 for a year of cover, whatever its size. "
            f"{quoted(header)} looks like a volume, {why}. If it is, set data.columns.exposure: {header}.",
        )


def warn_of_volume_by_claims(
    terms: Records, spare: SpareColumns, earned: Records, record: Array, findings: Findings
) -> None:
    """`record` has each claim's place among the `earned` years, each of which bears the line of one of its terms."""
    if "start" in terms.labels and "exposure" not in terms.numbers:
        row = np.searchsorted(terms.rows.lines, earned.rows.lines)
        years = np.bincount(row, earned.numbers["exposure"], len(terms))
        warn_of_unused_volume(terms, spare, np.bincount(row[record], minlength=len(terms)), years, findings)


def _explains(values: Array, rates: Array) -> bool:
    """A rating factor may go with the claims too, but seldom over a threefold range."""
    if not (known := values > 0).any():
        return False
    low, high = np.quantile(values[known], [0.05, 0.95])
    return bool(high >= 3 * low) and is_in_proportion(values[known], rates[known])
