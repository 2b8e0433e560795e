"""A treaty's answer and its sheets."""

import io

import openpyxl
import pytest

import credrun
from credrun.extremes.outputs.plots import workings
from credrun.report.answer import headline, opening
from credrun.report.views import whole
from credrun.report.workbook import workbook
from helpers import SAMPLES, SPECS, cli


@pytest.fixture(scope="module")
def run():
    return credrun.fit(SPECS / "treaty-pricing.yaml")._run


def test_it_opens_with_the_priced_year_and_the_layers(run):
    facts, answer = opening(run).facts, headline(run, 25)
    assert facts["Priced year"] == "2025" and "smallest 401,211, largest 5,820,6" in facts["Data"]
    assert answer.sentences[0].startswith("The figures are for 2025") and answer.headers[0] == "Layer"
    cost, levels = answer.further
    for part, header, column in (
        (answer, "Expected loss", "expected_loss"),
        (answer, "Price", "price"),
        (cost, "Burning cost", "burning_cost"),
    ):
        shown = [row[part.headers.index(header)] for row in part.rows]
        assert shown == [f"{value:,.0f}" for value in run.tables["account_layers"][column].to_pylist()]
    assert answer.headers[-5:] == [
        "Loss on line",
        "Rate on line",
        "Rate on subject premium",
        "Attachment probability",
        "Exhaustion probability",
    ]
    assert levels.sentences[0].startswith("Once in 100 years")


def test_a_submission_needs_only_its_layers_and_shows_its_workings(tmp_path):
    layers = "settings.layers=[{attachment: 1000000, limit: 2000000}]"
    cli("init", "point-process", tmp_path, "--data", SAMPLES / "simulated_submission.xlsx", "--set", layers)
    result = credrun.fit(tmp_path / "point-process.yaml")
    settings = result.manifest["spec"]["settings"]
    assert (settings["threshold"], settings["development"]) == ("auto", "estimate") and not result.warnings
    shown = {one.title: one for one in workings.exhibits(whole(result._run))}
    assert {"How the cost moves with the threshold", "Losses to 2m xs 1m, by age", "Development"} <= set(shown)
    assert shown["Large losses by age"].body[0].cells[0].text == str(result["count_triangle"]["count"][0])
    developed = shown["Burning cost of 2m xs 1m"].body[-1].cells[2].text
    assert developed == f"{result['burning_costs']['developed'].iloc[-1]:,.0f}"


def test_the_layers_sheet_can_be_read_and_printed(run):
    sheet = openpyxl.load_workbook(io.BytesIO(workbook(run, whole(run))))["layers"]
    formats = {header.value: cell.number_format for header, cell in zip(sheet[1], sheet[2], strict=True)}
    assert [formats[name] for name in ("attachment", "limit", "p_hit")] == ["#,##0", "#,##0", "0.0%"]
    assert sheet["B2"].value == 1_000_000 and sheet.print_title_cols == "$A:$C" and sheet.oddHeader.left.text == "&A"
    chances = [column for column in sheet.columns if column[0].value == "p_exhausted"]
    assert chances[0][2].number_format == "0.000%"
