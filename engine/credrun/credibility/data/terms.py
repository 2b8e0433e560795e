"""Policy terms as earned exposure by year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.policy_keys import FACTOR
from credrun.errors import InputError, counted, quoted
from credrun.files.periods import NO_END, Period, parse_one
from credrun.files.records import Records
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes, renumbered, starts_of_runs, sums_in_any_order

_NEVER = NO_END.first_ordinal()
# A day's ordinal fits in this many bits.
_DAY_BITS = 22
_CLEAR_MAJORITY = 0.9
_DATES = {"start", "end", "cancelled"}


@dataclass(frozen=True)
class Terms:
    """In order of policy and start. Each covers the days from `start` up to, but not including, `stop`."""

    records: Records
    rows: Array
    policy: Array
    start: Array
    stop: Array
    # The first and the last day that count.
    since: int
    as_of: int

    def covering(self, policy: Array, day: Array) -> Array:
        """For each claim, the latest term of its policy to have begun that covers its day; -1 if none does."""
        starts = (self.policy.astype(np.int64) << _DAY_BITS) + self.start
        wanted = (policy.astype(np.int64) << _DAY_BITS) + day
        order = np.argsort(wanted)
        term = np.empty(len(day), dtype=np.intp)
        term[order] = np.searchsorted(starts, wanted[order], "right") - 1
        covers = self._volume > 0
        found, pending = np.full(len(day), -1), np.arange(len(day))
        while len(pending := pending[(term[pending] >= 0) & (self.policy[term[pending]] == policy[pending])]):
            hit = (self.stop[term[pending]] > day[pending]) & covers[term[pending]]
            found[pending[hit]] = term[pending[hit]]
            pending = pending[~hit]
            term[pending] -= 1
        return np.where(self._is_reversed(starts, wanted), -1, found) if (self._volume < 0).any() else found

    def _is_reversed(self, starts: Array, wanted: Array) -> Array:
        """Whether the policy's rows net to no cover on the day. Both arguments hold a policy and a day."""
        moments = np.append(starts, starts + (self.stop - self.start))
        order = np.argsort(moments, kind="stable")
        in_force = np.append(0.0, np.cumsum(np.append(self._volume, -self._volume)[order]))
        is_nil: Array = in_force[np.searchsorted(moments[order], wanted, "right")] <= 1e-10 * self._volume.max()
        return is_nil

    @cached_property
    def _volume(self) -> Array:
        volume = self.records.numbers.get("exposure")
        return np.broadcast_to(1.0, len(self.rows)) if volume is None else volume[self.rows]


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


def day_of(text: str, keys: ExperienceData, name: str) -> Period:
    period = parse_one(text, keys.date_order, name)
    if not period.months:
        raise InputError(f"{quoted(text)} is not a date. Write it like 2024-12-31.", name)
    return period


def terms_of(records: Records, keys: ExperienceData, last_claim: int | None, findings: Findings) -> Terms:
    for role in ("start", "end"):
        if not min(records.periods[role].values()).months:
            raise InputError(f"{records.rows.place(np.array([0]), role)}: this is no date. Write it like 2024-03-31.")
    if "exposure" in records.numbers:
        volume = records.numbers["exposure"]
        records.rows.refuse(np.isnan(volume), "exposure", volume, "the value is missing. Fill it in, or use data.drop.")
    start, end = records.of_dates("start", Period.first_ordinal), records.of_dates("end", Period.last_ordinal)
    policy = records.labels_or_all("group").codes
    # Terms that start on one day stay in the order of the file, in which a change follows what it changes.
    rows = np.argsort((policy.astype(np.int64) << _DAY_BITS) + start, kind="stable")
    policy, start, end = policy[rows], start[rows], end[rows]
    is_covered = _is_end_covered(records, keys, policy, start, end, findings)
    if "cancelled" in records.labels:
        end = np.minimum(end, np.maximum(records.of_dates("cancelled", Period.last_ordinal)[rows], start - is_covered))
    stop = end + np.int32(is_covered)
    if (backwards := stop < start).any():
        raise InputError(
            f"{records.rows.place(rows[backwards], 'end')}: the term ends before it starts. Mend the dates, and check "
            "data.date_order."
        )
    since = int(start.min()) if keys.since is None else day_of(keys.since, keys, "data.since").first_ordinal()
    terms = Terms(records, rows, policy, start, stop, since, _as_of(keys, start, stop, last_claim))
    return _without_overlaps(terms, keys, findings)


