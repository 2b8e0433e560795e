"""From the triangle to the share that is developed at each lag, as formulas."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from credrun.report.formulas import Term, WorkingSheet, call, number
from credrun.reserving.outputs.plots.stored import StoredTriangle

FACTOR = "0.0000"
_AVERAGES = {"volume": "Volume-weighted average", "simple": "Simple average", "regression": "Regression average"}


class Development(NamedTuple):
    """For each origin that has an amount, by its place in the triangle."""

    latest: dict[int, Term]
    to_ultimate: dict[int, Term]


def development(
    sheet: WorkingSheet, triangle: StoredTriangle, name: str, tables: dict[str, pd.DataFrame], average: str, money: str
) -> Development:
    amounts = _amounts(sheet, triangle, name, money)
    ratios = _link_ratios(sheet, triangle, amounts)
    used = _used(sheet, triangle, tables)
    to_ultimate = _factors(sheet, triangle, tables["factors"], average, (amounts, ratios, used))
    found, width = Development({}, {}), len(triangle.lags)
    for place, (row, lag) in enumerate(zip(amounts, triangle.latest_lag.tolist(), strict=True)):
        if triangle.part is not None and np.isfinite(triangle.part[place]):
            found.latest[place] = sheet.cell(row, width + 1)
            found.to_ultimate[place] = _between_lags(triangle, to_ultimate, sheet.cell(row, width + 2))
        elif np.isfinite(triangle.cumulative[place, lag]):
            found.latest[place] = sheet.cell(row, lag + 1)
            found.to_ultimate[place] = to_ultimate[lag]
    return found


def _block(sheet: WorkingSheet, triangle: StoredTriangle, headers: list[str]) -> range:
    top = sheet.headers(["Origin", *headers])
    for row, origin in enumerate(triangle.origins, top):
        sheet.label(row, origin)
    return range(top, sheet.height)


def _amounts(sheet: WorkingSheet, triangle: StoredTriangle, name: str, money: str) -> range:
    sheet.heading(f"Cumulative {name}")
    cells, headers, formats = triangle.cumulative, triangle.lags, [money] * len(triangle.lags)
    if triangle.part is not None and triangle.part_ages is not None:
        cells = np.column_stack([cells, triangle.part, triangle.part_ages])
        headers, formats = [*headers, "Latest", "Its age in months"], [*formats, money, "0"]
    rows = _block(sheet, triangle, headers)
    for place, lag in np.argwhere(np.isfinite(cells)).tolist():
        sheet.input(rows[place], lag + 1, cells[place, lag], formats[lag])
    return rows


def _link_ratios(sheet: WorkingSheet, triangle: StoredTriangle, amounts: range) -> range:
    sheet.heading("Link ratios")
    rows = _block(sheet, triangle, triangle.steps)
    for place, lag in np.argwhere(np.isfinite(triangle.ratios)).tolist():
        start, end = (sheet.cell(amounts[place], column) for column in (lag + 1, lag + 2))
        sheet.formula(rows[place], lag + 1, end / start, FACTOR)
    return rows


def _used(sheet: WorkingSheet, triangle: StoredTriangle, tables: dict[str, pd.DataFrame]) -> range:
    sheet.heading("Link ratios used", "1 counts in the average, and 0 leaves the ratio out.")
    rows = _block(sheet, triangle, triangle.steps)
    if "link_ratios" in tables:
        used = triangle.laid_out(tables["link_ratios"], "used")
        for place, lag in np.argwhere(np.isfinite(used)).tolist():
            sheet.input(rows[place], lag + 1, used[place, lag], "0")
    return rows


def _average(sheet: WorkingSheet, column: int, average: str, blocks: tuple[range, range, range]) -> Term:
    amounts, ratios, used = (sheet.down(rows, column) for rows in blocks)
    if average == "simple":
        above, below = call("SUMPRODUCT", used, ratios), call("SUMPRODUCT", used * call("ISNUMBER", ratios))
    else:
        weights = [used, amounts] if average == "regression" else [used]
        above = call("SUMPRODUCT", *weights, sheet.down(blocks[0], column + 1))
        below = call("SUMPRODUCT", *weights, amounts)
    # Where nothing has been paid, nothing develops.
    return above / below if below.value else call("IF", below.is_not_zero(), above / below, number(1))


def _factors(
    sheet: WorkingSheet, triangle: StoredTriangle, table: pd.DataFrame, average: str, blocks: tuple[range, range, range]
) -> list[Term]:
    """Gives each lag's factor to ultimate."""
    notes = ["Type a factor under an average to select it."]
    if "curve" in table:
        notes.append("The tail is the fitted curve's. Only a new run fits it again.")
    sheet.heading("Factors", *notes)
    top = sheet.headers(["Factor", *triangle.steps, "Tail"])
    for row, label in enumerate([_AVERAGES[average], "Own selection", "Selected", "To ultimate"], top):
        sheet.label(row, label, is_strong=label == "Selected")
    stored = table.set_index("development").reindex(triangle.lags)
    factors, computed = stored["factor"].fillna(1.0).to_numpy(float), stored["computed"].to_numpy(float)
    width = len(triangle.lags)
    tail = sheet.formula(top + 2, width, sheet.input(top + 1, width, factors[-1], FACTOR), FACTOR, True)
    to_ultimate = [sheet.formula(top + 3, width, tail, FACTOR)]
    for lag in reversed(range(width - 1)):
        own = sheet.input(top + 1, lag + 1, np.nan if factors[lag] == computed[lag] else factors[lag], FACTOR)
        if np.isfinite(computed[lag]):
            mean = sheet.formula(top, lag + 1, _average(sheet, lag + 1, average, blocks), FACTOR)
            own = call("IF", call("ISNUMBER", own), own, mean)
        selected = sheet.formula(top + 2, lag + 1, own, FACTOR, True)
        to_ultimate.insert(0, sheet.formula(top + 3, lag + 1, selected * to_ultimate[0], FACTOR))
    return to_ultimate


def _between_lags(triangle: StoredTriangle, to_ultimate: list[Term], age: Term) -> Term:
    """The share developed is linear in age, from nothing at age 0."""
    after = int(np.searchsorted(triangle.ages, age.value))
    if after == len(triangle.ages):
        return to_ultimate[-1]
    if after == 0:
        return to_ultimate[0] * float(triangle.ages[0]) / age
    start, end = map(float, triangle.ages[after - 1 : after + 1])
    gone = (age - start) / (end - start)
    return number(1) / ((number(1) - gone) / to_ultimate[after - 1] + gone / to_ultimate[after])
