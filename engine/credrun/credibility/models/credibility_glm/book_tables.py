"""What a tariff does to the book: each group's premium, the lift, and who moves against today's prices."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from credrun.credibility.models.credibility_glm.factor_tables import gamma_interval
from credrun.credibility.models.credibility_glm.tariff import Tariff
from credrun.credibility.outputs.build_up import Steps, build_up
from credrun.errors import quoted
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, Tables
from credrun.text.rounding import rounded

_LIFT_BANDS = 10
_NOTABLE_SHIFT = 0.05
_MOVES = [-0.5, -0.25, -0.1, -0.02, 0.02, 0.1, 0.25, 0.5, 1.0]


def group_tables(tariff: Tariff, groups: Labels, context: Context) -> Tables:
    """Each group is priced at the factors that it last had."""
    data, count = tariff.data, len(groups.names)
    latest = np.flatnonzero(data.is_latest)

    def at_latest(values: Array) -> Array:
        weight = data.exposure[latest]
        return np.asarray(
            np.bincount(groups.codes[latest], weight * values) / np.bincount(groups.codes[latest], weight)
        )

    exposure, lost, expected = (
        np.bincount(groups.codes, values) for values in (data.exposure, data.outcome, tariff.fitted * data.exposure)
    )
    manual = at_latest(tariff.fitted[latest])
    multiple, error = tariff.experience(Labels(np.arange(count), groups.names), count)
    error += at_latest(tariff.error_of_rates(tariff.design.take(latest)))
    premium, credibility = manual * multiple, tariff.credits[0].credibility if tariff.credits else np.zeros(count)
    premiums = {
        "group": groups.names,
        "exposure": exposure,
        "observed": lost / exposure,
        "premium": premium,
        "sd": premium * np.sqrt(np.expm1(error)),
        **gamma_interval(premium, error, context),
        "credibility": credibility,
        "manual": manual,
        "relativity": multiple,
    } | ({} if data.current is None else {"current": at_latest(data.current[latest])})
    if not tariff.credits:
        return {"premiums": premiums}
    kept = 1 / tariff.loading
    # With counts, it is their number that gets the weight, and the size of a group's claims is the adjustment.
    steps = Steps(kept, kept * tariff.credits[0].observed, multiple * (1 - kept), is_weight_exact=True)
    rated = {"premium": multiple, "credibility": credibility}
    return {"premiums": premiums, "build_up": build_up(groups.names, exposure, lost / expected, rated, steps, manual)}


def note_shift_of_level(tariff: Tariff, groups: Labels, relativities: Table, context: Context) -> None:
    """A factor that drifts with time, such as a count of terms, moves every premium the same way."""
    data = tariff.data
    latest = np.where(data.is_latest, data.exposure, 0.0)
    # Each group keeps its whole exposure, so that only the change in its factors counts.
    latest *= (np.bincount(groups.codes, data.exposure) / np.bincount(groups.codes, latest))[groups.codes]
    now, past = (float(np.average(tariff.fitted, weights=weights)) for weights in (latest, data.exposure))
    if not tariff.factors or abs(now / past - 1) < _NOTABLE_SHIFT:
        return
    shifts = {}
    for factor in tariff.factors:
        own = np.asarray(relativities["relativity"])[np.asarray(relativities["factor"]) == factor.name]
        rated = own[factor.rated_level(data.records)[data.order]]
        shifts[factor.name] = np.average(rated, weights=latest) / np.average(rated, weights=data.exposure) - 1
    name = max(shifts, key=lambda one: shifts[one] * (now - past))
    context.findings.note(
        f"Each group is priced at its latest factors, where the tariff averages {rounded(now)}. That is "
        f"{abs(now / past - 1):.0%} {'above' if now > past else 'below'} its average of {rounded(past)} over the whole "
        f"experience, and {quoted(name)} alone moves it by {shifts[name]:+.0%}. If that is no real trend or change in "
        "the risks, remove it from data.factors."
    )


def lift(tariff: Tariff) -> Table:
    """In bands of about equal exposure. Rows with one rate share a band."""
    data = tariff.data
    rate = np.unique(tariff.fitted.astype(np.float32), return_inverse=True)[1]
    volume = np.bincount(rate, data.exposure)
    middle = (np.cumsum(volume) - volume / 2) / volume.sum()
    band = np.unique((_LIFT_BANDS * middle).astype(int), return_inverse=True)[1][rate]
    exposure = np.bincount(band, data.exposure)
    return {
        "band": np.arange(1, len(exposure) + 1),
        "exposure": exposure,
        "observed": np.bincount(band, data.outcome) / exposure,
        "premium": np.bincount(band, tariff.fitted * data.exposure) / exposure,
    }


@dataclass(frozen=True)
class Moves:
    """The rows of the latest period, with what each pays today and would pay. The two add up to the same."""

    tariff: Tariff
    rows: Array
    current: Array
    proposed: Array
    # Today's prices over the premiums, before they were brought to one level.
    level: float

    @classmethod
    def of(cls, tariff: Tariff, current: Array) -> "Moves":
        data = tariff.data
        rows = np.flatnonzero(data.time == data.time.max())
        proposed = (tariff.fitted * tariff.experience(data.groups, len(data))[0] * data.exposure)[rows]
        today = (current * data.exposure)[rows]
        level = float(today.sum() / proposed.sum())
        return cls(tariff, rows, today, level * proposed, level)

    def by_size(self) -> Table:
        edges = [f"{edge:+.0%}" for edge in _MOVES]
        names = [f"under {edges[0]}", *(f"{low} to {high}" for low, high in pairwise(edges)), f"{edges[-1]} and over"]
        band, data = np.searchsorted(_MOVES, self.proposed / self.current - 1, "right"), self.tariff.data
        exposure, current, proposed = (
            np.bincount(band, values, len(names)) for values in (data.exposure[self.rows], self.current, self.proposed)
        )
        return {
            "band": names,
            "rows": np.bincount(band, minlength=len(names)),
            "exposure": exposure,
            "current": current,
            "proposed": proposed,
            "change": np.where(current > 0, proposed / current - 1, math.nan),
        }

    def by_level(self) -> list[Table]:
        data, tables = self.tariff.data, []
        for factor in data.factors:
            level = factor.rated_level(data.records)[data.order[self.rows]]
            current, proposed = (np.bincount(level, own, len(factor.levels)) for own in (self.current, self.proposed))
            tables.append({"change": proposed / current - 1})
        return tables
