"""What is written in any supported way reads back equal, and no text raises anything but InputError."""

import csv
import io
import os
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from credrun import InputError
from credrun.files.layout import Layout, Role
from credrun.files.periods import Period, looks_like_period, parse_periods
from credrun.files.timeline import timeline
from credrun.reserving.data.keys import TriangleData
from credrun.reserving.data.layout import triangle_layout
from files.readers import PAIRS, pairs, reading, refused

# The same examples on every run. HYPOTHESIS_EXAMPLES asks for a longer search.
seeded = settings(
    max_examples=int(os.environ.get("HYPOTHESIS_EXAMPLES", 60)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
one_of = st.sampled_from
DELIMITERS = one_of(",;\t|")
CENTS = st.integers(-(10**14), 10**14).map(lambda cents: Decimal(cents).scaleb(-2))
DAYS = st.dates(date(1000, 1, 1), date(2999, 12, 31))
DATED = Layout({"key": Role("calendar"), "value": Role("number", adds_up=True)}, {}, [("key",), ("value",)])
WIDE = triangle_layout(TriangleData(layout="wide", cumulative=True))
FRAGMENTS = [
    *"0123456789",
    *".,'/:-+()%$€ eEQHMTZ#\\\"\n²٣",
    "2024",
    "12",
    "31",
    "Mar",
    "pm",
    "AY",
    "Total",
    "All",
    "key",
]
NOISE = st.one_of(st.text(max_size=12), st.lists(one_of(FRAGMENTS), max_size=8).map("".join))


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def periods(texts, order=None):
    return parse_periods(texts, order, lambda index, problem: InputError(f"{texts[index]} {problem}"))


@seeded
@given(
    st.lists(CENTS, min_size=1, max_size=5),
    one_of([(".", ""), (".", ","), (".", "'"), (".", "’"), (".", " "), (",", ""), (",", "."), (",", "\u202f")]),
    one_of([("{}", 0), ("${}", 0), ("{} €", 0), ("CHF {}", 0), ("Fr. {}", 0), ("{}%", -2), ("{} ‰", -3)]),
    one_of(["-{}", "−{}", "({})", "{}-"]),
    DELIMITERS,
)
def test_numbers_read_back_equal(values, marks, unit, negative, delimiter):
    def spelled(value):
        digits = f"{abs(value):,.2f}".translate(str.maketrans({".": marks[0], ",": marks[1]}))
        return unit[0].format(negative.format(digits) if value < 0 else digits)

    rows = [["key", "value"], *(["a", spelled(value)] for value in values)]
    assert pairs(as_csv(rows, delimiter)) == [("a", float(value.scaleb(unit[1]))) for value in values]


@seeded
@given(st.lists(st.floats(-1e49, 1e49), min_size=1, max_size=5), one_of(["{!r}", "{:.17e}", "{:+.17G}"]))
def test_floats_read_back_to_the_last_bit(values, spelling):
    rows = [["key", "value"], *(["a", spelling.format(value)] for value in values)]
    assert pairs(as_csv(rows)) == [("a", value) for value in values]


@seeded
@given(st.integers(1000, 999_999), one_of(".,"))
def test_a_number_that_reads_two_ways_is_never_guessed(whole, mark):
    text = f"key;value\na;{whole:,}".replace(",", mark)
    assert "data.decimal" in refused(text)
    assert pairs(text, decimal=mark) == [("a", whole / 1000)] and pairs(text, decimal=".,".replace(mark, "")) == [
        ("a", whole)
    ]


@seeded
@given(
    st.lists(DAYS, min_size=1, max_size=4, unique=True),
    one_of(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%A, %B %d, %Y"]),
    one_of(["", " %H:%M", "T%H:%M:%SZ", " %I:%M:%S %p", " %H:%M:%S.%f+01:00"]),
    st.times(),
)
def test_dates_read_back_equal_or_are_called_ambiguous(days, spelling, clock, time):
    texts = [datetime.combine(day, time).strftime(spelling + clock) for day in days]
    order = {"%d": "dmy", "%m": "mdy"}.get(spelling[:2])
    assert [period.first_day() for period in periods(texts, order).values()] == days
    if (
        order
        and "%b" not in spelling
        and all(day.day <= 12 for day in days)
        and any(day.day != day.month for day in days)
    ):
        with pytest.raises(InputError, match="date_order"):
            periods(texts)
    else:
        assert periods(texts) == periods(texts, order)


SPANS = {
    12: ["{y}", "AY{y}", "UY {y}", "{y}.0", "{y}/{next:02}"],
    6: ["{y}H{n}", "H{n} {y}", "{n}H{y}"],
    3: ["{y}Q{n}", "{y}-Q{n}", "Q{n} {y}", "q{n}/{y}", "{n}Q{y}"],
    1: ["{y}-{n:02}", "{y}{n:02}", "{n}/{y}", "{y}M{n}", "{name} {y}", "{y}-{name}"],
}


@seeded
@given(
    one_of([(months, spelling) for months, spellings in SPANS.items() for spelling in spellings]),
    st.integers(1600, 2900),
    st.integers(0, 11),
    st.integers(2, 14),
)
def test_runs_of_periods_read_back_equal_and_evenly_spaced(span, year, skipped, count):
    months, spelling = span
    starts = [12 * year + months * step for step in range(skipped, skipped + count)]
    texts = [
        spelling.format(y=y, next=(y + 1) % 100, n=month // months + 1, name=f"{date(2000, month + 1, 1):%b}")
        for y, month in (divmod(start, 12) for start in starts)
    ]
    found = periods(texts)
    assert list(found.values()) == [Period(start, months) for start in starts] and all(map(looks_like_period, texts))
    assert list(timeline(found, "key").positions.values()) == list(range(count))


def test_years_before_1600_are_read_unless_they_may_be_something_else():
    assert [period.first_day().year for period in periods(["1401", "1456", "1703"]).values()] == [1401, 1456, 1703]
    assert not looks_like_period("1200")
    for texts in (["1211", "1212", "1301"], ["102012", "112012"], ["0001-01-01"]):
        with pytest.raises(InputError):
            periods(texts)
    assert not reading("key,value\n1401-06-15,1\n1590-01-01,2\n1703-01-01,1\n1990-01-01,2", DATED).warnings
    assert "line 3" in reading("key,value\n2023-06-15,1\n1024-01-01,2\n2024-01-01,1", DATED).warnings[0]


TITLES = st.lists(
    one_of([[], ["Paid claims"], ["As at", "31/12/2024"], ["", "", ""], ["# exported; v2, final"]]), max_size=3
)


@seeded
@given(
    st.permutations(["key", "value", "other"]),
    one_of([str, str.upper, str.title, " {} ".format, "{}\u00a0".format]),
    TITLES,
    DELIMITERS,
    st.lists(st.text(st.characters(categories=["L", "N"]), min_size=1, max_size=5), min_size=1, max_size=4),
)
def test_headers_are_found_and_labels_come_back_as_typed(order, spell, titles, delimiter, labels):
    records = [{"key": label, "value": number, "other": "x"} for number, label in enumerate(labels)]
    rows = [*titles, map(spell, order), *([record[name] for name in order] for record in records)]
    assert pairs(as_csv(rows, delimiter), totals="keep") == [(record["key"], record["value"]) for record in records]


@seeded
@given(
    one_of(["{}", "{}.0", "Dev {}", "dev_{}", "Lag{}", "X{}", "{} months", "{}m", "Development Year {}"]),
    one_of([(0, 1), (1, 1), (12, 12), (3, 3)]),
    st.lists(st.integers(0, 10**7), min_size=3, max_size=8),
    one_of(["origin", "Accident year", ""]),
    TITLES,
    DELIMITERS,
)
def test_a_header_of_lags_is_found_above_any_amounts(spelling, lags, amounts, corner, titles, delimiter):
    headers = [spelling.format(lags[0] + lags[1] * step) for step in range(len(amounts))]
    body = [[2001 + row, *amounts[: len(amounts) - row]] for row in range(len(amounts))]
    records = reading(as_csv([*titles, [corner, *headers], *body], delimiter), WIDE).records
    cells = zip(
        records.labels["origin"].texts(), records.labels["development"].texts(), records.numbers["amount"], strict=True
    )
    assert {cell for cell in cells if not np.isnan(cell[2])} == {
        (str(origin), header, amount) for origin, *row in body for header, amount in zip(headers, row, strict=False)
    }


@seeded
@given(
    st.lists(st.tuples(one_of(["a", "b", "Total loss", "Summit"]), st.integers(1, 10**6)), min_size=2, max_size=8)
    # A "Total loss" that happens to be near the sum of the rest is truly ambiguous.
    .map(lambda data: [("a", 10**8), *data]),
    st.lists(st.tuples(st.integers(0, 8), one_of([[], ["", ""], ["# checked"]])), max_size=3),
    one_of([None, "Total", "TOTAL:", "Grand total", "Summe", "All"]),
    one_of([[], [["Source: the claims system"]], [[], ["* provisional"]]]),
)
def test_stray_rows_go_and_every_row_of_data_stays(data, strays, total, footnotes):
    rows = list(map(list, data))
    for at, stray in strays:
        rows.insert(at, stray)
    rows += [[total, sum(value for _, value in data)]] * bool(total) + footnotes
    assert pairs(as_csv([["key", "value"], *rows])) == data


@seeded
@given(st.lists(NOISE, min_size=1, max_size=3), one_of([None, "dmy", "mdy", "ymd"]))
def test_any_text_is_a_period_or_is_refused(texts, order):
    with suppress(InputError):
        found = periods(texts, order)
        assert set(found) == set(texts) == set(timeline(found, "key").positions)
        assert all(period.first_day() <= period.last_day() for period in found.values() if period.months)


@settings(seeded, max_examples=3 * seeded.max_examples)
@given(
    st.lists(st.lists(st.one_of(NOISE, one_of(["", "1", "2", "2024"])), max_size=4), max_size=5),
    one_of([(PAIRS, ["key", "value"]), (DATED, ["key", "value", ""]), (WIDE, ["origin", "1", "2"]), (WIDE, [])]),
    DELIMITERS,
)
def test_any_cells_are_read_or_refused(rows, shape, delimiter):
    with suppress(InputError):
        records = reading(as_csv([shape[1], *rows], delimiter).encode(errors="ignore"), shape[0]).records
        assert all(
            len(values) == len(records.rows.lines) and not np.isinf(values).any() for values in records.numbers.values()
        )
