"""The claim distributions that `known-prior` takes, each with one unknown parameter theta."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from credrun.numerics.arrays import Array, blocks
from credrun.spec.fields import Positive, Section


class Family(Section):
    """A claim has mean `multiple` · theta^`power`, and variance `variance()[0]` · theta^`variance()[1]`."""

    power: ClassVar[int] = 1
    positive_theta: ClassVar[bool] = False

    @property
    def multiple(self) -> float:
        return 1.0

    def variance(self) -> tuple[float, int]:
        raise NotImplementedError

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        """For each theta, of all the claims, up to a constant."""
        raise NotImplementedError


class NormalClaims(Family):
    family: Literal["normal"]
    sd: Positive

    def variance(self) -> tuple[float, int]:
        return self.sd**2, 0

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        density: Array = -0.5 * len(claims) * ((theta - claims.mean()) / self.sd) ** 2
        return density


class LaplaceClaims(Family):
    family: Literal["laplace"]
    sd: Positive

    def variance(self) -> tuple[float, int]:
        return self.sd**2, 0

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        # Σ |x - theta| less its value at 0 is a sum over the claims between, so a huge claim costs no digits.
        ordered = np.sort(claims)
        below, at_zero = np.searchsorted(ordered, theta), int(np.searchsorted(ordered, 0))
        between = np.concatenate([-np.cumsum(ordered[:at_zero][::-1])[::-1], [0], np.cumsum(ordered[at_zero:])])
        density: Array = -math.sqrt(2) / self.sd * ((2 * below - len(claims)) * theta - 2 * between[below])
        return density


class StudentClaims(Family):
    family: Literal["student-t"]
    df: Positive
    scale: Positive

    def variance(self) -> tuple[float, int]:
        return self.scale**2 * self.df / (self.df - 2) if self.df > 2 else math.inf, 0

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        misfits = (
            np.log1p(((claims - theta[part, None]) / self.scale) ** 2 / self.df).sum(axis=1)
            for part in blocks(len(theta), len(claims))
        )
        density: Array = -(self.df + 1) / 2 * np.concatenate(list(misfits))
        return density


class PoissonClaims(Family):
    family: Literal["poisson"]
    positive_theta: ClassVar[bool] = True

    def variance(self) -> tuple[float, int]:
        return 1.0, 1

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        density: Array = claims.sum() * np.log(theta) - len(claims) * theta
        return density


class GammaClaims(Family):
    """theta is the rate."""

    family: Literal["gamma"]
    shape: Positive
    power: ClassVar[int] = -1
    positive_theta: ClassVar[bool] = True

    @property
    def multiple(self) -> float:
        return self.shape

    def variance(self) -> tuple[float, int]:
        return self.shape, -2

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        density: Array = len(claims) * self.shape * np.log(theta) - claims.sum() * theta
        return density


class ParetoClaims(Family):
    """theta is the smallest claim possible."""

    family: Literal["pareto"]
    shape: Annotated[Positive, Field(gt=1)]
    positive_theta: ClassVar[bool] = True

    @property
    def multiple(self) -> float:
        return self.shape / (self.shape - 1)

    def variance(self) -> tuple[float, int]:
        return self.shape / ((self.shape - 1) ** 2 * (self.shape - 2)) if self.shape > 2 else math.inf, 2

    def log_likelihood(self, claims: Array, theta: Array) -> Array:
        return np.where(theta <= claims.min(), len(claims) * self.shape * np.log(theta), -np.inf)


Likelihood = Annotated[
    NormalClaims | LaplaceClaims | StudentClaims | PoissonClaims | GammaClaims | ParetoClaims,
    Field(discriminator="family"),
]
