"""Log prior densities up to a constant, written once for both numpy arrays and compiled kernels."""

from typing import Any

import numpy as np

FLAT, NORMAL, LOGNORMAL, GAMMA, INVERSE_GAMMA, HALF_T = range(6)


def log_prior_inside(family: float, a: float, b: float, x: Any) -> Any:
    """The log density at an `x` within the support; `a` and `b` are the family's two parameters in order."""
    if family == NORMAL:
        return -0.5 * ((x - a) / b) ** 2
    if family == LOGNORMAL:
        return -np.log(x) - 0.5 * (np.log(x / a) / b) ** 2
    if family == GAMMA:
        return (a - 1) * np.log(x) - b * x
    if family == INVERSE_GAMMA:
        return -(a + 1) * np.log(x) - b / x
    if family == HALF_T:
        return -0.5 * (a + 1) * np.log1p((x / b) ** 2 / a)
    return 0.0 * x
