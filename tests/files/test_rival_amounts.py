"""Unused columns that rival or complete the losses in use."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from credrun.files.frames import from_memory
from credrun.files.layout import Layout, Role
from files.readers import reading
from helpers import finding

RNG = np.random.default_rng(3)
N = 60
LOSS, FEES, RESERVE, PREMIUM = (np.round(RNG.lognormal(mean, 1, N), 2) for mean in (10, 8, 9, 11))
RESERVE[::2] = 0
BACK = np.round(LOSS * RNG.uniform(0.1, 0.6, N) * (np.arange(N) % 3 == 0), 2)
SHARE, RATE = RNG.choice([1, 0.5, 0.25, 0.15], N), RNG.choice([1, 1.27, 0.86], N)
SIGN, COUNT = np.where(np.arange(N) % 7, 1, -1), RNG.integers(1, 6, N)
ROLES = {
    "amount": Role("number", adds_up=True, is_loss=True),
    "outstanding": Role("number", is_money=True, by_name=False),
}


def read(columns, named, **keys):
    found = reading(from_memory(pd.DataFrame(columns).round(2)), Layout(ROLES, named), **keys)
    return found.records.numbers, [warning for warning in found.warnings if warning.endswith("[rival-amount]")]


def cured(columns, **named):
    """The numbers once every cure has been followed as it is written."""
    named, computed = named or {"amount": next(iter(columns))}, {}
    for _ in range(4):
        numbers, warnings = read(columns, named, computed=computed)
        if not warnings:
            return numbers
        roles, formulas = all_cures(warnings[0])
        named, computed = named | roles, computed | formulas
    raise AssertionError(warnings)


RIVALS = [
    ({"Paid Amount": LOSS, "ROE": RATE, "GBP Equiv": LOSS / RATE}, LOSS / RATE),
    ({"Betrag": LOSS, "Betrag in Hauswährung": LOSS * RATE}, LOSS * RATE),
    ({"Montant": LOSS, "Taux de change": RATE}, LOSS * RATE),
    ({"Incurred 100%": LOSS, "Our Line": SHARE, "Our Share": LOSS * SHARE}, LOSS * SHARE),
    ({"Paid (100%)": LOSS, "Our Share %": 100 * SHARE}, LOSS * SHARE),
    ({"Importe": LOSS, "Participación": SHARE}, LOSS * SHARE),
    ({"Szkoda": LOSS, "Udział": SHARE, "Kwota": LOSS * SHARE}, LOSS * SHARE),
    ({"Szkoda": LOSS, "Kwota": LOSS * SHARE}, LOSS * SHARE),
    ({"Gross Incurred": LOSS, "Fac Recovery": BACK, "Net to XOL": LOSS - BACK}, LOSS - BACK),
    ({"Schaden brutto": LOSS, "Schaden netto": LOSS - BACK}, LOSS - BACK),
    ({"Loss": LOSS, "Deductible": 500, "Loss net of deductible": LOSS - 500}, LOSS - 500),
    ({"Paid": LOSS, "Recoveries": BACK, "Case": RESERVE, "Net Incurred": LOSS - BACK + RESERVE}, LOSS - BACK),
    ({"Règlements": LOSS, "Recours encaissés": np.where(BACK, -BACK, np.nan)}, LOSS - BACK),
    ({"Paid": LOSS, "Salvage": BACK, "Subrogation": FEES, "Total recoveries": BACK + FEES}, LOSS - BACK - FEES),
    ({"Claim Paid": LOSS, "Advocate & Surveyor Fees": FEES}, LOSS + FEES),
    ({"Zahlung": LOSS, "Regulierungskosten": FEES, "Regress": BACK}, LOSS + FEES - BACK),
    ({"Incurred Loss": LOSS, "Paid Loss": BACK, "Paid ALAE": FEES / 2, "Incurred ALAE": FEES}, LOSS + FEES),
    ({"Loss": LOSS, "ALAE": FEES, "Loss and ALAE": LOSS + FEES}, LOSS + FEES),
    ({"Loss excl. ALAE": LOSS, "ALAE": FEES}, LOSS + FEES),
    ({"Buildings claims": LOSS, "Contents claims": FEES}, LOSS + FEES),
    ({"Paid A": LOSS, "Other": FEES, "Total paid": LOSS + FEES}, LOSS + FEES),
    ({"Indemnity Paid": LOSS, "Medical Paid": FEES, "Medical Reserve": RESERVE}, LOSS + FEES),
    ({"Amount": LOSS, "Booked": LOSS * SIGN}, LOSS * SIGN),
    ({"Paid 100%": LOSS, "Fees 100%": FEES, "Share": SHARE}, (LOSS + FEES) * SHARE),
]


@pytest.mark.parametrize(("columns", "truth"), RIVALS, ids=lambda one: " ".join(one) if isinstance(one, dict) else "")
def test_a_rival_is_named_and_its_cure_gives_the_true_losses(columns, truth):
    assert cured(columns)["amount"] == pytest.approx(truth, abs=0.02)


def test_the_case_reserves_are_cured_with_the_payments():
    parts = {"Indemnity Paid": LOSS, "Medical Paid": FEES, "Indemnity Reserve": RESERVE, "Medical Reserve": BACK}
    numbers = cured(parts, amount="Indemnity Paid", outstanding="Indemnity Reserve")
    assert numbers["outstanding"] == pytest.approx(RESERVE + BACK)
    numbers = cured({"Paid": LOSS, "O/S": RESERVE, "Our share": SHARE}, amount="Paid", outstanding="O/S")
    assert numbers["outstanding"] == pytest.approx(RESERVE * SHARE)


def test_fees_at_100_percent_are_not_added_to_a_share():
    columns, ours = {"Paid": LOSS, "Fees": FEES, "Share": SHARE}, {"add": ["Paid"], "times": ["Share"]}
    [warning] = read(columns, {}, computed={"amount": ours})[1]
    assert "beside the original amounts" in warning
    assert not read(columns, {}, computed={"amount": ours | {"add": ["Paid", "Fees"]}})[1]


@pytest.mark.parametrize(
    "columns",
    [
        {"Paid": LOSS, "Outstanding": RESERVE, "Incurred": LOSS + RESERVE},
        {"Incurred": LOSS + RESERVE, "Paid": LOSS, "Outstanding": RESERVE},
        {"Gesamtaufwand": LOSS + RESERVE, "Zahlungen": LOSS, "Rückstellung": RESERVE},
        {"Szkoda": LOSS + RESERVE, "Wypłaty": LOSS, "Rezerwa": RESERVE},
        {"Loss": LOSS, "Net premium": PREMIUM, "Sum insured": 99 * PREMIUM, "Limit": 1e6, "Deductible": FEES},
        {"Loss": LOSS * COUNT, "Claims": COUNT, "Cost each": LOSS, "BI claims": COUNT - 1},
        {"Payment": LOSS, "Previous paid": FEES, "Total paid": LOSS + FEES},
        {"GBP Equiv": LOSS / RATE, "ROE": RATE, "Paid Amount": LOSS},
        {"Paid": LOSS * RATE, "FX rate": RATE, "Paid (original currency)": LOSS},
        {"Paid": LOSS, "Paid USD": LOSS * 1.27},
        {"Our Share": LOSS * SHARE, "Our Line": SHARE, "Incurred 100%": LOSS},
        {"Paid": LOSS * SHARE, "Share %": 100 * SHARE, "Market paid": LOSS},
        {"Kwota": LOSS * SHARE, "Udział": SHARE, "Szkoda": LOSS},
        {"Net to XOL": LOSS - BACK, "Fac Recovery": BACK, "Gross Incurred": LOSS},
        {"Incurred": LOSS + FEES + RESERVE - BACK, "Paid": LOSS, "Fees": FEES, "Reserve": RESERVE, "Salvage": BACK},
        {"Total Paid": LOSS + FEES, "Indemnity Paid": LOSS, "Expense Paid": FEES},
        {"Loss and ALAE": LOSS + FEES, "ALAE": FEES},
        {"Paid": LOSS + FEES, "of which legal fees": FEES, "Recoveries": 0, "Share": 1},
        {"FGU Loss": LOSS, "Index Factor": 1 / SHARE, "As-if Incurred": LOSS / SHARE},
    ],
    ids=" ".join,
)
def test_ordinary_companions_and_the_right_choice_are_quiet(columns):
    assert not read(columns, {"amount": next(iter(columns))})[1]


def test_a_rate_with_a_decimal_comma_is_found_beside_whole_amounts():
    lines = [f"{loss:.0f};{str(share).replace('.', ',')}" for loss, share in zip(LOSS, SHARE, strict=True)]
    [warning] = reading("\n".join(["Schaden;Anteil", *lines]), Layout(ROLES, {"amount": "Schaden"})).warnings
    assert f"come to {np.sum(LOSS.round() * SHARE):,.0f}" in warning


def test_each_family_asks_and_a_policy_s_own_expenses_are_no_claims():
    book = pd.DataFrame({"group": np.arange(N) // 4, "period": np.arange(N) % 4, "exposure": 10, "loss": LOSS})
    warning = finding("rival-amount", "buhlmann-straub", book.assign(**{"Rx Claims": FEES}))
    assert f"{LOSS.sum():,.0f}" in warning and f"{(LOSS + FEES).sum():,.0f}" in warning
    assert not finding("rival-amount", "buhlmann-straub", book.assign(Expenses=FEES))
    origin, lag = np.array([(origin, lag) for origin in range(5) for lag in range(5 - origin)]).T
    cells = pd.DataFrame({"origin": 2020 + origin, "development": lag + 1, "amount": LOSS[:15], "Salvage": BACK[:15]})
    assert "'Salvage'" in finding("rival-amount", "chain-ladder", cells, {"cumulative": False})


def all_cures(warning):
    computed = {
        name: one for text in re.findall(r"add `(.+?)` under", warning) for name, one in yaml.safe_load(text).items()
    }
    return dict(re.findall(r"set data\.columns\.(\w+) to '([^']+)'", warning)), computed


def test_one_cure_moves_all_the_amounts():
    gross = {"Gross Paid Cum": LOSS, "Gross OS": RESERVE, "Net Paid Cum": 0.8 * LOSS}
    named = {"amount": "Gross Paid Cum", "outstanding": "Gross OS"}
    [warning] = read(gross | {"Net OS": 0.8 * RESERVE}, named)[1]
    assert all_cures(warning)[0] == {"amount": "Net Paid Cum", "outstanding": "Net OS"}
    assert "only if 'Gross OS', in data.columns.outstanding, is on the same basis" in read(gross, named)[1][0]


def test_one_cure_adds_the_parts_of_the_paid_and_of_reserves_that_are_not_named():
    parts = {"Indemnity Paid": LOSS, "ALAE Paid": FEES, "Indemnity Reserve": RESERVE, "ALAE Reserve": BACK}
    named, computed = all_cures(read(parts, {"amount": "Indemnity Paid"})[1][0])
    numbers, warnings = read(parts, named, computed=computed)
    assert numbers["amount"] + numbers["outstanding"] == pytest.approx(sum(parts.values()))
    assert not warnings


def test_a_cure_allows_for_empty_cells_in_the_losses_themselves():
    paid = np.where(np.arange(N) % 5, LOSS, np.nan)
    assert cured({"Indemnity Paid": paid, "Legal Fees": FEES})["amount"] == pytest.approx(np.nan_to_num(paid) + FEES)


@pytest.mark.parametrize(
    "headers", ["PAID_EX_GST;GST;PAID_INC_GST", "Zahlung;MwSt;Zahlung gesamt", "Paid;VAT;Total paid"]
)
def test_tax_is_no_part_of_the_whole_cost(headers):
    names = headers.split(";")
    assert not read(dict(zip(names, (LOSS, 0.1 * LOSS, 1.1 * LOSS), strict=True)), {"amount": names[0]})[1]


@pytest.mark.parametrize(
    ("formula", "is_twice"),
    [
        ({"add": ["Szkoda", "Razem"]}, True),
        ({"add": ["Razem", "Koszty"], "times": [0.5]}, True),
        ({"add": ["Szkoda", "Billed"]}, True),
        ({"add": ["Net"], "subtract": ["Recoveries"]}, True),
        ({"add": ["Szkoda", "Koszty"]}, False),
        ({"add": ["Razem"], "subtract": ["Koszty"]}, False),
        ({"add": ["Net", "Recoveries"]}, False),
        ({"add": ["Razem"], "subtract": ["Recoveries"]}, False),
    ],
)
def test_a_total_is_not_added_to_its_own_part(formula, is_twice):
    columns = {"Szkoda": LOSS, "Koszty": FEES, "Razem": LOSS + FEES, "Recoveries": BACK, "Net": LOSS + FEES - BACK}
    frame = pd.DataFrame(columns | {"Billed": LOSS + BACK / 3}).round(2)
    found = reading(from_memory(frame), Layout(ROLES, {}), computed={"amount": formula})
    assert any(warning.endswith("[counted-twice]") for warning in found.warnings) == is_twice
