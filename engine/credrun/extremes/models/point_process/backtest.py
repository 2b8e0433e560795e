"""Fit on the years up to a valuation, and score each later year's count and layer losses beside the burning cost.

The valuation's year is the priced year, so the fit needs no later index or exposure. A later year's losses are brought
back to its money, and the forecast is scaled to the exposure that the year had. A young year is forecast as
far as it should have developed, by the patterns known at the valuation.
"""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from numpy.random import Generator

from credrun.errors import InputError, listed
from credrun.extremes.data.dates import day_from, end_of
from credrun.extremes.data.groups import Calendar, Group
from credrun.extremes.data.keys import LossData
from credrun.extremes.data.losses import Losses, losses_from
from credrun.extremes.data.valuations import last_day
from credrun.extremes.models.point_process import young_years
from credrun.extremes.models.point_process.by_year_tables import yearly_totals
from credrun.extremes.models.point_process.forecast import Forecast, forecast
from credrun.extremes.models.point_process.maturity import reported_counts
from credrun.extremes.models.point_process.prepare import group_of, listings_of
from credrun.extremes.models.point_process.settings import Priors, Settings
from credrun.extremes.models.point_process.young_years import Listing
from credrun.extremes.outputs.summary import layer_name
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.burning_cost import burning_cost
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.prices import expected_loss
from credrun.extremes.treaty.simulation import rate_factors, simulated_payments
from credrun.findings import ignored
from credrun.interface.context import Context, Notes
from credrun.interface.model import Holdout
from credrun.interface.scores import sample_crps
from credrun.numerics.arrays import Array, Table, stacked

# With no development in the spec, a later year is scored once this share of its losses is known.
_MATURE = 0.9
_TOO_YOUNG = "too few of the year's losses are known yet"
_DRAWS = 4000


@dataclass(frozen=True)
class _LaterYear:
    """The lists have an entry for each group."""

    year: int
    # Years since the priced one.
    time: int
    groups: list[Group]
    volumes: list[float]
    levels: list[float]
    # What the year's amounts must still be multiplied by. `volumes` allow for the losses that are not yet known.
    size_factors: list[float]
    # False for a young year that the spec has no development for.
    is_comparable: bool


def score(holdout: Holdout[LossData], settings: Settings, priors: Priors, context: Context) -> Table:
    whole = losses_from(holdout.records, holdout.keys, ignored())
    day, year = _valuation(holdout, whole)
    settings = settings.model_copy(update={"priced_year": year})
    listings = listings_of(whole, settings, replace(context, notes=Notes(ignored())))[0]
    records = {name: _calendar(own).record for name, own in listings.items()}
    start, end = min(one.start for one in records.values()), max(one.end for one in records.values())
    if not all(_calendar(own).is_placed for own in listings.values()):
        raise InputError(
            "a backtest needs to know which years the record covers. Give settings.record_start and record_end.",
            "settings.years",
        )
    if not start < year + 1 < end:
        raise InputError(
            f"the valuation {holdout.valuation} must leave years on both sides: some to fit and some to score. "
            f"The record runs from {math.floor(start)} to {math.ceil(end) - 1}."
        )
    known = losses_from(holdout.records, holdout.keys.model_copy(update={"as_of": holdout.valuation}), context.findings)
    valued = whole.valued or end
    if whole.history is None:
        # The file has only today's amounts, so the earlier years are as old as they are today.
        known = replace(known, valued=valued)
    elif known.valued:
        # Valuations in another season end the record before the year does.
        day = min(day, day_from(known.valued, holdout.keys.year_end) - timedelta(1))
    if stray := sorted(set(known.groups.names) - set(listings)):
        raise InputError(
            f"every claim of {listed(stray)} has since moved to another type. Leave out data.columns.group."
        )
    ends = {
        "years": None,
        "record_start": {name: str(one.first_day) for name, one in records.items()},
        "record_end": {name: str(min(day, one.last_day)) for name, one in records.items()},
    }
    fit = forecast(known, settings.model_copy(update=ends), priors, context)
    if new := sorted(set(listings) - set(known.groups.names)):
        context.warn("not-scored", f"The losses of {listed(new)} are left out, as none was known at the valuation.")

    rows: list[Table] = []
    for later in _later_years(whole, listings, fit, settings, valued, range(year + 1, math.ceil(end - 1e-9))):
        context.progress(1.0)
        rng = context.rng("outcomes", later.year)
        # Counts and amounts have different units, so only one of them goes into a mean score.
        keys = {"year": later.year, "layer": 0, "outcome": "count", "weight": float(not settings.layers)}
        rows.append(keys | _count_score(fit, later, rng))
        for number, layer in enumerate(settings.layers, 1):
            keys = {"year": later.year, "layer": number, "outcome": layer_name(layer.model_dump()), "weight": 1.0}
            rows.append(keys | _layer_score(fit, later, layer, rng))
    if young := sorted({row["year"] for row in rows if row["note"] == _TOO_YOUNG}):
        context.note(f"Not scored, as their losses are not yet known: {listed(young)}.")
    if all(row["note"] for row in rows):
        raise InputError(
            f"no year after {holdout.valuation} can be scored: {rows[0]['note']}. Try an earlier valuation, or set "
            "settings.development."
        )
    return stacked(rows)


