"""Loss runs, which list each claim at each valuation, as the cells of a cumulative triangle."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.periods import Period
from credrun.files.records import BY, Records
from credrun.files.table import Column, Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, joint_codes, sums_in_any_order
from credrun.reserving.checks.loss_runs import LossRunChecks
from credrun.reserving.data.calendar import Calendar, end_of, in_fiscal_years, typed_period
from credrun.reserving.data.chosen_claims import chosen_claims
from credrun.reserving.data.claims import NIL, caps_by_claim, claim_attributes, say_what_changed
from credrun.reserving.data.development import valuation_cycle
from credrun.reserving.data.draft import premiums, refuse_too_large
from credrun.reserving.data.keys import MONTHS, TriangleData
from credrun.reserving.data.row_dates import DAYS, RowDates, month_label


@dataclass(frozen=True)
class _Run:
    """One valuation."""

    end: int
    rows: Array


def cells_of_snapshots(
    records: Records, left_out: list[dict[str, Column]], keys: TriangleData, valuation: str | None, findings: Findings
) -> tuple[Records, TriangleData]:
    """`valuation` is a backtest's. Nothing after it decides where a claim stands."""
    loss = RowDates(records, "origin", keys)
    runs = _runs(records, keys, loss, findings)
    seen = runs if valuation is None else _up_to(runs, valuation, keys)
    chosen = chosen_claims(records, left_out, [run.rows for run in seen], keys, findings)
    if chosen.unwanted.any():
        runs = _without(records, runs, chosen.unwanted, findings)
        seen = runs[: len(seen)]
    claim = _claim_codes(records, runs, keys)
    latest = np.zeros(claim.max() + 1, dtype=np.intp)
    for run in [*runs[len(seen) :][::-1], *seen]:
        latest[claim[run.rows]] = run.rows
    say_what_changed(
        records, {role: _differs(records, role, claim, latest, seen) for role in claim_attributes(records)}, findings
    )

    calendar = _origins(loss, keys, runs, loss.first_day[loss.labels.codes[latest]].min() // DAYS)
    origins = (runs[-1].end - 1 - calendar.start) // calendar.origin_months + 1
    refuse_too_large(records.rows.name, origins, len(runs))
    origin = loss.periods_from(calendar.start, calendar.origin_months, "origin_grain")[loss.labels.codes[latest]]
    origin = np.clip(origin, 0, origins - 1)
    segment = records.segment_codes()[latest]
    cell, count = segment.astype(np.intp) * origins + origin, (segment.max() + 1) * origins

    checks = LossRunChecks(records, latest, findings)
    sums: dict[str, list[Array]] = {}
    caps, is_listed = caps_by_claim(_sizes(records, latest), segment, keys.cap), np.zeros(len(latest), dtype=bool)
    for number, balances in enumerate(_balances(records, claim, runs, findings)):
        is_listed[claim[runs[number].rows]] = True
        for role, values in _cell_sums(balances, is_listed, caps, cell, count).items():
            sums.setdefault(role, []).append(values)
        if number < len(seen):
            checks.see(runs[number].end, runs[number].rows, claim[runs[number].rows], balances)
    checks.finish(begins_late=runs[0].end > calendar.start + 2 * calendar.origin_months, are_picked=chosen.is_by_state)
    numbers = {role: np.column_stack(columns) for role, columns in sums.items()}
    if "premium" in records.numbers:
        numbers["premium"] = np.repeat(premiums(records.numbers["premium"][latest], cell, count)[:, None], len(runs), 1)
    _warn_of_missing_runs(records, runs, calendar, keys, findings)
    settled = {"layout": "long", "cumulative": True, "gaps": "unknown", "duplicates": "refuse"}
    as_of = {} if keys.as_of is None else {"as_of": month_label(runs[-1].end)}
    return _cells(records, latest, segment, origin, calendar, runs, numbers), keys.model_copy(update=settled | as_of)


def _without(records: Records, runs: list[_Run], unwanted: Array, findings: Findings) -> list[_Run]:
    aside = np.zeros(len(records), dtype=bool)
    for run in runs:
        aside[run.rows] = unwanted[run.rows]
    records.set_aside(aside, "of claims that keep or drop leaves out later", findings)
    return [_Run(run.end, rows) for run in runs if len(rows := run.rows[~unwanted[run.rows]])]


def _sizes(records: Records, rows: Array) -> Array:
    roles = ["incurred"] if "incurred" in records.numbers else ["amount", "outstanding"]
    sizes: Array = np.nansum([records.numbers[role][rows] for role in roles if role in records.numbers], axis=0)
    return sizes


def _cell_sums(balances: dict[str, Array], is_listed: Array, caps: Array, cell: Array, count: int) -> dict[str, Array]:
    """At one run. A claim is reported once it is listed, and closed while it has no case reserve."""
    # Claims are often in order of date, so those listed so far lie together.
    span = slice(int(is_listed.argmax()), len(is_listed) - int(is_listed[::-1].argmax()))
    balances, is_listed, caps, cell = (
        {role: own[span] for role, own in balances.items()},
        is_listed[span],
        caps[span],
        cell[span],
    )
    sums = {"reported": np.bincount(cell, is_listed, count).astype(float)}
    if "incurred" in balances:
        is_closed = is_listed & (np.abs(balances["incurred"] - balances["amount"]) < NIL)
        sums["closed"] = np.bincount(cell, is_closed, count).astype(float)
    for role, values in balances.items():
        above = np.flatnonzero(values > caps)
        sums[role] = sums_in_any_order(cell, values, count)
        sums["excess" if role == "amount" else "excess_incurred"] = sums_in_any_order(
            cell[above], values[above] - caps[above], count
        )
    return sums


def _runs(records: Records, keys: TriangleData, loss: RowDates, findings: Findings) -> list[_Run]:
    """In order of time, up to `as_of`."""
    dates, valued = records.labels["valuation"], RowDates(records, "valuation", keys)
    if (early := valued.by_row(valued.last_day) < loss.by_row(loss.first_day)).any():
        row = int(early.argmax())
        raise InputError(
            f"{records.rows.place(early)}: a claim is valued before its loss, as {quoted(dates.at(row))} is before "
            f"{quoted(loss.labels.at(row))}. Correct the dates, and check that data.columns.origin is the loss date."
        )
    periods = [in_fiscal_years(name, records.periods["valuation"][name], keys.year_end) for name in dates.names]
    ends = np.array([end_of(period) for period in periods])
    days: dict[int, set[Period]] = {}
    for end, period in zip(ends.tolist(), periods, strict=True):
        days.setdefault(end, set()).add(period)
    if crowded := [end for end, own in days.items() if len(own) > 1]:
        names = listed((quoted(dates.names[code]) for code in np.flatnonzero(ends == crowded[0])), 3)
        raise InputError(
            f"{records.rows.name}: {names} are all valuations for the end of {month_label(crowded[0])}. Snapshots have "
            "at most one a month. Pick one with data.drop or, if each row is a payment, set data.layout: transactions."
        )
    distinct, run = np.unique(ends, return_inverse=True)
    by_row = run.astype(np.uint16)[dates.codes]
    parts = np.split(np.argsort(by_row, kind="stable").astype(np.int32), np.cumsum(np.bincount(by_row))[:-1])
    runs = [_Run(end, rows) for end, rows in zip(distinct.tolist(), parts, strict=True)]
    kept = runs if keys.as_of is None else _up_to(runs, keys.as_of, keys)
    if len(kept) < len(runs):
        records.set_aside(by_row >= len(kept), "after the valuation", findings)
        findings.note(f"Set aside {counted(len(runs) - len(kept), 'loss run')} valued after {keys.as_of}.")
    if keys.as_of is not None and kept[-1].end < _end(keys.as_of, keys):
        findings.warn(
            "valuation-date",
            f"No loss run is valued at {keys.as_of}, so the reserve is as of {month_label(kept[-1].end)}. Add the run, "
            "or change data.as_of.",
        )
    return kept


def _end(valuation: str, keys: TriangleData) -> int:
    period = typed_period(valuation, keys.date_order, "the valuation", keys.year_end)
    if not period.months:
        raise InputError(f"the valuation {quoted(valuation)} is not a date. Write it like 2024-12-31.")
    return end_of(period)


def _up_to(runs: list[_Run], valuation: str, keys: TriangleData) -> list[_Run]:
    if not (kept := [run for run in runs if run.end <= _end(valuation, keys)]):
        raise InputError(f"the valuation {valuation} is before the first loss run, at {month_label(runs[0].end)}.")
    return kept


def _claim_codes(records: Records, runs: list[_Run], keys: TriangleData) -> Array:
    """Numbered without gaps. A claim with a row in each of several segments, such as coverages, is one in each."""
    claims = records.identifiers["claim"]

    def repeated(codes: Array) -> Array | None:
        for run in runs:
            own = codes[run.rows]
            if (counts := np.bincount(own)).max() > 1:
                rows: Array = run.rows[own == counts.argmax()]
                return rows
        return None

    codes = claims.codes
    if (rows := repeated(codes)) is not None:
        segment = records.segment_codes()
        valued = joint_codes(codes, records.labels["valuation"].codes)
        is_split = np.bincount(valued[np.unique(joint_codes(valued, segment), return_index=True)[1]]) > 1
        is_split = np.bincount(codes, is_split[valued]) > 0
        codes = joint_codes(codes, np.where(is_split[codes], segment, 0))
        rows = repeated(codes)
    if rows is not None and (keys.duplicates == "refuse" or len(np.unique(records.labels["origin"].codes[rows])) > 1):
        raise InputError(
            f"{records.rows.place(rows)}: claim {quoted(claims.at(rows[0]))} has several rows at one valuation. If "
            "they are its parts, with one loss date, set data.duplicates: sum. Otherwise remove the copies, or give "
            "each claim a number of its own."
        )
    present = np.zeros(codes.max() + 1, dtype=bool)
    for run in runs:
        present[codes[run.rows]] = True
    return codes if present.all() else np.maximum(np.cumsum(present, dtype=np.int32) - 1, 0)[codes]


def _differs(records: Records, role: str, claim: Array, latest: Array, runs: list[_Run]) -> Array:
    codes, differs = records.labels[role].codes, np.zeros(len(claim), dtype=bool)
    final = codes[latest]
    for run in runs[:-1]:
        differs[run.rows] = codes[run.rows] != final[claim[run.rows]]
    return differs


def _origins(loss: RowDates, keys: TriangleData, runs: list[_Run], first_month: int) -> Calendar:
    months = MONTHS[keys.origin_grain or "year"]
    if len(runs) > 1 and min(np.diff([run.end for run in runs])) > months:
        raise InputError(
            "origins cannot be shorter than the time between loss runs. Use a longer grain.", "data.origin_grain"
        )
    return Calendar(
        int(first_month - (first_month - keys.year_end) % months), months, months, months, year_end=keys.year_end
    )


def _balances(records: Records, claim: Array, runs: list[_Run], findings: Findings) -> Iterator[dict[str, Array]]:
    """Every claim's amounts to date at each run in turn. One that a run leaves out keeps those that it had."""
    given = {role: records.numbers[role] for role in ("amount", "incurred", "outstanding") if role in records.numbers}
    for role, values in given.items():
        if (empty := np.isnan(values)).any():
            findings.warn(
                "missing-values",
                f"Read {counted(int(empty.sum()), 'empty cell')} as 0: {records.rows.place(empty, role)}.",
            )
    count = claim.max() + 1
    standing: dict[str, Array] = {role: np.zeros(count) for role in given}
    for run in runs:
        own = claim[run.rows]
        has_parts = np.bincount(own).max() > 1
        for role, values in given.items():
            amounts = values[run.rows]
            if (empty := np.isnan(amounts)).any():
                if role != "outstanding" and not has_parts and (lost := empty & (standing[role][own] != 0)).any():
                    raise InputError(
                        f"{records.rows.place(run.rows[lost], role)}: the amount is missing, though the claim had one "
                        "before. Fill it in, or remove the row so that the claim keeps its earlier amounts."
                    )
                amounts = np.nan_to_num(amounts)
            standing[role][own] = sums_in_any_order(own, amounts, count)[own] if has_parts else amounts
        if "outstanding" in standing:
            yield {"amount": standing["amount"], "incurred": standing["amount"] + standing["outstanding"]}
        else:
            yield standing


def _warn_of_missing_runs(
    records: Records, runs: list[_Run], calendar: Calendar, keys: TriangleData, findings: Findings
) -> None:
    ends = np.array([run.end for run in runs])
    step = MONTHS[keys.development_grain] if keys.development_grain else valuation_cycle(ends, calendar.origin_months)
    cycle = np.arange(ends[-1], ends[0], -step) if keys.development_grain else np.arange(ends[0], ends[-1], step)
    if len(missing := np.setdiff1d(cycle, ends)):
        findings.warn(
            "missing-cells",
            f"{records.rows.name} has no loss run at {listed(map(month_label, missing.tolist()), 4)}, so no link ratio "
            "starts or ends there. Add the runs or, if only the later ones are that frequent, set "
            "data.development_grain: year.",
        )


def _cells(
    records: Records,
    latest: Array,
    segment: Array,
    origin: Array,
    calendar: Calendar,
    runs: list[_Run],
    numbers: dict[str, Array],
) -> Records:
    """`numbers` have a row for each segment and origin, and a column for each run."""
    segments = segment.max() + 1
    origins = len(numbers["amount"]) // segments
    first_origin, example = np.full(segments, origins), np.zeros(segments, dtype=np.intp)
    np.minimum.at(first_origin, segment, origin)
    example[segment] = latest
    own_segment, own_origin, own_run = np.indices((segments, origins, len(runs))).reshape(3, -1)
    ends, starts = np.array([run.end for run in runs]), calendar.start + calendar.origin_months * np.arange(origins)
    exists = (own_origin >= first_origin[own_segment]) & (starts[own_origin] < ends[own_run])

    origin_periods = {
        calendar.origin_label(number): Period(
            start - start % 12 if calendar.origin_months == 12 else start, calendar.origin_months
        )
        for number, start in enumerate(starts.tolist())
    }
    run_periods = {month_label(end): Period(end - 1, 1) for end in ends.tolist()}
    labels = {"origin": Labels(own_origin, list(origin_periods)), "valuation": Labels(own_run, list(run_periods))}
    for role, own in records.labels.items():
        if role.startswith(BY):
            labels[role] = Labels(own.codes[example][own_segment], own.names)
    # The rows were reconciled as they stood, so the cells are not tallied again.
    rows = replace(records.rows.take(example[own_segment]), key="", tallied=())
    flat = {role: values.ravel() for role, values in numbers.items()}
    return Records(rows, labels, flat, {"origin": origin_periods, "valuation": run_periods}).take(
        np.flatnonzero(exists)
    )
