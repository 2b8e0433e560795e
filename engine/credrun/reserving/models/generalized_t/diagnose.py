"""The generalized-t model's own tables: parameters, outliers, criteria and the fitted error law."""

import numpy as np

from credrun.interface.context import Context
from credrun.mcmc.criteria import DRAWS_USED, Criteria
from credrun.mcmc.posterior import Posterior
from credrun.numerics.arrays import Array, Tables, blocks
from credrun.reserving.models.generalized_t.design import Design
from credrun.reserving.models.generalized_t.law import Law
from credrun.reserving.models.generalized_t.settings import Settings
from credrun.reserving.models.generalized_t.target import LAW, coefficient_rows


def diagnose(
    design: Design, payments: Array, medians: Array, settings: Settings, posterior: Posterior, context: Context
) -> Tables:
    """`payments` are the observed cells' as fitted, and `medians` the posterior medians of every cell's mu."""
    triangle, cells, logs = design.triangle, np.flatnonzero(design.observed), np.log(payments)
    draws = posterior.pooled(DRAWS_USED)
    law, means = Law(*draws[: len(LAW)]), design.means(draws[coefficient_rows(design)])
    criteria, psi, rng = Criteria(), np.empty(len(cells)), context.rng("psi")
    for part in blocks(len(cells), draws.shape[1], 60_000):
        context.progress(1.0)
        errors = logs[part, None] - means.at(cells[part])
        criteria.add(law.log_density(errors))
        psi[part] = np.median(law.psi(errors, rng), axis=1)

    everything = posterior.pooled()
    mean_errors = logs - design.means(everything[coefficient_rows(design)].mean(axis=1)).at(cells)
    errors, fitted = logs - medians.flat[cells], np.exp(medians.flat[cells])
    at_mean = Law(*everything[: len(LAW)].mean(axis=1, keepdims=True))
    at_median = Law(*np.median(everything[: len(LAW)], axis=1, keepdims=True))
    plugged = at_mean.log_density(mean_errors).sum(), at_median.log_density(errors).sum()
    p_value, sigma = at_median.p_value(errors), at_median.sigma
    grid = np.linspace(-8, 8, 161)
    origin, lag = np.nonzero(design.observed)
    own = len(posterior.draws)
    return _parameter_tables(design, settings, posterior, context) | {
        "criteria": criteria.table(*plugged, context.warn) | {"mse": np.mean((payments - fitted) ** 2)},
        "outliers": {
            "origin": [triangle.origins[row] for row in origin],
            "development": [triangle.lags[column] for column in lag],
            "observed": triangle.incremental[design.observed],
            "fitted": fitted,
            "residual": errors / sigma,
            "psi": psi,
            "p_value": p_value,
            "flagged": p_value < settings.flag_p_value,
        },
        "error_law": {"residual": grid, "density": sigma * np.exp(at_median.log_density(grid * sigma))},
        "total": {"rhat": posterior.rhat[own], "ess_bulk": posterior.ess[own]},
        "projections": {"rhat": posterior.rhat[own + 1 :], "ess_bulk": posterior.ess[own + 1 :]},
    }


def _parameter_tables(design: Design, settings: Settings, posterior: Posterior, context: Context) -> Tables:
    shapes = [name for name, value in zip("pq", settings.shapes, strict=True) if np.isnan(value)]
    main = posterior.rows("sigma", *(["sigma_right"] if settings.right_tail == "normal" else []), *shapes)
    rows = np.concatenate([main, np.arange(len(LAW), len(posterior.draws))])
    tables = posterior.tables(rows, np.append(main, posterior.rows("intercept")), context.output)
    # Under a vague prior, a scale has only as many moments as its walk has steps, less one.
    for row, walk in enumerate(design.walks, len(main)):
        for column in ("sd", "mcse", "estimate")[: {1: 3, 2: 2}.get(len(walk.steps), 0)]:
            tables["parameters"][column][row] = np.nan
    return tables
