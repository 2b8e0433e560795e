"""A design and its priors as the sampler takes them, and the chains' starting points."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.random import Generator

from credrun.mcmc.chains import Advance, Target
from credrun.mcmc.posterior import Name
from credrun.mcmc.powers import new_table
from credrun.numerics.arrays import Array, blocks
from credrun.reserving.generalized_t import law_moves, sweep
from credrun.reserving.generalized_t.design import Design, Means
from credrun.reserving.generalized_t.settings import SHAPE_RANGE, Priors, Settings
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
    problem, precision = _problem(design, settings, priors)
    triangle, size = design.triangle, design.observed.size

    def derived(draws: Array) -> Iterator[Array]:
        means = design.means(draws[coefficient_rows(design)])
        yield fitted_reserves(means).sum(axis=0, keepdims=True)
        for part in blocks(size, draws[0].size, 2_000_000):
            yield means.at(np.arange(size)[part])

    names: list[Name] = [(name, None) for name in (*LAW, *(walk.name for walk in design.walks))]
    cells = (("fitted", f"{origin}, {lag}") for origin in triangle.origins for lag in triangle.lags)
    start = partial(_start, problem, precision, logs, settings)
    return Target(names + design.names, start, (("reserve", None), *cells), derived)


def _sparse(rows: list[Array]) -> sweep.Sparse:
    columns = [np.flatnonzero(np.abs(row) > 1e-12) for row in rows]
    values = [row[at] for row, at in zip(rows, columns, strict=True)]
    return sweep.Sparse(
        np.cumsum([0, *map(len, columns)]), np.concatenate(columns).astype(np.uint32), np.concatenate(values)
    )


def _problem(design: Design, settings: Settings, priors: Priors) -> tuple[sweep.Problem, Array]:
    main, shortcuts = (
        [one for one in kind if np.abs(one).max() > 1e-9] for kind in (design.directions, design.shortcuts)
    )
    intercepts = np.isin(design.kinds, ["intercept"]).astype(float)
    directions = [*main, *shortcuts, *(walk.common for walk in design.walks), intercepts]
    changes = [design.change(direction)[design.observed] for direction in directions]
    normals = [{"intercept": priors.intercept, "effect": priors.effect}.get(kind) for kind in design.kinds]
    everything = np.arange(len(design.names))
    reach = [design.change(np.isin(everything, walk.steps).astype(float))[design.observed] for walk in design.walks]
    (p, q), side = settings.shapes, max(design.observed.shape)
    law_priors = law_moves.LawPriors(
        bounded(priors.sigma2, "sigma2", *_SCALE_RANGE, 2.0),
        bounded(priors.sigma_right2, "sigma_right2", *_SCALE_RANGE, 2.0),
        bounded(priors.p, "p", *SHAPE_RANGE),
        bounded(priors.q, "q", *SHAPE_RANGE),
        (math.isnan(p), math.isnan(q), True, settings.right_tail == "normal"),
    )
    problem = sweep.Problem(
        _sparse(directions),
        _sparse(changes),
        np.array([np.sum(change**2) for change in changes]),
        np.array(
            [1.0] * len(main)
            + [(side / max(side, np.count_nonzero(change))) ** _THRIFT for change in changes[len(main) :]]
        ),
        np.array([prior.mean if prior else 0.0 for prior in normals]),
        np.array([(walk.steps[0], walk.steps[-1] + 1) for walk in design.walks], dtype=int).reshape(-1, 2),
        np.rint(reach).astype(int).reshape(-1, int(design.observed.sum())),
        bounded(priors.step2, "step2", *_SCALE_RANGE, 2.0),
        law_priors,
    )
    return problem, np.array([prior.sd**-2 if prior else 0.0 for prior in normals])


def _start(problem: sweep.Problem, precision: Array, logs: Array, settings: Settings, rng: Generator) -> Advance:
    """A rough least-squares fit with each direction in turn, the last time with noise."""
    count = len(problem.leverage) - len(problem.walk_range) - 1
    coefficients, residual = np.zeros(len(precision)), logs.copy()
    moves_steps = np.zeros(len(precision), dtype=bool)
    for first, last in problem.walk_range:
        moves_steps[first:last] = True
    for noise in (0, 0, 0, 2):
        for direction in rng.permutation(np.flatnonzero(problem.leverage[:count] > 1e-9)):
            own, cells = (
                slice(*rows.starts[direction : direction + 2]) for rows in (problem.coefficients, problem.cells)
            )
            where, slopes = problem.cells.columns[cells], problem.cells.values[cells]
            step = noise * residual.std() * rng.normal() / math.sqrt(problem.leverage[direction])
            if moves_steps[problem.coefficients.columns[own]].any():
                step *= 0.1
            else:
                step += np.sum(slopes * residual[where]) / problem.leverage[direction]
            residual[where] -= step * slopes
            coefficients[problem.coefficients.columns[own]] += step * problem.coefficients.values[own]

    priors, (p, q) = problem.law_priors, settings.shapes
    sigma, right, free_p, free_q = np.exp(rng.normal(0, 0.4, 4)) * (residual.std() + 1e-3, residual.std() + 1e-3, 2, 2)
    # A nearly uniform law must cover every residual.
    sigma = priors.sigma.inside(max(sigma, 1.1 * np.abs(residual).max()) if p > 8 else sigma)
    free = priors.p.inside(free_p), priors.q.inside(free_q), sigma, priors.sigma_right.inside(right)
    law = np.where(priors.free, free, (p, q, sigma, 0.0))
    precision = precision.copy()
    scales = np.array(
        [problem.step_prior.inside(coefficients[first:last].std() + 0.05) for first, last in problem.walk_range]
    )
    for scale, (first, last) in zip(scales, problem.walk_range, strict=True):
        precision[first:last] = scale**-2
    slots = law_moves.SLOTS
    tuning = law_moves.Tuning(np.ones(slots), np.log(free), 0.1 * np.eye(slots), np.eye(slots))
    widths = np.full(count, 6.0), tuning, np.full(2 * len(scales) + 1, 2.0)
    scratch = np.empty(len(logs)), np.empty(len(logs)), np.empty(len(precision)), new_table()
    state = sweep.State(coefficients, precision, residual, law, scales, *widths, *scratch)
    return partial(sweep.advance, problem, state, rng)
