"""What `init` proposes for headers in other languages."""

import numpy as np
import pytest
import yaml

from credrun_cli.proposing import write_proposal
from simulated_policies import by_year, terms_and_claims

RNG = np.random.default_rng(1)
TERMS, CLAIMS = terms_and_claims(RNG, policies=200)
YEARS = by_year(TERMS, CLAIMS)
YEARS = YEARS.assign(premium=RNG.uniform(300, 900, len(YEARS)).round(2), zone=RNG.choice(list("ABC"), len(YEARS)))


def proposed(folder, model, *frames):
    paths = [str(folder / f"{at}.csv") for at in range(len(frames))]
    for frame, path in zip(frames, paths, strict=True):
        frame.to_csv(path, index=False)
    write_proposal(model, folder / "spec", paths, [])
    return yaml.safe_load((folder / "spec" / f"{model}.yaml").read_text())["data"]


@pytest.mark.parametrize(
    "headers",
    [
        "VSNR,Statistikjahr,Jahreseinheiten,Schadenaufwand,Schadenanzahl,Verdienter Beitrag",
        "Num contrat,Exercice,Exposition,Charge sinistres,Nb sinistres,Prime acquise",
        "Póliza,Año,Exposición,Importe siniestros,Número de siniestros,Prima",
        "Polizza,Anno,Veicoli anno,Costo sinistri,Numero sinistri,Premio",
        "Polisnummer,Jaar,Polisjaren,Schadelast,Aantal schades,Premie",
        "Försäkringsnummer,År,Riskår,Skadekostnad,Antal skador,Premie",
        "Policy,Year,Earned Vehicles,Incurred,Claim Count,Premium",
    ],
)
def test_policy_years(tmp_path, headers):
    headers = headers.split(",")
    data = proposed(tmp_path, "credibility-glm", YEARS.set_axis([*headers, "Zone"], axis=1))
    assert data["columns"] == dict(zip(("group", "period", "exposure", "loss", "count"), headers, strict=False))
    assert data["factors"] == {"Zone": "category"}


def test_losses_and_counts_under_unknown_headers_are_no_factors(tmp_path):
    frame = YEARS.drop(columns="premium").rename(columns={"loss": "Kwota", "claims": "Liczba szkód"})
    assert proposed(tmp_path, "credibility-glm", frame)["factors"] == {"zone": "category"}


@pytest.mark.parametrize(
    "headers",
    [
        "Apólice,Início Vigência,Fim Vigência,Data Aviso,Data Ocorrência,Valor Pago,Reserva",
        "Vertrag,Versicherungsbeginn,Ablauf,Meldedatum,Schadentag,Zahlungen,Reserve",
        "Police,Date d'effet,Date d'échéance,Date déclaration,Date survenance,Règlements,Provisions",
        "Polis,Ingangsdatum,Einddatum,Melddatum,Schadedatum,Betaald,Reserve",
        "Policy,D1,D2,Reported,Loss Date,Paid,Outstanding",
    ],
)
def test_terms_and_claims(tmp_path, headers):
    policy, start, end, reported, date, paid, reserve = headers.split(",")
    claims = CLAIMS.assign(x=CLAIMS["loss_date"], r=(CLAIMS.index % 3 == 0) * CLAIMS["cost"] * 2)
    claims = claims[["policy", "x", "loss_date", "cost", "r"]].set_axis([policy, reported, date, paid, reserve], axis=1)
    claims["Claim Status"] = RNG.choice(list("ABCDE"), len(claims))
    data = proposed(tmp_path, "buhlmann-straub", TERMS.set_axis([policy, start, end], axis=1), claims)
    assert data["columns"] == {"group": policy, "start": start, "end": end}
    assert data["claims"]["columns"] == {"group": policy, "date": date, "amount": paid, "outstanding": reserve}
