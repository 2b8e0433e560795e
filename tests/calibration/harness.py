"""Simulation-based calibration (Talts et al., 2018).

A scenario draws parameters from a proper prior and simulates data from them. If the sampler is right, the
true value's rank among its draws is uniform. Each gives a spec, a frame, and the true values by the names that the
`draws` table uses. `python harness.py SCENARIO RUNS` prints the p-value.
"""

import sys
import warnings
from unittest import mock

import numpy as np
from scipy import stats

import credrun
from credrun.interface.context import Checked
from credrun.mcmc import chains
from credrun.mcmc.posterior import spelled
from helpers import from_each_family

SCENARIOS = from_each_family("scenarios", "SCENARIOS")
DRAWS, THIN, WARMUP, BINS = 39, 20, 400, 8


def _target(spec, frame):
    """What the product would sample for this spec; None if it refuses the data."""
    targets = []

    def capture(target, *rest):
        targets.append(target)
        raise Checked

    with mock.patch.object(chains, "Chains", capture), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            credrun.fit(spec, data=frame, jobs=1)
        except credrun.InputError:
            return None
    return targets[0]


def ranks(scenario, runs):
    """For each parameter, its rank in each run as a number in (0, 1), with ties broken at random."""
    rng, found, refused = np.random.default_rng(list(scenario.encode())), [], 0
    while len(found) < runs:
        spec, frame, truth = SCENARIOS[scenario](rng)
        # Skipping on the data alone leaves the ranks uniform.
        if frame is None or (target := _target(spec, frame)) is None:
            refused += 1
            assert refused < 50 + runs, "the scenario's data are mostly refused"
            continue
        advance, width = target.start(rng), len(target.names)
        advance(np.empty((WARMUP, width)), 1, True)
        advance(out := np.empty((DRAWS, width)), THIN, False)
        draws = dict(zip(map(spelled, target.names), out.T, strict=True))
        below = {
            name: (draws[name] < value).sum() + rng.random() * (1 + (draws[name] == value).sum())
            for name, value in truth.items()
        }
        found.append({name: count / (DRAWS + 1) for name, count in below.items()})
    return {name: np.array([run[name] for run in found]) for name in found[0]}


def p_value(scenario, runs):
    """The smallest p-value for a shift, a wrong spread or any other shape, times the number of tests."""
    found = {}
    for name, values in ranks(scenario, runs).items():
        found[name, "shift"] = 2 * stats.norm.sf(abs(values.mean() - 0.5) * np.sqrt(12 * runs))
        found[name, "spread"] = 2 * stats.norm.sf(abs(np.abs(values - 0.5).mean() - 0.25) * np.sqrt(48 * runs))
        found[name, "shape"] = stats.chisquare(np.histogram(values, BINS, (0, 1))[0]).pvalue
    worst = min(found, key=found.get)
    return min(1.0, found[worst] * len(found)), worst


if __name__ == "__main__":
    print(*p_value(sys.argv[1], int(sys.argv[2])))
