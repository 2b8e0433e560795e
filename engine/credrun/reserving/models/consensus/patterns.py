"""The factors that the methods use: a book's own, credited against its peers, or selected."""

from dataclasses import dataclass, field, replace

import numpy as np

from credrun.errors import InputError, listed
from credrun.findings import Warn, unheard
from credrun.numerics.arrays import Array
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.ladder.factors import refuse_bare_lags
from credrun.reserving.ladder.links import chosen_links
from credrun.reserving.ladder.selected import selected_factors
from credrun.reserving.ladder.tails import FittedTail, fit_tail
from credrun.reserving.models.consensus.ratios import Ratio, own_ratios
from credrun.reserving.models.consensus.settings import Settings

_UNFINISHED = 1.05


@dataclass(frozen=True)
class Patterns:
    own: dict[str, Ratio]
    credited: dict[str, Ratio]
    # For paid and incurred, from all link ratios and from the recent ones. From a lag with no amount yet, infinite.
    factors: dict[str, Array]
    used: Array
    tail: FittedTail
    used_incurred: Array | None = None
    incurred_tail: FittedTail = field(default_factory=lambda: FittedTail(1.0))


def fit_patterns(triangle: Triangle, settings: Settings, warn: Warn) -> Patterns:
    own = own_ratios(triangle, settings, warn)
    credited = {name: ratio.credited(settings.complements.get(name)) for name, ratio in own.items()}
    for key in ("incurred_factors", "incurred_tail"):
        if getattr(settings, key) and not triangle.incurred:
            raise InputError("needs incurred amounts. Name them in data.columns.incurred.", f"settings.{key}")
    factors, used = {}, {}
    for name, one, key in (("paid", triangle, "factors"), ("incurred", triangle.incurred, "incurred_factors")):
        if one is None:
            continue
        selected, used[name] = (
            selected_factors(one, getattr(settings, key), key),
            chosen_links(one, settings, unheard),
        )
        free = np.isnan(selected)
        refuse_bare_lags(one, settings, free & ~used[name].any(axis=0) & np.isnan(credited[name].value), key)
        start, end = (
            np.where(used[name], one.cumulative[:, lags], 0).sum(axis=0) for lags in (slice(-1), slice(1, None))
        )
        stand_in, odd = np.where((start <= 0) & (end > 0), np.inf, 1.0), np.zeros(len(free), dtype=bool)
        for kind in (name, f"recent-{name}"):
            sound = credited[kind].value > 0
            factors[kind] = np.where(free, np.where(sound, credited[kind].value, stand_in), selected)
            odd |= free & ~sound & (stand_in == 1)
        if name == "paid":
            _refuse_if_unfinished(one, factors[name], odd & np.isnan(credited[name].value))
        if odd.any():
            warn(
                "zero-amounts",
                f"The {name} amounts at development {listed(np.array(one.lags[:-1])[odd])} give no positive factor, so "
                f"it is 1. If more is to come there, select one in settings.{key}.",
            )
    finite = {name: np.where(np.isinf(own), 1.0, own) for name, own in factors.items()}
    patterns = Patterns(own, credited, factors, used["paid"], fit_tail(triangle, finite["paid"], settings, warn))
    if not triangle.incurred:
        return patterns
    tail = fit_tail(triangle.incurred, finite["incurred"], settings.for_incurred(settings.incurred_factors), warn, True)
    return replace(patterns, used_incurred=used["incurred"], incurred_tail=tail)


def _refuse_if_unfinished(triangle: Triangle, factors: Array, unseen: Array) -> None:
    """A young book has nothing at the later lags. A factor of 1 there is right only if development has ended."""
    last_seen = np.flatnonzero(~unseen).max(initial=-1)
    a_year = factors[max(0, last_seen + 1 - 12 // triangle.calendar.step) : last_seen + 1]
    if unseen[-1] and (last_seen < 0 or a_year.prod() > _UNFINISHED):
        raise InputError(
            f"there is no factor from development {triangle.lags[last_seen + 1]} on, and development has not "
            "ended by then, so the data cannot say what follows. Select the later factors here, or use settings.peers.",
            "settings.factors",
        )
