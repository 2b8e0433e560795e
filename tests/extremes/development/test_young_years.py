"""Development, against listings whose pattern is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import credrun
from credrun.extremes.development.patterns import Pattern, count_pattern
from credrun.extremes.development.triangle import ClaimTriangle
from extremes.records import BRIEF, DANISH, YEARS, brief, simulated
from helpers import fit, warned
from simulated_claims import large_losses
from treaty_studies import BY_VALUATION, LAYERS, RECORD, TAILS, by_valuation, true_cost, wandering

RUNS = large_losses(np.random.default_rng(1), late=0.7, low=0.7).drop(columns="final")
THIN_YEARS = simulated(20 * np.append(np.ones(12), [0.8, 0.5, 0.2]))


def price(runs, data=None, sampler=BRIEF, **settings):
    settings = RECORD | {"threshold": 600_000, "development": "estimate", "layers": LAYERS} | settings
    return fit("point-process", runs, BY_VALUATION | (data or {}), settings=settings, sampler=sampler)


def test_a_stated_pattern_scales_each_year_s_exposure():
    settings = {"years": None, "record_start": 1980, "record_end": 1990, "layers": [{"attachment": 20, "limit": 30}]}
    whole, scaled = brief(DANISH, **settings), brief(DANISH, development=[0.3, 0.6, 0.85], **settings)
    for column in ("mle", "burning_cost"):
        assert scaled["layers"][column][0] == pytest.approx(whole["layers"][column][0] * 11 / 9.75)
    valued_later = brief(DANISH, {"as_of": 1991}, development=[0.3, 0.6, 0.85], **settings)
    assert valued_later["yearly_counts"]["known"].tolist()[-3:] == [1, 0.85, 0.6]


def test_thin_young_years_are_named_and_are_no_trend():
    for trend in ("none", "estimate"):
        result = brief(THIN_YEARS, trend=trend)
        assert warned(result, "[immature-years]") and not warned(result, "[trend]")
    assert not warned(brief(THIN_YEARS, development=[0.2, 0.5, 0.8]), "[immature-years]")
    falling = brief(simulated(40 * 0.88 ** np.arange(len(YEARS))))
    assert warned(falling, "First rule out late reports") and not warned(falling, "[immature-years]")
    assert warned(price(RUNS, development="none"), "Set settings.development: estimate. [immature-years]")


def test_growth_in_size_is_counted_once():
    """Every claim is reported at once at 60% of its cost, and then at 80%: the counts have nothing to add."""
    final = large_losses(np.random.default_rng(2), level=200_000, a_year=90)
    age = final["valued"].dt.year - final["loss_date"].dt.year
    final = final[final["claim"].isin(final["claim"][age == 0])]
    runs = final.assign(incurred=final["final"] * age.map({0: 0.6, 1: 0.8}).fillna(1)).drop(columns="final")
    result = price(runs, reported_from=100_000)
    assert result["development"]["size_factor"][:3].tolist() == pytest.approx([1 / 0.6, 1 / 0.8, 1])
    assert (result["development"]["known"] == 1).all()
    truth = price(final.assign(incurred=final["final"]).drop(columns="final"), development="none")
    assert result["layers"]["mle"][0] == pytest.approx(truth["layers"]["mle"][0], rel=1e-6)


@pytest.mark.parametrize("tail", ["Pareto", "exponential"])
def test_a_large_record_is_priced_at_the_truth(tail):
    law = TAILS[tail]
    runs = by_valuation(np.random.default_rng(1), law, a_year=400)
    truth = true_cost(law.sf, 400 / law.sf(500_000), LAYERS[0])
    row = price(runs)["layers"].iloc[0]
    error = (row["upper"] - row["lower"]) / 3.92
    assert abs(row["expected_loss"] - truth) < 3.5 * error < truth - price(runs, development="none")["layers"]["mle"][0]


def test_the_error_of_the_count_pattern_is_that_over_repeated_records():
    rng, found = np.random.default_rng(1), []
    for _ in range(400):
        year, delay = rng.integers(6, size=300), rng.geometric(0.5, 300) - 1
        amounts = np.where(np.arange(6) > year[:, None], np.nan, 2.0 * (np.arange(6) >= delay[:, None]))
        triangle = ClaimTriangle(amounts, np.full(300, np.inf), np.zeros(300), np.ones(300), 1.0)
        pattern = count_pattern(triangle, Pattern.flat(triangle.ages))
        found.append([pattern.log_shares[0], pattern.covariance[0, 0]])
    estimates, variances = np.transpose(found)
    assert abs(estimates.mean() - np.log(0.5 / (1 - 0.5**6))) < 4 * stats.sem(estimates)
    assert abs(variances.mean() / estimates.var() - 1) < 4 * (2 / 400) ** 0.5


def test_the_interval_has_the_error_of_a_poisson_chain_ladder():
    """The rate is the sum over ages of the new claims over the years that reached that age, which are independent."""
    runs = large_losses(np.random.default_rng(1), late=5.0, a_year=60)
    runs = runs.assign(incurred=runs.groupby("claim")["incurred"].transform("first")).drop(columns="final")
    first = runs[runs["incurred"] > 600_000].groupby("claim").first()
    new = (first["valued"].dt.year - first["loss_date"].dt.year).value_counts()
    reached = 12 - new.index.to_numpy()
    rate, error = (new / reached).sum(), np.sqrt((new / reached**2).sum())
    row = price(runs, sampler={"draws": 2000}, layers=[{"attachment": 600_000, "limit": 1}])["layers"].iloc[0]
    assert row["mle"] == pytest.approx(rate, rel=0.005)
    # With the pattern taken as known, the error would be outside that margin.
    assert (row["upper"] - row["lower"]) / 3.92 == pytest.approx(error, rel=0.06)
    assert rate / new.sum() ** 0.5 < (1 - 0.06) * error


def test_the_triangles_and_the_burning_cost_by_year():
    result = price(RUNS.sample(frac=1, random_state=1), index=0.03)
    assert result["layers"].equals(price(RUNS, index=0.03)["layers"])
    year = RUNS["loss_date"].dt.year
    cells, indexed = [year, RUNS["valued"].dt.year - year + 1], RUNS["incurred"] * 1.03 ** (2027 - year)
    for table, column, values in (
        ("count_triangle", "count", indexed > 600_000),
        ("layer_triangle", "amount", (indexed - 1e6).clip(0, 2e6)),
    ):
        shown = result[table].set_index(["year", "age"])[column]
        assert shown.tolist() == pytest.approx(values.groupby(cells).sum().reindex(shown.index, fill_value=0).tolist())
    by_year, last = result["burning_costs"], RUNS["valued"] == RUNS["valued"].max()
    assert by_year["reported"].sum() == pytest.approx((RUNS["incurred"][last] - 1e6).clip(0, 2e6).sum())
    assert by_year["indexed"].sum() == pytest.approx((indexed[last] - 1e6).clip(0, 2e6).sum())
    weighted = np.average(by_year["as_if"], weights=result["yearly_counts"]["volume"])
    assert weighted == pytest.approx(result["layers"]["burning_cost"][0])


@pytest.mark.parametrize("earlier", ["12-31", "09-30"])
def test_a_latest_valuation_in_september(earlier):
    rng = np.random.default_rng(1)
    loss = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.uniform(0, 4383, 6000).round(), "D")
    claims = pd.DataFrame({"claim": range(6000), "loss_date": loss, "incurred": 6e5 * rng.random(6000) ** -0.5})
    reported = loss + pd.to_timedelta(rng.exponential(200, 6000), "D")
    days = pd.to_datetime([*(f"{year}-{earlier}" for year in range(2015, 2026)), "2026-09-30"])
    runs = pd.concat([claims[reported <= day].assign(valued=day) for day in days])
    known = price(runs, record_end="2026-09-30")["yearly_counts"]["known"].tolist()
    # The mean over the year's losses of the chance that each has been reported.
    truth = [stats.expon(scale=200).cdf(np.linspace(*span, 500)).mean() for span in ((273, 638), (0, 273))]
    assert known[-2:] == pytest.approx(truth, abs=0.05)


def test_a_development_that_cannot_be_trusted_is_warned_of():
    copies = [wandering(np.random.default_rng(seed), TAILS["Pareto"], True) for seed in range(5)]
    late = pd.concat([own.assign(claim=own["claim"] * 5 + number) for number, own in enumerate(copies)])
    assert warned(price(late), "largest claims develop differently")
    young = large_losses(np.random.default_rng(1), years=4, low=0.5, a_year=60).drop(columns="final")
    assert warned(price(young, record_end=2018), "oldest years are still developing")
    assert not warned(price(RUNS), "[development]")


@pytest.mark.parametrize(
    ("runs", "settings", "said"),
    [
        (RUNS[RUNS["valued"] == "2026-12-31"], {}, "several valuations"),
        (RUNS[RUNS["valued"].dt.year % 2 == 0], {}, "a year apart"),
        (pd.concat([RUNS, RUNS[:1]]), {}, "several rows at one valuation"),
        (RUNS, {"record_end": 2027}, "ends after the losses were last valued"),
        (RUNS, {"development": [30, 60, 85]}, "a list of shares"),
    ],
)
def test_what_cannot_be_developed(runs, settings, said):
    with pytest.raises(credrun.InputError, match=said):
        price(runs, **settings)


def test_valuations_within_one_year_say_nothing_of_development():
    frame = simulated(8).query("date < '2019-03'").reset_index(names="claim")
    runs = pd.concat([frame.assign(valued=day) for day in ("2019-02-28", "2019-04-30")])
    data = {"columns": {"claim": "claim", "valuation": "valued"}}
    assert not warned(brief(runs, data, years=None, record_start=2005, record_end="2019-02"), "[immature-years]")
