"""What `init` proposes for exports in other languages and odd sheets, and what a fit says of those sheets."""

import numpy as np
import pandas as pd
import pytest

import credrun
import simulated_claims as simulated
from credrun.reserving.data.glossary import in_english
from credrun_cli.proposing import write_proposal
from helpers import fit, refusal
from reserving.books import BOTH

BOOK = simulated.claims(np.random.default_rng(1), a_year=40)
CELLS = BOOK.triangle().eval("lag = valuation - origin")
SHEET = CELLS.pivot(index="origin", columns="lag", values="paid").round(2)
WIDE = {"layout": "wide", "cumulative": True}
# The claim, the dates of loss, payment and valuation, the paid and the case reserve.
HEADERS = [
    "Schadennr;Schadentag;Buchungsdatum;Stichtag;Zahlungen;Schadenreserve",
    "N° sinistre;Date de survenance;Date de règlement;Date d'arrêté;Montant réglé;Provision",
    "Siniestro;Fecha de ocurrencia;Fecha de pago;Fecha de corte;Importe pagado;Reserva",
    "Numero sinistro;Data accadimento;Data pagamento;Data valutazione;Pagato;Riserva",
    "Sinistro;Data Ocorrência;Data Pagamento;Data Base;Valor Pago;PSL",
    "Schadenummer;Schadedatum;Boekdatum;Peildatum;Betaald;Voorziening",
    "Skadenummer;Skadedato;Utbetalingsdato;Dato;Utbetalt beløp;Avsetning",
    "Claim #;Date of Injury;Check Date;As At;Paid;Reserve",
    "Ref;Kiedy;Termin;Stan;Paid;Reserve",
]


@pytest.fixture
def init(tmp_path, capsys):
    def propose(model="chain-ladder", sets=(), **frames):
        for name, frame in frames.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
        write_proposal(model, tmp_path, [str(tmp_path / f"{name}.csv") for name in frames], list(sets))
        return tmp_path / f"{model}.yaml", capsys.readouterr().out

    return propose


def is_right(result, model="chain-ladder"):
    return result["total"]["reserve"][0] == pytest.approx(fit(model, CELLS, BOTH)["total"]["reserve"][0], rel=1e-4)


def headed(frame, headers):
    own = ["claim", "loss_date", "paid_date", "valued", "paid", "outstanding"]
    return frame.rename(columns=dict(zip(own, headers.split(";"), strict=True)))


@pytest.mark.parametrize("headers", HEADERS)
@pytest.mark.parametrize("kind", ["payments", "loss_runs"])
def test_claims_in_other_languages(init, headers, kind):
    spec, _ = init(claims=headed(getattr(BOOK, kind)(), headers))
    result = credrun.fit(spec, overrides={"data.as_of": "2024-12-31"})
    assert is_right(result)
    assert "case" in result["total"]


@pytest.mark.parametrize("header", ["Last Payment Date", "Percentage", "Mandatory", "Standard", "Calendar Year"])
def test_english_stays_as_it_is(header):
    assert in_english(header) == header.lower()


def test_premiums_beside_payments(init):
    premiums = pd.DataFrame({"Jahr": range(2015, 2025), "Gebuchte Beiträge": 1e6, "Verdiente Beiträge": BOOK.premium})
    model = "bornhuetter-ferguson"
    spec, _ = init(model, one=premiums, two=headed(BOOK.payments(), HEADERS[0]))
    assert is_right(credrun.fit(spec, overrides={"data.as_of": "2024-12-31"}), model)


@pytest.mark.parametrize(("mixed", "single"), [("Paid Amount", "GBP Equiv"), ("Betrag Original", "Betrag Hauswährung")])
def test_a_converted_amount_is_preferred(init, mixed, single):
    frame = BOOK.payments().drop(columns="outstanding")
    is_foreign, paid = frame["claim"] % 3 == 0, frame.pop("paid")
    columns = {"Ccy": np.where(is_foreign, "USD", "GBP"), mixed: (paid * np.where(is_foreign, 1.3, 1)).round(2)}
    spec, _ = init(claims=frame.assign(**columns, **{single: paid}))
    assert is_right(credrun.fit(spec, overrides={"data.as_of": "2024-12-31"}))


