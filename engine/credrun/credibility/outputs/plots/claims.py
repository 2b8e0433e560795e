"""Plots of how single claims bear on a premium."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.report import canvas
from credrun.report.canvas import BLUE, MOST_POINTS, SKY, Plot, chosen_of
from credrun.report.views import View

_MOST_GROUPS = 4


def plots(view: View) -> Iterator[Plot]:
    tables = view.tables
    if "influence" in tables:
        yield _influence(tables["influence"].sort_values("claim"))
    if "premiums" not in tables:
        return
    groups = list(tables["premiums"].nlargest(_MOST_GROUPS, "exposure")["group"])
    left_out = chosen_of(len(groups), len(tables["premiums"]), "largest groups")
    if "successive" in tables:
        yield _successive(tables["successive"], groups, left_out)
    if "predictive" in tables:
        grid = view.manifest["fits"][tables["fits"]["fit"].iloc[0]]["grid"]
        counts = (view.manifest["spec"]["settings"] | grid)["kernel"] == "poisson"
        yield _predictive(tables["predictive"], tables["clusters"], groups, counts, left_out)
        yield _clusters(tables["clusters"], groups, counts, left_out)


def _influence(table: pd.DataFrame) -> Plot:
    figure, axes = canvas.single("size of the one claim", "premium")
    axes.plot(table["claim"], table["premium"], "o-", color=BLUE)
    if 0 < 50 * table["claim"].min() < table["claim"].max():
        canvas.log_axis(axes, "x")
    caption = (
        "The premium after one claim. A curve that levels off caps large claims; one that turns down discards them."
    )
    return Plot("influence", "Influence of one claim", caption, figure)


def _successive(table: pd.DataFrame, groups: list[str], left_out: str) -> Plot:
    figure, axes = canvas.single("claims so far", "premium")
    for group, colour, dashes in zip(groups, canvas.SERIES, ("-", "--", ":", "-."), strict=False):
        own = table[table["group"] == group]
        own = own.iloc[:: 1 + len(own) // MOST_POINTS]
        label = f" {canvas.short(group, 14)}" if len(groups) > 1 else None
        axes.plot(
            own["n"], own["premium"], dashes, color=colour, lw=1.3, label=label, marker="o" if len(own) < 30 else None
        )
    canvas.legend(figure)
    return Plot("successive", "Successive premiums", "The premium as the claims emerge." + left_out, figure)


def _predictive(table: pd.DataFrame, claims: pd.DataFrame, groups: list[str], counts: bool, left_out: str) -> Plot:
    figure, panels = canvas.panels(len(groups), height=2.7 if len(groups) == 1 else 1.7)
    for group, axes in zip(groups, panels, strict=True):
        own, amounts = table[table["group"] == group], claims.loc[claims["group"] == group, "amount"]
        if counts:
            shares = amounts.value_counts(normalize=True).head(200)
            axes.vlines(shares.index, 0, shares, SKY, lw=5, label="claims")
            axes.plot(own["amount"], own["density"], "o", color=BLUE, label="predictive")
        else:
            edges = np.linspace(np.log(amounts.min()) - 0.01, np.log(amounts.max()) + 0.01, 26)
            axes.stairs(
                np.histogram(np.log(amounts), edges, density=True)[0],
                np.exp(edges),
                fill=True,
                color=SKY,
                alpha=0.6,
                label="claims",
            )
            axes.plot(own["amount"], own["density"] * own["amount"], color=BLUE, label="predictive")
            canvas.log_axis(axes, "x", 4)
        axes.set_title(canvas.short(group) if len(groups) > 1 else "")
    figure.supxlabel("claim", fontsize=9)
    figure.supylabel("probability" if counts else "density of the log", fontsize=9)
    canvas.legend(figure)
    return Plot(
        "predictive",
        "The next claim",
        "The predictive distribution of the next claim, drawn over the claims seen so far." + left_out,
        figure,
    )


def _clusters(table: pd.DataFrame, groups: list[str], counts: bool, left_out: str) -> Plot:
    clusters = list(table[table["group"].isin(groups)].groupby(["group", "cluster"])["amount"])
    shown = sorted(sorted(clusters, key=lambda item: -len(item[1]))[: canvas.MOST_ROWS], key=lambda item: item[0])
    names = [
        (f"{canvas.short(group, 10)}: " if len(groups) > 1 else "") + f"{number} (n = {len(amounts):,})"
        for (group, number), amounts in shown
    ]
    figure, axes = canvas.rows_of(names, "claim")
    for row, (_, amounts) in enumerate(shown):
        values = np.unique(amounts)
        axes.plot(
            values, np.full(len(values), row), "|", color=canvas.SERIES[row % 2], ms=9, rasterized=len(values) > 300
        )
    axes.set_ylabel("cluster")
    if not counts:
        canvas.log_axis(axes, "x")
    caption = (
        "The claims by cluster, in the most probable grouping that was sampled."
        + left_out
        + chosen_of(len(shown), len(clusters), "largest clusters")
    )
    return Plot("clusters", "Clusters of claims", caption, figure)
