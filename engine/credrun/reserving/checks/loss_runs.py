"""What happens to claims from one loss run to the next."""

import numpy as np

from credrun.errors import counted, listed
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.checks.partial_paid import warn_of_dormant_reserves
from credrun.reserving.checks.run_changes import RunChanges, Standing
from credrun.reserving.data.claims import NIL
from credrun.reserving.data.row_dates import month_label
from credrun.text.rounding import as_read


class LossRunChecks:
    """It is shown the runs in order. `latest` is each claim's last row."""

    def __init__(self, records: Records, latest: Array, findings: Findings) -> None:
        self._records, self._latest, self._findings = records, latest, findings
        self._listed, self._closed, self._reopened, self._absent = np.zeros((4, len(latest)), dtype=bool)
        self._paid, self._case = np.zeros((2, len(latest)))
        # The month of the latest run, and of the one at which each claim's amounts last changed.
        self._end, self._moved = 0, np.zeros(len(latest), dtype=np.int32)
        self._drops_claims = False
        # Over all runs: the claims that had paid something and were listed again, and those whose paid then fell.
        self._followed = self._fell = 0
        self._totals: dict[str, float] = {}
        self._changes = RunChanges(records, records.labels["origin"].codes[latest], findings)

    def see(self, end: int, rows: Array, claims: Array, balances: dict[str, Array]) -> None:
        paid, valued, self._end = balances["amount"], month_label(end), end
        if "incurred" in self._records.numbers:
            self._moved[(paid != self._paid) | (balances["incurred"] - paid != self._case)] = end
        self._absent = self._listed.copy()
        self._absent[claims] = False
        self._drops_claims |= bool(self._absent.sum() > 0.05 * self._listed.sum())
        followed = (self._paid > 0) & ~self._absent
        self._followed += int(followed.sum())
        self._fell += int(np.count_nonzero(followed & (paid < 0.9 * self._paid)))
        if followed.sum() >= 5:
            self._totals[valued] = float(paid[followed].sum() / self._paid[followed].sum())
        self._listed[claims] = True
        self._paid = paid.copy()
        if "incurred" in balances:
            self._case = balances["incurred"] - paid
            is_open = np.abs(self._case) > NIL
            self._reopened |= self._closed & is_open
            self._closed = self._listed & ~is_open & (paid != 0)
        self._changes.see(Standing(valued, rows, claims, self._listed & ~self._absent, self._paid, self._case))

    def finish(self, begins_late: bool, are_picked: bool) -> None:
        self._changes.finish(are_picked)
        findings, records = self._findings, self._records
        if "incurred" in records.numbers:
            case = np.where(self._absent, 0.0, self._case)
            warn_of_dormant_reserves(records, self._latest, case, self._end - self._moved, findings.warn)
        if self._reopened.any():
            findings.note(
                f"{counted(int(self._reopened.sum()), 'claim')} reopened, such as {self._named(self._reopened, 1)}."
            )
        if (stranded := self._absent & (np.abs(self._case) > NIL)).any():
            findings.warn(
                "dropped-claims",
                f"{records.rows.place(self._latest[stranded])}: {counted(int(stranded.sum()), 'claim')} were open when "
                f"last listed, and later runs leave them out ({self._named(stranded, 3)}). They keep their amounts, "
                f"with {as_read(float(self._case[stranded].sum()))} of case reserves, and their last payments may be "
                "missing. Export closed claims too, at least in the run after they close.",
            )
        elif self._absent.any():
            findings.note(
                f"Later loss runs leave out {counted(int(self._absent.sum()), 'claim')}. Each keeps its last amounts."
            )
        if self._drops_claims and begins_late:
            findings.warn(
                "late-start",
                f"{records.rows.name}: the runs leave out closed claims, and begin years after the first loss. Claims "
                "that had closed by then are in none of them, so the older origins' factors are too high. Export the "
                "first run with its closed claims, or leave the older origins out with data.drop.",
            )
        if jumps := [valued for valued, ratio in self._totals.items() if not 1 / 50 < ratio < 200]:
            findings.warn(
                "units",
                f"{records.rows.name}: the same claims' amounts change about a thousandfold at {listed(jumps)}. Bring "
                "the runs to one unit.",
            )
        elif self._followed >= 20 and self._fell > 0.4 * self._followed:
            findings.warn(
                "not-cumulative",
                f"{records.rows.name}: a claim's amount falls from one run to the next "
                f"{self._fell / self._followed:.0%} of the time, so it is hardly an amount to date. For each period's "
                "own payments, set data.layout: transactions.",
            )

    def _named(self, claims: Array, most: int) -> str:
        numbers = self._records.identifiers["claim"]
        return ", ".join(numbers.at(row) for row in np.sort(self._latest[claims])[:most].tolist())
