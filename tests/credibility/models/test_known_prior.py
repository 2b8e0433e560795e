import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers import fit, refusal, warned

CLAIMS = np.array([3.0, 7, 4, 12, 5])
LIKELIHOODS = {
    "normal": ({"sd": 3}, lambda theta: stats.norm(theta, 3)),
    "laplace": ({"sd": 3}, lambda theta: stats.laplace(theta, 3 / np.sqrt(2))),
    "student-t": ({"df": 4, "scale": 2}, lambda theta: stats.t(4, theta, 2)),
    "poisson": ({}, stats.poisson),
    "gamma": ({"shape": 2}, lambda theta: stats.gamma(2, scale=1 / theta)),
    "pareto": ({"shape": 3}, lambda theta: stats.pareto(3, scale=theta)),
}
PRIORS = {
    "normal": ({"mean": 4, "sd": 2}, stats.norm(4, 2)),
    "gamma": ({"shape": 6, "rate": 3}, stats.gamma(6, scale=1 / 3)),
    "lognormal": ({"median": 2, "sigma": 0.5}, stats.lognorm(0.5, scale=2)),
    "inverse-gamma": ({"shape": 9, "scale": 16}, stats.invgamma(9, scale=16)),
    "uniform": ({"lower": 0.25, "upper": 8}, stats.uniform(0.25, 7.75)),
    "half-t": ({"df": 12, "scale": 3}, None),
}
PAIRS = [
    (likelihood, prior)
    for likelihood in LIKELIHOODS
    for prior in PRIORS
    if not (prior == "normal" and likelihood in ("poisson", "gamma", "pareto"))
    and (likelihood, prior) != ("gamma", "half-t")
]


def run(likelihood, prior, claims=CLAIMS, **settings):
    settings["likelihood"] = {"family": likelihood} | LIKELIHOODS[likelihood][0]
    return fit(
        "known-prior",
        pd.DataFrame({"amount": claims}),
        settings=settings,
        priors={"theta": {"family": prior} | PRIORS[prior][0]},
    )


@pytest.mark.parametrize(("likelihood", "prior"), PAIRS)
def test_both_estimators_against_a_fine_grid(likelihood, prior):
    theta = np.arange(-12 if prior == "normal" else 0, 70, 0.00025) + 0.000125
    weight = stats.t.pdf(theta, 12, scale=3) if prior == "half-t" else PRIORS[prior][1].pdf(theta)
    weight, law = weight / weight.sum(), LIKELIHOODS[likelihood][1](theta)
    means = law.mean()
    posterior = weight * (law.pmf if likelihood == "poisson" else law.pdf)(CLAIMS[:, None]).prod(axis=0)
    posterior /= posterior.sum()
    order = np.argsort(means)
    ends = np.interp([0.025, 0.975], posterior[order].cumsum(), means[order])
    expected = [posterior @ means, np.sqrt(posterior @ means**2 - (posterior @ means) ** 2)]
    bayes = run(likelihood, prior)["premiums"].loc[0]
    assert [bayes["premium"], bayes["sd"]] == pytest.approx(expected, rel=1e-5)
    assert [bayes["lower"], bayes["upper"]] == pytest.approx(ends, rel=2e-3)

    collective = weight @ means
    credibility = 5 / (5 + weight @ law.var() / (weight @ (means - collective) ** 2))
    linear = run(likelihood, prior, estimator="linear")["premiums"].loc[0]
    assert [linear["premium"], linear["credibility"]] == pytest.approx(
        [collective + credibility * (6.2 - collective), credibility], rel=1e-4
    )


def test_the_normal_follows_a_large_claim_the_laplace_caps_it_and_the_t_discards_it():
    found = [
        run(name, "normal", influence=[1e7])["influence"]["premium"][0] for name in ("normal", "laplace", "student-t")
    ]
    assert found == pytest.approx([4 + 4 / 13 * (1e7 - 4), 4 + 4 * np.sqrt(2) / 3, 4], rel=1e-5)


@pytest.mark.parametrize(
    ("likelihood", "estimator"), [("poisson", "bayes"), ("laplace", "bayes"), ("pareto", "linear")]
)
def test_successive_premiums_are_those_of_the_claims_so_far(likelihood, estimator):
    successive = run(likelihood, "gamma", estimator=estimator, successive=True)["successive"]
    so_far = [
        run(likelihood, "gamma", CLAIMS[:count], estimator=estimator)["premiums"]["premium"][0] for count in range(1, 6)
    ]
    assert successive["premium"].tolist() == pytest.approx(so_far)


