"""Which of a listing's columns, and which of its rows, are the loss that a treaty sees."""

import numpy as np
import pandas as pd
import pytest

from extremes.records import BRIEF, PRICES, burning_cost, by_year, listing, objections, proposed, simulated, year_of
from helpers import finding

LOSSES, INDEX = listing(), PRICES.to_dict()
LOSS, REST = LOSSES["amount"], LOSSES.drop(columns="amount")
AS_IF = (LOSS * PRICES[2025] / PRICES[year_of(LOSSES)].to_numpy()).round()
SHARE, RATE = np.resize([0.1, 0.25, 1, 0.4], len(LOSS)), np.resize([1, 3.6725, 0.98], len(LOSS))
PAID = (LOSS * np.resize([0.2, 0.9, 1, 0.6, 0], len(LOSS))).round()


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"FGU": LOSS, "As-if Incurred": AS_IF}, "FGU"),
        ({"Montant": LOSS, "Charge 2025": AS_IF}, "Montant"),
        ({"Incurred 100%": (LOSS / SHARE).round(), "Our Line": SHARE, "Ours": LOSS}, "Ours"),
        ({"Aufwand": (LOSS / SHARE).round(), "Anteil": 100 * SHARE, "Eigen": LOSS}, "Eigen"),
        ({"Incurred": (LOSS / RATE).round(), "ROE": RATE, "In AED": LOSS}, "In AED"),
        ({"Original": (LOSS / RATE).round(), "ROE": RATE, "Incurred": LOSS}, "Incurred"),
        ({"Gross Incurred": LOSS + PAID, "Fac Recovery": PAID, "To XOL": LOSS}, "To XOL"),
        ({"Gross Incurred": LOSS + PAID, "Ceded": PAID, "Net": LOSS}, None),
        ({"Gross Incurred": LOSS, "Net": np.minimum(LOSS, 1e6)}, "Gross Incurred"),
        ({"Wypłaty": PAID, "Rezerwa": LOSS - PAID, "Razem": LOSS}, "Razem"),
    ],
)
def test_the_amount_that_init_proposes(tmp_path, columns, chosen):
    keys = proposed(tmp_path, REST.assign(**columns), side=by_year(Index=PRICES))[0]
    assert keys["amount"] == chosen and "index" in keys and "group" not in keys


def test_what_init_asks_of_expenses_and_shares(tmp_path):
    assert "leave out 'ALAE'" in proposed(tmp_path, REST.assign(Incurred=LOSS, ALAE=PAID / 4))[1]
    assert "includes 'ALAE'" in proposed(tmp_path, REST.assign(Loss=LOSS, ALAE=PAID, Incurred=LOSS + PAID))[1]
    assert "share of each risk" in proposed(tmp_path, REST.assign(Incurred=LOSS, Line=SHARE))[1]
    assert not proposed(tmp_path, REST.assign(Paid=PAID, Reserve=LOSS - PAID, Incurred=LOSS))[1]


def test_amounts_that_are_indexed_already(tmp_path):
    assert "'x' times" in objections(REST.assign(x=LOSS, amount=AS_IF), index=INDEX)["indexed-twice"]
    trended, data = REST.assign(Trended=AS_IF), {"columns": {"amount": "Trended"}}
    assert "indexed-twice" in objections(trended, data, index=0.05) and not objections(trended, data)
    assert "indexed-twice" not in objections(LOSSES.assign(x=AS_IF, paid=PAID), index=INDEX)
    keys = proposed(tmp_path, trended, side=by_year(Index=PRICES, GNPI=1e6 * PRICES))[0]
    assert "index" not in keys and "exposure_index" in keys


def test_a_layer_in_another_unit():
    assert "times the largest loss" in objections(LOSSES.assign(amount=LOSS / 1000), threshold=600)["units"]
    assert "far below" in objections(LOSSES, layers=[{"attachment": 1000, "limit": 2000}])["units"]
    assert not objections(LOSSES, index=INDEX, layers=[{"attachment": 5e7, "limit": 5e7}])


@pytest.mark.parametrize("header", ["Accident No", "Zdarzenie"])
def test_a_row_for_each_claimant(tmp_path, header):
    rows = pd.concat([LOSSES.assign(amount=LOSS - PAID // 2), LOSSES.assign(amount=PAID // 2)[PAID > 0]])
    numbers = rows["Ref"] + "/" + (rows.groupby("Ref").cumcount() + 1).astype(str)
    assert "without their endings" in objections(rows.assign(Ref=numbers))["split-losses"]
    rows = rows.rename(columns={"Ref": header})
    assert header in objections(rows)["split-losses"]
    assert proposed(tmp_path, rows)[0]["event"] == header
    assert burning_cost(rows, {"columns": {"event": header}}) == burning_cost(LOSSES)
    assert not objections(LOSSES.assign(Insured=np.arange(len(LOSS)) % 70), index=INDEX)


@pytest.mark.parametrize("kinds", [("Paid", "Outstanding", "Incurred"), ("Bezahlt", "Offen", "Aufwand")])
def test_rows_of_paid_reserve_and_their_sum(tmp_path, kinds):
    parts = zip(kinds, (PAID, LOSS - PAID, LOSS), strict=True)
    rows = pd.concat(REST.assign(Type=kind, amount=amount) for kind, amount in parts).rename(columns={"Ref": "Claim"})
    data = {"columns": {"claim": "Claim"}, "duplicates": "sum"}
    assert f"data.keep: {{Type: [{kinds[2]}]}}" in objections(rows, data)["mixed-rows"]
    keys = proposed(tmp_path, rows)[0]
    assert keys["keep"] == {"Type": [kinds[2]]} and "group" not in keys and "event" not in keys
    assert burning_cost(rows, data | {"keep": keys["keep"]}) == burning_cost(LOSSES)
    assert not objections(rows[rows["Type"] != kinds[2]], data, index=INDEX)


def test_an_infinite_median_is_not_advised():
    settings = {"threshold": 10, "years": 15, "layers": [{"attachment": 100}]}
    said = finding("infinite-mean", "point-process", simulated(20, xi=1.5), settings=settings, sampler=BRIEF)
    assert "infinite too" in said


def test_an_outlying_loss_is_named_as_the_file_has_it():
    losses = simulated(40, xi=0.0)
    losses.loc[7, "amount"] = 777
    said = finding("outlying-loss", "point-process", losses, settings={"threshold": 20, "index": 0.01}, sampler=BRIEF)
    assert "777, or " in said and "row 8" in said


def test_the_totals_of_a_wide_sheet_in_another_language(tmp_path):
    kinds = {"Réglé": PAID, "Suspens": LOSS - PAID, "Total": LOSS}
    columns = {f"{kind} {year}-12-31": own for year in (2024, 2025) for kind, own in kinds.items()}
    assert proposed(tmp_path, REST.assign(**columns))[0]["amount"] == "total"
