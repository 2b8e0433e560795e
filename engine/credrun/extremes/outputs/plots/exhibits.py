"""What a report on large losses shows."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import pandas as pd

from credrun.extremes.outputs.plots import layers, tails, workings
from credrun.extremes.outputs.plots.groups import NAMES, fitted_groups
from credrun.report import canvas, score_plots
from credrun.report.canvas import Plot, chosen_of
from credrun.report.exhibits import Exhibit, Exhibits
from credrun.report.views import View


class LossExhibits(Exhibits):
    percentages = frozenset(
        {"p_hit", "p_exhausted", "p_total_loss", "p_infinite_mean", "loss_on_line", "rate_on_line", "rate", "change"}
    )

    def of_fit(self, view: View) -> Iterable[Exhibit]:
        yield from layers.plots(view)
        yield from workings.exhibits(view)
        yield from tails.plots(view)

    def of_backtest(self, view: View) -> Iterable[Exhibit]:
        scores = view.tables["scores"]
        return score_plots.plots(replace(view, tables=view.tables | {"scores": scores[scores["weight"] > 0]}))

    def sizes(self, view: View) -> pd.Series:
        return fitted_groups(view).groupby("fit")["count"].sum()

    def across_grid(self, view: View, grid: pd.DataFrame) -> Iterator[Plot]:
        yield _sensitivity(view, grid)


def _sensitivity(view: View, grid: pd.DataFrame) -> Plot:
    tails, parameters = fitted_groups(view), view.tables["parameters"]
    groups = tails.groupby("group", sort=False)["count"].max()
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
        axes.set_ylabel(NAMES[name])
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


EXHIBITS = LossExhibits()
