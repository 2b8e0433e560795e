"""Loss runs, case reserves as balances and premiums apart, against the simulated book's own triangle."""

import numpy as np
import pandas as pd
import pytest

import credrun
import simulated_claims as simulated
from helpers import codes, finding, fit, reconciled, refusal

BOOK = simulated.claims(np.random.default_rng(1), a_year=60, months_to_settle=30, recoveries=0.05)
RUNS = {
    "layout": "snapshots",
    "columns": {"origin": "loss_date", "valuation": "valued", "amount": "paid", "outstanding": "outstanding"},
}
LISTING = {"layout": "transactions", "as_of": "2024-12-31"}
LISTING["columns"] = RUNS["columns"] | {"valuation": "paid_date", "claim": "claim"}
CELLS = {"cumulative": True, "columns": {"amount": "paid", "incurred": "incurred"}}
INCURRED = {"settings": {"project": "incurred"}}
PREMIUMS = pd.DataFrame(
    {"origin": pd.period_range("2015-01", "2024-12", freq="M").astype(str), "premium": np.repeat(BOOK.premium / 12, 12)}
)
BF = {"settings": {"loss_ratio": 0.7}}


def assert_same(result, expected):
    columns = ["latest", "case", "reserve"]
    np.testing.assert_allclose(result["reserves"][columns], expected["reserves"][columns], rtol=1e-8, atol=1e-4)


def expected(frame=None, **keys):
    return fit("chain-ladder", BOOK.triangle() if frame is None else frame, CELLS | keys, **INCURRED)


def test_loss_runs_give_the_triangle_in_any_order():
    runs = BOOK.loss_runs()
    result = fit("chain-ladder", runs, RUNS, **INCURRED)
    assert_same(result, expected())
    assert result["total"].equals(fit("chain-ladder", runs.sample(frac=1, random_state=1), RUNS, **INCURRED)["total"])
    assert reconciled(result)["used"] == {
        "count": len(runs),
        "sums": pytest.approx(runs[["paid", "outstanding"]].sum().to_dict()),
    }


def test_closed_claims_may_be_left_out_but_open_ones_are_named():
    result = fit("chain-ladder", BOOK.loss_runs(keeps_closed=False), RUNS, **INCURRED)
    assert_same(result, expected())
    assert "dropped-claims" not in codes(result)
    assert finding("dropped-claims", "chain-ladder", BOOK.loss_runs().query("outstanding > 0"), RUNS)


def test_runs_that_start_late_leave_the_early_cells_unknown():
    result = fit("chain-ladder", BOOK.loss_runs().query("valued > '2020'"), RUNS, **INCURRED)
    assert_same(result, expected(BOOK.triangle().query("valuation >= 2020"), gaps="unknown"))
    assert finding("late-start", "chain-ladder", BOOK.loss_runs(keeps_closed=False).query("valued > '2020'"), RUNS)


def test_quarterly_runs_coarsen_to_years_and_as_of_sets_later_ones_aside():
    runs = BOOK.loss_runs(step=0.25)
    assert_same(fit("chain-ladder", runs, RUNS | {"development_grain": "year"}, **INCURRED), expected())
    cut = fit("chain-ladder", runs, RUNS | {"development_grain": "year", "as_of": "2022-12-31"}, **INCURRED)
    assert_same(cut, expected(as_of=2022))
    assert reconciled(cut)["set_aside"]["after the valuation"]["count"] == (runs["valued"] > "2023").sum()


@pytest.mark.parametrize("suffix", ["csv", "parquet", "xlsx"])
def test_a_folder_with_a_file_for_each_valuation(tmp_path, suffix):
    for day, run in BOOK.loss_runs().groupby("valued"):
        write = getattr(run.drop(columns="valued"), {"xlsx": "to_excel"}.get(suffix, f"to_{suffix}"))
        write(tmp_path / f"loss run {day:%d.%m.%Y}.{suffix}", index=False)
    columns = {role: header for role, header in RUNS["columns"].items() if role != "valuation"}
    assert_same(fit("chain-ladder", tmp_path, RUNS | {"columns": columns}, **INCURRED), expected())


