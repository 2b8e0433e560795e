"""generalized-t by nutpie's NUTS, on the marginal density and with credrun's default priors.

Usage: DESIGN DRAWS OUT. DESIGN holds the log payments and the mean's matrices. Steps are not centred, which suits NUTS.
"""

import sys

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from nutpie_run import sample

design, draws, out = np.load(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
logs, walk_of, prior_sd, (p, q) = design["logs"], design["walk_of"], design["prior_sd"], design["shapes"]
by_origin, by_lag, origin, lag = (design[name] for name in ("by_origin", "by_lag", "origin", "lag"))
walks = int(walk_of.max())


def scale(name, shape=()):
    """Its square has the vague inverse gamma prior."""
    log = pm.Flat(name, shape=shape)
    pm.Potential(name + "_prior", pt.sum(-0.002 * log - 0.001 * pt.exp(-2 * log)))
    return pt.exp(log)


with pm.Model() as model:
    names = ["log_sigma", "coefficients", *["log_p", "log_q"] * bool(np.isnan(p)), *["log_steps"] * bool(walks)]
    if np.isnan(p):
        p, q = pt.exp(pm.Normal("log_p", np.log(2), 0.75)), pt.exp(pm.Normal("log_q", np.log(2), 1))
    sigma, raw = scale("log_sigma"), pm.Normal("raw", 0, prior_sd)
    spread = pt.concatenate([[1.0], scale("log_steps", walks)])[walk_of] if walks else 1.0
    coefficients = pm.Deterministic("coefficients", raw * spread)
    error = logs - pt.dot(by_origin, coefficients)[origin] - pt.dot(by_lag, coefficients)[lag]
    width = pt.log(sigma) + pt.log(q) / p + pt.gammaln(1 + 1 / p) + pt.gammaln(q) - pt.gammaln(q + 1 / p)
    pm.Potential("cells", -(q + 1 / p) * pt.log1p(pt.abs(error / sigma) ** p / q).sum() - len(logs) * width)

# Least squares with the worst cells weighted down, so that no chain starts in a minor mode.
matrix, weights = by_origin[origin] + by_lag[lag], np.ones(len(logs))
ridge = np.diag(np.where(walk_of > 0, 10, 1e-4))
for _ in range(20):
    start = np.linalg.solve(matrix.T * weights @ matrix + ridge, matrix.T * weights @ logs)
    weights = 1 / (1 + ((logs - matrix @ start) / 0.3) ** 2)
# nutpie refuses a start where any gradient is exactly 0.
start += np.random.default_rng(1).normal(0, 0.01, len(start))
starts = {"raw": start / np.where(walk_of > 0, 0.1, 1), "log_sigma": -1.0}
sample(model, names, draws, out, starts | ({"log_steps": np.full(walks, np.log(0.1))} if walks else {}))
