"""A tariff as the complement, and an account rated against a given collective."""

import numpy as np
import pandas as pd
import pytest

from credibility.books import gamma_book
from helpers import fit, refusal, row, warned

TARIFF = {"columns": {"manual": "tariff"}}
MODELS = [
    "buhlmann-straub",
    "hachemeister",
    "gisler-reinhard",
    "robust-gamma",
    "student-ep",
    "tweedie",
    "poisson-gamma",
]
ACCOUNT = pd.DataFrame({"period": [2022, 2023, 2024], "exposure": [150, 200, 250], "loss": [70, 180, 125]})


@pytest.fixture
def frame():
    book = gamma_book(8, mean=20, cv=0.3, phi=0.5)[0]
    return book.assign(tariff=15 + book["group"] + book["period"] / 2)


def with_rows(frame, **columns):
    return pd.concat([frame, pd.DataFrame({"period": 6, "exposure": 0} | columns)], ignore_index=True)


def test_buhlmann_straub_credits_relativities_against_one(frame):
    weight = frame["exposure"] * frame["tariff"]
    total = weight.groupby(frame["group"]).sum()
    mean = frame.groupby("group")["loss"].sum() / total
    within = (weight * (frame["loss"] / weight - frame["group"].map(mean)) ** 2).sum() / (8 * 4)
    spread = (total * (mean - np.average(mean, weights=total)) ** 2).sum() - 7 * within
    credibility = total / (total + within * (total.sum() - (total**2).sum() / total.sum()) / spread)
    table = fit("buhlmann-straub", frame, TARIFF)["premiums"]
    np.testing.assert_allclose(table["relativity"], credibility * mean + 1 - credibility)
    np.testing.assert_allclose(table["manual"], frame.query("period == 5")["tariff"])
    np.testing.assert_allclose(table["observed"], frame.groupby("group")["loss"].sum() / table["exposure"])
    assert table["balanced"] / table["manual"] @ total == pytest.approx(frame["loss"].sum())


@pytest.mark.parametrize("model", MODELS)
def test_every_model_charges_new_business_the_tariff_and_renewals_its_latest_rate(frame, model):
    measure = "claims" if model == "poisson-gamma" else "loss"
    data = {"columns": {"manual": "tariff", "loss": measure}}
    result = fit(model, with_rows(frame, group=[0, 8], tariff=[40, 50]), data)
    table = result["premiums"]
    assert table["manual"][[0, 1, 8]].tolist() == [40, 18.5, 50]
    np.testing.assert_allclose(table["premium"], table["manual"] * table["relativity"])
    assert table["lower"][8] < table["premium"][8] == pytest.approx(50, rel=1e-4) and table["upper"][8] > 50
    if "outliers" in result:
        np.testing.assert_allclose(result["outliers"]["observed"], frame["loss"] / frame["exposure"])


def test_the_latest_period_is_by_the_calendar(frame):
    named = frame.assign(
        period=frame["period"].map(dict(enumerate(["11/2023", "12/2023", "1/2024", "2/2024", "3/2024"], 1)))
    )
    assert fit("buhlmann-straub", named, TARIFF)["premiums"]["manual"][0] == 17.5


def test_summed_rows_keep_their_expected_losses(frame):
    halves = [frame.assign(exposure=frame["exposure"] * share, loss=frame["loss"] / 2) for share in (0.25, 0.75)]
    split = pd.concat([halves[0].assign(tariff=frame["tariff"] * 1.3), halves[1].assign(tariff=frame["tariff"] * 0.9)])
    found = fit("buhlmann-straub", split, TARIFF | {"duplicates": "sum"})["premiums"]
    pd.testing.assert_frame_equal(found, fit("buhlmann-straub", frame, TARIFF)["premiums"])


def test_a_tariff_in_other_units_is_warned_of_and_rebasing_cures_it(frame):
    wrong = frame.assign(tariff=frame["tariff"] * 1000)
    assert warned(fit("buhlmann-straub", wrong, TARIFF), "data.rebase_manual")
    cured, right = (fit("buhlmann-straub", book, TARIFF | {"rebase_manual": True}) for book in (wrong, frame))
    assert not cured.warnings
    pd.testing.assert_frame_equal(cured["premiums"], right["premiums"])


def test_parents_are_priced_in_the_data_s_units(frame):
    data = {"columns": {"manual": "tariff", "levels": ["sector"]}}
    parents = fit("buhlmann-straub", frame.assign(sector=frame["group"] // 4, tariff=20), data)["level_premiums"]
    np.testing.assert_allclose(parents["premium"], 20 + parents["credibility"] * (parents["observed"] - 20), rtol=0.05)
    np.testing.assert_allclose(parents["premium"], 20 * parents["relativity"])


def test_a_bad_or_unnamed_tariff_is_not_passed_over(frame):
    for value, problem in ((0, "above 0"), (-1, "above 0"), (np.nan, "missing")):
        message = refusal("buhlmann-straub", frame.assign(tariff=frame["tariff"].mask(frame.index == 2, value)), TARIFF)
        assert "row 3, column 'tariff'" in message and problem in message
    unnamed = fit("buhlmann-straub", frame.rename(columns={"tariff": "manual"}))
    assert warned(unnamed, "'manual' went unused") and "relativity" not in unnamed["premiums"]
    assert warned(fit("buhlmann-straub", with_rows(frame, group=[8]), TARIFF), "neither a history nor a rate")
    assert "no tariff to rebase" in refusal("buhlmann-straub", frame, {"rebase_manual": True})


def test_one_account_against_a_given_collective_and_k():
    [account] = fit("buhlmann-straub", ACCOUNT, settings={"collective": 0.5, "k": 400})["premiums"].itertuples()
    assert (account.premium, account.credibility) == pytest.approx((0.575, 0.6))
    # Balancing would give the account its own mean back.
    assert np.isnan(account.balanced)
    [account] = fit("buhlmann-straub", ACCOUNT.assign(tariff=0.5), TARIFF, settings={"k": 200})["premiums"].itertuples()
    assert account.premium == pytest.approx(0.575) and np.isnan(account.balanced)
    one_year = fit("buhlmann-straub", ACCOUNT[2:], settings={"collective": 1, "k": 250})["premiums"]
    assert one_year["premium"][0] == 0.75 and one_year["sd"].isna().all()
    assert "settings.collective and k" in refusal("buhlmann-straub", ACCOUNT, settings={"k": 400})


def test_the_estimated_k_given_back_changes_nothing(frame):
    estimated = fit("buhlmann-straub", frame)
    within, between = (row(estimated["parameters"], parameter=name)["estimate"] for name in ("within", "between"))
    given = fit("buhlmann-straub", frame, settings={"k": within / between})
    pd.testing.assert_frame_equal(given["premiums"], estimated["premiums"])
