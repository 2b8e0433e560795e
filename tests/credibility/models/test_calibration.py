"""Calibration of the models that have no sampler: with parameters drawn from the priors, intervals hold as stated."""

import os
from functools import partial

import numpy as np
import pandas as pd
import pytest

from calibration.priors import lognormal
from credibility.books import book
from helpers import assert_within_mcse, fit

RUNS = int(os.environ.get("CALIBRATION_RUNS", 100))


def scenario(rng, model, groups, tariff=False):
    """The last group is new."""
    collective, cv, phi = 1.0 if tariff else rng.lognormal(0, 0.5), 0.6 * rng.lognormal(0, 0.4), rng.lognormal(0, 0.3)
    theta = rng.gamma(cv**-2, collective * cv**2, groups + 1)
    frame = book(theta[:-1], rng, 4, phi, rng.uniform(1.05, 1.95))
    new = pd.DataFrame({"group": [groups], "period": 5, "exposure": 0, "index": 1, "loss": 0, "claims": 0})
    priors = {"cv": lognormal(0.6, 0.4)} | ({} if tariff else {"collective": lognormal(1, 0.5)})
    columns = {"manual": "index"} if tariff else {}
    if model == "tweedie":
        sections = {"priors": priors | {"phi": lognormal(1, 0.3)}, "settings": {"cap": "none"}}
    else:
        sections, columns = {"priors": priors}, columns | {"loss": "claims"}
    return partial(fit, model, pd.concat([frame, new]), {"columns": columns}, **sections), theta


@pytest.mark.parametrize(
    ("model", "groups", "tariff", "runs"),
    [
        ("poisson-gamma", 5, False, RUNS),
        ("poisson-gamma", 20, True, RUNS // 2),
        ("tweedie", 12, False, RUNS // 4),
        ("tweedie", 12, True, RUNS // 4),
    ],
)
@pytest.mark.study
def test_intervals_hold_the_truth_as_often_as_stated(model, groups, tariff, runs):
    rng, gaps = np.random.default_rng([groups, tariff]), []
    for _ in range(runs):
        run, theta = scenario(rng, model, groups, tariff)
        interval = rng.uniform(0.5, 0.95)
        table = run(output={"interval": interval})["premiums"]
        beyond = np.array([np.mean(theta < table["lower"]), np.mean(theta > table["upper"])]) - (1 - interval) / 2
        gaps.append([*beyond, beyond.sum(), np.mean((theta - table["premium"]) / table["sd"])])
    # The groups of one book share their errors, so the books are the units.
    assert_within_mcse(np.mean(gaps, axis=0), 0, np.std(gaps, axis=0, ddof=1) / runs**0.5, limit=4)
