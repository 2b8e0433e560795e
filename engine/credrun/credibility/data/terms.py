"""Policy terms: the days that each covers."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from credrun.credibility.data.cancellations import cancellation_days
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.data.policy_keys import FACTOR
from credrun.errors import InputError, counted, quoted
from credrun.files.periods import NO_END, Period, parse_one
from credrun.files.records import BY, Records
from credrun.files.spare import SpareColumns
from credrun.findings import Findings
from credrun.numerics.arrays import Array

_NEVER = NO_END.first_ordinal()
# A day's ordinal fits in this many bits.
_DAY_BITS = 22
_CLEAR_MAJORITY = 0.9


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
        if (self._volume < 0).any():
            return np.where(self.in_force(self.policy, policy, day) <= self.no_cover, -1, found)
        return found

    def in_force(self, owners: Array, owner: Array, day: Array) -> Array:
        """For each claim, the net volume on its day of the terms of its `owner`. `owners` has a code for each term."""
        starts = (owners.astype(np.int64) << _DAY_BITS) + self.start
        moments = np.append(starts, starts + (self.stop - self.start))
        order = np.argsort(moments, kind="stable")
        volume = np.append(0.0, np.cumsum(np.append(self._volume, -self._volume)[order]))
        return np.asarray(volume[np.searchsorted(moments[order], (owner.astype(np.int64) << _DAY_BITS) + day, "right")])

    @property
    def no_cover(self) -> float:
        """What rounding may leave of a volume that nets to 0."""
        return 1e-10 * float(self._volume.max())

    @cached_property
    def _volume(self) -> Array:
        volume = self.records.numbers.get("exposure")
        return np.broadcast_to(1.0, len(self.rows)) if volume is None else np.nan_to_num(volume[self.rows])


def rating_codes(records: Records) -> dict[str, Array]:
    """By header, a code for each row in each column that sets its rate apart: `by` and the factors."""
    codes = {role: labels.codes for role, labels in records.labels.items() if role.startswith((BY, FACTOR))}
    codes |= {
        role: np.unique(values, return_inverse=True)[1]
        for role, values in records.numbers.items()
        if role.startswith(FACTOR)
    }
    return {records.rows.headers.get(role, role): own for role, own in codes.items()}


def day_of(text: str, keys: ExperienceData, name: str) -> Period:
    period = parse_one(text, keys.date_order, name)
    if not period.months:
        raise InputError(f"{quoted(text)} is not a date. Write it like 2024-12-31.", name)
    return period


def terms_of(
    records: Records, spare: SpareColumns, keys: ExperienceData, last_claim: int | None, findings: Findings
) -> Terms:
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
    if keys.cancelled_where:
        cut, rows = cancellation_days(records, spare, keys, start)
    policy, start, end = policy[rows], start[rows], end[rows]
    is_covered = _is_end_covered(records, keys, policy, start, end, findings)
    if "cancelled" in records.labels and not keys.cancelled_where:
        end = np.minimum(end, np.maximum(records.of_dates("cancelled", Period.last_ordinal)[rows], start - is_covered))
    stop = end + np.int32(is_covered)
    if (backwards := stop < start).any():
        raise InputError(
            f"{records.rows.place(rows[backwards], 'end')}: the term ends before it starts. Mend the dates, and check "
            "data.date_order."
        )
    since = int(start.min()) if keys.since is None else day_of(keys.since, keys, "data.since").first_ordinal()
    terms = Terms(records, rows, policy, start, stop, since, _as_of(keys, start, stop, last_claim))
    if keys.cancelled_where:
        return _cut_short(terms, cut[rows] + (is_covered and "cancelled" in records.labels), keys, findings)
    return _without_overlaps(terms, keys, findings)


def _cut_short(terms: Terms, cut: Array, keys: ExperienceData, findings: Findings) -> Terms:
    """`cut` is the first day without cover. A transaction first replaces the rows before it, and then ends."""
    is_marked, cut = cut < _NEVER, np.maximum(cut, terms.start)
    findings.note(f"Read {counted(int(is_marked.sum()), 'row')} as cancelled, as data.cancelled_where asks.")
    if keys.overlaps != "replace":
        return _without_overlaps(replace(terms, stop=np.minimum(terms.stop, cut)), keys, findings)
    stop = np.where(is_marked, np.maximum(terms.stop, terms.start + 1), terms.stop)
    terms = _without_overlaps(replace(terms, stop=stop), keys, findings)
    if (undone := is_marked & (terms.stop < stop)).any():
        findings.note(
            f"Cover resumes after {counted(int(undone.sum()), 'cancellation')}, since another row follows within the "
            f"term: {terms.records.rows.place(terms.rows[undone])}."
        )
    return replace(terms, stop=np.minimum(terms.stop, cut))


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
        findings.note(f"Ended {counted(len(overlap), 'term')} where the policy's next begins, as data.overlaps asks.")
        _warn_of_lost_risks(terms, earlier, later, findings)
        return replace(terms, stop=stops)
    days = np.minimum(terms.stop[earlier], np.minimum(terms.stop[later], terms.as_of + 1)) - terms.start[later]
    findings.warn(
        "overlapping-terms",
        f"{records.rows.place(terms.rows[np.append(earlier[:4], later[:4])])}: {counted(len(overlap), 'term')} "
        f"{'overlaps' if len(overlap) == 1 else 'overlap'} the next term of the same policy, such as those of "
        f"{quoted(records.labels['group'].at(terms.rows[earlier[0]]))}, so {np.maximum(days, 0).sum() / 365.25:,.1f} "
        "years of exposure count twice. If the later row is a mid-term change, set data.overlaps: replace. If the "
        "rows are separate risks, set it to add.",
    )
    return terms


def _warn_of_lost_risks(terms: Terms, earlier: Array, later: Array, findings: Findings) -> None:
    """A row that is replaced from its first day earns nothing, which matters if it is rated otherwise."""
    is_whole = terms.start[earlier] == terms.start[later]
    lost, kept = terms.rows[earlier[is_whole]], terms.rows[later[is_whole]]
    for header, codes in rating_codes(terms.records).items() if len(lost) else ():
        if len(rows := lost[codes[lost] != codes[kept]]) > max(3, 0.02 * len(terms.rows)):
            findings.warn(
                "overlapping-terms",
                f"{terms.records.rows.place(rows)}: {len(rows):,} terms start on the same day as the policy's next, "
                f"and differ from it in {quoted(header)}. data.overlaps: replace gives all their exposure and claims "
                "to the last. If they are separate risks, set it to add. If they are changes, name the day on which "
                "each takes effect in data.columns.start.",
            )
            return
