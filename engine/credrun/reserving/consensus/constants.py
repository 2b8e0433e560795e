"""The model's four fitted constants. benchmarks/fit_consensus.py fits them, and docs/consensus.md has the record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # The weight of a link ratio or a loss ratio that is one year away.
    memory: float = 0.75
    # What the methods' disagreement is multiplied by in the range.
    disagreement: float = 0.8
    # The same for calendar drift. Case reserves show some of it beforehand, so it is less with incurred amounts.
    drift_paid: float = 1.3
    drift_incurred: float = 0.8


FITTED = Constants()
