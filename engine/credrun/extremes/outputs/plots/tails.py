"""Plots of a fit to extreme losses."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from credrun.extremes.outputs.plots import evidence
from credrun.extremes.outputs.plots.groups import NAMES, group_title, largest_groups
from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, MOST_ROWS, RED, SKY, Plot
from credrun.report.views import View

_MOST_PANELS = 6
_PARAMETERS = ("mu", "log_psi", "xi")


def plots(view: View) -> Iterator[Plot]:
    if "return_curve" not in view.tables:
        return
    largest = partial(largest_groups, view)
    yield _return_levels(view, *largest(_MOST_PANELS - ("account_return_curve" in view.tables)))
    if "yearly_counts" in view.tables:
        yield evidence.yearly_counts(view, *largest(_MOST_PANELS))
    if "quantile_plot" in view.tables:
        yield evidence.quantile_plot(view, *largest(_MOST_PANELS))
    yield _parameters(view.tables["parameters"], *largest(MOST_ROWS))
    if "pairs" in view.tables:
        yield _pairs(view.tables["pairs"], *largest(12))
    if "thresholds" in view.tables:
        yield _thresholds(view.tables["thresholds"], *largest(3))


def _return_levels(view: View, shown: pd.DataFrame, left_out: str) -> Plot:
    curves, losses = view.tables["return_curve"], view.tables.get("largest_losses")
    parts = [
        (group_title(view, tail.group), tail.group, tail.threshold, curves[curves["group"] == tail.group])
        for tail in shown.itertuples()
    ]
    if "account_return_curve" in view.tables:
        highest = view.tables["tails"]["threshold"].max()
        parts.insert(0, ("all types together", None, highest, view.tables["account_return_curve"]))
    figure, panels = canvas.panels(len(parts), height=2.9 if len(parts) == 1 else 1.55)
    for (title, group, threshold, own), axes in zip(parts, panels, strict=True):
        lower = own["lower"].fillna(threshold).where(own["upper"].notna())
        axes.fill_between(own["period"], lower, own["upper"], color=SKY, alpha=0.35, lw=0, label="interval")
        axes.plot(own["period"], own["predictive"], color=BLUE, label="predictive")
        axes.plot(own["period"], own["mle"], "--", color=RED, lw=1.2, label="max. likelihood")
        if losses is not None:
            seen = losses[losses["group"] == group]
            axes.plot(seen["period"], seen["amount"], "o", color="black", ms=2.5, label="losses")
        axes.set_title(title)
        canvas.log_axis(axes, "x", 4)
        if own["upper"].max() > 0 and not lower.min() <= 0:
            canvas.log_axis(axes, "y", 4)
    figure.supxlabel("return period, in years", fontsize=9)
    canvas.legend(figure, 4)
    caption = (
        "The size that the year's largest loss exceeds once in so many years. The predictive line includes parameter "
        "uncertainty, and the maximum likelihood line does not."
    )
    if "censored" in shown and shown["censored"].any():
        caption += " Losses capped at a policy limit are drawn as recorded, so the top points lie too low."
    return Plot("return-levels", "Return levels", caption + left_out, figure)


def _parameters(parameters: pd.DataFrame, shown: pd.DataFrame, left_out: str) -> Plot:
    figure, panels = canvas.panels(3, 3, 0.7 + 0.2 * max(len(shown), 3), sharey=True)
    mles = shown["mle_mu"], np.log(shown["mle_psi"]), shown["mle_xi"]
    rows = np.arange(len(shown))
    for name, mle, axes in zip(_PARAMETERS, mles, panels, strict=True):
        own = parameters[parameters["parameter"] == name].set_index("index").loc[shown["group"]]
        axes.hlines(rows, own["lower"], own["upper"], BLUE, lw=1.5, label="posterior interval")
        axes.plot(own["median"], rows, "o", color=BLUE, label="median")
        axes.plot(mle, rows, "x", color=RED, label="max. likelihood")
        axes.set_xlabel(NAMES[name])
        axes.locator_params(axis="x", nbins=2)
        canvas.name_rows(axes, list(shown["group"]), 16)
    canvas.legend(figure)
    caption = "With few losses, the prior and any pooling pull a type away from its maximum likelihood estimate."
    return Plot("parameters", "Parameters", caption + left_out, figure)


def _pairs(pairs: pd.DataFrame, shown: pd.DataFrame, left_out: str) -> Plot:
    groups = list(shown["group"])
    pooled = pairs["parameter"].unique()
    figure, panels = canvas.panels(len(pooled), 3, 1.0 + 0.11 * len(groups), sharey=True)
    for name, axes in zip(pooled, panels, strict=True):
        own = pairs[pairs["parameter"] == name].pivot(index="group", columns="other", values="probability")
        half = own.reindex(index=groups, columns=groups).to_numpy(float)
        image = axes.imshow(np.fmax(half, half.T), cmap="Blues", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
        axes.set(title=NAMES[name], facecolor="#d9d9d9")
        axes.set_yticks(
            range(len(groups)), [f"{canvas.short(group, 14)} ({number})" for number, group in enumerate(groups, 1)]
        )
        canvas.name_ticks(axes.xaxis, range(1, len(groups) + 1), 16)
        axes.grid(visible=False)
    figure.colorbar(image, ax=panels, location="bottom", shrink=0.7, aspect=30, label="chance of sharing a component")
    return Plot(
        "pairs",
        "Which types cluster together",
        "The darker a pair of types, the more their data are pooled." + left_out,
        figure,
    )


def _thresholds(table: pd.DataFrame, shown: pd.DataFrame, left_out: str) -> Plot:
    figure, panels = canvas.panels(2 * len(shown), height=2.2 if len(shown) == 1 else 1.45)
    for number, tail in enumerate(shown.itertuples()):
        own = table[table["group"] == tail.group]
        for name, axes in zip(("mean_excess", "xi"), panels[2 * number :], strict=False):
            axes.fill_between(
                own["threshold"],
                own[f"{name}_lower"],
                own[f"{name}_upper"],
                color=SKY,
                alpha=0.35,
                lw=0,
                label="interval",
            )
            axes.plot(own["threshold"], own[name], "o-", color=BLUE, ms=3, lw=1.2)
            axes.axvline(tail.threshold, color=GREY, ls="--", lw=1, label="threshold used")
            if name == "mean_excess" and len(own) and own[name].isna().all():
                axes.text(
                    0.5,
                    0.5,
                    "not known:\nlosses are censored",
                    ha="center",
                    va="center",
                    transform=axes.transAxes,
                    backgroundcolor="white",
                )
                axes.set(xticks=[], yticks=[])
            axes.set(ylabel=name.replace("_", " "), title=canvas.short(tail.group) if len(shown) > 1 else "")
    figure.supxlabel("threshold", fontsize=9)
    canvas.legend(figure)
    caption = "Above a good threshold, the mean excess follows a straight line and the shape, xi, is steady."
    return Plot("thresholds", "Choosing the threshold", caption + left_out, figure)
