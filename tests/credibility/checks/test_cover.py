"""Policy files whose rows are not each a whole term of one risk."""

import numpy as np
import pandas as pd
import pytest

from helpers import codes, finding, fit, refusal
from simulated_policies import by_year, terms_and_claims

MODEL, TARIFF = "buhlmann-straub", "credibility-glm"
TERMS, CLAIMS = terms_and_claims(np.random.default_rng(1), frequency=0.6)
DAY = pd.Timedelta(days=1)
FULL = TERMS["start"] + 364 * DAY
IS_CUT = TERMS["end"] < FULL
EXPOSURE = by_year(TERMS, CLAIMS)["exposure"].sum()


def keys(claims=CLAIMS, columns=None, table=None, **others):
    roles = {"group": "policy", "date": "loss_date", "amount": "cost"}
    return {
        "columns": {"group": "policy", "start": "start", "end": "end"} | (columns or {}),
        "as_of": "2024-12-31",
        "claims": {"path": claims, "columns": roles} | (table or {}),
    } | others


def assert_is_right(terms, data):
    result = fit(MODEL, terms, data)
    assert result.warnings == []
    assert result.manifest["fits"][0]["totals"] == pytest.approx({"exposure": EXPOSURE, "losses": CLAIMS["cost"].sum()})


def coverages(header="cover", labels=("Dwelling", "Contents")):
    terms = pd.concat([TERMS.assign(cover=name) for name in labels], ignore_index=True)
    return terms, CLAIMS.assign(**{header: np.where(CLAIMS.index % 4, *labels)})


def losses_by_segment(terms, data):
    return sorted(one["totals"]["losses"] for one in fit(MODEL, terms, data, by=["cover"]).manifest["fits"])


@pytest.mark.parametrize("header", ["cover", "Garantie"])
def test_claims_go_to_the_coverage_that_they_name(header):
    terms, claims = coverages(header)
    truth = sorted(claims.groupby(header)["cost"].sum())
    assert losses_by_segment(terms, keys(claims, overlaps="add")) == pytest.approx(truth)
    yearly = claims.assign(loss_date=claims["loss_date"].dt.year)
    assert losses_by_segment(terms, keys(yearly, overlaps="add")) == pytest.approx(truth)
    years = pd.concat(
        [by_year(TERMS, CLAIMS)[["policy", "year", "exposure"]].assign(cover=one) for one in set(terms["cover"])]
    )
    data = {"columns": {"group": "policy", "period": "year"}, "claims": keys(claims)["claims"]}
    assert losses_by_segment(years, data) == pytest.approx(truth)


def test_a_column_that_is_no_factor_may_place_a_claim():
    terms, claims = coverages(labels=(1, 2))
    terms = terms.assign(make=terms["cover"].map({1: "A", 2: "B"}))
    result = fit(TARIFF, terms, keys(claims, overlaps="add", factors={"make": "category"}))
    assert result["relativities"].set_index("level")["claims"].to_dict() == {
        "A": (claims["cover"] == 1).sum(),
        "B": (claims["cover"] == 2).sum(),
    }


def test_claims_that_fit_several_rows_are_refused_if_it_matters():
    terms, claims = coverages("unit", (1, 2))
    assert "data.claims.match" in refusal(MODEL, terms, keys(claims, overlaps="add"), by=["cover"])
    cured = keys(claims, table={"match": {"cover": "unit"}}, overlaps="add")
    assert losses_by_segment(terms, cured) == pytest.approx(sorted(claims.groupby("unit")["cost"].sum()))
    assert fit(MODEL, terms, keys(claims, overlaps="add")).warnings == []
    assert finding("ambiguous-claims", MODEL, terms, keys(claims, keep={"cover": ["1"]}))
    assert finding("overlapping-terms", MODEL, terms, keys(claims, overlaps="replace"), by=["cover"])


