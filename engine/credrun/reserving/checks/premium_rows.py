"""Premiums that are running totals, or that are given twice."""

import numpy as np

from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.checks.ladder import Ladder
from credrun.reserving.data.triangle import Triangle
from credrun.text.rounding import as_read

_OWN = "Give each period's own premium."


def check_premium_rows(table: Records, origin: Array, within: Array, origins: list[str], findings: Findings) -> None:
    """`origin` is each row's, and `within` the month of that origin in which its period starts."""
    if not len(table):
        return
    premium = table.numbers["premium"]
    starts, period = np.unique(within, return_inverse=True)
    sums = np.zeros((len(origins), len(starts)))
    np.add.at(sums, (origin, period), premium)
    whole = np.flatnonzero((sums > 0).all(axis=1))
    if len(starts) >= 3 and len(whole) >= 2 and _run_within_origins(sums[whole]):
        findings.warn(
            "running-totals",
            f"{table.rows.place(origin == whole[0], 'premium')}: the premiums rise through each origin and then start "
            f"again, as totals for the year to date do, and they are added up. {_OWN}",
        )
    counts = np.bincount(origin * len(starts) + period, minlength=sums.size)
    cells = np.flatnonzero(counts)
    counts, totals = counts[cells], sums.ravel()[cells]
    usual = np.bincount(counts).argmax()
    if len(cells) < 3 or np.mean(counts == usual) < 0.6:
        return
    ordinary = np.flatnonzero(counts == usual)
    for at in np.flatnonzero(counts > usual).tolist():
        # An adjustment or a split leaves the period's sum near its neighbour's. A second copy does not.
        near = totals[ordinary[np.abs(ordinary - at).argmin()]]
        rows = origin * len(starts) + period == cells[at]
        own = np.sort(premium[rows])
        if totals[at] > 1.3 * near > 0 and (np.diff(own) < 0.1 * own[1:]).any():
            findings.warn(
                "repeated-rows",
                f"{table.rows.place(rows, 'premium')}: a period of origin {origins[cells[at] // len(starts)]} has more "
                f"rows than the others, and they add up to {as_read(float(totals[at]))}, against "
                f"{as_read(float(near))} beside it. If one row revises another, keep only the later.",
            )
            return


def _run_within_origins(sums: Array) -> bool:
    """A row for each origin, and a column for each of its periods."""
    rises = (np.diff(sums, axis=1) > 0).all() and (sums[:, -1] > 0.6 * sums.shape[1] * sums[:, 0]).all()
    return bool(rises and (sums[1:, 0] < 0.7 * sums[:-1, -1]).all())


def warn_of_running_premiums(name: str, triangle: Triangle, findings: Findings) -> None:
    """A growing book's losses follow its premiums. Those of a running total follow its steps."""
    premium = triangle.premium
    if premium is None or len(premium) < 4 or not ((steps := np.diff(premium, prepend=0.0)) > 0).all():
        return
    ladder = Ladder((triangle.incurred or triangle).cumulative)
    ultimate = ladder.latest * ladder.to_ultimate
    if not (ultimate > 0).all():
        return
    as_given, by_steps = np.log(ultimate / premium), np.log(ultimate / steps)
    if as_given[0] - np.median(as_given[-3:]) > np.log(2.2) and by_steps.std() < 0.6 * as_given.std():
        findings.warn(
            "running-totals",
            f"{name}: the premium rises in every origin, from {as_read(float(premium[0]))} in {triangle.origins[0]} to "
            f"{as_read(float(premium[-1]))} in {triangle.origins[-1]}, and the losses follow its steps, not its level. "
            f"It seems to be a running total. {_OWN}",
        )
