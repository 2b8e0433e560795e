"""The model's three fitted constants. benchmarks/fit_consensus.py fits them; see docs/evidence/reserves.md."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # In the local Cape Cod, the weight of an origin that is one year away.
    decay: float = 0.6
    # What calendar drift is multiplied by in the range. Case reserves show some of it beforehand.
    drift_paid: float = 1.55
    drift_incurred: float = 0.94


FITTED = Constants()
