"""Whether losses are in proportion to a column, as they are to an exposure."""

import numpy as np

from credrun.numerics.arrays import Array


def is_in_proportion(values: Array, losses: Array) -> bool:
    """The values are above 0."""
    if not (power := _power_of(values, losses)):
        return False
    slope, error = power
    return slope > 4 * error and abs(slope - 1) < max(0.3, 2 * error)


def _power_of(values: Array, losses: Array) -> tuple[float, float] | None:
    """The power of the values that the mean loss goes with, and its standard error, by quasi-Poisson regression."""
    if np.count_nonzero(losses > 0) < 10:
        return None
    losses = np.clip(losses, 0, np.quantile(losses[losses > 0], 0.99))
    x = np.log(values) - np.average(np.log(values), weights=losses)
    slope, information = 0.0, 0.0
    for _ in range(12):
        mean = np.exp(np.clip(slope * x, -50, 50))
        mean *= losses.sum() / mean.sum()
        centred = x - np.average(x, weights=mean)
        if (information := float((mean * centred**2).sum())) <= 0:
            return None
        slope += float(np.clip(((losses - mean) * centred).sum() / information, -0.5, 0.5))
    return slope, float(np.sqrt((((losses - mean) * centred) ** 2).sum()) / information)
