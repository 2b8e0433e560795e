"""Limits, inflation, reporting levels, exposure, trend and part years."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from credrun.extremes.data.exceedances import Exceedances, Periods
from credrun.extremes.tails.mle import estimate
from extremes.records import DANISH, YEARS, brief, simulated, year_of
from helpers import assert_within_mcse, fit, refusal, row, warned

LIMIT = {"columns": {"limit": "limit"}}
EXPOSURE = {int(year): 50.0 + 4 * at + 10 * (at % 3) for at, year in enumerate(range(2005, 2022))}


def test_the_danish_losses_cut_at_a_limit_against_scipy_and_quadrature():
    cut = DANISH.assign(amount=DANISH["amount"].clip(upper=50), limit=50)
    settings = {"threshold": 10, "years": 11, "return_periods": [100], "layers": [{"attachment": 50, "limit": 50}]}
    result = fit("point-process", cut, LIMIT, settings=settings)
    layer = result["layers"].loc[0]
    found = [result["tails"]["mle_xi"][0], result["return_levels"]["mle"][0], layer["mle"]]
    assert found == pytest.approx([0.4228641972, 310.4340306, 13.97001638], rel=1e-4)
    assert layer["expected_loss"] == pytest.approx(16.39127563, abs=0.656)
    assert result["tails"]["censored"][0] == 7 and "too low" in layer["note"]
    assert [warning.split()[-1] for warning in result.warnings] == ["[above-limits]"]

    marked = cut.assign(capped=np.where(cut["amount"] == 50, "Yes", "no")).drop(columns="limit")
    same = fit("point-process", marked, {"columns": {"censored": "capped"}}, settings=settings)
    pd.testing.assert_frame_equal(same["layers"], result["layers"])

    unnamed = brief(cut, years=11)
    assert unnamed["tails"]["censored"][0] == 0
    assert warned(unnamed, "If 'limit' is it, set data.columns.limit") and warned(unnamed, "7 at 50")


def test_everything_together_against_a_likelihood_written_apart():
    frame = simulated(12 * 1.05 ** (YEARS - 2012)).query("date < '2019-07'")
    factor = 1.06 ** (2021 - year_of(frame))
    frame = frame.assign(amount=np.minimum(frame["amount"] / factor, 40), limit=40)
    frame = frame[frame["amount"] >= 6]
    settings = {"threshold": 10, "record_start": 2005, "record_end": "2019-06-30", "priced_year": 2021, "index": 0.06}
    settings |= {"reported_from": 6, "exposure": EXPOSURE, "trend": "estimate"}
    result = fit("point-process", frame, LIMIT, settings=settings | {"layers": [{"attachment": 12, "limit": 8}]})

    years, capped = year_of(frame), (frame["amount"] == 40).to_numpy()
    sizes = frame["amount"].to_numpy() * 1.06 ** (2021 - years)
    floors = np.maximum(6 * 1.06 ** (2021 - YEARS), 10)
    volumes = np.array([EXPOSURE[year] for year in YEARS]) / EXPOSURE[2021] * np.where(YEARS == 2019, 181 / 365, 1)
    counts = np.bincount(years - 2005)

    def of_sizes(log_scale, xi):
        law = stats.genpareto(xi[..., None], 10, np.exp(log_scale)[..., None])
        own = np.where(capped, law.logsf(sizes), law.logpdf(sizes))
        return own.sum(axis=-1) - (counts * law.logsf(floors)).sum(axis=-1)

    def means(log_rate, log_scale, xi, trend):
        recorded = stats.genpareto.sf(floors, xi[..., None], 10, np.exp(log_scale)[..., None])
        return volumes * recorded * np.exp(log_rate[..., None] + trend[..., None] * (YEARS - 2021))

    def best(function, start):
        options = {"xatol": 1e-8, "fatol": 1e-12}
        return optimize.minimize(lambda at: -function(*at), start, method="Nelder-Mead", options=options).x

    log_scale, xi = best(of_sizes, [2, 0.5])
    log_rate, trend = best(lambda r, t: stats.poisson.logpmf(counts, means(r, log_scale, xi, t)).sum(), [2, 0])
    tails = result["tails"].loc[0]
    expected = [xi, trend, np.exp(log_scale + xi * log_rate)]
    assert tails[["mle_xi", "mle_trend", "mle_psi"]].tolist() == pytest.approx(expected, abs=1e-6, rel=1e-6)
    assert tails[["record_start", "record_end", "priced_year"]].tolist() == ["2005-01-01", "2019-06-30", 2021]

    # The posterior, by importance sampling.
    proposal = stats.multivariate_t([log_rate, log_scale, xi, trend], np.diag([0.18, 0.18, 0.13, 0.02]) ** 2, 8, seed=1)
    points = proposal.rvs(12_000).T
    log = of_sizes(*points[1:3]) + stats.poisson.logpmf(counts, means(*points)).sum(axis=1) - proposal.logpdf(points.T)
    log += stats.norm.logpdf(points.T, [0, np.log(np.median(sizes - 10)), 0, 0], [3, 3, 1, 0.2]).sum(axis=1)
    weights = special.softmax(np.nan_to_num(log, nan=-np.inf))
    for name, values in (("rate", np.exp(points[0])), ("xi", points[2]), ("trend", points[3])):
        found, mean = row(result["parameters"], parameter=name), weights @ values
        assert_within_mcse(found["estimate"], mean, np.hypot(found["mcse"], np.linalg.norm(weights * (values - mean))))

    yearly = result["yearly_counts"]
    assert yearly["observed"].tolist() == counts.tolist()
    assert pytest.approx(np.array([volumes, floors])) == yearly[["volume", "recorded_from"]].to_numpy().T
    complete = floors <= 12
    burnt = np.clip(sizes[complete[years - 2005]] - 12, 0, 8).sum() / volumes[complete].sum()
    assert 0 < complete.sum() < len(YEARS) and result["layers"]["burning_cost"][0] == pytest.approx(burnt)


def test_standard_errors_with_reporting_levels_match_the_spread_of_the_estimates():
    rng, periods = np.random.default_rng(1), Periods(np.ones(6), np.array([9.0, 6, 4, 2, 0, 0]), np.arange(-6.0, 0))
    fits = []
    for _ in range(300):
        period = np.repeat(np.arange(6), rng.poisson(300 * np.exp(0.05 * periods.times)))
        sizes = stats.genpareto.rvs(0.3, 0, 4, len(period), random_state=rng)
        kept = [at for at in np.argsort(sizes) if sizes[at] > periods.levels[period[at]]]
        with np.errstate(all="ignore"):
            fits.append(
                estimate(Exceedances(0.0, np.minimum(sizes[kept], 40), sizes[kept] > 40, period[kept], periods, True))
            )
    values, errors = (np.array([getattr(one, name) for one in fits]) for name in ("values", "errors"))
    assert_within_mcse(np.log(values.std(axis=0) / errors.mean(axis=0)), 0, 1 / np.sqrt(2 * len(fits)), 3.5)


def test_an_index_by_year_equals_its_rate_and_a_year_may_stand_for_a_date():
    frame = simulated(8)
    by_rate = brief(frame, index=0.03, reported_from=10)
    index = {str(year): 100 * 1.03 ** (year - 2000) for year in range(2000, 2025)}
    by_year = brief(frame.assign(date=year_of(frame)), index=index, reported_from=dict.fromkeys(YEARS.tolist(), 10))
    assert by_year["return_levels"]["mle"][0] == pytest.approx(by_rate["return_levels"]["mle"][0])
    assert by_rate["tails"]["threshold"][0] == pytest.approx(10.3) and warned(by_rate, "is raised to the lowest")
    assert warned(brief(frame, index=dict.fromkeys(range(2005, 2021), 0.03)), "read as a level of prices")
    assert warned(
        brief(frame, reported_from=dict.fromkeys(YEARS.tolist(), 10) | {2005: 20}), "below settings.reported_from"
    )


def test_exposure_and_records_by_type():
    frame = pd.concat([simulated(8, group="a"), simulated(8, seed=2, group="b").query("date >= '2010'")])
    flat = dict.fromkeys(range(2005, 2021), 1)
    exposure = {"a": flat | {2020: 3}, "b": flat}
    result = brief(frame, years={"a": 15, "b": 10}, exposure=exposure, layers=[{"attachment": 10}], pooling="none")
    totals = (frame["amount"] - 10).groupby(frame["group"]).sum()
    assert result["layers"]["burning_cost"].tolist() == pytest.approx([totals["a"] / 5, totals["b"] / 10])
    assert warned(result, "taken as 2010-01-01 to 2019-12-31 of 'b'")


@pytest.mark.parametrize(
    ("kept", "years", "record"),
    [
        ("date < '2019-07'", 14.5, ["2005-01-01", "2019-07-01"]),
        ("date >= '2005-10'", 14.25, ["2005-10-02", "2019-12-31"]),
        ("date > '2000'", 16, [None, None]),
    ],
)
def test_the_record_follows_from_its_length_and_the_dates(kept, years, record):
    tails = brief(simulated(30).query(kept), years=years)["tails"]
    assert [None if pd.isna(day) else day for day in tails.loc[0, ["record_start", "record_end"]]] == record


FRAME = simulated(3)
WITHOUT_2011 = {year: 1 for year in range(2005, 2021) if year != 2011}


@pytest.mark.parametrize(
    ("frame", "data", "settings", "text"),
    [
        (FRAME, {}, {"index": WITHOUT_2011}, "settings.index: no value is given for 2011"),
        (FRAME, {}, {"exposure": WITHOUT_2011}, "settings.exposure: no value is given for 2011"),
        (FRAME, {}, {"reported_from": WITHOUT_2011}, "no value is given for 2011"),
        (FRAME, {}, {"exposure": dict.fromkeys(range(2005, 2020), 1)}, "no value is given for 2020"),
        (FRAME, {}, {"exposure": WITHOUT_2011 | {2011: 0}}, "it is 0 in 2011, yet there are losses"),
        (FRAME, {}, {"index": 3}, "such as 0.03 for 3%"),
        (FRAME[["amount"]], {}, {"trend": "estimate"}, "data.columns.date"),
        (FRAME, {}, {"index": 0.03, "years": 17}, "not clear which years it covers"),
        (FRAME, {}, {"record_start": 2007, "years": None}, "outside the record"),
        (FRAME, {}, {"record_start": 2005, "record_end": 2020}, "is 16 years, not 15"),
        (FRAME, {}, {"record_end": "soon"}, "settings.record_end"),
        (FRAME.query("date > '2018'"), {}, {"trend": "estimate", "years": 2}, "three calendar years"),
        (FRAME, {}, {"reported_from": 1e6}, "every loss is below it"),
        (DANISH.assign(limit=200), LIMIT, {}, "(263.250366): the loss is above its limit"),
        (FRAME.assign(limit=0), LIMIT, {}, "a limit must be above 0"),
        (FRAME.assign(limit=FRAME["amount"]), LIMIT, {}, "every loss above the threshold is censored"),
        (FRAME.assign(cut="open"), {"columns": {"censored": "cut"}}, {}, "'open' does not say whether"),
        (FRAME, {}, {"layers": [{"attachment": 20, "reinstatements": 1}]}, "needs a limit"),
        (FRAME, {}, {"layers": [{"attachment": 20, "limit": 5, "reinstatement_rate": 100}]}, "1 for 100%"),
        (FRAME, {}, {"layers": [{"attachment": 20, "limit": 5, "reinstatement_rate": [1]}]}, "one rate for each"),
    ],
)
def test_refusals(frame, data, settings, text):
    assert text in refusal("point-process", frame, data, settings={"threshold": 10, "years": 15} | settings)


def test_an_empty_mark_is_a_loss_that_is_not_censored():
    marks = np.where(FRAME["amount"] == FRAME["amount"].max(), "Y", "")
    result = fit(
        "point-process",
        FRAME.assign(cut=marks),
        {"columns": {"censored": "cut"}},
        settings={"threshold": 10, "years": 15},
    )
    assert result["tails"]["censored"][0] == 1
