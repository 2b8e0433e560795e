"""Tables that are spread over a workbook's sheets, and the keys that `init` leaves open."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import credrun
from credrun.errors import InputError
from credrun.runs.plan import make_plan
from credrun.spec.document import Document, read_document
from credrun.spec.load import validate
from credrun_cli import proposing
from helpers import SAMPLES, codes, warned

LOSSES = pd.DataFrame(
    {
        "Claim No": [f"C{number}" for number in range(60)],
        "Date of Loss": pd.date_range("2019-01-03", periods=60, freq="29D"),
        "Loss": np.random.default_rng(1).lognormal(12, 1, 60).round(),
    }
)
YEARS = LOSSES["Date of Loss"].dt.year
OPEN = np.arange(60) % 3 == 0
POLICIES = pd.DataFrame(
    [(f"P{n}", year, 1.0 + n, 100.0 * (n * year % 7)) for n in range(20) for year in (2022, 2023, 2024)],
    columns=["Policy", "Year", "Exposure", "Loss"],
)
RUNS = {
    year: LOSSES[year >= YEARS].assign(Loss=LOSSES["Loss"] * (1 - 0.5 ** (year + 1 - YEARS)))
    for year in range(2019, 2024)
}


@pytest.fixture(autouse=True)
def _quietly(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(proposing, "emit_lines", lambda lines: None)


def write(sheets):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=str(name), index=False)


def init(model, *sets, data=("book.xlsx",)):
    proposing.write_proposal(model, Path("s"), list(data), list(sets))
    return Path(f"s/{model}.yaml")


def plan(sheet, model="point-process", **data):
    data = {"path": "book.xlsx", "sheet": sheet, "columns": {"date": "Date of Loss", "amount": "Loss"}} | data
    settings = {"threshold": 1000} if model == "point-process" else {}
    return make_plan(validate(Document({"model": model, "data": data, "settings": settings})))


def unused(found):
    return [text for code, text in found.findings.warnings if code == "unused-sheet"]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Settled": LOSSES[~OPEN], "Outstanding": LOSSES[OPEN]},
        {"Erledigt": LOSSES[~OPEN], "Offen": LOSSES[OPEN]},
        dict(list(LOSSES.groupby(YEARS))),
    ],
)
def test_parts_are_missed_aloud_and_stacked_by_a_list(sheets):
    write(sheets)
    assert f"data.sheet: [{next(iter(sheets))}" in unused(plan(next(iter(sheets))))[0].replace('"', "")
    whole = plan(list(sheets), columns={"date": "Date of Loss", "amount": "Loss", "claim": "Claim No"})
    assert not unused(whole) and "valuation" not in whole.records.labels
    assert whole.records.numbers["amount"].sum() == LOSSES["Loss"].sum()
    spec = init("point-process")
    assert read_document(spec).values["data"]["sheet"] == list(map(str, sheets))
    assert "CHECK: the sheets" in spec.read_text(encoding="utf-8")


@pytest.mark.parametrize("other", [LOSSES.assign(Loss=LOSSES["Loss"] // 2), RUNS[2022], LOSSES.nlargest(5, "Loss")])
def test_repeats_are_neither_missed_nor_stacked(other):
    write({"One": LOSSES, "Other": other})
    assert not unused(plan("One"))
    if len(other) == len(LOSSES):
        with pytest.raises(InputError, match="several sheets"):
            init("point-process")
    else:
        assert read_document(init("point-process")).values["data"]["sheet"] == "One"


def test_reading_last_year_s_copy_is_warned_of():
    write({"Now": LOSSES, "Old": RUNS[2022]})
    assert "names the latest" in unused(plan("Old"))[0]


def test_a_sheet_for_each_year_of_the_same_policies():
    write(dict(list(POLICIES.groupby("Year"))))
    assert read_document(init("buhlmann-straub")).values["data"]["sheet"] == ["2022", "2023", "2024"]


@pytest.mark.parametrize("name", ["Dec {}", "31.12.{}"])
def test_a_sheet_for_each_valuation(name):
    write({name.format(year): run.rename(columns={"Loss": "Paid"}) for year, run in RUNS.items()})
    with pytest.raises(InputError, match="each is a valuation") as refusal:
        init("chain-ladder")
    spec = init("chain-ladder", str(refusal.value).rpartition("--set ")[2].strip("'"))
    found = make_plan(validate(read_document(spec)))
    assert found.spec.data.layout == "snapshots" and len(found.records.labels["valuation"].names) == len(RUNS)


def test_a_sheet_cannot_be_listed_twice():
    with pytest.raises(InputError, match="count twice"):
        plan(["One", "One"])


def test_an_optional_key_that_is_still_marked_is_warned_of():
    data = f"  path: {SAMPLES / 'raa.csv'}\n  columns: {{amount: value}}\n  cumulative: true\n"
    Path("a.yaml").write_text(f"model: chain-ladder\ndata:\n  as_of:   # FILL IN: the date\n{data}", encoding="utf-8")
    assert warned(credrun.fit("a.yaml"), "line 3, data.as_of: this is still marked FILL IN (the date)")
    assert "unfilled-key" not in codes(credrun.fit("a.yaml", overrides={"data.as_of": 1990}))


@pytest.mark.parametrize("sets", [[], ["data.claims.keep={Valuation: [2024-12-31]}"]])
def test_a_side_table_keeps_its_keys_beside_an_open_one(sets):
    claims = LOSSES.assign(Policy=[f"P{n % 20}" for n in range(60)]).rename(columns={"Loss": "Incurred"})
    later = claims.assign(Valuation="2024-12-31", Incurred=claims["Incurred"] * 1.1)
    pd.concat([claims.assign(Valuation="2023-12-31"), later]).to_csv("claims.csv", index=False)
    POLICIES.drop(columns="Loss").to_csv("policies.csv", index=False)
    document = read_document(init("tweedie", *sets, data=["policies.csv", "claims.csv"]))
    assert document.values["data"]["claims"].keys() == {"path", "columns", "keep"}
    assert (("data", "claims", "keep") in document.unfilled()) == (not sets)
