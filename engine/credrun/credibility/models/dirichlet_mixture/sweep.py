"""The weighted Chinese restaurant sampler, with Dahl's (2003) sequentially allocated split and merge.

Both kernels are conjugate to the gamma base. A cluster of `size` claims that sum to `total` leaves its
parameter gamma, with the shape and rate that `_posterior` gives.
"""

import math
from typing import NamedTuple

from numpy.random import Generator

from credrun.mcmc import lanes
from credrun.mcmc.jit import helper, inlined, kernel
from credrun.mcmc.moves import accepted, log_prior_of_log, pick_below, pick_pair, slice_move
from credrun.numerics.arrays import Array
from credrun.spec.priors import Density

PREMIUM, MEAN, CLUSTERS, CONCENTRATION = range(4)
# Among very many claims the premium is nearly fixed by their sum, so a sweep reseats only about this many.
RESEATS_PER_SWEEP = 30_000
# Rows of `State.lined`.
_SHAPE, _RATE, _CONSTANT = range(3)


class Law(NamedTuple):
    # The gamma kernel's shape; 0 for the Poisson kernel.
    shape: float
    base_shape: float
    base_rate: float


class Claims(NamedTuple):
    amount: Array
    law: Law
    # By cluster size: the part of the log seating weight that depends on nothing else.
    by_size: Array
    concentration_prior: Density
    estimate_concentration: bool


class State(NamedTuple):
    """Cluster numbers are slots, which need not be consecutive; `used[:counts[1]]` lists the occupied ones."""

    cluster: Array
    size: Array
    total: Array
    # For each cluster, the part of the log seating weight that does not depend on the claim.
    constant: Array
    used: Array
    # The claims seated so far, and the clusters.
    counts: Array
    concentration: Array
    widths: Array
    # Scratch space. `lined` has the clusters in the order of `used`, and `position` each slot's place there.
    lined: Array
    position: Array
    scratch: Array
    members: Array
    sides: Array


@helper
def _posterior(law: Law, size: float, total: float) -> tuple[float, float]:
    if law.shape > 0:
        return law.base_shape + law.shape * size, law.base_rate + total
    return law.base_shape + total, law.base_rate + size


@helper
def _mean_claim(law: Law, size: float, total: float) -> float:
    shape, rate = _posterior(law, size, total)
    return law.shape * rate / (shape - 1) if law.shape > 0 else shape / rate


@helper
def _log_evidence(law: Law, size: float, total: float) -> float:
    """A cluster's log marginal likelihood, without the factors that every partition shares."""
    shape, rate = _posterior(law, size, total)
    return (
        math.lgamma(shape)
        - shape * math.log(rate)
        - math.lgamma(law.base_shape)
        + law.base_shape * math.log(law.base_rate)
    )


@helper
def _constant(law: Law, by_size: Array, size: int, total: float) -> float:
    shape, rate = _posterior(law, size, total)
    return float(by_size[size] + (shape * math.log(rate) if law.shape > 0 else -shape * math.log1p(1 / rate)))


@helper
def _log_count(shape: float, rate: float, count: float) -> float:
    """The part of a negative binomial's log chance that depends on both the count and the cluster."""
    if count > 12:
        return math.lgamma(shape + count) - math.lgamma(shape) - count * math.log(rate + 1)
    rising = 1.0
    for step in range(int(count)):
        rising *= (shape + step) / (rate + 1)
    return math.log(rising)


@helper
def _log_seating(law: Law, size: int, total: float, constant: float, amount: float) -> float:
    """The log of a cluster's size (1 if empty) times its predictive density of `amount`."""
    shape, rate = _posterior(law, size, total)
    if law.shape > 0:
        return constant - (shape + law.shape) * math.log(rate + amount)
    return constant + _log_count(shape, rate, amount)


@helper
def _change(data: Claims, state: State, slot: int, count: int, amount: float) -> None:
    """Add `count` claims that sum to `amount` to a cluster, opening or closing it as needed."""
    if state.size[slot] == 0:
        state.counts[1] += 1
    state.size[slot] += count
    state.total[slot] = max(state.total[slot] + amount, 0.0) if state.size[slot] else 0.0
    state.constant[slot] = _constant(data.law, data.by_size, state.size[slot], state.total[slot])
    if state.size[slot] == 0:
        state.counts[1] -= 1
        position = 0
        while state.used[position] != slot:
            position += 1
        state.used[position], state.used[state.counts[1]] = state.used[state.counts[1]], slot


