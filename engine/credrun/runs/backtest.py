"""Scoring a fit on what was known at a valuation against what came later."""

import math
from collections.abc import Sequence

import numpy as np

from credrun.arrays import Array, Table, Tables, stacked
from credrun.data.experience import experience_from
from credrun.data.periods import parse_one
from credrun.data.read import periods_of
from credrun.data.records import Records
from credrun.data.timeline import timeline
from credrun.data.triangle import triangle_from
from credrun.errors import InputError, listed
from credrun.model import Context, Model
from credrun.spec.fields import Section
from credrun.spec.sections import Data, ExperienceData, TriangleData

# Under this name a fit records the period that its triangle runs to.
VALUATION = "data.as_of"


def score(
    model: Model, records: Records, data: Data, settings: Section, priors: Section, valuation: str, context: Context
) -> Tables:
    if isinstance(data, TriangleData):
        return {"scores": _score_reserve(model, records, data, settings, priors, valuation, context)}
    if isinstance(data, ExperienceData):
        return {"scores": _score_premiums(model, records, data, settings, priors, valuation, context)}
    raise InputError("a backtest needs a triangle or experience data, and this model takes single losses.", "model")


def _score_reserve(
    model: Model,
    records: Records,
    data: TriangleData,
    settings: Section,
    priors: Section,
    valuation: str,
    context: Context,
) -> Table:
    assert model.forecast is not None
    known = triangle_from(records, data.model_copy(update={"as_of": valuation}), context.warn)
    later = triangle_from(records, data, lambda message: None)
    context.resolve(VALUATION, later.calendar.label(later.valuation))
    origins = np.arange(len(known.origins))
    # The model learns which cells will be scored, and nothing of their values.
    horizon = np.minimum(later.latest_lag[origins], len(known.lags) - 1)
    if (horizon <= known.latest_lag).all():
        raise InputError(f"no cell after {valuation} lies within the lags known by then. Choose another valuation.")
    forecast = model.forecast(known.up_to(horizon), settings, priors, context)
    actual = float((later.cumulative[origins, horizon] - known.latest).sum())
    predicted = float(forecast.reserve[-1])
    if forecast.samples is None:
        percentile, crps = math.nan, abs(predicted - actual)
    else:
        totals = np.sort(forecast.samples[:, -1])
        percentile = float(((totals < actual).mean() + (totals <= actual).mean()) / 2)
        crps = sample_crps(totals, actual)
    if known.premium is not None:
        premium = known.premium.sum()
        if not 0 < premium < math.inf:
            context.warn("The premiums are missing, inconsistent or not positive, so this segment has no CRPS.")
        crps = crps / premium if 0 < premium < math.inf else math.nan
    error = predicted / actual - 1 if actual > 0 else math.nan
    return {"actual": actual, "predicted": predicted, "percentile": percentile, "crps": crps, "error": error}


def sample_crps(ordered: Array, actual: float) -> float:
    """CRPS of sorted samples, as twice the mean pinball loss, which does not cancel when the tail is huge."""
    level = (np.arange(len(ordered)) + 0.5) / len(ordered)
    return float(2 * np.mean(((actual < ordered) - level) * (ordered - actual)))


def _score_premiums(
    model: Model,
    records: Records,
    data: ExperienceData,
    settings: Section,
    priors: Section,
    valuation: str,
    context: Context,
) -> Table:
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
    if model.forecast is None:
        predicted = model.fit(known, settings, priors, context)["premiums"]["premium"][match]
    else:
        # A model with a trend prices each later period, not just the next.
        first = min(calendar.positions[name] for name in known.periods.names)
        time = np.array([calendar.positions[name] - first + 1 for name in later.periods.names])[later.periods.codes]
        lines = model.forecast(known, settings, priors, context)[match]
        predicted = lines[:, 0] + lines[:, 1] * later.by_group(later.weight * time) / later.group_weight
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


def summarise_scores(scores: Sequence[Table], statuses: Sequence[str]) -> Table:
    """`scores` has a table for each segment that did not fail; `statuses` covers them all."""
    summary: Table = {
        "segments": len(statuses),
        "failed": statuses.count("failed"),
        "not_converged": statuses.count("not-converged"),
    }
    if not scores:
        return summary
    table = {name: np.array(values, float) for name, values in stacked(scores).items() if name not in ("group", "note")}
    percentile, error, crps = (table[name][~np.isnan(table[name])] for name in ("percentile", "error", "crps"))
    summary["percentiles"] = len(percentile)
    if len(percentile):
        steps = np.arange(len(percentile) + 1) / len(percentile)
        summary["ks"] = max((steps[1:] - np.sort(percentile)).max(), (np.sort(percentile) - steps[:-1]).max())
        summary["coverage_90"] = np.mean((percentile >= 0.05) & (percentile <= 0.95))
    summary["median_error"] = np.median(error) if len(error) else math.nan
    summary["mean_crps"] = crps.mean() if len(crps) else math.nan
    if "own" in table and (priced := ~np.isnan(table["predicted"])).any():
        for name, column in (("rmse", "predicted"), ("rmse_own", "own"), ("rmse_pooled", "pooled")):
            squares = (table[column] - table["actual"])[priced] ** 2
            summary[name] = math.sqrt(np.average(squares, weights=table["exposure"][priced]))
    return summary
