"""The roll-forward."""

import shutil

import numpy as np
import pandas as pd
import pytest

import credrun
from helpers import ROOT, SPECS, cli, row, sample, triangle, warned
from reserving.books import (
    BOTH,
    CUMULATIVE,
    LISTING,
    PAYMENTS,
    by_quarter,
    matrix_of,
    plain_ladder,
    quarterly_square,
    squared,
)

RAA, AUTO, SQUARE = triangle("raa"), sample("us_auto"), quarterly_square()


def rolled(folder, frame, data, then, now, model="chain-ladder", before=None, **sections):
    """Fits `before` (by default the same spec) at `then`, and the spec at `now` against it."""
    spec = {"model": model, **sections}
    earlier = credrun.fit(spec | {"data": data | {"as_of": then}} | (before or {}), data=frame, out=folder / "then")
    return earlier, credrun.fit(spec | {"data": data | {"as_of": now}}, data=frame, previous=folder / "then")


def test_from_a_released_result_into_the_same_folder(tmp_path):
    folder = shutil.copytree(ROOT / "tests/fixtures/release-19441e6/chain-ladder/result", tmp_path / "out")
    lines = cli("fit", SPECS / "chain-ladder.yaml", "--previous", folder, "--out", folder, "--report").stdout.split(
        "\n"
    )
    assert lines[2].startswith("Total unpaid: 52,135 ")
    assert "Since 1989-12, origins 1982 to 1989 developed by 15,059, against 22,360 expected." in lines
    assert any("Outside" in line and "1985 (below)" in line for line in lines)
    found = credrun.load(folder)["movement"]
    assert found.loc[1:8, ["expected", "actual"]].sum().tolist() == pytest.approx([22_360.31, 15_059])
    factors, _, ultimate = plain_ladder(matrix_of(RAA.query("origin + development <= 1990")))
    held = plain_ladder(matrix_of(RAA))[1][:9] * [np.prod(factors[9 - origin :]) for origin in range(9)]
    np.testing.assert_allclose(found["experience"][:9], held - ultimate)
    np.testing.assert_allclose(found[["experience", "assumptions", "new_exposure"]].sum(axis=1), found["change"])
    assert credrun.check(SPECS / "chain-ladder.yaml", folder)


def test_the_range_is_mack_s_for_one_link(tmp_path):
    earlier, result = rolled(tmp_path, RAA, CUMULATIVE, 1989, 1990)
    sigma, start = earlier["factors"]["sigma"][0], matrix_of(RAA)[:9, 0]
    newest = row(result["movement"], origin="1989")
    sd = sigma * np.sqrt(start[8] + start[8] ** 2 / start[:8].sum())
    assert newest["upper"] - newest["expected"] == pytest.approx(1.959964 * sd)
    assert newest["expected"] - 1.959964 * sd < -start[8] and np.isnan(newest["lower"]) and not newest["outside"]
    older = row(result["movement"], origin="1987")
    assert older["upper"] + older["lower"] == pytest.approx(2 * older["expected"])


def test_new_settings_on_the_same_data_are_all_assumptions(tmp_path):
    earlier, result = rolled(tmp_path, RAA, CUMULATIVE, 1990, 1990, settings={"tail": 1.1}, before={"settings": {}})
    found = result["movement_total"].loc[0]
    assert found[["actual", "expected", "experience"]].tolist() == [0, 0, 0]
    assert found["assumptions"] == pytest.approx(0.1 * earlier["total"]["ultimate"][0])


@pytest.mark.parametrize("then", [1989, 1990])
def test_the_summary_says_when_the_valuation_has_not_moved(tmp_path, then):
    _, result = rolled(tmp_path, RAA, CUMULATIVE, then, 1990)
    page = result.report(tmp_path / "report.html").read_text()
    assert ("Both results are valued in 1990-12" in page) == (then == 1990)


