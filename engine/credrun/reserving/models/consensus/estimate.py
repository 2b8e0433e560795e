"""The consensus before its draws: the triangle as it is to be read, the methods on it, and their errors."""

from dataclasses import dataclass, replace

import numpy as np

from credrun.errors import InputError
from credrun.findings import Warn, unheard
from credrun.numerics.arrays import Array
from credrun.reserving.checks.requirements import need_premium, need_size
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import future_payments
from credrun.reserving.handling.changes import Changes, Shift, changes_in_handling, loss_ratio_trend
from credrun.reserving.handling.large_reserves import large_case_reserves
from credrun.reserving.handling.restate import Adjustment, restated, severity_trend
from credrun.reserving.ladder.factors import developed
from credrun.reserving.ladder.loss_ratios import given_ratios
from credrun.reserving.models.consensus.methods import Methods, run_methods
from credrun.reserving.models.consensus.patterns import Patterns, fit_patterns
from credrun.reserving.models.consensus.settings import Settings
from credrun.reserving.models.consensus.variances import Source, error_sources

# As shares of what a change in handling could do to the reserve: the error if it is allowed for, and if it is not.
_IF_RESTATED, _IF_NOT = 0.2, 0.3


@dataclass(frozen=True)
class Reading:
    """The triangle that the methods run on, and what was found in the one that was given."""

    triangle: Triangle
    changes: Changes
    is_restated: bool
    trend: Shift | None
    # For each origin, a large case reserve that was taken out, to be carried as it stands.
    carried: Array | None = None


@dataclass(frozen=True)
class Estimate:
    """For the whole of each origin."""

    reading: Reading
    patterns: Patterns
    methods: Methods
    payments: Array
    sources: dict[str, Source]
    # The factors of the triangle as it was given, which are those that the tables show.
    shown: Patterns


def read_for_changes(triangle: Triangle, settings: Settings) -> Reading:
    carried = None
    if settings.restate and triangle.incurred and (large := large_case_reserves(triangle)) is not None:
        carried = large[np.arange(len(large)), triangle.latest_lag]
        triangle = replace(triangle, incurred=triangle.incurred.with_cells(triangle.incurred.cumulative - large))
    changes = changes_in_handling(triangle)
    is_restated = changes.has_counts and settings.restate and bool(changes.case or changes.speed)
    if is_restated:
        adjust: Adjustment = "case"
        if changes.speed:
            adjust = "both" if triangle.incurred else "settlement"
        triangle = restated(triangle, adjust, severity_trend(triangle))
    return Reading(
        triangle, changes, is_restated, loss_ratio_trend(triangle) if settings.trend is None else None, carried
    )


def methods_on(reading: Reading, settings: Settings, decay: float, warn: Warn) -> tuple[Patterns, Methods]:
    triangle, loss_ratio = reading.triangle, None
    if settings.loss_ratio is not None:
        need_premium(triangle)
        loss_ratio = given_ratios(triangle, settings.loss_ratio, warn)
    patterns = fit_patterns(triangle, settings, warn)
    trend = reading.trend.share if reading.trend else settings.trend or 0.0
    methods = run_methods(triangle, patterns, decay, trend, loss_ratio, warn)
    if reading.carried is None:
        return patterns, methods
    at_end = triangle.known[:, -1]
    within, beyond = (
        methods.within + np.where(at_end, 0, reading.carried),
        methods.beyond + np.where(at_end, reading.carried, 0),
    )
    return patterns, replace(methods, within=within, beyond=beyond)


def estimate(given: Triangle, settings: Settings, decay: float, warn: Warn) -> Estimate:
    need_size(given, 2)
    if not (given.latest > 0).any() and not (given.incurred and (given.incurred.latest > 0).any()):
        raise InputError(
            "no origin has an amount above 0, so there is nothing to learn from. For a new book, use "
            "bornhuetter-ferguson with settings.loss_ratio and settings.factors. If payments are written as "
            "negative, reverse their signs with data.computed."
        )
    reading = read_for_changes(given, settings)
    triangle, (patterns, methods) = reading.triangle, methods_on(reading, settings, decay, warn)
    within = by_lag(triangle, patterns.factors["recent-paid"], methods.joined(methods.within))
    payments = future_payments(triangle, within, methods.joined(methods.beyond))
    shown, at_stake = patterns, _at_stake(given, reading.changes, methods)
    if reading.is_restated or reading.carried is not None:
        # Each method is shown as its name says, and what the adjustment does to it is part of its loading.
        shown, as_given = methods_on(Reading(given, reading.changes, False, reading.trend), settings, decay, unheard)
        adjustment = _IF_RESTATED * np.abs(as_given.joined(as_given.reserves) - methods.joined(methods.reserves))
        if reading.carried is not None:
            adjustment = np.hypot(adjustment, _IF_NOT * reading.carried)
        at_stake = adjustment if reading.is_restated or at_stake is None else np.hypot(adjustment, at_stake)
        methods = replace(methods, plain=np.where(np.isnan(as_given.plain), methods.plain, as_given.plain))
    return Estimate(
        reading, patterns, methods, payments, error_sources(triangle, patterns, methods, payments, at_stake), shown
    )


def _at_stake(given: Triangle, changes: Changes, methods: Methods) -> Array | None:
    """For each origin, the error from a change in handling that is not allowed for."""
    reserve = methods.joined(methods.reserves)
    if given.incurred and (changes.case or changes.speed):
        names = methods.names.index("chain-ladder"), methods.names.index("incurred-chain-ladder")
        gap = np.nan_to_num(methods.reserves[names[0]] - methods.reserves[names[1]])
        return np.asarray(_IF_NOT * np.minimum(np.abs(gap), np.abs(reserve)))
    if changes.speed:
        return np.asarray(min(abs(changes.speed.size), 0.5) * np.abs(reserve))
    return None


def by_lag(triangle: Triangle, factors: Array, amounts: Array) -> Array:
    """Each origin's amount over the lags ahead, as the pattern has it, or evenly where it has nothing."""
    share, ahead = developed(factors), np.arange(len(triangle.lags)) > triangle.latest_lag[:, None]
    steps = ahead * triangle.increments(np.tile(share, (len(amounts), 1)), triangle.at_latest(share))
    # A rise goes with the pattern's rises, and a fall with its falls.
    steps = np.maximum(steps * np.sign(amounts)[:, None], 0)
    steps = np.where(steps.any(axis=1, keepdims=True), steps, ahead)
    return np.asarray(amounts[:, None] * np.nan_to_num(steps / steps.sum(axis=1, keepdims=True)))