@inlined
def _place_in_line(law: Law, lined: Array, position: int, size: int, total: float, constant: float) -> None:
    lined[_SHAPE, position], lined[_RATE, position] = _posterior(law, size, total)
    lined[_CONSTANT, position] = constant


@helper
def _line_up(law: Law, state: State, new_cluster: float) -> None:
    """The occupied clusters and then a new one, side by side, so that a loop over them runs in vector lanes."""
    clusters = state.counts[1]
    for position in range(clusters):
        slot = state.used[position]
        _place_in_line(law, state.lined, position, state.size[slot], state.total[slot], state.constant[slot])
        state.position[slot] = position
    for position in range(clusters, lanes.whole(clusters + 1)):
        _place_in_line(law, state.lined, position, 0, 0.0, new_cluster if position == clusters else -math.inf)


@inlined
def _pick_seat(law: Law, lined: Array, weights: Array, seats: int, amount: float, rng: Generator) -> int:
    """A position in the line, by the weights of `_log_seating`."""
    if law.shape > 0:
        for position in range(lanes.whole(seats)):
            misfit = (lined[_SHAPE, position] + law.shape) * lanes.log(lined[_RATE, position] + amount)
            weights[position] = lined[_CONSTANT, position] - misfit
    else:
        for position in range(seats):
            chance = _log_count(lined[_SHAPE, position], lined[_RATE, position], amount)
            weights[position] = lined[_CONSTANT, position] + chance
    top = -math.inf
    for position in range(seats):
        top = max(top, weights[position])
    for position in range(lanes.whole(seats)):
        weights[position] = lanes.exp(weights[position] - top)
    # Counted to the end, since a processor cannot predict where a search would stop.
    remaining, passed = lanes.total(weights, seats) * rng.random(), 0
    for position in range(seats - 1):
        remaining -= weights[position]
        passed += remaining >= 0.0
    return passed


@helper
def _reseat(data: Claims, state: State, first: int, stride: int, rng: Generator) -> None:
    """Gibbs moves for every `stride`-th claim from `first` on. A claim with cluster -1 is seated for the first time."""
    law, size, total, constant, lined = data.law, state.size, state.total, state.constant, state.lined
    new_cluster = _constant(law, data.by_size, 0, 0.0) + math.log(state.concentration[0])
    _line_up(law, state, new_cluster)
    for claim in range(first, state.counts[0], stride):
        amount, own = data.amount[claim], state.cluster[claim]
        if own >= 0 and size[own] == 1:
            _change(data, state, own, -1, -amount)
            _line_up(law, state, new_cluster)
            own = -1
        rest = without = 0.0
        if own >= 0:
            rest = max(total[own] - amount, 0.0)
            without = _constant(law, data.by_size, size[own] - 1, rest)
            _place_in_line(law, lined, state.position[own], size[own] - 1, rest, without)
        position = _pick_seat(law, lined, state.scratch, state.counts[1] + 1, amount, rng)
        chosen = state.cluster[claim] = state.used[position]
        if chosen != own:
            if own >= 0:
                size[own], total[own], constant[own] = size[own] - 1, rest, without
            if size[chosen] == 0:
                _change(data, state, chosen, 1, amount)
                _line_up(law, state, new_cluster)
            else:
                size[chosen], total[chosen] = size[chosen] + 1, total[chosen] + amount
                constant[chosen] = _constant(law, data.by_size, size[chosen], total[chosen])
        _place_in_line(law, lined, position, size[chosen], total[chosen], constant[chosen])


