"""What a family shows in a report."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from importlib import import_module
from types import MappingProxyType

import pandas as pd

from credrun.report import score_plots
from credrun.report.canvas import Plot
from credrun.report.formulas import WorkingSheet
from credrun.report.schedule import Schedule
from credrun.report.sheets import Spread
from credrun.report.views import View
from credrun.spec.catalogue import MODELS

Exhibit = Plot | Schedule


class Exhibits(ABC):
    # For the workbook: the tables to lay out wide, and the columns to show as percentages.
    spreads: Mapping[str, Spread] = MappingProxyType({})
    percentages: frozenset[str] = frozenset()

    @abstractmethod
    def of_fit(self, view: View) -> Iterable[Exhibit]:
        """`view` holds one fit."""

    @abstractmethod
    def sizes(self, view: View) -> pd.Series:
        """The volume of each fit, by its number. The largest segments get plots of their own."""

    def across_fits(self, view: View) -> Iterable[Exhibit]:
        return ()

    def across_grid(self, view: View, grid: pd.DataFrame) -> Iterable[Plot]:
        """`view` holds the fits of one segment, and `grid` the settings that differ among them."""
        return ()

    def has_working_sheets(self, model: str) -> bool:
        return False

    def fill_working_sheet(self, view: View, sheet: WorkingSheet) -> bool:
        """`view` holds one fit. Says whether the sheet's formulas reach its stored answer."""
        return False

    def of_backtest(self, view: View) -> Iterable[Exhibit]:
        return score_plots.plots(view)


def exhibits_of(model: str) -> Exhibits:
    """Imported when asked for, since only a report needs matplotlib."""
    found: Exhibits = import_module(f"credrun.{MODELS[model].family}.outputs.plots.exhibits").EXHIBITS
    return found
