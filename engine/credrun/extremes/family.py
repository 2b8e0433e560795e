"""What extremes offers the shared code."""

from typing import TYPE_CHECKING

from credrun.extremes import summary
from credrun.extremes.tables import TABLES
from credrun.interface.family import Family
from credrun.interface.headline import Headline
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.report.exhibits import Exhibits


class Extremes(Family):
    tables = TABLES

    def headline(self, run: Run, most: int) -> Headline:
        return summary.headline(run, most)

    def exhibits(self) -> "Exhibits":
        from credrun.extremes.plots.exhibits import LossExhibits

        return LossExhibits()


FAMILY = Extremes()
