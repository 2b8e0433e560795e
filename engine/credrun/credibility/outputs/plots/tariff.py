"""The exhibits of a tariff: each factor's relativities, what each adds, the lift, and who moves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from credrun.credibility.outputs.plots.lift import lift_chart
from credrun.report import canvas
from credrun.report.canvas import BLUE, GREY, MOST_ROWS, RED, SKY, Plot, chosen_of
from credrun.report.views import View

_MOST_FACTORS = 20


def plots(view: View) -> Iterator[Plot]:
    tables = view.tables
    gains = tables["factor_gains"].groupby("factor").agg({"gain": "sum", "kind": "first"})
    gains = gains.sort_values("gain", ascending=False, kind="stable")
    yield _gains(gains["gain"])
    caption = (
        "The book is sorted by fitted rate, and cut into bands of about equal exposure. In a good tariff the actual "
        "losses (bars) follow the fitted rates (line). The tariff was fitted to these claims, so a backtest is the "
        "fairer test."
    )
    yield lift_chart(tables["lift"]["observed"], tables["lift"]["premium"], "per unit of exposure", caption)
    if "moves" in tables:
        yield _moves(tables["moves"])
    interval = view.manifest["spec"]["output"]["interval"]
    for number, (name, kind) in enumerate(gains["kind"].head(_MOST_FACTORS).items(), 1):
        levels = tables["relativities"][tables["relativities"]["factor"] == name]
        yield _relativities(f"factor-{number}", str(name), kind, levels, interval)


def _gains(gains: pd.Series) -> Plot:
    shown = gains.head(_MOST_FACTORS)
    figure, axes = canvas.rows_of(list(shown.index), "gain: fall in scaled deviance, less 2 × parameters")
    axes.barh(range(len(shown)), shown, 0.7, color=BLUE)
    caption = (
        "How much worse the fit would be without each factor, after refitting the others. A gain above 0 means that "
        "the factor should help on new data."
    )
    return Plot("factor-gains", "What each factor adds", caption + chosen_of(len(shown), len(gains), "best"), figure)


def _moves(moves: pd.DataFrame) -> Plot:
    figure, axes = canvas.rows_of(list(moves["band"]), "share of the exposure, %")
    axes.barh(range(len(moves)), 100 * moves["exposure"] / moves["exposure"].sum(), 0.7, color=BLUE)
    caption = "The change from today's prices in the latest period, with the new prices scaled to today's total."
    return Plot("moves", "Price changes", caption, figure)


def _relativities(name: str, factor: str, kind: str, levels: pd.DataFrame, interval: float) -> Plot:
    shown = levels.loc[levels["exposure"].nlargest(MOST_ROWS).index.sort_values()] if kind == "category" else levels
    figure, (axes, below) = canvas.panels(2, 1, 1.5, sharex=True, height_ratios=[3, 1])
    label = f"{100 * interval:g}% interval"
    if kind == "number":
        x = shown["level"].astype(float).to_numpy()
        axes.fill_between(x, shown["lower"], shown["upper"], color=SKY, alpha=0.35, lw=0, label=label)
        axes.plot(x, shown["relativity"], color=BLUE, label="relativity")
        below.vlines(x, 0, shown["exposure"], GREY, lw=canvas.dot_size(len(x)))
    else:
        x = np.arange(len(shown))
        axes.vlines(x, shown["lower"], shown["upper"], SKY, lw=2.5, label=label)
        axes.plot(x, shown["relativity"], "o", color=BLUE, label="relativity")
        below.bar(x, shown["exposure"], 0.7, color=GREY)
        texts = [canvas.short(level, 16) for level in shown["level"]]
        is_crowded = len(texts) * (max(map(len, texts)) + 1) > 52
        below.set_xticks(x, texts, rotation=45 if is_crowded else 0, ha="right" if is_crowded else "center")
    if "change" in shown and shown["change"].notna().any():
        moved = shown.loc[(shown["change"].abs() * shown["exposure"]).idxmax()]
        moves = (
            f" The largest change from today's prices, weighted by exposure, is {moved['change']:+.0%} at level "
            f"{canvas.short(moved['level'])}."
        )
    else:
        moves = ""
    axes.plot(x, shown["observed"], "x", color=RED, ms=4, label="one-way observed")
    axes.axhline(1, color=GREY, ls="--", lw=1)
    # A thin level's own experience would squeeze the rest flat.
    top, bottom = shown["upper"].clip(upper=2 * shown["relativity"].max()).max(), shown["lower"].min()
    low, high = axes.get_ylim()
    axes.set(ylim=(max(low, 0.6 * bottom), min(high, 1.4 * top)), ylabel="relativity")
    axes.locator_params(axis="y", nbins=5)
    below.set(ylabel="exposure", ylim=(0, None))
    if kind == "number":
        below.locator_params(axis="x", nbins=7)
    canvas.legend(figure)
    caption = (
        "The fitted relativities allow for the other factors, and the one-way observed ones do not. An extreme "
        "one-way figure may lie off the plot."
    )
    return Plot(
        name,
        f"Relativities: {canvas.short(factor, 40)}",
        caption + moves + chosen_of(len(shown), len(levels), "largest levels"),
        figure,
    )
