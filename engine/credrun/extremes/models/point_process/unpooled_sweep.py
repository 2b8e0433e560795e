"""The sampler for groups that share nothing. Without the mixtures, it compiles in half the time of the pooled one."""

from numpy.random import Generator

from credrun.extremes.models.point_process.group_moves import Data, State, move_group, record_groups
from credrun.mcmc.jit import kernel
from credrun.numerics.arrays import Array


@kernel
def advance(data: Data, normals: Array, state: State, rng: Generator, out: Array, thin: int, adapt: bool) -> None:
    """`normals` is (coordinates, groups, 3): each prior's mean, precision and log height."""
    for row in range(len(out)):
        for _ in range(thin):
            for group in range(len(data.threshold)):
                seats = normals[0, group : group + 1], normals[1, group : group + 1], normals[2, group : group + 1]
                move_group(data, state, group, seats, adapt, rng)
        record_groups(data, state, out[row])
