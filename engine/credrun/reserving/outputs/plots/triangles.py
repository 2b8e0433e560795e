"""The triangle and its link ratios, as a reviewer reads them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from credrun.numerics.arrays import Array
from credrun.report.schedule import Cell, Line, Schedule, decimals_for, figures, percentages
from credrun.report.views import View
from credrun.reserving.outputs.plots.stored import StoredTriangle
from credrun.reserving.outputs.wording import triangle_names

MOST_ORIGINS = 24
_MOST_LAGS = 48
_RECENT = 5
_DECIMALS = 3
# For the models whose ultimates a reviewer cannot get by multiplying out the selections.
_USE_OF_SELECTIONS = {
    "consensus": " The selected factors are those of the chain ladder, which is one of the methods that are averaged.",
    "munich": " The model adjusts the selections for each origin's ratio of paid to incurred.",
    "bornhuetter-ferguson": " The selections give the share still to come of each origin's expected ultimate.",
}


def schedules(view: View, triangles: dict[str, StoredTriangle]) -> Iterator[Schedule]:
    model, names = view.manifest["spec"]["model"], triangle_names(view.manifest)
    paid, incurred = ("capped", "capped_incurred") if "capped" in triangles else ("amount", "incurred")
    factors = {incurred if view.settings().get("project") == "incurred" else paid: view.tables}
    if "incurred_factors" in view.tables:
        factors[incurred] = {
            name.removeprefix("incurred_"): table for name, table in view.tables.items() if name.startswith("incurred_")
        }
    if model == "berquist-sherman":
        triangles, names, factors = _with_restated(view, triangles, names)
    for key, triangle in triangles.items():
        yield _amounts(triangle, names[key])
        if np.isfinite(triangle.ratios).any():
            yield _link_ratios(triangle, names[key], factors.get(key, {}), model)


def _with_restated(
    view: View, triangles: dict[str, StoredTriangle], names: dict[str, str]
) -> tuple[dict[str, StoredTriangle], dict[str, str], dict[str, dict[str, pd.DataFrame]]]:
    """The model's factors are of the restated amounts whose link ratios it stored."""
    given, table = triangles["amount"], view.tables["restated"]
    restated = {
        key: replace(triangles[key], cumulative=given.laid_out(table, key), part=None)
        for key in ("amount", "incurred")
        if key in table
    }
    ratios = given.laid_out(view.tables["link_ratios"], "ratio")[:, :-1]
    key = "amount" if np.allclose(ratios, restated["amount"].ratios, equal_nan=True) else "incurred"
    return (
        triangles | {"restated": restated.get(key, restated["amount"])},
        names | {"restated": f"restated {names[key]}"},
        {"restated": view.tables},
    )


def window(triangle: StoredTriangle) -> tuple[range, int, str]:
    """The origins and the number of lags to show, and what a caption says of the rest."""
    count, lags = triangle.cumulative.shape
    rows = range(max(0, count - MOST_ORIGINS), count)
    if len(rows) < count:
        lags = 1 + int(np.flatnonzero(np.isfinite(triangle.cumulative[rows.start :]).any(axis=0)).max(initial=1))
    lags = min(lags, _MOST_LAGS, len(triangle.lags))
    parts = [f"the newest {len(rows)} of {count} origins"] if len(rows) < count else []
    parts += [f"the first {lags} of {len(triangle.lags)} lags"] if lags < len(triangle.lags) else []
    return rows, lags, f" It shows {' and '.join(parts)}; the workbook has all." if parts else ""


def _amounts(triangle: StoredTriangle, name: str) -> Schedule:
    rows, lags, left_out = window(triangle)
    amounts, headers = triangle.cumulative[:, :lags], triangle.lags[:lags]
    caption = "By origin and development."
    if triangle.part is not None:
        amounts, headers = np.column_stack([amounts, triangle.part]), [*headers, "Latest"]
        caption += " The latest amounts are from part-way through a period, and make no link ratio."
    decimals = decimals_for(amounts)
    body = [Line(triangle.origins[row], figures(amounts[row], decimals)) for row in rows]
    return Schedule(f"Cumulative {name}", caption + left_out, "Origin", headers, body)


