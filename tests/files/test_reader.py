"""A table written in any ordinary form reads back equal, and an ambiguous one is refused with its place."""

import csv
import gzip
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from credrun import InputError
from credrun.credibility.data.claims import CLAIMS
from credrun.credibility.data.shape import EXPERIENCE
from credrun.files import delimited
from credrun.files.numbers import readings
from credrun.files.read import read_records
from credrun.files.source import from_bytes
from credrun.interface.context import Context
from credrun.spec import limits
from helpers import fit

LABELS = ["007", "7", "NA", "Zürich", "a;b", 'say "x", y', "1.0", "Total loss"]
HEADER = ["group", "period", "exposure", "loss"]


def read(content, shape=EXPERIENCE, **keys):
    spec, context = shape.keys(**keys), Context()
    reading = read_records(
        from_bytes("in.csv", content.encode() if isinstance(content, str) else content),
        spec,
        shape.layout(spec),
        [],
        context.findings,
    )
    return shape.build(reading.records, spec, context), [*map(str, context.findings.warnings), *context.findings.notes]


def refused(content, shape=EXPERIENCE, **keys):
    with pytest.raises(InputError) as caught:
        read(content, shape, **keys)
    return str(caught.value)


def as_text(rows, choose):
    mark, thousands = choose([(".", ""), (".", ","), (".", "'"), (",", "."), (",", " "), (",", "\u00a0"), (",", "")])
    currency, negative = choose(["{}", "${}", "{} €", "CHF {}"]), choose(["-{}", "({})", "{}-"])

    def spell(value):
        text = currency.format(f"{abs(value):,.2f}".translate(str.maketrans({",": thousands, ".": mark})))
        return negative.format(text) if value < 0 else text

    table = [[choose([str, str.upper, " {} ".format])(name) for name in HEADER]]
    table += [[group, period, spell(exposure), spell(loss)] for group, period, exposure, loss in rows]
    table += choose([[], [["Total", "", spell(sum(row[2] for row in rows)), ""]], [[], ["Source: the claims system"]]])
    table.insert(choose([1, 5, len(rows)]), choose([[], ["", "", "", ""]]))
    table = choose([[], [["Claims, by group; 2024"], []]]) + table
    padding, text = choose([[], ["", ""]]), io.StringIO()
    writer = csv.writer(
        text,
        delimiter=choose(",;\t|"),
        lineterminator=choose(["\n", "\r\n", "\r"]),
        quoting=choose([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(row + padding for row in table)
    return text.getvalue().encode(choose(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


def as_workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("seed", range(120))
def test_any_form_reads_back_equal(seed):
    rng = random.Random(seed)
    rows = [
        (group, str(year), rng.randrange(1, 10**9) / 100, rng.randrange(-(10**5), 10**7) / 100)
        for group in LABELS
        for year in (2020, 2021)
    ]
    rng.shuffle(rows)
    if seed % 10 == 0:
        content = pd.DataFrame(rows, columns=HEADER).to_parquet()
    elif seed % 10 == 1:
        content = as_workbook(
            {
                "Notes": [["hello"]],
                "Data": [["A title"], [], [None, *HEADER], *([None, g, int(p), e, x] for g, p, e, x in rows)],
            }
        )
    else:
        content = as_text(rows, rng.choice)
    data, _ = read(gzip.compress(content) if rng.random() < 0.3 else content)
    found = zip(data.groups.texts(), data.periods.texts(), data.exposure, data.ratio, strict=True)
    assert sorted(found) == sorted((group, period, exposure, loss / exposure) for group, period, exposure, loss in rows)


@pytest.mark.parametrize("label", ["NA", '"N;""A"'])
def test_the_quick_path_for_large_files_reads_as_the_careful_one_does(monkeypatch, label):
    text = f"Title\n\ngroup;period;ratio\n007;1;1,5\n\n 7 ;1;2\n;;\n{label};1;x\n"
    careful = refused(text), read(text.replace("x", "3"))[0].groups.names
    monkeypatch.setattr(delimited, "_LARGE", 0)
    monkeypatch.setattr(delimited, "_any_cells", pytest.fail)
    assert (refused(text), read(text.replace("x", "3"))[0].groups.names) == careful
    assert "line 8" in careful[0]


def test_odd_quoting_in_a_large_file_takes_the_careful_path(monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    assert "line 4" in refused('group,period,ratio\n"a\nb",1,1\nc,1,x\n')
    assert "not closed properly" in refused('group,period,ratio\n"a"b,1,1\n')
    assert read('group,period,ratio\na, "1",1\n')[0].periods.names == ["1"]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12.5%", 0.125),
        ("1.17 ‰", 0.00117),
        ("($1,200.50)", -1200.5),
        ("−3", -3),
        ("+.5", 0.5),
        ("1E+3", 1000),
        ("12,34,567.5", 1234567.5),
        ("-€5", -5),
    ],
)
def test_spellings(text, value):
    assert readings(text)[0] == value


@pytest.mark.parametrize(
    ("content", "texts"),
    [
        ("group;period;ratio\na;1;5.012\na;2;106", ["line 2", "'ratio'", "'5.012'", "data.decimal"]),
        ("group;period;ratio\na;1;1,5\na;2;2.25", ["line 2", "line 3", "data.decimal"]),
        ("group,period,ratio\na,1,1\na,2,12k", ["line 3", "'12k'", "not a number"]),
        ("group,period,ratio\na,1,inf", ["line 2", "not a number"]),
        ("group,period,ratio\na,1,1e999", ["line 2", "beyond"]),
        ("group,period,ratio\na,1,65%\na,2,65", ["line 3", "same unit"]),
        ("group,period,loss\na,1,$5\na,2,€5", ["line 3", "same unit"]),
        ("group,period,ratio\na,1,1\na,2,", ["line 3", "data.missing"]),
        ("group,period,ratio\na,1,1\na,2,1,234", ["line 3", "4 fields"]),
        ("group,period,ratio\na,1,1\n,2,1", ["line 3", "'group'", "empty"]),
        ('group,period,ratio\n"a,1,1\nb,1,1', ["line 2", "quote"]),
        ("group,period,ratio\na,1,1\nb,1,1\na,1,2", ["lines 2, 4", "data.duplicates"]),
        ("group,period,ratio,Ratio\na,1,1,2", ["line 1", "repeated"]),
        ("group,period,ratio\na,1,1\ngroup,period,ratio\na,2,1", ["line 3", "repeated"]),
        ("group,period,loss,ratio\na,1,1,1", ["both", "data.columns"]),
        ("group,perod,ratio\na,1,1", ["'perod'", "data.columns.period"]),
        ("group,period,exposure,loss\na,1,-1,1", ["line 2", "'exposure'", "negative"]),
        ("group,period,exposure,loss\na,1,0,1", ["line 2", "no exposure"]),
        ("group,period,exposure,loss\na,1,1,1\nb,1,1,1\nTotal,1,7,7", ["line 4", "data.totals"]),
        ("group,period,loss,,\na,1,1,090,", ["line 2", "no header"]),
        ("group,period,loss\na,1,€ 950\na,2,€ 1.890", ["line 3", "data.decimal"]),
        ("group,period,ratio\n", ["no row"]),
        (gzip.compress(b"group,period,ratio\na,1,1")[:-6], ["gzip"]),
        (as_workbook({"A": [HEADER], "B": [HEADER]}), ["data.sheet"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_refusals_name_the_place_and_the_cure(content, texts):
    message = refused(content)
    assert "in.csv" in message and all(text in message for text in texts), message


def test_spec_keys_settle_what_is_ambiguous():
    assert read("period;ratio\n1;5.012", decimal=",")[0].ratio.tolist() == [5012]
    assert read("period;ratio\n1;5.012\n2;0.5")[0].ratio.tolist() == [5.012, 0.5]
    assert read("period,ratio\n1,2\n2,", missing="drop")[0].ratio.tolist() == [2]
    assert read("period,exposure,ratio\n1,1,2\n1,3,6", duplicates="sum")[0].ratio.tolist() == [5]
    assert read("period,loss\n1,2\n1,6", duplicates="sum")[0].ratio.tolist() == [8]
    assert read("group,period,loss\na,1,1\nTotal,1,7", totals="keep")[0].groups.names == ["Total", "a"]
    assert read("group,period,ratio\nŁódź,1,1".encode("cp1250"), encoding="cp1250")[0].groups.names == ["Łódź"]
    assert read(as_workbook({"A": [HEADER], "B": [HEADER, ["b", 1, 1, 1.234]]}), sheet="B")[0].ratio.tolist() == [1.234]
    assert read("period:ratio\n1:2", delimiter=":")[0].ratio.tolist() == [2]


def test_totals_and_subtotals_are_left_out_and_said():
    data, warnings = read(
        "group,period,loss\na,1,1\na,2,2\na Total,,3\nb,1,4\nb,Total,4\nTotal,1,5\nTotal,2,2\nGrand Total,,7"
    )
    assert data.groups.texts().tolist() == ["a", "a", "b"] and "5 totals rows" in warnings[0]
    assert read("note,amount\nx,1\nTotal,2\ny,4\nz,1", CLAIMS)[0].amount.tolist() == [1, 2, 4, 1]
    assert read("note,amount\nx,1\ny,2\nz,4\nTotal,7", CLAIMS)[0].amount.tolist() == [1, 2, 4]
    for total in ("Total", "All"):
        text = f"group,period,loss\na,1,90000\nb,1,9999\nTotal loss,1,1\n{total},1,100000"
        assert read(text)[0].groups.names == ["Total loss", "a", "b"]
    assert "sum of the rows above" in refused("amount\n1\n2\n3\n4\n5\n15", CLAIMS)


def test_totals_are_found_when_rows_are_filtered_and_under_pandas_s_name():
    claims = "claim,amount\na,100\nb,120\nc,300\nTotal,520\n"
    assert read(claims, CLAIMS, drop={"claim": ["c"]})[0].amount.tolist() == [100, 120]
    assert "data.totals" in refused(claims + "Count,3", CLAIMS)
    assert read("group,period,loss\na,1,1\nb,1,2\na,All,1\nb,All,2\nAll,1,3")[0].groups.texts().tolist() == ["a", "b"]
    assert read("group,period,loss\na,1,1\nb,1,2\nAll,1,7")[0].groups.names == ["All", "a", "b"]
    assert read("group,period,loss\na,1,1\nTotal,1,7", drop={"group": "Total"})[0].groups.names == ["a"]


def test_a_column_that_was_meant_as_the_exposure_is_noticed():
    assert (
        "'Exposures'"
        in fit("poisson-gamma", pd.DataFrame({"group": [1, 2], "Exposures": 2, "loss": [3, 9]})).warnings[0]
    )
    assert "data.columns.exposure" in refused("period,payroll,loss\n1,2,3", exposure_unit=100)


def test_rows_with_no_exposure_are_counted():
    data, warnings = read("group,period,exposure,loss\na,1,2,0\na,2,0,0\nb,1,0,0")
    assert data.ratio.tolist() == [0] and "2 rows with zero exposure" in warnings[0] and "lines 3, 4" in warnings[0]


def test_keep_and_drop_match_labels_as_typed():
    text = "group,period,ratio\n007,1,1\n7,1,2\n8,1,3"
    assert read(text, drop={"group": ["007"]})[0].groups.names == ["7", "8"]
    assert read(text, keep={"Group": 7})[0].groups.names == ["7"]
    assert "no label '07'" in refused(text, drop={"group": ["07"]})


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%Y%m%d",
        "%Y-%m-%dT%H:%M:%SZ",
        "%m/%d/%y %I:%M %p",
    ],
)
def test_dates_in_the_usual_spellings(spelling):
    dates = pd.to_datetime(["1999-12-31", "1987-02-03", "1987-03-02"])
    data, _ = read(pd.DataFrame({"date": dates.strftime(spelling), "amount": [3, 1, 2]}).to_csv(index=False), CLAIMS)
    assert data.amount.tolist() == [1, 2, 3] and data.span == (dates[1].date(), dates[0].date())


def test_day_and_month_are_never_guessed():
    text = "date,amount\n01/02/2024,1\n02/01/2024,2"
    assert "line 2" in refused(text, CLAIMS) and "data.date_order" in refused(text, CLAIMS)
    assert read(text, CLAIMS, date_order="dmy")[0].amount.tolist() == [2, 1]
    assert "line" in refused("date,amount\n13/01/2024,1\n01/13/2024,2", CLAIMS)


def test_bombs_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 100_000)
    assert "over the limit" in refused(gzip.compress(b"0" * 10**6))
    assert "over the limit" in refused(as_workbook({"A": [HEADER] * 5000}))
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1000000"] = "period", 1
    book.save(content)
    assert "cells on a sheet" in refused(content.getvalue())
    assert "over the limit" in refused(pd.DataFrame({"period": np.arange(10**5), "ratio": 1}).to_parquet())
