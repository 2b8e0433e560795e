"""Expected loss ratios that the user gives."""

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import Warn
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle

# A loss ratio this large is more likely a percentage.
_SUSPECT_RATIO = 5


def given_ratios(triangle: Triangle, given: float | list[float] | dict[str, float], warn: Warn) -> Array:
    ratio = _by_origin(triangle, given, warn)
    if ratio.max() > _SUSPECT_RATIO:
        warn("loss-ratio", f"A loss ratio of {ratio.max():g} means {ratio.max():.0%} of premium. For 70%, write 0.7.")
    return ratio


def _by_origin(triangle: Triangle, given: float | list[float] | dict[str, float], warn: Warn) -> Array:
    origins = triangle.origins
    if isinstance(given, dict):
        given = {triangle.find_origin(label): ratio for label, ratio in given.items()}
        spare = set() if triangle.cut_back else given.keys() - {*origins, *triangle.absent.values()}
        if wrong := spare | (set(origins) - given.keys()):
            raise InputError(
                f"must name each origin and no other. It differs in {listed(sorted(wrong))}.", "settings.loss_ratio"
            )
        return np.array([given[origin] for origin in origins])
    if isinstance(given, list):
        # An origin with no cell keeps its place in the list.
        count = len(origins) + len(triangle.absent)
        if len(given) < count or (len(given) > count and not triangle.cut_back):
            raise InputError(
                f"has {len(given)} ratios for {count} origins. Give one for each, oldest first.", "settings.loss_ratio"
            )
        if len(given) > count and triangle.horizon is None:
            warn(
                "loss-ratio",
                f"settings.loss_ratio has {len(given)} ratios for {count} origins, so the last went unused and origin "
                f"{origins[0]} took the first. To be sure of each, give a mapping by origin.",
            )
        return np.take(given, triangle.offset // triangle.calendar.stride)
    return np.full(len(origins), given)
