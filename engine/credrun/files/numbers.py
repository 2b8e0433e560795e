"""Numbers as people and spreadsheets write them."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from credrun.errors import quoted
from credrun.files.currencies import currency_pattern
from credrun.files.table import Column, RawTable
from credrun.numerics.arrays import Array

LARGEST = 1e50
_LONG = 20_000
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", "<na>", "\\n"}
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_POINT_OR_THOUSANDS = r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$"
_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-"})
# As in 1.250,- for a round sum, where the dash is no minus sign.
_NO_CENTS = re.compile(r"(?<=[0-9][.,])--?$")
# Sums of money that can be read only one way.
_SHOWS_MARK = {".": r"[0-9]\.[0-9]{2}\b", ",": r"[0-9],[0-9]{1,2}\b"}
_PER = {"%": 2, "‰": 3}
_PER_SIGN = re.compile(r"[%‰](?= *\)?$)")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<sep>[{other}' ])[0-9]{{3}}(?:(?P=sep)[0-9]{{3}})*"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    return re.compile(rf"(?P<whole>{whole}{lakhs})(?:[{mark}](?P<part>[0-9]*))?(?:[eE](?P<power>[-+]?[0-9]{{1,3}}))?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> tuple[float, float, str]:
    """The value with a decimal point, the value with a decimal comma (NaN if impossible), and its currency or %."""
    currency = currency_pattern().search(text)
    text = currency_pattern().sub("", text, 1).translate(_SPACES).strip()
    unit, sign = currency[0] if currency else "", ""
    # Accounts write (5%) or (5)%.
    if not unit and (per := _PER_SIGN.search(text)):
        text, unit = (text[: per.start()] + text[per.end() :]).strip(), per[0]
    text = _NO_CENTS.sub("00", text) if text.endswith("-") else text
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1].strip(), "-"
    if not sign and text.startswith(("-", "+")):
        text, sign = text[1:].strip(), text[0]
    elif not sign and text.endswith("-"):
        text, sign = text[:-1].strip(), "-"
    values = []
    for pattern in _PATTERNS.values():
        match = pattern.fullmatch(text)
        if match is None or not (match["whole"] or match["part"]):
            values.append(math.nan)
            continue
        power = int(match["power"] or 0) - _PER.get(unit, 0)
        values.append(float(f"{sign}0{re.sub('[^0-9]', '', match['whole'])}.{match['part'] or 0}e{power}"))
    return values[0], values[1], unit


@dataclass
class _Parsed:
    """A column under both decimal marks, with the first row that each kind of value stands on."""

    column: Column
    values: dict[str, Array]
    needs: dict[str, int]
    ambiguous: int | None


def parse_numbers(table: RawTable, columns: list[Column], decimal: str | None) -> tuple[list[Array], str]:
    """The columns' values, NaN where missing, and the decimal mark that they share."""
    parsed = [_parse(table, column) for column in columns]
    mark = decimal or _shown_mark(table, parsed)
    other = "," if mark == "." else "."
    for one in parsed:
        if other in one.needs:
            cure = "Mend it, or change data.decimal."
            raise table.fault(
                one.needs[other], one.column, f"is not a number with {quoted(mark)} as the decimal mark. {cure}"
            )
    return [one.values[mark] for one in parsed], mark


def _shown_mark(table: RawTable, parsed: list[_Parsed]) -> str:
    shown = {mark: (one.needs[mark], one.column) for one in reversed(parsed) for mark in one.needs}
    if len(shown) == 2:
        row, column = shown["."]
        raise table.fault(
            *shown[","],
            f"has a decimal comma, but {quoted(column.at(row))} on {table.unit} {table.lines[row]} has a decimal "
            "point. Write all numbers one way; data.decimal says which is meant.",
        )
    if shown:
        return next(iter(shown))
    for one in parsed:
        if one.ambiguous is None:
            continue
        # Where commas part the fields the point is the decimal mark, though not in a sum of money such as € 1.890.
        text = one.column.at(one.ambiguous)
        if table.delimiter != "," or ("." in text and currency_pattern().search(text)):
            if mark := _mark_of_other_columns(table):
                return mark
            point, comma = (one.values[mark][one.ambiguous] for mark in ".,")
            raise table.fault(
                one.ambiguous,
                one.column,
                f"could be {point:g} or {comma:g}, and no other value shows which. Set data.decimal to '.' or ','.",
            )
    return "."


def _mark_of_other_columns(table: RawTable) -> str | None:
    """One program wrote the whole of a text file, so the columns of numbers that are not used show its mark too."""
    shown = set()
    for column in table.columns if table.delimiter is not None else ():
        first = column.take(np.arange(len(table.lines)) < _LONG).labels().names
        cells = [cell for cell in first if cell.lower() not in MISSING][:200]
        for at, (mark, pattern) in enumerate(_SHOWS_MARK.items()):
            values = (readings(cell)[:2][at] for cell in cells)
            if any(re.search(pattern, cell) for cell in cells) and not any(map(math.isnan, values)):
                shown.add(mark)
    return shown.pop() if len(shown) == 1 else None


