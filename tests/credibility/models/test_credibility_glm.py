import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from scipy import optimize, stats

import credrun
from helpers import SAMPLES, SPECS, assert_within_mcse, cli, codes, finding, fit, refusal, row, table_bytes, warned
from simulated_policies import terms_and_claims
from simulated_tariffs import FACTORS, motor_book, true_relativities

MODEL, PLAIN = "credibility-glm", {"credibility": "none", "cap": "none"}
COUNTS, BOTH, PANEL = {"count": "claims"}, {"count": "claims", "loss": "cost"}, {"group": "policy", "period": "year"}
FEW = {"region": "category", "fuel": "category"}


def keys(columns=COUNTS, factors=FEW, **more):
    return {"columns": columns, "factors": factors, **more}


@pytest.fixture(scope="module")
def book():
    return motor_book(np.random.default_rng(0), 4000, postcodes=30, frequency=0.3)[0]


def plain_glm(frame, ratio, weight, power, table):
    """The relativities and the sds of their logs, by a general root finder on dummy columns."""
    levels = table[table["relativity"] != 1]
    columns = np.column_stack([np.ones(len(frame)), *(frame[one.factor] == one.level for one in levels.itertuples())])

    def slope(logs):
        mean = np.exp(columns @ logs)
        return columns.T @ (weight * (ratio / mean - 1) * mean ** (2 - power))

    logs = optimize.root(slope, np.append(np.log(ratio.mean()), np.zeros(len(levels))), tol=1e-12).x
    mean = np.exp(columns @ logs)
    phi = 1 if power == 1 else np.sum(weight * (ratio - mean) ** 2 / mean**power) / (len(frame) - len(logs))
    information = columns.T @ (np.asarray(weight * mean ** (2 - power))[:, None] * columns)
    return np.exp(logs[1:]), phi * np.diag(np.linalg.inv(information))[1:]


def test_with_no_credibility_it_is_the_plain_glm(book):
    both = fit(MODEL, book, keys(BOTH), settings=PLAIN)["relativities"]
    claimed, free = book[book["claims"] > 0], both["relativity"] != 1
    frequency, first = plain_glm(book, book["claims"] / book["exposure"], book["exposure"], 1, both)
    severity, second = plain_glm(claimed, claimed["cost"] / claimed["claims"], claimed["claims"], 2, both)
    np.testing.assert_allclose(both.loc[free, ["frequency", "severity"]].T, [frequency, severity], rtol=1e-6)
    upper = frequency * severity * np.exp(stats.norm.ppf(0.975) * np.sqrt(first + second))
    np.testing.assert_allclose(both.loc[free, "upper"], upper, rtol=1e-6)
    assert both.loc[both.groupby("factor")["exposure"].idxmax(), "relativity"].eq(1).all()
    alone = fit(MODEL, book, keys({"loss": "cost"}), settings=PLAIN | {"power": 1.3})["relativities"]
    expected = plain_glm(book, book["cost"] / book["exposure"], book["exposure"], 1.3, alone)[0]
    np.testing.assert_allclose(alone.loc[free, "relativity"], expected, rtol=1e-6)


@pytest.mark.parametrize("clusters", [1, 2])
@pytest.mark.study
def test_intervals_hold_and_a_factor_with_no_effect_gets_little_credit(clusters):
    rng, held, idle = np.random.default_rng(0), [], []
    for _ in range(8):
        frame, truth = motor_book(rng, 4000, postcodes=40, frequency=0.4, clusters=clusters)
        result = fit(MODEL, frame, keys(factors=FACTORS))
        table = result["relativities"]
        true = true_relativities(table, truth, ["frequency"])
        held.append(true.between(table["lower"], table["upper"])[table["lower"] < table["upper"]].mean())
        idle.append(table.loc[table["factor"] == "colour", "credibility"].mean())
        assert codes(result) == ({"overdispersed"} if clusters > 1 else set())
    assert_within_mcse(np.mean(held), 0.95, stats.sem(held))
    assert np.median(idle) < 0.5


