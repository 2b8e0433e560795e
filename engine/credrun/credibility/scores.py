"""Scoring premiums against the experience after a valuation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from credrun.credibility.data.experience import EXPERIENCE, Experience, experience_from
from credrun.credibility.data.keys import ExperienceData
from credrun.errors import InputError, listed
from credrun.files.periods import parse_one
from credrun.files.read import periods_of
from credrun.files.timeline import timeline
from credrun.interface.context import Context
from credrun.interface.model import Holdout, Model, Priors, Settings
from credrun.interface.scores import score_arrays, summarise_scores
from credrun.numerics.arrays import Array, Table, Tables


@dataclass(frozen=True)
class Later:
    """For each group that is scored: its place among the fitted groups, and the mean time of its later periods."""

    group: Array
    time: Array


def experience_model(
    fit: Callable[[Experience, Settings, Priors, Context], Tables],
    settings: type[Settings],
    priors: type[Priors],
    predict: Callable[[Experience, Later, Settings, Priors, Context], Array],
) -> Model[ExperienceData, Experience, Settings, Priors]:
    def score(holdout: Holdout[ExperienceData], settings: Settings, priors: Priors, context: Context) -> Table:
        return _score(holdout, lambda known, later: predict(known, later, settings, priors, context), context)

    return Model(EXPERIENCE, fit, settings, priors, score)


def level_model(
    fit: Callable[[Experience, Settings, Priors, Context], Tables], settings: type[Settings], priors: type[Priors]
) -> Model[ExperienceData, Experience, Settings, Priors]:
    """A model whose premium stands for every later period."""

    def predict(known: Experience, later: Later, settings: Settings, priors: Priors, context: Context) -> Array:
        premiums: Array = fit(known, settings, priors, context)["premiums"]["premium"][later.group]
        return premiums

    return experience_model(fit, settings, priors, predict)


def _score(holdout: Holdout[ExperienceData], predict: Callable[[Experience, Later], Array], context: Context) -> Table:
    records, data, valuation = holdout.records, holdout.keys, holdout.valuation
    periods = records.labels["period"]
    calendar = timeline(periods_of(records, "period", data.date_order), records.rows.name)
    last = calendar.last_known(parse_one(valuation, data.date_order, "the valuation"))
    early = periods.where([calendar.positions[name] <= last for name in periods.names])
    if early.all() or not early.any():
        span = f"{calendar.label(0)} to {calendar.label(max(calendar.positions.values()))}"
        raise InputError(f"the valuation {valuation} must leave periods on both sides. The data run from {span}.")
    known = experience_from(records.take(np.flatnonzero(early)), data, context.warn)
    later = experience_from(records.take(np.flatnonzero(~early)), data, context.warn)

    code = {name: index for index, name in enumerate(known.groups.names)}
    match = np.array([code.get(name, -1) for name in later.groups.names])
    first = min(calendar.positions[name] for name in known.periods.names)
    time = np.array([calendar.positions[name] - first + 1 for name in later.periods.names])[later.periods.codes]
    predicted = predict(known, Later(match, later.by_group(later.weight * time) / later.group_weight))
    if (new := match < 0).any():
        context.warn(f"Not scored, as they began after the valuation: {listed(np.array(later.groups.names)[new])}.")
    predicted = np.where(new, np.nan, predicted)
    return {
        "group": later.groups.names,
        "exposure": later.by_group(later.exposure),
        "actual": later.group_mean,
        "predicted": predicted,
        "percentile": math.nan,
        "crps": np.abs(predicted - later.group_mean),
        "error": np.where(later.group_mean > 0, predicted / later.group_mean - 1, np.nan),
        "own": np.where(new, np.nan, known.group_mean[match]),
        "pooled": np.average(known.ratio, weights=known.weight),
        "note": ["no experience before the valuation" if is_new else None for is_new in new],
    }


def summarise(scores: Sequence[Table]) -> Table:
    summary = summarise_scores(scores)
    actual, exposure, *guesses = score_arrays(scores, "actual", "exposure", "predicted", "own", "pooled")
    if (priced := ~np.isnan(guesses[0])).any():
        for name, guess in zip(("rmse", "rmse_own", "rmse_pooled"), guesses, strict=True):
            summary[name] = math.sqrt(np.average((guess - actual)[priced] ** 2, weights=exposure[priced]))
    return summary
