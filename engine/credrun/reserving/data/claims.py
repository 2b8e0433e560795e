"""A listing's rows as the histories of claims: their latest loss dates and segments, and their case reserves."""

from dataclasses import replace

import numpy as np

from credrun.errors import counted
from credrun.files.lags import lag_number
from credrun.files.periods import Period
from credrun.files.records import BY, Records
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, ends_of_runs, joint_codes, starts_of_runs

FEW_CLAIMS = 3
# A case reserve smaller than this is none.
NIL = 0.005


def caps_by_claim(sizes: Array, segment: Array, cap: float | None) -> Array:
    """`cap`, or else the size below each segment's few largest claims, by which their pull is judged."""
    if cap is not None:
        return np.full(len(sizes), cap)
    caps = np.full(segment.max() + 1, np.inf)
    parts = np.split(sizes[np.argsort(segment, kind="stable")], np.cumsum(np.bincount(segment))[:-1])
    for number, own in enumerate(parts):
        if len(own) >= 10 * FEW_CLAIMS:
            caps[number] = np.partition(own, -FEW_CLAIMS - 1)[-FEW_CLAIMS - 1]
    by_claim: Array = caps[segment]
    return by_claim


def claim_attributes(records: Records) -> list[str]:
    return [role for role in records.labels if role == "origin" or role.startswith(BY)]


def say_what_changed(records: Records, moved: dict[str, Array], findings: Findings) -> None:
    """`moved` has, for each attribute, a mask of the rows that differ from their claim's latest."""
    claims = records.identifiers["claim"]
    for role, rows in moved.items():
        if not rows.any():
            continue
        count = len(np.unique(claims.codes[rows]))
        what = "loss date" if role == "origin" else records.rows.headers[role]
        text = (
            f"{counted(count, 'claim')} changed {what} along the way, such as {claims.at(int(rows.argmax()))}. Each "
            "is counted under its latest value, at every valuation."
        )
        if count > max(5, 0.2 * len(claims.names)):
            findings.warn(
                "claim-numbers",
                f"{text} That is so many that one number may stand for several claims, or for several parts of one. "
                "Give each a number of its own.",
            )
        else:
            findings.note(text)


def in_order_of_events(claim: Array, day: Array) -> Array:
    """By claim and date. Rows of one day follow the file, backwards if it has each claim's newest first."""
    as_filed = np.argsort(claim, kind="stable")
    steps = np.diff(day[as_filed])[~starts_of_runs(claim[as_filed])[1:]]
    if (steps >= 0).all():
        return as_filed
    rows = as_filed[::-1] if (steps < 0).sum() > 4 * (steps > 0).sum() else as_filed
    return rows[np.argsort(joint_codes(claim, day - day.min())[rows], kind="stable")]


def by_claim(records: Records, known: Array, cap: float | None, findings: Findings) -> Records:
    """With each claim under its latest loss date and segment among the `known` rows, and any balance as changes."""
    claim, day = records.identifiers["claim"].codes, records.of_dates("valuation", Period.last_ordinal)
    order = in_order_of_events(claim, day)
    latest = np.zeros(claim.max() + 1, dtype=np.intp)
    for rows in (order, order[known[order]]):
        last = rows[ends_of_runs(claim[rows])]
        latest[claim[last]] = last
    # A row cannot be paid before the loss, whatever date the claim was given later.
    loss_day = records.of_dates("origin", Period.first_ordinal)
    source = dict.fromkeys(claim_attributes(records), latest[claim])
    source["origin"] = np.where(loss_day[latest[claim]] <= day, latest[claim], np.arange(len(claim)))
    labels = {
        role: Labels(records.labels[role].codes[rows], records.labels[role].names) for role, rows in source.items()
    }
    say_what_changed(
        records, {role: known & (labels[role].codes != records.labels[role].codes) for role in labels}, findings
    )
    records = replace(records, labels=records.labels | labels).take(np.arange(len(records)))
    if "outstanding" in records.numbers:
        records = _with_changes_in_incurred(records, claim, day, order, findings)
    return _with_counts_and_excess(records, claim, order, latest, cap)


