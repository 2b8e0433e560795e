"""A cell that only looks empty, or only looks like 0, is never read as one."""

import io
import signal

import pytest
import xlwt

import credrun
from credrun.files.workbook import read
from credrun.files.workbook.xls import _survey as xls_survey
from files.readers import edited, ods, pairs, reading, refused, xlsb, xlsx
from helpers import fit, refusal, triangle, warned

HEAD = [["key", "value"], ["a", 1]]
RAA = 52135.22826
WIDE = {"layout": "wide", "cumulative": True}
CALCULATED = (' fullCalcOnLoad="1"', "")


def with_formulas(*saved):
    """A formula in B3, B4 and so on, with each of these as the rest of its cell."""
    content = xlsx({"Data": HEAD + [[f"k{row}", f"=B2*{row}"] for row in range(len(saved))]})
    return edited(content, *((f"><f>B2*{row}</f><v /></c>", f"{rest}</c>") for row, rest in enumerate(saved)))


def xls(write):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Cover").write(0, 0, "notes")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([*HEAD, ["b"]]):
        for column, value in enumerate(cells):
            sheet.write(row, column, value)
    write(sheet)
    book.save(content)
    return content.getvalue()


def ods_formula(attributes="", shown=None):
    paragraph = "" if shown is None else f"<text:p>{shown}</text:p>"
    return ods(
        [*HEAD, ["b", f'<table:table-cell table:formula="of:=[.B2]" {attributes}>{paragraph}</table:table-cell>']]
    )


def raa_sheet(tmp_path, cell):
    """RAA as a wide sheet, where `cell(value, diagonal)` gives each cell and the latest diagonal is 0."""
    square = triangle("raa").pivot(index="origin", columns="development", values="amount").astype(object)
    rows = [
        [origin, *(cell(None if value != value else value, row + lag - 9) for lag, value in enumerate(values))]
        for row, (origin, *values) in enumerate(square.itertuples())
    ]
    (tmp_path / "raa.xlsx").write_bytes(xlsx({"paid": [["origin", *range(1, 11)], *rows]}))
    return tmp_path / "raa.xlsx"


def test_every_format_reads_alike():
    rows = [*HEAD, ["b", 2.5]]
    for content in (xlsx({"Data": rows}), ods(rows), xlsb(rows), xls(lambda sheet: sheet.write(2, 1, 2.5))):
        assert pairs(content) == [("a", 1), ("b", 2.5)] and not reading(content).warnings


ERRORS = {
    "xlsx": xlsx({"Data": [*HEAD, ["b", "#N/A"]]}),
    "xlsx formula": with_formulas(' t="e"><f>1/0</f><v>#DIV/0!</v>'),
    "xls": xls(lambda sheet: sheet.row(2).set_cell_error(1, "#REF!")),
    "xlsb": xlsb([*HEAD, ["b", None]]),
    "ods": ods_formula('office:value-type="string" office:string-value="" calcext:value-type="error"', "#DIV/0!"),
    "older ods": ods_formula('office:value-type="float" office:value="0"', "Err:502"),
}
UNCALCULATED = {
    "xlsx": xlsx({"Data": [*HEAD, ["b", "=B2"]]}),
    "xlsx as 0": with_formulas("><f>B2</f><v>0</v>"),
    "xlsx as 0, manual": edited(with_formulas("><f>B2</f><v>0</v>"), ('fullCalcOnLoad="1"', 'calcOnSave="0"')),
    "xls": xls(lambda sheet: sheet.write(2, 1, xlwt.Formula("B2"))),
    "ods": ods_formula(),
    "ods as 0": ods_formula('office:value-type="float" office:value="0"'),
}


@pytest.mark.parametrize("kind", ERRORS)
def test_an_error_cell_is_refused_by_name(kind):
    message = refused(ERRORS[kind])
    assert "sheet 'Data', cell B3: an error" in message and "data.drop" in message


@pytest.mark.parametrize("kind", UNCALCULATED)
def test_an_uncalculated_formula_is_refused_by_name(kind):
    message = refused(UNCALCULATED[kind])
    assert "cell B3: the formula was never calculated" in message and "recalculate" in message


def test_a_calculated_zero_is_a_value_and_calculated_empty_text_is_missing():
    content = edited(with_formulas("><f>B2-1</f><v>0</v>", ' t="str"><f>""</f><v></v>'), CALCULATED)
    assert str(pairs(content)) == "[('a', 1.0), ('k0', 0.0), ('k1', nan)]" and not reading(content).warnings
    assert pairs(ods_formula('office:value-type="float" office:value="0"', "0"))[1] == ("b", 0)


def test_a_script_s_zero_among_its_real_values_is_read_with_a_warning():
    content = with_formulas("><f>B2-1</f><v>0</v>", "><f>B2+1</f><v>2</v>")
    assert pairs(content)[1:] == [("k0", 0), ("k1", 2)] and "cell B3: a script" in reading(content).warnings[0]


