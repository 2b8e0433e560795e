"""Case reserves, nil claims and claim numbers."""

import numpy as np
import pandas as pd
import pytest

from helpers import finding, fit, reconciled
from simulated_policies import by_year, terms_and_claims

MODEL, COUNTS = "buhlmann-straub", "poisson-gamma"
RNG = np.random.default_rng(1)
TERMS, CLAIMS = terms_and_claims(RNG, frequency=0.6)
IS_OPEN = RNG.random(len(CLAIMS)) < np.linspace(0, 1, len(CLAIMS)) ** 3
RESERVE = (CLAIMS["cost"] * IS_OPEN * RNG.random(len(CLAIMS))).round(2)
PAID = CLAIMS["cost"] - RESERVE


def keys(claims, nil=None, **roles):
    roles = {"group": "policy", "date": "loss_date", "amount": "cost"} | roles
    return {
        "columns": {"group": "policy", "start": "start", "end": "end"},
        "as_of": "2024-12-31",
        "claims": {"path": claims, "columns": roles, "nil": nil},
    }


def losses(result):
    totals = result.manifest["fits"][0]["totals"]
    return totals.get("losses", totals.get("claims"))


@pytest.mark.parametrize(("paid", "reserve"), [("Paid", "O/S"), ("Zahlungen", "Rückstellung"), ("a", "b")])
def test_paid_beside_a_case_reserve(paid, reserve):
    claims = CLAIMS.drop(columns="cost").assign(**{paid: PAID, reserve: RESERVE})
    assert f"outstanding: {reserve}" in finding("paid-only", MODEL, TERMS, keys(claims, amount=paid))
    cured = fit(MODEL, TERMS, keys(claims, amount=paid, outstanding=reserve))
    assert cured.warnings == [] and losses(cured) == pytest.approx(CLAIMS["cost"].sum())
    assert reserve in str(reconciled(cured, "data.claims"))
    whole = claims.assign(cost=CLAIMS["cost"])
    assert fit(MODEL, TERMS, keys(whole)).warnings == []
    assert fit(MODEL, TERMS, keys(whole.drop(columns=paid))).warnings == []
    assert finding("wrong-measure", MODEL, TERMS, keys(whole, outstanding=reserve))


@pytest.mark.parametrize(("paid", "reserve"), [("Payment", "Reserve"), ("Zahlung", "Rückstellung"), ("PAY", "RSV")])
def test_changes_in_case_reserves_are_part_of_the_cost(paid, reserve):
    claims = CLAIMS.assign(number=[f"C{at}" for at in range(len(CLAIMS))])
    moves = [(reserve, CLAIMS["cost"]), (paid, PAID), (reserve, -PAID)]
    ledger = pd.concat([claims.assign(kind=kind, cost=cost) for kind, cost in moves])
    data = keys(ledger, claim="number")
    whole = fit(MODEL, TERMS, data)
    assert whole.warnings == [] and losses(whole) == pytest.approx(CLAIMS["cost"].sum())
    for rule in ({"drop": {"kind": [reserve]}}, {"keep": {"kind": [paid]}}):
        assert "Keep those rows" in finding("paid-only", MODEL, TERMS, data | {"claims": data["claims"] | rule})
    settled = ledger[~np.tile(IS_OPEN, 3)]
    data["claims"] |= {"path": settled, "drop": {"kind": [reserve]}}
    assert not finding("paid-only", MODEL, TERMS, data)


def test_a_count_is_reconciled_as_claims():
    assert fit(COUNTS, TERMS, keys(CLAIMS)).manifest["fits"][0]["totals"]["claims"] == pytest.approx(len(CLAIMS))


def test_a_total_is_no_reserve():
    claims = CLAIMS.rename(columns={"cost": "Paid + Reserve"}).assign(Paid=PAID)
    assert "amount: Paid + Reserve" in finding("paid-only", MODEL, TERMS, keys(claims, amount="Paid"))


def test_a_case_reserve_in_the_main_table():
    years = by_year(TERMS, CLAIMS.assign(cost=PAID)).rename(columns={"loss": "Pagado"})
    years["Reserva"] = by_year(TERMS, CLAIMS.assign(cost=RESERVE))["loss"]
    columns = {"group": "policy", "period": "year", "loss": "Pagado"}
    assert "data.columns.outstanding: Reserva" in finding("paid-only", MODEL, years, {"columns": columns})
    cured = fit(MODEL, years, {"columns": columns | {"outstanding": "Reserva"}})
    assert losses(cured) == pytest.approx(CLAIMS["cost"].sum())


def test_standing_reserves_are_not_added_in_silence():
    claims = CLAIMS.assign(n=CLAIMS.index, cost=PAID / 2, r=RESERVE)
    assert finding("running-totals", MODEL, TERMS, keys(pd.concat([claims, claims]), claim="n", outstanding="r"))


def test_nil_claims():
    claims = CLAIMS.assign(cost=CLAIMS["cost"].where(CLAIMS.index % 5 > 0, 0))
    assert finding("nil-claims", COUNTS, TERMS, keys(claims))
    assert not finding("nil-claims", COUNTS, TERMS, keys(claims, "count"))
    assert not finding("nil-claims", MODEL, TERMS, keys(claims))
    assert losses(fit(COUNTS, TERMS, keys(claims, "drop"))) == pytest.approx((claims["cost"] > 0).sum())
    marked = CLAIMS.drop(columns="cost").assign(s=np.where(claims["cost"] > 0, "Clos", "Sans suite"))
    assert "'Sans suite'" in finding("nil-claims", COUNTS, TERMS, keys(marked, amount=None))


def test_a_status_is_no_claim_number():
    claims = CLAIMS.assign(s=CLAIMS.index % 5, n=CLAIMS.groupby("policy").cumcount() + 1)
    assert finding("shared-numbers", COUNTS, TERMS, keys(claims, claim="s"))
    assert not finding("shared-numbers", COUNTS, TERMS, keys(pd.concat([claims, claims[::2]]), claim="n"))