def test_the_workbook_s_rate_table_gives_every_quote(tmp_path):
    renewals = pd.read_csv(SAMPLES / "simulated_renewals.csv", dtype={"postcode": str, "age": float})
    renewals.loc[0, "postcode"], renewals.loc[1, "age"], renewals.loc[2, "age"] = "9999", np.nan, 33.25
    renewals.loc[3, "power"] = 60
    result = credrun.fit(SPECS / f"{MODEL}.yaml", overrides={"data.quote": renewals}, out=tmp_path / "out")
    result.report(xlsx=True)
    sheet = openpyxl.load_workbook(tmp_path / "out" / "report.xlsx")["rate_table"]
    rates = {(factor, level): value for _, factor, level, value in sheet.iter_rows(min_row=2, values_only=True)}
    bands = pd.cut(
        renewals["power"], [0, 60, 90, 999], right=False, labels=["under 60", "60 to under 90", "90 and over"]
    )
    levels = renewals.assign(age=renewals["age"].map("{:g}".format), power=bands)[[*FACTORS, "policy"]]
    products = [np.prod([rates.get(pair, 1) for pair in risk.items()]) for _, risk in levels.iterrows()]
    quotes = result["quotes"]
    np.testing.assert_allclose(quotes["premium"], rates[None, None] * np.array(products), rtol=1e-12)
    assert (
        quotes["unrated"].tolist() == [1, 1] + [0] * 18
        and quotes["experience"].eq(1).tolist() == [False] * 17 + [True] * 3
    )
    assert warned(result, "'postcode' is new in 1 row ('9999')") and warned(result, "'age' is missing in 1 row")
    moves = result["moves"]
    assert moves["rows"].sum() == 1500 and moves["proposed"].sum() == pytest.approx(moves["current"].sum())


def test_a_policy_s_own_experience_finds_its_spread_and_beats_the_tariff():
    frame = motor_book(np.random.default_rng(0), 3000, 4, postcodes=10, frequency=0.4, cv=0.7)[0]
    result = fit(MODEL, frame, keys(COUNTS | PANEL, FACTORS))
    table = result["premiums"].set_index("group")
    truth = frame.groupby("policy")["frequency"].first()[table.index]
    gains = (table["manual"] - truth) ** 2 - (table["premium"] - truth) ** 2
    assert gains.mean() > 4 * gains.sem() and not result["build_up"]["adjustment"].any()
    assert_within_mcse(truth.between(table["lower"], table["upper"]).mean(), 0.95, np.sqrt(0.95 * 0.05 / 3000))
    later = credrun.backtest({"model": MODEL, "data": keys(COUNTS | PANEL, FACTORS)}, 2023, data=frame)["scores"]
    known = fit(MODEL, frame.query("year < 2024"), keys(COUNTS | PANEL, FACTORS))["premiums"]
    np.testing.assert_allclose(later["charged"], known["premium"], rtol=1e-4)
    assert_within_mcse(later["covered"].mean(), 0.95, later["covered"].sem())


def test_folds_are_held_out_whatever_the_order_of_the_rows(book, tmp_path):
    noise = book.assign(noise=np.random.default_rng(1).integers(0, 50, len(book)))
    spec = {"model": MODEL, "data": keys(factors={"noise": "category"}), "settings": PLAIN | {"folds": 3}}
    first, second = (credrun.backtest(spec, data=own) for own in (noise, noise.sample(frac=1, random_state=0)))
    pd.testing.assert_frame_equal(first["scores"], second["scores"], check_exact=True)
    # In sample, fifty free levels would lower the deviance.
    gaps = first["scores"].eval("exposure * (deviance - deviance_pooled)")
    assert len(gaps) == len(book) and gaps.mean() > 2 * gaps.sem()
    with pytest.raises(credrun.InputError, match="Leave out the valuation"):
        credrun.backtest(spec, 2024, data=noise)
    with pytest.raises(credrun.InputError, match="--valuation"):
        credrun.backtest(SPECS / "tweedie.yaml")
    spec, out = SPECS / f"{MODEL}.yaml", tmp_path / "out"
    assert (
        "Cross-validation: each fold"
        in cli("backtest", spec, "--set", "settings.folds=2", "-o", out, "--report").stdout
    )
    assert credrun.check(spec, out, overrides={"settings.folds": 2}, exact=True)


def test_segments_are_fitted_and_quoted_apart(book):
    risks, factors = book.head(30), {"age": "number"}
    split = fit(MODEL, book, keys(factors=factors, quote=risks), by=["fuel"])["quotes"].sort_values("row")
    diesel = fit(MODEL, book.query("fuel == 'diesel'"), keys(factors=factors, quote=risks))["quotes"]
    chosen = risks["fuel"].eq("diesel").to_numpy()
    assert split["fuel"].tolist() == risks["fuel"].tolist()
    np.testing.assert_allclose(split["premium"][chosen], diesel["premium"][chosen], rtol=1e-5)
    assert "no such segment" in refusal(MODEL, book, keys(factors=factors, quote=risks.assign(fuel="gas")), by=["fuel"])


