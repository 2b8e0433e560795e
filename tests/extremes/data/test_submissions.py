"""A cedant's losses by valuation, with side tables, against the prepared listing."""

import numpy as np
import pandas as pd
import pytest

from helpers import fit, reconciled, refusal
from simulated_claims import large_losses

RUNS = large_losses(np.random.default_rng(1), late=0.7, low=0.8).drop(columns="final")
PLAIN = {"columns": {"amount": "incurred", "date": "loss_date"}}
LONG = {"columns": PLAIN["columns"] | {"claim": "claim", "valuation": "valued"}}
YEARS = pd.DataFrame({"year": range(2015, 2028), "value": 100 * 1.03 ** np.arange(13)})
SETTINGS = {
    "threshold": 800_000,
    "record_start": 2015,
    "record_end": 2026,
    "layers": [{"attachment": 1e6, "limit": 2e6}],
}


def price(source, data, **settings):
    return fit("point-process", source, data, settings=SETTINGS | settings, sampler={"draws": 200})


def latest(runs=RUNS):
    return runs.groupby("claim", as_index=False).last()


def assert_same(result, expected):
    assert result["layers"]["mle"][0] == pytest.approx(expected["layers"]["mle"][0])


def test_each_claim_counts_once_at_its_latest_valuation_up_to_as_of():
    result = price(RUNS, LONG)
    assert_same(result, price(latest(), PLAIN))
    assert reconciled(result)["used"] == {"count": len(latest()), "sums": {"incurred": latest()["incurred"].sum()}}
    assert_same(
        price(RUNS, LONG | {"as_of": 2023}, record_end=2023),
        price(latest(RUNS.query("valued < '2024'")), PLAIN, record_end=2023),
    )


@pytest.mark.parametrize("headers", ["dates", "worded", "ages", "padded"])
def test_a_wide_listing(headers):
    age = RUNS["valued"].dt.year - RUNS["loss_date"].dt.year + 1
    names = {"dates": RUNS["valued"].astype(str), "worded": "Incurred at " + RUNS["valued"].dt.strftime("%d/%m/%Y")}
    wide = RUNS.assign(at=names.get(headers, 12 * age)).pivot(
        index=["claim", "loss_date"], columns="at", values="incurred"
    )
    wide = (wide.fillna(0) if headers == "padded" else wide).reset_index()
    assert_same(price(wide, {"layout": "wide", "columns": {"date": "loss_date"}}), price(latest(), PLAIN))


def test_paid_and_outstanding_are_added():
    frame = RUNS.assign(paid=RUNS["incurred"] // 3, os=RUNS["incurred"] - RUNS["incurred"] // 3).drop(
        columns="incurred"
    )
    assert_same(price(frame, {"columns": LONG["columns"] | {"amount": "paid", "outstanding": "os"}}), price(RUNS, LONG))


def test_index_and_exposure_from_other_sheets_or_frames(tmp_path):
    with pd.ExcelWriter(tmp_path / "submission.xlsx") as book:
        RUNS.to_excel(book, sheet_name="Losses", index=False)
        YEARS.rename(columns={"value": "GNPI"}).to_excel(book, sheet_name="Premium", index=False, startrow=2)
    typed = dict(zip(YEARS["year"], YEARS["value"], strict=True))
    result = price(
        tmp_path / "submission.xlsx", LONG, index=YEARS, exposure={"sheet": "Premium", "columns": {"value": "GNPI"}}
    )
    assert_same(result, price(RUNS, LONG, index=typed, exposure=typed))
    assert [file["key"] for file in result.manifest["files"]] == ["data", "settings.index", "settings.exposure"]


@pytest.mark.parametrize(
    ("index", "said"),
    [
        (YEARS[:-1], "no value is given for 2027"),
        (pd.concat([YEARS, YEARS[:1]]), "several values"),
        ("3%", "must be a yearly rate"),
        ({"sheet": "Index"}, "not in a workbook"),
    ],
)
def test_a_faulty_table_of_years(index, said):
    assert said in refusal("point-process", RUNS, LONG, settings=SETTINGS | {"index": index})