def test_a_fault_in_a_folder_names_its_file_and_line(tmp_path):
    for day, run in BOOK.loss_runs().groupby("valued"):
        (pd.concat([run, run[:1]]) if day.year == 2017 else run).to_csv(tmp_path / f"{day.year}.csv", index=False)
    assert "2017.csv, lines 2, " in refusal("chain-ladder", tmp_path, RUNS)


def test_a_claim_stands_under_its_latest_date_and_segment_but_a_backtest_does_not_know_them():
    runs = BOOK.loss_runs().assign(line=lambda own: np.where(own["claim"] % 2, "a", "b"))
    moved = runs["claim"].isin([101, 103]) & (runs["valued"] < "2023")
    changed = runs.assign(
        line=runs["line"].mask(moved, "b"), loss_date=runs["loss_date"].mask(moved, pd.Timestamp("2015-06-01"))
    )
    result = fit("chain-ladder", changed, RUNS, by=["line"])
    assert result["total"].equals(fit("chain-ladder", runs, RUNS, by=["line"])["total"])
    assert sum("2 claims changed" in note for note in result.notes) == 2
    moved = runs["claim"].isin([101, 103])
    for_good = runs.assign(
        line=runs["line"].mask(moved, "b"), loss_date=runs["loss_date"].mask(moved, pd.Timestamp("2015-06-01"))
    )
    spec = {"model": "chain-ladder", "data": RUNS, "by": ["line"]}
    assert credrun.backtest(spec, 2021, data=changed)["scores"].equals(
        credrun.backtest(spec, 2021, data=for_good)["scores"]
    )


def test_a_claim_s_parts_are_added_up_only_when_asked():
    runs = BOOK.loss_runs()
    parts = pd.concat(
        [runs.assign(paid=runs["paid"] * share, outstanding=runs["outstanding"] * share) for share in (0.3, 0.7)]
    )
    assert "data.duplicates: sum" in refusal("chain-ladder", parts, RUNS)
    assert_same(fit("chain-ladder", parts, RUNS | {"duplicates": "sum"}, **INCURRED), expected())


def test_a_claim_that_reopens_is_counted():
    runs = BOOK.loss_runs()
    runs.loc[(runs["claim"] == 1) & (runs["valued"] > "2024"), "outstanding"] = 500
    assert any("1 claim reopened" in note for note in fit("chain-ladder", runs, RUNS).notes)


@pytest.mark.parametrize("step", [1, -1])
def test_a_listing_with_the_case_reserve_after_each_row(step):
    assert_same(fit("chain-ladder", BOOK.payments()[::step].reset_index(drop=True), LISTING, **INCURRED), expected())


@pytest.mark.parametrize("cumulative", [True, False])
def test_a_triangle_with_case_reserves(cumulative):
    cells = BOOK.triangle().assign(case=lambda own: own.pop("incurred") - own["paid"])
    if not cumulative:
        cells["paid"] -= cells.groupby("origin")["paid"].shift(fill_value=0)
    data = {"cumulative": cumulative, "columns": {"amount": "paid", "outstanding": "case"}}
    assert_same(fit("chain-ladder", cells, data, **INCURRED), expected())


def test_premiums_apart_are_added_up_and_follow_keep():
    cells = BOOK.triangle().assign(line="a")
    both = pd.concat([PREMIUMS.assign(line="a"), PREMIUMS.assign(line="b")])
    data = CELLS | {"premiums": both, "keep": {"line": "a"}}
    result = fit("bornhuetter-ferguson", cells.drop(columns="premium"), data, **BF)
    assert_same(result, fit("bornhuetter-ferguson", cells, CELLS, **BF))
    assert reconciled(result, "data.premiums")["used"]["sums"]["premium"] == pytest.approx(BOOK.premium.sum())


