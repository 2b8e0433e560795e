"""Dates, months, quarters and years in their usual spellings."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from credrun.errors import InputError, quoted

_MONTH_NAMES = [
    "january jan januar janvier janv jän enero ene gennaio gen janeiro januari",
    "february feb februar février févr fév febrero febbraio fevereiro fev februari",
    "march mar märz mär mrz mars marzo março maart mrt marts",
    "april apr avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei maj",
    "june jun juni juin junio giugno giu junho",
    "july jul juli juillet juil julio luglio lug julho",
    "august aug août aoû agosto ago augustus augusti",
    "september sep sept septembre septiembre settembre set setembro",
    "october oct oktober okt octobre octubre ottobre ott outubro out",
    "november nov novembre noviembre novembro",
    "december dec dezember dez décembre déc diciembre dic dicembre dezembro desember des",
]
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
TIME_OF_DAY = r"[ t]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:\.[0-9]+)?))? ?([ap]m)? ?(?:z|utc|[-+][0-9:]{2,5})?"
_TIME = re.compile(TIME_OF_DAY + "$")
_PREFIX = re.compile(
    r"^(?:(?:ay|uy|uwy|py|cy|fy|year|(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,?) ?)"
)
_YEAR = r"(?P<y>[12][0-9]{3})"
# Earlier years are read, but such a number is more often an amount, or a year and a month run together.
MODERN_YEAR = 1600
_PART = r"(?P<kind>[qhm])(?P<n>[0-9]{1,2})"
_SPANS = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[.,]0+)?",
        rf"{_YEAR}[ ./-]?{_PART}",
        rf"{_PART}[ ./-]?{_YEAR}",
        rf"{_PART}[ ./-](?P<y>[0-9]{{2}})",
        rf"(?P<n>[1-4])(?P<kind>[qh])[ -]?{_YEAR}",
        rf"(?!1[0-5][0-9]{{4}}){_YEAR}[./-]?(?P<n>[0-9]{{2}})",
        rf"{_YEAR}[/-](?P<n>[0-9])",
        rf"(?P<n>[0-9]{{1,2}})[./-]{_YEAR}",
        rf"(?P<name>[^\W\d]+)\.?[ /-]?{_YEAR}",
        r"(?P<name>[^\W\d]+)\.?[ /-](?P<y>[0-9]{2})",
        rf"{_YEAR}[ /-](?P<name>[^\W\d]+)",
    )
]
_SPLIT_YEAR = re.compile(rf"{_YEAR}[/-](?:[0-9]{{2}})?(?P<next>[0-9]{{2}})")
_YEAR_AND_MONTH = re.compile(r"[0-9]{2}(?:0[1-9]|1[0-2])")
_ISO_DATE = re.compile(rf"{_YEAR}-[0-9]{{2}}-[0-9]{{2}}")
_COUNT = re.compile(r"([0-9]{1,3})(?:[.,]0+)?")
_DATE_PARTS = re.compile(r"[0-9]+|[^\W\d]+")
_SEVERAL_PERIODS = re.compile(r"(?i)prior|earlier|before|older|pre\b|pre[0-9]|[<≤]|[0-9]{4} ?(?:-|–|to) ?[0-9]{4}$")
_NO_END = re.compile(r"(?<![0-9])(?:9999|2999|3000|4712)(?![0-9])|^(?:9999|2999)[01][0-9][0-3][0-9]$")
# From 1954 to 2064.
_SERIAL_DATE = re.compile(r"[2-5][0-9]{4}(?:[.,][0-9]+)?")
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True, order=True)
class Period:
    """`start` counts months from year 0 and `months` is the length; a date also has its `day`.

    A plain period number, such as quarter 7, has `months` 0 and the number in `start`.
    """

    start: int
    months: int
    day: int = 0
    seconds: float = 0.0

    @property
    def last_whole_month(self) -> int:
        """The last month that has ended by the close of this period."""
        return self.start + max(self.months, 1) - 1 - (0 < self.day < 28)

    def first_day(self) -> date:
        return date(self.start // 12, self.start % 12 + 1, self.day or 1)

    def last_day(self) -> date:
        if self.day:
            return self.first_day()
        return date.fromordinal(Period(self.start + self.months, 1).first_day().toordinal() - 1)

    def first_ordinal(self) -> int:
        """A plain period number stands for itself."""
        return self.first_day().toordinal() if self.months else self.start

    def last_ordinal(self) -> int:
        return self.last_day().toordinal() if self.months else self.start


NO_END = Period(12 * 9998, 1, 1)


def looks_like_period(text: str) -> bool:
    periods = [split_year(text), *(_parse(text, order) for order in ORDERS)]
    return any(period and period.months and (period.day or period.start >= 12 * MODERN_YEAR) for period in periods)


def parse_periods(
    texts: Sequence[str], order: str | None, fault: Callable[[int, str], InputError]
) -> dict[str, Period]:
    """All of a column's labels, read one way. `fault(index, problem)` makes the error for one of them."""
    # The usual spelling of a large file's dates has one reading, and the standard library gives it quickly.
    if all(map(_ISO_DATE.fullmatch, texts)):
        with suppress(ValueError):  # A day that does not exist is named below.
            days = map(date.fromisoformat, texts)
            return {
                text: Period(12 * day.year + day.month - 1, 1, day.day) for text, day in zip(texts, days, strict=True)
            }
    split_years = [split_year(text) for text in texts]
    # A lone 2011-12 is December; 2010-11 beside it makes both split years.
    if all(split_years) and (len(texts) > 1 or not _parse(texts[0], "ymd")):
        return {text: period for text, period in zip(texts, split_years, strict=True) if period}
    readings = {each: [_parse(text, each) for text in texts] for each in ([order] if order else ORDERS)}
    has_short_years = not order and readings["ymd"] not in (readings["dmy"], readings["mdy"])
    if has_short_years and (all(readings["dmy"]) or all(readings["mdy"])) and _cannot_be_year_first(readings["ymd"]):
        del readings["ymd"]
    whole = [periods for periods in readings.values() if all(periods)]
    if not whole:
        nearest = min(readings.values(), key=lambda periods: periods.count(None))
        raise fault(nearest.index(None), _why_not_a_period(texts[nearest.index(None)]))
    for index, alternatives in enumerate(zip(*whole, strict=True)):
        if len(dates := sorted({period.first_day() for period in alternatives if period and period.day})) > 1:
            raise fault(
                index,
                f"could be {' or '.join(map(str, dates))}, and no other date shows which. "
                "Set data.date_order to dmy, mdy or ymd.",
            )
    periods = {text: period for text, period in zip(texts, whole[0], strict=True) if period}
    if len(texts) > 1 and all(map(_YEAR_AND_MONTH.fullmatch, texts)) and min(texts) < str(MODERN_YEAR):
        raise fault(0, "could be a year, or a year and a month run together. Write a month like 2012-03.")
    kinds = [(period.months, bool(period.day)) for period in periods.values()]
    for index, kind in enumerate(kinds):
        if kind != kinds[0]:
            raise fault(index, f"is not the same kind of period as {quoted(texts[0])}. Use one kind in the column.")
    return periods


