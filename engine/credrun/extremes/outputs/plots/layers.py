"""Plots of the layers, for all types together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.extremes.outputs.summary import layer_name
from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_ROWS, RED, Plot, chosen_of
from credrun.report.views import View


def plots(view: View) -> Iterator[Plot]:
    layers, whose = view.tables.get("account_layers", view.tables.get("layers")), ""
    if layers is None:
        return
    layers = layers.assign(name=[layer_name(row) for row in layers.to_dict("records")], number=layers.index + 1)
    if "account_layers" in view.tables:
        whose = " They cover all types together."
    elif layers["group"].nunique() > 1:
        # The first release priced each group alone.
        layers["name"] = layers["group"] + ": " + layers["name"]
    priced = layers[layers["median"].notna()]
    if len(priced):
        yield _costs(priced.head(MOST_ROWS), whose + chosen_of(min(MOST_ROWS, len(priced)), len(priced), "first"))
    if len(priced) and "layer_curve" in view.tables:
        shown = priced.head(len(canvas.SERIES))
        yield _yearly_loss(view.tables["layer_curve"], shown, whose + chosen_of(len(shown), len(priced), "first"))


def _costs(layers: pd.DataFrame, ending: str) -> Plot:
    figure, axes = canvas.single("expected yearly loss", height=0.7 + 0.3 * max(len(layers), 3))
    canvas.name_rows(axes, list(layers["name"]), 32)
    rows = np.arange(len(layers))
    axes.hlines(rows, layers["lower"], layers["upper"], BLUE, lw=1.5, label="interval")
    axes.plot(layers["expected_loss"], rows, "o", color=BLUE, label="model")
    caption = "Each layer's expected loss, after any aggregate deductible and limit on reinstatements."
    if "burning_cost" in layers:
        axes.plot(layers["burning_cost"], rows, "x", color=RED, ms=6, mew=1.5, clip_on=False, label="burning cost")
        caption += " The burning cost is what it would have paid in an average year on record, with no trend."
    axes.set_xlim(left=0)
    canvas.legend(figure)
    return Plot("layers", "What the layers cost", caption + ending, figure)


def _yearly_loss(curves: pd.DataFrame, layers: pd.DataFrame, ending: str) -> Plot:
    figure, axes = canvas.single("return period, in years", "yearly loss to the layer", 2.7 + 0.1 * len(layers))
    for layer, colour, marker in zip(layers.itertuples(), canvas.SERIES, canvas.MARKERS, strict=False):
        own = curves[curves["layer"] == layer.number]
        axes.plot(own["period"], own["amount"], color=colour, marker=marker, ms=3.5, markevery=4, label=layer.name)
    canvas.log_axis(axes, "x", 6)
    canvas.legend(figure, 2)
    caption = (
        "The total yearly loss to each layer that is exceeded once in so many years, including parameter uncertainty. "
        "A flat stretch lies at a whole number of limits, since total losses to the layer all cost the same."
    )
    return Plot("yearly-loss", "The layers' yearly loss", caption + ending, figure)
