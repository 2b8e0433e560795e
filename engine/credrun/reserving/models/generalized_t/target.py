"""A design and its priors as the sampler takes them, and the chains' starting points."""

import math
from collections.abc import Iterator
from copy import deepcopy
from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.mcmc import lanes
from credrun.mcmc.chains import Advance, Target
from credrun.mcmc.posterior import Name
from credrun.numerics.arrays import Array, blocks
from credrun.reserving.models.generalized_t import coefficient_moves, density, law_moves, sweep
from credrun.reserving.models.generalized_t.design import Design, Means
from credrun.reserving.models.generalized_t.scale_moves import Walks
from credrun.reserving.models.generalized_t.settings import SHAPE_RANGE, Priors, Settings
from credrun.spec.priors import bounded

# In the order of the sampler's slots.
LAW = ("p", "q", "sigma", "sigma_right")
# How fast the chance of taking a shortcut falls with its length; tuned on the state-space mean.
_THRIFT = 1.5
_SCALE_RANGE = (1e-8, 1e4)


def coefficient_rows(design: Design) -> slice:
    return slice(len(LAW) + len(design.walks), None)


def fitted_reserves(means: Means) -> Array:
    """Each origin's sum of exp(mu) over its future cells, as (origins, ...)."""
    future = means.design.triangle.future
    cells = np.arange(future.size).reshape(future.shape)
    return np.array([np.exp(means.at(row[ahead])).sum(axis=0) for row, ahead in zip(cells, future, strict=True)])


def target(design: Design, logs: Array, settings: Settings, priors: Priors) -> Target:
    """`logs` are the log payments of the observed cells."""
    chain = _unstarted(design, settings, priors)
    triangle, size = design.triangle, design.observed.size

    def derived(draws: Array) -> Iterator[Array]:
        means = design.means(draws[coefficient_rows(design)])
        yield fitted_reserves(means).sum(axis=0, keepdims=True)
        for part in blocks(size, draws[0].size, 2_000_000):
            yield means.at(np.arange(size)[part])

    names: list[Name] = [(name, None) for name in (*LAW, *(walk.name for walk in design.walks))]
    cells = (("fitted", f"{origin}, {lag}") for origin in triangle.origins for lag in triangle.lags)
    start = partial(_start, chain, logs, settings)
    return Target(names + design.names, start, (("reserve", None), *cells), derived)


def _sparse(rows: list[Array]) -> density.Sparse:
    matrix = np.array(rows)
    row, column = np.nonzero(np.abs(matrix) > 1e-12)
    starts = np.searchsorted(row, np.arange(len(rows) + 1)).astype(np.int64)
    return density.Sparse(starts, column.astype(np.uint32), matrix[row, column])


def _batched(changes: list[Array], chances: list[float]) -> list[list[int]]:
    """Each direction joins the first batch that has its chance and none of its cells."""
    batches: list[list[int]] = []
    taken: list[Array] = []
    for direction, change in enumerate(changes):
        for batch, cells in zip(batches, taken, strict=True):
            if chances[batch[0]] == chances[direction] and not change[cells].any():
                batch.append(direction)
                cells |= change != 0
                break
        else:
            batches.append([direction])
            taken.append(change != 0)
    return batches


