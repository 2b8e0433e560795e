"""What credibility offers the shared code."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from credrun.credibility.outputs import summary
from credrun.credibility.outputs.scores import summarise
from credrun.credibility.outputs.tables import TABLES
from credrun.interface.family import Family
from credrun.interface.headline import Headline
from credrun.numerics.arrays import Table
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.interface.proposal import Proposal


class Credibility(Family):
    subject = "Credibility premiums"
    listed_role = "amount"
    tables = TABLES
    loss = "deviance"
    loss_header = "Mean deviance"
    loss_weight = "exposure"

    def headline(self, run: Run, most: int) -> Headline:
        return summary.headline(run, most)

    def propose(self, model: str, proposal: "Proposal") -> None:
        from credrun.credibility.data.proposal import propose

        propose(model, proposal)

    def summarise(self, scores: Sequence[Table]) -> Table:
        return summarise(scores)


FAMILY = Credibility()
