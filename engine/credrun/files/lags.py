"""Lags as people head their columns."""

import re

from credrun.files.table import fold

_LAG = re.compile(
    r"(?:(?:dev(?:elopment)?|lag|age|dy|dq|d|m|v|x|year|month|quarter|period|yr"
    r"|jahr|ej|année|año|anno|ano|jaar|år)[ _.-]*){0,2}"
    r"([0-9]{1,3})(?:[.,]0+)? ?(?:m|mo|mos|mth|mths|months?|y|yrs?|years?)?"
)
# Years after the origin's own, as in N, N+1, N+2.
_YEARS_AFTER = re.compile(r"(?:n|t|aj|ay)(?: ?\+ ?([0-9]{1,2}))?")


def lag_number(label: str) -> int | None:
    """12 from '12', 'Dev 12', '12 months' or 'N+12'."""
    if after := _YEARS_AFTER.fullmatch(fold(label)):
        return int(after[1] or 0) if after[1] or fold(label) in ("n", "t") else None
    match = _LAG.fullmatch(fold(label))
    return int(match[1]) if match else None