def _unstarted(design: Design, settings: Settings, priors: Priors) -> sweep.Chain:
    """What every chain begins from. `_start` copies the parts that a chain changes."""
    main, shortcuts = (
        [one for one in kind if np.abs(one).max() > 1e-9] for kind in (design.directions, design.shortcuts)
    )
    intercepts = np.isin(design.kinds, ["intercept"]).astype(float)
    directions = [*main, *shortcuts, *(walk.common for walk in design.walks), intercepts]
    changes = [design.change(direction)[design.observed] for direction in directions]
    moves, side, count = len(main) + len(shortcuts), max(design.observed.shape), int(design.observed.sum())
    lengths = [np.count_nonzero(change) for change in changes[len(main) : moves]]
    chances = [1.0] * len(main) + [(side / max(side, length)) ** _THRIFT for length in lengths]
    batches = _batched(changes[:moves], chances)
    order = [*(direction for batch in batches for direction in batch), *range(moves, len(directions))]
    tuning = np.zeros((coefficient_moves.TUNING_ROWS, moves))
    tuning[coefficient_moves.LEVERAGE] = [np.sum(changes[direction] ** 2) for direction in order[:moves]]
    tuning[coefficient_moves.STRIDE] = 1.5

    everything = np.arange(len(design.names))
    reach = [design.change(np.isin(everything, walk.steps).astype(float))[design.observed] for walk in design.walks]
    normals = [{"intercept": priors.intercept, "effect": priors.effect}.get(kind) for kind in design.kinds]
    coefficients = np.array([(0, prior.mean, prior.sd**-2) if prior else (0, 0, 0) for prior in normals], float).T
    (p, q), slots = settings.shapes, density.SLOTS
    return sweep.Chain(
        density.Directions(*(_sparse([rows[direction] for direction in order]) for rows in (directions, changes))),
        coefficient_moves.Batches(
            np.cumsum([0, *map(len, batches)], dtype=np.int64),
            np.array([chances[batch[0]] for batch in batches]),
            tuning,
        ),
        Walks(
            np.array([(walk.steps[0], walk.steps[-1] + 1) for walk in design.walks], np.int64).reshape(-1, 2),
            np.rint(reach).astype(np.uint32).reshape(-1, count),
            bounded(priors.step2, "step2", *_SCALE_RANGE, 2.0),
            np.ones(len(design.walks)),
            np.full(2 * len(design.walks), 2.0),
        ),
        density.LawPriors(
            bounded(priors.p, "p", *SHAPE_RANGE),
            bounded(priors.q, "q", *SHAPE_RANGE),
            bounded(priors.sigma2, "sigma2", *_SCALE_RANGE, 2.0),
            bounded(priors.sigma_right2, "sigma_right2", *_SCALE_RANGE, 2.0),
            (math.isnan(p), math.isnan(q), True, settings.right_tail == "normal"),
        ),
        # The last width is the skew move's.
        law_moves.Tuning(np.append(np.ones(slots), 2), np.zeros(slots), 0.1 * np.eye(slots), np.eye(slots)),
        density.State(
            coefficients.copy(), np.zeros((density.ROWS, lanes.padded(max(count, side + 1)))), np.ones(slots)
        ),
        count,
    )


def _rough_fit(chain: sweep.Chain, logs: Array, rng: Generator) -> tuple[Array, Array]:
    """Coefficients and residuals by least squares along each direction in turn, the last time with noise."""
    (rows, cells), leverage = chain.directions, chain.batches.tuning[coefficient_moves.LEVERAGE]
    coefficients, residual = np.zeros(chain.state.coefficients.shape[1]), logs.copy()
    is_step = np.zeros(len(coefficients), dtype=bool)
    for first, last in chain.walks.ranges:
        is_step[first:last] = True
    moves_steps = np.add.reduceat(is_step[rows.columns], rows.starts[:-1])
    for noise in (0, 0, 0, 2):
        for direction in rng.permutation(np.flatnonzero(leverage > 1e-9)).tolist():
            if moves_steps[direction] and not noise:
                continue
            own, moved = (slice(*part.starts[direction : direction + 2]) for part in (rows, cells))
            where, slopes = cells.columns[moved], cells.values[moved]
            step = noise and noise * residual.std() * rng.normal() / math.sqrt(leverage[direction])
            if moves_steps[direction]:
                step *= 0.1
            else:
                step += (slopes * residual[where]).sum() / leverage[direction]
            residual[where] -= step * slopes
            coefficients[rows.columns[own]] += step * rows.values[own]
    return coefficients, residual


def _start(unstarted: sweep.Chain, logs: Array, settings: Settings, rng: Generator) -> Advance:
    coefficients, residual = _rough_fit(unstarted, logs, rng)
    chain = deepcopy(unstarted, {id(unstarted.directions): unstarted.directions})
    priors, walks, state, (p, q) = chain.priors, chain.walks, chain.state, settings.shapes
    sigma, right, free_p, free_q = np.exp(rng.normal(0, 0.4, 4)) * (residual.std() + 1e-3, residual.std() + 1e-3, 2, 2)
    # A nearly uniform law must cover every residual.
    sigma = priors.sigma.inside(max(sigma, 1.1 * np.abs(residual).max()) if p > 8 else sigma)
    free = priors.p.inside(free_p), priors.q.inside(free_q), sigma, priors.sigma_right.inside(right)
    state.law[:], chain.tuning.mean[:] = np.where(priors.free, free, (p, q, sigma, 0.0)), np.log(free)
    state.coefficients[0], state.cells[density.RESIDUAL, : len(residual)] = coefficients, residual
    for walk, (first, last) in enumerate(walks.ranges):
        walks.scales[walk] = walks.prior.inside(coefficients[first:last].std() + 0.05)
        state.coefficients[2, first:last] = walks.scales[walk] ** -2
    return partial(sweep.advance, chain, rng)
