"""What a report on premiums shows."""

from collections.abc import Iterable, Iterator

import pandas as pd

from credrun.credibility.outputs.plots import claims, lift, premiums, tariff
from credrun.report import canvas, score_plots
from credrun.report.canvas import BLUE, MOST_ROWS, Plot, chosen_of
from credrun.report.exhibits import Exhibits
from credrun.report.grid_plots import heat_map, is_crossed
from credrun.report.views import View

_SPARSE = 0.25
_PARAMETERS = {"mu": "Collective mean", "sigma": "Scale within groups", "tau": "Scale between groups"}


class PremiumExhibits(Exhibits):
    percentages = frozenset(
        {"credibility", "weight", "change", "bias", "coverage", "coverage_90", "median_error", "percentile"}
    )

    def of_fit(self, view: View) -> Iterable[Plot]:
        if "relativities" in view.tables:
            return [*tariff.plots(view), *(premiums.of_experience(view) if "build_up" in view.tables else ())]
        return [*premiums.plots(view), *claims.plots(view)]

    def of_backtest(self, view: View) -> Iterable[Plot]:
        # A cloud of zeros and a few huge losses shows nothing; the lift chart averages them.
        is_sparse = "actual" in view.tables["scores"] and view.tables["scores"]["actual"].eq(0).mean() > _SPARSE
        shared = (plot for plot in score_plots.plots(view) if not (is_sparse and plot.name == "outcomes"))
        return [*lift.plots(view), *shared]

    def sizes(self, view: View) -> pd.Series:
        return view.tables["lift" if "lift" in view.tables else "premiums"].groupby("fit")["exposure"].sum()

    def across_fits(self, view: View) -> Iterator[Plot]:
        if view.manifest["spec"]["by"] and "premiums" in view.tables:
            yield _premium_spread(view)

    def across_grid(self, view: View, grid: pd.DataFrame) -> Iterator[Plot]:
        if "criteria" in view.tables and is_crossed(grid):
            parameters = view.tables["parameters"].set_index("fit")
            for name, title in _PARAMETERS.items():
                yield heat_map(
                    grid,
                    parameters.loc[parameters["parameter"] == name, "estimate"],
                    name,
                    title,
                    "The posterior mean, for each pair of settings in the grid.",
                )


def _premium_spread(view: View) -> Plot:
    by_fit = view.tables["premiums"].groupby("fit")
    shown = by_fit["exposure"].sum().nlargest(MOST_ROWS).index
    figure, axes = canvas.rows_of(list(map(view.fit_label, shown)), "premium")
    low, middle, high = (by_fit["premium"].quantile(level)[shown] for level in (0, 0.5, 1))
    axes.hlines(range(len(shown)), low, high, BLUE, lw=1.5, label="lowest to highest group")
    axes.plot(middle, range(len(shown)), "o", color=BLUE, label="median group")
    canvas.legend(figure)
    return Plot(
        "segments",
        "Premiums across fits",
        "The spread of each fit's premiums." + chosen_of(len(shown), len(by_fit), "largest"),
        figure,
    )


EXHIBITS = PremiumExhibits()