def _cannot_be_year_first(periods: list[Period | None]) -> bool:
    """Read year first, 16-Jan-17 and its like have days for years, and a short run of years for days."""
    dates = {period.first_day() for period in periods if period and period.day}
    years, days = {day.year % 100 for day in dates}, {day.day for day in dates}
    if len(days) < 2 or days <= {1, 15, 28, 29, 30, 31}:
        return False
    is_run = max(days) - min(days) < min(15, len(days) + 2)
    # Events over decades would fall on all the days of the month.
    are_scattered = len(years) >= 10 and max(years) - min(years) >= 20 and len(dates) >= 15
    are_period_ends = len(days) >= 3 and (years == {1} or years <= {28, 29, 30, 31}) and max(days) < 28
    return is_run and (are_scattered or are_period_ends)


def is_no_end(text: str) -> bool:
    """Whether it is what a system writes for a date that has not come."""
    return not text or bool(_NO_END.search(text))


def _why_not_a_period(text: str) -> str:
    if _SEVERAL_PERIODS.search(text) and re.search(_YEAR, text):
        return (
            "stands for several periods of different ages, which cannot be placed as one. Split the row by period, or "
            "leave it out with data.drop and allow for it apart."
        )
    if text and is_no_end(text):
        return "looks like a placeholder for a missing date. Fill the date in, or leave the row out with data.drop."
    if _SERIAL_DATE.fullmatch(text):
        day = date.fromordinal(_SERIAL_ZERO + int(text[:5]))
        return (
            f"looks like a spreadsheet's serial number for {day}. Format the column as dates, and save the file again."
        )
    return (
        "is not a year, quarter, month or date that fits the rest of the column. Write it like 2024, 2024Q1, "
        "2024-03 or 2024-03-31; data.date_order sets the order of day, month and year."
    )


def parse_one(text: str, order: str | None, name: str) -> Period:
    """A period that the user typed as `name`, a key or a flag."""
    return parse_periods([text], order, lambda _, problem: InputError(f"{name}: {quoted(text)} {problem}"))[text]


def _clean(text: str) -> str:
    text = _PREFIX.sub("", " ".join(text[:60].lower().split()))
    # A sheet's number format can put a thousands mark in a year.
    return text[0] + text[2:] if re.fullmatch(r"[12][,.' ][0-9]{3}", text) else text


def split_year(text: str) -> Period | None:
    """A year written like 2009/10."""
    match = _SPLIT_YEAR.fullmatch(_clean(text))
    return Period(12 * int(match["y"]), 12) if match and int(match["next"]) == (int(match["y"]) + 1) % 100 else None


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 69 else 2000)


def _parse(text: str, order: str) -> Period | None:
    text = _clean(text)
    if count := _COUNT.fullmatch(text):
        return Period(int(count[1]), 0)
    for pattern in _SPANS:
        if match := pattern.fullmatch(text):
            parts = match.groupdict()
            number = _MONTHS.get(parts["name"], 0) if "name" in parts else int(parts.get("n", 1))
            months = 12 if len(parts) == 1 else {"q": 3, "h": 6, "m": 1}[parts.get("kind", "m")]
            return Period(12 * _year(parts["y"]) + (number - 1) * months, months) if 0 < number * months <= 12 else None
    return _date(text, order)


def _date(text: str, order: str) -> Period | None:
    seconds = 0.0
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1])
        text, seconds = text[: time.start()], 3600 * hour + 60 * int(time[2]) + float(time[3] or 0)
    parts = [part for part in _DATE_PARTS.findall(text) if part not in ("st", "nd", "rd", "th")]
    if len(parts) == 1 and len(text) == 8:
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0] in _MONTHS:
        order = "mdy"
    elif parts[1] in _MONTHS and (order != "ymd" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        found = date(_year(year), _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    if len(year) not in (2, 4) or len(day) > 2 or not 1000 <= found.year < 3000:
        return None
    return Period(12 * found.year + found.month - 1, 1, found.day, seconds)
