"""Claim counts that are Poisson with mean exposure · theta, where theta is gamma over the groups."""

import math
from typing import Literal

import numpy as np
from scipy.special import gammainc

from credrun.credibility.checks.odd_groups import warn_of_odd_groups
from credrun.credibility.checks.suitability import warn_of_period_effects
from credrun.credibility.data.experience import Experience
from credrun.credibility.data.shape import CLAIM_COUNTS
from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.interpolation import Points, points_for
from credrun.credibility.gamma_groups.poisson import PoissonPosteriors
from credrun.credibility.gamma_groups.shared import CV_RANGE, Priors, Shared, collective_prior, log_prior, parameters
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import count_chances
from credrun.credibility.rating.rates import Rating
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.spec.fields import Section, key

# A variance this many times the Poisson's is worth a warning, if it is also beyond chance.
_OVERDISPERSED = 1.3


class Settings(Section):
    estimator: Literal["bayes", "maximum-likelihood"] = key(
        "`bayes` allows for the uncertainty in the collective frequency and in the groups' spread. "
        "`maximum-likelihood` treats their estimates as known.",
        "bayes",
    )


def rate(data: Experience, settings: Settings, priors: Priors, context: Context) -> Rating:
    variances.refuse_levels(data)
    variances.need_groups(data)
    per_weight = data.spec.exposure_unit / data.spec.per
    _check_counts(data, data.ratio * data.weight * per_weight, context)
    warn_of_period_effects(data, context)
    is_bayes = settings.estimator == "bayes"
    if not is_bayes and priors != Priors():
        context.warn("no-effect", "The priors go unused with estimator: maximum-likelihood.")
    prior = collective_prior(data, priors.collective, context) if is_bayes else None
    context.begin()

    # Rates are multiples of the portfolio's, so weights are expected counts.
    unit = data.mean
    weight, mean = data.group_weight * per_weight * unit, data.group_mean / unit
    each = np.arange(len(weight))[:, None]
    points = points_for(weight, mean) if is_bayes else Points(weight, mean, each, np.ones(each.shape))
    counts = points.counts()

    def shared_at(logs: Array) -> Shared:
        ones = np.ones((len(logs), 1))
        return Shared(ones / unit if data.tariff else np.exp(logs[:, 1:]), np.exp(logs[:, :1]), ones, ones)

    def log_density(logs: Array) -> Array:
        shared = shared_at(logs)
        density = mixture.log_evidence(PoissonPosteriors, shared, points, counts)
        if is_bayes:
            density += log_prior(priors.cv, shared.cv) + (log_prior(prior, unit * shared.collective) if prior else 0)
        return density

    def so_high(group: Array, theta: Array) -> Array:
        return np.asarray(gammainc(weight[group] * mean[group], weight[group] * theta))

    start = np.zeros(1 if data.tariff else 2)
    try:
        if is_bayes:
            nodes, mass = cubature.nodes(log_density, *cubature.peak(log_density, start))
        else:
            nodes, mass = _likeliest(log_density, start, context)[None], np.ones(1)
    except cubature.Unsettled:
        raise InputError(
            "the fit does not converge on these counts and priors. Use buhlmann-straub.", "model"
        ) from None
    shared = shared_at(nodes)
    known, new = mixture.premium_columns(PoissonPosteriors, shared, mass, points, unit, context)
    if shared.cv.max() <= CV_RANGE[0]:
        flat = dict.fromkeys(("sd", "lower", "upper"), math.nan) | {"premium": new["premium"], "credibility": 0.0}
        known, new, shared = flat, flat, shared._replace(cv=0 * shared.cv)
    else:
        warn_of_odd_groups(data, known["premium"], shared.mean(mass), so_high, context)
    tables = {"parameters": parameters(mass, collective=unit * shared.collective, cv=shared.cv)}
    steps = Steps(float(new["premium"]))
    return Rating(known, new, lambda outcome: count_chances(outcome, per_weight), steps, tables)


def _likeliest(log_likelihood: cubature.LogDensity, start: Array, context: Context) -> Array:
    """The likelihood levels off as cv falls to 0, and its peak may be there."""
    trials = np.tile(start, (40, 1))
    trials[:, 0] = np.linspace(math.log(CV_RANGE[0]) - 1, math.log(10), len(trials))
    values = log_likelihood(trials)
    if values.max() > values[0] + 1e-3:
        return cubature.peak(log_likelihood, trials[values.argmax()])[0]
    context.warn(
        "no-difference",
        "The counts differ no more than by chance, so every group gets the collective premium, with no interval. "
        "settings.estimator: bayes gives one.",
    )
    flat: Array = trials[0]
    return flat


def _check_counts(data: Experience, counts: Array, context: Context) -> None:
    # A frequency may have been rounded before it was stored.
    slack = 1e-6 + (1e-9 * counts if data.measure == "loss" else 0.02 + 0.005 * counts)
    data.rows.refuse(
        (counts < 0) | (np.abs(counts - np.round(counts)) > slack),
        data.measure,
        counts,
        ("" if data.measure == "loss" else "ratio times exposure is the number of claims, and ")
        + "this model takes whole counts of 0 or more. For amounts, use tweedie.",
    )
    if not counts.any():
        raise InputError(f"{data.rows.name} has no claim at all, so there is no rate to estimate. Use known-prior.")
    # Given a group's total, its counts are multinomial whatever its theta. Haldane's moments of Pearson's sum follow.
    total, share = data.by_group(counts), data.weight / data.group_weight[data.groups.codes]
    telling = (total > 1) & (data.counts > 1)
    expected = total[data.groups.codes] * share
    pearson = data.by_group((counts - expected) ** 2 / expected)[telling].sum()
    freedom = (data.counts - 1)[telling].sum()
    variance = 2 * freedom + ((data.by_group(1 / share) - data.counts**2 - 2 * data.counts + 2) / total)[telling].sum()
    if freedom and pearson > max(_OVERDISPERSED * freedom, freedom + 4 * math.sqrt(max(variance, 0))):
        context.warn(
            "overdispersed",
            f"Within groups the counts vary {pearson / freedom:,.1f} times as much as Poisson counts would, so "
            "credibility is too high and intervals too narrow. If claims come in clusters, count events or use "
            "buhlmann-straub; if these are amounts, use tweedie.",
        )
    elif not freedom and counts[counts > 0].min() >= 100 and not counts.all():
        context.warn(
            "counts-or-amounts",
            "Every count is either 0 or at least 100. If these are amounts, use tweedie, with more periods.",
        )


MODEL = experience_model(rate, Settings, Priors, CLAIM_COUNTS)
