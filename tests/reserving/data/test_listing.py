"""Payment listings, against sums made with pandas."""

import numpy as np
import pandas as pd
import pytest

from helpers import backtest, fit, refusal, warned
from reserving.books import LISTING, PAYMENTS

AT_YEAR_END = LISTING | {"as_of": 2024}


@pytest.mark.parametrize(
    ("keys", "origins", "first_age"),
    [
        ({}, "Y", 12),
        ({"as_of": "2024-06-30"}, "Y", 6),
        ({"as_of": "2024Q3", "development_grain": "quarter"}, "Y", 3),
        ({"origin_grain": "quarter"}, "Q", 3),
        ({"as_of": "2023/24", "year_end": 3}, pd.offsets.YearEnd(month=3), 12),
    ],
)
def test_each_cell_is_the_sum_of_its_payments(keys, origins, first_age):
    data = AT_YEAR_END | keys | {"columns": LISTING["columns"] | {"incurred": "incurred_change"}}
    result = fit("bornhuetter-ferguson", PAYMENTS.assign(premium=1e6), data, by=["line"], settings={"factors": {1: 9}})
    found, periods = result["triangle"], PAYMENTS["loss_date"].dt.to_period(origins)
    assert found["age"].min() == first_age
    for cell in found.sample(40, random_state=1).itertuples():
        origin = (pd.Period(cell.valuation, "M") - cell.age + 1).asfreq(origins)
        by_then = PAYMENTS["paid_date"] <= pd.Period(cell.valuation, "M").end_time
        rows = PAYMENTS[(PAYMENTS["line"] == cell.line) & (periods == origin) & by_then]
        assert [cell.amount, cell.incurred] == [rows["paid"].sum(), rows["incurred_change"].sum()]
        assert cell.origin == (f"{origin.year - 1}/{origin.year % 100}" if "year_end" in keys else str(origin))


def test_every_segment_gets_the_file_s_valuation_and_the_run_says_which():
    frame = PAYMENTS.query("paid_date < '2024-08' and (line == 'motor' or paid_date < '2022')")
    result = fit("chain-ladder", frame, LISTING, by=["line"])
    assert warned(result, "valued at the end of 2024-12") and warned(result, "2024-07-")
    assert result["triangle"].groupby("line")["valuation"].max().tolist() == ["2024-12"] * 2
    assert warned(fit("chain-ladder", frame, LISTING | {"as_of": 2025}), "last payment is dated")
    assert warned(fit("chain-ladder", frame, LISTING | {"as_of": "2024-06-15"}), "end of 2024-05")


def test_row_order_and_times_of_day_change_nothing():
    frame = PAYMENTS.assign(paid=PAYMENTS["paid"] * 1.0137)
    shuffled = frame.assign(loss_date=frame["loss_date"] + pd.Timedelta(hours=23)).sample(frac=1, random_state=1)
    one, other = (fit("chain-ladder", each, AT_YEAR_END)["triangle"] for each in (frame, shuffled))
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert one["amount"][0] == pytest.approx(frame.query("paid_date < '2016'")["paid"].sum(), rel=1e-14)


def test_a_recovery_that_cancels_its_payments_leaves_exactly_nothing():
    rows = [
        (0, "motor", "2014-05-01", f"{year}-06-01", paid, 0) for year, paid in ((2014, 0.1), (2014, 0.2), (2015, -0.3))
    ]
    frame = pd.concat([PAYMENTS.astype(str), pd.DataFrame(rows, columns=PAYMENTS.columns).astype(str)])
    found = fit("chain-ladder", frame, AT_YEAR_END, settings={"factors": {10: 1}})["triangle"]
    assert found["amount"][1:11].tolist() == [0] * 10


@pytest.mark.parametrize(
    ("column", "value", "texts"),
    [("paid_date", pd.Timestamp("2014-01-01"), ["row 8", "before its loss"]), ("paid", np.nan, ["row 8", "missing"])],
)
def test_an_impossible_row_is_refused_by_its_place(column, value, texts):
    frame = PAYMENTS.astype({"paid": float})
    frame.loc[7, column] = value
    message = refusal("chain-ladder", frame, AT_YEAR_END, by=["line"])
    assert all(text in message for text in texts)


def test_keys_that_do_not_suit_a_listing():
    assert "data.cumulative" in refusal("chain-ladder", PAYMENTS, AT_YEAR_END | {"cumulative": True})
    years = PAYMENTS.assign(loss_date=PAYMENTS["loss_date"].dt.year)
    assert fit("chain-ladder", years, AT_YEAR_END)["total"].equals(fit("chain-ladder", PAYMENTS, AT_YEAR_END)["total"])
    assert "data.origin_grain" in refusal("chain-ladder", years, AT_YEAR_END | {"origin_grain": "quarter"})


def test_a_backtest_at_mid_year_scores_whole_years_from_then(tmp_path):
    score = backtest(tmp_path, "chain-ladder", PAYMENTS, "2021-06-30", AT_YEAR_END)["scores"].loc[0]
    year = PAYMENTS["loss_date"].dt.year
    until = pd.to_datetime(np.minimum(year + 6, 2024).astype(str) + "-06-30")
    later = (year <= 2021) & (PAYMENTS["paid_date"] > "2021-06-30") & (PAYMENTS["paid_date"] <= until)
    assert score["actual"] == PAYMENTS["paid"][later].sum()


def test_records_that_begin_late_are_warned_of():
    assert warned(fit("consensus", PAYMENTS.query("paid_date >= '2018'"), AT_YEAR_END), "earlier payments are missing")
    assert not warned(fit("consensus", PAYMENTS.query("line == 'liability'"), AT_YEAR_END), "earlier payments")


@pytest.mark.parametrize("year", ["2009/10", 2010])
def test_a_typed_year_is_a_fiscal_year(year):
    frame = PAYMENTS.assign(**{name: PAYMENTS[name] - pd.DateOffset(years=12) for name in ("loss_date", "paid_date")})
    data = LISTING | {"year_end": 3, "development_grain": "quarter", "as_of": year}
    result = fit("chain-ladder", frame, data, settings={"exclude": [{"valuation": year}], "factors": [1.1] * 31})
    left_out = result["link_ratios"].query("not used").merge(result["triangle"], on=["origin", "development"])
    assert result["triangle"]["valuation"].max() == "2010-03"
    assert sorted(set(left_out["valuation"])) == ["2009-03", "2009-06", "2009-09", "2009-12"]
