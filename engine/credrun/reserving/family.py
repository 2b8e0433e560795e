"""What reserving offers the shared code."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from credrun.errors import listed
from credrun.findings import Finding
from credrun.interface.family import Family
from credrun.interface.headline import Headline
from credrun.interface.scores import summarise_scores
from credrun.numerics.arrays import Table
from credrun.reserving.data.keys import VALUATION
from credrun.reserving.outputs import summary
from credrun.reserving.outputs.tables import TABLES
from credrun.reserving.review.portfolio import Portfolio
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.interface.proposal import Proposal


class Reserving(Family):
    subject = "Reserves"
    listed_role = "amount"
    tables = TABLES
    combination = Portfolio

    def headline(self, run: Run, most: int) -> Headline:
        return summary.headline(run, most)

    def dates(self, run: Run) -> dict[str, str]:
        return summary.dates(run)

    def propose(self, model: str, proposal: "Proposal") -> None:
        from credrun.reserving.data.proposal import propose

        propose(model, proposal)

    def summarise(self, scores: Sequence[Table]) -> Table:
        return summarise_scores(scores)

    def warnings_across(self, fits: Sequence[Mapping[str, Any]]) -> list[Finding]:
        segments = {fit["resolved"].get(VALUATION): fit["by"] for fit in fits if not fit["error"]}
        if len(segments) < 2:
            return []
        found = listed(f"{valuation} (as for {', '.join(segment.values())})" for valuation, segment in segments.items())
        return [
            Finding(
                "valuation-date",
                f"The segments' data end in different periods: {found}. Each was taken to end there, which is wrong if "
                "it merely paid nothing later. Set data.as_of to the period that the file runs to.",
            )
        ]


FAMILY = Reserving()
