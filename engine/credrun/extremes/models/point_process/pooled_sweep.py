"""The sampler for groups whose priors are mixtures that they share."""

from typing import NamedTuple

from numpy.random import Generator

from credrun.extremes.models.point_process.group_moves import (
    RATE,
    SCALE,
    Data,
    State,
    move_group,
    record_groups,
    seen_in,
)
from credrun.extremes.models.point_process.likelihood import Point, log_likelihood, to_frame
from credrun.extremes.models.point_process.mixture import (
    Mixture,
    PartitionPrior,
    log_prior_of_values,
    move_mixture,
    record_partition,
    seat,
    unseat,
)
from credrun.mcmc.jit import helper, kernel
from credrun.mcmc.moves import pick_below, slice_move
from credrun.numerics.arrays import Array

# One for each coordinate. Each one's `x` is its row of `State.framed`.
Mixtures = tuple[Mixture, Mixture, Mixture]


class Pooling(NamedTuple):
    # (coordinates, groups, 3): the normal priors of the first coordinates. The others have mixtures.
    normals: Array
    one_component: bool
    partitions: PartitionPrior
    # Scratch space: (3, groups + 1, 3) for `unseat`, and (3, groups) for a shift.
    seats: Array
    shifted: Array


@helper
def _shifted(points: Array, group: int, move: int, x: float) -> Point:
    """Estimates of the scale and of xi err in opposite ways, so a shift of xi lowers the scale."""
    log_rate, log_scale, xi = points[group, 0], points[group, 1], points[group, 2]
    if move == RATE:
        return log_rate + x, log_scale, xi
    return (log_rate, log_scale + x, xi) if move == SCALE else (log_rate, log_scale - 0.6 * x, xi + x)


@helper
def _shift_density(x: float, args: tuple[Data, State, Mixtures, Array, int, int, int]) -> float:
    data, state, mixtures, shifted, first_pooled, move, component = args
    density, components = 0.0, mixtures[move].z
    for group in range(len(data.threshold)):
        member = components[group] == component
        point = _shifted(state.points, group, move, x if member else 0.0)
        framed, log_jacobian = to_frame(point, data.frame, data.threshold[group], data.common_threshold)
        shifted[0, group], shifted[1, group], shifted[2, group] = framed
        density += log_jacobian
        if member and data.use_likelihood:
            density += log_likelihood(seen_in(data, group), point, state.trends[group], move == RATE)
    for slot in range(first_pooled, 3):
        density += log_prior_of_values(mixtures[slot], shifted[slot])
    return density


_slice_shift = slice_move(_shift_density)


@helper
def _shift_component(
    data: Data, pooling: Pooling, state: State, mixtures: Mixtures, move: int, adapt: bool, rng: Generator
) -> None:
    """All the groups of one component together, which a tight prior lets move no other way."""
    components = mixtures[move].z
    component = components[pick_below(len(components), rng)]
    args = data, state, mixtures, pooling.shifted, len(pooling.normals), move, component
    x = _slice_shift(args, 0.0, state.widths[-1], move, adapt, rng)
    for group in range(len(components)):
        if components[group] == component:
            point = _shifted(state.points, group, move, x)
            framed = to_frame(point, data.frame, data.threshold[group], data.common_threshold)[0]
            for slot in range(3):
                mix = mixtures[slot]
                mix.total[mix.z[group]] += framed[slot] - mix.x[group]
                state.points[group, slot], mix.x[group] = point[slot], framed[slot]


@helper
def _fill_seats(pooling: Pooling, mix: Mixture, slot: int, group: int, rng: Generator) -> int:
    seats = pooling.seats[slot]
    if slot >= len(pooling.normals):
        return unseat(mix, pooling.partitions, group, pooling.one_component, seats, rng)
    for column in range(3):
        seats[0, column] = pooling.normals[slot, group, column]
    return 1


@helper
def _move_unseated(
    data: Data, pooling: Pooling, state: State, mixtures: Mixtures, group: int, adapt: bool, rng: Generator
) -> None:
    """With the group's allocations summed out, so that a thin group can move between components."""
    seats = (
        pooling.seats[0, : _fill_seats(pooling, mixtures[0], 0, group, rng)],
        pooling.seats[1, : _fill_seats(pooling, mixtures[1], 1, group, rng)],
        pooling.seats[2, : _fill_seats(pooling, mixtures[2], 2, group, rng)],
    )
    move_group(data, state, group, seats, adapt, rng)
    for slot in range(len(pooling.normals), 3):
        seat(mixtures[slot], group, seats[slot], rng)


@kernel
def advance(
    data: Data, pooling: Pooling, state: State, mixtures: Mixtures, rng: Generator, out: Array, thin: int, adapt: bool
) -> None:
    """Each row of `out` gets the groups' parameters, and then each k and partition."""
    groups, first_pooled = len(data.threshold), len(pooling.normals)
    for row in range(len(out)):
        for _ in range(thin):
            for group in range(groups):
                _move_unseated(data, pooling, state, mixtures, group, adapt, rng)
            for move in range(first_pooled, 3):
                _shift_component(data, pooling, state, mixtures, move, adapt, rng)
            for slot in range(first_pooled, 3):
                move_mixture(mixtures[slot], pooling.partitions, pooling.one_component, rng)
        start, pooled = record_groups(data, state, out[row]), 3 - first_pooled
        for place in range(0 if pooling.one_component else pooled):
            out[row, start + place] = record_partition(
                mixtures[first_pooled + place], out[row, start + pooled + place * groups :]
            )
