"""Plots across the fits of a `grid`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_ROWS, RED, Plot, chosen_of
from credrun.report.views import View
from credrun.text.rounding import rounded

_MOST_CELLS = 10


def varied_settings(view: View) -> pd.DataFrame:
    """For the fits of one segment, by number, the settings that differ among them."""
    numbers = view.tables["fits"]["fit"]
    grid = pd.DataFrame([view.manifest["fits"][number]["grid"] for number in numbers], numbers, dtype=object)
    grid = grid.map(lambda value: "none" if value is None else canvas.short(value, 40))
    return grid.loc[:, grid.nunique() > 1]


def is_crossed(grid: pd.DataFrame) -> bool:
    """Whether it can be drawn as a heat map."""
    return bool(grid.shape[1] == 2 and not grid.duplicated().any() and grid.nunique().max() <= _MOST_CELLS)


def criteria_plots(view: View, grid: pd.DataFrame) -> Iterator[Plot]:
    if "criteria" not in view.tables:
        return
    criteria = view.tables["criteria"].set_index("fit")
    if is_crossed(grid):
        yield heat_map(grid, criteria["elpd_loo"], "elpd_loo", "Leave-one-out score", "Higher is better.")
        yield heat_map(grid, criteria["dic"], "dic", "DIC", "Lower is better.")
    else:
        yield _criteria(view, grid, criteria)


def heat_map(grid: pd.DataFrame, values: pd.Series, name: str, title: str, meaning: str) -> Plot:
    (row, row_labels), (column, column_labels) = (pd.factorize(grid[key]) for key in grid)
    cells = np.full((len(row_labels), len(column_labels)), np.nan)
    cells[row, column] = values.reindex(grid.index)
    figure, axes = canvas.single(grid.columns[1], grid.columns[0], 0.5 + 0.36 * max(len(row_labels), 4))
    image = axes.imshow(cells, cmap="cividis_r" if name == "dic" else "cividis", aspect="auto", interpolation="nearest")
    for (down, across), value in np.ndenumerate(cells):
        light = sum(image.to_rgba(np.array([[value]]))[0, 0, :3]) > 1.5
        text = rounded(value, 4 if name in ("elpd_loo", "dic") else 3)
        axes.text(
            across,
            down,
            text,
            ha="center",
            va="center",
            color="black" if light else "white",
            fontsize=8.5 if len(column_labels) < 8 else 7,
        )
    axes.set_xticks(
        range(len(column_labels)), [canvas.short(label, 50 // len(column_labels)) for label in column_labels]
    )
    axes.set_yticks(range(len(row_labels)), [canvas.short(label, 14) for label in row_labels])
    axes.grid(visible=False)
    return Plot(f"grid-{name}", f"{title} across the grid", meaning, figure)


def _criteria(view: View, grid: pd.DataFrame, criteria: pd.DataFrame) -> Plot:
    shown = criteria.nlargest(MOST_ROWS, "elpd_loo")
    shown = shown.sort_index() if grid.shape[1] == 1 else shown
    figure, panels = canvas.panels(2, 2, 0.6 + 0.2 * max(len(shown), 4), sharey=True)
    line = "-" if grid.shape[1] == 1 else ""
    for axes, name, label, colour, marker in zip(
        panels, ("elpd_loo", "dic"), ("leave-one-out score", "DIC"), (BLUE, RED), "os", strict=True
    ):
        axes.plot(shown[name], range(len(shown)), marker + line, color=colour, lw=1)
        axes.set_xlabel(label)
        canvas.name_rows(axes, [view.fit_label(number, "grid") for number in shown.index], 32)
    panels[0].set_ylabel(", ".join(grid.columns))
    caption = "A higher leave-one-out score and a lower DIC are better." + chosen_of(len(shown), len(criteria), "best")
    return Plot("criteria", "Criteria across the grid", caption, figure)
