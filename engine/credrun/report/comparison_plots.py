"""Plots across the fits of a `grid` or `by`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_ROWS, RED, Plot, chosen_of
from credrun.report.reserve_plots import ranges
from credrun.report.views import View
from credrun.rounding import rounded

_MOST_CELLS = 10


def across_fits(view: View) -> Iterator[Plot]:
    tables = view.tables
    if len(view.manifest["fits"]) == 1:
        return
    if "total" in tables:
        ranked = "rank" in tables.get("criteria", ()) and not view.manifest["spec"]["by"]
        order = tables["criteria"]["elpd_loo"] if ranked else tables["total"]["reserve"]
        shown = tables["total"].loc[order.nlargest(MOST_ROWS).index]
        caption = "The total reserve of each fit." + chosen_of(len(shown), len(order), "best" if ranked else "largest")
        yield ranges(shown, list(map(view.fit_label, shown["fit"])), "totals", "Reserves across fits", caption)
    if "premiums" in tables and view.manifest["spec"]["by"]:
        yield _premium_spread(view)


def across_grid(view: View) -> Iterator[Plot]:
    """`view` holds the fits of one segment."""
    fits = view.tables["fits"]
    if len(fits) == 1:
        return
    grid = pd.DataFrame([view.manifest["fits"][number]["grid"] for number in fits["fit"]], fits["fit"], dtype=object)
    grid = grid.map(lambda value: "none" if value is None else canvas.short(value, 40))
    grid = grid.loc[:, grid.nunique() > 1]
    if "criteria" in view.tables and grid.shape[1]:
        criteria = view.tables["criteria"].set_index("fit")
        crossed = grid.shape[1] == 2 and not grid.duplicated().any() and grid.nunique().max() <= _MOST_CELLS
        if crossed:
            yield _heat_map(grid, criteria["elpd_loo"], "elpd_loo", "Higher is better.")
            yield _heat_map(grid, criteria["dic"], "dic", "Lower is better.")
            parameters = view.tables["parameters"]
            for name in ("mu", "sigma", "tau") if "premiums" in view.tables else ():
                yield _heat_map(
                    grid,
                    parameters[parameters["parameter"] == name].set_index("fit")["estimate"],
                    name,
                    "Its posterior mean.",
                )
        else:
            yield _criteria(view, grid, criteria)
    if "tails" in view.tables and grid.shape[1]:
        yield _sensitivity(view, grid)


def _premium_spread(view: View) -> Plot:
    by_fit = view.tables["premiums"].groupby("fit")
    shown = by_fit["exposure"].sum().nlargest(MOST_ROWS).index
    figure, axes = canvas.rows_of(list(map(view.fit_label, shown)), "premium")
    low, middle, high = (by_fit["premium"].quantile(level)[shown] for level in (0, 0.5, 1))
    axes.hlines(range(len(shown)), low, high, BLUE, lw=1.5, label="lowest to highest group")
    axes.plot(middle, range(len(shown)), "o", color=BLUE, label="median group")
    canvas.legend(figure)
    return Plot(
        "segments",
        "Premiums across fits",
        "The spread of each fit's premiums." + chosen_of(len(shown), len(by_fit), "largest"),
        figure,
    )


def _heat_map(grid: pd.DataFrame, values: pd.Series, name: str, meaning: str) -> Plot:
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
    return Plot(f"grid-{name}", f"{name} across the grid", meaning, figure)


def _criteria(view: View, grid: pd.DataFrame, criteria: pd.DataFrame) -> Plot:
    shown = criteria.nlargest(MOST_ROWS, "elpd_loo")
    shown = shown.sort_index() if grid.shape[1] == 1 else shown
    figure, panels = canvas.panels(2, 2, 0.6 + 0.2 * max(len(shown), 4), sharey=True)
    line = "-" if grid.shape[1] == 1 else ""
    for axes, name, label, colour, marker in zip(
        panels, ("elpd_loo", "dic"), ("elpd_loo", "DIC"), (BLUE, RED), "os", strict=True
    ):
        axes.plot(shown[name], range(len(shown)), marker + line, color=colour, lw=1)
        axes.set_xlabel(label)
        canvas.name_rows(axes, [view.fit_label(number, "grid") for number in shown.index], 32)
    panels[0].set_ylabel(", ".join(grid.columns))
    caption = "A higher elpd_loo and a lower DIC are better." + chosen_of(len(shown), len(criteria), "best")
    return Plot("criteria", "Criteria across the grid", caption, figure)


def _sensitivity(view: View, grid: pd.DataFrame) -> Plot:
    tails, parameters = view.tables["tails"], view.tables["parameters"]
    groups = tails.groupby("group", sort=False)["exceedances"].max()
    shown = groups.nlargest(len(canvas.SERIES)).index
    figure, panels = canvas.panels(3, 1, 1.25, sharex=True)
    for name, axes in zip(("mu", "log_psi", "xi"), panels, strict=True):
        estimates = (
            parameters[parameters["parameter"] == name]
            .pivot(index="fit", columns="index", values="estimate")
            .reindex(grid.index)
        )
        for group, colour, marker in zip(shown, canvas.SERIES, canvas.MARKERS, strict=False):
            axes.plot(
                range(len(grid)),
                estimates[group],
                marker=marker,
                color=colour,
                lw=1.2,
                label=f" {canvas.short(group, 14)}",
            )
        axes.set_ylabel(name)
        canvas.name_ticks(axes.xaxis, [view.fit_label(number, "grid") for number in grid.index])
    panels[-1].set_xlabel(", ".join(grid.columns))
    canvas.legend(figure)
    caption = "Posterior means across the grid. Flat lines mean that the choice matters little."
    return Plot(
        "sensitivity",
        "Sensitivity of the estimates",
        caption + chosen_of(len(shown), len(groups), "largest groups"),
        figure,
    )
