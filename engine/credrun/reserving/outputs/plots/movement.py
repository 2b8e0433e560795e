"""Exhibits of the movement since an earlier result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_ROWS, RED, SKY, Plot, chosen_of
from credrun.report.schedule import Schedule, decimals_for, figures
from credrun.report.views import View
from credrun.reserving.outputs.plots.origins import by_origin
from credrun.reserving.outputs.wording import wording
from credrun.reserving.review.movement_summary import HEADERS

_CAUSES = ["experience", "assumptions", "new_exposure", "selection"]


def schedules(view: View) -> Iterator[Schedule]:
    # A lone fit's page has this table in its summary.
    if "movement" in view.tables and len(view.manifest["fits"]) > 1:
        origins = view.tables["movement"]
        total = view.tables["movement_total"].assign(origin="Total", actual=origins["actual"].sum())
        table, decimals = pd.concat([origins, total]), decimals_for(origins["ultimate"])
        columns = {
            header: figures(table[name].to_numpy(float), decimals) for name, header in HEADERS.items() if name in table
        }
        yield by_origin(
            "Movement since last time", "The columns to the right of Change add up to it.", table["origin"], columns
        )


def plots(view: View) -> Iterator[Plot]:
    if "movement" not in view.tables:
        return
    yield _causes(view.tables["movement_total"].iloc[0])
    if len(projected := view.tables["movement"].dropna(subset=["expected", "actual"])):
        yield _against_expected(
            projected, wording(view.manifest).increments, view.manifest["spec"]["output"]["interval"]
        )


def _causes(total: pd.Series) -> Plot:
    causes = [name for name in _CAUSES if name in total]
    steps = np.nan_to_num(total[causes].to_numpy(float))
    figure, axes = canvas.rows_of([HEADERS[name].lower() for name in [*causes, "change"]], "change in the ultimate")
    colours = [*(RED if step > 0 else SKY for step in steps), BLUE]
    axes.use_sticky_edges = False
    axes.barh(range(len(colours)), [*steps, steps.sum()], 0.6, [*(steps.cumsum() - steps), 0], color=colours)
    axes.axvline(0, color="black", lw=0.8)
    return Plot(
        "movement",
        "Why the ultimate moved",
        "The change in the total ultimate, by cause. Each bar starts where the one above it ends.",
        figure,
    )


def _against_expected(origins: pd.DataFrame, increments: str, interval: float) -> Plot:
    shown = origins.tail(MOST_ROWS)
    figure, axes = canvas.rows_of(list(shown["origin"]), f"{increments}, actual less expected")
    rows, outside = np.arange(len(shown)), shown["outside"].eq(True).to_numpy()
    actual, lower, upper = ((shown[name] - shown["expected"]).to_numpy(float) for name in ("actual", "lower", "upper"))
    if np.isfinite(upper).any():
        # Where a range has no lower end, it is drawn from nothing paid.
        axes.hlines(
            rows,
            np.where(np.isnan(lower), np.fmin(-shown["expected"], 0), lower),
            upper,
            SKY,
            lw=6,
            label=f"{100 * interval:g}% interval",
        )
    axes.axvline(0, color="black", lw=0.8)
    axes.plot(actual[~outside], rows[~outside], "o", color="black", label="actual")
    if outside.any():
        axes.plot(actual[outside], rows[outside], "D", color=RED, label="actual, outside the interval")
    canvas.legend(figure)
    caption = "Since the earlier result, by origin." + chosen_of(len(shown), len(origins), "newest")
    return Plot("actual-and-expected", "Actual against expected", caption, figure)
