"""Every Arrow type is decoded or refused, and an index or a folder is read as part of the table."""

import io
import subprocess
import sys
import uuid
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from credrun.files import arrow_types
from credrun.files.layout import Layout, Role
from credrun.files.source import read_source
from files.readers import pairs, reading, refused
from helpers import fit, refusal, triangle

RAA = pytest.approx(52135.22826)
LONG, WIDE = {"cumulative": True}, {"cumulative": True, "layout": "wide"}
IDS = [uuid.UUID(int=7), uuid.UUID(int=2**127 + 255)]
DAILY = Layout({"key": Role("calendar", by_day=True), "value": Role("number")}, {}, [("key",), ("value",)])


def parquet(table, **options):
    content = io.BytesIO()
    pq.write_table(table, content, **options)
    return content.getvalue()


def keyed(values, **metadata):
    schema = pa.schema([pa.field("key", values.type, metadata=metadata), ("value", pa.int64())])
    return parquet(pa.table([values, range(len(values))], schema=schema))


def extension(name):
    return {"ARROW:extension:name": name, "ARROW:extension:metadata": ""}


def reserve(path, data):
    return fit("chain-ladder", path, data)["total"]["reserve"][0]


LABELS = [
    (pa.array([" a", "b "], pa.large_string()), ["a", "b"]),
    (pa.array(["b", " b", "a"]).dictionary_encode(), ["b", "b", "a"]),
    (pa.array([True, False]), ["true", "false"]),
    (pa.array([2**63 + 1, 2**63 + 2], pa.uint64()), [str(2**63 + 1), str(2**63 + 2)]),
    (pa.array([10000000001.0, 1e10, 0.5]), ["10000000001", "10000000000", "0.5"]),
    (pa.array([0.1, 2], pa.float32()), ["0.1", "2"]),
    (pa.array([Decimal(0), Decimal(1)], pa.decimal128(20, 8)), ["0.00000000", "1.00000000"]),
    (pa.array([date(1401, 6, 15)], pa.date64()), ["1401-06-15"]),
    (
        pa.array([datetime(2024, 3, 31), datetime(2024, 3, 31, 9)], pa.timestamp("ms")),
        ["2024-03-31", "2024-03-31 09:00:00.000"],
    ),
    (pa.array([time(9, 30)], pa.time32("ms")), ["09:30:00.000"]),
    (pa.array([timedelta(365)]), ["365 days, 0:00:00"]),
    (pa.array(["é".encode()]), ["é"]),
    (pa.array([b"\xff\x01", b"\xff\x02"], pa.binary(2)), ["ff01", "ff02"]),
]


@pytest.mark.parametrize(("values", "labels"), LABELS, ids=[str(values.type) for values, _ in LABELS])
def test_each_type_as_labels(values, labels):
    assert [label for label, _ in pairs(keyed(values))] == labels


def test_uuids_stay_apart():
    content = keyed(pa.array([one.bytes for one in IDS], pa.binary(16)), **extension("arrow.uuid"))
    assert [label for label, _ in pairs(content)] == list(map(str, IDS))


@pytest.mark.parametrize(
    "values",
    [
        pa.array([0.1, None], pa.float32()),
        pa.array([Decimal("0.1"), None]),
        pa.array([0.1, None]).dictionary_encode(),
        pa.array(["0.1", None]),
    ],
    ids=lambda values: str(values.type),
)
def test_each_type_as_numbers(values):
    assert str(pairs(parquet(pa.table({"key": ["a", "b"], "value": values})))) == "[('a', 0.1), ('b', nan)]"


@pytest.mark.parametrize("value", [timedelta(365), date(2024, 1, 1), True])
def test_what_is_stored_as_a_count_is_no_number(value):
    assert "row 1, column 'value'" in refused(parquet(pa.table({"key": ["a"], "value": [value]})))


