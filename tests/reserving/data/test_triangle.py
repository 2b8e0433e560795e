import pandas as pd
import pytest

from helpers import fit, refusal, triangle, warned

RAA = triangle("raa")
CUMULATIVE, WIDE = {"cumulative": True}, {"cumulative": True, "layout": "wide"}
RESERVE = pytest.approx(52_135.228)
ORIGIN, LAG = RAA["origin"], RAA["development"]
YEAR, STEP = ORIGIN + LAG - 1, ORIGIN - 1981


def reserve(frame, data=CUMULATIVE):
    return fit("chain-ladder", frame, data)["total"]["reserve"][0]


def spread(frame):
    return frame.pivot(index="origin", columns="development", values="amount").reset_index()


def quarters(steps):
    return [f"{2019 + (step + 2) // 4}-Q{(step + 2) % 4 + 1}" for step in steps]


FORMS = {
    "lags from 0": {"development": LAG - 1},
    "ages in months": {"development": 12 * LAG},
    "ages from a mid-year valuation": {"development": 12 * LAG - 6},
    "named lags": {"development": "Dev " + LAG.astype(str)},
    "lags named by R": {"development": "V" + LAG.astype(str)},
    "calendar years": {"development": YEAR},
    "year ends": {"development": "31/12/" + YEAR.astype(str)},
    "numbered origins": {"origin": STEP + 1},
    "accident years": {"origin": "AY" + ORIGIN.astype(str)},
    "split years": {"origin": [f"{year}/{(year + 1) % 100:02}" for year in ORIGIN + 19]},
    "origins as first days": {"origin": "01/01/" + ORIGIN.astype(str), "development": YEAR.astype(str) + "-12-31"},
    "origins as last days": {"origin": ORIGIN.astype(str) + "-12-31", "development": YEAR.astype(str) + "-12-31"},
    "quarters and ages": {"origin": quarters(STEP), "development": 3 * LAG},
    "quarters and valuations": {"origin": quarters(STEP), "development": quarters(STEP + LAG - 1)},
    "months": {"origin": pd.period_range("2019-08", periods=10, freq="M").strftime("%b %Y")[STEP]},
}


