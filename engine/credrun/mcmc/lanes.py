"""log and exp as plain arithmetic, so that a loop over them runs in the processor's vector lanes.

A call to the maths library would keep the loop to one value at a time. The relative error is below 1e-12.
"""

import math

import numpy as np

from credrun.mcmc.jit import helper, in_any_order, inlined
from credrun.numerics.arrays import Array

# A loop whose length is a multiple of this leaves nothing to be done a value at a time.
LANES = 8
_LN2 = math.log(2)
_SHIFT = np.uint64(52)
# In a double of this size the last bits count whole numbers, which turns a bit field into a value and back.
_WHOLE = 2.0**52
_WHOLE_BITS, _ONE_BITS, _ROOT_HALF_BITS = np.array([_WHOLE, 1, 0.5**0.5]).view(np.uint64)
_MANTISSA = np.uint64(2**52 - 1)


def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


whole = helper(padded)


@inlined
def log(x: float) -> float:
    """For x >= 0. It gives inf for inf, but about -709 for 0."""
    # x is 2^exponent times a mantissa between sqrt(1/2) and sqrt(2).
    bits = np.float64(x).view(np.uint64) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent = np.uint64((bits >> _SHIFT) | _WHOLE_BITS).view(np.float64) - (_WHOLE + 1023)
    mantissa = np.uint64((bits & _MANTISSA) + _ROOT_HALF_BITS).view(np.float64)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    s = z * z
    s2 = s * s
    low, high = 2.0 + s * (2 / 3) + s2 * (2 / 5 + s * (2 / 7)), 2 / 9 + s * (2 / 11) + s2 * (2 / 13 + s * (2 / 15))
    result: float = exponent * _LN2 + z * (low + s2 * s2 * high)
    return result if x < math.inf else x


@inlined
def exp(x: float) -> float:
    """It gives inf above 709, and about 1e-308 below -708."""
    inside = -708.0 if x < -708.0 else x
    shifted = inside * (1 / _LN2) + (_WHOLE + 1023)
    r = inside - (shifted - (_WHOLE + 1023)) * _LN2
    r2 = r * r
    r4 = r2 * r2
    low = 1.0 + r + r2 * (1 / 2 + r * (1 / 6))
    middle = 1 / 24 + r * (1 / 120) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880) + r2 * (1 / 3628800)
    scale: float = np.uint64(np.float64(shifted).view(np.uint64) << _SHIFT).view(np.float64)
    return math.inf if x > 709.0 else scale * (low + r4 * (middle + r4 * high))


@in_any_order
def total(values: Array, count: int) -> float:
    result = 0.0
    for index in range(count):
        result += values[index]
    return result
