"""Plots of a reserve: its ranges and cash flows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.errors import counted
from credrun.numerics.quantiles import quantile_level
from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, MOST_ROWS, RED, SKY, Plot, chosen_of
from credrun.report.views import View
from credrun.reserving.outputs.wording import Wording, wording
from credrun.text.rounding import rounded

# Quantiles beyond this multiple of the largest reserve would flatten the rest, so they are cut off.
_REACH = 5
# The periods after this share of the payments would be a long row of invisible bars.
_SHOWN_SHARE = 0.995
_SOURCES = {
    "noise": "process and estimation",
    "disagreement": "the methods disagree",
    "drift": "calendar drift",
    "unseen": "tail and empty origins",
    "handling": "claims handling",
}


def plots(view: View) -> Iterator[Plot]:
    tables, words = view.tables, wording(view.manifest)
    if "reserves" in tables:
        shown = tables["reserves"].tail(MOST_ROWS)
        caption = f"{words.still} for each origin." + chosen_of(len(shown), len(tables["reserves"]), "newest")
        yield ranges(shown, list(shown["origin"]), "reserves", f"{words.reserve_header} by origin", caption, words)
    if "members" in tables:
        both = pd.concat([tables["members"], tables["total"].assign(member="blend")])
        yield ranges(both, list(both["member"]), "members", "The blend's members", "Each model's total.", words)
    if "cash_flows" in tables:
        yield cash_flows(tables["cash_flows"], "cash-flows", "Cash flows")
    if "loss_ratio" in tables["reserves"] and tables["reserves"]["loss_ratio"].notna().any():
        yield _loss_ratios(tables["reserves"], tables["total"]["loss_ratio"].iloc[0], words)
    if "uncertainty" in tables and tables["uncertainty"]["share"].notna().any():
        yield _uncertainty(tables["uncertainty"])


def ranges(table: pd.DataFrame, labels: list[str], name: str, title: str, caption: str, words: Wording) -> Plot:
    figure, axes = canvas.rows_of(labels, words.reserve)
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
    axes.plot(reserve, rows, "o", color="black", label=words.reserve)
    canvas.legend(figure, 4)
    return Plot(
        name,
        title,
        caption + (" Bars run up to the predictive quantiles." if levels else " This model gives no range."),
        figure,
    )


def cash_flows(table: pd.DataFrame, name: str, title: str) -> Plot:
    sizes = table["amount"].abs().cumsum()
    count = max(12, int((sizes < _SHOWN_SHARE * sizes.iloc[-1]).sum()) + 1)
    shown, rest = table.head(count), table["amount"].iloc[count:]
    places = np.arange(len(shown))
    figure, axes = canvas.single("calendar period", "payments")
    canvas.bars(axes, shown["amount"], SKY, "expected")
    if "discounted" in shown:
        axes.plot(places, shown["discounted"], "o", color=RED, ms=canvas.dot_size(len(shown)), label="discounted")
        canvas.legend(figure)
    canvas.name_ticks(axes.xaxis, shown["period"])
    caption = "When the reserve is expected to be paid."
    if "discounted" in table:
        caption += f" Discounted, it is {rounded(table['discounted'].sum())}."
    if rest.any():
        caption += f" Another {rounded(rest.sum())} falls after the plot, in {counted(len(rest), 'period')}."
    return Plot(name, title, caption, figure)


def _loss_ratios(reserves: pd.DataFrame, overall: float, words: Wording) -> Plot:
    scale, noun = (1, "Claims over premium") if words.are_claims else (100, "Loss ratios")
    figure, axes = canvas.single("origin", "claims over premium" if words.are_claims else "% of premium")
    places, size = np.arange(len(reserves)), canvas.dot_size(len(reserves))
    canvas.bars(axes, scale * reserves["latest"] / reserves["premium"], SKY, f"{words.latest.lower()} to date")
    if "incurred" in reserves:
        axes.plot(places, scale * reserves["incurred"] / reserves["premium"], "s", color=RED, ms=size, label="incurred")
    axes.plot(places, scale * reserves["loss_ratio"], "o-", color=BLUE, lw=1.2, ms=size, label="ultimate")
    if np.isfinite(overall):
        axes.axhline(scale * overall, color=GREY, lw=1, ls="--", label="all origins")
    canvas.name_ticks(axes.xaxis, reserves["origin"])
    canvas.legend(figure, 4)
    return Plot(
        "loss-ratios",
        noun,
        "If the newest origins differ from the rest, look for a cause, such as a change in rates.",
        figure,
    )


def _uncertainty(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.rows_of([_SOURCES.get(name, name) for name in table["source"]], "% of the variance")
    axes.barh(range(len(table)), 100 * table["share"], 0.6, color=SKY)
    return Plot("uncertainty", "Where the range comes from", "Each source's share of the total's variance.", figure)
