"""How the layers' cost and a return level move with the threshold.

Each type is refitted by maximum likelihood with more or fewer of its losses. The change from the same fit at its own
threshold is then applied to the posterior's figure, so that it can be set beside that figure's interval.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from credrun.errors import listed
from credrun.extremes.data.groups import Group
from credrun.extremes.models.point_process.forecast import Forecast
from credrun.extremes.models.point_process.profiles import policy_limits
from credrun.extremes.models.point_process.settings import Settings
from credrun.extremes.tails.mle import estimate
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.prices import expected_loss
from credrun.findings import Finding
from credrun.numerics.arrays import Table, Tables, stacked
from credrun.text.rounding import rounded

# The number of exceedances, over that at the threshold in use.
_MULTIPLES = (2.0, 1.4, 1.0, 0.7, 0.5, 0.35, 0.25)
_FEWEST = 15
# Fewer losses give a noisier figure, which often leaves the interval by chance. So it must do so at two thresholds, and
# xi must move by this many standard errors.
_FEWEST_OUTSIDE, _BEYOND_CHANCE = 2, 2.7


@dataclass(frozen=True)
class _Step:
    multiple: float
    groups: list[Group]
    account: Account
    # The largest move in a type's xi, in standard errors.
    xi_shift: float

    @property
    def columns(self) -> Table:
        return {
            "multiple": self.multiple,
            "threshold": self.account.threshold,
            "exceedances": sum(len(group.seen) for group in self.groups),
            "xi_shift": self.xi_shift,
        }


def sensitivity_tables(fit: Forecast, whole: Tables, settings: Settings, is_cut: bool) -> Tables:
    """`whole` has the layers and the return levels of all types together."""
    steps = _steps(fit, settings, is_cut)
    tables = {}
    if settings.layers:
        layers = whole["layers"]
        tables["threshold_prices"] = stacked(
            [
                {"layer": at + 1}
                | _moved(
                    steps,
                    [expected_loss(step.account, layer) for step in steps],
                    "expected_loss",
                    layers["expected_loss"][at],
                    layers["lower"][at],
                    layers["upper"][at],
                )
                for at, layer in enumerate(settings.layers)
            ]
        )
    if levels := whole.get("return_levels"):
        at = int(np.argmin(np.abs(np.array(levels["period"]) - 100)))
        period = levels["period"][at]
        found = np.array([step.account.level(period)[0] for step in steps])
        found[found < [step.account.threshold for step in steps]] = np.nan
        moved = _moved(steps, found.tolist(), "median", levels["median"][at], levels["lower"][at], levels["upper"][at])
        tables["threshold_levels"] = {"period": period} | moved
    return tables


def _moved(steps: list[_Step], values: list[float], name: str, figure: float, lower: float, upper: float) -> Table:
    base = next(value for step, value in zip(steps, values, strict=True) if step.multiple == 1)
    ratios = np.array(values) / base if base > 0 else np.full(len(values), np.nan)
    moved = figure * ratios
    columns = {"change": ratios - 1, name: moved, "lower": lower, "upper": upper}
    return stacked([step.columns for step in steps]) | columns | {"outside": (moved < lower) | (moved > upper)}


def _steps(fit: Forecast, settings: Settings, is_cut: bool) -> list[_Step]:
    """From the lowest threshold up. A type that cannot move further stays where it last was."""
    pairs = zip(fit.record.groups, fit.estimates, fit.at_threshold.tails, strict=True)
    start = [(group, mle.tail if mle.exists else tail.central()) for group, mle, tail in pairs]
    can_move = [
        mle.exists and len(group.seen) >= _FEWEST for group, mle in zip(fit.record.groups, fit.estimates, strict=True)
    ]

    def step(multiple: float, fits: list[tuple[Group, Tail]]) -> _Step:
        groups = [group for group, _ in fits]
        limits = tuple(policy_limits(own, group, is_cut) for own, group in zip(fit.profiles, groups, strict=False))
        shift = max(_xi_shift(*one, *other) for one, other in zip(start, fits, strict=True))
        return _Step(multiple, groups, Account([tail for _, tail in fits], settings.rate_cv, limits), shift)

    steps = [step(1.0, start)]
    for multiples in ([one for one in reversed(_MULTIPLES) if one > 1], [one for one in _MULTIPLES if one < 1]):
        fits = list(start)
        for multiple in multiples:
            moved = {
                at: found
                for at, (group, _) in enumerate(start)
                if can_move[at] and (found := _refitted(group, multiple, fit))
            }
            fits = [moved.get(at, own) for at, own in enumerate(fits)]
            if moved:
                steps.append(step(multiple, fits))
    return sorted(steps, key=lambda one: -one.multiple)


def _xi_shift(group: Group, tail: Tail, other_group: Group, other: Tail) -> float:
    """The MLE from n losses has variance (1 + xi)² / n. Of two nested ones, the difference has the difference."""
    if len(group.seen) == len(other_group.seen):
        return 0.0
    error = max(1 + tail.xi[0], 0.5) * math.sqrt(abs(1 / len(other_group.seen) - 1 / len(group.seen)))
    return float(abs(other.xi[0] - tail.xi[0]) / error)


def _refitted(group: Group, multiple: float, fit: Forecast) -> tuple[Group, Tail] | None:
    losses = group.every_loss
    count = round(multiple * int((losses > group.threshold).sum()))
    if not _FEWEST <= count < len(losses):
        return None
    threshold = float(losses[-count - 1])
    if threshold == group.threshold or threshold < min(group.threshold, fit.record.listings[group.name].complete_from):
        return None
    moved = group.at(threshold)
    mle = estimate(moved.seen)
    return (moved, mle.tail) if mle.exists else None


def sensitivity_warnings(tables: Tables, settings: Settings) -> Iterator[Finding]:
    """Only higher thresholds count: below a good one the law is not expected to hold."""
    found = []
    if prices := tables.get("threshold_prices"):
        for number, layer in enumerate(settings.layers, 1):
            if text := _outrun(prices, np.array(prices["layer"]) == number):
                found.append(f"the expected loss of the layer attaching at {layer.attachment:,.10g} {text}")
    elif (levels := tables.get("threshold_levels")) and (text := _outrun(levels, True)):
        found.append(f"the {levels['period']:g}-year level {text}")
    if found:
        table = "threshold_prices" if prices else "threshold_levels"
        cure = (
            "give a higher settings.threshold"
            if settings.threshold == "auto"
            else "raise settings.threshold, or set it to auto"
        )
        yield Finding(
            "threshold-sensitive",
            f"The result depends on the threshold by more than its interval allows for: {listed(found, 2)}. The "
            f"threshold is probably too low. Look at the table `{table}`, and {cure}.",
        )


def _outrun(table: Table, chosen: object) -> str | None:
    rows = np.flatnonzero(np.array(table["outside"]) & (np.array(table["multiple"]) < 1) & np.array(chosen))
    if len(rows) < _FEWEST_OUTSIDE or np.array(table["xi_shift"])[rows].max() < _BEYOND_CHANCE:
        return None
    row = max(rows.tolist(), key=lambda at: math.fabs(table["change"][at]))
    return f"moves by {table['change'][row]:+.0%} at a threshold of {rounded(table['threshold'][row])}"
