import shutil
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import credrun
from credrun.report import sheets, write
from credrun.report.formulas import WorkingSheet
from credrun.report.views import whole
from credrun.report.workbook import workbook
from helpers import ROOT, SPECS, SWISS, cli, fit, sample, triangle

LADDER = SPECS / "chain-ladder.yaml"


@pytest.fixture
def book_of(tmp_path):
    """Without drawing the page, which takes most of the time."""

    def opened(result):
        (tmp_path / "book.xlsx").write_bytes(workbook(result._run, whole(result._run)))
        return openpyxl.load_workbook(tmp_path / "book.xlsx")

    return opened


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr(write, "_drawn", lambda *_: (b'<meta name="generator" content="credrun report">', {}))


def frame(sheet):
    header, *rows = sheet.values
    return pd.DataFrame(rows, columns=header)


def test_every_table_has_a_sheet_with_its_numbers(book_of):
    result = credrun.fit(LADDER, overrides={"settings.exclude": [{"origin": 1982, "development": 1}]})
    book = book_of(result)
    assert book.sheetnames[:4] == ["Summary", "Working", "total", "reserves"] and set(book.sheetnames[2:]) == set(
        result
    )
    reserves = frame(book["reserves"])
    assert list(reserves) == list(result["reserves"]) and reserves["origin"][0] == "1981"
    assert reserves["reserve"].tolist() == pytest.approx(result["reserves"]["reserve"], rel=1e-14)
    assert reserves["mcse"].isna().all() and book["reserves"].freeze_panes == "B2"
    assert (book["reserves"]["B2"].number_format, book["factors"]["B2"].number_format) == ("#,##0", "#,##0.000")
    [total] = [row for row in book["Summary"].values if row[0] == "Total"]
    assert total[2] == pytest.approx(result["total"]["reserve"][0], rel=1e-14)

    wide = triangle("raa").astype({"origin": str}).pivot(index="origin", columns="development", values="amount")
    shown = frame(book["triangle"]).set_index("origin").drop(columns="figure")
    assert (
        list(shown) == [str(lag) for lag in wide] and shown.fillna(0).values.tolist() == wide.fillna(0).values.tolist()
    )
    assert [cell.coordinate for row in book["link_ratios"] for cell in row if cell.font.strike] == ["C3"]


def test_labels_stay_text(book_of):
    labels = ["=1+1", "007", "{=A1}", "http://a.example", "<r><t>x</t></r>", "TRUE", "1e3", "_x0041_", "日本"]
    swiss = sample("swiss_fire").assign(category=lambda frame: [labels[one - 1] for one in frame["category"]])
    book = book_of(fit("buhlmann-straub", swiss, SWISS, title="=2+2"))
    for name in ("Summary", "premiums"):
        cells = [cell for row in book[name] for cell in row if cell.value is not None]
        assert "f" not in {cell.data_type for cell in cells}
        # openpyxl leaves Excel's escape of _x0041_ as it is in an inline string.
        assert set(labels) <= {str(cell.value).replace("_x005F", "") for cell in cells if cell.data_type == "s"}
    assert book["Summary"]["A1"].value == "=2+2" and not any(cell.hyperlink for cell in book["premiums"]["A"])


def test_a_table_too_large_for_a_sheet_is_cut_with_a_notice(book_of, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 6)
    monkeypatch.setattr(sheets, "MOST_COLUMNS", 5)
    book = book_of(credrun.fit(LADDER))
    *rows, notice = book["reserves"].values
    assert len(rows) == 7 and len(rows[0]) == 5 and "the first 6 of 10 rows and the first 5 of" in notice[0]
    assert any("the first 6 of 10 rows" in str(row[1]) for row in book["Summary"].values)


def test_the_workbook_goes_with_its_result(tmp_path):
    out = tmp_path / "out"
    assert "report.xlsx" in cli("fit", LADDER, "-o", out, "--xlsx").stdout
    first = (out / "report.xlsx").read_bytes()
    credrun.load(out).report(xlsx=True)
    assert (out / "report.xlsx").read_bytes() == first
    credrun.fit(LADDER, out=out)
    assert not list(out.glob("report.*"))


