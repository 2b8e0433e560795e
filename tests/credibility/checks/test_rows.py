"""What else a row of experience could be, and what one slip in a row could do."""

import numpy as np
import pandas as pd
import pytest

import credrun
from false_alarms import CODES
from helpers import codes, finding, fit
from simulated_policies import by_year, terms_and_claims

BOOK = {"columns": {"group": "policy", "period": "year"}}


def exports(seed=1, **options):
    return terms_and_claims(np.random.default_rng(seed), **options)


def book(seed=1, **options):
    return by_year(*exports(seed, **options))


@pytest.mark.parametrize("header", ["Expo", "Jahreseinheiten"])
def test_an_exposure_is_told_by_its_header_or_its_cells(header):
    frame = book().rename(columns={"exposure": header})
    assert header in finding("unused-exposure", "buhlmann-straub", frame, BOOK)


def test_a_volume_is_told_by_the_losses_and_another_number_is_not():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"policy": np.arange(600) // 3, "year": np.arange(600) % 3, "x": rng.lognormal(3, 1, 600)})
    assert "proportion" in finding(
        "unused-exposure", "buhlmann-straub", frame.assign(loss=rng.poisson(frame["x"])), BOOK
    )
    assert not finding("unused-exposure", "buhlmann-straub", frame.assign(loss=rng.poisson(20, 600)), BOOK)


def test_claims_without_their_policies():
    claims = exports(policies=1000)[1].rename(columns={"cost": "loss"})
    assert finding("not-periods", "tweedie", claims, {"columns": {"group": "policy", "period": "loss_date"}})
    claims["year"] = claims.pop("loss_date").dt.year
    assert finding("claims-only", "buhlmann-straub", claims, BOOK | {"duplicates": "sum"})


def test_a_join_that_repeats_the_exposure():
    terms, claims = exports(frequency=0.6)
    joined = by_year(terms, claims)[["policy", "year", "exposure"]].merge(
        claims.assign(year=claims["loss_date"].dt.year), how="left"
    )
    joined = joined.drop(columns="loss_date").rename(columns={"cost": "loss"}).fillna(0)
    assert finding("repeated-exposure", "buhlmann-straub", joined, BOOK | {"duplicates": "sum"})


def test_losses_to_date():
    frame = book().drop(columns="claims")
    assert finding(
        "running-totals", "buhlmann-straub", frame.assign(loss=frame.groupby("policy")["loss"].cumsum()), BOOK
    )


def test_a_one_day_policy_is_named_and_its_cure_works():
    clean = book(cv=0.3, spread=0.5)
    frame = pd.concat(
        [clean, pd.DataFrame([{"policy": "X", "year": 2024, "exposure": 1 / 366, "loss": 5000, "claims": 1}])]
    )
    assert f"row {len(frame)}" in finding("dominant-row", "buhlmann-straub", frame, BOOK)
    before, after = (fit("tweedie", one, BOOK)["premiums"]["credibility"].mean() for one in (clean, frame))
    assert abs(after - before) < 0.1


def test_merged_cells_are_named_and_a_flag_is_not():
    frame = book().assign(region=lambda own: np.where(own.index < 500, "north", "south"))
    merged = frame.assign(region=frame["region"].mask(frame["region"].duplicated(), ""))
    assert finding("blank-labels", "buhlmann-straub", merged, BOOK | {"drop": {"region": "north"}})
    flagged = frame.assign(void=np.where(frame.index % 50 == 7, "x", ""))
    assert not finding("blank-labels", "buhlmann-straub", flagged, BOOK | {"drop": {"void": "x"}})


@pytest.mark.parametrize("kind", ["loss", "exposure", "a year's unit", "block"])
@pytest.mark.study
def test_one_slip_moves_the_premiums_little_or_is_named(kind):
    """Little is a quarter of the mean premium."""
    for seed in range(20):
        rng, clean = np.random.default_rng(seed), book(seed, policies=600)
        slipped, row = clean.copy(), rng.choice(clean.index[clean["loss"] > 0])
        if kind == "block":
            slipped = pd.concat([clean, clean.iloc[row : row + 300]])
        elif kind == "a year's unit":
            slipped.loc[clean["year"] == clean["year"][row], "loss"] *= rng.choice([1000, 0.001])
        else:
            slipped.loc[row, kind] *= 1000
        try:
            after = fit("buhlmann-straub", slipped, BOOK)
        except credrun.InputError:
            continue
        moved = after["premiums"]["premium"].mean() / fit("buhlmann-straub", clean, BOOK)["premiums"]["premium"].mean()
        assert abs(moved - 1) < 0.25 or not CODES.isdisjoint(codes(after)), (seed, moved)
