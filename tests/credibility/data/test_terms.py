"""Policy terms and their claims, against counting days with pandas."""

import numpy as np
import pandas as pd
import pytest

import credrun
from helpers import codes, finding, fit, reconciled, refusal
from simulated_policies import by_year, terms_and_claims

TERMS, CLAIMS = terms_and_claims(np.random.default_rng(1))
BOOK = {"columns": {"group": "policy", "period": "year"}}


def keys(claims=CLAIMS, roles=None, **others):
    table = {"path": claims, "columns": {"group": "policy", "date": "loss_date", "amount": "cost"} | (roles or {})}
    return {
        "columns": {"group": "policy", "start": "start", "end": "end"},
        "as_of": "2024-12-31",
        "claims": table,
    } | others


def assert_same(result, expected=None):
    expected = expected or fit("buhlmann-straub", by_year(TERMS, CLAIMS), BOOK)
    columns = ["exposure", "observed", "premium"]
    np.testing.assert_allclose(result["premiums"][columns], expected["premiums"][columns], rtol=1e-6)


def test_terms_are_earned_by_year_and_policies_with_no_claim_stay():
    result = fit("buhlmann-straub", TERMS, keys())
    assert_same(result)
    assert len(result["premiums"]) == TERMS["policy"].nunique() and result.warnings == []
    assert result.manifest["fits"][0]["totals"]["losses"] == pytest.approx(CLAIMS["cost"].sum())
    shuffled = fit("buhlmann-straub", TERMS.sample(frac=1, random_state=1), keys(CLAIMS.sample(frac=1, random_state=1)))
    assert shuffled["premiums"].equals(result["premiums"])


def test_a_model_of_counts_counts():
    counts = {"columns": BOOK["columns"] | {"loss": "claims"}}
    assert_same(fit("poisson-gamma", TERMS, keys()), fit("poisson-gamma", by_year(TERMS, CLAIMS), counts))


def test_renewals_or_anniversaries_show_whether_the_end_is_covered():
    assert_same(fit("buhlmann-straub", TERMS.assign(end=TERMS["end"] + pd.Timedelta(days=1)), keys()))
    lone = TERMS.assign(end=TERMS["start"] + pd.Timedelta(days=500)).drop_duplicates("policy")
    assert "data.end_covered" in refusal("buhlmann-straub", lone, keys())


def test_cover_that_is_still_to_come_needs_as_of():
    assert "data.as_of" in refusal("buhlmann-straub", TERMS, keys(as_of=None))


@pytest.mark.parametrize("no_end", ["", "9999-12-31"])
def test_a_term_may_have_no_end(no_end):
    terms = TERMS.astype(str).assign(end=lambda own: own["end"].mask(own["end"] > "2025", no_end))
    assert_same(fit("buhlmann-straub", terms, keys()))


def test_cancellations_in_a_column_of_their_own():
    full = TERMS["start"] + pd.Timedelta(days=364)
    terms = TERMS.assign(end=full, cancel_date=TERMS["end"].where(TERMS["end"] < full))
    assert finding("unused-cancellation", "buhlmann-straub", terms, keys())
    assert_same(fit("buhlmann-straub", terms, keys(columns=keys()["columns"] | {"cancelled": "cancel_date"})))


def test_a_mid_term_change_overlaps_until_it_replaces():
    changes = TERMS[::9].assign(start=lambda own: own["start"] + pd.Timedelta(days=10))
    terms = pd.concat([TERMS, changes])
    assert finding("overlapping-terms", "buhlmann-straub", terms, keys())
    assert_same(fit("buhlmann-straub", terms, keys(overlaps="replace")))


def test_recoveries_net_off_their_claim():
    numbered = CLAIMS.assign(number=np.arange(len(CLAIMS)))
    rows = pd.concat([numbered.assign(cost=CLAIMS["cost"] + 100), numbered.assign(cost=-100)])
    assert_same(fit("buhlmann-straub", TERMS, keys(rows, {"claim": "number"})))
    assert_same(fit("poisson-gamma", TERMS, keys(rows, {"claim": "number"})), fit("poisson-gamma", TERMS, keys()))


def test_unmatched_claims_are_named_and_reconciled():
    claims = CLAIMS.copy()
    claims.loc[3, "policy"], claims.loc[7, "loss_date"] = "P0", pd.Timestamp("2019-01-01")
    result = fit("buhlmann-straub", TERMS, keys(claims))
    assert "rows 4, 8" in finding("unmatched-claims", "buhlmann-straub", TERMS, keys(claims))
    aside = reconciled(result, "data.claims")["set_aside"]["matched to no policy"]
    assert aside == {"count": 2, "sums": {"cost": pytest.approx(claims["cost"][[3, 7]].sum())}}
    assert "[unmatched-claims]" in refusal(
        "buhlmann-straub", TERMS, keys(CLAIMS.assign(policy=CLAIMS["policy"].str[1:]))
    )


def test_the_claims_of_dropped_policies_go_with_them():
    terms = TERMS.assign(line=TERMS["policy"].str[-1] < "5")
    result = fit("buhlmann-straub", terms, keys(keep={"line": "true"}))
    assert "unmatched-claims" not in codes(result)
    kept = terms[terms["line"]]
    assert_same(result, fit("buhlmann-straub", by_year(kept, CLAIMS[CLAIMS["policy"].isin(kept["policy"])]), BOOK))
    assert (
        fit("buhlmann-straub", terms, keys(), by=["line"])["premiums"].query("line == 'true'")["premium"].tolist()
        == result["premiums"]["premium"].tolist()
    )


def test_claims_that_begin_later_than_the_policies():
    late = CLAIMS[CLAIMS["loss_date"] >= "2023"]
    assert "2021, 2022" in finding("claims-missing", "buhlmann-straub", TERMS, keys(late))
    assert_same(
        fit("buhlmann-straub", TERMS, keys(late, since=2023)),
        fit("buhlmann-straub", by_year(TERMS, CLAIMS).query("year >= 2023"), BOOK),
    )


def test_claims_by_year_and_policies_by_year():
    by_period = {
        "path": CLAIMS.assign(period=CLAIMS["loss_date"].dt.year),
        "columns": {"group": "policy", "amount": "cost"},
    }
    assert_same(fit("buhlmann-straub", TERMS, keys() | {"claims": by_period}))
    years = by_year(TERMS, CLAIMS)[["policy", "year", "exposure"]]
    assert_same(fit("buhlmann-straub", years, BOOK | {"claims": keys()["claims"]}))


def test_a_backtest_equals_that_of_the_prepared_table():
    scores = credrun.backtest({"model": "buhlmann-straub", "data": keys()}, 2023, data=TERMS)["score_summary"]
    prepared = credrun.backtest({"model": "buhlmann-straub", "data": BOOK}, 2023, data=by_year(TERMS, CLAIMS))[
        "score_summary"
    ]
    assert scores["deviance"][0] == pytest.approx(prepared["deviance"][0])
