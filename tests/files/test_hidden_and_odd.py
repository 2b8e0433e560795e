"""Rows that a sheet hides, odd Parquet files, and the order of very many labels."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from credrun.files.table import Labels, natural_order
from helpers import finding, fit, refusal, sample

RAA = {"cumulative": True, "columns": {"amount": "value"}}


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_rows_that_a_filter_hides_are_read_and_named(tmp_path, suffix):
    frame, path = sample("raa"), tmp_path / f"raa.{suffix}"
    rows = [list(frame), *frame.to_numpy().tolist()]
    if suffix == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.active.row_dimensions[5].hidden = True
    else:
        sheet = (book := xlwt.Workbook()).add_sheet("raa")
        for line, column in np.ndindex(len(rows), 3):
            sheet.write(line, column, rows[line][column])
        sheet.row(4).hidden = True
    book.save(str(path))
    assert "1 row that the sheet hides or filters out (5)" in finding("hidden-cells", "chain-ladder", path, RAA)


def test_an_empty_part_of_a_parquet_folder(tmp_path):
    sample("raa").to_parquet(tmp_path / "a.parquet")
    pd.DataFrame(columns=list(sample("raa")), dtype=str).to_parquet(tmp_path / "b.parquet")
    assert fit("chain-ladder", tmp_path, RAA)["total"].equals(fit("chain-ladder", sample("raa"), RAA)["total"])


def test_int96_dates_do_not_wrap_round(tmp_path):
    days = pa.array([datetime.datetime(2020, 1, 1), datetime.datetime(9999, 12, 31)], pa.timestamp("us"))
    pq.write_table(
        pa.table({"date": days, "amount": [1.0, 2.0]}), tmp_path / "spark.parquet", use_deprecated_int96_timestamps=True
    )
    assert "9999-12-31" in refusal("block-maxima", tmp_path / "spark.parquet")


@pytest.mark.parametrize("stems", [[""], ["P", "PA", "Q-"], ["P-2023-", "P-999-"], ["a1b", "a"], ["P0", "P"]])
def test_many_labels_sort_as_a_few_do(stems):
    rng = np.random.default_rng(1)
    names = list(
        {f"{stem}{number}" for stem, number in zip(rng.choice(stems, 9000), rng.integers(0, 10**6, 9000), strict=True)}
    )
    assert Labels(np.arange(len(names)), names).ordered().names == sorted(names, key=natural_order)


def test_a_label_that_xml_forbids_is_still_plotted(tmp_path):
    frame = sample("hachemeister").astype({"state": str}).replace({"state": {"1": "a\ufffe"}})
    result = fit("buhlmann-straub", frame, {"columns": {"group": "state", "period": "quarter", "exposure": "weight"}})
    assert "<figure>" in result.report(tmp_path / "page.html", xlsx=True).read_text()