@pytest.mark.parametrize(
    "values",
    [pa.array([[1], [2]]), pa.array([{"a": 1}, {"a": 2}]), pa.array([[("a", 1)], []], pa.map_(pa.string(), pa.int8()))],
    ids=["list", "struct", "map"],
)
def test_a_type_with_no_reading_is_refused_only_when_it_is_used(values):
    assert "column 'key': values of type" in refused(keyed(values))
    assert pairs(parquet(pa.table({"other": values, "key": ["a", "b"], "value": [1, 2]}))) == [("a", 1), ("b", 2)]


def test_an_unknown_extension_is_not_read_as_its_storage():
    assert "'r.yearmonth'" in refused(keyed(pa.array([600, 601]), **extension("r.yearmonth")))


@pytest.mark.parametrize(
    ("first", "frequency"), [("2020", "Y"), ("2020Q2", "Q"), ("2020-11", "M"), ("2020-02-28", "D")]
)
def test_periods_are_read_as_pandas_shows_them(first, frequency):
    periods = pd.period_range(first, periods=3, freq=frequency)
    frame = pd.DataFrame({"key": periods, "value": 1})
    unmarked = pa.Table.from_pandas(frame)
    unmarked = unmarked.set_column(0, "key", pa.array(periods.asi8))
    for content in (frame.to_parquet(), frame.set_index("key").to_parquet(), parquet(unmarked)):
        assert [label for label, _ in pairs(content)] == list(map(str, periods))


def test_periods_and_bands_are_decoded_where_pandas_has_not_registered_them(tmp_path):
    frame = pd.DataFrame({"period": pd.period_range("2020Q1", periods=2, freq="Q"), "ratio": [1, 2]})
    frame = pd.concat([frame.assign(group=pd.Interval(0, 10)), frame.assign(group=pd.Interval(10, 20))])
    frame.to_parquet(tmp_path / "d.parquet")
    program = """
import pathlib, sys
from credrun.files import layout, read, source
from credrun.spec.sections import Data
roles = layout.Layout({"group": layout.LABEL, "period": layout.LABEL}, {})
records = read.read_records(source.read_source(pathlib.Path(sys.argv[1])), Data(), roles, [], read.Findings()).records
print(records.labels["group"].names, records.labels["period"].names)
"""
    shown = subprocess.check_output([sys.executable, "-c", program, tmp_path / "d.parquet"], text=True)
    assert shown.strip() == "['(0, 10]', '(10, 20]'] ['2020Q1', '2020Q2']"


def test_decimal_lags(tmp_path):
    table = pa.Table.from_pandas(triangle("raa").assign(development=lambda cells: cells["development"] - 1))
    lags = table["development"].cast(pa.decimal128(38, 18))
    pq.write_table(table.drop_columns("development").append_column("development", lags), tmp_path / "t.parquet")
    assert reserve(tmp_path / "t.parquet", LONG) == RAA


@pytest.mark.parametrize("name", ["origin", "AY", None])
@pytest.mark.parametrize("values", ["amount", ["amount"]], ids=["plain", "two levels"])
@pytest.mark.parametrize("index", [pd.RangeIndex(1981, 1991), pd.Index(np.arange(1981, 1991))], ids=["range", "stored"])
def test_a_pivot_s_index_is_its_first_column(tmp_path, name, values, index):
    pivot = triangle("raa").astype({"development": str}).pivot(index="origin", columns="development", values=values)
    pivot.set_axis(index.rename(name)).to_parquet(tmp_path / "t.parquet")
    assert reserve(tmp_path / "t.parquet", WIDE) == RAA


def test_a_leftover_index_is_not_taken_for_the_origins(tmp_path):
    pivot = triangle("raa").pivot(index="origin", columns="development", values="amount").rename(columns=str)
    pivot.rename_axis("AY").reset_index().set_axis(range(5, 15)).to_parquet(tmp_path / "t.parquet")
    assert fit("chain-ladder", tmp_path / "t.parquet", WIDE)["reserves"]["origin"][0] == "1981"


