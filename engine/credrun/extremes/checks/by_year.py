"""Slips in an index or a history of exposure, which scale whole years of losses."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from credrun.errors import listed, quoted
from credrun.extremes.data.words import CHANGE, YEARLY_RATE, says
from credrun.findings import Findings
from credrun.numerics.arrays import Array
from credrun.text.rounding import as_read

# How far a year's change in the log of an index may lie above the usual one, and below it. Prices seldom fall.
_RISE, _FALL = 0.15, 0.09
# A book does not grow or shrink this many times in a year, unless it is new.
_JUMP, _NEW_BOOK, _OTHER_UNIT = 5.0, 50.0, 300.0
# No usual rate of inflation is above this many percent, and no usual level of prices is below it but for those near 1.
_PERCENT, _NEAR_1 = 40.0, 1.25
CHANGES_CURE = "For a table of yearly rates, add `holds: percent-changes`, or `holds: changes` if 0.03 is 3%."


def span_of(values: Array) -> str:
    low, high = values.min(), values.max()
    return f"stays at {low:g} in every year" if low == high else f"lies between {low:g} and {high:g}"


def looks_like_changes(values: Array, header: str = "") -> bool:
    """Whether figures in order of year are rates of inflation in percent."""
    if len(values) < 2 or values.max() > _PERCENT:
        return False
    if values.min() <= 0:
        return len(values) >= 4
    steps = np.diff(np.log(values))
    # Levels rise, and factors fall to 1. Neither goes steeply both ways.
    if (values[-1] == 1 == values.min() and steps.any()) or says(header, "fa[ck]t[oe]"):
        return False
    if (steps >= 0).all() or (steps <= 0).all():
        return _are_steady_rates(values, np.abs(steps), header)
    if len(values) < 4:
        return False
    falls = np.count_nonzero(steps < -_FALL)
    return bool(falls >= 2 or (says(header, CHANGE) and (falls or ("%" in header and np.median(values) > 1.5))))


def _are_steady_rates(values: Array, steps: Array, header: str) -> bool:
    """Of figures that never turn back. Prices move a little every year, where an assumed rate stays put or leaps."""
    is_near_1 = values.min() < _NEAR_1
    if says(header, "[ck]umul"):
        return False
    if says(header, YEARLY_RATE):
        return bool(not is_near_1 or steps.max() > _RISE or (values == 1).all())
    if is_near_1:
        return False
    stays_put = np.mean(steps == 0) >= 0.5 and (not steps.any() or steps.max() > _FALL)
    leaps = values.max() <= 10 and np.median(steps) > _FALL and np.allclose(values, values.round(1))
    return bool(stays_put or (leaps and not says(header, "ind[ei][xkc]")))


def odd_course(index: Mapping[int, float]) -> str | None:
    """What is wrong with it as a level of prices, and the cure."""
    years = sorted(index)
    values = np.array([index[year] for year in years])
    if len(years) < 4:
        return None
    steps = np.diff(np.log(values)) / np.diff(years)
    if looks_like_changes(values):
        return (
            f"{span_of(values)}, as yearly rates of inflation do, but is read as a level of prices, such as 100, 103, "
            f"107. {CHANGES_CURE}"
        )
    if not steps.any() and values[0] not in (1, 100):
        return (
            f"{span_of(values)}, so losses are not indexed at all. For steady inflation, give one yearly rate in its "
            f"place, such as 0.04. {CHANGES_CURE}"
        )
    if np.mean(steps < 0) >= 0.8 and values[-1] < 0.95 * values[0]:
        return (
            f"falls from {values[0]:g} in {years[0]} to {values[-1]:g} in {years[-1]}, so old losses are scaled down. "
            "If these are factors that bring each year to today's prices, give 1 over each, or add `holds: factors` "
            "to their table."
        )
    # Changes hover a little above 1 or 100, where a level has a base year or climbs away.
    changes = values / (100 if values[0] > 50 else 1)
    usual, has_base = float(np.median(changes)), 1 in (changes[0], changes[-1])
    hovers = changes.max() < 1.25 and np.mean(changes > 1) >= 0.8 and np.mean(steps <= 0) >= 0.3
    # A level that stands well above its base has climbed there.
    is_level = np.polyfit(years, np.log(values), 1)[0] * (years[-1] - years[0]) >= np.log(usual)
    if hovers and not is_level and not has_base and usual > 1.01 and abs(steps.sum()) < 1.5 * np.log(usual):
        return (
            f"stays between {values.min():g} and {values.max():g}, so losses are hardly indexed. If each is the "
            "change on the year before, multiply them up into a level, such as 100, 103, 107."
        )
    apart = steps - np.median(steps)
    is_odd = ((apart > _RISE) | ((apart < -_FALL) & (steps < -0.05))) & (np.abs(apart) > 5 * np.median(np.abs(apart)))
    if is_odd.any():
        moves = (f"from {values[at]:g} to {values[at + 1]:g} in {years[at + 1]}" for at in np.flatnonzero(is_odd))
        return (
            f"goes {listed(moves, 3)}, where it usually moves by {np.expm1(np.median(steps)):.1%} a year. Correct "
            "the value or, if the series was rebased, chain its parts to one base."
        )
    return None


def check_exposure(exposure: Mapping[int, float] | None, group: str | None, used: set[int], findings: Findings) -> None:
    """`used` are the years of the record, and the priced year."""
    values = [(year, value) for year, value in sorted((exposure or {}).items()) if year in used and value > 0]
    jumps, is_sure = [], False
    for at, ((_, before), (year, after)) in enumerate(pairwise(values)):
        times, is_new = max(after / before, before / after), at == 0 and after > before
        if times >= (_NEW_BOOK if is_new else _JUMP):
            jumps.append(f"from {as_read(before)} to {as_read(after)} in {year}")
            is_sure |= times >= _OTHER_UNIT and not is_new
    if jumps:
        findings.refuse_or_warn(
            "units",
            f"settings.exposure{f' of {quoted(group)}' if group else ''} goes {listed(jumps, 3)}, and the number of "
            "losses is scaled by it. Check those years for a typing error, and give all in one unit.",
            is_sure,
        )
