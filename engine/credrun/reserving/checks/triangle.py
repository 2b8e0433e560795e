"""Signs that a triangle is not what the spec says, or not what its reader may take it for."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError, listed, quoted
from credrun.files.records import Records
from credrun.findings import Findings, Warn
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.triangle import Triangle

_CHANGES_TO_JUDGE = 6


def warn_of_reversed_signs(records: Records, keys: TriangleData, findings: Findings) -> None:
    """A ledger shows what leaves it as negative."""
    amounts = records.numbers["amount"]
    if np.count_nonzero(amounts < 0) <= 2 * np.count_nonzero(amounts > 0) or np.nansum(amounts) >= 0:
        return
    header = records.rows.headers.get("amount", "")
    cure = "Reverse their signs in the file."
    if keys.layout != "wide":
        cure = (
            f"Reverse their signs with data.computed: {{Reversed: {{subtract: [{quoted(header)}]}}}}, and name "
            "Reversed in data.columns.amount."
        )
    findings.warn(
        "negative-amounts",
        f"{records.rows.name}: most amounts are negative, as a ledger shows payments, so the reserve is negative too "
        f"and its range means nothing. {cure}",
    )


def check_amounts(name: str, draft: DraftTriangle, keys: TriangleData, warn: Warn) -> None:
    """Of the amounts as they were given."""
    amounts, calendar = draft.amounts["amount"], draft.calendar
    newest = len(draft.origins) * calendar.stride - 1
    beyond = ~np.isnan(amounts) & ~replace(draft, valuation=newest).past
    if keys.as_of is None and beyond.any() and not amounts[beyond].any():
        raise InputError(
            f"{name}: every cell after {calendar.label(newest)} is 0, as when a sheet pads the future with zeros. Set "
            f"data.as_of to the valuation: {calendar.label(newest)} or earlier if they are padding, or "
            f"{calendar.label(draft.valuation)} if they are real."
        )
    changes = np.diff(amounts, axis=1)
    changes = changes[~np.isnan(changes)]
    if len(changes) < _CHANGES_TO_JUDGE:
        return
    # Case reserves are released, so incurred may well fall; but not by a third from one lag to the next.
    falls = changes < 0
    if keys.measure == "incurred":
        falls = (amounts[:, 1:] < 0.7 * amounts[:, :-1])[~np.isnan(np.diff(amounts, axis=1))]
    if keys.cumulative and falls.mean() > 0.5:
        warn(
            "not-cumulative",
            "Most amounts fall from one lag to the next. If they are increments, set data.cumulative: false."
            + (" If they include case reserves, set data.measure: incurred." if keys.measure == "paid" else ""),
        )
    if not keys.cumulative and (changes < 0).mean() < 0.05 and changes.any():
        warn(
            "running-totals",
            "The amounts hardly ever fall from one lag to the next. If they are totals, set data.cumulative: true.",
        )


def check_triangle(triangle: Triangle, keys: TriangleData, warn: Warn) -> None:
    calendar = triangle.calendar
    if not triangle.future.any():
        warn(
            "valuation-date",
            "Every cell is known, so nothing is left to project. To fit at an earlier valuation, set data.as_of.",
        )
    elif triangle.valuation >= triangle.offset[-1] + calendar.stride or triangle.end > triangle.starts[-1] + max(
        calendar.origin_months, calendar.end(calendar.stride - 1) - calendar.start
    ):
        warn(
            "valuation-date",
            f"The triangle is valued in {triangle.valued}, but its newest origin is {triangle.origins[-1]}. Later "
            "origins get no reserve.",
        )
    if triangle.absent:
        warn("missing-cells", f"No cell is known for origin {listed(triangle.absent.values())}, so it gets no reserve.")
    if (stale := np.any(triangle.unknown & triangle.future, axis=1)).any():
        warn(
            "missing-cells",
            f"The latest amount of origin {triangle.named(np.asarray(stale))} is older than the valuation, so its "
            "reserve includes whatever has been paid since. Fill in the latest diagonal.",
        )
    if triangle.part:
        warn(
            "part-period",
            f"The latest valuation, {triangle.valued}, falls part-way through a period. Factors come from the whole "
            "periods, and the share developed is interpolated linearly to the latest ages. That is crude for an "
            "origin's first months. To set it aside, set data.as_of: "
            f"{calendar.month(calendar.end(triangle.valuation))}.",
        )
    if triangle.elapsed[-1] < 1:
        _warn_of_unelapsed(triangle, keys, warn)
    if triangle.incurred:
        _check_case_reserves(triangle, triangle.incurred, warn)
    if (
        triangle.reported
        and triangle.closed
        and (over := triangle.closed.cumulative > triangle.reported.cumulative).any()
    ):
        warn("wrong-measure", f"More claims are closed than reported in {triangle.cells(over)}. Check the two columns.")
    if triangle.measure == "count" and (odd := triangle.known & (triangle.cumulative % 1 != 0)).any():
        warn(
            "wrong-measure",
            f"These counts are not whole numbers: {triangle.cells(odd, triangle.cumulative)}. Check data.measure.",
        )


def _warn_of_unelapsed(triangle: Triangle, keys: TriangleData, warn: Warn) -> None:
    share, months, origin = triangle.elapsed[-1], triangle.calendar.origin_months, triangle.origins[-1]
    if keys.newest_origin is None:
        warn(
            "unelapsed-origin",
            f"Only {share * months:g} of the {months} months of origin {origin} have elapsed, but its reserve is for "
            "all of them, accidents still to come included. Set data.newest_origin: earned to leave those out, or "
            "whole to keep them.",
        )
    premium = triangle.premium
    if premium is not None and len(premium) > 1 and share < 0.8 and premium[-1] < premium[-2] * share**0.5:
        warn(
            "unelapsed-origin",
            f"The premium of origin {origin} is {premium[-1] / premium[-2]:.0%} of the one before, as if it were for "
            "the elapsed months only. Methods that use premium need it for the whole period; give that.",
        )


def _check_case_reserves(paid: Triangle, incurred: Triangle, warn: Warn) -> None:
    both = paid.known & incurred.known
    below = incurred.cumulative < paid.cumulative - 1e-9 * np.abs(paid.cumulative)
    if below[both].sum() > both.sum() / 2:
        warn(
            "wrong-measure",
            "Incurred is below paid in most cells. It must be paid plus case reserves, not the case reserves alone; "
            "check the two columns.",
        )
    elif (negative := incurred.latest < paid.latest - 1e-9 * np.abs(paid.latest)).any():
        warn(
            "negative-case-reserve",
            f"Incurred is below paid for origin {paid.named(negative)}, so its case reserve is negative.",
        )
