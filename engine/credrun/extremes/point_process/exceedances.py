"""Each group's threshold, record length and excesses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from credrun.errors import InputError, listed, quoted, suggestion
from credrun.extremes.losses import Losses
from credrun.extremes.point_process.settings import Settings
from credrun.files.table import natural_order
from credrun.interface.context import Context
from credrun.numerics.arrays import Array

# With fewer exceedances than this, a group's MLE does not help to set the priors.
THIN = 10


@dataclass(frozen=True)
class Group:
    name: str
    threshold: float
    years: float
    # Sorted.
    losses: Array

    @property
    def excesses(self) -> Array:
        excesses: Array = self.losses[self.losses > self.threshold] - self.threshold
        return excesses


def exceedances(data: Losses, settings: Settings, context: Context) -> list[Group]:
    losses = data.by_group()
    names = sorted(losses, key=natural_order)
    thresholds = _for_each(settings.threshold, "threshold", names)
    if absent := [name for name in thresholds if name not in losses]:
        context.warn(
            f"settings.threshold names {listed(map(quoted, absent))}, with no loss in the data. They are not fitted."
        )
    years = _for_each(settings.years or _record_length(data, context), "years", names)
    groups = [Group(name, thresholds[name], years[name], np.sort(losses[name])) for name in names]
    if not any(len(group.excesses) for group in groups):
        raise InputError(
            f"no loss is above the threshold; the largest is {data.amount.max():,.7g}. Lower the threshold, and check "
            "that it is in the losses' unit.",
            "settings.threshold",
        )
    if thin := [f"{group.name} ({len(group.excesses)})" for group in groups if len(group.excesses) < THIN]:
        context.warn(
            f"Fewer than {THIN} exceedances in {listed(thin)}. The figures for such a group rest on the prior and any "
            "pooled groups: read the intervals, not the point estimates."
        )
    return groups


def _for_each(given: float | Mapping[str, float], name: str, groups: list[str]) -> Mapping[str, float]:
    if not isinstance(given, Mapping):
        return dict.fromkeys(groups, given)
    if missing := [group for group in groups if group not in given]:
        spare = [label for label in given if label not in groups]
        hint = suggestion(spare[0], missing) if spare else ""
        typo = f" It names {quoted(spare[0])}, which the data do not have. {hint}" if hint.endswith("?") else ""
        raise InputError(
            f"no {name} is given for {listed(map(quoted, missing))}. Give one for each group.{typo}", f"settings.{name}"
        )
    return given


def _record_length(data: Losses, context: Context) -> float:
    if data.span is None:
        raise InputError(
            "the length of the record is required, since the data have no dates. Give it in years, counting the "
            "years with no loss too.",
            "settings.years",
        )
    first, last = data.span
    years = ((last - first).days + 1) / 365.25
    if years < 1 / 12:
        raise InputError(
            f"the dates span only {first} to {last}. Give the length of the record in years.", "settings.years"
        )
    context.resolve("settings.years", years)
    context.warn(
        f"The record length was inferred as {years:.4g} years, from {first} to {last}. If the record is longer, rates "
        "are overstated: set settings.years."
    )
    return years
