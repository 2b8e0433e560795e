"""A policy file and a claims file that are not what the spec takes them for."""

import numpy as np
import pandas as pd
import pytest

from helpers import cli, codes, finding, fit, refusal
from simulated_policies import terms_and_claims

MODEL = "buhlmann-straub"
TERMS, CLAIMS = terms_and_claims(np.random.default_rng(1), frequency=0.6)
CLAIMS = CLAIMS.assign(n=[f"K{number}" for number in CLAIMS.index])
NUMBERED = {"claim": "n"}
DAY = pd.Timedelta(days=1)


def keys(claims=CLAIMS, roles=None, columns=None, **others):
    roles = {"group": "policy", "date": "loss_date", "amount": "cost"} | (roles or {})
    return {
        "columns": {"group": "policy", "start": "start", "end": "end"} | (columns or {}),
        "as_of": "2024-12-31",
        "claims": {"path": claims, "columns": roles} | others,
    }


def losses(result):
    return result.manifest["fits"][0]["totals"]["losses"]


def loss_runs():
    year = CLAIMS["loss_date"].dt.year
    return pd.concat(
        CLAIMS.assign(cost=CLAIMS["cost"] * np.where((year == end) & (end < 2024), 0.75, 1), v=f"{end}-12-31")[
            year <= end
        ]
        for end in range(2021, 2025)
    )


def payments():
    rng = np.random.default_rng(2)
    rows = CLAIMS.loc[CLAIMS.index.repeat(rng.integers(1, 6, len(CLAIMS)))].reset_index(drop=True)
    paid = rows["loss_date"] + DAY * rng.integers(1, 400, len(rows))
    return rows.assign(cost=rng.lognormal(6, 1, len(rows)).round(2), d=paid).sort_values("d")


def fleets():
    """Each policy has 1 to 10 vehicles, and claims in proportion."""
    rng = np.random.default_rng(3)
    terms, claims = terms_and_claims(rng, frequency=1.5)
    size = pd.Series(rng.integers(1, 11, terms["policy"].nunique()), terms["policy"].unique())
    return terms.assign(k=terms["policy"].map(size)), claims[rng.random(len(claims)) < claims["policy"].map(size) / 10]


def test_loss_runs_are_refused_and_the_cure_works():
    assert "data.claims.keep: {v: 2024-12-31}" in refusal(MODEL, TERMS, keys(loss_runs(), NUMBERED))
    cured = fit(MODEL, TERMS, keys(loss_runs(), NUMBERED, keep={"v": "2024-12-31"}))
    assert cured.warnings == [] and losses(cured) == pytest.approx(CLAIMS["cost"].sum())
    assert finding("running-totals", MODEL, TERMS, keys(loss_runs().drop(columns="v"), NUMBERED))


def test_a_model_of_counts_may_count_loss_runs():
    assert "running-totals" not in codes(fit("poisson-gamma", TERMS, keys(loss_runs(), NUMBERED)))


def test_payments_are_added_but_not_their_running_total():
    rows = payments()
    total = rows.groupby("n")["cost"].cumsum().round(2)
    for clean in (rows, rows.assign(t=total)):
        assert fit(MODEL, TERMS, keys(clean, NUMBERED)).warnings == []
    assert finding("running-totals", MODEL, TERMS, keys(rows.assign(cost=total)[::-1], NUMBERED))
    assert "Name 'p'" in refusal(MODEL, TERMS, keys(rows.assign(p=rows["cost"], cost=total), NUMBERED))


@pytest.mark.parametrize(("factor", "is_named"), [(100, True), (0.001, True), (1.5, False)])
def test_a_year_in_another_unit(factor, is_named):
    claims = CLAIMS.assign(cost=CLAIMS["cost"] * np.where(CLAIMS["loss_date"].dt.year == 2022, factor, 1))
    assert bool(finding("units", MODEL, TERMS, keys(claims))) == is_named


def test_recoveries_must_be_negative():
    def with_recoveries(share):
        return pd.concat([CLAIMS.assign(t="Loss"), CLAIMS[::3].assign(t="Salvage", cost=share * CLAIMS["cost"])])

    assert "'Salvage'" in finding("mixed-rows", MODEL, TERMS, keys(with_recoveries(0.4), NUMBERED))
    assert fit(MODEL, TERMS, keys(with_recoveries(-0.4), NUMBERED)).warnings == []
    assert fit(MODEL, TERMS, keys(with_recoveries(0.4), NUMBERED, drop={"t": ["Salvage"]})).warnings == []
    causes = CLAIMS.assign(t=np.where(CLAIMS.index % 4, "Collision", "Vehicle recovery"))
    assert fit(MODEL, TERMS, keys(causes, NUMBERED)).warnings == []


