"""Plots of how well a reserving model fits its triangle."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, RED, SKY, Plot, chosen_of
from credrun.report.views import View
from credrun.reserving.outputs.wording import Wording, wording

_MOST_ORIGINS = 9
_MOST_MARKS = 300


def plots(view: View) -> Iterator[Plot]:
    tables, words = view.tables, wording(view.manifest)
    if "projections" not in tables:
        return
    cells = tables["projections"]
    # A tail is the sum of many periods, so it does not belong on a line of single ones.
    has_tail = cells["development"].eq("tail")
    cells = cells[~has_tail]
    (row, origins), (column, lags) = pd.factorize(cells["origin"]), pd.factorize(cells["development"])
    cells = cells.assign(row=row, column=column)
    yield _development(cells, list(origins), list(lags), words, bool(has_tail.any()))
    if "outliers" in tables:
        scored = tables["outliers"].merge(cells[["origin", "development", "row", "column"]])
        yield _heat_map(scored, list(origins), list(lags), "are of the log payment, in units of sigma")
        yield _error_law(scored, tables["error_law"])
        yield _psi(scored, list(origins))
        return
    pearson = ((cells["observed"] - cells["fitted"]) / cells["fitted"].abs() ** 0.5).replace([np.inf, -np.inf], np.nan)
    if pearson.std() > 0:
        scored = cells.assign(residual=pearson / pearson.std(), flagged=pearson.abs() > 3 * pearson.std())
        yield _heat_map(
            scored,
            list(origins),
            list(lags),
            "are actual less fitted, over the square root of fitted, in standard deviations",
        )


def _development(cells: pd.DataFrame, origins: list[str], lags: list[str], words: Wording, has_tail: bool) -> Plot:
    rows = np.unique(np.linspace(0, len(origins) - 1, _MOST_ORIGINS).round().astype(int))
    figure, panels = canvas.panels(len(rows), 3, 1.15, sharey=True)
    for row, axes in zip(rows, panels, strict=True):
        own = cells[cells["row"] == row]
        seen = own["column"][own["observed"].notna()]
        last = seen.max() if len(seen) else -1
        # The dashes join the fitted line, where the model has one.
        ahead = own[own["column"] >= last]
        if (fitted := own["fitted"].where(own["column"] <= last)).notna().any():
            axes.plot(own["column"], fitted, color=BLUE, lw=1.3, label="fitted")
        axes.plot(ahead["column"], ahead["fitted"], "--", color=BLUE, lw=1.3, label="projected")
        axes.plot(
            own["column"], own["observed"], "o", color=RED, ms=min(2.5, canvas.dot_size(len(lags))), label="observed"
        )
        axes.set_title(canvas.short(origins[row], 14))
        canvas.name_ticks(axes.xaxis, lags, 15)
    figure.supxlabel("development", fontsize=9)
    canvas.legend(figure)
    without_tail = ", without the tail" if has_tail else ""
    caption = f"Each period's {words.increments}, by origin{without_tail}."
    caption += chosen_of(len(rows), len(origins), "evenly spaced origins")
    return Plot("development", "Observed and fitted development", caption, figure)


def _heat_map(scored: pd.DataFrame, origins: list[str], lags: list[str], unit: str) -> Plot:
    grid = np.full((len(origins), len(lags)), np.nan)
    grid[scored["row"], scored["column"]] = scored["residual"]
    figure, axes = canvas.single("development", "origin", 3.2)
    image = axes.imshow(grid, cmap="RdBu_r", vmin=-4, vmax=4, aspect="auto", interpolation="nearest")
    figure.colorbar(image, extend="both", shrink=0.85, label="residual")
    axes.set_facecolor("#d9d9d9")
    # Beyond a few hundred, the marks would hide the cells.
    if 0 < len(flagged := scored[scored["flagged"]]) <= _MOST_MARKS:
        size = max(2.0, min(7.0, 130 / max(grid.shape)))
        axes.plot(
            flagged["column"], flagged["row"], "X", color="black", mec="white", mew=0.6, ms=size, label="outlying"
        )
        canvas.legend(figure)
    axes.grid(visible=False)
    canvas.name_ticks(axes.xaxis, lags, 40)
    canvas.name_ticks(axes.yaxis, origins, 100)
    caption = (
        f"Residuals {unit}. Red cells came out above the fit. A band of one colour along a diagonal is a "
        "calendar effect. Grey cells have none."
    )
    return Plot("residuals", "The triangle's residuals", caption, figure)


def _error_law(scored: pd.DataFrame, law: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("residual, in units of sigma", "density")
    residual = scored["residual"]
    reach = min(law["residual"].max(), 1.2 * residual.abs().max() + 0.5)
    edges = np.linspace(-reach, reach, 34)
    heights = np.histogram(residual, edges)[0] / len(residual) / np.diff(edges)
    axes.stairs(heights, edges, fill=True, color=SKY, alpha=0.6, label="residuals")
    axes.plot(law["residual"], law["density"], color=BLUE, label="fitted law")
    axes.set_xlim(-reach, reach)
    canvas.legend(figure)
    caption = "The model is fitted to these cells, so their residuals lie closer to 0 than its errors would."
    if beyond := int((residual.abs() > reach).sum()):
        caption += f" Another {beyond:,} lie off the plot, the furthest at {residual[residual.abs().idxmax()]:.0f}."
    return Plot("error-law", "Residuals and the error law", caption, figure)


def _psi(scored: pd.DataFrame, origins: list[str]) -> Plot:
    figure, axes = canvas.single("origin, and development within it", "psi")
    points = scored.assign(position=scored["row"] + 0.8 * scored["column"] / (scored["column"].max() + 1))
    usual, flagged = points[~points["flagged"]], points[points["flagged"]].sort_values("psi", ascending=False)
    canvas.dots(axes, usual["position"], usual["psi"], alpha=0.6)
    axes.plot(flagged["position"], flagged["psi"], "^", color=RED, label="flagged")
    canvas.name_ticks(axes.xaxis, origins)
    top = flagged.head(8)
    canvas.label_points(axes, top["position"], top["psi"], list(top["origin"] + ", " + top["development"]))
    canvas.legend(figure)
    return Plot("psi", "Outlying cells", "The higher a cell's psi, the less it counts in the fit.", figure)
