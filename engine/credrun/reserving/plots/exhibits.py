"""What a report on a reserve shows."""

from collections.abc import Iterable, Iterator

import pandas as pd

from credrun.report.canvas import MOST_ROWS, Plot, chosen_of
from credrun.report.exhibits import Exhibits
from credrun.report.views import View
from credrun.reserving.plots import fit, reserves


class ReserveExhibits(Exhibits):
    def of_fit(self, view: View) -> Iterable[Plot]:
        return [*reserves.plots(view), *fit.plots(view)]

    def sizes(self, view: View) -> pd.Series:
        return view.tables["total"].groupby("fit")["latest"].sum()

    def across_fits(self, view: View) -> Iterator[Plot]:
        tables = view.tables
        ranked = "rank" in tables.get("criteria", ()) and not view.manifest["spec"]["by"]
        order = tables["criteria"]["elpd_loo"] if ranked else tables["total"]["reserve"]
        shown = tables["total"].loc[order.nlargest(MOST_ROWS).index]
        caption = "The total reserve of each fit." + chosen_of(len(shown), len(order), "best" if ranked else "largest")
        yield reserves.ranges(shown, list(map(view.fit_label, shown["fit"])), "totals", "Reserves across fits", caption)
