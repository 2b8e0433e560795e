"""What a report on a reserve shows."""

from collections.abc import Iterable, Iterator
from types import MappingProxyType

import pandas as pd

from credrun.report.exhibits import Exhibit, Exhibits
from credrun.report.formulas import WorkingSheet
from credrun.report.sheets import Spread
from credrun.report.views import View
from credrun.reserving.outputs.plots import (
    booked,
    diagnostics,
    fit,
    movement,
    origins,
    outcomes,
    patterns,
    portfolio,
    reserves,
    triangles,
)
from credrun.reserving.outputs.plots.stored import AMOUNTS, lag_order, stored_triangles
from credrun.reserving.outputs.working.sheet import MODELS, working_sheet


class ReserveExhibits(Exhibits):
    spreads = MappingProxyType(
        {
            "triangle": Spread(
                "origin", "development", (*AMOUNTS, "reported", "closed"), lag_order, unlabelled="latest"
            ),
            "link_ratios": Spread("origin", "development", ("ratio", "used"), lag_order, counts="used"),
            "incurred_link_ratios": Spread("origin", "development", ("ratio", "used"), lag_order, counts="used"),
            "diagnostics": Spread("origin", "development", tuple(diagnostics.TITLES), lag_order),
            "restated": Spread("origin", "development", ("amount", "incurred", "closed"), lag_order),
            "projections": Spread("origin", "development", ("observed", "fitted", "fitted_incurred"), lag_order),
        }
    )
    percentages = frozenset(
        {
            "loss_ratio",
            "earned",
            "weight",
            "share",
            "credibility",
            "percentile",
            "error",
            "coverage_90",
            "median_error",
            "paid_to_incurred",
            "closure_rate",
        }
    )

    def of_fit(self, view: View) -> Iterator[Exhibit]:
        stored = stored_triangles(view)
        yield from origins.schedules(view, stored)
        yield from booked.schedules(view)
        yield from movement.schedules(view)
        yield from movement.plots(view)
        yield from reserves.plots(view)
        yield from triangles.schedules(view, stored)
        yield from diagnostics.schedules(view, stored)
        yield from patterns.plots(view, stored)
        yield from fit.plots(view)

    def of_backtest(self, view: View) -> Iterator[Exhibit]:
        if view.tables["scores"]["actual"].notna().any():
            yield outcomes.schedule(view)
        yield from super().of_backtest(view)

    def has_working_sheets(self, model: str) -> bool:
        return model in MODELS

    def fill_working_sheet(self, view: View, sheet: WorkingSheet) -> bool:
        return working_sheet(view, sheet)

    def sizes(self, view: View) -> pd.Series:
        return view.tables["total"].groupby("fit")["latest"].sum()

    def across_fits(self, view: View) -> Iterable[Exhibit]:
        return portfolio.exhibits(view)


EXHIBITS = ReserveExhibits()
