"""One observation's likelihood with its own variance integrated out.

With shape k = mu² v / tau, the gamma density is exp(h(k) - k D) / x, where h(k) = k log k - k - log Γ(k)
and D = x/mu - 1 - log(x/mu). The integrand in log k is log-concave, so the trapezoid rule from its mode
outwards is accurate to many digits.
"""

import math

from credrun.mcmc.jit import helper, kernel
from credrun.numerics.arrays import Array

_NEGLIGIBLE = 1e-11


@helper
def _shape_term(shape: float, log_shape: float) -> float:
    if shape > 30.0:
        # Stirling's series; the direct form cancels to nothing for a large shape.
        return 0.5 * (log_shape - math.log(2 * math.pi)) - (1 - 1 / (30 * shape * shape)) / (12 * shape)
    return shape * log_shape - shape - math.lgamma(shape)


@helper
def _divergence(gap: float, x: float, mu: float) -> float:
    """D, from gap = x - mu, without cancellation when they are close."""
    delta = gap / mu
    if abs(delta) < 1e-3:
        return delta * delta * (1 / 2 - delta * (1 / 3 - delta * (1 / 4 - delta / 5)))
    return delta - math.log(x / mu)


@helper
def _integrated(divergence: float, c: float, a: float) -> tuple[float, float]:
    """log ∫ exp(h(k) - k D - c / k) k^-a d log k, and the mean of 1 / k under it."""
    # The slope of h in log k lies between 1/2 and 1, which places the mode closely enough.
    slope = 0.75 - a
    root = math.sqrt(slope * slope + 4 * c * divergence)
    mode = (slope + root) / (2 * divergence) if slope > 0 else 2 * c / (root - slope)
    step = min(0.5, 0.7 / math.sqrt(divergence * mode + c / mode + 0.5))
    log_mode = math.log(mode)
    top = _shape_term(mode, log_mode) - a * log_mode - divergence * mode - c / mode
    total, inverse = 1.0, 1 / mode
    for direction in (-step, step):
        shape, log_shape, factor = mode, log_mode, math.exp(direction)
        for _ in range(4000):
            shape, log_shape = shape * factor, log_shape + direction
            term = math.exp(_shape_term(shape, log_shape) - a * log_shape - divergence * shape - c / shape - top)
            total, inverse = total + term, inverse + term / shape
            if not (term > _NEGLIGIBLE * total or term / shape > _NEGLIGIBLE * inverse):
                break
    return top + math.log(total * step), inverse / total


@kernel
def evaluate(
    anchor: Array, offset: Array, x: Array, weight: Array, a: float, rate: float, log_likelihood: Array, tau: Array
) -> None:
    """At each mu = anchor + offset, the log likelihood of all `x` and the mean of each one's tau.

    tau's prior is gamma with shape `a` and `rate`. The output `tau` is (points, observations).
    """
    for point in range(len(anchor)):
        mu = anchor[point] + offset[point]
        log_likelihood[point] = 0.0
        for j in range(len(x)):
            c = mu * mu * weight[j] * rate
            log_integral, inverse_shape = _integrated(_divergence(x[j] - anchor[point] - offset[point], x[j], mu), c, a)
            log_likelihood[point] += log_integral + a * math.log(c)
            tau[point, j] = mu * mu * weight[j] * inverse_shape