@pytest.mark.parametrize(
    ("header", "live", "void", "label"),
    [("Status", "Live", "NTU", "NTU"), ("k", "G", "W", "W"), ("Beitrag", 510.5, 0, "0")],
)
def test_rows_that_were_never_on_risk(header, live, void, label):
    extra = TERMS[::8].assign(policy="Q" + TERMS["policy"], **{header: void})
    terms = pd.concat([TERMS.assign(**{header: live}), extra])
    assert f"data.drop: {{{header}: ['{label}" in finding("never-on-risk", MODEL, terms, keys())
    assert_is_right(terms, keys(drop={header: [label]}))
    assert_is_right(TERMS.assign(**{header: np.where(TERMS.index % 8, live, "other" if void else 0)}), keys())


@pytest.mark.parametrize("label", ["Cancelled", "Résilié", "K7"])
def test_a_status_and_its_date(label):
    terms = TERMS.assign(end=FULL, s=np.where(IS_CUT, label, "A"), d=TERMS["end"].where(IS_CUT, TERMS["start"]))
    assert f"data.cancelled_where: {{s: ['{label}']}}" in finding("unused-cancellation", MODEL, terms, keys())
    assert_is_right(terms, keys(columns={"cancelled": "d"}, cancelled_where={"s": [label]}))
    assert_is_right(terms.assign(end=TERMS["end"], touched=TERMS["start"] + 9 * DAY), keys())


def test_a_status_with_no_date():
    terms = TERMS.assign(end=FULL, s=np.where(IS_CUT, "Storniert", "Aktiv"))
    assert "No column says when" in finding("unused-cancellation", MODEL, terms, keys())
    assert "has no label" in refusal(MODEL, terms, keys(overlaps="replace", cancelled_where={"s": ["Storno"]}))


@pytest.mark.parametrize("label", ["Cancellation", "T9"])
def test_cancellation_transactions(label):
    issued = TERMS.assign(end=FULL, job="New", d=TERMS["start"])
    changes = issued[::3].assign(job="Change", d=TERMS["start"] + 5 * DAY)
    rows = pd.concat([issued[IS_CUT].assign(job=label, d=TERMS["end"]), changes, issued])
    cure = {"overlaps": "replace", "cancelled_where": {"job": [label]}}
    assert "data.columns.cancelled: d" in finding("unused-cancellation", MODEL, rows[::-1], keys(overlaps="replace"))
    assert_is_right(rows, keys(columns={"cancelled": "d"}, **cure))
    rows = rows.assign(start=rows["d"] + DAY * (rows["job"] == label).astype(int)).drop(columns="d")
    assert label in finding("unused-cancellation", MODEL, rows, keys(overlaps="replace"))
    assert_is_right(rows, keys(**cure))
    if label == "Cancellation":
        dated = rows.assign(x=(rows["start"] - DAY).where(rows["job"] == label))
        assert finding("unused-cancellation", MODEL, dated, keys(columns={"cancelled": "x"}, overlaps="replace"))
    dropped = fit(MODEL, rows, keys(overlaps="replace", drop={"job": [label]}))
    assert ("unused-cancellation" in codes(dropped)) == (label == "Cancellation")


def test_a_left_join():
    claims = CLAIMS.assign(year=CLAIMS["loss_date"].dt.year).drop(columns="loss_date")
    joined = by_year(TERMS, CLAIMS)[["policy", "year", "exposure"]].merge(claims, how="left")
    data = {"columns": {"group": "policy", "period": "year", "loss": "cost"}}
    assert "data.missing: zero" in refusal(MODEL, joined, data)
    assert finding("claims-only", MODEL, joined, data | {"missing": "drop", "duplicates": "sum"})
    assert "data.duplicates: claims" in refusal(MODEL, joined, data | {"missing": "zero"})
    assert_is_right(joined, data | {"missing": "zero", "duplicates": "claims"})
    totals = joined.assign(cost=joined.groupby(["policy", "year"])["cost"].transform("sum"))
    assert finding("repeated-rows", MODEL, totals, data | {"duplicates": "claims"})
