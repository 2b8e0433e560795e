"""What `init` proposes for headers in other languages."""

import numpy as np
import pytest
import yaml

from credrun_cli.proposing import write_proposal
from helpers import fit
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


def test_counters_and_shares_of_the_premium_are_no_factors(tmp_path):
    term, ages = YEARS.groupby("policy").cumcount() + 1, YEARS.groupby("policy").ngroup() % 50 + 20
    frame = YEARS.assign(T=term, Kosten=(0.15 * YEARS["premium"]).round(2), age=ages + term)
    frame = frame.assign(value=200 * YEARS["premium"], AGENT_CD=ages + 100)
    factors = proposed(tmp_path, "credibility-glm", frame)["factors"]
    assert factors == {"zone": "category", "age": "number", "value": "number", "AGENT_CD": "category"}


@pytest.mark.parametrize("header", ["Nb_jours", "Dni"])
def test_days_on_cover_are_the_exposure(tmp_path, header):
    frame = YEARS.drop(columns="exposure").assign(**{header: np.ceil(365 * YEARS["exposure"].clip(upper=1))})
    data = proposed(tmp_path, "credibility-glm", frame)
    assert data["computed"] == {data["columns"]["exposure"]: {"add": [header], "divide": [365.25]}}
    assert data["factors"] == {"zone": "category"}


def test_a_factor_that_moves_the_level_is_named():
    is_late = YEARS["year"] == YEARS["year"].max()
    frame = YEARS.assign(loss=YEARS["loss"] * np.where(is_late, 4, 1), era=np.where(is_late, "late", "early"))
    for factors, is_noted in ((["zone", "era"], True), (["zone"], False)):
        data = {"columns": {"group": "policy", "period": "year"}, "factors": dict.fromkeys(factors, "category")}
        notes = " ".join(fit("credibility-glm", frame, data).notes)
        assert ("'era' alone moves it" in notes) == ("latest factors" in notes) == is_noted


def test_renewal_suffixes_are_noted_and_a_fleet_s_vehicles_are_not():
    term = (TERMS.groupby("policy").cumcount() + 1).astype(str)
    renewals = TERMS.assign(policy=TERMS["policy"].astype(str) + "/0" + term)
    fleets = TERMS.assign(policy=[f"F{at // 4}-{at % 4}" for at in TERMS.groupby("policy").ngroup()])
    data = {"columns": {"group": "policy", "start": "start", "end": "end"}, "as_of": "2024-12-31"}
    for frame, is_noted in ((renewals, True), (fleets, False)):
        result = fit("poisson-gamma", frame.assign(loss=np.arange(len(frame)) % 3), data)
        assert ("terms of one policy" in " ".join(result.notes)) == is_noted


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
