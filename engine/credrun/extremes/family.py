"""What extremes offers the shared code."""

from typing import TYPE_CHECKING

from credrun.extremes import summary
from credrun.extremes.tables import TABLES
from credrun.interface.family import Family
from credrun.interface.headline import Headline
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.interface.proposal import Proposal
    from credrun.report.exhibits import Exhibits


class Extremes(Family):
    subject = "Large losses"
    tables = TABLES

    def headline(self, run: Run, most: int) -> Headline:
        return summary.headline(run, most)

    def dates(self, run: Run) -> dict[str, str]:
        return summary.dates(run)

    def exhibits(self) -> "Exhibits":
        from credrun.extremes.plots.exhibits import LossExhibits

        return LossExhibits()

    def propose(self, model: str, proposal: "Proposal") -> None:
        from credrun.extremes.proposal import propose

        propose(model, proposal)


FAMILY = Extremes()
