"""Premiums and indices as cedants give them."""

import numpy as np
import pandas as pd
import pytest

from extremes.records import PRICES, burning_cost, by_year, listing, objections, proposed, table, year_of

LOSSES, INDEX = listing(), PRICES.to_dict()
NOMINAL = 1e6 * PRICES
RATES = np.array([6.3, 7.2, 5.4, 5.6, 5.1, 4.9, 5.2, 4.6, 4.4, 4.5, 3.9])


def true_cost(prices=PRICES, years=10):
    indexed = LOSSES["amount"] * prices[2025] / prices[year_of(LOSSES)].to_numpy()
    return pytest.approx(np.clip(indexed - 1e6, 0, 2e6).sum() / years)


@pytest.mark.parametrize("header", ["GNPI", "Beitrag", "Unindexed premium"])
def test_a_premium_beside_an_index_must_say_what_it_is(header):
    exposure = table(by_year(**{header: NOMINAL / 1e6}), header)
    assert "counts twice" in objections(LOSSES, index=INDEX, exposure=exposure)["exposure-basis"]
    assert not objections(LOSSES, index=INDEX, exposure=exposure, exposure_basis="nominal")
    assert "exposure-basis" not in objections(LOSSES, exposure=exposure)


@pytest.mark.parametrize("header", ["On-level premium", "Prêmio corrigido", "Jahreseinheiten"])
def test_a_header_may_say_that_there_is_no_inflation(header):
    exposure = table(by_year(**{header: np.full(11, 1e8)}), header)
    assert not objections(LOSSES, index=INDEX, exposure=exposure)
    assert "too low" in objections(LOSSES, index=INDEX, exposure=exposure, exposure_basis="nominal")["exposure-basis"]


def test_a_nominal_premium_is_brought_on_level():
    assert "exposure-basis" in objections(LOSSES, index=INDEX, exposure=NOMINAL.to_dict())
    nominal = {"index": INDEX, "exposure_basis": "nominal"}
    assert burning_cost(LOSSES, exposure=NOMINAL.to_dict(), **nominal) == true_cost()
    changes = pd.Series(np.resize([0.1, -0.05, 0.0], 11), PRICES.index)
    premiums = 1e8 * 1.02 ** np.arange(11) * (1 + changes).cumprod()
    terms = {"exposure": premiums.to_dict(), "rate_changes": changes[1:].to_dict(), "exposure_index": 0.02}
    assert burning_cost(LOSSES, **terms, **nominal) == true_cost()
    assert "exposure_basis: nominal" in objections(LOSSES, **terms)[""]


def test_a_part_year_s_premium_is_cut_once():
    losses, premiums = LOSSES[LOSSES["date"] < "2024-07"], dict.fromkeys(PRICES.index.tolist(), 80)
    terms = {"index": INDEX, "record_end": "2024-06-30"}
    assert not objections(losses, exposure=premiums, **terms)
    assert "{2024: 6}" in objections(losses, exposure=premiums | {2024: 40}, **terms)["part-year-exposure"]
    cured = burning_cost(losses, exposure=premiums | {2024: 40}, exposure_months={2024: 6}, **terms)
    assert cured == burning_cost(losses, exposure=premiums, **terms)


@pytest.mark.parametrize(
    ("header", "values", "holds"),
    [
        ("IPCA (%)", RATES, "percent-changes"),
        ("Teuerung", RATES / 100, "changes"),
        ("Index factor", np.prod(1 + RATES / 100) / np.cumprod(1 + RATES / 100), "factors"),
    ],
)
def test_an_index_that_holds_no_levels(tmp_path, header, values, holds):
    frame = by_year(**{header: values})
    assert f"holds: {holds}" in objections(LOSSES, index=table(frame, header))["index"]
    assert proposed(tmp_path, LOSSES, side=frame)[0]["index"]["holds"] == holds
    levels = pd.Series(np.cumprod(1 + RATES / 100), PRICES.index)
    assert burning_cost(LOSSES, index=table(frame, header, holds=holds)) == true_cost(levels)


@pytest.mark.parametrize(
    ("header", "percents", "unit"),
    [
        ("Claims inflation %", [4] * 11, 1),
        ("Index", [4] * 11, 1),
        ("Inflation", [3] * 5 + [4] + [5] * 5, 1),
        ("Taux d'inflation", np.linspace(3, 4, 11), 1),
        ("Teuerungsrate", np.linspace(6, 2, 11), 1),
        ("Inflation rate", [4] * 11, 100),
        ("CPI rate", [3] * 5 + [4] * 6, 100),
    ],
)
def test_rates_that_never_turn_back(tmp_path, header, percents, unit):
    frame, holds = by_year(**{header: np.array(percents) / unit}), "percent-changes" if unit == 1 else "changes"
    assert f"holds: {holds}" in objections(LOSSES, index=table(frame, header))["index"]
    index = proposed(tmp_path, LOSSES, side=frame)[0]["index"]
    assert index["holds"] == holds
    levels = pd.Series(np.cumprod(1 + np.array(percents) / 100), PRICES.index)
    assert burning_cost(LOSSES, index=index) == true_cost(levels)


