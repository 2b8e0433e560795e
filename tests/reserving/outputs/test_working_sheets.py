"""The workbook's formulas, as cached and as LibreOffice works them out."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import credrun
from helpers import ROOT, fit, triangle
from reserving.books import CUMULATIVE, LISTING, PAYMENTS

RAA = triangle("raa")
PRICED = RAA.eval("premium = 25000 + 1000 * (origin - 1981)")
WITH_PREMIUM = CUMULATIVE | {"columns": {"premium": "premium"}}
INCURRED = LISTING | {"columns": LISTING["columns"] | {"incurred": "incurred_change"}, "as_of": "2024-12-31"}
MID_YEAR = INCURRED | {"as_of": "2024-09-30", "newest_origin": "earned"}
OWN = {"origin": 1990, "ultimate": 20_000, "reason": "=1+1"}
WEIGHED = {"origin": [2023, 2024], "weights": {"chain-ladder": 0.25, "incurred-chain-ladder": 0.75}, "reason": "Lags."}
LADDER, BF = "chain-ladder", "bornhuetter-ferguson"
FITS = {
    "plain": (LADDER, RAA, CUMULATIVE, {}),
    "simple": (LADDER, RAA, CUMULATIVE, {"average": "simple", "periods": 4, "tail": 1.05, "selections": [OWN]}),
    "regression": (LADDER, RAA, CUMULATIVE, {"average": "regression", "drop_high": 1, "factors": {2: 1.5}}),
    "curve": (LADDER, RAA, CUMULATIVE, {"tail": "exponential"}),
    "zeros": (
        LADDER,
        RAA.eval("amount = amount * (development > 1 or origin > 1983)"),
        CUMULATIVE,
        {"average": "simple"},
    ),
    "mid-year": (LADDER, PAYMENTS, MID_YEAR, {"project": "incurred", "floor_ibnr": True}),
    "quarterly-lags": (LADDER, PAYMENTS, INCURRED | {"development_grain": "quarter", "origin_grain": "year"}, {}),
    "given-ratio": (BF, PRICED, WITH_PREMIUM, {"loss_ratio": 0.7}),
    "expected-claims": (BF, PRICED, WITH_PREMIUM, {"loss_ratio": 1.1, "iterations": 0}),
    "benktander": (BF, PRICED, WITH_PREMIUM, {"iterations": 2, "tail": 1.02}),
    "trended": (BF, PRICED, WITH_PREMIUM, {"decay": 0.7, "trend": 0.03}),
    "consensus": ("consensus", PRICED, WITH_PREMIUM, {"selections": [OWN]}),
    "weighed": ("consensus", PAYMENTS, MID_YEAR, {"selections": [WEIGHED], "floor_ibnr": True}),
}
needs_libreoffice = pytest.mark.skipif(
    not shutil.which("soffice"), reason="LibreOffice is not installed. On Debian, install libreoffice-calc."
)


def fitted(name, **changes):
    model, frame, data, settings = FITS[name]
    return fit(model, frame, data, settings=settings | changes)


def workbook(result, folder, name="book"):
    result.report(folder / f"{name}.html", xlsx=True)
    return folder / f"{name}.xlsx"


def column(sheet, header):
    """The cells under the last such header, down to the block's total."""
    top = [cell for row in sheet.iter_rows() for cell in row if cell.value == header and cell.column > 1][-1]
    rows = range(top.row + 1, sheet.max_row + 1)
    end = next((row for row in rows if sheet.cell(row, 1).value in ("Total", None)), rows.stop)
    return [sheet.cell(row, top.column) for row in range(top.row + 1, end)]


def labelled(sheet, label):
    return next(row for row in sheet.iter_rows() if row[0].value == label)


def reserves(sheet):
    return [cell.value for cell in column(sheet, "Selected reserve")]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("books")
    return {name: (result := fitted(name), workbook(result, folder, name)) for name in FITS}


def recalculated(folder, books):
    """openpyxl saves no cached value, so LibreOffice must work each one out."""
    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *(folder / f"{name}.xlsx" for name in books)], check=True, capture_output=True)
    return {name: openpyxl.load_workbook(folder / "out" / f"{name}.xlsx", data_only=True)["Working"] for name in books}


def test_cached_values_are_the_stored_reserves(books):
    for name, (result, path) in books.items():
        found = reserves(openpyxl.load_workbook(path, data_only=True)["Working"])
        np.testing.assert_allclose(found, result["reserves"]["reserve"], atol=1e-5, err_msg=name)
        assert all(text.startswith("=") for text in reserves(openpyxl.load_workbook(path)["Working"]))


