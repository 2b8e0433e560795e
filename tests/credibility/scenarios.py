"""Prior draws and simulated data for this family's samplers. Nothing here comes from credrun."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from calibration.priors import inverse_gamma, lognormal, normal


def student_ep(rng, groups, periods, weight, alpha, beta):
    priors = {
        "mu": normal(10, 2),
        "sigma2": inverse_gamma(3, 8),
        "tau": {"family": "half-t", "df": 8, "scale": 2} if weight == 1 else lognormal(2, 0.4),
        "alpha": {"family": "gamma", "shape": 4, "rate": 1},
        "beta": {"family": "uniform", "lower": 0.3, "upper": 2},
    }
    tau = 2 * abs(rng.standard_t(8)) if weight == 1 else 2 * rng.lognormal(0, 0.4)
    truth = {"mu": rng.normal(10, 2), "sigma": np.sqrt(8 / rng.gamma(3)), "tau": tau}
    truth |= {"alpha": rng.gamma(4)} if alpha == "estimate" else {}
    truth |= {"beta": rng.uniform(0.3, 2)} if beta == "estimate" else {}
    law = stats.gennorm(2 / truth.get("beta", beta))
    theta = truth["mu"] + tau * law.rvs(groups, random_state=rng) / law.std()
    group, period = np.indices((groups, periods)).reshape(2, -1)
    exposure = weight * rng.lognormal(0, 0.8, groups)[group]
    errors = rng.normal(size=len(group)) if alpha == "inf" else rng.standard_t(truth.get("alpha", alpha), len(group))
    frame = pd.DataFrame(
        {
            "group": group,
            "period": period,
            "exposure": exposure,
            "ratio": theta[group] + truth["sigma"] * errors / np.sqrt(exposure),
        }
    )
    spec = {"model": "student-ep", "data": {}, "settings": {"alpha": alpha, "beta": beta}, "priors": priors}
    return spec, frame, truth | {"theta[0]": theta[0], "theta[1]": theta[1]}


def dirichlet_mixture(rng, kernel, concentration, claims=25):
    truth = {"concentration": rng.gamma(3, 1 / 2)} if concentration == "estimate" else {}
    cuts = rng.beta(1, truth.get("concentration", concentration), 400)
    weights = cuts * np.cumprod(np.append(1, 1 - cuts[:-1]))
    atoms = rng.gamma(3, 1 / 0.4, len(weights))
    own = rng.choice(len(weights), claims, p=weights / weights.sum())
    amounts = rng.gamma(4, 1 / atoms[own]) if kernel == "gamma" else rng.poisson(atoms[own])
    truth |= {"clusters": len(set(own)), "mean_claim": weights @ (4 / atoms if kernel == "gamma" else atoms)}
    priors = {
        "base": {"family": "gamma", "shape": 3, "rate": 0.4},
        "concentration": {"family": "gamma", "shape": 3, "rate": 2},
    }
    settings = {"kernel": kernel, "shape": 4, "concentration": concentration}
    spec = {"model": "dirichlet-mixture", "data": {"totals": "keep"}, "settings": settings, "priors": priors}
    return spec, pd.DataFrame({"amount": amounts}), truth


SCENARIOS = {
    "student-ep, thin groups": partial(student_ep, groups=6, periods=3, weight=1, alpha=3, beta=1.5),
    "student-ep, normal and light": partial(student_ep, groups=8, periods=3, weight=1, alpha="inf", beta=0.25),
    "student-ep, estimated shapes": partial(
        student_ep, groups=10, periods=4, weight=1, alpha="estimate", beta="estimate"
    ),
    "student-ep, a mid-sized book": partial(student_ep, groups=22, periods=5, weight=1.5, alpha=3, beta=1),
    "student-ep, thick groups": partial(student_ep, groups=50, periods=6, weight=1.5, alpha=5, beta=1.5),
    "dirichlet-mixture, gamma": partial(dirichlet_mixture, kernel="gamma", concentration="estimate"),
    "dirichlet-mixture, poisson": partial(dirichlet_mixture, kernel="poisson", concentration=1.5),
}