@pytest.mark.parametrize("is_edited", [True, False])
def test_a_user_s_workbook_is_never_overwritten(tmp_path, no_page, is_edited):
    out = tmp_path / "out"
    credrun.fit(LADDER, out=out).report(xlsx=True)
    if is_edited:
        book = openpyxl.load_workbook(out / "report.xlsx")
        book["total"]["A5"] = "checked"
        book.save(out / "report.xlsx")
    else:
        (out / "report.xlsx").write_text("mine")
    mine, result = (out / "report.xlsx").read_bytes(), credrun.fit(LADDER, out=out)
    for path in (None, out / "report.html"):
        with pytest.raises(credrun.InputError, match=r"report\.xlsx was not written by credrun"):
            result.report(path, xlsx=True)
    if is_edited:
        cli("fit", LADDER, "-o", out, "--xlsx", "--set", "settings.tail=1.1", expect=2)
    assert (out / "report.xlsx").read_bytes() == mine and credrun.load(out).manifest == result.manifest


def test_a_result_that_is_not_stored_gets_a_workbook_beside_its_page(tmp_path, no_page):
    result = credrun.fit(LADDER)
    result.report(tmp_path / "motor.html", xlsx=True)
    assert "triangle" in openpyxl.load_workbook(tmp_path / "motor.xlsx")
    with pytest.raises(credrun.InputError, match="cannot be the page"):
        result.report(tmp_path / "motor.xlsx", xlsx=True)
    with pytest.raises(credrun.InputError, match="True or False"):
        result.report(xlsx="motor.xlsx")


def test_a_backtest_writes_one(tmp_path):
    cli("backtest", LADDER, "--valuation", 1987, "-o", tmp_path / "out", "--xlsx", "-q")
    assert frame(openpyxl.load_workbook(tmp_path / "out" / "report.xlsx")["score_summary"])["segments"][0] == 1


def test_results_that_a_release_stored_get_one(tmp_path, no_page):
    manifests = list(shutil.copytree(ROOT / "tests" / "fixtures", tmp_path / "old").rglob("manifest.json"))
    assert manifests
    for manifest in manifests:
        result = credrun.load(manifest.parent)
        book = openpyxl.load_workbook(result.report(xlsx=True).with_suffix(".xlsx"), read_only=True)
        assert {name for name in book.sheetnames if not name.startswith("Working")} == {"Summary", *result}
        book.close()


def test_each_fit_of_a_grid_has_a_working_sheet_with_its_own_settings(book_of):
    book = book_of(credrun.fit(LADDER, overrides={"grid": {"average": ["volume", "simple"]}}))
    labels = {name: [row[0] for row in book[f"Working {name}"].values] for name in ("volume", "simple")}
    assert "Simple average" in labels["simple"] and "Simple average" not in labels["volume"]


def test_a_segment_s_own_selection_reaches_its_working_sheet(book_of):
    selection = {"origin": 1990, "weights": {"chain-ladder": 1}, "reason": "A test."}
    own = [{"where": {"line": "a"}, "settings": {"selections": [selection]}}]
    raa = triangle("raa").assign(line="a", premium=40_000)
    assert "Working a" in book_of(fit("consensus", raa, {"cumulative": True}, by=["line"], segments=own))


def test_addresses_are_a_spreadsheet_s():
    sheet = WorkingSheet()
    for column in (0, 25, 26, 51, 52, 701, 702, 16_383):
        assert sheet.cell(4, column).text == f"{openpyxl.utils.get_column_letter(column + 1)}5"
    assert (sheet.down(range(2, 5), 1).text, sheet.across(2, range(1, 2)).text) == ("B3:B5", "B3")


def test_a_page_does_not_wait_for_the_workbook_s_library():
    code = "import sys, credrun.report.write, credrun.reserving.outputs.plots.exhibits; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "matplotlib" in loaded.stdout.split() and "xlsxwriter" not in loaded.stdout.split()
