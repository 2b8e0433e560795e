"""The sampler against sums over every partition of a few claims."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from credrun.credibility.models.dirichlet_mixture import model
from helpers import assert_within_mcse, fit, refusal, row, warned

A, B, SHAPE = 4, 3, 2
BASE = {"base": {"family": "gamma", "shape": A, "rate": B}}
CLAIMS = {"gamma": [0.4, 5.0, 0.7, 1.3, 14.0, 9.0], "poisson": [0, 3, 0, 1, 15, 7]}


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, block in enumerate(rest):
            yield [*rest[:index], [items[0], *block], *rest[index + 1 :]]


def exact(claims, kernel, concentrations, prior_weights=(1,), below=1.0):
    """Posterior means of the premium, the clusters, M, and the chance that the next claim is at most `below`."""
    theta = np.geomspace(1e-4, 25, 3000)
    base = theta * stats.gamma.pdf(theta, A, scale=1 / B)
    law = stats.gamma(SHAPE, scale=1 / theta) if kernel == "gamma" else stats.poisson(theta)
    density = {claim: law.pdf(claim) if kernel == "gamma" else law.pmf(claim) for claim in claims}
    outcomes, base, count = np.array([law.mean(), law.cdf(below)]), base / base.sum(), len(claims)
    totals = np.zeros(5)
    m = np.array(concentrations, float)
    for partition in partitions(claims):
        joints = [base * np.prod([density[claim] for claim in block], axis=0) for block in partition]
        weight = np.prod(
            [special.gamma(len(block)) * joint.sum() for block, joint in zip(partition, joints, strict=True)]
        )
        weight = weight * m ** len(partition) * special.gamma(m) / special.gamma(m + count) * prior_weights
        seen = sum(len(block) * outcomes @ joint / joint.sum() for block, joint in zip(partition, joints, strict=True))
        premium, chance = (np.outer(outcomes @ base, m) + seen[:, None]) / (m + count)
        totals += [weight.sum(), weight @ premium, weight.sum() * len(partition), weight @ m, weight @ chance]
    return totals[1:] / totals[0]


def run(kernel, claims=None, **settings):
    frame = pd.DataFrame({"amount": CLAIMS[kernel] if claims is None else claims})
    return fit(
        "dirichlet-mixture",
        frame,
        settings={"kernel": kernel, "shape": SHAPE} | settings,
        priors=BASE,
        sampler={"draws": 5000},
    )


@pytest.mark.parametrize("kernel", CLAIMS)
@pytest.mark.parametrize("concentration", [1.5, "estimate"])
def test_against_enumeration(kernel, concentration):
    result = run(kernel, concentration=concentration)
    grid = np.linspace(0.005, 15, 1500)
    prior = (grid, stats.gamma.pdf(grid, 2, scale=0.5)) if concentration == "estimate" else ([concentration],)
    premium, clusters, mean_concentration, _ = exact(CLAIMS[kernel], kernel, *prior)
    assert_within_mcse(result["premiums"]["premium"], premium, result["premiums"]["mcse"])
    expected = [clusters, mean_concentration][: len(result["parameters"])]
    assert_within_mcse(result["parameters"]["estimate"], expected, result["parameters"]["mcse"])
    assert result["premiums"].eval("lower < premium < upper").all()


@pytest.mark.parametrize("kernel", CLAIMS)
def test_the_predictive_distribution_and_successive_premiums(kernel):
    runs = [
        fit(
            "dirichlet-mixture",
            pd.DataFrame({"amount": CLAIMS[kernel]}),
            settings={"kernel": kernel, "shape": SHAPE, "successive": True},
            priors=BASE,
            sampler={"seed": seed},
        )
        for seed in range(12)
    ]
    premiums = np.array([result["successive"]["premium"] for result in runs])
    expected = [exact(CLAIMS[kernel][:count], kernel, [1])[0] for count in range(1, 7)]
    assert_within_mcse(premiums.mean(axis=0), expected, premiums.std(axis=0, ddof=1) / np.sqrt(12) + 1e-6, limit=6)
    assert runs[0]["successive"]["credibility"].tolist() == pytest.approx(
        [count / (count + 1) for count in range(1, 7)]
    )

    points = pd.DataFrame([row(result["predictive"], probability=0.75) for result in runs])
    amount, density = points["amount"].astype(float), points["density"].astype(float)
    if kernel == "gamma":
        chance = exact(CLAIMS[kernel], kernel, [1], below=amount.mean())[3]
        assert_within_mcse(chance, 0.75, density.mean() * amount.std() / np.sqrt(12), limit=6)
    else:
        under, at = (exact(CLAIMS[kernel], kernel, [1], below=amount.median() - step)[3] for step in (1, 0))
        assert under < 0.75 <= at
        assert_within_mcse(density.mean(), at - under, density.std() / np.sqrt(12), limit=6)


def test_well_separated_claims_fall_into_their_clusters():
    rng = np.random.default_rng(1)
    large = rng.random(150) < 0.3
    frame = pd.DataFrame({"amount": rng.gamma(30, np.where(large, 20, 1) / 30)})
    assert fit("dirichlet-mixture", frame, settings={"shape": 30})["clusters"]["cluster"].tolist() == list(1 + large)


def test_each_group_has_its_own_premium():
    frame = pd.DataFrame({"group": ["b"] * 6 + ["a"] * 2, "amount": [*CLAIMS["gamma"], 1, 2]})
    premiums = fit("dirichlet-mixture", frame, settings={"shape": SHAPE}, priors=BASE)["premiums"]
    expected = [exact(claims, "gamma", [1])[0] for claims in ([1, 2], CLAIMS["gamma"])]
    assert_within_mcse(premiums["premium"], expected, premiums["mcse"])


def test_a_count_of_clusters_that_has_not_mixed_is_withheld(monkeypatch):
    monkeypatch.setattr(model, "_PATIENCE", 0)
    frame = pd.DataFrame({"amount": np.random.default_rng(1).exponential(size=1500)})
    result = fit("dirichlet-mixture", frame, sampler={"warmup": 200, "draws": 300})
    assert result.status == "ok" and warned(result, "has not mixed") and pd.isna(result["parameters"]["estimate"][0])


def test_refusals():
    assert "rows 2, 3" in refusal(
        "dirichlet-mixture", pd.DataFrame({"amount": [1, 0.5, -2]}), settings={"kernel": "poisson"}
    )
    assert "row 2" in refusal("dirichlet-mixture", pd.DataFrame({"amount": [1, 0, 2]}))
    assert "no mean" in refusal(
        "dirichlet-mixture", pd.DataFrame({"amount": [1, 2]}), priors={"base": BASE["base"] | {"shape": 1}}
    )
