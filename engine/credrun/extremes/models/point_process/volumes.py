"""Each group's exposure, and whether the spec says enough of what it is."""

import math
from collections.abc import Iterator, Mapping
from statistics import median
from typing import cast

from credrun.errors import InputError, listed, quoted
from credrun.extremes.checks.by_year import check_exposure
from credrun.extremes.checks.side_tables import WITHOUT
from credrun.extremes.data.exposure import Exposure
from credrun.extremes.data.record import Record, for_each_group
from credrun.extremes.data.words import exposure_basis_in
from credrun.extremes.models.point_process.settings import Settings
from credrun.findings import Finding
from credrun.interface.context import Context

# A typed exposure this large is probably money. A smaller one may be a count, or a relativity.
_MONEY = 100_000
# In years. A shorter record is little changed by inflation or growth.
_LONG_RECORD = 5


def exposures_of(settings: Settings, names: list[str]) -> dict[str, Exposure]:
    given, index = _by_group(settings, names), None
    if settings.exposure_basis == "nominal" and settings.exposure is not None:
        index = settings.index if settings.exposure_index is None else settings.exposure_index
    return {name: Exposure(given[name], index, settings.rate_changes, settings.exposure_months) for name in names}


def _by_group(settings: Settings, names: list[str]) -> Mapping[str, Mapping[int, float] | None]:
    if not _is_by_group(settings):
        return dict.fromkeys(names, cast(Mapping[int, float] | None, settings.exposure))
    given = cast(Mapping[str, Mapping[int, float]], settings.exposure)
    if names != ["all"] or "all" in given:
        return for_each_group(given, "exposure", names)
    years = set.intersection(*map(set, given.values()))
    return {"all": {year: math.fsum(own[year] for own in given.values()) for year in sorted(years)}}


def _is_by_group(settings: Settings) -> bool:
    return isinstance(settings.exposure, dict) and any(isinstance(own, Mapping) for own in settings.exposure.values())


def check_exposures(records: Mapping[str, Record], settings: Settings, priced_year: int, context: Context) -> None:
    used = {priced_year}.union(*(record.years.tolist() for record in records.values()))
    exposures, is_by_group = exposures_of(settings, list(records)), _is_by_group(settings)
    for name in list(records)[: None if is_by_group else 1]:
        whose = name if is_by_group and name != "all" else None
        check_exposure(exposures[name].whole_years, whose, used, context.findings)
    for warning in [one for name, own in records.items() for one in exposures[name].part_year_warnings(own)][:1]:
        context.warn(*warning)
    if (
        isinstance(settings.exposure, dict)
        and is_by_group
        and list(records) == ["all"]
        and "all" not in settings.exposure
    ):
        context.note(f"The losses have no types, so the exposures of {listed(settings.exposure, 4)} are added up.")
    if stray := sorted(set(settings.exposure_months).difference(*(own.by_year or () for own in exposures.values()))):
        raise InputError(f"there is no exposure for {listed(stray)}. Correct the year.", "settings.exposure_months")
    _check_basis(next(iter(exposures.values())), settings, context)
    lacking = [name for name in ("index", "exposure") if getattr(settings, name) is None]
    if settings.layers and lacking and len(used) > _LONG_RECORD and settings.trend == "none":
        context.note(" ".join(f"With no settings.{name}, {WITHOUT[name]}." for name in lacking))


def _check_basis(exposure: Exposure, settings: Settings, context: Context) -> None:
    if not exposure.by_year:
        return
    if settings.exposure_basis == "nominal" and exposure.index is None:
        context.warn(
            "exposure-basis",
            "settings.exposure is in the money of each year, but there is no index, so inflation counts as growth of "
            "the book. Set settings.index or, if the losses are already indexed, settings.exposure_index.",
        )
    elif settings.exposure_basis is None and settings.index:
        if median(exposure.by_year.values()) >= _MONEY:
            context.warn(*_unstated("settings.exposure"))
        else:
            context.note("settings.exposure is taken to be free of inflation. If not, set exposure_basis: nominal.")


def header_warnings(header: str, settings: Settings) -> Iterator[Finding]:
    """For an exposure that is read from a table."""
    said = exposure_basis_in(header)
    if settings.exposure_basis is None and said is None and settings.index:
        yield _unstated(f"The exposure, {quoted(header)},")
    elif settings.exposure_basis == "nominal" and said:
        yield Finding(
            "exposure-basis",
            f"The exposure is indexed, though its header, {quoted(header)}, suggests that it is free of inflation. "
            f"That would make the price too low. If the header is right, set settings.exposure_basis: {said}.",
        )


def _unstated(subject: str) -> Finding:
    return Finding(
        "exposure-basis",
        f"{subject} is used as it stands, while the losses are indexed. If it is a premium in the money of each year, "
        "inflation counts twice and the price is too high: set settings.exposure_basis: nominal, and it is indexed "
        "too. If it is already at one year's prices, or is no money, set on-level or count there.",
    )
