"""What to propose for a wide sheet that is more, or other, than one triangle with its origins down the side."""

import re

import numpy as np

from credrun.errors import listed, quoted
from credrun.files.file_column import FileColumn
from credrun.files.lags import lag_number
from credrun.files.periods import looks_like_period
from credrun.files.stray_rows import is_total
from credrun.interface.proposal import Proposal
from credrun.reserving.checks.sheets import SEPARATE_SHEETS, other_rows, second_triangle


def has_origins_across(side: FileColumn, columns: list[FileColumn]) -> bool:
    """The headers are periods, and the rows are lags, or periods whose amounts stand under earlier headers."""
    if not all(looks_like_period(one.header) and lag_number(one.header) is None for one in columns):
        return False
    names = [name for name in side.values if not is_total(name)]
    if names and all(lag_number(name) is not None for name in names):
        return True
    row_of = {name: row for row, name in enumerate(map(side.labels.at, range(len(side.labels.codes))))}
    days, earlier, later = side.days, 0, 0
    for column in columns:
        if days is not None and column.header in row_of:
            filled = days[(np.abs(column.numbers) > 0) & (days > 0)] - days[row_of[column.header]]
            earlier, later = earlier + int((filled < 0).sum()), later + int((filled > 0).sum())
    return later > 2 * earlier


def propose_for_other_rows(proposal: Proposal, origin: FileColumn, is_split: bool) -> None:
    if not is_split and (row := second_triangle(origin.labels)) is not None:
        proposal.advice.append(
            f"CHECK: the origins begin again at {quoted(origin.labels.at(row))}, as if a second triangle stood under "
            f"the first. {SEPARATE_SHEETS}"
        )
    # A label with a digit may be an origin that is mistyped or annotated, so the fit is left to refuse it.
    elif others := [name for name in other_rows(origin.values) if not is_total(name) and not re.search("[0-9]", name)]:
        proposal.set("data.drop", {origin.header or "origin": others}, "these rows are not single origins")
        proposal.advice.append(
            f"CHECK: data.drop leaves out {listed(map(quoted, others))}. Any claims in those rows get no reserve."
        )


def offer_year_end(proposal: Proposal, origin: FileColumn) -> None:
    if sum(bool(re.search(r"[0-9]{4}/[0-9]{2}", name)) for name in origin.values) > 2 and not origin.is_daily:
        years = {name[:4] for name in origin.values}
        if len(years) == len(origin.values):
            proposal.offer("data.year_end", 6, "the month in which each year ends; without it, they end in December")
