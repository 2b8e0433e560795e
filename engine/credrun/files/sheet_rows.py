"""Whether a sheet with the same headers as another holds further rows, or the same rows again."""

import re
from collections.abc import Collection, Sequence
from itertools import permutations

from credrun.files.checks import label_words
from credrun.files.file_column import FileColumn, unaccented
from credrun.files.folders import date_in_sheet_name
from credrun.files.lags import lag_number
from credrun.files.periods import looks_like_period
from credrun.files.table import fold

Sheet = Sequence[FileColumn]
# A few claims may stand on two sheets, as when one was reopened.
FEW = 0.1
# Columns tell the rows apart if they make this share of them distinct.
_DISTINCT = 0.7
_OTHER_BASIS = re.compile(r"\b(?:net(?:to|te|s|o)?|liquido|ceded|cedes?|zediert|cedidos?)\b")
_AS_AT = "valu* eval* as extract* report* run snapshot stichtag stand arrete corte peildatum"


def size(sheet: Sheet) -> int:
    return len(sheet[0].labels.codes)


def further_rows(sheet: Sheet, others: Sheet, labels: Collection[str] = ()) -> int:
    """How many of its rows `others` lacks. Amounts are compared last, since gross and net differ in nothing else.

    `labels` are the folded headers that are known to tell rows apart.
    """
    theirs = {fold(column.header): column for column in others if column.header}
    pairs = [(one, theirs[fold(one.header)]) for one in sheet if fold(one.header) in theirs]
    if not pairs or _is_triangle(sheet):
        return 0
    naming = [pair for pair in pairs if fold(pair[0].header) in labels or _names_rows(*pair)]
    describing = [pair for pair in pairs if pair in naming or all(map(_describes_rows, pair))]
    for chosen in filter(None, (naming, describing, pairs)):
        own, known = (_filled_rows([pair[side] for pair in chosen]) for side in (0, 1))
        if sorted(own) == sorted(known):
            return 0
        if len(set(own)) + len(set(known)) >= _DISTINCT * (len(own) + len(known)):
            break
    seen = set(known)
    return sum(row not in seen for row in own)


def are_further(sheet: Sheet, others: Sheet) -> bool:
    return further_rows(sheet, others) >= (1 - FEW) * size(sheet)


def parts_of_one_table(sheets: dict[str, Sheet]) -> list[str]:
    """Of sheets with the same headers, those that can safely be stacked; none if that is in doubt."""
    extracts = {
        name
        for name, other in permutations(sheets, 2)
        if 2 * size(sheets[name]) < size(sheets[other]) and not further_rows(sheets[name], sheets[other])
    }
    names = [name for name in sheets if name not in extracts]
    unlike = (label_words.RECOVERY, label_words.VOIDED, label_words.REVERSAL, _OTHER_BASIS)
    if len(names) < 2 or any(words.search(unaccented(name)) for name in names for words in unlike):
        return []
    # The same claims on undated sheets are more likely payments and reserves than one listing.
    are_dated = all(map(date_in_sheet_name, names))
    for one, other in permutations((sheets[name] for name in names), 2):
        if not are_further(one, other) or (not are_dated and _share_identifiers(one, other)):
            return []
    return names


def _filled_rows(columns: Sheet) -> list[tuple[str, ...]]:
    return [row for row in zip(*(column.labels.texts() for column in columns), strict=True) if any(row)]


def _is_identifier(column: FileColumn) -> bool:
    """Whole amounts are no references, however distinct."""
    if column.is_period or len(column.values) <= max(1, len(column.labels.codes) / 20):
        return False
    if column.is_number:
        return column.holds_references
    return all(any(map(str.isdigit, value)) for value in column.values[:5])


def _is_triangle(sheet: Sheet) -> bool:
    lags = [one for one in sheet if lag_number(one.header) is not None or looks_like_period(one.header)]
    # A wide listing of claims has their numbers or their dates too.
    others = [one for one in sheet[1:] if one not in lags]
    return len(lags) > 1 and not any(one.is_period or _is_identifier(one) for one in others)


def _names_rows(one: FileColumn, other: FileColumn) -> bool:
    """A reference, or a date that a later copy would not change."""
    if not one.is_period:
        return _is_identifier(one) and _is_identifier(other)
    if len(one.values) == len(other.values) == 1:
        return len(one.values[0]) < 8 and not one.says(_AS_AT)
    return bool(min(one.filled.mean(), other.filled.mean()) > 1 - FEW)


def _describes_rows(column: FileColumn) -> bool:
    return len(column.values) > 1 and (not column.is_number or all(len(value) < 4 for value in column.values))


def _share_identifiers(sheet: Sheet, other: Sheet) -> bool:
    """By the column with the most references."""
    own = max(filter(_is_identifier, sheet), key=lambda column: len(column.values), default=None)
    if own is None:
        return False
    theirs = {value for column in other if fold(column.header) == fold(own.header) for value in column.values}
    return len(theirs.intersection(own.values)) > FEW * len(own.values)
