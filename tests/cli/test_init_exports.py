"""On exports as they come, the spec that `init` proposes runs unedited and is right."""

import numpy as np
import pandas as pd
import pytest

import credrun
import simulated_claims as simulated
from helpers import cli, fit
from simulated_policies import by_year, terms_and_claims

BOOK = simulated.claims(np.random.default_rng(1), a_year=150, months_to_settle=30)
HEADERS = {
    "claim": "Claim No",
    "loss_date": "Date of Loss",
    "valued": "As At",
    "paid_date": "Trans Date",
    "paid": "Paid",
}
HEADERS |= {"outstanding": "OS Reserve"}


def proposed(folder, model, **frames):
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    said = cli("init", model, folder, *(part for name in frames for part in ("--data", folder / f"{name}.csv"))).stdout
    return folder / f"{model}.yaml", said


def true_total(model="chain-ladder"):
    return fit(model, BOOK.triangle(), {"cumulative": True, "columns": {"amount": "paid", "incurred": "incurred"}})[
        "total"
    ].iloc[0]


@pytest.mark.parametrize("keeps_closed", [True, False])
def test_loss_runs_with_premiums(tmp_path, keeps_closed):
    premiums = pd.DataFrame({"Year": range(2015, 2025), "Earned Premium": BOOK.premium})
    spec, said = proposed(
        tmp_path, "consensus", premiums=premiums, runs=BOOK.loss_runs(keeps_closed=keeps_closed).rename(columns=HEADERS)
    )
    assert "FILL IN" not in said
    assert credrun.fit(spec)["total"]["reserve"][0] == pytest.approx(true_total("consensus")["reserve"])


def test_a_folder_of_loss_runs(tmp_path):
    (tmp_path / "runs").mkdir()
    for day, run in BOOK.loss_runs().groupby("valued"):
        run.drop(columns="valued").rename(columns=HEADERS).to_csv(
            tmp_path / "runs" / f"run_{day:%Y%m%d}.csv", index=False
        )
    cli("init", "chain-ladder", tmp_path / "new", "--data", tmp_path / "runs")
    assert credrun.fit(tmp_path / "new" / "chain-ladder.yaml")["total"]["case"][0] == pytest.approx(
        true_total()["case"]
    )


def test_payments_beside_a_running_total(tmp_path):
    frame = BOOK.payments().assign(
        movement=lambda own: own["paid"], paid=lambda own: own.groupby("claim")["paid"].cumsum()
    )
    spec, _ = proposed(tmp_path, "chain-ladder", payments=frame.rename(columns=HEADERS))
    total = credrun.fit(spec)["total"].iloc[0]
    assert [total["reserve"], total["case"]] == pytest.approx(true_total()[["reserve", "case"]].tolist())


def test_one_row_for_each_claim_is_not_guessed_at(tmp_path):
    frame = (
        BOOK.payments()
        .groupby("claim", as_index=False)
        .agg({"loss_date": "first", "paid_date": "first", "paid": "sum"})
    )
    _, said = proposed(tmp_path, "consensus", claims=frame.rename(columns={"paid_date": "report_date"}))
    assert "FILL IN" in said and "shows no development" in said


def test_policies_and_claims(tmp_path):
    terms, claims = terms_and_claims(np.random.default_rng(1))
    terms_as_named = terms.rename(columns={"policy": "PolicyNo", "start": "Inception", "end": "Expiry"})
    spec, _ = proposed(
        tmp_path, "buhlmann-straub", claims=claims.assign(claim_id=claims.index), policies=terms_as_named
    )
    right = fit("buhlmann-straub", by_year(terms, claims), {"columns": {"group": "policy", "period": "year"}})
    np.testing.assert_allclose(credrun.fit(spec)["premiums"]["premium"], right["premiums"]["premium"])


def test_a_count_is_not_taken_for_an_amount(tmp_path):
    frame = by_year(*terms_and_claims(np.random.default_rng(1))).rename(
        columns={"loss": "Payment", "claims": "Claims", "exposure": "Expo"}
    )
    _, said = proposed(tmp_path, "tweedie", book=frame)
    assert "loss: Payment" in said and "exposure: Expo" in said


def test_a_cedant_s_workbook(tmp_path):
    runs = simulated.large_losses(np.random.default_rng(1)).drop(columns="final")
    with pd.ExcelWriter(tmp_path / "submission.xlsx") as book:
        pd.DataFrame({"Year": range(2015, 2028), "GNPI": 5e7 + np.arange(13)}).to_excel(
            book, sheet_name="Premium", index=False
        )
        runs.rename(columns=HEADERS).to_excel(book, sheet_name="Losses", index=False)
    cli("init", "point-process", tmp_path, "--data", tmp_path / "submission.xlsx")
    result = credrun.fit(tmp_path / "point-process.yaml")
    assert result.manifest["fits"][0]["totals"]["losses"] == runs["claim"].nunique()
    assert result["tails"]["years"][0] == 12 and result.manifest["spec"]["settings"]["exposure"]["sheet"] == "Premium"


def test_what_the_fit_would_object_to_is_said(tmp_path):
    frame = by_year(*terms_and_claims(np.random.default_rng(1)))
    frame.loc[frame["loss"].idxmax(), "loss"] *= 1000
    spec, said = proposed(tmp_path, "tweedie", book=frame)
    assert "[dominant-row]" in said and "[dominant-row]" in spec.read_text()
