"""Prior draws and simulated data for this family's samplers. Nothing here comes from credrun."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats


def point_process(rng, pooling, groups=4, threshold=3.0, years=6):
    spreads = {"mu": (5.0, 0.4), "log_psi": (1.0, 0.15), "xi": (0.2, 0.08)}
    truth, values = {}, []
    for name, (center, delta) in spreads.items():
        b = 1.5 * (delta / stats.t.ppf(0.975, 6)) ** 2
        k = rng.integers(1, groups + 1) if pooling == "mixture" else 1
        means, sds = rng.normal(center, np.sqrt(119.89837 * b / rng.gamma(3)), k), np.sqrt(b / rng.gamma(3, size=k))
        own = rng.choice(k, groups, p=rng.dirichlet(np.ones(k)))
        values.append(
            rng.normal(center, np.sqrt(120.89837 * b / 2), groups)
            if pooling == "none"
            else rng.normal(means[own], sds[own])
        )
        truth |= {f"{name}[0]": values[-1][0]} | (
            {f"k[{name}]": k, f"block_{name}[1]": 1 + (own[0] != own[1])} if pooling == "mixture" else {}
        )
    mu, psi, xi = values[0], np.exp(values[1]), values[2]
    bracket = 1 + xi * (threshold - mu) / psi
    # The model's prior is held to a positive bracket at the threshold.
    if (bracket <= 0).any() or (counts := rng.poisson(np.minimum(years * bracket ** (-1 / xi), 1e6))).max() > 400:
        return None, None, None
    frames = [
        pd.DataFrame(
            {
                "group": group,
                "amount": [
                    1,
                    *stats.genpareto(xi[group], threshold, psi[group] * bracket[group]).rvs(count, random_state=rng),
                ],
            }
        )
        for group, count in enumerate(counts)
    ]
    priors = {name: {"center": center, "delta": delta} for name, (center, delta) in spreads.items()}
    settings = {"threshold": threshold, "years": years, "pooling": pooling}
    return {"model": "point-process", "data": {}, "settings": settings, "priors": priors}, pd.concat(frames), truth


SCENARIOS = {
    "point-process, reversible jump": partial(point_process, pooling="mixture"),
    "point-process, exchangeable": partial(point_process, pooling="exchangeable"),
    "point-process, no pooling": partial(point_process, pooling="none"),
}
