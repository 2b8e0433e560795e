"""Tables over all segments: a backtest's summary and ranking, and what `combine` gives."""

import math
from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from credrun.errors import InputError
from credrun.findings import Warn
from credrun.interface.combination import Part
from credrun.interface.family import Family
from credrun.interface.ranking import ranking_rows
from credrun.numerics.arrays import Table, row_count
from credrun.runs.plan import Plan
from credrun.runs.task import Outcome
from credrun.spec import catalogue


def across_segments(plan: Plan, outcomes: list[Outcome], warn: Warn) -> dict[str, dict[int, Table]]:
    """By the table's name and the number of the point."""
    spec, family, count = plan.spec, catalogue.family_of(plan.spec.model), len(plan.points)
    by_point = [outcomes[number::count] for number in range(count)]
    tables: dict[str, dict[int, Table]] = defaultdict(dict)
    if plan.valuation is not None:
        tables["score_summary"] = {number: _score_summary(family, own) for number, own in enumerate(by_point)}
        if count > 1:
            tables["ranking"] = dict(enumerate(ranking_rows([_losses(family, own) for own in by_point])))
    elif spec.combine is not None:
        for number, own in enumerate(by_point):
            if failed := sum(outcome.error is not None for outcome in own):
                warn(
                    "segments-failed",
                    f"{failed:,} of {len(own):,} segments failed, so nothing was added up. Correct their errors, or "
                    "leave them out with data.drop.",
                )
            elif all(outcome.tables for outcome in own):
                parts = [Part(outcome.segment, outcome.tables, outcome.notes) for outcome in own]
                try:
                    combined = spec.combine.tables(parts, spec.output, warn)
                except InputError as error:
                    raise InputError(spec.explain(error)).after(plan.findings.unacknowledged()) from None
                for name, table in combined.items():
                    tables[name][number] = table
    return tables


def _score_summary(family: Family, outcomes: list[Outcome]) -> Table:
    statuses = [outcome.status for outcome in outcomes]
    scores = [outcome.tables["scores"] for outcome in outcomes if not outcome.error]
    counts = {
        "segments": len(statuses),
        "failed": statuses.count("failed"),
        "not_converged": statuses.count("not-converged"),
    }
    return counts | (family.summarise(scores) if scores else {})


def _losses(family: Family, outcomes: list[Outcome]) -> dict[Hashable, tuple[float, float]]:
    """Each scored outcome's loss and weight, by its segment and its row's keys."""
    losses: dict[Hashable, tuple[float, float]] = {}
    for segment, outcome in enumerate(outcomes):
        if outcome.error:
            continue
        scores = outcome.tables["scores"]
        names = [family.loss, family.loss_weight, *family.info("scores").key_columns]
        columns = [np.broadcast_to(scores[name] if name else 1.0, row_count(scores)).tolist() for name in names]
        for loss, weight, *keys in zip(*columns, strict=True):
            if not math.isnan(loss):
                losses[segment, *keys] = loss, weight
    return losses
