"""One chain over the partitions of a group's claims."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from credrun.credibility.models.dirichlet_mixture import sweep
from credrun.mcmc import lanes
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

_SNAPSHOTS = 100


@dataclass(frozen=True)
class Partition:
    """All that prediction needs of one draw."""

    size: Array
    total: Array
    concentration: float


def claims_of(amounts: Array, law: sweep.Law, concentration_prior: Density, estimate: bool) -> sweep.Claims:
    sizes = np.arange(len(amounts) + 1)
    by_size = np.log(np.maximum(sizes, 1))
    if law.shape > 0:
        shapes = law.base_shape + law.shape * sizes
        by_size += gammaln(shapes + law.shape) - gammaln(shapes)
    return sweep.Claims(amounts, law, by_size, concentration_prior, estimate)


class Chain:
    """It starts with no claim seated, or with sorted claims cut into `pieces` clusters."""

    def __init__(self, claims: sweep.Claims, concentration: float, rng: Generator, pieces: int = 0) -> None:
        count = len(claims.amount)
        if claims.estimate_concentration:
            concentration = claims.concentration_prior.inside(math.exp(rng.normal()))
        self.claims, self.rng = claims, rng
        self.state = sweep.State(
            cluster=np.arange(count) * pieces // count if pieces else np.full(count, -1),
            size=np.zeros(count + 1, dtype=int),
            total=np.zeros(count + 1),
            constant=np.zeros(count + 1),
            used=np.arange(count + 1),
            counts=np.zeros(2, dtype=int),
            concentration=np.array([concentration]),
            widths=np.array([4.0]),
            lined=np.empty((3, lanes.padded(count + 1))),
            position=np.zeros(count + 1, dtype=int),
            scratch=np.zeros(lanes.padded(count + 1)),
            members=np.zeros(count, dtype=int),
            sides=np.empty(count, dtype=bool),
        )
        # Evenly spaced over all draws so far.
        self.partitions: list[Partition] = []
        self._drawn, self._spacing = 0, 1

    def run(self, count: int, out: Array, thin: int = 1) -> None:
        sweep.advance(self.claims, self.state, self.rng, count, out, thin)

    def __call__(self, out: Array, thin: int, adapt: bool) -> None:
        count = len(self.claims.amount)
        if adapt:
            return self.run(count, out, thin)
        while len(out):
            rows = min(len(out), self._spacing - self._drawn % self._spacing)
            self.run(count, out[:rows], thin)
            out, self._drawn = out[rows:], self._drawn + rows
            if self._drawn % self._spacing == 0:
                slots = self.state.used[: self.state.counts[1]]
                self.partitions.append(
                    Partition(self.state.size[slots], self.state.total[slots], self.state.concentration[0])
                )
                if len(self.partitions) == 2 * _SNAPSHOTS:
                    self.partitions, self._spacing = self.partitions[1::2], 2 * self._spacing