def test_a_policy_file_of_claimants():
    assert finding("claims-only", MODEL, TERMS[TERMS["policy"].isin(CLAIMS["policy"])], keys())
    terms, claims = terms_and_claims(np.random.default_rng(1), frequency=30)
    assert not finding("claims-only", MODEL, terms[terms["policy"].isin(claims["policy"])], keys(claims))


def test_an_unused_volume_by_its_cells_or_its_header():
    terms, claims = fleets()
    assert "'k' looks like a volume, as the claims" in finding("unused-exposure", MODEL, terms, keys(claims))
    assert "by its header" in finding("unused-exposure", MODEL, terms.rename(columns={"k": "Vehicles"}), keys(claims))
    assert not finding("unused-exposure", MODEL, terms, keys(claims, columns={"exposure": "k"}))
    assert not finding("unused-exposure", MODEL, terms.rename(columns={"k": "Premium"}), keys(claims))


def test_an_unused_volume_beside_each_term_s_own_loss():
    terms, _ = fleets()
    terms = terms.assign(loss=np.random.default_rng(4).poisson(terms["k"] / 2) * 100.5)
    data = {"columns": keys()["columns"], "as_of": "2024-12-31"}
    assert "'k'" in finding("unused-exposure", MODEL, terms, data)


@pytest.mark.parametrize("unit", [365, 30.4, 1])
def test_the_time_on_cover_is_no_volume(unit):
    earned = (TERMS["end"].clip(upper="2024-12-31") - TERMS["start"]).dt.days + 1
    terms = TERMS.assign(exposure=(earned / unit).round(3), x=np.random.default_rng(5).integers(1, 90, len(TERMS)))
    assert fit(MODEL, terms, keys()).warnings == []


def test_cancellations_under_any_header():
    full = TERMS["start"] + 364 * DAY
    terms = TERMS.assign(end=full, x=TERMS["end"].where(TERMS["end"] < full))
    assert "'x'" in finding("unused-cancellation", MODEL, terms, keys())
    # A change in mid-term is followed by renewals.
    changed = TERMS.assign(x=(TERMS["start"] + 10 * DAY)[::7])
    assert not finding("unused-cancellation", MODEL, changed, keys())
    assert finding("unused-cancellation", MODEL, changed.rename(columns={"x": "Fecha baja"}), keys())


def test_a_reversal_ends_cover_as_a_cancellation_does():
    terms = TERMS.assign(k=1.0)
    cut = terms[terms["end"] - terms["start"] > 300 * DAY][::10]
    reversals = cut.assign(start=cut["start"] + 150 * DAY, k=-1.0)
    volume = {"exposure": "k"}
    by_row = fit(MODEL, pd.concat([terms, reversals]), keys(columns=volume))
    by_date = fit(MODEL, terms.assign(x=cut["start"] + 149 * DAY), keys(columns=volume | {"cancelled": "x"}))
    assert "unmatched-claims" in codes(by_row)
    assert losses(by_row) == pytest.approx(losses(by_date)) and losses(by_row) < CLAIMS["cost"].sum()
    rebooked = fit(MODEL, pd.concat([terms, reversals, reversals.assign(k=2.0)]), keys(columns=volume))
    assert rebooked.warnings == [] and losses(rebooked) == pytest.approx(CLAIMS["cost"].sum())


def test_init_names_the_volume_and_asks_which_loss_run(tmp_path):
    TERMS.assign(Vehicles=1 + TERMS.index % 5).to_csv(tmp_path / "p.csv", index=False)
    loss_runs().rename(columns={"n": "Claim No"}).to_csv(tmp_path / "c.csv", index=False)
    cli("init", MODEL, tmp_path / "i", "--data", tmp_path / "p.csv", "--data", tmp_path / "c.csv")
    spec = (tmp_path / "i" / f"{MODEL}.yaml").read_text()
    assert "exposure: Vehicles" in spec
    assert any("FILL IN" in line and "loss runs" in line for line in spec.splitlines())