def _link_ratios(triangle: StoredTriangle, name: str, tables: dict[str, pd.DataFrame], model: str) -> Schedule:
    """`tables` is empty unless the model's factors are of this triangle."""
    rows, lags, left_out = window(triangle)
    ratios = triangle.ratios
    unused = np.zeros(ratios.shape, bool)
    if "link_ratios" in tables:
        unused = triangle.laid_out(tables["link_ratios"], "used")[:, :-1] == 0
    colours, body = shades(ratios), []
    for row in rows:
        cells = zip(figures(ratios[row, : lags - 1], _DECIMALS), colours[row], unused[row], strict=False)
        body.append(Line(triangle.origins[row], [Cell(cell.text, shade, out) for cell, shade, out in cells]))
    body = [line for line in body if any(cell.text for cell in line.cells)]
    headers = triangle.steps[: lags - 1]
    foot = [replace(line, cells=line.cells[: lags - 1]) for line in _averages(triangle)]
    selections = list(_selections(triangle, tables))
    has_tail = lags == len(triangle.lags) and any(line.cells[-1].text for line in selections)
    if has_tail:
        body, foot = ([replace(line, cells=[*line.cells, Cell("")]) for line in lines] for lines in (body, foot))
        headers.append("Tail")
    foot += [replace(line, cells=line.cells[: len(headers)]) for line in selections]
    caption = "Orange is high for its column and blue is low."
    if unused.any():
        caption += " Ratios that are struck out were not used; the first three averages include them."
    elif "factors" in tables and "link_ratios" not in tables:
        caption += " This result does not record which ratios were used."
    elif not tables:
        caption += " Exclusions and selections are marked only on the triangle that is projected."
    if selections:
        caption += _USE_OF_SELECTIONS.get(model, "")
    return Schedule(f"Link ratios of {name}", caption + left_out, "Origin", headers, body, foot)


def shades(ratios: Array) -> Array:
    """The distance from the column's median, in full at three times the usual distance."""
    distance = ratios - np.nanmedian(ratios, axis=0)
    # Differences too small to show in the figures get no strong colour.
    reach = np.maximum(3 * np.nanmedian(np.abs(distance), axis=0), 5 * 10.0**-_DECIMALS)
    return np.asarray(np.nan_to_num(np.clip(distance / reach, -1, 1)).round(2))


def _averages(triangle: StoredTriangle) -> list[Line]:
    averages = {
        "Simple average": np.nanmean(triangle.ratios, axis=0),
        "Volume-weighted": triangle.volume_factors(),
        f"Volume, latest {_RECENT}": triangle.volume_factors(_RECENT),
    }
    return [Line(label, figures(values, _DECIMALS)) for label, values in averages.items()]


def _selections(triangle: StoredTriangle, tables: dict[str, pd.DataFrame]) -> Iterator[Line]:
    """Each has a cell for every lag, of which the last is the tail."""
    if "factors" not in tables:
        return
    factors = tables["factors"].set_index("development").reindex(triangle.lags)

    def line(label: str, values: pd.Series) -> Line:
        return Line(label, figures(values.to_numpy(float), _DECIMALS), label == "Selected")

    if "computed" in factors:
        yield line("Average of those used", factors["computed"])
    if "peer_factors" in tables:
        peers = tables["peer_factors"].query("kind == 'paid'").set_index("development").reindex(triangle.lags)
        yield line("Peers", peers["peers"])
        yield Line("Own credibility", percentages(peers["credibility"].to_numpy(float)))
    for label, column in (("Tail curve", "curve"), ("Selected", "factor"), ("To ultimate", "to_ultimate")):
        if column in factors and factors[column].notna().any():
            yield line(label, factors[column])
