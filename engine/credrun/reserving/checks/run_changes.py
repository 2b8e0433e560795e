"""Signs that a loss run does not follow from the one before."""

from dataclasses import dataclass

import numpy as np

from credrun.errors import counted, quoted
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.data.claims import NIL
from credrun.text.rounding import as_read

# So many claims do not all behave alike by chance.
_MANY = 20


@dataclass(frozen=True)
class Standing:
    """Every claim at one run. One that the run leaves out keeps its amounts."""

    valued: str
    rows: Array
    # The claim of each of those rows.
    claims: Array
    is_listed: Array
    paid: Array
    case: Array


class RunChanges:
    """It is shown the runs in order, and gives each kind of finding once. `loss_date` has a code for each claim."""

    def __init__(self, records: Records, loss_date: Array, findings: Findings) -> None:
        self._records, self._loss_date, self._findings = records, loss_date, findings
        self._before: Standing | None = None
        self._now: Standing | None = None
        self._ever_listed, self._moved = np.zeros((2, len(loss_date)), dtype=bool)
        self._said: set[str] = set()

    def see(self, now: Standing) -> None:
        before = self._before = self._now
        self._now = now
        if before is not None:
            moved = (now.paid != before.paid) | (now.case != before.case)
            self._check_copy(before, now, moved)
            self._check_numbers(before, now)
            self._check_archived(before, now)
            self._check_paid_includes_case(before, now)
            self._moved = moved
        self._ever_listed |= now.is_listed

    def finish(self, are_picked: bool) -> None:
        """`are_picked` if keep or drop has already been found to pick claims by their state."""
        before, now = self._before, self._now
        assert now is not None
        paying = now.is_listed & (now.paid > 0)
        alike = paying & (np.abs(now.case - now.paid) < NIL)
        if alike.sum() >= max(5, 0.1 * paying.sum()) and np.mean(now.case[paying] > now.paid[paying] - NIL) > 0.98:
            self._say(
                "wrong-measure",
                now,
                alike,
                "have a case reserve equal to their paid, and hardly any has less. The case reserve seems to include "
                "the paid, which then counts twice. Name that column in data.columns.incurred.",
                is_sure="outstanding" in self._records.numbers and alike.sum() >= _MANY,
            )
        if before is None or are_picked or (now.case > NIL).any():
            return
        if (was_open := int(np.count_nonzero(before.case > NIL))) >= _MANY and (
            now.is_listed & ~before.is_listed
        ).any():
            self._say(
                "wrong-measure",
                now,
                now.is_listed,
                f"are listed and none is open, against {was_open:,} open at {before.valued}. If the file has only the "
                "claims that have closed, the reserve is far too low: export the open ones too. Otherwise check this "
                "run's paid and case reserves.",
            )

    def _check_copy(self, before: Standing, now: Standing, moved: Array) -> None:
        if not moved.any() and (count := int(self._moved.sum())) >= _MANY:
            self._say(
                "repeated-rows",
                now,
                now.is_listed,
                f"stand exactly as at {before.valued}, though {count:,} moved in the period before. This run seems to "
                "be a copy of that one. Export it again, or leave it out.",
                is_sure=count >= 5 * _MANY,
            )

    def _check_numbers(self, before: Standing, now: Standing) -> None:
        """A renumbered claim leaves, and a new one comes with its loss date and its paid."""
        gone = before.is_listed & ~now.is_listed & (before.paid > 0)
        new = now.is_listed & ~self._ever_listed & (now.paid > 0)
        fewer = min(gone.sum(), new.sum())
        new[new] = np.isin(self._loss_date[new], self._loss_date[gone])
        if new.sum() < _MANY / 2:
            return
        old_keys, new_keys = (self._loss_date[own] + 1j * now.paid[own] for own in (gone, new))
        twins = np.intersect1d(old_keys, new_keys)
        # Fixed benefits match by chance, but then few amounts are distinct.
        if (distinct := len(np.unique(twins.imag))) >= max(_MANY / 2, 0.2 * fewer):
            new[new] = np.isin(new_keys, twins)
            self._say(
                "repeated-claims",
                now,
                new,
                f"are new, but have the loss date and the paid of claims last listed at {before.valued}. They seem to "
                "have been renumbered, and so count twice. Give each claim one number in all the runs.",
                is_sure=distinct >= 2 * _MANY,
            )

    def _check_archived(self, before: Standing, now: Standing) -> None:
        """A full recovery also takes paid to 0, but seldom on many claims that had long been still."""
        wiped = (before.paid > 0) & (now.paid == 0) & (np.abs(before.case) < NIL)
        still = wiped & ~self._moved
        if still.sum() >= max(_MANY / 2, 0.5 * wiped.sum()) and before.paid[still].sum() > 0.02 * before.paid.sum():
            self._say(
                "not-cumulative",
                now,
                wiped,
                f"show 0 paid, though they had paid {as_read(float(before.paid[wiped].sum()))} by {before.valued}. "
                "That is read as a recovery. If they were archived, remove those rows: they then keep their amounts.",
            )

    def _check_paid_includes_case(self, before: Standing, now: Standing) -> None:
        """Many open claims have paid less than their case reserve. None has incurred less."""
        was_open, is_open = (one.is_listed & (one.case > NIL) for one in (before, now))
        if min(was_open.sum(), is_open.sum()) < _MANY or (now.paid < now.case - NIL)[is_open].any():
            return
        share = np.mean((before.paid < before.case - NIL)[was_open])
        if share >= 0.25 and share * is_open.sum() >= _MANY / 2:
            self._say(
                "wrong-measure",
                now,
                is_open,
                f"are open and none has paid less than its case reserve, against {share:.0%} at {before.valued}. From "
                f"this run on, {quoted(self._records.rows.headers['amount'])} seems to hold the incurred. Export the "
                "paid alone.",
            )

    def _say(self, code: str, run: Standing, claims: Array, text: str, is_sure: bool = False) -> None:
        if code not in self._said:
            self._said.add(code)
            place = self._records.rows.place(run.rows[claims[run.claims]])
            count = counted(int(claims.sum()), "claim")
            self._findings.refuse_or_warn(code, f"{place}: at {run.valued}, {count} {text}", bool(is_sure))
