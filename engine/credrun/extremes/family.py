"""What extremes offers the shared code."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from credrun.extremes.outputs import summary
from credrun.extremes.outputs.scores import scores_headline, summarise
from credrun.extremes.outputs.tables import TABLES
from credrun.interface.family import Family
from credrun.interface.headline import Headline
from credrun.numerics.arrays import Table
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.interface.proposal import Proposal


class Extremes(Family):
    subject = "Large losses"
    listed_role = "amount"
    tables = TABLES
    loss_weight = "weight"

    def headline(self, run: Run, most: int) -> Headline:
        return scores_headline(run, most) if run.is_backtest else summary.headline(run, most)

    def summarise(self, scores: Sequence[Table]) -> Table:
        return summarise(scores)

    def dates(self, run: Run) -> dict[str, str]:
        return summary.dates(run)

    def propose(self, model: str, proposal: "Proposal") -> None:
        from credrun.extremes.data.proposal import propose

        propose(model, proposal)


FAMILY = Extremes()