def test_a_month_of_premium_that_is_missing_is_named():
    assert "2016" in finding(
        "premiums", "bornhuetter-ferguson", BOOK.triangle(), CELLS | {"premiums": PREMIUMS.drop(15)}, **BF
    )


def test_a_backtest_sees_no_premium_after_its_valuation():
    def predicted(premiums):
        spec = {"model": "bornhuetter-ferguson", "data": LISTING | {"premiums": premiums}, **BF}
        return credrun.backtest(spec, "2021-06-30", data=BOOK.payments())["scores"]["predicted"][0]

    assert predicted(PREMIUMS) == predicted(
        PREMIUMS.assign(premium=PREMIUMS["premium"].mask(PREMIUMS["origin"] > "2021-06", 1e9))
    )


def test_a_side_table_is_hashed_checked_and_named_in_its_faults(tmp_path):
    PREMIUMS.to_csv(path := tmp_path / "earned.csv", index=False)
    spec, cells = {"model": "bornhuetter-ferguson", "data": CELLS | {"premiums": str(path)}, **BF}, BOOK.triangle()
    credrun.fit(spec, data=cells, out=tmp_path / "out")
    assert credrun.check(spec, tmp_path / "out", data=cells)
    PREMIUMS.assign(premium=1e5).to_csv(path, index=False)
    assert "earned.csv" in credrun.check(spec, tmp_path / "out", data=cells).causes["data"]
    PREMIUMS.rename(columns={"premium": "gep"}).to_csv(path, index=False)
    assert "Name the column in data.premiums.columns.premium" in refusal(
        "bornhuetter-ferguson", cells, spec["data"], **BF
    )


@pytest.mark.parametrize("share", [1, 0.25])
def test_summed_rows_keep_a_repeated_premium_and_add_up_their_own(share):
    cells = BOOK.triangle()
    parts = [
        cells.assign(
            paid=cells["paid"] / 2, incurred=cells["incurred"] / 2, premium=cells["premium"] * own, part=number
        )
        for number, own in enumerate((share, 1 - share or 1))
    ]
    assert_same(
        fit("bornhuetter-ferguson", pd.concat(parts), CELLS | {"duplicates": "sum"}, **BF),
        fit("bornhuetter-ferguson", cells, CELLS, **BF),
    )


def test_years_saved_as_floats_match_whole_ones(tmp_path):
    BOOK.triangle().astype(float).to_csv(tmp_path / "floats.csv", index=False)
    data, settings = (
        CELLS | {"drop": {"origin": 2015}},
        {"exclude": [{"origin": 2017}], "loss_ratio": dict.fromkeys(range(2016, 2025), 0.7)},
    )
    assert_same(
        *(
            fit("bornhuetter-ferguson", source, data, settings=settings)
            for source in (tmp_path / "floats.csv", BOOK.triangle())
        )
    )


@pytest.mark.parametrize("as_of", [None, "2018-07", "2018-12"])
def test_half_years_labelled_by_their_first_month(as_of):
    cells = BOOK.triangle()
    named = {
        role: (cells[role] - 2015).map(lambda n: f"{2015 + n // 2}H{n % 2 + 1}") for role in ("origin", "valuation")
    }
    months = {role: labels.str.replace("H1", "-01").str.replace("H2", "-07") for role, labels in named.items()}
    result = fit("chain-ladder", cells.assign(**months), CELLS | {"as_of": as_of})
    right = fit("chain-ladder", cells.assign(**named), CELLS | {"as_of": as_of and "2018H2"})
    assert result["cash_flows"].equals(right["cash_flows"]) and codes(result) == codes(right)


@pytest.mark.parametrize(
    ("label", "cause"),
    [("2015 & prior", "several periods"), ("9999-12-31", "placeholder for a missing date"), ("42369", "2015-12-31")],
)
def test_a_label_that_is_no_period_is_explained(label, cause):
    cells = BOOK.triangle().astype({"origin": str}).replace({"origin": {"2015": label}})
    assert cause in refusal("chain-ladder", cells, CELLS)
