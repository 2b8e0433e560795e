"""A treaty's answer and its sheets."""

import io

import openpyxl
import pytest

import credrun
from credrun.report.answer import headline, opening
from credrun.report.workbook import workbook
from helpers import SPECS


@pytest.fixture(scope="module")
def run():
    return credrun.fit(SPECS / "treaty-pricing.yaml")._run


def test_it_opens_with_the_priced_year_and_the_layers(run):
    facts, answer = opening(run).facts, headline(run, 25)
    assert facts["Priced year"] == "2025" and "smallest 401,211, largest 5,820,6" in facts["Data"]
    assert answer.sentences[0].startswith("The figures are for 2025") and answer.headers[0] == "Layer"
    for header, column in (("Expected loss", "expected_loss"), ("Burning cost", "burning_cost")):
        shown = [row[answer.headers.index(header)] for row in answer.rows]
        assert shown == [f"{value:,.0f}" for value in run.tables["account_layers"][column].to_pylist()]
    assert answer.further[0].sentences[0].startswith("Once in 100 years")


def test_the_layers_sheet_can_be_read_and_printed(run):
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(run)))["layers"]
    formats = {header.value: cell.number_format for header, cell in zip(sheet[1], sheet[2], strict=True)}
    assert [formats[name] for name in ("attachment", "limit", "p_hit")] == ["#,##0", "#,##0", "0.0%"]
    assert sheet["B2"].value == 1_000_000 and sheet.print_title_cols == "$A:$C" and sheet.oddHeader.left.text == "&A"
    chances = [column for column in sheet.columns if column[0].value == "p_exhausted"]
    assert chances[0][2].number_format == "0.000%"