def _is_end_covered(
    records: Records, keys: ExperienceData, policy: Array, start: Array, end: Array, findings: Findings
) -> bool:
    """A renewal starts the day after a covered end, and on the very day of one that is not."""
    if keys.end_covered is not None:
        return keys.end_covered
    if not min(records.periods["end"].values()).day:
        return True
    gaps = (start[1:] - end[:-1])[policy[1:] == policy[:-1]]
    for source, spare_days in (("the dates on which policies renew", gaps), ("the terms that last a year", None)):
        if spare_days is None:
            spare_days = _anniversaries(start) - end
        yes, no = np.count_nonzero(spare_days == 1), np.count_nonzero(spare_days == 0)
        if max(yes, no) >= _CLEAR_MAJORITY * (yes + no) > 0:
            verdict = "the last day of cover" if yes > no else "the first day without cover"
            findings.note(f"{quoted(records.rows.headers['end'])} is read as {verdict}, to judge by {source}.")
            return bool(yes > no)
    if (end >= _NEVER).all():
        return True
    raise InputError(
        f"the terms do not show whether {quoted(records.rows.headers['end'])} is the last day of cover or the day "
        "after it. Write true if a year's policy is shown as 1 January to 31 December, and false if as 1 January to "
        "1 January.",
        "data.end_covered",
    )


def _anniversaries(days: Array) -> Array:
    distinct, which = np.unique(days, return_inverse=True)
    dates = map(date.fromordinal, distinct.tolist())
    later: Array = np.array([date(day.year + 1, day.month, 1).toordinal() + day.day - 1 for day in dates])[which]
    return later


def _as_of(keys: ExperienceData, start: Array, stop: Array, last_claim: int | None) -> int:
    if keys.as_of is not None:
        return day_of(keys.as_of, keys, "data.as_of").last_ordinal()
    last_event = max(int(start.max()), last_claim or 0)
    if (stop.max() > last_event + 31 and np.mean(stop > last_event + 31) > 0.01) or stop.max() >= _NEVER:
        raise InputError(
            f"is required, since terms run on after the last date in the data, {date.fromordinal(last_event)}, and "
            "cover that is still to come has had no claims. Give the date that the claims run to.",
            "data.as_of",
        )
    return int(stop.max()) - 1


def _without_overlaps(terms: Terms, keys: ExperienceData, findings: Findings) -> Terms:
    """A row with a negative exposure reverses cover on purpose, so its policy's rows may overlap."""
    records = terms.records
    live = np.flatnonzero(terms.stop > terms.start)
    if "exposure" in records.numbers:
        reverses = np.bincount(terms.policy, records.numbers["exposure"][terms.rows] < 0) > 0
        live = live[~reverses[terms.policy[live]]]
    policy, start, stop = terms.policy[live], terms.start[live], terms.stop[live]
    overlap = np.flatnonzero((policy[1:] == policy[:-1]) & (start[1:] < stop[:-1]))
    if not len(overlap) or keys.overlaps == "add" or "group" not in records.labels:
        return terms
    earlier, later = live[overlap], live[overlap + 1]
    if keys.overlaps == "replace":
        stops = terms.stop.copy()
        stops[earlier] = terms.start[later]
        findings.note(f"{counted(len(overlap), 'term')} now end where the policy's next begins, as data.overlaps asks.")
        return replace(terms, stop=stops)
    days = np.minimum(terms.stop[earlier], np.minimum(terms.stop[later], terms.as_of + 1)) - terms.start[later]
    findings.warn(
        "overlapping-terms",
        f"{records.rows.place(terms.rows[np.append(earlier[:4], later[:4])])}: {counted(len(overlap), 'term')} "
        "overlap the next term of the same policy, such as those of "
        f"{quoted(records.labels['group'].at(terms.rows[earlier[0]]))}, so {np.maximum(days, 0).sum() / 365.25:,.1f} "
        "years of exposure count twice. If the later row is a mid-term change, set data.overlaps: replace. If the "
        "rows are separate risks, set it to add.",
    )
    return terms


def years_of(days: Array) -> Array:
    first = int(days.min(initial=_NEVER))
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
