"""What else a row could be, and what one slip in a row could do. No header here is one that the checks know."""

import numpy as np
import pandas as pd
import pytest

import credrun
import simulated_claims as simulated
from false_alarms import CODES
from helpers import codes, finding, fit, sample

LISTING = {"layout": "transactions", "as_of": "2024-12-31", "columns": {"origin": "a", "valuation": "b", "amount": "c"}}
NAMES = {"claim": "z", "loss_date": "a", "paid_date": "b", "valued": "b", "paid": "c", "outstanding": "y"}
TRIANGLE = {"cumulative": True, "columns": {"amount": "paid", "incurred": "incurred"}}


def book(seed=1, **options):
    return simulated.claims(np.random.default_rng(seed), **{"a_year": 100} | options)


def payments(seed=1, **options):
    return book(seed, **options).payments().rename(columns=NAMES).drop(columns="y")


def naming(**roles):
    return LISTING | {"columns": LISTING["columns"] | roles}


@pytest.mark.parametrize("keeps_closed", [True, False])
@pytest.mark.parametrize("has_numbers", [True, False])
def test_loss_runs_are_not_added_up(keeps_closed, has_numbers):
    runs = book(months_to_settle=36).loss_runs(keeps_closed=keeps_closed).rename(columns=NAMES)
    assert finding("running-totals", "chain-ladder", runs if has_numbers else runs.drop(columns="z"), LISTING)


def test_a_cumulative_triangle_is_not_a_listing():
    cells = book().triangle().rename(columns={"origin": "a", "valuation": "b", "paid": "c"})
    assert finding("running-totals", "chain-ladder", cells[["a", "b", "c"]], LISTING)


def test_a_running_total_is_told_by_the_column_of_its_changes():
    frame = payments().assign(total=lambda own: own.groupby("z")["c"].cumsum())
    assert "'c'" in finding("running-totals", "chain-ladder", frame, naming(amount="total"))
    assert CODES.isdisjoint(codes(fit("chain-ladder", frame, LISTING)))


def test_a_running_total_alone_is_told_by_its_growth():
    rng = np.random.default_rng(1)
    loss = np.repeat(rng.uniform(0, 8, 200), 4)
    when = loss + rng.uniform(0.1, 0.5, (200, 4)).cumsum(axis=1).ravel()
    amounts = rng.lognormal(7, 1, (200, 4)).round(2)
    frame = pd.DataFrame({"z": np.repeat(np.arange(200), 4), "a": simulated.days(loss), "b": simulated.days(when)})
    assert finding("running-totals", "chain-ladder", frame.assign(c=amounts.cumsum(axis=1).ravel()), LISTING)
    for real in (amounts.ravel(), np.repeat(amounts[:, 0], 4), (amounts[:, :1] * 1.03 ** np.arange(4)).ravel()):
        assert not finding("running-totals", "chain-ladder", frame.assign(c=real), LISTING)


def test_standing_incurred_is_not_a_change():
    frame = book().payments().rename(columns=NAMES)
    frame["x"] = frame.groupby("z")["c"].cumsum() + frame.pop("y")
    assert finding("running-totals", "consensus", frame, naming(incurred="x"))
    frame["x"] -= frame.groupby("z")["x"].shift(fill_value=0)
    assert not finding("running-totals", "consensus", frame, naming(incurred="x"))


@pytest.mark.parametrize("header", ["b", "Date Reported"])
def test_one_row_for_each_claim_shows_no_development(header):
    frame = (
        payments()
        .groupby("z", as_index=False)
        .agg({"a": "first", "b": "first", "c": "sum"})
        .rename(columns={"b": header})
    )
    assert finding("payment-dates", "chain-ladder", frame, naming(valuation=header))


def test_a_claim_s_report_date_does_not_date_its_payments():
    frame = payments().assign(first=lambda own: own.groupby("z")["b"].transform("min"))
    assert "'b'" in finding("payment-dates", "chain-ladder", frame, naming(valuation="first"))


