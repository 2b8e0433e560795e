"""x ** p for one p and many x, from tables. It is most of two samplers' work, and several times faster than pow.

With x = 2^e · c · (1 + d), where c is one of 32 centres and |d| <= 1/64, the power is a product of two table
entries and a short binomial series. The relative error is below 1e-11.
"""

import math

import numpy as np

from credrun.mcmc.jit import helper
from credrun.numerics.arrays import Array

_TERMS, _CENTRES, _EXPONENTS = 6, 32, 64
# Where each part of a table starts, after p itself.
_SERIES, _INVERSE, _CENTRE, _EXPONENT = 1, 8, 40, 72
# The series is too short beyond this.
_LARGEST_P = 8.0


def new_table() -> Array:
    return np.full(_EXPONENT + _EXPONENTS, np.nan)


@helper
def fill_table(table: Array, p: float) -> None:
    if table[0] == p:
        return
    table[0], term = p, 1.0
    if p > _LARGEST_P:
        return
    for order in range(_TERMS):
        term *= (p - order) / (order + 1)
        table[_SERIES + order] = term
    for index in range(_CENTRES):
        centre = 1 + (index + 0.5) / _CENTRES
        table[_INVERSE + index], table[_CENTRE + index] = 1 / centre, centre**p
    table[_EXPONENT], step = 2.0 ** (-p * (_EXPONENTS // 2)), 2.0**p
    for index in range(_EXPONENT + 1, _EXPONENT + _EXPONENTS):
        table[index] = table[index - 1] * step


@helper
def power(table: Array, x: float) -> float:
    """For x >= 0."""
    bits = np.float64(x).view(np.uint64)
    exponent = (bits >> np.uint64(52)) - np.uint64(1023 - _EXPONENTS // 2)
    if exponent >= np.uint64(_EXPONENTS) or table[0] > _LARGEST_P:
        return math.exp(table[0] * math.log(x))
    index = (bits >> np.uint64(47)) & np.uint64(_CENTRES - 1)
    mantissa = np.uint64((bits & np.uint64(2**52 - 1)) | np.uint64(1023 << 52)).view(np.float64)
    d = mantissa * table[np.uint64(_INVERSE) + index] - 1
    square = d * d
    series = (
        1 + d * table[1] + square * (table[2] + d * table[3] + square * (table[4] + d * table[5] + square * table[6]))
    )
    return float(table[np.uint64(_EXPONENT) + exponent] * table[np.uint64(_CENTRE) + index] * series)
