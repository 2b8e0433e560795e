"""All that shared code may ask of a family."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from credrun.findings import Finding
from credrun.interface.combination import Combination
from credrun.interface.headline import Headline
from credrun.interface.ranking import RANKING
from credrun.interface.tables import SHARED_TABLES, TableInfo
from credrun.numerics.arrays import Table
from credrun.store.run import Run

if TYPE_CHECKING:
    from credrun.interface.proposal import Proposal


class Family(ABC):
    # The title of a result whose spec gives none.
    subject: str
    # Its own tables, with the answers first.
    tables: Mapping[str, TableInfo]
    # The keys of `combine`, if its segments can be added up.
    combination: type[Combination] | None = None
    # The column of `scores` that ranks models in a backtest, lowest first, and the one that weights its rows.
    loss = "crps"
    loss_weight: str | None = None
    loss_header = "Mean CRPS"
    # The role of the money in a listing of claims or payments, which `init` adds up by each unused label.
    listed_role: str

    @cached_property
    def all_tables(self) -> dict[str, TableInfo]:
        return {**SHARED_TABLES, **self.tables, "ranking": RANKING}

    def info(self, table: str) -> TableInfo:
        """A table that is not described is still stored, and compared row by row."""
        return self.all_tables.get(table) or TableInfo("", {})

    @abstractmethod
    def headline(self, run: Run, most: int) -> Headline:
        """The answer of a fit or a backtest, with at most `most` rows in its table."""

    def dates(self, run: Run) -> dict[str, str]:
        """When a fit's figures hold, under a name such as 'Valuation'."""
        return {}

    @abstractmethod
    def propose(self, model: str, proposal: "Proposal") -> None:
        """Fills in a spec for a user's file. Imported when asked for, since only `init` needs it."""

    def summarise(self, scores: Sequence[Table]) -> Table:
        """A backtest's `score_summary`, from the scores of the segments that did not fail."""
        return {}

    def warnings_across(self, fits: Sequence[Mapping[str, Any]]) -> list[Finding]:
        """What only the fits together can show. Each is given as in the manifest."""
        return []
