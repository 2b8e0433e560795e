"""Slips in a whole run, period or premium file, and the clean files that look like them."""

import numpy as np
import pandas as pd
import pytest

import credrun
import simulated_claims as simulated
from false_alarms import CODES, LISTING, PAYMENTS, RUNS
from helpers import cli, codes, finding, fit, reconciled, refusal

SNAPSHOTS = {"layout": "snapshots", "columns": RUNS}
PAID = LISTING | {"columns": PAYMENTS}
LAST, BEFORE = pd.Timestamp("2024-12-31"), pd.Timestamp("2023-12-31")


def book(seed=1, **options):
    return simulated.claims(np.random.default_rng(seed), **{"a_year": 150} | options)


def runs():
    return book().loss_runs().assign(kind=lambda own: np.where(own["claim"] % 2, "A", "B"))


def reserve(result):
    return result["total"]["reserve"][0]


def is_silent(frame, data, model="chain-ladder"):
    return CODES.isdisjoint(codes(fit(model, frame, data)))


def as_folder(frame, folder):
    for valued, own in frame.groupby("valued"):
        own.drop(columns="valued").to_csv(folder / f"run-{valued:%Y-%m-%d}.csv", index=False)
    return SNAPSHOTS | {"path": str(folder), "columns": {role: RUNS[role] for role in RUNS if role != "valuation"}}


@pytest.mark.parametrize(
    "options", [{}, {"recoveries": 0.3}, {"written_for": 4}, {"months_to_settle": 30, "a_year": 600}]
)
@pytest.mark.parametrize("keeps_closed", [True, False])
def test_clean_quarterly_runs_are_silent(options, keeps_closed):
    assert is_silent(book(**options).loss_runs(0.25, keeps_closed), SNAPSHOTS)


@pytest.mark.parametrize("rule", [{"keep": {"kind": ["A"]}}, {"drop": {"kind": ["B"]}}])
@pytest.mark.parametrize("in_folder", [False, True])
def test_a_claim_that_leaves_the_segment_is_set_aside_whole(rule, in_folder, tmp_path):
    clean = runs()
    moved = clean.assign(kind=clean["kind"].mask((clean["claim"] % 10 == 0) & (clean["valued"] < "2022"), "A"))
    source, data = (None, as_folder(moved, tmp_path)) if in_folder else (moved, SNAPSHOTS)
    result = fit("chain-ladder", source, data | rule)
    assert reserve(result) == pytest.approx(reserve(fit("chain-ladder", clean[clean["kind"] == "A"], SNAPSHOTS)))
    assert CODES.isdisjoint(codes(result))
    assert "leaves out later" in str(reconciled(result))


def test_a_claim_that_joins_the_segment_is_named():
    frame = runs()
    frame.loc[(frame["claim"] % 10 == 1) & (frame["valued"] < "2022"), "kind"] = "B"
    assert "earlier rows" in finding("chosen-claims", "chain-ladder", frame, SNAPSHOTS | {"keep": {"kind": ["A"]}})


def test_rules_on_parts_of_claims_or_on_whole_runs_are_silent():
    frame = runs().assign(kind="A")
    parts = pd.concat([frame, frame[frame["valued"] > "2020"].assign(kind="B")])
    result = fit("chain-ladder", parts, SNAPSHOTS | {"keep": {"kind": ["A"]}})
    assert reserve(result) == reserve(fit("chain-ladder", frame, SNAPSHOTS))
    assert CODES.isdisjoint(codes(result))
    assert is_silent(frame.assign(year=frame["valued"].dt.year), SNAPSHOTS | {"drop": {"year": ["2024"]}})


@pytest.mark.parametrize("state", ["x", "y"])
@pytest.mark.parametrize("months", [15, 120])
def test_claims_are_not_picked_by_their_state(state, months):
    frame = book(months_to_settle=months).loss_runs()
    frame["state"] = np.where(frame["outstanding"] > 0, "x", "y")
    assert "[chosen-claims]" in refusal("chain-ladder", frame, SNAPSHOTS | {"keep": {"state": [state]}})


def test_a_file_of_closed_claims_only():
    frame = runs()
    closed = frame.groupby("claim")["outstanding"].transform("last") == 0
    assert "none is open" in finding("wrong-measure", "chain-ladder", frame[closed], SNAPSHOTS)


def test_incurred_in_place_of_the_case_reserve_or_of_the_last_paid():
    frame = runs()
    incurred = frame["paid"] + frame["outstanding"]
    assert "data.columns.incurred" in refusal("chain-ladder", frame.assign(outstanding=incurred), SNAPSHOTS)
    slipped = frame.assign(paid=frame["paid"].mask(frame["valued"] == LAST, incurred))
    assert "2024-12" in finding("wrong-measure", "chain-ladder", slipped, SNAPSHOTS)


