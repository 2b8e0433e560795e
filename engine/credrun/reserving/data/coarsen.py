"""A draft triangle at a coarser grain."""

from dataclasses import replace

import numpy as np

from credrun.errors import InputError
from credrun.files.timeline import GRAINS
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.calendar import Calendar
from credrun.reserving.data.draft import DraftTriangle
from credrun.reserving.data.keys import MONTHS, TriangleData


def coarsened(draft: DraftTriangle, keys: TriangleData, aligned_with: int | None, warn: Warn) -> DraftTriangle:
    """Development periods are counted back from the valuation, or from the month `aligned_with`."""
    fine = draft.calendar
    months, step = _grains(draft, keys)
    if (months, step) == (fine.origin_months, fine.step):
        return draft
    start = fine.start - ((fine.start - keys.year_end) % months if months > fine.origin_months else 0)
    if (fine.start - start) % fine.origin_months:
        raise InputError(
            f"the {fine.origin_grain} origins do not end with a year that ends in this month.", "data.year_end"
        )
    end = fine.end(draft.valuation)
    end -= 0 if aligned_with is None else (end - aligned_with) % step
    first_age = fine.first_age + (end - start - fine.first_age) % step
    calendar = replace(fine, start=start, origin_months=months, step=step, first_age=first_age)
    valuation = calendar.position(end)
    fine_starts = fine.start + fine.origin_months * np.arange(len(draft.origins))
    parent = (fine_starts - start) // months
    count = min(int(parent[-1]), valuation // calendar.stride) + 1
    # The oldest part of an origin is the first to run out of lags.
    oldest = fine.end(len(draft.lags) - 1) - (start if len(draft.lags) > draft.valuation else fine.start)
    ages = np.arange(first_age, oldest + 1, step)
    if count < 1 or not len(ages):
        raise InputError(
            f"the data do not span one {GRAINS[step]} period. Use a finer grain.", "data.development_grain"
        )

    if len(draft.lags) <= draft.valuation and ages[-1] < oldest:
        warn(
            "grain",
            f"The data stop at age {oldest} months, and the {GRAINS[step]} periods at {ages[-1]}. What was added in "
            "between is in neither the amounts to date nor the reserve. Keep the data's own grain, or set a tail.",
        )
    amounts = {role: _summed(draft, role, calendar, parent, (count, len(ages))) for role in draft.amounts}
    origins, premium = draft.origins[:count], None
    if draft.premium is not None:
        premium = np.bincount(parent, draft.premium)[:count]
    if months > fine.origin_months:
        origins = [calendar.origin_label(number) for number in range(count)]
        if start < fine.start:
            warn(
                "grain",
                f"Origin {origins[0]} holds only the part from {draft.origins[0]}, so it is younger than its lags say. "
                "Leave its link ratios out with settings.exclude, or its rows with data.drop.",
            )
        if premium is not None:
            # A premium is for the whole origin, so the parts still to come are taken to be like the others.
            to_come = np.maximum(start + months * np.arange(1, count + 1) - end, 0) // fine.origin_months
            premium = premium * (1 + to_come / np.bincount(parent)[:count])
            if to_come.any():
                warn(
                    "unelapsed-origin",
                    f"The premium of origin {origins[-1]} was scaled up from its parts so far to the whole period.",
                )
    lags = [str(age if draft.lags_in_months else number) for number, age in enumerate(ages.tolist(), 1)]
    coarse = DraftTriangle(origins, lags, calendar, valuation, amounts, True, premium, draft.lags_in_months)
    return replace(coarse, amounts={role: np.where(coarse.past, cells, np.nan) for role, cells in amounts.items()})


def _grains(draft: DraftTriangle, keys: TriangleData) -> tuple[int, int]:
    fine = draft.calendar
    months = MONTHS[keys.origin_grain] if keys.origin_grain else fine.origin_months
    step = months if months > fine.origin_months else fine.step
    step = MONTHS[keys.development_grain] if keys.development_grain else step
    if fine.numbered and months != 12:
        raise InputError(
            "the origins are plain numbers, which have no grain. Label them like 2024Q1.", "data.origin_grain"
        )
    for key, asked, given in (("origin", months, fine.origin_months), ("development", step, fine.step)):
        if asked < given:
            raise InputError(f"the data are {GRAINS[given]}, and cannot be made finer. Remove it.", f"data.{key}_grain")
    if step > months:
        raise InputError(
            f"cannot be longer than the {fine.origin_grain} origins. Set data.origin_grain too.",
            "data.development_grain",
        )
    if draft.part_months and (months, step) != (fine.origin_months, fine.step):
        raise InputError(
            "the latest valuation falls part-way through a period, so coarser periods cannot be counted back from it. "
            f"Set it to {fine.label(draft.valuation)}, or keep the data's own grain.",
            "data.as_of",
        )
    return months, step


def _summed(draft: DraftTriangle, role: str, calendar: Calendar, parent: Array, shape: tuple[int, int]) -> Array:
    """Cumulative amounts. A cell is unknown if any part of its origin that had begun is."""
    fine, cumulative = draft.calendar, draft.cumulative(role)
    sums = np.zeros(shape)
    for number, row in enumerate(parent[parent < shape[0]].tolist()):
        age = (
            calendar.end(row * calendar.stride)
            + calendar.step * np.arange(shape[1])
            - fine.start
            - number * fine.origin_months
        )
        lag = (age - fine.first_age) // fine.step
        inside = (lag >= 0) & (lag < len(draft.lags))
        sums[row] += np.where(age <= 0, 0.0, np.where(inside, cumulative[number, np.where(inside, lag, 0)], np.nan))
    return sums
