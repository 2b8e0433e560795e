"""Premiums from a table of their own, added up to the triangle's origins."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.checks.repeats import warn_of_repeated_rows
from credrun.files.layout import Layout, Role
from credrun.files.records import BY, Records
from credrun.files.table import fold
from credrun.files.timeline import GRAINS, timeline
from credrun.findings import Findings
from credrun.interface.model import WholeFile
from credrun.numerics.arrays import Array, joint_codes, sums_in_any_order
from credrun.reserving.checks.premium_rows import check_premium_rows
from credrun.reserving.data.calendar import end_of, in_fiscal_years, typed_period
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.keys import TriangleData

_KEY = "data.premiums"
_ROLES = {"origin": Role("calendar", by_day=True), "premium": Role("number", adds_up=True)}


def with_premiums(records: Records, file: WholeFile[TriangleData]) -> Records:
    keys, findings = file.keys, file.findings
    assert keys.premiums is not None
    layout = Layout(_ROLES, keys.premiums.columns.model_dump(exclude_none=True), [("origin",), ("premium",)])
    reading = file.inputs.side(_KEY, keys.premiums, layout, file.inputs.by)
    table = reading.records
    if (empty := np.isnan(table.numbers["premium"])).any():
        raise InputError(
            f"{table.rows.place(empty, 'premium')}: the premium is missing. Fill it in, or remove the row."
        )
    spare = reading.spare.of_rows(np.ones(len(table), dtype=bool))
    _check_filters(table, [column.header for column in spare], keys, findings)
    cells = joint_codes(*(labels.codes for labels in table.labels.values()))
    if (repeats := np.bincount(cells)[cells] > 1).any():
        warn_of_repeated_rows(table, "premium", spare, findings)
        _check_repeats(table, cells, repeats, findings)
    unused = _of_no_segment(table, records)
    table.set_aside(unused, "of a segment with no claims", findings)
    if unused.any():
        findings.warn(
            "premiums",
            f"{table.rows.place(unused)}: these premiums are of a segment that has no claims, so it gets no reserve. "
            "Check that both files spell the `by` labels alike.",
        )
    if file.valuation is not None:
        period = typed_period(file.valuation, keys.date_order, "the valuation", keys.year_end)
        later = _months(table, keys)[0] >= end_of(period)
        table.set_aside(later & ~unused, "after the valuation", findings)
        unused |= later
    return replace(records, sides=records.sides | {"premiums": table.take(np.flatnonzero(~unused))})


def _check_filters(table: Records, spare: list[str], keys: TriangleData, findings: Findings) -> None:
    assert keys.premiums is not None
    known = {fold(header) for header in [*spare, *table.rows.headers.values()]}
    own = {fold(header) for header in keys.columns.model_dump(exclude_none=True).values()} | {"origin", "valuation"}
    unfollowed = [header for header in keys.keep if fold(header) not in known | own]
    if unfollowed and not keys.premiums.keep and not keys.premiums.drop:
        findings.warn(
            "premiums",
            f"data.keep picks claims by {listed(map(quoted, unfollowed))}, but {table.rows.name} has no such column, "
            "so all its premiums count. If only some belong, pick them with data.premiums.keep.",
        )


def _check_repeats(table: Records, cells: Array, repeats: Array, findings: Findings) -> None:
    premium = table.numbers["premium"]
    first = np.unique(cells, return_index=True)[1][cells]
    if (premium == premium[first])[repeats].all():
        findings.warn(
            "premiums",
            f"{table.rows.place(cells == cells[repeats.argmax()], 'premium')}: a period's rows all have the same "
            "premium, and they are added up. If they repeat one premium, keep one row for each period.",
        )
    else:
        findings.note(f"{table.rows.name} has several rows for one period, and they are added up.")


def _of_no_segment(table: Records, claims: Records) -> Array:
    by = [role.removeprefix(BY) for role in table.labels if role.startswith(BY)]
    unused = np.zeros(len(table), dtype=bool)
    present = {tuple(labels.values()) for labels, _ in claims.segments(by)}
    for labels, rows in table.segments(by):
        unused[rows] = tuple(labels.values()) not in present
    return unused


def _months(table: Records, keys: TriangleData) -> tuple[Array, int]:
    """The month in which each row's period starts, and the periods' length; 0 for dates that are scattered."""
    labels = table.labels["origin"]
    periods = {name: in_fiscal_years(name, period, keys.year_end) for name, period in table.periods["origin"].items()}
    starts, length = [periods[name].start for name in labels.names], 0
    if len(set(starts)) == len(starts):
        axis = timeline(periods, table.rows.name)
        length = axis.months or 12
        starts = [axis.start * (1 if axis.months else 12) + length * axis.positions[name] for name in labels.names]
    return np.array(starts)[labels.codes], length


def premiums_by_origin(table: Records, draft: DraftTriangle, keys: TriangleData, findings: Findings) -> Array:
    """For one segment. NaN for an origin that has none."""
    calendar, count = draft.calendar, len(draft.origins)
    if not len(table):
        return np.full(count, np.nan)
    if calendar.numbered != (not table.periods["origin"][table.labels["origin"].at(0)].months):
        raise InputError(f"its periods are not written like the origins, such as {draft.origins[0]}.", _KEY)
    (starts, length), months = _months(table, keys), calendar.origin_months
    origin, within = np.divmod(starts - calendar.start, months)
    if (torn := within + length > months).any():
        raise InputError(
            f"{table.rows.place(np.flatnonzero(torn)[:1], 'origin')}: "
            f"{quoted(table.labels['origin'].at(int(torn.argmax())))} does not fall within one {GRAINS[months]} "
            "origin. Give premiums at least as fine as the origins.",
            _KEY,
        )
    used = (origin >= 0) & (origin < count)
    table.set_aside(~used, "of no origin in the triangle", findings)
    origin, within = origin[used], within[used]
    if findings.are_heard and length:
        check_premium_rows(table.take(np.flatnonzero(used)), origin, within, draft.origins, findings)
    premium = sums_in_any_order(origin, table.numbers["premium"][used], count)
    premium[np.bincount(origin, minlength=count) == 0] = np.nan
    covered = np.bincount(np.unique(origin * months + within) // months, minlength=count) * (length or months)
    partial = (covered > 0) & (covered < months)
    elapsed = calendar.end(draft.valuation) + draft.part_months - calendar.start - months * (count - 1)
    if partial[-1] and elapsed < months:
        premium[-1], partial[-1] = premium[-1] * months / covered[-1], False
        findings.warn(
            "unelapsed-origin",
            f"The premium of origin {draft.origins[-1]} was scaled up from its {covered[-1]} months so far to the "
            "whole period.",
        )
    if partial.any():
        findings.warn(
            "premiums",
            f"{table.rows.name} covers only part of origin {listed(np.array(draft.origins)[partial])}. If periods are "
            "missing, its premium is too low. Add them, with 0 where nothing was earned.",
        )
    return premium