def _with_counts_and_excess(records: Records, claim: Array, order: Array, latest: Array, cap: float | None) -> Records:
    """As changes on each row. A claim is reported at its first row, and closed while it has no case reserve."""
    firsts = starts_of_runs(claim[order])

    def to_date(role: str) -> Array:
        amounts, totals = records.numbers[role][order], np.empty(len(order))
        running = np.cumsum(amounts, dtype=np.longdouble)
        totals[order] = running - (running - amounts)[firsts][np.cumsum(firsts) - 1]
        return np.round(totals, 4)

    standing = {"excess": to_date("amount")}
    balances: dict[str, Array] = {"reported": np.ones(len(claim))}
    if "incurred" in records.numbers:
        standing["excess_incurred"] = to_date("incurred")
        balances["closed"] = (np.abs(standing["excess_incurred"] - standing["excess"]) < NIL).astype(float)
    caps = caps_by_claim([*standing.values()][-1][latest], records.segment_codes()[latest], cap)[claim]
    balances |= {role: np.maximum(amounts - caps, 0) for role, amounts in standing.items()}
    return replace(
        records, numbers=records.numbers | {role: _changes(own, claim, order) for role, own in balances.items()}
    )


def _with_changes_in_incurred(records: Records, claim: Array, day: Array, order: Array, findings: Findings) -> Records:
    _warn_of_unordered_days(records, claim, day, order, findings)
    balance = records.numbers["outstanding"]
    if (empty := np.isnan(balance)).any():
        findings.warn(
            "missing-values",
            f"Read {counted(int(empty.sum()), 'empty case reserve')} as no change: "
            f"{records.rows.place(empty, 'outstanding')}. For a claim that has closed, write 0.",
        )
    return _with_incurred(records, np.nan_to_num(records.numbers["amount"]) + _changes(balance, claim, order))


def _warn_of_unordered_days(records: Records, claim: Array, day: Array, order: Array, findings: Findings) -> None:
    """If the file is in no order of time, it cannot say which of a claim's last rows came last."""
    earlier, later = order[:-1], order[1:]
    balance, is_same = records.numbers["outstanding"], claim[earlier] == claim[later]
    onwards = (later > earlier)[is_same & (day[later] > day[earlier])]
    tied = is_same & (day[earlier] == day[later]) & (np.abs(balance[earlier] - balance[later]) > 0)
    if tied.any() and len(onwards) and 0.2 < onwards.mean() < 0.8:
        findings.warn(
            "claim-numbers",
            f"{records.rows.place(later[tied], 'outstanding')}: a claim has several balances on one day, and the file "
            "is in no order of time, so the day's last is a guess. Sort the file by date and time.",
        )


def _changes(balance: Array, series: Array, order: Array) -> Array:
    """Each row's change in its series' balance. An empty balance is no change."""
    rows = order[~np.isnan(balance[order])]
    changes = np.zeros(len(balance))
    changes[rows] = np.where(starts_of_runs(series[rows]), balance[rows], np.diff(balance[rows], prepend=0.0))
    return changes


def _with_incurred(records: Records, incurred: Array) -> Records:
    tallied = tuple(role for role in records.rows.tallied if role != "incurred")
    return replace(
        records, rows=replace(records.rows, tallied=tallied), numbers=records.numbers | {"incurred": incurred}
    )


def cells_with_balances(records: Records, is_cumulative: bool) -> Records:
    """For a triangle with case reserves or counts. Those are to date even where its payments are increments."""
    numbers = dict(records.numbers)
    if "open" in numbers:
        numbers["closed"] = numbers["reported"] - numbers["open"]
    balances = {role: numbers[role] for role in ("outstanding", "reported", "closed") if role in numbers}
    if not is_cumulative:
        balances = {role: _changes_by_cell(records, values) for role, values in balances.items()}
    case = balances.pop("outstanding", None)
    records = replace(records, numbers=numbers | balances)
    return records if case is None else _with_incurred(records, numbers["amount"] + case)


def _changes_by_cell(records: Records, balance: Array) -> Array:
    """Each cell's change stands on its first row."""
    if "valuation" in records.labels:
        age = records.of_dates("valuation", Period.last_ordinal)
    else:
        lags = records.labels["development"]
        age = np.array([lag_number(name) or 0 for name in lags.names])[lags.codes]
    origin = joint_codes(records.segment_codes(), records.labels["origin"].codes)
    cell = joint_codes(origin, age)
    firsts, of_cells = np.unique(cell, return_index=True)[1], np.bincount(cell, balance)
    changes = np.zeros(len(balance))
    changes[firsts] = np.where(np.isnan(of_cells), np.nan, _changes(of_cells, origin[firsts], np.arange(len(firsts))))
    return changes
