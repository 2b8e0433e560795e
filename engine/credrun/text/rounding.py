"""Numbers as an actuary would write them, for the terminal and the report."""

import math
import numbers
import re
import unicodedata

_WHOLE_FLOAT = re.compile(r"(?<=[0-9])[.,]0{1,2}$")
_NOT_IN_XML = "\ufffe\uffff"


def rounded(value: object, digits: int = 3) -> str:
    """Whole units with thousands marks from 1,000 up; `digits` significant figures below. Empty stays empty."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        return "" if value is None else printable(str(value))
    number = float(value)
    if not math.isfinite(number):
        return "" if math.isnan(number) else "∞" if number > 0 else "-∞"
    if abs(number) >= 1e13 or 0 < abs(number) < 1e-5:
        return f"{number:.{digits - 1}e}"
    if number == 0 or isinstance(value, numbers.Integral):
        return f"{abs(number) if number == 0 else number:,.0f}"
    return f"{number:,.{max(0, digits - 1 - math.floor(math.log10(abs(number))))}f}"


def as_read(value: float) -> str:
    """A figure of the data: up to six significant figures, and all the units of a larger one."""
    return rounded(value) if abs(value) >= 1e5 else f"{value:,.6g}"


def percent(value: float | None, signed: bool = False, decimals: int = 0) -> str:
    return "" if value is None or math.isnan(value) else f"{value:{'+' if signed else ''}z,.{decimals}%}"


def as_whole(label: str) -> str:
    """2015.0 as 2015, since a column of years turns to floats on its way through many tools."""
    return _WHOLE_FLOAT.sub("", label)


def printable(text: str) -> str:
    """`text` with control and direction-changing characters spelled out, so that they cannot act."""
    if text.isprintable():
        return text
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in ("Cc", "Cf", "Cs") or char in _NOT_IN_XML
        else char
        for char in text
    )
