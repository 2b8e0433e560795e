"""Policy terms as earned exposure by year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from credrun.credibility.data.policy_keys import FACTOR
from credrun.credibility.data.terms import Terms
from credrun.errors import InputError, counted
from credrun.files.periods import NO_END
from credrun.files.records import Records
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes, renumbered, starts_of_runs, sums_in_any_order

_DATES = {"start", "end", "cancelled"}


@dataclass(frozen=True)
class EarnedYears:
    """A record for each policy and year."""

    records: Records
    # For each term: its first year, and the place in `cell` of its part in that year.
    first_year: Array
    first_part: Array
    # The record of each term's part in each year.
    cell: Array

    def record_of(self, term: Array, year: Array) -> Array:
        found: Array = self.cell[self.first_part[term] + year - self.first_year[term]]
        return found

    def terms_by_year(self, terms: Terms) -> Terms:
        """With years in place of days, for claims that have only their year."""
        years = np.diff(self.first_part, append=len(self.cell))
        # The terms that earn nothing must stay in order too.
        start = np.where(years > 0, self.first_year, years_of(np.clip(terms.start, terms.since, terms.as_of)))
        return replace(terms, start=start.astype(np.int32), stop=(start + years).astype(np.int32))


def years_of(days: Array) -> Array:
    first = int(days.min(initial=NO_END.first_ordinal()))
    span = np.arange(first, days.max(initial=first) + 1) - date(1970, 1, 1).toordinal()
    years: Array = (span.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int16) + 1970)[days - first]
    return years


def earned_years(terms: Terms, whole_in: str | None, findings: Findings, factors: Sequence[Array] = ()) -> EarnedYears:
    """Exposure is the days covered over the days in the year, times any `exposure`.

    A term with its own loss cannot be split, so it is `whole_in` the year of its "start" or of its "end".
    `factors` have a code for each row of the file, and terms that differ in one are kept apart.
    """
    records = terms.records
    start, stop = np.maximum(terms.start, terms.since), np.minimum(terms.stop, terms.as_of + 1)
    is_earning = stop > start
    _set_aside(terms, is_earning, findings)
    start, stop = np.where(is_earning, start, start[is_earning][0]), np.where(is_earning, stop, stop[is_earning][0])
    first_year, last_year = years_of(start), years_of(stop - 1)
    parts = np.where(is_earning, last_year - first_year + 1, 0)
    first_part = (np.cumsum(parts) - parts).astype(np.int32)
    term = np.repeat(np.arange(len(parts), dtype=np.int32), parts)
    earliest, latest = int(first_year.min()), int(last_year.max())
    year = (first_year[term] - earliest + (np.arange(len(term), dtype=np.int32) - first_part[term])).astype(np.int16)
    new_years = np.array([date(one, 1, 1).toordinal() for one in range(earliest, latest + 2)], np.int32)
    days = np.minimum(stop[term], new_years[1:][year]) - np.maximum(start[term], new_years[year])
    earned, row = days / np.diff(new_years)[year], terms.rows[term]
    if "exposure" in records.numbers:
        earned *= records.numbers["exposure"][row]
    if whole_in is not None:
        year = ((first_year if whole_in == "start" else last_year) - earliest)[term]

    owner = (
        joint_codes(records.segment_codes()[row], terms.policy[term])
        if records.labels.keys() - _DATES - {"group"}
        else terms.policy[term]
    )
    if factors:
        owner = joint_codes(owner, joint_codes(*factors)[row])
    cell = renumbered(owner.astype(np.int64) * (latest - earliest + 1) + year)
    del owner, days, start, stop
    count = int(cell.max()) + 1
    # The latest term speaks for its year, where a label changes in mid-year.
    speaker = np.zeros(count, dtype=np.int32)
    speaker[cell] = np.arange(len(cell), dtype=np.int32)
    # The terms are in a fixed order, whatever that of the file.
    numbers: dict[str, Array] = {"exposure": np.bincount(cell, earned, count)}
    if "manual" in records.numbers:
        numbers["manual"] = (
            sums_in_any_order(cell, earned * records.numbers["manual"][row], count) / numbers["exposure"]
        )
    for role in ("loss", "count"):
        if role in records.numbers:
            numbers[role] = sums_in_any_order(
                cell, np.where(starts_of_runs(term), records.numbers[role][row], 0), count
            )
    if factors:
        numbers |= {role: own[row[speaker]] for role, own in records.numbers.items() if role.startswith(FACTOR)}
        numbers["began"] = np.maximum(terms.start[term[speaker]], new_years[year[speaker]])
    labels = {role: own.take(row[speaker]) for role, own in records.labels.items() if role not in _DATES}
    labels["period"] = Labels(np.arange(latest - earliest + 1), [str(one) for one in range(earliest, latest + 1)]).take(
        year[speaker]
    )
    headers = records.rows.headers | {"period": records.rows.headers["start"]}
    # The terms were reconciled as they stood, so their years are not tallied again.
    rows = replace(records.rows.take(row[speaker]), headers=headers, key="", tallied=())
    return EarnedYears(Records(rows, labels, numbers), first_year, first_part, cell)


def _set_aside(terms: Terms, is_earning: Array, findings: Findings) -> None:
    records = terms.records
    if not is_earning.any():
        raise InputError(
            f"{records.rows.name}: no term covers a day up to {date.fromordinal(terms.as_of)}.", "data.as_of"
        )
    why = np.zeros(len(records), dtype=np.int8)
    why[terms.rows] = np.select([is_earning, terms.stop <= terms.start, terms.start > terms.as_of], [0, 1, 2], 3)
    for number, reason in enumerate(("no day of cover", "not begun by as_of", "ended before `since`"), 1):
        if (rows := why == number).any():
            records.set_aside(rows, reason, findings)
            findings.note(f"Set aside {counted(int(rows.sum()), 'term')}: {reason}.")
    if (loss := records.numbers.get("loss")) is not None:
        records.rows.refuse(
            (why == 1) & (np.abs(loss) > 0), "loss", loss, "a loss with no day of cover. Mend the dates."
        )