def test_a_row_of_nothing_but_formulas_is_not_taken_for_a_blank_one():
    assert "cells A3, B3" in refused(xlsx({"Data": [*HEAD, ["=A2", "=B2"], ["c", 3]]}))


def test_an_uncalculated_array_formula_counts_in_all_its_cells():
    content = xlsx({"Data": [["key", "other", "value"], ["a", "=1", 0], ["b", 0, 0]]})
    assert "cells C2, C3" in refused(edited(content, ("<f>1</f><v />", '<f t="array" ref="B2:C3">1</f><v>0</v>')))


def test_a_chart_s_own_copy_of_a_cell_is_not_the_sheet_s():
    beginning, error = b"\x09\x08\x00\x00", b"\x05\x02\x08\x00" + bytes(6) + b"\x2a\x01"
    assert len(xls_survey(beginning + error + beginning + error, 0, by_script=False).errors) == 1


def test_a_flaw_cannot_decide_which_rows_are_kept():
    content = xlsx({"Data": [["key", "value", "line"], ["a", 1, "x"], ["b", 2, "#N/A"]]})
    assert "cell C3" in refused(content, keep={"line": "x"})


def test_errors_outside_the_data_are_only_warned_of_and_only_on_the_sheet_that_is_read():
    rows = [["key", "value", "ratio"], ["a", 1, "#DIV/0!"], ["b", "#REF!"], [None, "#N/A"], ["Total", "=SUM(B2:B3)"]]
    found = reading(xlsx({"Data": rows}), drop={"key": "b"}, totals="drop")
    assert found.records.labels["key"].names == ["a"] and "cells C2, B3, B4" in found.warnings[0]
    assert not reading(xlsx({"Data": HEAD, "Other": [["#REF!", "=1+1"]]})).warnings


def test_uncalculated_headers_are_named(tmp_path):
    (tmp_path / "t.xlsx").write_bytes(xlsx({"paid": [["origin", 1, "=B1+1", "=C1+1"], [2020, 5, 6, 7]]}))
    assert "cells C1, D1 was never calculated" in refusal("chain-ladder", tmp_path / "t.xlsx", WIDE)


@pytest.mark.parametrize("flaw", ["#N/A", "=1+1"])
@pytest.mark.parametrize("beyond", [None, "#N/A"])
def test_a_flawed_latest_diagonal_does_not_move_the_valuation_back(tmp_path, flaw, beyond):
    path = raa_sheet(tmp_path, lambda value, diagonal: value if diagonal < 0 else beyond if diagonal else flaw)
    assert "K2, J3" in refusal("chain-ladder", path, WIDE)


def test_errors_that_pad_all_the_future_cells_are_no_data(tmp_path):
    result = fit("chain-ladder", raa_sheet(tmp_path, lambda value, diagonal: "#N/A" if diagonal > 0 else value), WIDE)
    assert result["total"]["reserve"][0] == pytest.approx(RAA) and warned(result, "outside its data")


def test_a_hidden_sheet_is_read_with_a_warning():
    content = xlsx({"Data": HEAD}, lambda book: setattr(book["Data"], "sheet_state", "hidden"))
    assert "sheet 'Data' is hidden" in reading(content).warnings[0]


def test_a_far_cell_is_refused_before_the_sheet_is_read(monkeypatch):
    far_value = xlsx({"Data": HEAD, "Other": []}, lambda book: book["Other"].cell(1_000_000, 45, "x"))
    assert "sheet 'Other' reaches to AS1000000" in refused(far_value) and "data.sheet" in refused(far_value)
    assert pairs(far_value, sheet="Data") == [("a", 1)]
    far_format = xlsx({"Data": HEAD}, lambda book: setattr(book["Data"].cell(1_048_576, 16_384), "number_format", "0%"))
    assert pairs(far_format) == [("a", 1)]

    def repeated(cell):
        return ods(HEAD, f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>')

    assert pairs(repeated('<table:table-cell table:number-columns-repeated="1024"/>')) == [("a", 1)]
    monkeypatch.setattr(read, "CalamineWorkbook", None)
    vast = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    assert "reaches to WQJ1000002" in refused(repeated(vast))
    long = f'<table:table-cell office:value-type="string"><text:p>{"x" * 300}</text:p></table:table-cell>'
    assert "repeats text" in refused(repeated(long))
    assert "reaches to IV65536" in refused(xls(lambda sheet: sheet.write(65535, 255, 1)))


@pytest.mark.parametrize("stop", [SystemExit(128 + signal.SIGTERM), KeyboardInterrupt()])
def test_a_signal_while_reading_is_not_blamed_on_the_workbook(monkeypatch, stop):
    def interrupted(*_):
        raise stop

    monkeypatch.setattr(read, "survey_xlsx", interrupted)
    with pytest.raises(type(stop)):
        reading(xlsx({"Data": HEAD}))


@pytest.mark.parametrize("kind", ["xls", "xlsb", "ods"])
def test_a_damaged_workbook_is_refused(kind):
    with pytest.raises(credrun.InputError, match="cannot be read as a workbook"):
        reading(ERRORS[kind][:300])
