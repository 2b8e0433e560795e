"""Plots of a backtest."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.numerics.arrays import Array
from credrun.report import canvas
from credrun.report.canvas import GREY, MOST_POINTS, SKY, Plot, chosen_of
from credrun.report.views import View

# With fewer, the percentiles have no shape to show.
_FEWEST_OUTCOMES = 5


def plots(view: View) -> Iterator[Plot]:
    scores = view.tables["scores"]
    if "percentile" not in scores:
        return
    names = scores["fit"].map(lambda number: view.fit_label(number, "grid"))
    series = {
        name: np.sort(own.dropna())
        for name, own in scores["percentile"].groupby(names, sort=False)
        if own.notna().any()
    }
    shown = dict(list(series.items())[: len(canvas.SERIES)])
    if any(len(ordered) >= _FEWEST_OUTCOMES for ordered in shown.values()):
        left_out = chosen_of(len(shown), len(series), "first points of the grid")
        yield _percentiles(shown, left_out)
        yield _coverage(shown, left_out)
    yield _outcomes(scores[names == names.iloc[0]], chosen_of(1, names.nunique(), "first point of the grid"))


def _percentiles(series: dict[str, Array], left_out: str) -> Plot:
    figure, axes = canvas.single("share of outcomes", "predicted percentile", 3.2)
    count = max(map(len, series.values()))
    # Stephens' form of the 5% point, which holds for few outcomes too.
    band, ends = 1.358 / (count**0.5 + 0.12 + 0.11 / count**0.5), np.array([0, 1])
    axes.fill_between(ends, ends - band, ends + band, color=SKY, alpha=0.25, lw=0, label="5% KS band")
    axes.plot(ends, ends, "--", color=GREY, lw=1)
    for (name, ordered), colour, marker in zip(series.items(), canvas.SERIES, canvas.MARKERS, strict=False):
        share = (np.arange(len(ordered)) + 0.5) / len(ordered)
        axes.plot(
            share,
            ordered,
            marker,
            color=colour,
            ms=2.5,
            label=f" {canvas.short(name, 16) or 'outcomes'}",
            rasterized=count > MOST_POINTS,
        )
    axes.set(xlim=(0, 1), ylim=(-0.01, 1.01))
    canvas.legend(figure)
    caption = (
        "If the predicted distributions are right, the points stay inside the band. An S shape means that the "
        "intervals are too narrow. Points that sag below the line mean that the forecasts are too high."
    )
    return Plot("percentiles", "Percentiles of the outcomes", caption + left_out, figure)


def _coverage(series: dict[str, Array], left_out: str) -> Plot:
    figure, axes = canvas.single("stated interval, %", "outcomes inside it, %", 3.2)
    stated = np.array([10, 30, 50, 70, 80, 90, 95, 99])
    axes.plot([0, 100], [0, 100], "--", color=GREY, lw=1, label="as stated")
    for (name, ordered), colour, marker in zip(series.items(), canvas.SERIES, canvas.MARKERS, strict=False):
        inside = (np.abs(ordered[:, None] - 0.5) <= stated / 200 + 1e-12).mean(axis=0)
        axes.plot(
            stated, 100 * inside, marker=marker, color=colour, lw=1.2, label=f" {canvas.short(name, 16) or 'found'}"
        )
    canvas.legend(figure)
    return Plot("coverage", "Coverage", "Points below the line mark intervals that are too narrow." + left_out, figure)


def _outcomes(scores: pd.DataFrame, left_out: str) -> Plot:
    figure, axes = canvas.single("predicted", "actual", 3.2)
    both = scores[["predicted", "actual"]].dropna()
    positive = both[(both > 0).all(axis=1)]
    logarithmic = len(positive) > 0.9 * len(both) and positive["actual"].max() > 100 * positive["actual"].min()
    shown = positive if logarithmic else both
    few = len(shown) < _FEWEST_OUTCOMES
    canvas.dots(axes, shown["predicted"], shown["actual"], size=6 if few else 3.5, alpha=1 if few else 0.6)
    ends = [shown.min().min(), shown.max().max()]
    if few and not logarithmic:
        # On axes that it sets itself, a lone outcome lies in a corner however near it came.
        ends[0] = min(0, ends[0])
    axes.plot(ends, ends, "--", color=GREY, lw=1)
    for which in "xy" if logarithmic else "":
        canvas.log_axis(axes, which)
    caption = "Points below the line came out lower than predicted." + chosen_of(len(shown), len(both), "positive ones")
    return Plot("outcomes", "Predicted and actual", caption + left_out, figure)
