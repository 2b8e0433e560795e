"""Records to a checked triangle."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, listed
from credrun.files.records import Records
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.reserving.checks.influence import check_cells, check_largest_claims
from credrun.reserving.checks.partial_paid import warn_of_standing_reserves
from credrun.reserving.checks.premium_rows import warn_of_running_premiums
from credrun.reserving.checks.triangle import check_amounts, check_triangle
from credrun.reserving.checks.units import check_units
from credrun.reserving.data.cells import draft_of_cells
from credrun.reserving.data.coarsen import coarsened
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.gaps import settled
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.listing import draft_of_payments
from credrun.reserving.data.premiums import premiums_by_origin
from credrun.reserving.data.triangle import PartPeriod, Triangle


def triangle_from(
    records: Records, keys: TriangleData, findings: Findings, aligned_with: int | None = None
) -> Triangle:
    """Periods that are summed end at the valuation or, for a backtest, in step with the month `aligned_with`."""
    name, warn = records.rows.name, findings.warn
    if keys.layout == "transactions":
        draft = draft_of_payments(records, keys, findings, aligned_with)
    else:
        draft = draft_of_cells(records, keys, findings)
        # A coarser draft needs every increment, but only some of the totals.
        if not keys.cumulative:
            draft = settled(name, draft, keys, warn)
        check_amounts(name, draft, keys, warn)
        draft = settled(name, coarsened(draft, keys, aligned_with, warn), keys, warn)
    if "premiums" in records.sides:
        draft = replace(draft, premium=premiums_by_origin(records.sides["premiums"], draft, keys, findings))
    triangle = _triangle(name, draft, "amount", keys)
    others = {role: _beside(name, triangle, draft, role, keys) for role in draft.amounts if role != "amount"}
    excess = others.get("excess") and replace(others["excess"], incurred=others.get("excess_incurred"))
    triangle = replace(
        triangle,
        incurred=others.get("incurred") and replace(others["incurred"], measure="incurred"),
        reported=others.get("reported"),
        closed=others.get("closed"),
        excess=excess if keys.cap else None,
        largest=None if keys.cap else excess,
    )
    if findings.are_heard:
        premiums = records.sides.get("premiums", records).rows
        check_units(name, triangle, premiums.headers.get("premium", ""), findings)
        warn_of_running_premiums(premiums.name, triangle, findings)
        for one in filter(None, (triangle, triangle.incurred) if keys.layout != "transactions" else ()):
            check_cells(name, one, findings)
        check_largest_claims(triangle, findings)
        # Loss runs are tested claim by claim, and a column of case reserves cannot hold payments.
        are_loss_runs = keys.layout == "long" and "excess" in draft.amounts
        if triangle.incurred and (keys.incurred or keys.columns.incurred) and not are_loss_runs:
            warn_of_standing_reserves(name, triangle, triangle.incurred, warn)
        check_triangle(triangle, keys, warn)
    return triangle


def _beside(name: str, paid: Triangle, draft: DraftTriangle, role: str, keys: TriangleData) -> Triangle:
    other = _triangle(name, draft, role, keys)
    if other.origins != paid.origins or (other.latest_lag != paid.latest_lag).any():
        latest = [dict(zip(one.origins, one.latest_lag, strict=True)) for one in (paid, other)]
        apart = listed(origin for origin in draft.origins if latest[0].get(origin) != latest[1].get(origin))
        unknown = ", so its case reserve is unknown" if role == "incurred" else ""
        raise InputError(
            f"{name}: the latest paid and {role} amounts of origin {apart} are of different dates{unknown}. Give both, "
            f"or leave the {role} out of the spec."
        )
    return other


def _triangle(name: str, draft: DraftTriangle, role: str, keys: TriangleData) -> Triangle:
    cumulative = draft.cumulative(role)
    incremental = np.diff(cumulative, axis=1, prepend=0.0) if draft.is_cumulative else draft.amounts[role]
    if keys.layout == "transactions":
        # A later recovery that cancels a payment must leave 0, and no speck of rounding.
        cumulative = np.where(np.abs(cumulative) <= 1e-13 * np.abs(incremental).cumsum(axis=1), 0.0, cumulative)
    latest = _part_period(name, draft, role, cumulative) if draft.part_months else None
    rows = np.asarray(~np.isnan(cumulative).all(axis=1) if latest is None else ~np.isnan(latest))
    if not rows.any():
        raise InputError(f"{name}: no cell of the {role} is known by the valuation.")
    return Triangle(
        [origin for origin, kept in zip(draft.origins, rows, strict=True) if kept],
        draft.lags,
        cumulative[rows],
        incremental[rows],
        None if draft.premium is None else draft.premium[rows],
        draft.calendar,
        draft.calendar.stride * np.flatnonzero(rows),
        draft.valuation,
        keys.measure,
        part=None if latest is None else PartPeriod(draft.part_months, latest[rows]),
        earned_only=keys.newest_origin == "earned",
        absent={number: draft.origins[number] for number in np.flatnonzero(~rows).tolist()},
        cut_back=keys.as_of is not None,
    )


def _part_period(name: str, draft: DraftTriangle, role: str, cumulative: Array) -> Array:
    """Each origin's amount to date; NaN for one with no cell at all."""
    lag = draft.valuation - draft.calendar.stride * np.arange(len(cumulative))
    before = np.where(lag < 0, 0.0, cumulative[np.arange(len(lag)), np.clip(lag, 0, len(draft.lags) - 1)])
    latest = draft.part[role] if draft.is_cumulative else before + draft.part[role]
    # Records often stop at an origin's last lag.
    latest = np.where(np.isnan(latest) & (lag >= len(draft.lags)), before, latest)
    absent = np.isnan(cumulative).all(axis=1) & (lag >= 0) & np.isnan(latest)
    if (lacking := np.isnan(latest + before) & ~absent).any():
        ends = [draft.calendar.month(draft.calendar.end(draft.valuation) + months) for months in (0, draft.part_months)]
        raise InputError(
            f"{name}: origin {listed(np.array(draft.origins)[lacking])} lacks an amount at {ends[0]} or at the latest "
            f"valuation, {ends[1]}. Fill it in, or set data.as_of: {ends[0]}."
        )
    return latest