def test_many_claims_leave_a_narrow_posterior_that_is_still_found():
    claims = np.random.default_rng(1).normal(7, 3, 20_000)
    premium = run("normal", "uniform", claims)["premiums"].loc[0]
    assert [premium["premium"], premium["sd"]] == pytest.approx([claims.mean(), 3 / np.sqrt(20_000)], rel=1e-6)


@pytest.mark.parametrize(
    ("claims", "likelihood", "prior", "text"),
    [
        ([1, 2.5, -1], {"family": "poisson"}, {"family": "gamma", "shape": 2, "rate": 1}, "rows 2, 3"),
        ([1, 0], {"family": "gamma", "shape": 1}, {"family": "gamma", "shape": 2, "rate": 1}, "row 2"),
        (
            [1, 2],
            {"family": "gamma", "shape": 1},
            {"family": "gamma", "shape": 1, "rate": 1},
            "expected claim is infinite",
        ),
        (
            [1, 2],
            {"family": "normal", "sd": 1},
            {"family": "half-t", "df": 1, "scale": 1},
            "expected claim is infinite",
        ),
        ([1, 2], {"family": "poisson"}, {"family": "normal", "mean": 1, "sd": 1}, "negative"),
        (
            [1, 2],
            {"family": "pareto", "shape": 3},
            {"family": "uniform", "lower": 1.5, "upper": 3},
            "never below theta",
        ),
    ],
)
def test_refusals(claims, likelihood, prior, text):
    assert text in refusal(
        "known-prior", pd.DataFrame({"amount": claims}), settings={"likelihood": likelihood}, priors={"theta": prior}
    )


EXPOSED = pd.DataFrame(
    {"group": list("AAABBBC"), "exposure": [10, 12, 11, 1000, 1100, 1200, 0], "amount": [2, 3, 1, 95, 110, 108, 0]}
)
WITH_EXPOSURE = {"columns": {"exposure": "exposure"}}
POISSON = {"likelihood": {"family": "poisson"}}
RATE = {"theta": {"family": "gamma", "shape": 4, "rate": 40}}


@pytest.mark.parametrize("estimator", ["bayes", "linear"])
def test_counts_with_exposure_give_a_rate(estimator):
    settings = POISSON | {"estimator": estimator, "successive": True}
    result = fit("known-prior", EXPOSED, WITH_EXPOSURE, settings=settings, priors=RATE)
    np.testing.assert_allclose(result["premiums"]["premium"], [10 / 73, 317 / 3340, 0.1])
    np.testing.assert_allclose(result["premiums"]["observed"], [6 / 33, 313 / 3300, np.nan])
    np.testing.assert_allclose(result["successive"]["premium"][:3], [6 / 50, 9 / 62, 10 / 73])


def test_exposure_under_a_prior_that_is_not_conjugate():
    priors = {"theta": {"family": "lognormal", "median": 0.1, "sigma": 0.5}}
    found = fit("known-prior", EXPOSED, WITH_EXPOSURE, settings=POISSON, priors=priors)["premiums"]["premium"]
    theta = np.geomspace(1e-3, 10, 5000)
    mass = stats.norm.pdf(np.log(theta / 0.1) / 0.5) * stats.poisson.pmf([[6], [313], [0]], theta * [[33], [3300], [0]])
    np.testing.assert_allclose(found, mass @ theta / mass.sum(axis=1), rtol=1e-6)


def test_an_exposure_is_never_passed_over():
    assert warned(fit("known-prior", EXPOSED, settings=POISSON, priors=RATE), "'exposure' went unused")
    normal = {"likelihood": {"family": "normal", "sd": 1}}
    assert "only a Poisson" in refusal("known-prior", EXPOSED, WITH_EXPOSURE, settings=normal, priors=RATE)
    assert "poisson-gamma" in refusal("dirichlet-mixture", EXPOSED, WITH_EXPOSURE)
    message = refusal("known-prior", EXPOSED.assign(amount=1), WITH_EXPOSURE, settings=POISSON, priors=RATE)
    assert "row 7" in message and "no exposure" in message
