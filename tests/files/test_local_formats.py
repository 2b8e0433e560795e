"""Numbers, dates and headers as particular countries and systems write them."""

import math
from datetime import date, timedelta

import pytest

from credrun.errors import InputError
from credrun.files.header import headers_at
from credrun.files.layout import Layout, Role
from credrun.files.numbers import readings
from credrun.files.periods import parse_periods
from credrun.files.read import read_records
from credrun.files.source import read_source
from credrun.findings import Findings
from credrun.spec.document import parse_assignment
from credrun.spec.sections import Data

LAYOUT = Layout({"group": Role("label"), "value": Role("number")}, {}, [("value",)])


def read(folder, text, **keys):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return read_records(read_source(folder / "a.csv"), Data(**keys), LAYOUT, [], Findings()).records


def days(texts):
    periods = parse_periods(texts, None, lambda _, problem: InputError(problem))
    return [periods[text].first_day() for text in texts]


@pytest.mark.parametrize(
    "text",
    ["R 4 874.50", "R4874.50", "AED 4,874.50", "4 874.50 RON", "RM4,874.50", "Rs. 4,874.50", "₦4,874.50", "S/ 4874.5"],
)
def test_currency_marks(text):
    assert readings(text)[0] == -readings(f"-{text}")[0] == -readings(f"({text})")[0] == 4874.5


@pytest.mark.parametrize("text", ["R1001", "TOP100", "ABC 100", "100 R"])
def test_references_are_no_numbers(text):
    assert math.isnan(readings(text)[0])


def test_a_dash_for_no_cents_is_no_minus_sign():
    assert (readings("1.250,-")[1], readings("1'250.--")[0], readings("1.250,00-")[1]) == (1250, 1250, -1250)


def test_an_unused_column_shows_the_decimal_mark(tmp_path):
    assert read(tmp_path, "premium;value\n41.450.594,00;231.645\n").numbers["value"][0] == 231645
    with pytest.raises(InputError, match="no other value shows"):
        read(tmp_path, "day;section;value\n20.01.2015;1.2;231.645\n")


def test_short_years_are_read_only_where_the_column_rules_out_year_first():
    events = [date(2017, 1, 1) + timedelta(53 * step) for step in range(40)]
    ends = [date(year, 12, 31) for year in range(2018, 2023)]
    for dates in (events, ends):
        assert days([f"{day:%d-%b-%y}" for day in dates]) == dates
    for texts in (["01-Apr-20", "15-May-21"], [f"{day:%y-%b-%d}" for day in events]):
        with pytest.raises(InputError, match="date_order"):
            days(texts)
    assert days(["15-ago-2020", "3 mrt 2021"]) == [date(2020, 8, 15), date(2021, 3, 3)]


def test_labels_are_filled_down(tmp_path):
    text = "group,year,value\na,1,1\n,2,2\n,3,4\nb,1,8\n,2,16\n"
    with pytest.raises(InputError, match=r"3 of the 5.*fill_down") as caught:
        read(tmp_path, text)
    assert "data.drop" not in str(caught.value)
    assert list(read(tmp_path, text, fill_down=["group"]).labels["group"].texts()) == list("aaabb")


def test_two_rows_of_headers():
    lower = ["", "Paid", "Total", "Paid", "Total"]
    joined = ["Claim", "Paid 2022", "Total 2022", "Paid 2023", "Total 2023"]
    assert headers_at([["Claim", "2022", "", "2023", ""], lower], 1) == joined
    assert headers_at([["Claim", "2022", "2022", "2023", "2023"], lower], 1) == joined
    assert headers_at([["Claim", "", "2022", "", "2023"], lower], 1) == lower


def test_a_role_that_is_not_filled_in(tmp_path):
    with pytest.raises(InputError, match=r"data\.columns\.value is not filled in"):
        read(tmp_path, "a,b\n1,2\n")


@pytest.mark.parametrize(("text", "value"), [("Claim #", "Claim #"), ("# Claims", "# Claims"), ("'A #'", "A #")])
def test_a_header_with_a_hash(text, value):
    assert parse_assignment(f"data.columns.claim={text}")[1] == value