@helper
def _split_or_merge(data: Claims, state: State, rng: Generator) -> None:
    law, amount, members = data.law, data.amount, state.members
    one, other = pick_pair(state.counts[0], rng)
    left, right = state.cluster[one], state.cluster[other]
    count = 0
    for claim in range(state.counts[0]):
        if claim != one and claim != other and (state.cluster[claim] == left or state.cluster[claim] == right):
            # An inside-out shuffle.
            place = pick_below(count + 1, rng)
            members[count] = members[place]
            members[place] = claim
            count += 1
    left_size, left_total, right_size, right_total, log_proposal = 1, amount[one], 1, amount[other], 0.0
    for index in range(count):
        x = amount[members[index]]
        odds = _log_seating(law, right_size, right_total, _constant(law, data.by_size, right_size, right_total), x)
        odds -= _log_seating(law, left_size, left_total, _constant(law, data.by_size, left_size, left_total), x)
        to_right = 1 / (1 + math.exp(-odds))
        state.sides[index] = rng.random() < to_right if left == right else state.cluster[members[index]] == right
        if state.sides[index]:
            right_size, right_total, log_proposal = right_size + 1, right_total + x, log_proposal + math.log(to_right)
        else:
            left_size, left_total, log_proposal = left_size + 1, left_total + x, log_proposal + math.log1p(-to_right)
    for_split = math.log(state.concentration[0]) - log_proposal
    for_split += math.lgamma(left_size) + math.lgamma(right_size) - math.lgamma(count + 2)
    for_split += _log_evidence(law, left_size, left_total) + _log_evidence(law, right_size, right_total)
    for_split -= _log_evidence(law, count + 2, left_total + right_total)
    if accepted(for_split if left == right else -for_split, rng):
        destination = state.used[state.counts[1]] if left == right else left
        _change(data, state, destination, right_size, right_total)
        _change(data, state, right, -right_size, -right_total)
        state.cluster[other] = destination
        for index in range(count):
            if state.sides[index]:
                state.cluster[members[index]] = destination


@helper
def _concentration_density(x: float, args: tuple[int, int, Density]) -> float:
    claims, clusters, prior = args
    return log_prior_of_log(prior, x) + clusters * x + math.lgamma(math.exp(x)) - math.lgamma(math.exp(x) + claims)


_slice_concentration = slice_move(_concentration_density)


@helper
def _sweep(data: Claims, state: State, rng: Generator) -> None:
    claims = state.counts[0]
    # Summed afresh, so that rounding cannot build up.
    for position in range(state.counts[1]):
        state.total[state.used[position]] = 0.0
    for claim in range(claims):
        state.total[state.cluster[claim]] += data.amount[claim]
    stride = 1 + claims // RESEATS_PER_SWEEP
    _reseat(data, state, pick_below(stride, rng), stride, rng)
    # It costs as much as a sweep, and is seldom accepted among many claims.
    if claims > 1 and rng.random() < 0.1 + 100 / claims:
        _split_or_merge(data, state, rng)
    if data.estimate_concentration:
        args, x = (claims, state.counts[1], data.concentration_prior), math.log(state.concentration[0])
        state.concentration[0] = math.exp(_slice_concentration(args, x, state.widths, 0, False, rng))


@helper
def _draw_mean_claim(law: Law, size: float, total: float, rng: Generator) -> float:
    shape, rate = _posterior(law, size, total)
    parameter = rng.standard_gamma(shape) / rate
    return law.shape / parameter if law.shape > 0 else parameter


@helper
def _record(data: Claims, state: State, row: Array, rng: Generator) -> None:
    """The premium given the partition, and a draw of the mean claim itself, whose spread gives the interval."""
    law, concentration = data.law, state.concentration[0]
    prior_mean = _mean_claim(law, 0.0, 0.0)
    expected, drawn = concentration * prior_mean, 0.0
    unseen = weights = rng.standard_gamma(concentration)
    for position in range(state.counts[1]):
        size, total = float(state.size[state.used[position]]), state.total[state.used[position]]
        weight = rng.standard_gamma(size)
        expected += size * _mean_claim(law, size, total)
        drawn, weights = drawn + weight * _draw_mean_claim(law, size, total, rng), weights + weight
    # Clusters not yet seen, by stick-breaking; the last crumb takes the base's mean.
    for _ in range(5000):
        if unseen < 1e-7 * weights:
            break
        piece = -unseen * math.expm1(-rng.standard_exponential() / concentration)
        drawn, unseen = drawn + piece * _draw_mean_claim(law, 0.0, 0.0, rng), unseen - piece
    row[PREMIUM] = expected / (concentration + state.counts[0])
    row[MEAN] = (drawn + unseen * prior_mean) / weights
    row[CLUSTERS], row[CONCENTRATION] = state.counts[1], concentration


@kernel
def advance(data: Claims, state: State, rng: Generator, claims: int, out: Array, thin: int) -> None:
    """Seat the first `claims` claims if they are not yet, then fill `out`. A new claim may name its own cluster."""
    seated = state.counts[0]
    state.counts[0] = claims
    for claim in range(seated, claims):
        if state.cluster[claim] >= 0:
            _change(data, state, state.cluster[claim], 1, data.amount[claim])
    _reseat(data, state, seated, 1, rng)
    for row in range(len(out)):
        for _ in range(thin):
            _sweep(data, state, rng)
        _record(data, state, out[row], rng)
