"""Rows that are not data: blank lines, notes, repeated headers and totals."""

import math
import re
from typing import NamedTuple

import numpy as np

from credrun.errors import InputError, counted, listed, quoted
from credrun.files.numbers import readings
from credrun.files.table import Column, RawTable, fold
from credrun.findings import Finding
from credrun.numerics.arrays import Array

_WORD = (
    r"(?:(?:grand|sub|overall)[ -]?)?(?:total(?:s|e|en)?|totaal|sum(?:me|ma)?|gesamt(?:summe|ergebnis)?|total général)"
)
# Every such wording holds one of these.
_STEMS = "(?i)tota|sum|gesamt|all"
_EXACT = rf"(?i)^\W*(?:{_WORD}|all (?:years|groups|origins|classes|periods))\W*$"
_AFFIXED = rf"(?i)^\W*{_WORD}\b\W*|\W*\b{_WORD}\W*$"
# A total may be of amounts that were rounded afterwards.
_ROUNDED_SUM = 1e-3


def is_total(label: str) -> bool:
    return bool(re.search(_EXACT, label))


def without_notes(table: RawTable) -> RawTable:
    """Without blank rows, or comments and footnotes that stand alone in the first column."""
    filled = np.array([~column.blank() for column in table.columns]).reshape(len(table.columns), -1)
    first, count = int(filled.any(axis=1).argmax()), filled.sum(axis=0, dtype=np.uint16)
    alone = filled[first] & (count == 1)
    notes = np.zeros(len(alone), dtype=bool)
    if alone.any() and table.columns[first].may_hold("[^0-9.,]"):
        cells, full = table.columns[first].take(alone), np.flatnonzero(count > 1)
        below = np.flatnonzero(alone) > (full[-1] if len(full) else len(alone))
        notes[alone] = cells.matches("^#( |$)") | (below & cells.matches(r"^[^0-9].*(\S+\s+\S+\s+\S|:)|^[#*]"))
    if notes.any():
        table.warnings.append(
            Finding(
                "notes-left-out",
                f"{table.name}: left out {counted(int(notes.sum()), 'note')} that held no data "
                f"({table.unit} {listed(table.lines[notes])}).",
            )
        )
    return table.take((count > 0) & ~notes)


def refuse_repeated_header(table: RawTable, columns: list[Column]) -> None:
    repeats = np.ones(len(table.lines), dtype=bool)
    for column in columns:
        literal = f"\\Q{column.header.replace(chr(92), '')}\\E"
        if (column.is_bare and re.search("[^0-9.-]", column.header)) or not column.may_hold(f"(?i){literal}"):
            return
        repeats &= column.matches(f"(?i)^\ufeff?{literal}$")
        if not repeats.any():
            return
    raise InputError(
        f"{table.place(int(repeats.argmax()))}: the header is repeated here, as when files are joined. "
        "Remove it, and check that the columns below it are in the same order."
    )


def totals_rows(
    table: RawTable, keys: list[Column], times: list[Column], amount: Column | None, choice: str | None, chosen: Array
) -> Array:
    """A mask of the totals rows. `keys` and `times` label a row, by name and by period; `amount` adds up.

    Sums are tested on the whole file, but only the `chosen` rows can be refused or warned of.
    """
    rows = len(table.lines)
    if choice == "keep":
        return np.zeros(rows, dtype=bool)
    signs = _signs_of_totals(table, keys, times, amount)
    totals, doubtful = signs.certain, signs.possible & ~signs.certain
    if doubtful.any():
        if (summed := _shown_by_sums(signs, amount)) is not None:
            totals = summed
        elif choice == "drop" or amount is None:
            totals = totals | signs.likely
        elif (unsettled := signs.likely & doubtful & chosen).any():
            row = int(unsettled.argmax())
            raise table.fault(
                row,
                signs.column[row],
                "looks like a total, but is not the sum of the other rows. Set data.totals to drop or keep.",
            )
    if not keys and not times and not totals.any() and rows > 5 and chosen[-1]:
        last = np.arange(rows) == rows - 1
        if amount is not None and _misfit(amount, last, ~last) <= 1e-9:
            if choice is None:
                raise table.fault(rows - 1, amount, "is the sum of the rows above. Set data.totals to drop or keep.")
            totals = last
    if (shown := totals & chosen).any() and choice is None:
        table.warnings.append(
            Finding(
                "totals-left-out",
                f"{table.name}: left out {counted(int(shown.sum()), 'totals row')} ({table.unit} "
                f"{listed(table.lines[shown])}). Set data.totals to drop to silence this, or to keep if they are data.",
            )
        )
    return totals


class _Signs(NamedTuple):
    """Masks of the rows whose wording suggests a total, and the column where it does."""

    # It could not be data.
    certain: Array
    # It is a total unless the user says otherwise.
    likely: Array
    # It is one if the sums say so.
    possible: Array
    # Of those, the ones that say nothing else, unlike "Total loss".
    bare: Array
    column: dict[int, Column]