def test_a_run_that_is_a_copy():
    frame = runs().query("valued < @LAST")
    stale = pd.concat([frame, frame[frame["valued"] == BEFORE].assign(valued=LAST)])
    assert "copy" in finding("repeated-rows", "chain-ladder", stale, SNAPSHOTS)


def test_renumbered_claims():
    frame = runs()
    frame.loc[frame["valued"] == LAST, "claim"] += 100_000
    assert "renumbered" in finding("repeated-claims", "chain-ladder", frame, SNAPSHOTS)


def test_archived_claims_shown_with_nothing_paid():
    frame = runs()
    frame.loc[(frame["valued"] == LAST) & (frame["loss_date"] < "2017") & (frame["outstanding"] == 0), "paid"] = 0
    assert "archived" in finding("not-cumulative", "chain-ladder", frame, SNAPSHOTS)


@pytest.mark.parametrize(
    ("since", "times"), [("2024-01", 100), ("2024-10", 100), ("2024-12", 1000), ("2024-01", 0.01), ("2024-01", -1)]
)
def test_the_latest_payments_in_another_unit_or_sign(since, times):
    frame = book().payments()
    frame.loc[frame["paid_date"] >= since, "paid"] *= times
    assert f"{since} to 2024-12" in finding("units", "chain-ladder", frame, PAID)


def test_a_year_of_payments_is_missing():
    frame = book().payments()
    frame = frame[frame["paid_date"].dt.year != 2022]
    assert "2022-01 to 2022-12" in finding("missing-payments", "chain-ladder", frame, PAID)
    assert is_silent(frame, PAID | {"as_of": "2021-12-31"})


def test_seasons_and_a_run_off_of_recoveries_are_silent():
    frame = book(a_year=400).payments()
    assert is_silent(frame[frame["paid_date"].dt.month > 6], PAID)
    assert is_silent(book(a_year=400, written_for=5, months_to_settle=4, recoveries=0.3).payments(), PAID)


def test_a_loss_date_further_back_than_the_record_is_long():
    frame = book().payments()
    frame.loc[frame["claim"] == 700, "loss_date"] = pd.Timestamp("2001-03-01")
    assert "[stray-date]" in refusal("chain-ladder", frame, PAID)


def test_premiums_that_run_on_or_stand_twice():
    claims = book()
    years = pd.DataFrame({"origin": np.arange(2015, 2025), "premium": claims.premium})
    quarters = pd.DataFrame([(f"{y}Q{q}", p / 4) for y, p in years.itertuples(False) for q in range(1, 5)])
    quarters.columns = years.columns

    def found(premiums):
        return CODES & set(codes(fit("chain-ladder", claims.loss_runs(), SNAPSHOTS | {"premiums": premiums})))

    assert not found(years)
    assert not found(quarters)
    assert not found(pd.concat([years, years.tail(1).assign(premium=1500)]))
    assert found(years.assign(premium=years["premium"].cumsum())) == {"running-totals"}
    assert found(quarters.assign(premium=quarters["premium"] * np.tile([1, 2, 3, 4], 10))) == {"running-totals"}
    assert found(pd.concat([years, years.tail(1).assign(premium=claims.premium[-1] + 1500)])) == {"repeated-rows"}


def test_a_growing_book_s_premiums_are_no_running_total():
    cells = book(growth=0.3).triangle().drop(columns="incurred")
    assert is_silent(cells, {"cumulative": True, "columns": {"amount": "paid"}})


@pytest.mark.parametrize(("unit", "times", "is_named"), [(1, 8, True), (50_000, 8, False), (50_000, 1000, True)])
def test_a_cell_of_a_few_whole_units_must_be_further_out(unit, times, is_named):
    cells = book().triangle()[["origin", "valuation", "paid"]]
    cells["paid"] = np.ceil(cells["paid"] / unit)
    cells.loc[(cells["origin"] == 2021) & (cells["valuation"] == 2024), "paid"] *= times
    data = {"cumulative": True, "columns": {"amount": "paid"}}
    assert bool(finding("dominant-row", "chain-ladder", cells, data)) == is_named


@pytest.mark.parametrize("has_lines", [True, False])
def test_init_splits_claims_only_by_what_the_premiums_have(has_lines, tmp_path):
    frame = runs().rename(columns={"kind": "line"})
    premiums = pd.DataFrame({"year": np.repeat(np.arange(2015, 2025), 2), "line": ["A", "B"] * 10, "premium": 600_000})
    frame.to_csv(tmp_path / "runs.csv", index=False)
    (premiums if has_lines else premiums.drop(columns="line")[::2]).to_csv(tmp_path / "premiums.csv", index=False)
    cli("init", "chain-ladder", tmp_path, "--data", tmp_path / "runs.csv", "--data", tmp_path / "premiums.csv")
    assert ("line" in credrun.fit(tmp_path / "chain-ladder.yaml")["total"]) == has_lines