@pytest.mark.parametrize("columns", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_reserve_long_or_wide(columns):
    frame = RAA.assign(**columns).sample(frac=1, random_state=1)
    assert reserve(frame) == RESERVE
    assert reserve(spread(frame), WIDE) == RESERVE


def test_increments_and_a_sheet_with_totals(tmp_path):
    increments = RAA.assign(amount=RAA.groupby("origin")["amount"].diff().fillna(RAA["amount"]))
    sheet = spread(increments).set_index("origin").rename_axis("Accident year")
    sheet["Total"] = sheet.sum(axis=1)
    sheet.loc["Total"] = sheet.sum()
    (tmp_path / "sheet.csv").write_text(
        "Paid claims\n,Development year\n" + sheet.to_csv(float_format="{:,.0f}".format)
    )
    assert reserve(tmp_path / "sheet.csv", WIDE | {"cumulative": False}) == RESERVE


def test_a_gap_is_named_or_read_as_zero_on_request():
    paid = triangle("paid_1978")
    gappy = paid[paid["amount"] > 0]
    message = refusal("chain-ladder", gappy, {"cumulative": False})
    assert (
        "origin 1978 development 14" in message and "origin 1979 development 17" in message and "data.gaps" in message
    )
    assert reserve(gappy, {"cumulative": False, "gaps": "zero"}) == reserve(paid, {"cumulative": False})
    assert "data.gaps" in refusal("chain-ladder", RAA, CUMULATIVE | {"gaps": "zero"})


def test_duplicates_are_refused_or_summed_on_request():
    halves = pd.concat([RAA.assign(amount=RAA["amount"] / 2)] * 2)
    assert "rows 1, 56" in refusal("chain-ladder", halves, CUMULATIVE)
    assert reserve(halves, CUMULATIVE | {"duplicates": "sum"}) == RESERVE


def test_a_future_padded_with_zeros_is_refused_until_the_valuation_is_given():
    padded = spread(RAA).fillna(0)
    assert "data.as_of" in refusal("chain-ladder", padded, WIDE)
    assert reserve(padded, WIDE | {"as_of": 1990}) == RESERVE


@pytest.mark.parametrize(
    ("frame", "text"),
    [
        (RAA.query("origin != 1985"), "origin 1985 development 1"),
        (RAA.query("development != 4"), "origin 1981 development 4"),
        (RAA.query("development > 1"), "first development period is missing"),
        (RAA.drop(index=RAA.query("origin == 1986").index[-1]), "origin 1986 development 5"),
        (pd.concat([RAA, pd.DataFrame([[1990, 3, 5.0]], columns=RAA.columns)]), "origin 1990 development 3 is a stray"),
        (RAA.replace({"origin": {1990: 2990}}), "over the limit"),
        (RAA.assign(origin=ORIGIN.astype(str).replace("1981", "1981 & prior")), "'1981 & prior'"),
        (RAA.assign(development=LAG + 0.5), "not a lag"),
        (RAA.assign(development=5 * LAG), "does not divide"),
        (RAA.assign(development=24 * LAG), "coarser"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(frame, text):
    assert text in refusal("chain-ladder", frame, CUMULATIVE)


def test_an_empty_corner_or_header_does_not_shorten_the_triangle(tmp_path):
    sheet = spread(RAA)
    assert "origin 1981 development 10" in refusal("chain-ladder", sheet.replace(18834.0, None), WIDE)
    (tmp_path / "sheet.csv").write_text(sheet.rename(columns={10: ""}).to_csv(index=False))
    assert "column 11" in refusal("chain-ladder", tmp_path / "sheet.csv", WIDE)
    assert reserve(sheet.assign(**{"11": None, "12": None}), WIDE) == RESERVE


def test_titles_with_dates_two_header_rows_and_a_pandas_index(tmp_path):
    body = spread(RAA).to_csv(index=False, header=False)
    lags = ",".join(f"M{12 * lag}" for lag in range(1, 11))
    (tmp_path / "sheet.csv").write_text(f"Years,1981,1990\nAccident year,Months\n,{lags}\n{body}")
    spread(RAA).set_index(pd.RangeIndex(1981, 1991, name="AY")).drop(columns="origin").rename(columns=str).to_parquet(
        tmp_path / "sheet.parquet"
    )
    assert reserve(tmp_path / "sheet.csv", WIDE) == reserve(tmp_path / "sheet.parquet", WIDE) == RESERVE


def test_summing_hides_no_missing_part():
    both, summed = pd.concat([RAA, RAA], ignore_index=True), CUMULATIVE | {"duplicates": "sum"}
    assert "origin 1981 development 4" in refusal("chain-ladder", both.assign(amount=both["amount"].drop(3)), summed)
    assert warned(fit("chain-ladder", both.drop(3), summed), "different numbers of rows")
    assert warned(fit("bornhuetter-ferguson", both.assign(premium=1e4), summed), "so it counts once")


def test_a_segment_that_paid_nothing_lately_is_not_valued_early_unawares():
    paid, sparse = triangle("paid_1978"), {"cumulative": False, "gaps": "zero"}
    early = paid.query("origin + development <= 1995")
    frame = pd.concat([paid.assign(line="a"), early.assign(line="b")])
    assert warned(fit("chain-ladder", frame, sparse, by=["line"]), "data.as_of")
    written_out = paid.assign(amount=early["amount"]).fillna(0).query("development < 18")
    assert fit("chain-ladder", frame, sparse | {"as_of": 1995}, by=["line"])["total"]["reserve"][1] == reserve(
        written_out, sparse
    )


def test_valuations_named_by_their_first_day():
    frame = RAA.assign(origin=ORIGIN.astype(str) + "-01-01", development=YEAR.astype(str) + "-01-01")
    earlier = reserve(RAA, CUMULATIVE | {"as_of": 1989})
    assert [reserve(frame, CUMULATIVE | {"as_of": when}) for when in ("1990-01-01", "1989-01-01", 1989)] == [
        RESERVE,
        earlier,
        earlier,
    ]


def test_a_doubtful_triangle_warns():
    assert "data.cumulative" in refusal("chain-ladder", RAA)
    assert warned(fit("chain-ladder", RAA, {"cumulative": False}), "data.cumulative: true")
    assert warned(fit("chain-ladder", triangle("paid_1978"), CUMULATIVE), "data.cumulative: false")
    assert warned(fit("chain-ladder", RAA.query("origin < 1990"), CUMULATIVE), "Later origins get no reserve")
