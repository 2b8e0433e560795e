"""Ranking the models of one backtest, on the outcomes that all of them scored."""

import math
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from credrun.errors import counted
from credrun.interface.headline import Headline, tabulate
from credrun.interface.tables import TableInfo, unstable
from credrun.numerics.arrays import Table
from credrun.store.run import Run

RANKING = TableInfo(
    "A backtest of several models, or of a grid: each one's loss on the outcomes that all of them scored.",
    {
        "rank": unstable("1 for the lowest `mean_loss`."),
        "outcomes": "How many outcomes were compared.",
        "mean_loss": "The mean of the column of `scores` that the family ranks by.",
        "difference": "`mean_loss` less the best one's.",
        "difference_se": "Its standard error, from the paired outcomes taken as independent.",
    },
    fixed=5,
)


def ranking_rows(losses: Sequence[Mapping[Hashable, tuple[float, float]]]) -> list[Table]:
    """A row for each contender, from its loss and weight for each outcome. One that scored none is not ranked."""
    scored = [number for number, own in enumerate(losses) if own]
    common = [key for key in losses[scored[0]] if all(key in losses[other] for other in scored)] if scored else []
    rows: list[Table] = [{"rank": None, "outcomes": 0} for _ in losses]
    if not common:
        return rows
    loss = np.array([[losses[number][key][0] for key in common] for number in scored])
    weight = np.array([losses[scored[0]][key][1] for key in common])
    weight /= weight.sum()
    means = (loss * weight).sum(axis=1)
    order = np.argsort(means, kind="stable")
    for rank, at in enumerate(order.tolist(), 1):
        difference = means[at] - means[order[0]]
        # A model that charges nothing for a risk has an infinite loss, and so no standard error.
        with np.errstate(invalid="ignore"):
            squares = np.sum((weight * (loss[at] - loss[order[0]] - difference)) ** 2)
        has_error = rank > 1 and len(common) > 1
        rows[scored[at]] = {
            "rank": rank,
            "outcomes": len(common),
            "mean_loss": means[at],
            "difference": difference,
            "difference_se": math.sqrt(squares * len(common) / (len(common) - 1)) if has_error else math.nan,
        }
    return rows


def ranking_headline(run: Run, most: int, loss: str, header: str) -> Headline:
    rows = sorted(run.tables["ranking"].to_pylist(), key=lambda row: row["rank"] or math.inf)
    best = rows[0]
    sentences = ["No outcome was scored by every model, so the models cannot be ranked."]
    if best["rank"]:
        name = ", ".join(f"{key} {best[key]}" for key in run.label_columns("ranking") if best[key] is not None)
        sentences = [
            f"On the {counted(best['outcomes'], 'outcome')} that every model scored, {name} has the lowest {loss}."
        ]
        others = [row for row in rows[1:] if row["rank"]]
        if close := sum(not row["difference"] > 2 * (row["difference_se"] or math.inf) for row in others):
            over = f" over {close:,} of the others" if len(others) > 1 else ""
            sentences.append(f"Its lead{over} is within two standard errors, so it may be chance.")
    words = {"mean_loss": header, "difference": "Difference from the best", "difference_se": "Standard error"}
    return tabulate(run, "ranking", sentences, rows, [], ["rank", *words], most, "best", words=words)