def test_terms_and_claims_keep_a_change_in_mid_year_apart():
    terms, claims = terms_and_claims(np.random.default_rng(0), frequency=0.6)
    terms["car"], terms["age"] = np.where(terms.index % 3, "small", "large"), 30 + terms.index % 2
    side = {"path": claims, "columns": {"group": "policy", "date": "loss_date", "amount": "cost"}}
    data = keys(
        {"group": "policy", "start": "start", "end": "end"},
        {"car": "category", "age": "number"},
        as_of="2024-12-31",
        claims=side,
    )
    result = fit(MODEL, terms, data, settings={"cap": 3000})
    matched = claims.merge(terms, on="policy").query("start <= loss_date <= end")
    days = (terms["end"].clip(upper=pd.Timestamp("2024-12-31")) - terms["start"]).dt.days + 1
    for name in ("car", "age"):
        table = result["relativities"].query("factor == @name")
        np.testing.assert_allclose(table["exposure"], days.groupby(terms[name]).sum() / 365.25, rtol=2e-3)
        np.testing.assert_allclose(table["claims"], matched.groupby(name).size())
    loading = row(result["parameters"], parameter="loading")["estimate"]
    assert loading == pytest.approx(claims["cost"].sum() / claims["cost"].clip(upper=3000).sum())
    yearly = {"path": claims.assign(year=claims["loss_date"].dt.year), "columns": {"group": "policy", "period": "year"}}
    assert "several rows in that period" in refusal(MODEL, terms, data | {"claims": yearly})


def test_aliased_factors_are_refused_in_a_plain_fit_and_shared_with_credibility(book):
    frame = book.assign(town=book["region"] < "R3", twin=book["fuel"].str.upper())
    nested = keys(factors=FEW | {"town": "category"}, quote=frame)
    message = refusal(MODEL, frame, nested, settings=PLAIN)
    assert "'region', 'town'" in message and message.endswith("[aliased-factors]")
    forced = fit(MODEL, frame, nested, settings=PLAIN, acknowledge={"aliased-factors": "Known."})["quotes"]
    np.testing.assert_allclose(
        forced["premium"], fit(MODEL, frame, keys(quote=frame), settings=PLAIN)["quotes"]["premium"]
    )
    assert not fit(MODEL, frame, nested).warnings
    twins, single = (fit(MODEL, frame, keys(factors=FEW | more, quote=frame)) for more in ({"twin": "category"}, {}))
    assert codes(twins) == {"aliased-factors"}
    np.testing.assert_allclose(twins["quotes"]["premium"], single["quotes"]["premium"], rtol=0.01)


def test_a_level_with_no_claims_is_priced_only_with_credibility(book):
    frame = book.assign(region=book["region"].mask((book["claims"] == 0) & (book.index < 20), "R9"))
    assert "no claim falls at 'R9'" in refusal(MODEL, frame, keys(), settings=PLAIN)
    level = row(fit(MODEL, frame, keys())["relativities"], level="R9")
    assert level["observed"] == 0 and 0 < level["lower"] < level["relativity"] and level["credibility"] < 0.5


@pytest.mark.parametrize("kind", ["flag", "some", "amount", "blank"])
def test_a_factor_that_leaks_the_outcome_is_warned_of(book, kind):
    has_claim = book["claims"] > 0
    leak = {
        "flag": has_claim,
        "some": has_claim & (book.index % 5 == 0),
        "amount": book["cost"].round(),
        "blank": pd.Series(np.where(has_claim, "settled", "")),
    }[kind]
    factors = FEW | {"leak": "number" if kind == "amount" else "category"}
    assert "'leak'" in finding("leaking-factor", MODEL, book.assign(leak=leak), keys(factors=factors))


def test_a_trend_is_warned_of_and_the_period_as_a_factor_cures_it():
    rng = np.random.default_rng(0)
    frame = motor_book(rng, 2000, 3, frequency=0.5)[0]
    truth = frame["frequency"] * 1.3 ** (frame["year"] - 2024)
    frame["claims"] = rng.poisson(truth * frame["exposure"])
    assert "`year: number`" in finding("period-effects", MODEL, frame, keys(COUNTS | PANEL))
    cured = fit(MODEL, frame, keys(COUNTS | PANEL, FEW | {"year": "number"}))
    assert "period-effects" not in codes(cured)
    assert_within_mcse(cured["premiums"]["premium"].mean(), 0.5, np.sqrt(0.5 / 1700))