@pytest.fixture
def folder(tmp_path):
    for name, values in {"key=007": [1, 2], "key=a%2Fb": [3.5]}.items():
        (tmp_path / name).mkdir()
        pq.write_table(pa.table({"value": values}), tmp_path / name / "part-0.parquet")
    (tmp_path / "_SUCCESS").touch()
    return tmp_path


def test_a_folder_s_names_are_labels_and_count_in_its_hash(folder):
    before = read_source(folder)
    assert pairs(before) == [("007", 1), ("007", 2), ("a/b", 3.5)]
    (folder / "key=007").rename(folder / "key=008")
    assert read_source(folder).sha256 != before.sha256


def test_a_folder_that_pandas_partitioned(tmp_path):
    triangle("raa").to_parquet(tmp_path / "raa", partition_cols=["origin"])
    assert reserve(tmp_path / "raa", LONG) == RAA


@pytest.mark.parametrize(
    ("path", "content", "words"),
    [
        ("key=007/more.csv", b"value\n1", "'key=007/more.csv' in it is not a Parquet file"),
        ("key=007/part-1.parquet", b"PAR1", "part-1.parquet cannot be read"),
        ("_delta_log/0.json", b"{}", "old or unfinished rows"),
        ("key=007/part-1.parquet", parquet(pa.table({"other": [1]})), "differ in the columns 'other', 'value'"),
        ("key=007/part-1.parquet", parquet(pa.table({"value": [date.min]})), "different types"),
    ],
    ids=range(5),
)
def test_a_folder_that_is_not_one_table_is_refused(folder, path, content, words):
    (folder / path).parent.mkdir(exist_ok=True)
    (folder / path).write_bytes(content)
    assert words in refusal("chain-ladder", folder, LONG)


TIMES = [datetime(1969, 12, 31, 23, 59), datetime(2024, 3, 31), datetime(2024, 3, 31, 23, 30)]


@pytest.mark.parametrize(
    "values",
    [
        pa.array(TIMES),
        pa.array(pd.to_datetime(TIMES).tz_localize("America/New_York")),
        pa.array([moment.isoformat() for moment in TIMES]),
        pa.array([f" {moment:%d %b %Y %I:%M %p}" for moment in TIMES]),
        pa.array([f"{moment:%d/%m/%Y %H:%M}" for moment in TIMES]).dictionary_encode(),
    ],
    ids=["typed", "zoned", "iso", "words", "categories"],
)
def test_a_role_by_day_has_one_label_for_each_local_day(values):
    text = "key,value\n" + "".join(f"{value},1\n" for value in values.to_pylist())
    for content in (keyed(values), text):
        for keys in ({}, {"drop": {"key": ""}}):
            records = reading(content, DAILY, **keys).records
            days = [records.periods["key"][label].first_day() for label in records.labels["key"].texts()]
            assert days == [moment.date() for moment in TIMES] and len(records.labels["key"].names) == 2


def test_only_the_distinct_values_of_used_labels_are_spelled(monkeypatch):
    spelled, as_cast = [], arrow_types._as_cast
    monkeypatch.setattr(arrow_types, "_as_cast", lambda values: spelled.append(len(values)) or as_cast(values))
    rows = np.arange(5000)
    reading(parquet(pa.table({"id": rows, "key": rows % 3, "value": rows / 7}), row_group_size=1000))
    assert spelled == [3]


def test_segments_beyond_a_byte_s_range_stay_apart():
    rows = np.random.default_rng(1).permutation(1200)
    records = reading(
        parquet(pa.table({"key": rows % 300, "part": rows // 600, "value": rows})), by=["part", "key"]
    ).records
    found = [(labels, sorted(records.numbers["value"][at])) for labels, at in records.segments(["part", "key"])]
    assert found == [
        ({"part": str(part), "key": str(key)}, [600 * part + key, 600 * part + key + 300])
        for part in range(2)
        for key in range(300)
    ]
