"""A draft triangle from records that are cells of a triangle."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.periods import Period
from credrun.files.records import Records
from credrun.files.timeline import timeline
from credrun.findings import Findings, Warn
from credrun.numerics.arrays import Array, sums_in_any_order
from credrun.reserving.data.calendar import Calendar, in_fiscal_years
from credrun.reserving.data.development import Development, development_axis, valuation_cycle
from credrun.reserving.data.draft import DraftTriangle, as_of_period, measures, premiums, refuse_too_large
from credrun.reserving.data.keys import TriangleData


def draft_of_cells(records: Records, keys: TriangleData, findings: Findings) -> DraftTriangle:
    warn = findings.warn
    name, labels = records.rows.name, records.labels["origin"]
    periods = {label: in_fiscal_years(label, one, keys.year_end) for label, one in records.periods["origin"].items()}
    if keys.layout == "long" and len({one.start for one in periods.values() if one.day}) < sum(
        bool(one.day) for one in periods.values()
    ):
        raise InputError(
            f"{name}, column {quoted(records.rows.headers['origin'])}: several origins fall in one month, as the loss "
            "dates of single claims do. For a list of payments, set data.layout: transactions; for loss runs, "
            "snapshots. In a triangle, give each origin period one label."
        )
    origin_axis = timeline(periods, f"{name}, column {quoted(records.rows.headers['origin'])}")
    filled = ~np.isnan(records.numbers["amount"])
    if not filled.any():
        raise InputError(f"{name}: every amount is empty.")
    origin = np.array([origin_axis.positions[label] for label in labels.names])[labels.codes]
    development = development_axis(records, origin_axis, origin, filled, keys, warn)
    months, start = origin_axis.months or 12, origin_axis.start * (1 if origin_axis.months else 12)
    rough = Calendar(start, months, months, months, numbered=not origin_axis.months, year_end=keys.year_end)
    are_split_years = any(one.months == 12 and "/" in label for label, one in periods.items())
    as_of = as_of_period(keys, are_split_years)
    if keys.year_end == 12 and are_split_years and records.rows.key:
        findings.note(
            f"Years such as {labels.names[0]} are dated as if they ended in December. Set data.year_end to the month "
            "in which they end."
        )
    calendar, end, valuation, part_months = _valued(rough, origin, development, filled, as_of, keys)

    lag, off_cycle = np.divmod(end - calendar.end(0) - origin * months, calendar.step)
    # Empty cells inside the triangle stay, so that they are seen as gaps even at its edge.
    whole = (end <= calendar.end(valuation)) & (lag >= 0) & (off_cycle == 0)
    in_part = filled & (end > calendar.end(valuation)) & (end <= calendar.end(valuation) + part_months)
    count = max(min(int(origin.max()), valuation // calendar.stride), int(origin[in_part].max(initial=0))) + 1
    refuse_too_large(name, count, int(lag[whole].max()) + 1)
    typed = {position: label for label, position in origin_axis.positions.items()}
    origins = [typed.get(number, calendar.origin_label(number)) for number in range(count)]
    first_age = calendar.first_age - calendar.step * development.named_by_start
    lags = [development.label(one, first_age + one * calendar.step) for one in range(lag[whole].max() + 1)]
    if keys.as_of is None and (empty := [label for number, label in sorted(typed.items()) if number >= count]):
        warn(
            "valuation-date",
            f"Origin {listed(empty)} is listed with no amount, so the triangle is valued in "
            f"{calendar.label(valuation)}. If a later diagonal is missing, fill it in. If not, set data.as_of: "
            f"{calendar.label(valuation)}.",
        )

    records.set_aside(later := filled & (end > calendar.end(valuation) + part_months), "after the valuation", findings)
    if later.any() and records.rows.key:
        findings.note(f"Set aside {counted(int(later.sum()), 'cell')} valued after {keys.as_of}.")

    def tabled(rows: Array, column: Array, columns: list[str]) -> dict[str, Array]:
        return _amounts(records, np.flatnonzero(rows), origin, column, origins, columns, keys, warn)

    part = {}
    if part_months:
        ends = np.unique(end[in_part])
        part = tabled(in_part, np.searchsorted(ends, end), [f"at {calendar.month(one)}" for one in ends.tolist()])
        add = np.nansum if keys.gaps == "zero" else np.sum
        part = {role: cells[:, -1] if keys.cumulative else add(cells, axis=1) for role, cells in part.items()}
    premium = _premiums(records, whole | in_part, origin, end, count, findings)
    amounts = tabled(whole, lag, lags)
    return DraftTriangle(
        origins,
        lags,
        calendar,
        valuation,
        amounts,
        bool(keys.cumulative),
        premium,
        development.in_months,
        part_months,
        part,
    )


def _valued(
    calendar: Calendar, origin: Array, development: Development, filled: Array, as_of: Period | None, keys: TriangleData
) -> tuple[Calendar, Array, int, int]:
    """The calendar, each record's end, the last whole period's position, and the months of a part period after it."""
    end = calendar.start + origin * calendar.origin_months + development.age
    ends = np.unique(end[filled])
    cut = int(ends[-1]) if as_of is None else calendar.end_of(as_of)
    seen = ends[ends <= cut]
    step = development.step or valuation_cycle(seen if len(seen) > 1 else ends, calendar.origin_months)
    first_age = int(development.age[filled & ((end - ends[0]) % step == 0)].min())
    if development.named_by_start:
        end, ends, first_age = end + step, ends + step, first_age + step
        # A date then stands for the whole period that it falls in.
        cut += step if as_of is None or as_of.day else 0
        cut -= as_of is not None and as_of.day >= 28
        if as_of is not None and as_of.months == 1 and not as_of.day and (as_of.start - ends[0]) % step == 0:
            cut += step - 1
    calendar = replace(calendar, step=step, first_age=first_age)
    valuation = calendar.position(cut)
    # Where a gap means no payment, the data may end before the valuation.
    if cut < ends[0] or (calendar.end(valuation) > ends[-1] and keys.gaps != "zero"):
        last = (
            calendar.label(calendar.position(ends[-1]))
            if (ends[-1] - ends[0]) % step == 0
            else calendar.month(ends[-1])
        )
        raise InputError(
            f"the valuation {keys.as_of} is outside the data, which run from {calendar.label(0)} to {last}."
        )
    return calendar, end, valuation, max(0, int(ends[ends <= cut][-1]) - calendar.end(valuation))


def _amounts(
    records: Records,
    rows: Array,
    origin: Array,
    lag: Array,
    origins: list[str],
    lags: list[str],
    keys: TriangleData,
    warn: Warn,
) -> dict[str, Array]:
    shape = len(origins), len(lags)
    cell = origin[rows] * shape[1] + lag[rows]
    counts = np.bincount(cell, minlength=shape[0] * shape[1])
    if keys.duplicates == "refuse" and (counts > 1).any():
        first = int((counts > 1).argmax())
        same = rows[cell == first]
        raise InputError(
            f"{records.rows.place(same)}: duplicate cell, origin {origins[first // shape[1]]} development "
            f"{lags[first % shape[1]]} ({listed(f'{value:.10g}' for value in records.numbers['amount'][same])}). "
            "Remove the extra rows, split the data with `by`, or set data.duplicates: sum if they are parts of one "
            "amount."
        )
    by_cell = counts.reshape(shape)
    usual = by_cell[np.arange(shape[0]), (by_cell > 0).argmax(axis=1), None]
    if keys.cumulative and (uneven := ((by_cell > 0) & (by_cell != usual)).any(axis=1)).any():
        warn(
            "missing-cells",
            f"The cells of origin {listed(np.array(origins)[uneven])} are sums of different numbers of rows. A missing "
            "row would make a cumulative amount too low.",
        )
    amounts = {}
    for role in measures(records):
        values = records.numbers[role][rows]
        if keys.gaps == "zero":
            values = np.where(counts[cell] > 1, np.nan_to_num(values), values)
        order = np.argsort(values)
        amounts[role] = np.where(counts > 0, np.bincount(cell[order], values[order], len(counts)), np.nan).reshape(
            shape
        )
    return amounts


def _premiums(
    records: Records, rows: Array, origin: Array, end: Array, origins: int, findings: Findings
) -> Array | None:
    """Rows that are summed may repeat their origin's premium, or each bring their own part of it."""
    if "premium" not in records.numbers:
        return None
    given = records.numbers["premium"][rows]
    premium = premiums(given, origin[rows], origins)
    cells, cell, counts = np.unique(end[rows] * origins + origin[rows], return_inverse=True, return_counts=True)
    if counts.max() == 1:
        return premium
    if not np.isinf(premium).any():
        findings.warn(
            "premiums",
            "The rows that are summed all have their origin's one premium, so it counts once. If it is each row's own, "
            "give the premiums in data.premiums, where they are added up.",
        )
        return premium
    findings.note("The premiums of the rows that are summed are added up too.")
    return premiums(sums_in_any_order(cell, given, len(cells)), cells % origins, origins)
