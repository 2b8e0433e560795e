"""Scoring a tariff on later periods, or on folds that are each held out in turn."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from credrun.credibility.data.policies import Policies, policies_from
from credrun.credibility.data.policy_keys import PolicyData
from credrun.credibility.glm.design import Design
from credrun.credibility.models.credibility_glm.settings import Settings
from credrun.credibility.models.credibility_glm.tariff import Tariff, tariff_of
from credrun.credibility.outputs.scores import DEVIANCE_POWER, known_at
from credrun.credibility.rating.compound_poisson import unit_deviance
from credrun.credibility.rating.outcomes import Outcome, count_chances, share_inside, tweedie_chances
from credrun.errors import InputError, counted
from credrun.files.table import Labels
from credrun.findings import ignored
from credrun.interface.context import Context, Notes
from credrun.interface.model import FOLDS, Holdout
from credrun.numerics.arrays import Array, Table
from credrun.spec.fields import Empty


def score(holdout: Holdout[PolicyData], settings: Settings, priors: Empty, context: Context) -> Table:
    data = policies_from(holdout.records, holdout.keys, context.findings)
    forecasts: dict[str, Array] = {}
    is_scored = np.zeros(len(data), dtype=bool)
    for number, held in enumerate(_held_out(data, holdout.valuation, settings)):
        # The folds' fits would all say the same.
        own = replace(context, notes=Notes(ignored())) if number else context
        for name, values in _forecast(tariff_of(data.take(~held), settings, own), data.take(held)).items():
            forecasts.setdefault(name, np.zeros(len(data)))[held] = values
        is_scored |= held
    if unrated := int(forecasts["unrated"].sum()):
        context.note(
            "Rated at a factor's base level, as their own level was new or missing: "
            f"{counted(unrated, 'held-out row')}."
        )
    return _scores(data.take(is_scored), {name: values[is_scored] for name, values in forecasts.items()}, context)


def _held_out(data: Policies, valuation: str, settings: Settings) -> Iterator[Array]:
    if valuation != FOLDS:
        if not data.time.any():
            raise InputError(
                "the book has one period, so there is no later one to score. Leave out the valuation, to "
                "cross-validate instead."
            )
        yield ~known_at(data.records, data.spec, valuation)[0][data.order]
        return
    # A group's rows go together. The draw is fixed, so that every model and every run has the same folds.
    unit = np.arange(len(data)) if data.groups is None else data.groups.codes
    if unit.max() + 1 < settings.folds:
        raise InputError(f"there are fewer groups or rows than {settings.folds} folds. Lower it.", "settings.folds")
    fold = (np.random.default_rng(0).permutation(unit.max() + 1) % settings.folds)[unit]
    yield from (fold == number for number in range(settings.folds))


def _forecast(tariff: Tariff, later: Policies) -> dict[str, Array]:
    design, known = Design.of(later.placed(tariff.factors), len(later)), tariff.data
    multiple, error = tariff.experience(later.groups, len(later))
    charged, first = tariff.rates(design) * multiple, tariff.parts[0]
    frequency = np.full(len(later), np.nan)
    if first.name == "frequency":
        frequency = np.exp(design.predict(first.fit.coefficients))
        frequency *= replace(tariff, parts=[first]).experience(later.groups, len(later))[0]
    # Outcomes are not capped, so their scatter is measured on all of the past losses.
    past = tariff.fitted * tariff.experience(known.groups, len(known))[0]
    squares = np.sum((known.outcome - past * known.exposure) ** 2)
    own = np.full(len(later), np.nan)
    if known.groups and later.groups:
        means = np.bincount(known.groups.codes, known.outcome) / np.bincount(known.groups.codes, known.exposure)
        by_name = dict(zip(known.groups.names, means.tolist(), strict=True))
        own = np.array([by_name.get(name, math.nan) for name in later.groups.names])[later.groups.codes]
    return {
        "charged": charged,
        "frequency": frequency,
        "sd": charged * np.sqrt(np.expm1(error + tariff.error_of_rates(design))),
        "scatter": squares / np.sum(known.exposure * past**DEVIANCE_POWER) * charged**DEVIANCE_POWER,
        "own": own,
        "pooled": np.full(len(later), known.outcome.sum() / known.exposure.sum()),
        "unrated": np.any([factor.level_of(later.records) < 0 for factor in tariff.factors], axis=0),
    }


def _scores(data: Policies, forecast: dict[str, Array], context: Context) -> Table:
    from scipy.special import xlogy

    groups = data.groups or Labels(np.arange(len(data)), [str(row + 1) for row in range(len(data))])
    exposure = np.bincount(groups.codes, data.exposure)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(groups.codes, data.exposure * values) / exposure)

    ratio = data.outcome / data.exposure
    actual, charged = mean(ratio), mean(forecast["charged"])
    outcome = Outcome(actual, exposure, charged, mean(forecast["sd"]))
    if data.loss is None:
        chances = count_chances(outcome, 1.0)
    else:
        chances = tweedie_chances(outcome, outcome.sd**2 + mean(forecast["scatter"]) / exposure, DEVIANCE_POWER)
    if (ratio < 0).any():
        context.warn(
            "not-scored",
            f"{data.where(ratio < 0)}: the deviance is not defined for a negative loss, so that score leaves it out.",
        )
    scores = {
        "group": groups.names,
        "exposure": exposure,
        "actual": actual,
        "predicted": charged,
        "percentile": math.nan,
        "crps": np.abs(charged - actual),
        "error": np.where(actual > 0, charged / actual - 1, np.nan),
        "own": mean(forecast["own"]),
        "pooled": mean(forecast["pooled"]),
        "charged": charged,
        "deviance": mean(unit_deviance(ratio, forecast["charged"], DEVIANCE_POWER)),
        "covered": share_inside(*chances, context.output.bounds),
        "deviance_pooled": mean(unit_deviance(ratio, forecast["pooled"], DEVIANCE_POWER)),
    }
    if data.count is not None:
        seen, frequency = data.count / data.exposure, forecast["frequency"]
        scores["poisson_deviance"] = mean(2 * (xlogy(seen, seen / frequency) - seen + frequency))
    return scores | ({} if data.current is None else {"manual": mean(data.current)})
