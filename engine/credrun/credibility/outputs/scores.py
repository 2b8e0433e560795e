"""Scoring premiums against the experience after a valuation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from credrun.credibility.data.experience import Experience, Newcomers, experience_from
from credrun.credibility.data.keys import ExperienceData
from credrun.credibility.rating.compound_poisson import unit_deviance
from credrun.credibility.rating.outcomes import Outcome, share_inside
from credrun.credibility.rating.rates import Rating
from credrun.errors import InputError, listed
from credrun.files.periods import parse_one
from credrun.files.records import Records, periods_of
from credrun.files.timeline import Timeline, timeline
from credrun.interface.context import Context
from credrun.interface.model import Holdout
from credrun.interface.scores import score_arrays, summarise_scores
from credrun.numerics.arrays import Array, Table

# One power for every model and book, so that deviances compare. At any power the true mean scores best.
DEVIANCE_POWER = 1.5


def score_groups(holdout: Holdout[ExperienceData], rate: Callable[[Experience], Rating], context: Context) -> Table:
    known, later, time = _split(holdout, context)
    rating = rate(known)
    code = {name: index for index, name in enumerate(known.groups.names + known.newcomers.names)}
    match = np.array([code[name] for name in later.groups.names])
    new = match >= len(known.groups.names)

    def forecast(group: Array, time: Array) -> tuple[Array, Array]:
        if rating.forecast:
            return rating.forecast(group, time)
        return rating.column("premium", known)[group], rating.column("sd", known)[group]

    factor = 1.0 if math.isnan(factor := rating.factor(known)) else factor
    mean, sd = forecast(match, later.by_group(later.weight * time) / later.group_weight)
    chances = rating.outcome(Outcome(later.group_mean, later.group_weight, factor * mean, factor * sd))
    charged_by_row = factor * forecast(match[later.groups.codes], time)[0] * later.manual
    exposure, actual = later.by_group(later.exposure), later.group_observed
    manual = later.by_group(later.expected) / exposure
    predicted = np.where(new, np.nan, mean * manual)
    return {
        "group": later.groups.names,
        "exposure": exposure,
        "actual": actual,
        "predicted": predicted,
        "percentile": math.nan,
        "crps": np.abs(predicted - actual),
        "error": np.where(actual > 0, predicted / actual - 1, np.nan),
        "own": np.where(new, np.nan, known.group_observed[np.where(new, 0, match)]),
        "pooled": np.average(known.observed, weights=known.exposure),
        "charged": factor * mean * manual,
        "deviance": _deviance(later, charged_by_row, context),
        "covered": share_inside(*chances, context.output.bounds),
        "note": ["no experience before the valuation" if is_new else None for is_new in new],
    } | ({"manual": manual} if later.tariff else {})


def known_at(records: Records, data: ExperienceData, valuation: str) -> tuple[Array, Timeline]:
    """A mask of the rows up to the valuation, and the calendar of all."""
    periods = records.labels["period"]
    calendar = timeline(periods_of(records, "period", data.date_order), records.rows.name)
    last = calendar.last_known(parse_one(valuation, data.date_order, "the valuation"))
    early = periods.where([calendar.positions[name] <= last for name in periods.names])
    if early.all() or not early.any():
        span = f"{calendar.label(0)} to {calendar.label(max(calendar.positions.values()))}"
        raise InputError(f"the valuation {valuation} must leave periods on both sides. The data run from {span}.")
    return early, calendar


def _split(holdout: Holdout[ExperienceData], context: Context) -> tuple[Experience, Experience, Array]:
    """The experience on each side of the valuation, and each later row's time, counted from 1."""
    records, data, valuation = holdout.records, holdout.keys, holdout.valuation
    if "period" not in records.labels:
        raise InputError("a backtest needs periods to hold out. Name their column.", "data.columns.period")
    early, calendar = known_at(records, data, valuation)
    known = experience_from(records.take(np.flatnonzero(early)), data, context.findings).rebased()
    later = experience_from(records.take(np.flatnonzero(~early)), data, context.findings)
    if known.tariff and later.tariff:
        later = replace(later, tariff=replace(later.tariff, level=known.tariff.level))

    seen = set(known.groups.names)
    new = np.flatnonzero([name not in seen for name in later.groups.names])
    parents = {level: list(labels.texts()[new]) for level, labels in later.levels.items()}
    known = replace(known, newcomers=Newcomers([later.groups.names[group] for group in new], parents))
    if len(new):
        context.note(
            "These groups began after the valuation, so they are charged as new business, and left out of "
            f"`predicted` and `rmse`: {listed(known.newcomers.names)}."
        )
    first = min(calendar.positions[name] for name in known.periods.names)
    time = np.array([calendar.positions[name] - first + 1 for name in later.periods.names])[later.periods.codes]
    return known, later, time


def _deviance(later: Experience, charged: Array, context: Context) -> Array:
    """Each group's mean over its rows. Charging nothing, or less, for a risk is infinitely wrong."""
    names = np.array(later.groups.names)
    deviance = np.where(charged > 0, unit_deviance(later.observed, charged, DEVIANCE_POWER), np.inf)
    deviance[(charged == 0) & (later.observed == 0)] = 0
    deviance[later.observed < 0] = np.nan
    means: Array = later.by_group(later.exposure * deviance) / later.by_group(later.exposure)
    if np.isnan(means).any():
        context.warn(
            "not-scored",
            f"The deviance leaves out {listed(names[np.isnan(means)])}, since it is not defined for a negative loss.",
        )
    if np.isinf(means).any():
        context.warn(
            "not-scored", f"The deviance is infinite, as the premium is 0 or less for {listed(names[np.isinf(means)])}."
        )
    return means


def summarise(scores: Sequence[Table]) -> Table:
    summary = summarise_scores(scores)
    actual, exposure, *guesses = score_arrays(scores, "actual", "exposure", "predicted", "own", "pooled")
    if (priced := ~np.isnan(guesses[0])).any():
        for name, guess in zip(("rmse", "rmse_own", "rmse_pooled"), guesses, strict=True):
            # A tariff prices groups that have no mean of their own.
            if (has := priced & ~np.isnan(guess)).any():
                summary[name] = math.sqrt(np.average((guess - actual)[has] ** 2, weights=exposure[has]))
    charged, deviance, covered = score_arrays(scores, "charged", "deviance", "covered")
    scored, losses = ~np.isnan(deviance), np.sum(exposure * actual)
    for name in ("deviance_pooled", "poisson_deviance"):
        if all(name in table for table in scores) and scored.any():
            summary[name] = np.average(score_arrays(scores, name)[0][scored], weights=exposure[scored])
    return summary | {
        "deviance": np.average(deviance[scored], weights=exposure[scored]) if scored.any() else math.nan,
        "bias": np.sum(exposure * charged) / losses - 1 if losses > 0 else math.nan,
        "coverage": math.nan if np.isnan(covered).all() else np.nanmean(covered),
    }
