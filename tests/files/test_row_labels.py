"""Unused labels that change what a row means, in payments, claims and large losses."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from credrun.files.frames import from_memory
from credrun.runs.plan import make_plan
from credrun.spec.document import Document
from credrun.spec.load import validate
from helpers import codes, finding, fit

MODEL = "chain-ladder"
LISTING = {"layout": "transactions", "columns": {"origin": "loss", "valuation": "paid", "amount": "sum"}}


def payments():
    rng = np.random.default_rng(1)
    claim = np.repeat(np.arange(240), 3)
    loss = pd.Timestamp("2019-01-01") + pd.to_timedelta(claim * 6, "D")
    paid = loss + pd.to_timedelta(rng.integers(5, 700, len(claim)), "D")
    frame = pd.DataFrame({"ref": [f"C{one}" for one in claim], "loss": loss, "paid": paid})
    return frame.assign(sum=rng.lognormal(7, 0.7, len(claim)).round(2)).query("paid < '2023'").reset_index(drop=True)


PAID = payments()
SOME = PAID.drop_duplicates("ref")[::4]


def with_rows(header, usual, label, share):
    extra = SOME.assign(
        **{header: label, "sum": (share * SOME["sum"]).round(2), "paid": pd.Timestamp("2022-12-30").as_unit("ns")}
    )
    return pd.concat([PAID.assign(**{header: usual}), extra], ignore_index=True)


def cure(message, key):
    return yaml.safe_load(re.search(rf"data\.{key}: (\{{.*?\]\}}+)", message)[1])


@pytest.mark.parametrize(
    ("header", "usual", "label"),
    [
        ("Check Status", "Cleared", "Stop Pay"),
        ("Estado", "Cobrado", "Anulado"),
        ("Statut", "Émis", "Annulé"),
        ("Storno", "", "X"),
        ("k", "1", "9"),
        ("k", "wypłacona", "unieważniona"),
    ],
)
def test_void_payments_and_their_cure(header, usual, label):
    frame = with_rows(header, usual, label, 1)
    message = finding("mixed-rows", MODEL, frame, LISTING)
    assert f"({len(SOME)} rows, total {SOME['sum'].sum():,.0f})" in message
    cured = fit(MODEL, frame, LISTING | {"drop": cure(message, "drop")})
    assert "mixed-rows" not in codes(cured)
    assert cured["total"]["latest"][0] == pytest.approx(PAID["sum"].sum())


@pytest.mark.parametrize(
    ("header", "usual", "label"),
    [
        ("D/C", "S", "H"),
        ("k", "Dr", "Cr"),
        ("k", "Crédito", "Débito"),
        ("Buchungsart", "Entschädigung", "Regresseinnahme"),
        ("Nature", "Principal", "Recours encaissé"),
        ("k", "Utbetaling", "Regress"),
        ("k", "P", "R"),
    ],
)
def test_credits_and_recoveries_need_a_sign(header, usual, label):
    message = finding("mixed-rows", MODEL, with_rows(header, usual, label, 0.3), LISTING)
    assert cure(message, "computed") == {"Signed": {"add": ["sum"], "negate_where": {header: [label]}}}
    assert not finding("mixed-rows", MODEL, with_rows(header, usual, label, -0.3), LISTING)
    cured = LISTING | {"computed": cure(message, "computed"), "columns": LISTING["columns"] | {"amount": "Signed"}}
    assert not finding("mixed-rows", MODEL, with_rows(header, usual, label, 0.3), cured)
    signed = fit(MODEL, with_rows(header, usual, label, -0.3), LISTING)["total"]
    assert fit(MODEL, with_rows(header, usual, label, 0.3), cured)["total"]["reserve"][0] == pytest.approx(
        signed["reserve"][0]
    )


def test_negating_one_label_does_not_hide_another():
    frame = with_rows("Type", "Payment", "Recovery", 0.3)
    frame = pd.concat([frame, PAID[::4].assign(Type="Void")])
    signed = {"Signed": {"add": ["sum"], "negate_where": {"Type": ["Recovery"]}}}
    cured = LISTING | {"computed": signed, "columns": LISTING["columns"] | {"amount": "Signed"}}
    assert "Void" in finding("mixed-rows", MODEL, frame, cured)


@pytest.mark.parametrize("label", ["Rückstellung", "Variazione riserva", "T7"])
def test_changes_of_reserve_are_no_payments_but_are_incurred(label):
    opened = PAID.groupby(["ref", "loss"], as_index=False)["sum"].sum().assign(paid=lambda own: own["loss"])
    opened.loc[::3, "sum"] += 500
    frame = pd.concat([PAID.assign(k="T1"), pd.concat([opened, PAID.assign(sum=-PAID["sum"])]).assign(k=label)])
    assert cure(finding("mixed-rows", MODEL, frame, LISTING), "drop") == {"k": [label]}
    assert not finding("mixed-rows", MODEL, frame, LISTING | {"measure": "incurred"})


@pytest.mark.parametrize(
    ("header", "labels", "by_claim"),
    [
        ("Cause", ["Baggage", "Cancellation", "Reversing", "Stop loss"], True),
        ("Policy Status", ["Active", "Cancelled"], True),
        ("Status", ["Closed", "Subrogation pending"], True),
        ("k", ["Settled", "Outstanding", "Recovery pending"], True),
        ("Class", ["C", "D"], True),
        ("Cover", ["M", "R", "S"], True),
        ("Type", ["Indemnity", "Vehicle recovery", "Preservation", "Payment from reserve"], False),
        ("Status", ["Cleared", "Outstanding"], False),
        ("Ccy", ["EUR", "€", "eur"], False),
        ("Curr Status", ["Open", "Closed"], True),
        ("Country", ["DEU", "CHE", "ESP"], True),
    ],
)
def test_harmless_labels(header, labels, by_claim):
    turn = pd.factorize(PAID["ref"])[0] if by_claim else PAID.index
    frame = PAID.assign(**{header: np.array(labels)[turn % len(labels)]})
    assert not codes(fit(MODEL, frame, LISTING)) & {"mixed-rows", "units"}


def test_a_void_that_a_negative_row_undoes():
    frame = pd.concat([with_rows("k", "Paid", "Void", 1), SOME.assign(k="Reversal", sum=-SOME["sum"])])
    assert not finding("mixed-rows", MODEL, frame, LISTING)


@pytest.mark.parametrize(("header", "labels"), [("Orig Ccy", "GBP USD"), ("k", "AED OMR"), ("Währung", "Euro Franken")])
def test_currencies_unless_the_amount_is_the_converted_one(header, labels):
    is_foreign = PAID.index % 3 == 0
    frame = PAID.assign(**{header: np.array(labels.split())[is_foreign.astype(int)]})
    assert f"({is_foreign.sum()} rows, total" in finding("units", MODEL, frame, LISTING)
    converted = frame["sum"] * np.where(is_foreign, 0.7873, 1)
    assert "'b' is the same money" in finding("units", MODEL, frame.assign(b=converted.round(2)), LISTING)
    assert not finding("units", MODEL, frame.assign(b=frame["sum"], sum=converted), LISTING)
    named = LISTING | {"columns": LISTING["columns"] | {"amount": "Equivalent"}}
    assert not finding("units", MODEL, frame.assign(Equivalent=converted.round(2)), named)


@pytest.mark.parametrize("numbered", [{}, {"claim": "ref"}])
def test_large_losses(numbered):
    losses = PAID.drop_duplicates("ref").drop(columns="paid")
    turn = (np.arange(len(losses)) % 9 == 0).astype(int)
    data = {"columns": {"amount": "sum", "date": "loss"} | numbered}

    def warnings(**labels):
        frame = losses.assign(**{header: np.array(own)[turn] for header, own in labels.items()})
        spec = {"model": "point-process", "data": data, "settings": {"threshold": 800}}
        return " ".join(make_plan(validate(Document(spec)), from_memory(frame)).findings.unacknowledged())

    assert f"'Annullato' ({turn.sum()} rows" in warnings(Stato=["Aperto", "Annullato"])
    assert f"'SAR' ({turn.sum()} rows" in warnings(Ccy=["AED", "SAR"])
    assert "[mixed-rows]" not in warnings(Status=["Settled", "Recovery pending"])
