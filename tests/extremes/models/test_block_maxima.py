import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from extremes.records import BRIEF, DANISH, year_of
from helpers import assert_within_mcse, fit, refusal, row, sample, warned

MAXIMA = sample("annual_maxima")


def brief(frame, **settings):
    return fit("block-maxima", frame, settings=settings, sampler=BRIEF)


@pytest.mark.parametrize("xi", [-0.3, 0.0, 0.7])
def test_the_mle_against_scipy_s(xi):
    amounts = stats.genextreme.rvs(-xi, -5, 2, 80, random_state=1)
    result = brief(pd.DataFrame({"date": 1940 + np.arange(80), "amount": amounts}), return_periods=[1.001, 100])
    shape, location, scale = stats.genextreme.fit(amounts, -xi, loc=-5, scale=2)
    found = result["maxima"].loc[0, ["mle_mu", "mle_psi", "mle_xi"]].tolist()
    assert found == pytest.approx([location, scale, -shape], abs=1e-3)
    levels = stats.genextreme.isf([1 / 1.001, 0.01], -found[2], *found[:2])
    assert result["return_levels"]["mle"].tolist() == pytest.approx(levels)


def test_the_posterior_and_the_predictive_level_against_quadrature():
    priors = {"mu": {"mean": 100, "sd": 50}, "log_psi": {"mean": 3, "sd": 2}}
    result = fit("block-maxima", MAXIMA, settings={"return_periods": [100]}, priors=priors, output={"draws": True})
    mu, log_psi, xi = np.meshgrid(np.linspace(75, 120, 36), np.linspace(2.6, 3.9, 36), np.linspace(-0.4, 0.7, 40))
    law = stats.genextreme(-xi, mu, np.exp(log_psi))
    log = sum(map(law.logpdf, MAXIMA["amount"])) + stats.norm.logpdf(xi, 0, 0.5)
    weights = special.softmax(log + stats.norm.logpdf(mu, 100, 50) + stats.norm.logpdf(log_psi, 3, 2))
    for name, values in (("mu", mu), ("log_psi", log_psi), ("xi", xi)):
        found = row(result["parameters"], parameter=name)
        assert_within_mcse(found["estimate"], np.sum(weights * values), found["mcse"])
    level, draws = result["return_levels"]["predictive"][0], result["draws"]
    chances = stats.genextreme.sf(level, -draws["xi[all]"], draws["mu[all]"], np.exp(draws["log_psi[all]"]))
    assert_within_mcse(np.sum(weights * law.sf(level)), 0.01, chances.std() / np.sqrt(found["ess_bulk"]))
    assert not result.warnings


def test_dated_losses_give_each_year_s_largest_indexed():
    largest = DANISH.groupby(year_of(DANISH))["amount"].max()
    indexed = pd.DataFrame({"amount": largest * 1.05 ** (1991 - largest.index)})
    dated, undated = brief(DANISH, index=0.05), brief(indexed)
    assert dated["return_levels"]["mle"].tolist() == pytest.approx(undated["return_levels"]["mle"].tolist())
    assert dated["maxima"].loc[0, ["years", "first_year", "priced_year"]].tolist() == [11, 1980, 1991]
    assert warned(dated, "fewer than 20 yearly maxima: only") and warned(undated, "each row is taken as one year's")


def test_what_would_mislead_is_named():
    inflated = MAXIMA.assign(amount=MAXIMA["amount"] * 1.03 ** np.arange(50))
    assert warned(brief(inflated), "have a trend") and not warned(brief(inflated, index=0.03), "have a trend")
    assert warned(brief(MAXIMA.assign(amount=MAXIMA["amount"].clip(upper=150))), "If that is a policy limit")
    assert warned(brief(MAXIMA.query("date != 1990")), "left out: 1990.")
    part = DANISH.query("date < '1990-04'")
    assert warned(brief(part), "settings.record_end") and not warned(brief(part, record_end="1990-03"), "record_end")


def test_refusals():
    assert "a fit needs 5" in refusal("block-maxima", MAXIMA.head(4))
    capped = MAXIMA.assign(limit=MAXIMA["amount"].max())
    assert "Use model: point-process" in refusal("block-maxima", capped, {"columns": {"limit": "limit"}})
