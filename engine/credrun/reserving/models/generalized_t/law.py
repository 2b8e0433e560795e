"""The error law for arrays of draws: its density, tails, simulation and the outlier score psi."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from credrun.numerics.arrays import Array
from credrun.numerics.special import beta_below, gamma_above, log_gamma


@dataclass(frozen=True)
class Law:
    """Each field has an entry for each draw; errors are (cells, draws). `sigma_right` is 0 unless two-piece."""

    p: Array
    q: Array
    sigma: Array
    sigma_right: Array

    @property
    def two_piece(self) -> bool:
        return bool(self.sigma_right[0] > 0)

    @property
    def light(self) -> bool:
        """Whether q is infinite, which leaves the exponential power law."""
        return bool(self.q[0] == math.inf)

    @cached_property
    def _widths(self) -> tuple[Array, Array]:
        """The integral of the kernel below 0 and above it."""
        log_width = log_gamma(1 + 1 / self.p)
        if not self.light:
            log_width = log_width + np.log(self.q) / self.p + log_gamma(self.q) - log_gamma(self.q + 1 / self.p)
        left = self.sigma * np.exp(log_width)
        return left, self.sigma_right * math.sqrt(math.pi) / 2 if self.two_piece else left

    def _log_power(self, errors: Array) -> Array:
        """log |error / sigma|^p, which stays finite when the power itself overflows."""
        log_size = np.log(np.abs(errors) / self.sigma)
        return np.where(log_size > 1e-9, np.inf, -np.inf) if self.p[0] == math.inf else self.p * log_size

    def _with_right(self, errors: Array, left: Array, right: Any) -> Array:
        """`left`, with `right(error / sigma_right)` for the positive errors of a two-piece law."""
        return np.where(errors >= 0, right(errors / self.sigma_right), left) if self.two_piece else left

    def log_density(self, errors: Array) -> Array:
        log_power = self._log_power(errors)
        misfit = (
            np.exp(log_power) if self.light else (self.q + 1 / self.p) * _log_one_plus_exp(log_power - np.log(self.q))
        )
        density: Array = -self._with_right(errors, misfit, np.square) - np.log(np.add(*self._widths))
        return density

    def p_value(self, errors: Array) -> Array:
        """Twice the smaller tail probability."""
        power = np.exp(self._log_power(errors))
        if self.p[0] == math.inf:
            beyond = np.maximum(1 - np.abs(errors) / self.sigma, 0)
        else:
            beyond = (
                gamma_above(1 / self.p, power)
                if self.light
                else beta_below(self.q, 1 / self.p, 1 / (1 + power / self.q))
            )
        beyond = self._with_right(errors, beyond, lambda size: gamma_above(0.5, size**2))
        left, right = self._widths
        tail = beyond * np.where(errors < 0, left, right) / (left + right)
        smaller: Array = 2 * np.minimum(tail, 1 - tail)
        return smaller

    def psi(self, errors: Array, rng: Generator) -> Array:
        """A draw of the paper's mixing ratio. It vanishes as q grows, so at infinite q it is scaled by q^(1/p)."""
        exponential, log_power = rng.standard_exponential(errors.shape), self._log_power(errors)
        if self.light:
            log = np.log(np.exp(log_power) + exponential)
        else:
            # k + E / w, where w is a gamma draw over 1 + k.
            log_k, ratio = (
                log_power - np.log(self.q),
                exponential / rng.standard_gamma(self.q + 1 / self.p, errors.shape),
            )
            log = np.log(ratio) + _log_one_plus_exp(log_k + np.log1p(1 / ratio))
        return self._with_right(errors, np.exp(log / self.p), lambda size: np.sqrt(size**2 + exponential))

    def simulate(self, cells: int, rng: Generator) -> Array:
        """Errors through the uniform scale mixture. The largest may be infinite; none is NaN."""
        shape = cells, len(self.sigma)
        reach = rng.standard_gamma(1 + 1 / self.p, shape)
        if not self.light:
            reach *= self.q / rng.standard_gamma(self.q, shape)
        size = self.sigma * reach ** (1 / self.p) * (1 - rng.random(shape))
        left, right = self._widths
        upward = np.abs(rng.standard_normal(shape)) * self.sigma_right / math.sqrt(2) if self.two_piece else size
        return np.where(rng.random(shape) < left / (left + right), -size, upward)


def _log_one_plus_exp(x: Array) -> Array:
    return np.where(x > 36, x, np.log1p(np.exp(x)))
