"""Plots of a credibility fit to experience data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, MOST_POINTS, MOST_ROWS, RED, SKY, Plot, chosen_of
from credrun.report.views import View


def plots(view: View) -> Iterator[Plot]:
    tables = view.tables
    if "premiums" not in tables:
        return
    yield _premiums(tables["premiums"], view.manifest["spec"]["output"]["interval"])
    if len(tables["premiums"]) > MOST_ROWS:
        yield _shrinkage(tables["premiums"])
    rated = tables["premiums"][tables["premiums"]["exposure"] > 0]
    if "relativity" in rated:
        yield _relativities(rated)
    if len(rated) > 1 and rated["credibility"].gt(0).any():
        yield _credibility(rated)
    if "trends" in tables:
        yield _trends(tables["trends"], tables["premiums"], tables["parameters"])
    if "outliers" in tables:
        yield _outliers(tables["outliers"])
    if "group_outliers" in tables:
        yield _group_outliers(tables["group_outliers"])


def of_experience(view: View) -> list[Plot]:
    """For the groups of a fitted tariff."""
    table = view.tables["premiums"]
    return [_premiums(table, view.manifest["spec"]["output"]["interval"]), _credibility(table)]


def _premiums(table: pd.DataFrame, interval: float) -> Plot:
    largest = (table["premium"] * table["exposure"]).abs().nlargest(MOST_ROWS).index
    shown = table.loc[largest].sort_values("premium", ascending=False)
    figure, axes = canvas.rows_of(shown["group"], "per unit of exposure")
    rows = np.arange(len(shown))
    if shown["lower"].notna().any():
        axes.hlines(rows, shown["lower"], shown["upper"], BLUE, lw=1.5, label=f"{100 * interval:g}% interval")
    if (sd := shown["sd"].where(shown["lower"].isna())).notna().any():
        colour = SKY if shown["lower"].notna().any() else BLUE
        axes.hlines(rows, shown["premium"] - sd, shown["premium"] + sd, colour, lw=1.5, label="± 1 sd")
    axes.plot(shown["premium"], rows, "o", color=BLUE, label="premium")
    axes.plot(shown["observed"], rows, "x", color=RED, label="observed")
    _tame(axes, "x", shown["observed"], shown["premium"])
    canvas.legend(figure, 4)
    caption = "Each group's observed mean, and the premium that the model gives it."
    return Plot(
        "premiums",
        "Observed experience and premium",
        caption + chosen_of(len(shown), len(table), "with the largest total premium"),
        figure,
    )


def _shrinkage(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("observed", "premium")
    canvas.dots(axes, table["observed"], table["premium"])
    diagonal = np.linspace(table["premium"].min(), table["premium"].max(), 200)
    axes.plot(diagonal, diagonal, "--", color=GREY, lw=1, label="full credibility")
    _tame(axes, "x", table["observed"], table["premium"])
    canvas.legend(figure)
    return Plot(
        "shrinkage",
        "Premium against observed, for all groups",
        "The further a group is from the line, the less its own experience counts.",
        figure,
    )


def _tame(axes: Axes, which: str, values: pd.Series, usual: pd.Series) -> None:
    """A few huge values would squeeze the rest against the edge, and zeros rule out a plain log scale."""
    if values.min() >= 0 and usual.median() > 0 and values.max() > 30 * usual.median():
        linear = 10 ** np.floor(np.log10(usual.median()))
        axis = axes.xaxis if which == "x" else axes.yaxis
        formatter = axis.get_major_formatter()
        (axes.set_xscale if which == "x" else axes.set_yscale)("symlog", linthresh=linear)
        axis.set_major_formatter(formatter)
        axis.set_label_text(f"{axis.get_label_text()} (log scale above {linear:,g})")
        axes.minorticks_off()
        axes.autoscale()


def _relativities(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("rate in the tariff", "premium / tariff rate")
    canvas.dots(axes, table["manual"], table["relativity"], size=3.5)
    axes.axhline(1, color=GREY, ls="--", lw=1, label="the tariff")
    if table["manual"].max() > 20 * table["manual"].min():
        canvas.log_axis(axes, "x")
    if table["relativity"].max() > 10 * table["relativity"].min() > 0:
        canvas.log_axis(axes, "y")
    canvas.legend(figure)
    caption = "Groups above the line pay more than the tariff. A slope means that the tariff is too flat or too steep."
    return Plot("relativities", "Relativities against the tariff", caption, figure)


def _credibility(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("exposure", "credibility, %")
    few = len(table) <= MOST_ROWS
    canvas.dots(axes, table["exposure"], 100 * table["credibility"], size=5 if few else 3, alpha=1 if few else 0.5)
    if table["exposure"].max() > 20 * table["exposure"].min():
        canvas.log_axis(axes, "x")
    axes.set_ylim(-3, 103)
    caption = "The weight that each group's own experience gets."
    if "manual" in table:
        caption += " With a tariff it grows with the expected losses, so equal exposures can differ."
    return Plot("credibility", "Credibility against exposure", caption, figure)


def _trends(trends: pd.DataFrame, premiums: pd.DataFrame, parameters: pd.DataFrame) -> Plot:
    shown = trends.merge(premiums[["group", "exposure"]]).nlargest(len(canvas.SERIES), "exposure")
    time = np.array([1, 2 * parameters.loc[parameters["parameter"] == "barycentre", "estimate"].iloc[0]])
    figure, axes = canvas.single("period, counted from 1", "relativity" if "manual" in premiums else "ratio")
    for line, colour, marker in zip(shown.itertuples(), canvas.SERIES, canvas.MARKERS, strict=False):
        axes.plot(
            time,
            line.intercept + line.slope * time,
            color=colour,
            marker=marker,
            label=f" {canvas.short(line.group, 14)}",
        )
    canvas.legend(figure)
    return Plot(
        "trends",
        "Trend lines",
        "Each group's trend line, after credibility weighting with the portfolio's."
        + chosen_of(len(shown), len(trends), "largest groups"),
        figure,
    )


def _outliers(table: pd.DataFrame) -> Plot:
    if "lambda" in table and (table["lambda"] != 1).any():
        score, name, meaning = -np.log(table["lambda"]), "−log lambda", "The higher a point, the less weight it gets."
    elif "tail" in table:
        table = table[table["tail"].notna()]
        score, name = np.arcsinh(table["residual"]), "arcsinh of the residual"
        meaning = "How far each loss lies above its group's premium, on a scale that is logarithmic far out."
    elif "tau" in table:
        score, name, meaning = (
            table["tau"],
            "tau",
            "The higher a point, the larger its estimated variance, and the less weight it gets.",
        )
    elif "excess" in table:
        score, name, meaning = table["excess"], "excess", "The part of each ratio that lies above its cap."
    else:
        score, name, meaning = (
            table["residual"].abs(),
            "size of residual",
            "A normal model gives every point full weight.",
        )
    position, groups = pd.factorize(table["group"])
    points = table.assign(score=score, position=position)
    flagged = points[points["flagged"]].sort_values("score", ascending=False)
    figure, axes = canvas.single("group", name)
    usual = points[~points["flagged"]]
    canvas.dots(axes, usual["position"], usual["score"])
    axes.plot(
        flagged["position"], flagged["score"], "^", color=RED, label="flagged", rasterized=len(flagged) > MOST_POINTS
    )
    canvas.name_ticks(axes.xaxis, groups)
    if len(axes.get_xticks()) < len(groups) <= MOST_ROWS:
        slanted = [canvas.short(group, 12) for group in groups]
        axes.set_xticks(range(len(groups)), slanted, rotation=45, ha="right", rotation_mode="anchor")
    top = flagged.head(8)
    names = [f"{canvas.short(group, 11)}, {period}" for group, period in zip(top["group"], top["period"], strict=True)]
    canvas.label_points(axes, top["position"], top["score"], names)
    canvas.legend(figure)
    return Plot(
        "outliers",
        "Outlying observations",
        f"{meaning} The furthest flagged ones are named by group and period.",
        figure,
    )


def _group_outliers(table: pd.DataFrame) -> Plot:
    shown = table.nlargest(MOST_ROWS, "u_q50").reset_index(drop=True)
    figure, axes = canvas.rows_of(shown["group"], "outlier score u")
    axes.hlines(shown.index, shown["u_q25"], shown["u_q75"], BLUE, lw=5, alpha=0.35, label="quartiles")
    axes.plot(shown["u_q50"], shown.index, "o", color=BLUE, label="median")
    if len(flagged := shown[shown["flagged"]]):
        axes.plot(flagged["u_q50"], flagged.index, "^", color=RED, ms=7, label="flagged")
    canvas.legend(figure)
    caption = (
        "The outlier score u of each group, as its posterior median and quartiles. A large u marks a group far from "
        "the rest of the portfolio."
    )
    return Plot("group-outliers", "Outlying groups", caption + chosen_of(len(shown), len(table), "largest"), figure)