def _valuation(holdout: Holdout[LossData], whole: Losses) -> tuple[date, int]:
    if whole.dates is None:
        raise InputError("a backtest needs the date or year of each loss. Name its column.", "data.columns.date")
    day = date.fromordinal(last_day(holdout.valuation, holdout.keys))
    time = end_of(day, holdout.keys.year_end)
    if time % 1:
        raise InputError(f"the valuation must be the end of a year, as treaties are yearly. Write it like {int(time)}.")
    return day, int(time) - 1


def _calendar(owner: Listing | Group) -> Calendar:
    assert owner.calendar
    return owner.calendar


def _later_years(
    whole: Losses, listings: dict[str, Listing], fit: Forecast, settings: Settings, valued: float, years: range
) -> list[_LaterYear]:
    thresholds = {group.name: group.threshold for group in fit.record.groups}
    listings = {name: listings[name] for name in thresholds}
    groups = [group_of(name, thresholds[name], whole, own, None, settings)[0] for name, own in listings.items()]
    calendars = [_calendar(group) for group in groups]
    ages = [young_years.ages_of(own, valued) for own in calendars]
    known = sizes = by_hindsight = [np.ones(len(own)) for own in ages]
    if isinstance(settings.development, list):
        known = [young_years.stated_shares(settings.development, own, valued) for own in calendars]
    elif settings.development == "estimate":
        pairs = [(fit.record.developments[name], own) for name, own in zip(listings, ages, strict=True)]
        known = [development.counts.known_at(own) for development, own in pairs]
        sizes = [1 / development.sizes.shares_at(own) for development, own in pairs]
    elif whole.history is not None:
        patterns = reported_counts(young_years.triangles(whole, listings, thresholds))
        by_hindsight = [
            patterns[name if name in patterns else None].known_at(own) for name, own in zip(listings, ages, strict=True)
        ]

    def in_year(year: int, values: list[Array], otherwise: float) -> list[float]:
        """`otherwise` is for a group whose record does not have that year."""
        return [
            dict(zip(calendar.record.years.tolist(), own.tolist(), strict=True)).get(year, otherwise)
            for calendar, own in zip(calendars, values, strict=True)
        ]

    volumes = [calendar.periods.volumes * own for calendar, own in zip(calendars, known, strict=True)]
    levels = [calendar.periods.levels for calendar in calendars]
    if settings.development == "estimate":
        levels = [young_years.listed_from(own) for own in listings.values()]
    return [
        _LaterYear(
            year,
            year - years[0] + 1,
            groups,
            in_year(year, volumes, 0.0),
            in_year(year, levels, -math.inf),
            in_year(year, sizes, 1.0),
            min(in_year(year, by_hindsight, 1.0)) >= _MATURE,
        )
        for year in years
        if any(in_year(year, volumes, 0.0))
    ]


