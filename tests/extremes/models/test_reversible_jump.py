"""The mixture sampler against the exact prior on k and on partitions."""

import itertools
import math
from collections import Counter
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

import credrun
from credrun.extremes.models.point_process import forecast, mixture, priors
from credrun.extremes.models.point_process.mixture import split_or_merge
from credrun.extremes.models.point_process.target import target
from credrun.mcmc.jit import kernel
from helpers import SPECS, assert_within_mcse, mean_and_mcse

SIX_TYPES = SPECS / "six-types-simulated.yaml"


def prior_of_partitions(groups):
    """By the sizes of the blocks, summing over k and over every allocation."""
    chances = Counter()
    for k in range(1, groups + 1):
        for allocation in itertools.product(range(k), repeat=groups):
            sizes = tuple(sorted(Counter(allocation).values()))
            chances[sizes] += (
                math.prod(map(math.factorial, sizes)) * math.factorial(k - 1) / math.factorial(k + groups - 1) / groups
            )
    return chances


def blocks_of(draws, parameter):
    return draws[[name for name in draws if name.startswith(f"block_{parameter}[")]].to_numpy(int)


def test_with_the_likelihood_off_it_returns_the_prior(monkeypatch):
    monkeypatch.setattr(forecast, "target", partial(target, use_likelihood=False))
    # A tight xi near 0 keeps the bracket at the threshold positive, which would otherwise cut the prior.
    spreads = {
        "mu": {"center": 3, "delta": 0.5},
        "log_psi": {"center": 2, "delta": 0.05},
        "xi": {"center": 0, "delta": 0.002},
    }
    draws = credrun.fit(SIX_TYPES, overrides={"priors": spreads, "sampler.draws": 25_000, "output.draws": True})[
        "draws"
    ]
    exact = prior_of_partitions(6)
    assert exact[6,] == pytest.approx(0.2462, abs=5e-5)
    for parameter in spreads:
        assert_within_mcse(1 / 6, *mean_and_mcse(draws[[f"k[{parameter}]"]].to_numpy() == np.arange(1, 7)))
        sizes = [tuple(sorted(Counter(labels).values())) for labels in blocks_of(draws, parameter).tolist()]
        common = [shape for shape, chance in exact.items() if chance > 0.005]
        assert_within_mcse(
            [exact[shape] for shape in common],
            *mean_and_mcse([[found == shape for shape in common] for found in sizes]),
        )


def test_split_and_merge_alone_leave_the_prior_as_it_is():
    """The other moves could hide a fault here, so this starts from exact draws and applies no other."""

    @kernel
    def jump(mix, rng):
        for _ in range(150):
            split_or_merge(mix, 0.0, rng)

    rng, groups, hyper = np.random.default_rng(1), 4, priors.Hyper(1.0, 2.0, 3.0)
    before, after = [], []
    for _ in range(6000):
        k, tau = rng.integers(1, groups + 1), rng.gamma(3, 1 / 3.0)
        mix = mixture.new_mixture(hyper, np.zeros(groups), 1, rng)
        mix.weight[:k], mix.mean[:k], mix.variance[:k] = (
            rng.dirichlet(np.ones(k)),
            rng.normal(1, tau**-0.5, k),
            2.0 / rng.gamma(3, size=k),
        )
        mix.z[:], mix.counts[mixture.K], mix.tau[0] = rng.choice(k, groups, p=mix.weight[:k]), k, tau
        mix.x[:] = rng.normal(mix.mean[mix.z], np.sqrt(mix.variance[mix.z]))
        jump(mix, rng)
        before.append(k)
        after.append((mix.counts[mixture.K], 2.0 / mix.variance[mix.z[0]], len(set(mix.z))))
    k, precision, blocks = np.transpose(after)
    assert np.mean(k != before) > 0.5
    assert stats.chisquare(np.bincount(k.astype(int))[1:]).pvalue > 0.001
    assert stats.kstest(precision, stats.gamma(3).cdf).pvalue > 0.001
    assert stats.binomtest(int((blocks == 1).sum()), 6000, prior_of_partitions(groups)[4,]).pvalue > 0.001


def test_the_chance_of_one_component_given_one_block_is_the_same_for_any_data():
    result = credrun.fit(SIX_TYPES, overrides={"sampler.draws": 5000, "output.draws": True})
    for parameter in ("log_psi", "xi"):
        one_block = blocks_of(result["draws"], parameter).max(axis=1) == 1
        assert_within_mcse(0.6769, *mean_and_mcse(result["draws"][f"k[{parameter}]"][one_block] == 1))
    np.testing.assert_allclose(result["partitions"].groupby("parameter")["probability"].sum(), 1)


def test_the_prior_s_constants_solve_their_equations():
    z = stats.t.ppf(0.975, 6)
    rho = optimize.brentq(lambda rho: rho**-0.5 * (1 + z**2 / (6 * rho)) ** -3.5 - (1 + z**2 / 6) ** -3.5, z**2, 1e4)
    assert [z, rho] == pytest.approx([priors.T_QUANTILE, priors.BETWEEN_OVER_WITHIN], rel=1e-7)
