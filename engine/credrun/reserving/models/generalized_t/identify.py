"""Whether the data determine a design's means."""

import numpy as np

from credrun.errors import InputError
from credrun.reserving.models.generalized_t.design import Design


def refuse_unidentified(design: Design) -> None:
    """A vague prior would give an answer even where the data say nothing, and it would be nonsense."""
    triangle, threshold = design.triangle, design.settings.threshold
    free = np.isin(design.kinds, ["intercept", "effect"])
    basis = np.eye(len(free))[:, free]
    for column, row in enumerate(np.flatnonzero(free)):
        implied = [
            at
            for at, kind in enumerate(design.kinds)
            if kind == "implied" and design.names[at][0] == design.names[row][0]
        ]
        basis[implied, column] = -1
    matrix = design.means(basis).at(np.arange(design.observed.size))
    seen = matrix[design.observed.ravel()]
    values, vectors = np.linalg.eigh(seen.T @ seen)
    loose = (
        (np.abs(matrix @ vectors[:, values < 1e-11 * max(values.max(), 1)]) > 1e-6)
        .any(axis=1)
        .reshape(design.observed.shape)
    )
    key = "settings.threshold" if threshold else None
    for regime in np.unique(design.regime):
        cells, effects = (
            design.observed & (design.regime == regime),
            int((free & (np.array(design.owner) == regime)).sum()),
        )
        if cells.sum() <= effects:
            what = (
                f"threshold {threshold} leaves the {('first', 'second')[regime]} regime unidentified"
                if threshold
                else "the triangle is too small for this mean"
            )
            cure = "Move the threshold towards the middle" if threshold else "Use chain-ladder"
            raise InputError(
                f"{what}: it has {effects} effects and only these cells: {triangle.cells(cells) or 'none'}. {cure}.",
                key,
            )
    if (loose & triangle.future).any():
        raise InputError(
            f"no usable payment determines the mean of {triangle.cells(loose & triangle.future)}, so it is "
            "unidentified. "
            "Move any threshold, use nonpositive: floor in place of drop, or make that axis linear with mean: ancova.",
            key,
        )