def test_a_flat_index_indexes_nothing():
    assert "not indexed at all" in objections(LOSSES, index=dict.fromkeys(INDEX, 104))["index"]


def test_changes_in_case_reserves_are_part_of_a_loss():
    paid = LOSSES.assign(Type="Payment", amount=0.8 * LOSSES["amount"])
    ledger = pd.concat([paid, LOSSES.assign(Type="Reserve", amount=0.2 * LOSSES["amount"])])
    keys = {"columns": {"claim": "Ref"}, "duplicates": "sum"}
    assert "paid-only" not in objections(ledger, keys, index=INDEX)
    assert "paid-only" in objections(ledger, keys | {"drop": {"Type": ["Reserve"]}}, index=INDEX)


def test_levels_in_any_base_pass():
    for base in (0.004, 0.01, 0.1, 1):
        assert not objections(LOSSES, index=table(by_year(Inflation=base * PRICES), "Inflation"))


def test_init_prefers_an_exposure_that_has_no_inflation(tmp_path):
    side = by_year(**{"Anzahl Schäden": np.arange(11) + 5, "Beitrag": NOMINAL, "Lohnindex": PRICES})
    keys, advice = proposed(tmp_path, LOSSES, side=side)
    assert keys["exposure"]["columns"]["value"] == "Beitrag" and keys["exposure_basis"] == "nominal"
    assert keys["index"]["columns"]["value"] == "Lohnindex" and "on-level" in advice
    keys, advice = proposed(tmp_path, LOSSES, side=side.assign(**{"Prime revalorisée": 1e8 + np.arange(11)}))
    assert keys["exposure_basis"] == "on-level" and not advice


def test_years_across_the_page(tmp_path):
    years = [*map(str, range(2015, 2025)), "2025 (est.)"]
    side = pd.DataFrame([["Primas", *NOMINAL], ["IPC", *PRICES]], columns=["", *years])
    keys = proposed(tmp_path, LOSSES, side=side)[0]
    assert burning_cost(LOSSES, **{name: keys[name] for name in ("index", "exposure", "exposure_basis")}) == true_cost()
    assert not objections(LOSSES, index=table(by_year(I=PRICES).assign(Year=years), "I"))


def test_premiums_by_line_are_added_up_for_losses_with_no_type(tmp_path):
    parts = {"Brand": 5e6 + 1e5 * np.arange(11), "Auto": 5e6 - 1e5 * np.arange(11)}
    side = pd.concat(by_year(Premie=values).assign(Branche=name) for name, values in parts.items())
    exposure = proposed(tmp_path, LOSSES, side=side)[0]["exposure"]
    assert burning_cost(LOSSES, index=INDEX, exposure=exposure, exposure_basis="on-level") == true_cost()


def test_a_table_that_goes_unused(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        LOSSES.to_excel(book, sheet_name="Losses", index=False)
        by_year(Indice=PRICES).to_excel(book, sheet_name="Annexe", index=False)
    assert "'Indice'" in objections(str(path))["unused-table"]
    assert not objections(str(path), index=0.05)
    assert "no settings.index" in proposed(tmp_path, LOSSES, side=by_year(X=PRICES))[1]


def test_fiscal_years(tmp_path):
    starts = (pd.to_datetime(LOSSES["date"]) - pd.DateOffset(months=3)).dt.year
    by_start, by_end = (LOSSES.assign(FY="FY" + (starts + more).astype(str)) for more in (0, 1))
    assert "year_end: 3" in objections(by_end)["fiscal-years"]
    assert proposed(tmp_path, by_end)[0]["year_end"] == 3
    assert "fiscal-years" not in objections(by_end, {"year_end": 3}, record_end=2025)
    assert "a year out" in objections(by_start, {"year_end": 3}, record_end=2025)["fiscal-years"]
    side = by_year(CPI=PRICES)
    assert proposed(tmp_path, by_start, side=side)[0]["date"] == "FY"
    split = side.assign(Year=[f"{year}/{year - 1999}" for year in PRICES.index])
    assert proposed(tmp_path, LOSSES, side=split)[0]["year_end"] is None
    assert "fiscal-years" in objections(LOSSES, index=table(split, "CPI"))
    written = pd.to_datetime(LOSSES["date"]) - pd.to_timedelta(np.arange(len(LOSSES)) * 37 % 365, "D")
    assert not objections(LOSSES.assign(UWY=written.dt.year, AY=year_of(LOSSES)), index=INDEX)