def test_experience_follows_the_earlier_method(tmp_path):
    found = rolled(tmp_path, AUTO, BOTH, 2006, 2007, "bornhuetter-ferguson")[1]["movement"][:9]
    np.testing.assert_allclose(found["experience"], found["actual"] - found["expected"])
    found = rolled(tmp_path, AUTO, BOTH, 2006, 2007, settings={"project": "incurred"})[1]["movement"][:9]
    factors, _, ultimate = plain_ladder(squared(AUTO.query("valuation < 2007"), "incurred"))
    held = plain_ladder(squared(AUTO, "incurred"))[1][:9] * [np.prod(factors[9 - origin :]) for origin in range(9)]
    np.testing.assert_allclose(found["experience"], held - ultimate)


def test_a_quarter_expects_a_quarter_s_payments(tmp_path):
    earlier, result = rolled(
        tmp_path,
        by_quarter(SQUARE, 24)[1],
        CUMULATIVE,
        "2006Q2",
        "2006Q4",
        settings={"tail": "inverse-power", "tail_from": 6},
    )
    assert result["movement_total"]["expected"][0] == pytest.approx(earlier["cash_flows"]["amount"][:2].sum())
    result = rolled(tmp_path, PAYMENTS, LISTING, 2023, "2024Q1", by=["line"])[1]
    paid = PAYMENTS.query("loss_date < '2024' and '2024' <= paid_date < '2024-04'").groupby("line")["paid"].sum()
    assert result["movement_total"]["actual"].tolist() == paid.tolist()


def test_part_of_a_year_is_expected_as_older_origins_paid_it(tmp_path):
    frame, yearly = by_quarter(SQUARE, 22)[1], CUMULATIVE | {"development_grain": "year"}
    result = rolled(tmp_path, frame, yearly, "2006Q1", "2006Q2")[1]
    then = by_quarter(SQUARE, 21)[0]
    factors, latest, _ = plain_ladder(then)
    np.testing.assert_allclose(result["movement"]["expected"][1:], latest[1:] * (factors[16::-4] - 1))
    assert not warned(result, "spreads them evenly")


def test_it_is_spread_evenly_with_a_warning_where_nothing_shows_more(tmp_path):
    frame, spec = by_quarter(SQUARE, 22)[1], {"model": "chain-ladder", "data": CUMULATIVE}
    earlier = credrun.fit(spec, data=frame.query("valuation.str.endswith('12-31')"), out=tmp_path / "then")
    result = credrun.fit(spec, data=frame.query("valuation.str.endswith('06-30')"), previous=tmp_path / "then")
    assert result["movement_total"]["expected"][0] == pytest.approx(earlier["cash_flows"]["amount"][0] / 2)
    assert warned(result, "spreads them evenly")


def test_restatement_between_lags_is_exact_and_a_recovery_is_none(tmp_path):
    spec, extra = {"model": "chain-ladder", "data": LISTING | {"as_of": "2024Q2"}}, PAYMENTS[:1]
    credrun.fit(spec | {"data": LISTING | {"as_of": "2024Q1"}}, data=PAYMENTS, out=tmp_path / "then")
    for date, amount, is_restated in (("2024-05-01", -90_000, False), ("2024-02-01", 77, True)):
        now = pd.concat([PAYMENTS, extra.assign(paid_date=pd.Timestamp(date), paid=amount)])
        result = credrun.fit(spec, data=now, previous=tmp_path / "then")
        assert (
            warned(result, "restated") == warned(result, "restated since the previous result, by +77 in") == is_restated
        )


def test_fixed_factors_leave_no_change_of_assumptions_where_records_stop_or_lag(tmp_path):
    frame = RAA.query("development <= 5")
    settings = {"factors": [3, 1.6, 1.3, 1.2], "tail": 1.1}
    found = rolled(tmp_path, frame, CUMULATIVE, 1988, 1990, settings=settings)[1]["movement"]
    assert found["expected"][:4].tolist() == [0] * 4 and found["assumptions"][:8].tolist() == [0] * 8
    frame = frame.query("origin != 1986 or development != 3")
    found = rolled(tmp_path, frame, CUMULATIVE | {"gaps": "unknown"}, 1988, 1989, settings=settings)[1]["movement"]
    assert found["expected"][5] == pytest.approx(matrix_of(RAA)[5, 1] * (1.6 * 1.3 - 1))


