import numpy as np
import pytest
from scipy import integrate

from credrun.credibility.rating.persistence import Persistence, credited
from helpers import assert_within_mcse


def panel(rng, cv, groups=400, periods=4):
    group = np.repeat(np.arange(groups), periods)
    weight = rng.lognormal(0, 0.7, len(group))
    theta = rng.gamma(cv**-2, cv**2, groups) if cv else np.ones(groups)
    return group, weight, theta[group] * rng.gamma(weight, 1 / weight)


def test_with_equal_weights_it_is_the_analysis_of_variance():
    group, _, ratio = panel(np.random.default_rng(0), 0.5)
    table = (ratio / ratio.mean()).reshape(-1, 4)
    book, within = Persistence(group, np.ones(len(group)), table.ravel()), table.var(axis=1, ddof=1).mean()
    assert book.within == pytest.approx(within)
    assert book.likeliest_cv() ** 2 == pytest.approx(table.mean(axis=1).var(ddof=1) - within / 4, rel=1e-6)


@pytest.mark.parametrize("cv", [0, 0.4])
def test_the_score_has_mean_zero_at_the_truth_however_heavy_the_noise(cv):
    rng, scores = np.random.default_rng(0), []
    for _ in range(300):
        group, weight, ratio = panel(rng, cv)
        scores.append(Persistence(group, weight, ratio * rng.lognormal(-0.5, 1, len(group))).score(max(cv, 1e-3)))
    assert_within_mcse(np.mean(scores), 0, np.std(scores) / np.sqrt(300))


def test_the_likelihood_is_the_integral_of_the_score():
    book = Persistence(*panel(np.random.default_rng(0), 0.5))
    exact = integrate.quad(lambda log_cv: book.score(np.exp(log_cv)), -2, -0.5)[0]
    assert np.diff(book.log_likelihood(np.array([-2, -0.5]))).item() == pytest.approx(exact, rel=1e-3)


def test_a_group_with_no_row_gets_no_credit():
    group, weight, ratio = panel(np.random.default_rng(0), 0.5)
    credit = credited(group + 1, weight, ratio, 401)
    assert credit.multiple[0] == 1 and credit.credibility[0] == 0 and credit.credibility[1:].min() > 0