def test_reserve_changes_and_other_currencies_among_the_payments():
    frame = payments().query("c != 0")
    kinds = np.arange(len(frame)) % 2
    assert finding("mixed-rows", "chain-ladder", frame.assign(k=np.where(kinds, "Payment", "Reserve change")), LISTING)
    assert finding("units", "chain-ladder", frame.assign(k=np.where(kinds, "EUR", "SEK")), LISTING)


def test_one_mistyped_loss_year_in_the_sample():
    frame = sample("simulated_payments").rename(columns=NAMES)
    late = frame["z"] == frame.query("b > '2024' and a < '2020' and c > 0")["z"].iloc[0]
    frame.loc[late, "a"] = "2014" + frame.loc[late, "a"].str[4:]
    assert "2014" in finding("stray-date", "consensus", frame, LISTING)


def test_a_premium_in_thousands_is_named_and_member_months_are_not():
    cells = book().triangle().assign(premium=lambda own: own["premium"] / 1000)
    assert finding("units", "consensus", cells, TRIANGLE)
    members = TRIANGLE | {"columns": TRIANGLE["columns"] | {"premium": "member_months"}}
    assert not finding("units", "consensus", cells.rename(columns={"premium": "member_months"}), members)


def slip_in_listing(frame, kind, rng):
    frame, row = frame.copy(), frame.index[frame["c"] > 0][rng.integers((frame["c"] > 0).sum())]
    if kind == "date":
        frame.loc[frame["z"] == frame.loc[row, "z"], "a"] -= pd.DateOffset(years=int(rng.choice([1, 3, 10, 100])))
    elif kind == "unit":
        frame.loc[row, "c"] *= 1000
    elif kind == "a year's unit":
        frame.loc[frame["b"].dt.year == rng.integers(2016, 2025), "c"] *= rng.choice([1000, 0.001])
    else:
        start = rng.integers(len(frame))
        frame = pd.concat([frame, frame.iloc[start : start + rng.choice([5, 50, 500])]])
    return frame


def slip_in_triangle(frame, kind, rng):
    frame, row = frame.copy(), rng.integers(len(frame))
    chosen = {"cell": frame.index == row, "origin": frame["origin"] == frame["origin"][row]}.get(
        kind, frame["valuation"] == 2024
    )
    frame.loc[chosen, "paid"] *= rng.choice([1000, 0.001])
    return frame


def assert_moves_little_or_is_named(clean, slipped, data):
    """Little is a quarter of the reserve, or two of the clean fit's standard errors."""
    before = fit("chain-ladder", clean, data)["total"].iloc[0]
    try:
        after = fit("chain-ladder", slipped, data)
    except credrun.InputError:
        return
    moved = abs(after["total"]["reserve"][0] - before["reserve"])
    assert moved < max(0.25 * before["reserve"], 2 * before["sd"]) or not CODES.isdisjoint(codes(after)), after.warnings


@pytest.mark.parametrize("kind", ["date", "unit", "a year's unit", "block"])
@pytest.mark.study
def test_one_slip_in_a_listing_moves_the_reserve_little_or_is_named(kind):
    for seed in range(25):
        clean = payments(seed, a_year=150)
        assert_moves_little_or_is_named(clean, slip_in_listing(clean, kind, np.random.default_rng(seed)), LISTING)


@pytest.mark.parametrize("kind", ["cell", "origin", "diagonal"])
@pytest.mark.study
def test_one_slip_in_a_triangle_moves_the_reserve_little_or_is_named(kind):
    for seed in range(40):
        clean = book(seed, a_year=300).triangle().drop(columns=["incurred", "premium"])
        slipped = slip_in_triangle(clean, kind, np.random.default_rng(seed))
        assert_moves_little_or_is_named(clean, slipped, {"cumulative": True, "columns": {"amount": "paid"}})
