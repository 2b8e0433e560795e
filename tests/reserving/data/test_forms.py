"""Finer development, part periods, unknown cells and partly elapsed origins, in every model."""

import numpy as np
import pandas as pd
import pytest

from credrun.spec.catalogue import MODELS
from helpers import assert_within_mcse, backtest, cells, fit, refusal, row, triangle, warned
from reserving.books import CUMULATIVE, by_quarter, matrix_of, plain_ladder, quarterly_square, total

SQUARE = quarterly_square()
FINE, QUARTERS = by_quarter(SQUARE, 24)
MID_YEAR = by_quarter(SQUARE, 22)[1].query("valuation.str.endswith('06-30')")
PART = by_quarter(SQUARE, 22)[1].query("valuation.str.endswith('12-31') or valuation == '2006-06-30'")
LATE = QUARTERS.query("valuation.str.endswith('12-31') and valuation > '2003'")
RAA = triangle("raa")
EARNED, UNKNOWN = (CUMULATIVE | keys for keys in ({"newest_origin": "earned"}, {"gaps": "unknown"}))


@pytest.mark.parametrize("form", ["dates", "months", "numbers"])
def test_finer_development_is_read_as_it_is(form):
    lags = cells(FINE)
    frame = {"dates": QUARTERS, "months": lags.assign(development=3 * lags["development"]), "numbers": lags}[form]
    result = fit("chain-ladder", frame, CUMULATIVE, settings={"discount_rate": 0.1})
    factors, latest, ultimate = plain_ladder(FINE)
    np.testing.assert_allclose(result["reserves"]["ultimate"], ultimate)
    flows, lag = result["cash_flows"], (~np.isnan(FINE)).sum(axis=1) - 1
    assert flows["period"].tolist()[:2] == ["2007Q1", "2007Q2"] and len(flows) == 20
    assert flows["amount"][0] == pytest.approx(np.sum(latest[1:] * (factors[lag[1:]] - 1)))
    np.testing.assert_allclose(flows["discounted"], flows["amount"] / 1.1 ** ((np.arange(20) + 0.5) / 4))
    assert row(result["triangle"], origin="2002", age=9)[["valuation", "amount"]].tolist() == ["2002-09", FINE[1, 2]]
    assert warned(result, "read as quarterly") == (form == "numbers")


def test_the_one_year_result_spans_four_quarters():
    result = fit("chain-ladder", QUARTERS, CUMULATIVE)
    factors, sigma = (result["factors"][name].to_numpy() for name in ("factor", "sigma"))
    volume = np.where(np.isnan(FINE[:, 1:]), 0, FINE[:, :-1]).sum(axis=0)
    rng, ultimates = np.random.default_rng(1), []
    for _ in range(1500):
        true, later = rng.normal(factors, sigma / np.sqrt(volume)), FINE.copy()
        for origin in range(1, 6):
            for lag in range(23 - 4 * origin, 27 - 4 * origin):
                start = later[origin, lag]
                later[origin, lag + 1] = rng.normal(start * true[lag], sigma[lag] * np.sqrt(start))
        ultimates.append(plain_ladder(later)[2].sum())
    assert_within_mcse(result["total"]["cdr_sd"][0], np.std(ultimates), np.std(ultimates) / np.sqrt(2 * 1500))


def test_coarsening_counts_back_from_the_latest_valuation():
    coarse = fit("chain-ladder", by_quarter(SQUARE, 22)[1], CUMULATIVE | {"development_grain": "year"})
    direct = fit("chain-ladder", MID_YEAR, CUMULATIVE)
    for name in ("total", "triangle", "cash_flows"):
        pd.testing.assert_frame_equal(coarse[name], direct[name])
    assert coarse["triangle"]["age"].min() == 6 and coarse["cash_flows"]["ends"][0] == "2007-06"