def test_runs_with_a_row_for_each_coverage(init):
    runs = BOOK.loss_runs()
    parts = [
        runs.assign(cover=name, paid=share * runs["paid"], outstanding=share * runs["outstanding"])
        for name, share in (("BI", 0.75), ("PD", 0.25))
    ]
    assert is_right(credrun.fit(init(runs=pd.concat(parts).round({"paid": 2, "outstanding": 2}))[0]))


@pytest.mark.parametrize("is_proved", [True, False])
def test_paid_in_several_columns(init, is_proved):
    runs = BOOK.loss_runs()
    paid = runs.pop("paid")
    second = {"Medical Paid": (0.4 * paid).round(2)} if is_proved else {"Gross Medical Paid": paid}
    columns = {"Indemnity Paid": (0.6 * paid).round(2), **second, "Total Incurred": paid + runs["outstanding"]}
    said = init(runs=runs.assign(**columns))[1]
    assert "data.layout: snapshots" in said
    assert ("{add: [Indemnity Paid, Medical Paid]}" in said) == is_proved


def test_overlapping_segments_are_named(init):
    shares = {"Gross": 1, "Ceded": 0.3, "Net": 0.7}
    cells = CELLS[["origin", "lag", "paid"]]
    said = init(
        cells=pd.concat(cells.assign(basis=name, paid=cells["paid"] * share) for name, share in shares.items())
    )[1]
    assert "CHECK: in 'basis', 'Gross' is the sum of" in said


@pytest.mark.parametrize("side", ["lag", "valuation"])
def test_a_transposed_triangle(init, side):
    sheet = CELLS.pivot(index=side, columns="origin", values="paid").round(2).rename(columns=str).reset_index()
    assert "data.origins_across: true" in refusal("chain-ladder", sheet, WIDE)
    assert is_right(credrun.fit(init(sets=["data.cumulative=true"], sheet=sheet)[0]))


def test_rows_that_are_no_origins(init):
    sheet = pd.concat(
        [SHEET.head(1).set_axis(["Prior"]), SHEET.rename(index=str), SHEET.head(1).set_axis(["Selected"])]
    )
    sheet = sheet.rename(columns=str).rename_axis("Year").reset_index()
    assert "data.drop: {Year: ['Prior', 'Selected']}" in refusal("chain-ladder", sheet, WIDE)
    spec, said = init(sets=["data.cumulative=true"], sheet=sheet)
    assert "get no reserve" in said
    assert is_right(credrun.fit(spec))


def test_stacked_triangles_headed_from_n(tmp_path):
    text = SHEET.rename(columns=lambda lag: f"N+{lag}" if lag else "N").to_csv()
    (tmp_path / "one.csv").write_text(text)
    (tmp_path / "two.csv").write_text(text * 2)
    assert is_right(fit("chain-ladder", tmp_path / "one.csv", WIDE))
    assert "a sheet of its own" in refusal("chain-ladder", tmp_path / "two.csv", WIDE)


def test_a_column_n_beside_numbered_lags_is_no_lag():
    assert is_right(fit("chain-ladder", SHEET.rename(columns=str).reset_index().assign(N=5), WIDE))


def test_split_years_are_named_as_typed():
    sheet = SHEET.rename(index=lambda year: f"{year}/{year - 1999}", columns=str).reset_index()
    result = fit("chain-ladder", sheet, WIDE)
    assert "valued in 2024/25" in result.manifest["fits"][0]["data"]
    assert "data.year_end" in str(result.notes)


def test_a_listing_that_is_read_as_cells():
    data = {"cumulative": False, "columns": {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"}}
    assert "data.layout: transactions" in refusal("chain-ladder", BOOK.payments(), data)
