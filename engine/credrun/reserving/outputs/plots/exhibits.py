"""What a report on a reserve shows."""

from collections.abc import Iterable, Iterator
from types import MappingProxyType

import pandas as pd

from credrun.report.exhibits import Exhibit, Exhibits
from credrun.report.sheets import Spread
from credrun.report.views import View
from credrun.reserving.outputs.plots import fit, movement, origins, outcomes, patterns, portfolio, reserves, triangles
from credrun.reserving.outputs.plots.stored import lag_order, stored_triangles


class ReserveExhibits(Exhibits):
    spreads = MappingProxyType(
        {
            "triangle": Spread("origin", "development", ("amount", "incurred"), lag_order, unlabelled="latest"),
            "link_ratios": Spread("origin", "development", ("ratio", "used"), lag_order, counts="used"),
            "projections": Spread("origin", "development", ("observed", "fitted", "fitted_incurred"), lag_order),
        }
    )
    percentages = frozenset(
        {"loss_ratio", "earned", "weight", "share", "credibility", "percentile", "error", "coverage_90", "median_error"}
    )

    def of_fit(self, view: View) -> Iterator[Exhibit]:
        stored = stored_triangles(view)
        yield from origins.schedules(view, stored)
        yield from movement.schedules(view)
        yield from movement.plots(view)
        yield from reserves.plots(view)
        yield from triangles.schedules(view, stored)
        yield from patterns.plots(view, stored)
        yield from fit.plots(view)

    def of_backtest(self, view: View) -> Iterator[Exhibit]:
        if view.tables["scores"]["actual"].notna().any():
            yield outcomes.schedule(view)
        yield from super().of_backtest(view)

    def sizes(self, view: View) -> pd.Series:
        return view.tables["total"].groupby("fit")["latest"].sum()

    def across_fits(self, view: View) -> Iterable[Exhibit]:
        return portfolio.exhibits(view)


EXHIBITS = ReserveExhibits()
