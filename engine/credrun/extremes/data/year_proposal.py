"""The index, the exposure and the years to propose, from the tables beside the losses."""

import numpy as np

from credrun.errors import listed, quoted
from credrun.extremes.checks.fiscal_years import fiscal_column, names_fiscal_years
from credrun.extremes.data.year_sheets import Series, series_by_setting
from credrun.files.file_column import FileColumn
from credrun.files.periods import split_year
from credrun.interface.proposal import Proposal, holds_periods

_ABOUT = {"index": "the inflation index", "exposure": "the exposure", "reported_from": "the reporting level"}
_BASES = {
    "on-level": "the header says that it is already at one year's prices",
    "count": "a count, which inflation does not touch",
    "nominal": "taken to be in the money of each year, and so indexed like the losses",
}


def yearly_series(proposal: Proposal) -> dict[str, list[Series]]:
    found: dict[str, list[Series]] = {}
    for table in proposal.tables[1:]:
        for name, own in series_by_setting(table).items():
            found.setdefault(name, []).extend(own)
    if "exposure" in found:
        found["exposure"].sort(key=lambda one: one.exposure_basis not in ("on-level", "count"))
    return found


def propose_index(proposal: Proposal, found: dict[str, list[Series]], name: str) -> None:
    if "index" in found:
        series = found["index"][0]
        holds = {} if series.index_holds == "levels" else {"holds": series.index_holds}
        _propose(proposal, name, series, holds, f"{_ABOUT['index']} by year")
        if rivals := [quoted(one.label) for one in found["index"][1:] if one.index_holds == series.index_holds]:
            proposal.advice.append(f"CHECK: {quoted(series.label)} is proposed as the index, and not {listed(rivals)}.")


def propose_volumes(proposal: Proposal, found: dict[str, list[Series]], group: FileColumn | None) -> None:
    if "reported_from" in found:
        _propose(proposal, "reported_from", found["reported_from"][0], {}, f"{_ABOUT['reported_from']} by year")
    if "exposure" not in found:
        return
    series = found["exposure"][0]
    if not _propose(proposal, "exposure", series, {}, f"{_ABOUT['exposure']} by year"):
        return
    if rivals := [quoted(one.label) for one in found["exposure"][1:] if one.exposure_basis == series.exposure_basis]:
        proposal.advice.append(
            f"CHECK: {quoted(series.label)} is proposed as the exposure, and not {listed(rivals, 4)}. It should "
            "measure the whole book that the losses come from."
        )
    if series.lines and group and not set(group.values) <= set(series.lines):
        proposal.advice.append(
            f"CHECK: the exposure is for {listed(series.lines, 4)}, but the losses are of {listed(group.values, 4)}. "
            "To add up the exposure and fit one type, remove data.columns.group."
        )
    if (basis := series.exposure_basis) is None or "settings.exposure_basis" in proposal.given:
        return
    proposal.set("settings.exposure_basis", basis, _BASES[basis])
    if basis == "nominal":
        proposal.offer(
            "settings.rate_changes", {2024: 0.05, 2025: -0.02}, "each year's change in rates beyond the index"
        )
        changes = found.get("rate_changes", [])
        proposal.advice.append(
            f"CHECK: {quoted(series.label)} is taken to be in the money of each year. If the cedant has already "
            "brought it on level, set settings.exposure_basis: on-level."
            + (f" {quoted(changes[0].label)} is not used: give it in settings.rate_changes." if changes else "")
        )


def _propose(proposal: Proposal, name: str, series: Series, more: dict[str, str], note: str) -> bool:
    """False if the user has set it."""
    key = f"settings.{name}"
    proposal.side_table(key, series.table, {}, note)
    if entry := proposal.entries.get(key):
        proposal.set(key, entry.value | series.keys | more, note)
    proposal.used[:] = dict.fromkeys(proposal.used)
    return entry is not None


def ask_of_unused_tables(proposal: Proposal) -> None:
    """A price without its index or its exposure is plausible, and wrong."""
    unused = [table.name for table in proposal.tables[1:] if table not in proposal.used]
    stated = [key for key, entry in proposal.entries.items() if entry.state == "proposed"] + list(proposal.given)
    lacking = [key for key in ("settings.index", "settings.exposure") if not any(key in one for one in stated)]
    if unused and lacking:
        proposal.advice.append(
            f"CHECK: the spec has no {' and no '.join(lacking)}, and nothing in {listed(unused, 3)} was recognised as "
            "such. If it is there, name it, as in {sheet: NAME, columns: {year: HEADER, value: HEADER}}."
        )


def propose_year_end(
    proposal: Proposal, date: FileColumn, found: dict[str, list[Series]], has_valuations: bool
) -> FileColumn:
    """The column that then dates the losses."""
    if "data.year_end" in proposal.given or not date.is_daily:
        return date
    years = [year for own in found.values() for year in own[0].years]
    fiscal = None if date.days is None else fiscal_column(proposal.free(holds_periods), date.days)
    if fiscal is None:
        if names_fiscal_years(years):
            proposal.ask("data.year_end", f"the month, from 1 to 12, in which a year such as {quoted(years[0])} ends")
        return date
    # Years that are named for their start match the tables only if they stand in for the dates.
    are_alike = fiscal.is_named_for_end or not years or all(map(split_year, years))
    if are_alike or has_valuations or "data.columns.date" in proposal.given:
        proposal.set("data.year_end", fiscal.year_end, f"the month in which each {fiscal.header} ends")
        return date
    proposal.set("data.columns.date", fiscal.header, "each loss's year, named as the tables by year name it")
    return proposal.named(fiscal.header) or date


def years_of(date: FileColumn, year_end: int) -> tuple[int, int] | None:
    """Of the first loss and the last."""
    if date.days is None or not date.days.any():
        return None
    days = np.datetime64("0001-01-01") + (date.days[date.days > 0] - 1)
    years = 1970 + (days.astype("datetime64[M]").astype(int) + (12 - year_end if date.is_daily else 0)) // 12
    return int(years.min()), int(years.max())
