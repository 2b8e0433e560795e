"""Lags as people head their columns."""

import re

from credrun.files.table import fold

_LAG = re.compile(
    r"(?:(?:dev(?:elopment)?|lag|age|dy|dq|d|m|v|x|year|month|quarter|period|yr)[ _.-]*){0,2}"
    r"([0-9]{1,3})(?:[.,]0+)? ?(?:m|mo|mos|mth|mths|months?|y|yrs?|years?)?"
)


def lag_number(label: str) -> int | None:
    """12 from '12', 'Dev 12' or '12 months'."""
    match = _LAG.fullmatch(fold(label))
    return int(match[1]) if match else None
