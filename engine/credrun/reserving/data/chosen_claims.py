"""`keep` and `drop` pick the rows of loss runs, but a claim stands under its latest label at every valuation."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import counted, listed, quoted
from credrun.files.records import PART_BITS, Records
from credrun.files.table import Column, fold
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.data.claims import NIL
from credrun.reserving.data.keys import TriangleData

# Claims change segment now and then. When more than this share of them change, the label is a state such as "closed".
_STATE = 1 / 3
# Above this share it may be one.
_MANY = 0.2
# Claims that join late matter once they bring this share of the amounts.
_MATERIAL = 0.01


class Chosen(NamedTuple):
    # A mask of the rows of claims that, by their latest label, do not belong.
    unwanted: Array
    is_by_state: bool = False


def chosen_claims(
    records: Records, left_out: list[dict[str, Column]], runs: list[Array], keys: TriangleData, findings: Findings
) -> Chosen:
    """`runs` have the rows of each valuation that may be seen, in order."""
    numbers, none = records.identifiers["claim"], np.zeros(len(records), dtype=bool)
    # A rule on an amount or a date picks rows, and says nothing of where a claim belongs.
    rules, of_amounts = keys.keep | keys.drop, _names(records, *records.numbers)
    headers = listed(
        quoted(header) for header in rules if fold(header) not in of_amounts | _names(records, "valuation")
    )
    if not left_out or not headers:
        return Chosen(none)
    run = np.full(len(records), -1, np.int32)
    for number, rows in enumerate(runs):
        run[rows] = number
    other_claim, other_run, is_dated = _left_out(records, left_out, run)

    is_kept, is_out, is_split, joined = np.zeros((4, len(numbers.names)), dtype=bool)
    brought = np.zeros(len(is_kept))
    for number, rows in enumerate(runs):
        here, out = np.zeros((2, len(is_kept)), dtype=bool)
        here[numbers.codes[rows]], out[other_claim[other_run == number]] = True, True
        # A claim with rows on both sides has parts, such as coverages, and the rule picks among those.
        is_split |= here & out
        joining = rows[(is_out & ~is_kept)[numbers.codes[rows]]]
        brought[numbers.codes[joining]] = np.abs(np.nan_to_num(records.numbers["amount"][joining]))
        joined |= here & is_out
        is_out = (is_out | out) & ~here
        is_kept |= here
    left, joined = is_out & ~is_split, joined & ~is_out & ~is_split
    moved = (left & is_kept) | joined
    unwanted = left[numbers.codes]

    def about(claims: Array) -> str:
        rows = claims[numbers.codes] & (run >= 0)
        return (
            f"{records.rows.place(rows)}: {counted(int(claims.sum()), 'claim')}, such as "
            f"{numbers.at(int(rows.argmax()))}, changed {headers} along the way"
        )

    cure = "Label every row of a claim as its latest, or use `by`, which does so."
    if moved.sum() > max(5, _STATE * is_kept.sum()) or (moved.sum() > 5 and _are_alike(records, runs[-1])):
        findings.refuse(
            "chosen-claims",
            f"{about(moved)}, so data.keep or data.drop takes only a part of their histories. A reserve needs all of "
            "each claim's rows, open or closed: do not pick claims by their state. For a segment, use `by`.",
        )
        return Chosen(none, is_by_state=True)
    if not is_dated or not of_amounts.isdisjoint(map(fold, rules)) or any(unwanted[rows].all() for rows in runs):
        if moved.any():
            findings.warn("chosen-claims", f"{about(moved)}, so only a part of their histories counts. {cure}")
        return Chosen(none)
    if (left & is_kept).any():
        text = f"{about(left & is_kept)}. The rule excludes their latest rows, so all their rows were set aside."
        if (left & is_kept).sum() > max(5, _MANY * is_kept.sum()):
            findings.warn("chosen-claims", f"{text} If the column is a state, such as closed, remove the rule.")
        else:
            findings.note(text)
    if joined.any():
        text = f"{about(joined)}, so data.keep or data.drop leaves out their earlier rows."
        if brought[joined].sum() > _MATERIAL * np.nansum(np.abs(records.numbers["amount"][runs[-1]])):
            findings.warn("chosen-claims", f"{text} They count as reported late, which inflates the factors. {cure}")
        else:
            findings.note(text)
    return Chosen(unwanted)


def _are_alike(records: Records, rows: Array) -> bool:
    """Whether these rows, of claims of every age, are all open or all closed."""
    given = records.numbers
    if len(rows) < 30 or given.keys().isdisjoint(("outstanding", "incurred")):
        return False
    case = given["outstanding"][rows] if "outstanding" in given else given["incurred"][rows] - given["amount"][rows]
    return not 0 < np.mean(np.abs(case) > NIL) < 0.98


def _names(records: Records, *roles: str) -> set[str]:
    return {fold(name) for role in roles for name in (role, records.rows.headers.get(role, role))}


def _left_out(records: Records, left_out: list[dict[str, Column]], run: Array) -> tuple[Array, Array, bool]:
    """The claim and the run of each row that was left out, where both have rows that were kept.

    Files that are dated by their names can be told apart only if each had rows left out. Otherwise all the rows are
    taken for the last run's, and the third result is False.
    """
    dates, names = records.labels["valuation"], records.identifiers["claim"].names
    of_date = np.full(len(dates.names), -1)
    of_date[dates.codes] = run
    by_name = dict(zip(dates.names, of_date.tolist(), strict=True))
    is_dated = "valuation" in left_out[0] or len(left_out) == len(records.rows.parts)
    of_file = np.full(len(left_out), -1 if is_dated else run.max())
    if is_dated and "valuation" not in left_out[0]:
        of_file[records.rows.lines >> PART_BITS] = run
    claims, runs = [], []
    for columns, whole in zip(left_out, of_file, strict=True):
        found = pc.index_in(columns["claim"].text().cast(pa.string()), names.cast(pa.string()))
        claims.append(pc.fill_null(found, -1).to_numpy())
        if "valuation" in columns:
            own = columns["valuation"].by_day().labels()
            runs.append(np.array([by_name.get(name, -1) for name in own.names])[own.codes])
        else:
            runs.append(np.full(len(found), whole))
    claim, other_run = np.concatenate(claims), np.concatenate(runs)
    known = (claim >= 0) & (other_run >= 0)
    return claim[known], other_run[known], is_dated
