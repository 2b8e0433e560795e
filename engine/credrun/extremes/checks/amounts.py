"""Whether the amounts are in the money and the unit that the settings take them to be in."""

from collections.abc import Iterator, Sequence

import numpy as np

from credrun.errors import quoted
from credrun.extremes.data.words import THOUSANDS, says, says_indexed
from credrun.extremes.treaty.layer import Layer
from credrun.files.file_column import FileColumn
from credrun.files.records import Rows
from credrun.findings import Finding
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

# Among the rows' headers: that of the column from which the amounts were indexed, if the file has one.
UNINDEXED = "unindexed"
# How many times the largest loss a programme may attach at, and how many if the header gives a unit.
_REMOTE, _REMOTE_IN_THOUSANDS = 20.0, 2.0


def is_indexed_from(amounts: Array, original: Array, years: Array) -> bool:
    """Whether the one is the other times a factor for each year, which falls towards 1."""
    known = (amounts > 0) & (original > 0) & (years > 0)
    if known.sum() < max(8, 0.8 * len(years)):
        return False
    ratios, years = np.log(amounts[known] / original[known]), years[known]
    if not np.ptp(ratios) or ratios.min() < -0.1:
        return False
    distinct, codes = np.unique(years, return_inverse=True)
    factors = np.array([np.median(ratios[codes == at]) for at in range(len(distinct))])
    fall = factors[0] - factors[-1]
    if len(factors) < 3 or fall < 0.04 or factors[-1] > 0.3 or np.mean(np.diff(factors) <= 0) < 0.75:
        return False
    # A factor may go by the month of the loss, or by a year that is not the calendar's.
    return bool(np.mean(np.abs(ratios - factors[codes]) <= 1.5 * fall / (distinct[-1] - distinct[0])) >= 0.9)


def unindexed_column(amounts: Array, columns: list[FileColumn], years: Array) -> FileColumn | None:
    return next((one for one in columns if one.holds_amounts and is_indexed_from(amounts, one.numbers, years)), None)


def indexed_twice(rows: Rows) -> Iterator[Finding]:
    """For a spec that has an index."""
    header, original = rows.headers.get("amount", ""), rows.headers.get(UNINDEXED)
    if original or says_indexed(header):
        why = f"it is {quoted(original)} times a factor for each year" if original else "its header says so"
        yield Finding(
            "indexed-twice",
            f"{quoted(header)} seems to be indexed already ({why}), and settings.index indexes it again, so the losses "
            f"are too large. Name {quoted(original) if original else 'the amounts before indexing'} in "
            "data.columns.amount, or remove settings.index.",
        )


def layer_unit_warnings(layers: Sequence[Layer], losses: Array, header: str) -> Iterator[Finding]:
    """`losses` are indexed. One layer within their range shows that the programme is in their unit."""
    if not layers or not len(losses := losses[losses > 0]):
        return
    lowest, top = min(one.attachment for one in layers), max(one.attachment + one.width for one in layers)
    if lowest > (_REMOTE_IN_THOUSANDS if says(header, THOUSANDS) else _REMOTE) * losses.max():
        found = f"attaches at {as_read(lowest)}, which is {lowest / losses.max():,.0f} times the largest loss"
        found = f"The lowest layer {found}, {as_read(losses.max())} after any indexing"
    elif top < losses.min() / _REMOTE:
        found = f"The highest layer ends at {as_read(top)}, far below the smallest loss"
        found = f"{found}, {as_read(losses.min())} after any indexing"
    else:
        return
    yield Finding(
        "units",
        f"{found}. If {quoted(header)} is in another unit than the layers, such as thousands, the price means "
        "nothing. Give the layers, the threshold and any reporting level in the unit of the losses.",
    )
