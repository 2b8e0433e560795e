"""Plots of the record against the fit."""

import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator

from credrun.extremes.outputs.plots.groups import group_title
from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, SKY, Plot
from credrun.report.views import View


def yearly_counts(view: View, shown: pd.DataFrame, left_out: str) -> Plot:
    figure, panels = canvas.panels(len(shown), height=2.4 if len(shown) == 1 else 1.45)
    table = view.tables["yearly_counts"]
    for group, axes in zip(shown["group"], panels, strict=True):
        own = table[table["group"] == group]
        axes.bar(own["year"], own["observed"], color="#c4c4c4", label="recorded")
        axes.fill_between(own["year"], own["lower"], own["upper"], color=SKY, alpha=0.45, lw=0, label="interval")
        axes.plot(own["year"], own["fitted"], ".-", color=BLUE, label="expected")
        axes.set_title(group_title(view, group))
        axes.grid(axis="x", visible=False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6 if len(shown) == 1 else 3, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))
    figure.supylabel("losses above the threshold", fontsize=9)
    canvas.legend(figure)
    caption = (
        "The expected count allows for part years, exposure, reporting levels, development and any trend. The band is "
        "the interval of that expected count, so the actual counts scatter more widely."
    )
    return Plot("yearly-counts", "Losses by year", caption + left_out, figure)


def quantile_plot(view: View, shown: pd.DataFrame, left_out: str) -> Plot:
    figure, panels = canvas.panels(len(shown), height=2.9 if len(shown) == 1 else 1.55)
    table = view.tables["quantile_plot"]
    for group, axes in zip(shown["group"], panels, strict=True):
        own = table[table["group"] == group]
        axes.fill_between(
            own["fitted"], own["lower"], own["upper"], color=SKY, alpha=0.35, lw=0, label="range by chance"
        )
        axes.plot(own["fitted"], own["fitted"], color=GREY, lw=1, label="perfect fit")
        axes.plot(own["fitted"], own["observed"], "o", color="black", ms=2.5, label="losses")
        axes.set_title(group_title(view, group))
        if own[["lower", "observed"]].min(axis=None) > 0:
            for which in "xy":
                canvas.log_axis(axes, which, 4)
    figure.supxlabel("fitted size", fontsize=9)
    figure.supylabel("recorded size", fontsize=9)
    canvas.legend(figure)
    caption = (
        "Each loss is plotted against the size that the fit expects for its rank. Points above the band mean that the "
        "tail is heavier than fitted."
    )
    if "censored" in shown and shown["censored"].any():
        caption += " Losses capped at a policy limit count in the ranks, but are not drawn."
    return Plot("quantiles", "How well the sizes fit", caption + left_out, figure)
