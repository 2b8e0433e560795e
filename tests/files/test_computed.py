"""Columns that the spec works out from the file's own."""

import io

import numpy as np
import pandas as pd
import pytest

import credrun
from files.readers import pairs, reading, refused, xlsx
from helpers import fit, reconciled, refusal

ROWS = [
    ["key", "Indemnity", "Medical", "Recovered", "Share", "D/C"],
    ["a", 100, 20, 0, 50, "S"],
    ["b", 300, 0, 100, 25, "h"],
    ["c", 40, 8, 8, 100, "H"],
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
NET = {"add": ["Indemnity", "Medical"], "subtract": "Recovered", "times": "Share", "divide": [100]}


def value(**formula):
    return {"computed": {"value": formula}}


def parquet():
    content = io.BytesIO()
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(content)
    return content.getvalue()


@pytest.mark.parametrize("content", [TEXT, "Title\n\n" + TEXT, xlsx({"Data": ROWS}), parquet()], ids=range(4))
def test_every_format_gives_the_same_column(content):
    keys = value(**NET, negate_where={"D/C": "H"})
    assert pairs(content, **keys) == [("a", 60), ("b", -50), ("c", -40)]
    assert reading(content, **keys).facts["computed"] == (
        "value = (Indemnity + Medical - Recovered) * Share / 100, negated where D/C is 'H'"
    )


def test_a_whole_column_is_negated_and_one_formula_may_use_another():
    assert pairs("key;x\na;-1.234,5\nb;-2\n", **value(subtract="x")) == [("a", 1234.5), ("b", 2)]
    computed = {"ours": {"add": "Indemnity", "times": "Share", "divide": 100}, "value": {"add": ["ours", "Medical"]}}
    assert pairs(TEXT, computed=computed) == [("a", 70), ("b", 75), ("c", 48)]


def test_an_empty_cell_is_not_guessed():
    text = "key,x,y,rate\na,1,2,2\nb,3,,\nc,,,\nd,0,0,\n"
    formula = {"add": ["x", "y"], "times": "rate"}
    assert "line 3, column 'y': the cell is empty" in refused(text, **value(**formula))
    assert "`blank_as: {'rate': 1}`" in refused(
        text, **value(**formula, blank_as={"y": 0}, subtract=[]), drop={"key": "c"}
    )
    assert pairs(text, **value(**formula, blank_as={"x": 0, "y": 0, "rate": 1})) == list(
        zip("abcd", [6, 3, 0, 0], strict=True)
    )
    assert np.isnan(pairs(text, **value(**formula), drop={"key": "b"})[1][1])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (value(add="Indemnty"), "has no column 'Indemnty'"),
        (value(add="Indemnity", divide="Medical"), "line 3, column 'Medical': 'value' cannot be divided by 0"),
        (value(add="D/C"), "column 'D/C': 'S' is not a number"),
        (value(add="Medical", negate_where={"D/C": "Credit"}), "has no label 'Credit'"),
        (value(add="Medical") | {"keep": {"value": 20}}, "cannot label rows or choose them"),
        ({"computed": {"value": NET, "Medical ": {"add": "Share"}}}, "already has a column"),
        ({"computed": {"value": NET, "spare": NET}}, "'spare' is computed, but nothing uses it"),
    ],
)
def test_a_slip_is_refused(keys, said):
    assert said in refused(TEXT, **keys)


def test_an_error_cell_in_a_source_is_refused():
    assert "cell C3: an error" in refused(xlsx({"Data": [*ROWS[:2], ["b", 1, "#REF!", 0, 5, "S"]]}), **value(**NET))


def test_a_sign_reversed_twice_and_a_percentage_are_warned_of():
    text = "key,x,back,Share %,flag\na,10,-1,50,S\nb,-3,0,25,H\n"
    for formula, code in (
        ({"subtract": "back"}, "double-negative"),
        ({"negate_where": {"flag": "H"}}, "double-negative"),
        ({"times": "Share %"}, "units"),
    ):
        [warning] = reading(text, **value(add="x", **formula)).warnings
        assert warning.endswith(f"[{code}]")
    assert not reading(text, **value(add=["x", "back"], times="Share %", divide=100)).warnings


def test_a_folder_with_totals_rows_and_a_side_table_reconcile(tmp_path):
    (tmp_path / "runs").mkdir()
    for year in range(2020, 2024):
        rows = [(f"C{born}", born, 100 * (year - born + 1), 10, "open") for born in range(2020, year + 1)]
        rows += [("X", 2020, 7, 1, "void")] * (year == 2023)
        rows.append(("Total", "", sum(row[2] for row in rows), sum(row[3] for row in rows), ""))
        frame = pd.DataFrame(rows, columns=["claim", "origin", "Indemnity", "Medical", "status"])
        frame.to_csv(tmp_path / "runs" / f"{year}-12-31.csv", index=False)
    premiums = pd.DataFrame({"origin": range(2020, 2024), "Written": 1000, "Ceded": 200})
    data = {
        "path": str(tmp_path / "runs"),
        "layout": "snapshots",
        "totals": "drop",
        "drop": {"status": "void"},
        "columns": {"amount": "Paid"},
        "computed": {"Paid": {"add": ["Indemnity", "Medical"]}},
        "premiums": {"path": premiums, "computed": {"premium": {"add": "Written", "subtract": "Ceded"}}},
    }
    result = credrun.fit({"model": "bornhuetter-ferguson", "data": data})
    main, side = reconciled(result), reconciled(result, "data.premiums")
    assert main["used"]["sums"] == {"Paid": 2100} and main["computed"] == "Paid = Indemnity + Medical"
    assert [line["sums"]["Paid"] for line in main["set_aside"].values()] == [2108, 8]
    assert side["used"]["sums"] == {"premium": 3200}


def test_a_dataframe_gives_the_fit_of_the_column_made_by_hand():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"group": np.repeat(list("abcd"), 4), "period": [1, 2, 3, 4] * 4, "exposure": 10.0})
    parts = frame.assign(x=rng.gamma(5, 100, 16), y=rng.gamma(5, 20, 16))
    made = fit("buhlmann-straub", parts, {"computed": {"loss": {"add": ["x", "y"]}}})
    pd.testing.assert_frame_equal(
        made["premiums"], fit("buhlmann-straub", frame.assign(loss=parts.x + parts.y))["premiums"]
    )
    for formula, said in (({"times": "x"}, "needs a column under add"), ({"add": "loss"}, "before it is computed")):
        assert said in refusal("buhlmann-straub", parts, {"computed": {"loss": formula}})
