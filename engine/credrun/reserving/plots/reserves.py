"""Plots of a reserve: its ranges and cash flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.numerics.quantiles import quantile_level
from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_ROWS, RED, SKY, Plot, chosen_of
from credrun.report.views import View

# Quantiles beyond this multiple of the largest reserve would flatten the rest, so they are cut off.
_REACH = 5


def plots(view: View) -> Iterator[Plot]:
    tables = view.tables
    if "reserves" in tables:
        shown = tables["reserves"].tail(MOST_ROWS)
        caption = "What is still to be paid for each origin." + chosen_of(len(shown), len(tables["reserves"]), "newest")
        yield ranges(shown, list(shown["origin"]), "reserves", "Reserves and their ranges", caption)
    if "members" in tables:
        both = pd.concat([tables["members"], tables["total"].assign(member="blend")])
        yield ranges(both, list(both["member"]), "members", "The blend's members", "What each says of the total.")
    if "cash_flows" in tables:
        yield _cash_flows(tables["cash_flows"])


def ranges(table: pd.DataFrame, labels: list[str], name: str, title: str, caption: str) -> Plot:
    figure, axes = canvas.rows_of(labels, "reserve")
    rows, reserve = np.arange(len(table)), table["reserve"]
    levels = sorted(
        (level, column) for column in table if (level := quantile_level(column)) and table[column].notna().any()
    )
    levels = [pair for pair in levels if pair[0] != 0.5][-3:]
    reach = _REACH * reserve.abs().max() or np.inf
    for (level, column), width, alpha in zip(levels[::-1], (1.2, 4, 7), (1, 0.7, 0.9), strict=False):
        ends = table[column].clip(upper=reach)
        axes.hlines(
            rows, reserve, ends, SKY if width > 2 else BLUE, lw=width, alpha=alpha, label=f"to {100 * level:g}%"
        )
    if levels and (cut := (table[levels[-1][1]] >= reach).to_numpy()).any():
        axes.plot(np.full(cut.sum(), reach), rows[cut], ">", color=RED)
        caption += " An arrow marks a range that runs off the plot."
    axes.plot(reserve, rows, "o", color="black", label="reserve")
    canvas.legend(figure, 4)
    return Plot(
        name,
        title,
        caption + (" Bars run up to the predictive quantiles." if levels else " This model gives no range."),
        figure,
    )


def _cash_flows(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("calendar period", "payments")
    axes.bar(table.index, table["amount"], color=SKY, label="expected")
    if "discounted" in table:
        axes.plot(table.index, table["discounted"], "o", color=RED, ms=3.5, label="discounted")
        canvas.legend(figure)
    canvas.name_ticks(axes.xaxis, table["period"])
    axes.grid(axis="x", visible=False)
    return Plot("cash-flows", "Cash flows", "When the reserve is expected to be paid.", figure)