@pytest.mark.parametrize("cumulative", [True, False])
def test_quarterly_origins_sum_to_years(cumulative):
    paid = np.random.default_rng(1).gamma(9, 10, (14, 14)) * 0.8 ** np.arange(14)
    paid[np.add.outer(range(14), range(14)) > 13] = np.nan
    frame = cells(paid.cumsum(axis=1) if cumulative else paid, 0)
    frame["origin"] = [f"{2001 + one // 4}Q{one % 4 + 1}" for one in frame["origin"]]
    found = fit("chain-ladder", frame, {"cumulative": cumulative, "origin_grain": "year"})["triangle"]
    origin, position = np.indices(paid.shape)[0], np.add.outer(range(14), range(14))
    for cell in found.itertuples():
        year = int(cell.origin) - 2001
        assert cell.amount == pytest.approx(paid[(origin // 4 == year) & (position < 4 * year + cell.age // 3)].sum())
    assert len(found) == 10


@pytest.mark.parametrize(
    ("keys", "text"),
    [
        ({"development_grain": "month"}, "cannot be made finer"),
        ({"origin_grain": "quarter"}, "cannot be made finer"),
        ({"origin_grain": "quarter", "development_grain": "year"}, "cannot be longer"),
    ],
)
def test_impossible_grains(keys, text):
    assert text in refusal("chain-ladder", QUARTERS, CUMULATIVE | keys)


def test_a_part_period_is_interpolated():
    result = fit("chain-ladder", PART, CUMULATIVE, settings={"discount_rate": 0.1})
    whole = np.where(np.add.outer(range(5), range(5)) < 5, SQUARE[:5, 3:20:4], np.nan)
    shares = np.append(1 / np.cumprod(plain_ladder(whole)[0][::-1])[::-1], 1)
    latest = SQUARE[range(6), 21 - 4 * np.arange(6)]
    reached = np.interp(66 - 12 * np.arange(6), range(0, 61, 12), [0, *shares])
    np.testing.assert_allclose(result["reserves"]["ultimate"], latest / reached)
    first = result["cash_flows"].loc[0]
    assert first["amount"] == pytest.approx(np.sum((latest / reached)[1:] * (shares[::-1] - reached[1:])))
    assert first["discounted"] == pytest.approx(first["amount"] / 1.1**0.25) and first["period"] == "2006"
    assert warned(result, "interpolated") and result["reserves"]["sd"].isna().tolist() == [False] * 5 + [True]
    assert result["triangle"]["development"].isna().sum() == 6
    expected = 3e4 * 0.8 * (1 - reached).sum()
    assert total("bornhuetter-ferguson", PART, loss_ratio=0.8)["reserve"] == pytest.approx(expected)


def test_a_part_period_as_ages_or_increments_or_set_aside():
    reserve = total("chain-ladder", PART)["reserve"]
    months = PART["valuation"].str[:4].astype(int) * 12 + PART["valuation"].str[5:7].astype(int) - 12 * PART["origin"]
    assert total("chain-ladder", PART.drop(columns="valuation").assign(development=months))["reserve"] == reserve
    increments = PART.assign(amount=PART.groupby("origin")["amount"].diff().fillna(PART["amount"]))
    assert total("chain-ladder", increments, {"cumulative": False})["reserve"] == pytest.approx(reserve)
    earlier = total("chain-ladder", PART.query("valuation < '2006'"))["reserve"]
    assert total("chain-ladder", PART, CUMULATIVE | {"as_of": 2005})["reserve"] == earlier
    assert "origin 2003 lacks" in refusal(
        "chain-ladder", PART.query("origin != 2003 or valuation < '2006'"), CUMULATIVE
    )


@pytest.mark.parametrize("model", ["chain-ladder", "bornhuetter-ferguson", "odp-bootstrap", "clark", "consensus"])
def test_earned_scales_the_newest_ultimate(model):
    whole, earned = (fit(model, MID_YEAR, keys) for keys in (CUMULATIVE, EARNED))
    np.testing.assert_allclose(earned["reserves"]["ultimate"], whole["reserves"]["ultimate"] * [1, 1, 1, 1, 1, 0.5])
    np.testing.assert_allclose(earned["reserves"]["sd"], whole["reserves"]["sd"] * [1, 1, 1, 1, 1, 0.5])
    assert earned["cash_flows"]["amount"].sum() == pytest.approx(earned["total"]["reserve"][0])
    assert warned(whole, "newest_origin") and not warned(earned, "months of origin")


def test_a_premium_for_the_elapsed_months_only_is_noticed():
    frame = MID_YEAR.assign(premium=np.where(MID_YEAR["origin"] == 2006, 1.5e4, 3e4))
    assert warned(fit("bornhuetter-ferguson", frame, EARNED), "elapsed months only")


def test_unknown_cells_leave_their_links_out():
    frame = RAA.query("origin + development > 1984 and origin != 1986 and not (origin == 1983 and development == 4)")
    result, (factors, _, ultimate) = fit("chain-ladder", frame, UNKNOWN), plain_ladder(matrix_of(frame))
    np.testing.assert_allclose(result["factors"]["factor"], factors)
    np.testing.assert_allclose(result["reserves"]["ultimate"].dropna(), ultimate)
    assert row(result["reserves"], origin="1986").drop("origin").isna().all() and warned(result, "origin 1986")
    assert result["cash_flows"]["period"].tolist() == [str(year) for year in range(1991, 2000)]
    assert "gaps: unknown" in refusal("chain-ladder", frame, CUMULATIVE)


def test_a_stale_origin_warns_and_a_missing_increment_is_refused():
    assert warned(fit("chain-ladder", RAA.query("origin != 1985 or development < 6"), UNKNOWN), "older than")
    gappy = triangle("paid_1978").query("origin != 1980 or development != 3")
    assert "missing increment" in refusal("chain-ladder", gappy, UNKNOWN | {"cumulative": False})


def test_an_origin_listed_with_no_amount_warns_until_the_valuation_is_given():
    frame = RAA.assign(amount=RAA["amount"].where(RAA["origin"] + RAA["development"] < 1991))
    assert warned(fit("chain-ladder", frame, CUMULATIVE), "Origin 1990 is listed with no amount")
    assert not fit("chain-ladder", frame, CUMULATIVE | {"as_of": 1989}).warnings


@pytest.mark.parametrize("form", ["finer", "unknown"])
def test_the_bootstrap_has_the_error_of_an_over_dispersed_poisson_book(form):
    stride = 4 if form == "finer" else 1
    position = np.add.outer(stride * np.arange(8), np.arange(8 * stride))
    known = (position < 8 * stride) & (position >= (3 if form == "unknown" else 0))
    mean, rng = np.tile(4e4 * 0.6 ** (np.arange(8 * stride) / stride), (8, 1)), np.random.default_rng(1)
    squares = [(100.0 * rng.poisson(mean / 100)).cumsum(axis=1) for _ in range(1000)]
    errors = [one[:, -1].sum() - plain_ladder(np.where(known, one, np.nan))[2].sum() for one in squares]
    frames = [cells(np.where(known, one, np.nan)).assign(book=book) for book, one in enumerate(squares[:40])]
    frame = pd.concat(frames).eval(f"development = development * {12 // stride}")
    found = fit("odp-bootstrap", frame, UNKNOWN, by=["book"], sampler={"draws": 100})["total"]
    error = np.hypot(found["sd"].sem(), np.std(errors) / np.sqrt(2000))
    assert_within_mcse(found["sd"].mean(), np.std(errors), error)
    ladder = fit("chain-ladder", frame, UNKNOWN, by=["book"])["total"]["reserve"]
    assert_within_mcse((found["reserve"] - ladder).mean(), 0, found["mcse"].mean() / np.sqrt(40))


FORMS = {
    "finer": (QUARTERS, CUMULATIVE, "data.development_grain"),
    "part": (PART, CUMULATIVE, "data.as_of"),
    "unknown": (LATE, UNKNOWN, "data.drop"),
    "earned": (MID_YEAR, EARNED, "data.newest_origin"),
}
TAKES = dict.fromkeys(["consensus", "chain-ladder", "bornhuetter-ferguson", "clark"], tuple(FORMS))
TAKES |= {"odp-bootstrap": ("finer", "unknown", "earned"), "munich": ("earned",)}
TAKES |= {"berquist-sherman": tuple(FORMS), "frequency-severity": ("finer", "unknown", "earned")}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("model", [name for name, entry in MODELS.items() if entry.family == "reserving"])
def test_each_model_takes_a_form_or_names_the_key(model, form):
    frame, data, key = FORMS[form]
    if model in ("munich", "berquist-sherman", "frequency-severity"):
        frame = frame.assign(incurred=0.7 * frame["amount"] + 0.3 * SQUARE[frame["origin"] - 2001, -1])
        data = data | {"columns": {"incurred": "incurred"}}
    if model in ("berquist-sherman", "frequency-severity"):
        frame = frame.assign(reported=SQUARE[frame["origin"] - 2001, -1] // 10 + 1, closed=frame["amount"] // 10)
        data = data | {"columns": {role: role for role in ("incurred", "reported", "closed")}}
    if form not in TAKES.get(model, ()):
        assert key in refusal(model, frame, data)
        return
    result = fit(model, frame, data, settings={"curve": "weibull"} if model == "clark" else {})
    truth = SQUARE[:, -1].sum() - (form == "earned") * SQUARE[-1, -1] / 2
    assert result["total"]["ultimate"][0] == pytest.approx(truth, rel=0.1)
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])


@pytest.mark.parametrize("grain", [None, "year"])
def test_a_backtest_at_a_quarter_end(tmp_path, grain):
    data = CUMULATIVE | {"development_grain": grain}
    score = backtest(tmp_path, "chain-ladder", by_quarter(SQUARE, 44)[1], "2005Q2", data)["scores"].loc[0]
    _, latest, ultimate = plain_ladder(by_quarter(SQUARE, 18)[0])
    assert score["actual"] == pytest.approx(SQUARE[:5, 17].sum() - latest.sum())
    assert score["predicted"] == pytest.approx(np.sum(ultimate - latest))


def test_as_of_reads_a_split_year_as_the_origins_do():
    frame = RAA.assign(origin=[f"{year + 20}/{(year + 21) % 100:02}" for year in RAA["origin"]])
    found = total("chain-ladder", frame, CUMULATIVE | {"as_of": "2009/10"})
    assert found["reserve"] == total("chain-ladder", RAA, CUMULATIVE | {"as_of": 1989})["reserve"]


@pytest.mark.parametrize("keys", [{}, {"as_of": 1990}])
def test_an_absent_origin_keeps_its_place_among_the_loss_ratios(keys):
    frame, ratios = RAA.query("origin != 1984").assign(premium=3e4), np.arange(1, 11) / 10
    for given in (ratios.tolist(), dict(zip(range(1981, 1991), ratios.tolist(), strict=True))):
        result = fit("bornhuetter-ferguson", frame, UNKNOWN | keys, settings={"loss_ratio": given})
        np.testing.assert_allclose(result["parameters"]["estimate"], np.delete(ratios, 3))
    longer = {"loss_ratio": [0.5, *ratios.tolist()]}
    assert warned(fit("bornhuetter-ferguson", frame, UNKNOWN | {"as_of": 1990}, settings=longer), "1981 took the first")


def test_coarser_lags_that_stop_short_of_the_data_s_are_warned_of():
    frame, yearly = cells(by_quarter(SQUARE, 22)[0][:, :12]), CUMULATIVE | {"development_grain": "year"}
    assert warned(fit("chain-ladder", frame, yearly), "stop at age 36 months, and the yearly periods at 30")
    assert not warned(fit("chain-ladder", frame, yearly | {"as_of": 2005}), "stop at age")