@needs_libreoffice
def test_recalculated_every_cell_equals_its_cached_value(tmp_path, books):
    sheets = recalculated(tmp_path, {name: openpyxl.load_workbook(path) for name, (_, path) in books.items()})
    for name, (result, path) in books.items():
        for row in openpyxl.load_workbook(path, data_only=True)["Working"].iter_rows():
            for cell in row:
                is_number = isinstance(cell.value, int | float)
                expected = pytest.approx(cell.value, rel=1e-9, abs=1e-6) if is_number else cell.value
                assert sheets[name][cell.coordinate].value == expected, (name, cell.coordinate)
        np.testing.assert_allclose(reserves(sheets[name]), result["reserves"]["reserve"], atol=1e-5)


@needs_libreoffice
def test_a_changed_input_gives_the_run_with_that_setting(tmp_path, books):
    changes = {name: {"factors": {1: 4.25}} for name in ("plain", "given-ratio", "benktander", "trended", "mid-year")}
    changes["simple"] = {"exclude": [{"origin": 1989, "development": 1}]}
    changes["consensus"] = {"selections": [OWN, {"origin": 1989, "weights": {"chain-ladder": 1}, "reason": "Steady."}]}
    edited = {name: openpyxl.load_workbook(books[name][1]) for name in changes}
    for name, book in edited.items():
        sheet = book["Working"]
        if name == "simple":
            sheet.cell(labelled(sheet, "Link ratios used")[0].row + 11, 2).value = 0
        elif name == "consensus":
            column(sheet, "chain-ladder")[-2].value = 1
        else:
            labelled(sheet, "Own selection")[1].value = 4.25
    # The selection of the newest origin would hide the exclusion.
    column(edited["simple"]["Working"], "Own ultimate")[-1].value, changes["simple"]["selections"] = None, []
    for name, sheet in recalculated(tmp_path, edited).items():
        expected = fitted(name, **changes[name])["reserves"]["reserve"]
        assert not np.allclose(expected, books[name][0]["reserves"]["reserve"])
        np.testing.assert_allclose(reserves(sheet), expected, atol=1e-5, err_msg=name)


def test_inputs_are_marked_and_labels_stay_text(books):
    sheet = openpyxl.load_workbook(books["simple"][1])["Working"]
    reason = column(sheet, "Reason")[-1]
    assert (reason.value, reason.data_type) == ("=1+1", "s")
    figures = [cell for row in sheet.iter_rows() for cell in row if cell.value is not None and cell.data_type != "s"]
    assert {(cell.data_type, cell.fill.fill_type) for cell in figures} == {("n", "solid"), ("f", None)}


def test_each_segment_has_a_sheet_with_its_own_settings(tmp_path):
    labels = ["a/b", "A:B", "=x'" * 20]
    frame = pd.concat([RAA.assign(line=label) for label in labels])
    own = [{"where": {"line": "A:B"}, "settings": {"average": "simple"}}]
    book = openpyxl.load_workbook(workbook(fit(LADDER, frame, CUMULATIVE, by=["line"], segments=own), tmp_path))
    sheets = [sheet for sheet in book if sheet.title.startswith("Working")]
    assert len(sheets) == 3
    assert [any(row[0].value == "Simple average" for row in sheet.iter_rows()) for sheet in sheets].count(True) == 1


@pytest.mark.parametrize("model", [LADDER, "consensus"])
def test_a_capped_reserve_has_its_working(tmp_path, model):
    result = credrun.fit(ROOT / "specs" / "loss-runs.yaml", overrides={"model": model, "data.cap": 20_000})
    book = openpyxl.load_workbook(workbook(result, tmp_path), data_only=True)
    found = [one for sheet in book if sheet.title.startswith("Working") for one in reserves(sheet)]
    assert result["total"]["excess_case"].sum() > 0
    np.testing.assert_allclose(found, result["reserves"]["reserve"], atol=1e-5)


def test_a_result_without_what_the_formulas_need_says_so(tmp_path):
    result = credrun.load(ROOT / "tests" / "fixtures" / "release-4cb5e41" / "consensus" / "result")
    book = openpyxl.load_workbook(workbook(result, tmp_path))
    assert not any(name.startswith("Working") for name in book.sheetnames)
    assert any(str(row[0].value).startswith("There is no working sheet") for row in book["Summary"].iter_rows())