def _in_year(account: Account, later: _LaterYear) -> Account:
    account = account.at_most(_DRAWS)
    tails = [
        replace(
            tail,
            log_rate=tail.log_rate + np.log(volume) + later.time * tail.trend,
            log_scale=tail.log_scale - math.log(factor),
            starts=np.broadcast_to(tail.start / factor, account.draws),
        )
        for tail, volume, factor in zip(account.tails, later.volumes, later.size_factors, strict=True)
    ]
    return replace(account, tails=tails)


def _past_as_if(fit: Forecast, later: _LaterYear) -> list[Group]:
    """Each group's past, measured in years like this one and with its sizes at this one's age."""
    return [
        replace(
            group,
            losses=np.where(group.censored, group.losses, group.losses / factor),
            periods=replace(
                group.periods, volumes=group.periods.volumes / volume, levels=group.periods.levels / factor
            ),
            runs=None,
        )
        for group, volume, factor in zip(fit.record.groups, later.volumes, later.size_factors, strict=True)
    ]


def _count_score(fit: Forecast, later: _LaterYear, rng: Generator) -> Table:
    """Of the losses above each group's threshold, or the year's reporting level if that is higher."""
    if not later.is_comparable:
        return _unscored(_TOO_YOUNG)
    account = _in_year(fit.at_threshold, later)
    expected, actual, burnt = np.zeros(account.draws), 0, 0.0
    for at, past in enumerate(_past_as_if(fit, later)):
        group, floor = later.groups[at], max(past.threshold, past.threshold / later.size_factors[at], later.levels[at])
        expected += account.tails[at].yearly_count(floor)
        actual += int(((_calendar(group).year_of_loss == later.year) & (group.losses > floor)).sum())
        if not later.volumes[at]:
            continue
        complete = past.periods.levels <= floor
        burnt += (complete[past.period] & (past.losses > floor)).sum() / past.periods.volumes[complete].sum()
    return _scored(actual, float(expected.mean()), rng.poisson(expected * rate_factors(account, rng)), burnt, rng)


def _layer_score(fit: Forecast, later: _LaterYear, layer: Layer, rng: Generator) -> Table:
    if not later.is_comparable:
        return _unscored(_TOO_YOUNG)
    if max(later.levels) > layer.attachment:
        return _unscored("the year was not recorded down to the attachment")
    account, at_limits = _in_year(fit.account, later), bool(fit.profiles)
    if math.isnan(predicted := expected_loss(account, layer)):
        return _unscored("the layer has no expected loss")
    total = sum(
        yearly_totals(group, layer, at_limits)[_calendar(group).record.years == later.year].sum()
        for group in later.groups
    )
    past = [group for group, volume in zip(_past_as_if(fit, later), later.volumes, strict=True) if volume]
    burnt = burning_cost(past, layer, at_limits)[0]
    return _scored(float(layer.paid(total)), predicted, simulated_payments(account, layer, rng), burnt, rng)


def _scored(actual: float, predicted: float, outcomes: Array, burnt: float, rng: Generator) -> Table:
    # An outcome that the forecast gives a chance of its own, such as 0, takes a place within it at random.
    same = np.isclose(outcomes, actual, rtol=1e-9, atol=0)
    return {
        "actual": float(actual),
        "predicted": predicted,
        "percentile": ((outcomes < actual) & ~same).mean() + rng.random() * same.mean(),
        "crps": sample_crps(np.sort(outcomes), actual),
        "error": predicted / actual - 1 if actual else math.nan,
        "burning_cost": burnt,
        "note": None,
    }


def _unscored(why: str) -> Table:
    names = ("actual", "predicted", "percentile", "crps", "error", "burning_cost")
    return {**dict.fromkeys(names, math.nan), "note": why}
