"""Rows that are not whole losses: the claimants of one accident, or a claim's paid, reserve and incurred."""

import re

import numpy as np
import pyarrow as pa

from credrun.errors import counted, quoted
from credrun.extremes.data.words import says
from credrun.files.checks.histories import Histories, valuation_column
from credrun.files.columns import TextColumn
from credrun.files.file_column import FileColumn
from credrun.files.records import Records
from credrun.files.table import Labels
from credrun.findings import Findings
from credrun.numerics.arrays import Array, ends_of_runs, joint_codes

_ACCIDENT = r"accident|occurrence|incident|unfall|ereignis|evenement|evento|acidente|ocorrencia|ongeval|ulykke|olycka"
_ENDING = re.compile(r"(?<=[0-9])(?:[/_.-][0-9]{1,3}|[/_.-]?[A-Za-z])$")
_FEWEST_REPEATS = 4
# Each of three figures may have been rounded to a whole number.
_ROUNDING = 1.5


def accident_column(columns: list[FileColumn], dates: Array, claims: Array | None = None) -> FileColumn | None:
    """The column whose labels several claims share, each time with one date. Both arguments are codes for each row."""
    rows = np.arange(len(dates)) if claims is None else np.unique(claims, return_index=True)[1]
    # Where many losses share a date anyway, as when dates are years, a shared date shows little.
    are_days = len(np.unique(dates[rows])) > len(rows) / 4
    found = []
    for column in columns:
        own = rows[column.filled[rows]]
        distinct = len(np.unique(column.labels.codes[own]))
        if (repeats := len(own) - distinct) < _FEWEST_REPEATS or distinct < len(rows) / 6:
            continue
        torn = len(np.unique(joint_codes(column.labels.codes[own], dates[own]))) - distinct
        is_named = says(column.header, _ACCIDENT)
        if torn > 0.1 * repeats or column.is_period or not (are_days or is_named):
            continue
        # A label that the date settles, such as that day's rate of exchange, says nothing of the losses.
        if column.is_number and (column.numbers % 1 > 0).any():
            continue
        if claims is not None or not valuation_column(columns, column.labels.codes):
            found.append((not is_named, distinct, column))
    return min(found, key=lambda one: one[:2])[2] if found else None


def are_copies(column: FileColumn, amounts: Array) -> bool:
    """Whether the rows of one label have the same amount, and so are not its parts."""
    earlier, later = Histories(column.labels.codes, np.arange(len(amounts))).pairs
    filled = column.filled[earlier]
    return bool(np.mean(amounts[earlier][filled] == amounts[later][filled]) > 0.8)


def warn_of_accidents(records: Records, columns: list[FileColumn], findings: Findings) -> None:
    """`columns` are row for row with the records."""
    claims = records.identifiers["claim"].codes if "claim" in records.identifiers else None
    column = accident_column(columns, records.labels["date"].codes, claims)
    cure = "name that column in data.columns.event"
    if column is None and (column := accident_column(_stems(columns), records.labels["date"].codes, claims)):
        cure = "add a column of the numbers without their endings, and name it in data.columns.event"
    if column is None or (claims is None and are_copies(column, records.numbers["amount"])):
        return
    codes, count = column.labels.codes, len(records) if claims is None else len(np.unique(claims))
    rows = np.flatnonzero(codes == np.bincount(codes[column.filled]).argmax())
    findings.warn(
        "split-losses",
        f"{records.rows.place(rows)}: these rows share a date, and {quoted(column.labels.at(rows[0]))} in "
        f"{quoted(column.header)}. The {counted(count, 'loss')} have {len(column.values):,} such labels, yet each "
        "meets the layers alone. If the treaty adds up the claims of one accident, the price is too low: "
        f"{cure}.",
    )


def _stems(columns: list[FileColumn]) -> list[FileColumn]:
    """Numbers such as 4711/1 and 4711/2, without their endings."""
    found = []
    for column in columns:
        if len(column.values) > len(column.filled) / 2 and any(map(_ENDING.search, column.values[:50])):
            stems = [_ENDING.sub("", name) for name in column.labels.names]
            if len(set(stems)) < len(stems) and column.kind == "text":
                cells = pa.chunked_array([pa.array(stems).take(column.labels.codes)])
                found.append(FileColumn(TextColumn(column.header, cells)))
    return found


def rows_of_totals(cells: Array, amounts: Array) -> Array | None:
    """Where a claim has several rows at one valuation, and one is nearly always the sum of the rest: those rows."""
    amounts, counts = np.nan_to_num(amounts), np.bincount(cells)
    if counts.max() < 3:
        return None
    order = np.lexsort((amounts, cells))
    largest = order[ends_of_runs(cells[order])]
    largest = largest[(counts[cells[largest]] > 1) & (amounts[largest] > 0)]
    rest = np.bincount(cells, amounts)[cells[largest]] - amounts[largest]
    is_sum = np.abs(rest - amounts[largest]) <= np.minimum(_ROUNDING, 0.01 * amounts[largest])
    if is_sum.sum() < 5 or is_sum.mean() < 0.9:
        return None
    # A total ties with its one part when the other is 0.
    totals: Array = largest[is_sum]
    is_alone = np.bincount(cells, amounts != 0)[cells[totals]] > 2
    return totals[is_alone] if is_alone.any() else totals


def label_of_totals(labels: Labels, totals: Array) -> str | None:
    """The one label that those rows have, if most other rows do not."""
    is_own = labels.codes == labels.codes[totals[0]]
    return labels.at(totals[0]) if is_own[totals].all() and is_own.mean() <= 0.5 else None


def refuse_totals_beside_parts(records: Records, cells: Array, named: dict[str, Labels], findings: Findings) -> None:
    """`named` are the columns of labels, by header."""
    if (totals := rows_of_totals(cells, records.numbers["amount"])) is None:
        return
    rules = (f"{{{header}: [{label}]}}" for header, own in named.items() if (label := label_of_totals(own, totals)))
    findings.refuse(
        "mixed-rows",
        f"{records.rows.place(cells == cells[totals[0]])}: one of this claim's rows is the sum of the others, as an "
        "incurred is of the paid and the reserve, and so it is for nearly every claim. Adding them up would count each "
        f"twice. Keep only the totals, as in data.keep: {next(rules, '{Type: [Incurred]}')}.",
    )
