"""Simulated records of large losses, and a quick way to fit them."""

import numpy as np
import pandas as pd
from scipy import stats

from helpers import fit, sample

DANISH = sample("danish_fire")
YEARS = np.arange(2005, 2020)
# For tests of what does not rest on the draws.
BRIEF = {"chains": 2, "warmup": 100, "draws": 150, "max_draws": 150}


def simulated(rates, scale=7.0, xi=0.5, seed=1, **columns):
    """Dated losses above 10. `rates` is one yearly count, or one for each of `YEARS`."""
    rng = np.random.default_rng(seed)
    years = np.repeat(YEARS, rng.poisson(np.broadcast_to(rates, len(YEARS))))
    dates = (years - 1970).astype("datetime64[Y]") + rng.integers(365, size=len(years)).astype("timedelta64[D]")
    amounts = stats.genpareto.rvs(xi, 10, scale, len(years), random_state=rng)
    return pd.DataFrame({"date": dates.astype(str), "amount": amounts, **columns})


def year_of(frame):
    return frame["date"].str[:4].astype(int).to_numpy()


def brief(frame, data=None, **settings):
    settings = {"threshold": 10, "years": len(YEARS), "return_periods": [100]} | settings
    return fit("point-process", frame, data, settings=settings, sampler=BRIEF)