def _parse_bare(table: RawTable, column: Column) -> _Parsed | None:
    """In one cast, for a long column of whole numbers or with a decimal point that its first rows show."""
    text, shown = column.text(), {}
    for start in range(0, len(text), _LONG):
        if (
            row := pc.index(pc.match_substring_regex(text[start : start + _LONG], r"\.[0-9]{1,2}$"), True).as_py()
        ) >= 0:
            shown = {".": start + row}
            break
        if not start and not column.may_hold(r"\."):
            break
    else:
        return None
    try:
        values = np.require(text.cast(pa.float64()).to_numpy(), requirements="W")
    except pa.ArrowInvalid:
        return None
    _refuse_huge(table, column, values)
    return _Parsed(column, {".": values, ",": values}, shown, None)


def _parse(table: RawTable, column: Column) -> _Parsed:
    if (
        column.is_bare
        and len(table.lines) > _LONG
        and column.numbers() is None
        and (bare := _parse_bare(table, column))
    ):
        return bare
    stored, blank = column.numbers(), column.blank()
    typed = np.zeros(len(blank), dtype=bool) if stored is None else ~np.isnan(stored)
    if stored is not None and (typed | blank).all():
        _refuse_huge(table, column, stored)
        return _Parsed(column, {".": stored, ",": stored}, {}, None)
    plain = np.zeros(len(typed), dtype=bool)
    plain[~typed] = column.take(~typed).matches(_PLAIN)
    point = np.full(len(typed), np.nan) if stored is None else stored.copy()
    point[plain] = column.take(plain).text().cast(pa.float64()).to_numpy()
    comma = point.copy()
    if plain.any() and (fractional := plain & column.matches(r"\.")).any():
        comma[fractional] = np.nan
        either = fractional & column.matches(_POINT_OR_THOUSANDS)
        comma[either] = np.round(point[either] * 1000)

    units: dict[str, int] = {}
    if (bare := (typed | plain) & (point != 0)).any():
        units[""] = int(bare.argmax())
    spelled = ~(typed | plain | blank)
    known: dict[str, tuple[float, float, str]] = {}
    for row, text in zip(np.flatnonzero(spelled).tolist(), column.take(spelled).text().to_pylist(), strict=True):
        if text not in known:
            if currency_pattern().sub("", text, 1).strip().lower() in MISSING:
                continue
            known[text] = with_point, with_comma, unit = readings(text)
            if math.isnan(with_point) and math.isnan(with_comma):
                raise table.fault(row, column, "is not a number. Mend it, or leave the row out with data.drop.")
            if with_point != 0:
                units.setdefault(unit, row)
        point[row], comma[row], _ = known[text]
    _check_units(table, column, units)
    _refuse_huge(table, column, point, comma)

    def first(mask: Array) -> int | None:
        return int(mask.argmax()) if mask.any() else None

    needs = {".": first(np.isnan(comma) & ~np.isnan(point)), ",": first(np.isnan(point) & ~np.isnan(comma))}
    shown = {mark: row for mark, row in needs.items() if row is not None}
    return _Parsed(column, {".": point, ",": comma}, shown, first(np.abs(point - comma) > 0))


def _refuse_huge(table: RawTable, column: Column, *values: Array) -> None:
    if (huge := np.any([(one > LARGEST) | (one < -LARGEST) for one in values], axis=0)).any():
        raise table.fault(int(np.argmax(huge)), column, f"is beyond {LARGEST:g}. Mend it, or use a larger unit.")


def _check_units(table: RawTable, column: Column, units: dict[str, int]) -> None:
    # Sheets often show the currency on the first row alone, but 65 beside 65% is a different number.
    if units.keys().isdisjoint(_PER):
        units.pop("", None)
    if len(units) > 1:
        one, other = sorted(units.values())[:2]
        raise table.fault(
            other,
            column,
            f"is not in the same unit as {quoted(column.at(one))} on {table.unit} {table.lines[one]}. "
            "Write the whole column in one unit.",
        )


def lenient_numbers(column: Column, decimal: str) -> Array:
    """NaN for whatever is not a number. For cells that no result rests on."""
    stored, blank = column.numbers(), column.blank()
    values = np.full(len(blank), np.nan) if stored is None else stored.copy()
    rest = np.isnan(values) & ~blank
    if decimal == "." and rest.any():
        plain = np.zeros(len(rest), dtype=bool)
        plain[rest] = column.take(rest).matches(_PLAIN)
        values[plain] = column.take(plain).text().cast(pa.float64()).to_numpy()
        rest &= ~plain
    if rest.any():
        labels = column.take(rest).labels()
        values[rest] = np.array([readings(name)[0 if decimal == "." else 1] for name in labels.names])[labels.codes]
    return np.where(np.abs(values) <= LARGEST, values, np.nan)