def test_expected_claims_have_no_experience(tmp_path):
    settings = {"iterations": 0, "loss_ratio": 0.9}
    found = rolled(tmp_path, AUTO, BOTH, 2006, 2007, "bornhuetter-ferguson", settings=settings)[1]["movement"][:9]
    assert not found[["change", "experience", "assumptions"]].to_numpy().any()


def test_the_range_allows_for_the_tail_that_is_expected(tmp_path):
    plain = rolled(tmp_path, RAA, CUMULATIVE, 1988, 1990)[1]["movement"].loc[1]
    found = rolled(tmp_path, RAA, CUMULATIVE, 1988, 1990, settings={"tail": 1.1})[1]["movement"].loc[1]
    reach = np.hypot(plain["upper"] - plain["expected"], 1.959964 * 0.5 * 0.1 * plain["previous_ultimate"])
    assert found["upper"] - found["expected"] == pytest.approx(reach)


def test_another_year_end_is_another_book(tmp_path):
    before = {"data": LISTING | {"year_end": 6, "as_of": 2023}}
    with pytest.raises(credrun.InputError, match=r"data\.year_end: 6"):
        rolled(tmp_path, PAYMENTS, LISTING | {"year_end": 3}, 2023, 2024, before=before)


def test_the_months_that_have_elapsed_since_are_new_exposure(tmp_path):
    found = rolled(tmp_path, PAYMENTS, LISTING | {"newest_origin": "earned"}, "2024Q2", "2024Q3")[1]["movement"]
    assert found["new_exposure"].tolist() == pytest.approx([0] * 9 + [found["previous_ultimate"][9] / 2])


def test_restated_history_and_changed_segments_are_named(tmp_path):
    spec = {"model": "chain-ladder", "data": CUMULATIVE | {"as_of": 1989}, "by": ["line"]}
    both = RAA.assign(line=[["a", "b"]] * 55).explode("line")
    credrun.fit(spec, data=both, out=tmp_path / "then")
    now = both.replace({"line": {"b": "c"}, "amount": {5395: 5400, 3133: 3200}})
    result = credrun.fit(spec | {"data": CUMULATIVE}, data=now, previous=tmp_path / "then")
    assert (
        warned(result, "restated since the previous result, by +67 in origin 1989")
        and warned(result, "[line b]")
        and warned(result, "[line c]")
    )
    new = row(result["movement_total"], line="c")
    assert new["new_exposure"] == new["ultimate"]


@pytest.mark.parametrize(
    ("frame", "spec", "text"),
    [
        (RAA, {"data": CUMULATIVE | {"as_of": 1988}}, "valued later"),
        (triangle("genins"), {}, "for a different book"),
        (RAA.eval("amount = 2 * amount"), {}, "for a different book"),
        (RAA, {"data": CUMULATIVE | {"measure": "incurred"}}, "data.measure"),
        (RAA.assign(line="a"), {"by": ["line"]}, "split by"),
    ],
)
def test_a_wrong_previous_result_is_refused_and_kept(tmp_path, frame, spec, text):
    folder = tmp_path / "out"
    manifest = credrun.fit(
        {"model": "chain-ladder", "data": CUMULATIVE | {"as_of": 1989}}, data=RAA, out=folder
    ).manifest
    with pytest.raises(credrun.InputError, match=f"--previous.*{text}"):
        credrun.fit({"model": "chain-ladder", "data": CUMULATIVE} | spec, data=frame, out=folder, previous=folder)
    assert credrun.load(folder).manifest == manifest


def test_the_range_of_a_quarter_comes_from_the_earlier_valuation_s_own_diagonal(tmp_path):
    earlier, result = rolled(tmp_path, PAYMENTS, LISTING, "2024Q1", "2024Q2")
    start, newest = earlier["triangle"].query("age == 3")["amount"].to_numpy(), result["movement"].iloc[-1]
    sd = earlier["factors"]["sigma"][0] * np.sqrt((start[-1] + start[-1] ** 2 / start[:-1].sum()) / 4)
    assert newest["upper"] - newest["expected"] == pytest.approx(1.959964 * sd)
    assert result["movement"]["outside"].isna().equals(result["movement"]["upper"].isna())
