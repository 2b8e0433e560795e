"""Whether one row supplies most of a variance that is estimated from squares."""

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.rating import variances
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

_FEWEST_ROWS = 20
# The row is out of the ordinary if it has this little of the usual weight, or this many times the next row's square.
_LIGHT, _STANDS_OUT = 0.1, 50.0
# It matters if it moves the book's mean credibility this far.
_MOVES = 0.1


def warn_of_dominant_row(data: Experience, context: Context) -> None:
    squares = data.weight * (data.ratio - data.mean) ** 2
    top = int(squares.argmax())
    others = np.arange(len(squares)) != top
    if len(squares) < _FEWEST_ROWS or squares[top] < 0.5 * squares.sum():
        return
    if data.weight[top] > _LIGHT * np.median(data.weight) and squares[top] < _STANDS_OUT * squares[others].max():
        return
    with_it, without = (_mean_credibility(data, rows) for rows in (np.ones(len(squares), dtype=bool), others))
    if abs(with_it - without) > _MOVES:
        context.warn(
            "dominant-row",
            f"{data.rows.place(np.array([top]))}: this one row, with exposure {as_read(data.exposure[top])} and a "
            f"ratio of {as_read(data.observed[top])}, supplies {squares[top] / squares.sum():.0%} of the book's "
            f"variance. Credibility averages {with_it:.0%} with it and {without:.0%} without. Check the row. If it is "
            "right, use tweedie, which caps large losses, or fix the credibility constant with settings.k.",
        )


def _mean_credibility(data: Experience, rows: Array) -> float:
    """Bühlmann and Straub's, from those rows."""
    group, weight, ratio = (
        np.unique(data.groups.codes[rows], return_inverse=True)[1],
        data.weight[rows],
        data.ratio[rows],
    )
    total = np.bincount(group, weight)
    mean = np.bincount(group, weight * ratio) / total
    nodes = variances.Nodes(
        mean, total, float((weight * (ratio - mean[group]) ** 2).sum() / max(len(ratio) - len(total), 1))
    )
    return float(np.average(variances.pooled(nodes, variances.unbiased_between(nodes))[0], weights=total))
