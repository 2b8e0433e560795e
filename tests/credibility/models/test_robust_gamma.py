import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from helpers import SWISS, fit, refusal, sample

PAPER = {"collective": 0.981, "between": 0.108, "within": 19.162, "within_variance": 10_000}


@pytest.mark.parametrize("within_variance", [0.01, 2])
def test_against_a_plain_double_integral(within_variance):
    frame = pd.DataFrame({"period": [1, 2, 3], "exposure": [2, 5, 9], "ratio": [0.7, 1.1, 3.0]})
    mu, log_tau = np.linspace(0.001, 5, 2500), np.linspace(-14, 4.5, 900)
    tau, posterior, taus = np.exp(log_tau), stats.gamma.pdf(mu, 1 / 0.3, scale=0.3), []
    for weight, ratio in zip(frame["exposure"], frame["ratio"], strict=True):
        joint = stats.gamma.pdf(ratio, mu[:, None] ** 2 * weight / tau, scale=tau / (mu[:, None] * weight))
        joint *= tau * stats.gamma.pdf(tau, 4 / within_variance, scale=within_variance / 2)
        posterior, taus = posterior * joint.sum(axis=1), [*taus, joint @ tau / (joint.sum(axis=1) + 1e-300)]
    below = integrate.cumulative_trapezoid(posterior, mu, initial=0)
    posterior /= posterior.sum()
    mean = posterior @ mu
    result = fit(
        "robust-gamma",
        frame,
        settings={"collective": 1, "between": 0.3, "within": 2, "within_variance": within_variance},
    )
    expected = [mean, np.sqrt(posterior @ (mu - mean) ** 2), *np.interp([0.025, 0.975], below / below[-1], mu)]
    assert result["premiums"].loc[0, ["premium", "sd", "lower", "upper"]].tolist() == pytest.approx(expected, rel=1e-4)
    assert result["outliers"]["tau"].tolist() == pytest.approx(np.array(taus) @ posterior, rel=1e-4)


def test_a_narrow_posterior_is_found():
    rng = np.random.default_rng(1)
    ratio = rng.normal(1.5, 1e-4, 12)
    frame = pd.DataFrame({"period": range(12), "exposure": 1e8, "ratio": ratio})
    premium = fit(
        "robust-gamma", frame, settings={"collective": 1, "between": 0.3, "within": 1, "within_variance": 1e-6}
    )["premiums"]
    assert premium["premium"][0] == pytest.approx(ratio.mean(), abs=1e-7)
    assert premium["sd"][0] == pytest.approx(1e-4 / np.sqrt(12), rel=1e-3)


def test_ties_are_refused_with_a_value_that_works():
    swiss = sample("swiss_fire")
    swiss.loc[1, "intensity_permille"] = swiss.loc[0, "intensity_permille"]
    message = refusal("robust-gamma", swiss, SWISS, settings=PAPER)
    assert "rows 1, 2" in message and f"below {4 * 19.162**2:.6g}" in message
    # Just inside the limit, nearly all the weight is on the tie.
    near = fit("robust-gamma", swiss, SWISS, settings=PAPER | {"within_variance": 3.9999 * 19.162**2})
    assert near["premiums"]["premium"][0] == pytest.approx(1.17, abs=1e-3)
    assert fit("robust-gamma", swiss, SWISS).status == "ok"


def test_a_zero_ratio_is_refused_with_the_cure():
    swiss = sample("swiss_fire")
    swiss.loc[6, "intensity_permille"] = 0
    message = refusal("robust-gamma", swiss, SWISS)
    assert "row 7" in message and "tweedie" in message and "student-ep" not in message