def _shown_by_sums(signs: _Signs, amount: Column | None) -> Array | None:
    """The plainest totals or all the possible ones, whichever add up more closely; None if neither does."""
    fits = []
    for totals in (signs.certain | signs.likely | signs.bare, signs.possible):
        doubtful = totals & ~signs.certain
        if doubtful.any() and (signs.likely.any() or (~totals).sum() >= 2 * doubtful.sum()):
            fits.append((_misfit(amount, doubtful, ~totals), totals))
    misfit, best = min(fits, key=lambda fit: fit[0], default=(math.inf, None))
    return best if misfit <= _ROUNDED_SUM else None


def _signs_of_totals(table: RawTable, keys: list[Column], times: list[Column], amount: Column | None) -> _Signs:
    rows = len(table.lines)
    blank_key = np.any([np.zeros(rows, dtype=bool), *(column.blank() for column in keys + times)], axis=0)
    certain, likely, possible, bare = np.zeros((4, rows), dtype=bool)
    signs = _Signs(certain, likely, possible, bare, {})
    for column in table.columns:
        if column.is_bare or not column.may_hold(_STEMS):
            continue
        worded = column.matches(f"{_AFFIXED}|{_EXACT.removeprefix('(?i)')}|^all$")
        if not worded.any():
            continue
        exact = column.matches(_EXACT)
        signs.certain[worded if column in times else worded & blank_key] = True
        if column in keys:
            labels = column.labels()
            names = set(map(fold, labels.names))
            # "Total loss" is a claim type, but "Stone Total" beside "Stone" is a subtotal.
            stems = [fold(re.sub(_AFFIXED, "", name)) for name in labels.names]
            subtotal = [stem != fold(name) and stem in names for stem, name in zip(stems, labels.names, strict=True)]
            signs.likely[exact | labels.where(subtotal)] = True
            signs.bare[labels.where([fold(name) == "all" for name in labels.names])] = True
        elif exact.sum() == 1 and amount is not None:
            # In a column with no role the word may describe a claim, but then it would not be the largest.
            sizes = np.nan_to_num(np.fmax(*_values(amount)))
            signs.likely[exact & (sizes == sizes.max())] = True
        signs.possible[worded] = True
        signs.column.update(dict.fromkeys(np.flatnonzero(worded).tolist(), column))
    return signs


def _values(amount: Column) -> Array:
    """The amounts under a decimal point and under a decimal comma."""
    stored, blank = amount.numbers(), amount.blank()
    both = np.tile(np.full(len(blank), np.nan) if stored is None else stored, (2, 1))
    spelled = np.isnan(both[0]) & ~blank
    labels = amount.take(spelled).labels()
    both[:, spelled] = np.array([readings(name)[:2] for name in labels.names]).reshape(-1, 2)[labels.codes].T
    return both


def _misfit(amount: Column | None, totals: Array, others: Array) -> float:
    """How far, relatively, the totals rows are from the sum of the others, once or for each level of subtotal."""
    misfits = [math.inf]
    for values in () if amount is None else _values(amount):
        whole, stated = float(np.nansum(values[others])), float(np.nansum(values[totals]))
        sums = [level * whole for level in range(1, min(3, int(totals.sum())) + 1) if whole]
        misfits += [abs(stated - one) / max(abs(stated), abs(one)) for one in sums]
    return min(misfits)


def refuse_unheaded_numbers(table: RawTable) -> None:
    """A number beyond the last header is a column with no header, or the tail of an unquoted 1,090."""
    for number, column in reversed(list(enumerate(table.columns, 1))):
        if column.header:
            return
        if (numeric := column.matches(r"^[-(]?[0-9][0-9.,' ]*\)?$")).any():
            raise InputError(
                f"{table.place(int(numeric.argmax()))}: {quoted(column.at(int(numeric.argmax())))} stands in "
                f"column {number}, "
                "which has no header. Give the column a header, or quote a value that holds the delimiter."
            )


def refuse_blank_labels(table: RawTable, columns: list[Column]) -> None:
    for column in columns:
        if (blank := column.blank()).any():
            fill = f"fill the labels down with data.fill_down: [{column.header}]"
            # Leaving out a third of the rows is no cure.
            cure = (
                f"So are {int(blank.sum()):,} of the {len(blank):,}, as under merged cells. If each belongs to the "
                f"label above it, {fill}. Otherwise fill them in."
                if blank.mean() > 1 / 3 and blank.sum() > 1 and not blank[0]
                else f"Fill it in, or leave such rows out with data.drop: {{{column.header}: ['']}}. If it is under a "
                f"merged cell, {fill}."
            )
            raise InputError(
                f"{table.place(int(blank.argmax()))}, column {quoted(column.header)}: the label is empty. {cure}"
            )


def warn_of_hidden_rows(table: RawTable) -> None:
    """Whoever filtered the sheet may believe that only the rows on show are read."""
    hidden = np.zeros(len(table.lines), dtype=bool)
    for lines in table.hidden:
        hidden[slice(*np.searchsorted(table.lines, [lines.start, lines.stop]))] = True
    if hidden.any():
        table.warnings.append(
            Finding(
                "hidden-cells",
                f"{table.name}: {counted(int(hidden.sum()), 'row')} that the sheet hides or filters out "
                f"({listed(table.lines[hidden])}) were read with the others. To leave them out, use data.keep or "
                "data.drop.",
            )
        )
