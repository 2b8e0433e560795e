"""Simulated books for the tests. Nothing here comes from credrun."""

import numpy as np
import pandas as pd

COUNTS = {"columns": {"loss": "claims"}}


def book(theta, rng, periods=5, phi=2.0, power=1.5, growth=1.0):
    """Tweedie losses and Poisson claims, each with mean exposure · theta."""
    group, period = np.indices((len(theta), periods)).reshape(2, -1)
    exposure = rng.lognormal(0, 0.6, len(theta))[group] * rng.uniform(0.7, 1.3, len(group))
    index = growth ** (period + 1.0 - periods)
    mean = np.asarray(theta)[group] * index
    count = rng.poisson(exposure * mean ** (2 - power) / (phi * (2 - power)))
    loss = rng.gamma(count * (2 - power) / (power - 1), phi * (power - 1) * mean ** (power - 1))
    columns = {"group": group, "period": period + 1, "exposure": exposure, "index": index}
    return pd.DataFrame(columns | {"loss": loss, "claims": rng.poisson(exposure * mean)})


def gamma_book(groups, seed=0, mean=0.4, cv=0.7, **design):
    rng = np.random.default_rng(seed)
    theta = rng.gamma(cv**-2, mean * cv**2, groups)
    return book(theta, rng, **design), theta


def held(premiums, theta):
    return np.mean((premiums["lower"] <= theta) & (theta <= premiums["upper"]))