def test_a_cap_that_falls_on_one_level_is_warned_of_and_no_cap_cures_it(book):
    frame = book.assign(truck=book.index % 25 == 0, cost=book["cost"] * np.where(book.index % 25, 1, 20))
    capped, whole = (
        fit(MODEL, frame, keys(BOTH, {"truck": "category"}), settings={"cap": cap}) for cap in (20_000, "none")
    )
    assert warned(capped, "where 'truck' is") and "large-losses" not in codes(whole)
    assert whole["relativities"]["lower"].max() < 20 < whole["relativities"]["upper"].max()


def test_one_huge_loss_is_warned_of_and_the_cap_cures_it(book):
    frame = book.assign(cost=book["cost"].mask(book.index == book["cost"].idxmax(), book["cost"].sum() / 4))
    usual, capped = (fit(MODEL, own, keys(BOTH)) for own in (book, frame))
    assert "settings.cap: 0.99" in finding("large-losses", MODEL, frame, keys(BOTH), settings={"cap": "none"})
    np.testing.assert_allclose(capped["relativities"]["relativity"], usual["relativities"]["relativity"], rtol=1e-4)


def test_a_few_negative_amounts_lower_the_loading(book):
    frame = book.assign(cost=book["cost"].mask(book.index < 3, -500))
    result = fit(MODEL, frame, keys(BOTH), settings={"cap": "none"})
    assert result["lift"].eval("exposure * premium").sum() == pytest.approx(frame["cost"].sum())
    assert row(result["parameters"], parameter="loading")["estimate"] == pytest.approx(
        1 - 1500 / frame["cost"][3:].sum()
    )


@pytest.mark.parametrize(
    ("change", "data", "said"),
    [
        ({"claims": 0.5}, {}, "whole number"),
        ({"claims": 0}, {}, "too few for a tariff"),
        ({"claims": np.nan}, {}, "data.missing"),
        ({"exposure": 0}, {}, "no exposure"),
        ({"claims": 0}, {"columns": BOTH}, "a loss, but its claim count is 0"),
        ({"policy": "P1"}, {"columns": COUNTS | PANEL}, "duplicate rows"),
        ({"age": np.nan}, {"factors": {"age": "number"}}, "empty in every row"),
        ({}, {"factors": {"regoin": "category"}}, "data.factors"),
        ({}, {"factors": {"fuel": "number"}}, "'fuel'"),
        ({}, {"factors": {"age": {"bands": [60, 30]}}}, "rising"),
        ({}, {"per": 100}, "one unit of exposure"),
        (
            {"twin": lambda own: own["policy"]},
            {"factors": {"policy": "category", "twin": "category"}},
            "too many levels",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cure(book, change, data, said):
    assert said in refusal(MODEL, book.assign(**change), keys() | data)


def test_one_row_for_each_level_cannot_show_how_claims_vary(book):
    totals = book.groupby("region", as_index=False)[["exposure", "claims", "cost"]].sum()
    assert "finer rows" in refusal(MODEL, totals, keys(BOTH, {"region": "category"}), settings=PLAIN)
    assert not fit(MODEL, totals, keys(COUNTS, {"region": "category"})).warnings


def test_the_bytes_do_not_depend_on_the_threads(tmp_path):
    rng = np.random.default_rng(0)
    frame = motor_book(rng, 2000, postcodes=200, frequency=0.5)[0].assign(make=rng.integers(0, 130, 2000))
    frame.to_csv(tmp_path / "book.csv", index=False)
    data = keys(factors={"postcode": "category", "make": "category"}, path="book.csv")
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump({"model": MODEL, "data": data}))
    for threads in "12":
        cli("fit", tmp_path / "spec.yaml", "-o", tmp_path / threads, env=os.environ | {"OPENBLAS_NUM_THREADS": threads})
    assert table_bytes(tmp_path / "1") == table_bytes(tmp_path / "2")


def test_init_proposes_the_factors_and_leaves_out_a_leak(book, tmp_path):
    frame = book.drop(columns=["frequency", "rate", "year"]).assign(status=np.where(book["claims"] > 0, "a", "b"))
    frame.to_csv(tmp_path / "book.csv", index=False)
    assert (
        "'status' seems to be known only after" in cli("init", MODEL, tmp_path, "--data", tmp_path / "book.csv").stdout
    )
    data = yaml.safe_load((tmp_path / f"{MODEL}.yaml").read_text())["data"]
    assert data["factors"] == FACTORS | {"power": "number"} and data["columns"] == BOTH | {"exposure": "exposure"}
    assert not credrun.fit(tmp_path / f"{MODEL}.yaml").warnings
    assert (
        f"{MODEL} is the recommended"
        in cli("init", "tweedie", tmp_path, "--data", SAMPLES / "simulated_motor.csv").stdout
    )
