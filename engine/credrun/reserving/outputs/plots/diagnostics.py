"""The ratios that show a change in claims handling, with the latest diagonals against the earlier ones."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from credrun.report.schedule import Cell, Line, Schedule, decimals_for, figures, percentages
from credrun.report.views import View
from credrun.reserving.handling.diagnostics import RECENT_YEARS
from credrun.reserving.outputs.plots.stored import StoredTriangle
from credrun.reserving.outputs.plots.triangles import shades, window

TITLES = {
    "paid_to_incurred": "Paid over incurred",
    "closure_rate": "Closure rates",
    "average_case": "Average case reserve",
    "average_paid": "Average paid",
}
_CAPTIONS = {
    "paid_to_incurred": "A fall means stronger case reserves or slower payments.",
    "closure_rate": "Closed claims over reported ones. A rise means faster settlement.",
    "average_case": "For each open claim. A rise beyond that in the average paid means stronger case reserves.",
    "average_paid": "For each closed claim. The change includes inflation.",
}


def schedules(view: View, triangles: dict[str, StoredTriangle]) -> Iterator[Schedule]:
    if "diagnostics" not in view.tables:
        return
    triangle = triangles["amount"]
    rows, lags, left_out = window(triangle)
    for name, changes in view.tables["diagnostic_changes"].groupby("diagnostic", sort=False):
        values, key = triangle.laid_out(view.tables["diagnostics"], str(name))[:, :lags], str(name)
        if not np.isfinite(values).any():
            continue
        shown = partial(figures, decimals=decimals_for(values)) if key.startswith("average") else percentages
        colours, changes = shades(values), changes.head(lags)
        body = [
            Line(triangle.origins[row], list(map(Cell, (cell.text for cell in shown(values[row])), colours[row])))
            for row in rows
        ]
        foot = [
            Line(f"Latest {RECENT_YEARS} years", shown(changes["latest"])),
            Line("Earlier", shown(changes["earlier"])),
            Line("Change", percentages(changes["change"]), True),
        ]
        caption = f"{_CAPTIONS[key]} Orange is high for its column and blue is low.{left_out}"
        yield Schedule(TITLES[key], caption, "Origin", triangle.lags[:lags], body, foot)
