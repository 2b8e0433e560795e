"""The evidence that the chains agree."""

from collections.abc import Iterator

import pandas as pd

from credrun.interface.family import Family
from credrun.report import canvas
from credrun.report.canvas import GREY, Plot, chosen_of
from credrun.report.views import View
from credrun.store.run import Run
from credrun.text.rounding import printable, rounded

_MOST_PANELS = 6


def verdict(run: Run) -> str:
    """One line, or none for a model that runs no chains."""
    fits = run.manifest["fits"]
    if unconverged := sum(fit["status"] == "not-converged" for fit in fits):
        which = f" in {unconverged:,} of {len(fits):,} fits" if len(fits) > 1 else ""
        return f"The chains did not converge{which}; the warnings say where."
    if any(name.endswith("draws") for fit in fits for name in fit["resolved"]):
        return (
            "The chains converged: for the estimates in the tables, R-hat is at most 1.01 and the bulk effective "
            "sample size is at least 400."
        )
    return ""


def plots(view: View) -> Iterator[Plot]:
    if "ranks" not in view.tables:
        return
    parameters = list(view.tables["ranks"].groupby(["parameter", "index"], sort=False, dropna=False))
    figure, panels = canvas.panels(min(len(parameters), _MOST_PANELS), height=1.25, sharey=True)
    for ((name, index), ranks), axes in zip(parameters, panels, strict=False):
        for (chain, own), colour, marker in zip(ranks.groupby("chain"), canvas.SERIES, canvas.MARKERS, strict=False):
            axes.plot(own["bin"], 100 * own["share"], color=colour, marker=marker, ms=2.5, lw=1, label=f"chain {chain}")
        axes.axhline(100 / ranks["bin"].max(), color=GREY, lw=0.8, ls="--")
        axes.set(title=canvas.short(name if pd.isna(index) else f"{name}[{index}]", 30), xticks=[1, 5, 10])
    panels[0].set_ylim(0, max(20, 105 * view.tables["ranks"]["share"].max()))
    figure.supxlabel("bin of the ranked draws, from the lowest", fontsize=9)
    figure.supylabel("% of the chain's draws", fontsize=9)
    canvas.legend(figure, 4)
    caption = (
        "The draws of all chains are ranked and cut into ten equal bins. If the chains agree, each has about 10% of "
        "its draws in every bin."
    )
    yield Plot("ranks", "Rank plots", caption + chosen_of(len(panels), len(parameters), "first parameters"), figure)


def worst(view: View, family: Family) -> list[list[str]]:
    """For each table of sampled quantities: how many, the largest R-hat and the smallest ESS, and where."""
    rows = []
    for name, info in family.all_tables.items():
        table = view.tables.get(name)
        if table is None or "ess_bulk" not in table or table["ess_bulk"].isna().all():
            continue
        row = table.loc[table["ess_bulk"].idxmin()]
        place = [view.fit_label(row["fit"]), *(str(row[key]) for key in info.key_columns if not pd.isna(row[key]))]
        rhat = table["rhat"].max()
        figures = [
            rounded(int(table["ess_bulk"].count())),
            "" if pd.isna(rhat) else f"{rhat:.3f}",
            rounded(round(row["ess_bulk"])),
        ]
        rows.append([name, *figures, printable(", ".join(filter(None, place)))])
    return rows
