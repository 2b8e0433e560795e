"""Bayesian credibility for amounts with zeros: Tweedie ratios around gamma-distributed group means."""

import math
from dataclasses import replace
from functools import partial
from statistics import NormalDist

import numpy as np

from credrun.credibility.checks.odd_groups import warn_of_odd_groups
from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.shared import collective_prior, parameters
from credrun.credibility.models.tweedie import checks
from credrun.credibility.models.tweedie.large_losses import Expected, expected_by_others
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.models.tweedie.settings import Priors, Settings
from credrun.credibility.models.tweedie.shared_posterior import Beliefs, SharedPosterior
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import Outcome, tweedie_chances
from credrun.credibility.rating.rates import Rating
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, stacked

# A huge loss inflates the fit that it is judged by, so the cut is made again from the fit to the cut ratios.
_CUTS = 3


def rate(data: Experience, settings: Settings, priors: Priors, context: Context) -> Rating:
    checks.check_data(data, context)
    power = None if settings.power == "estimate" else settings.power
    beliefs = Beliefs(collective_prior(data, priors, context), priors.cv, priors.phi, power)
    context.begin()
    try:
        book, peak, expected, truncation = _capped(
            SharedPosterior(data, data.ratio / data.mean, beliefs, context), settings
        )
        nodes, mass = cubature.nodes(book.log_density, *peak)
    except cubature.Unsettled:
        raise InputError(
            "these losses give no single clear fit, as when they are few or take few values. Set settings.power "
            "to 1.5, or use poisson-gamma for counts and buhlmann-straub for fixed sums.",
            "settings.power",
        ) from None
    if power is not None:
        checks.check_power(book, peak[0], context)
    fitted = book.shared_at(nodes)
    shared = fitted if data.tariff else book.balanced(fitted, mass)
    known, new = mixture.premium_columns(Posteriors, shared, mass, book.points, data.mean, context)
    centre = fitted.mean(mass)
    warn_of_odd_groups(data, known["premium"], centre, partial(book.chance_so_high, centre), context)

    excess = np.maximum(np.nan_to_num(data.ratio - truncation), 0)
    loading = variances.shared_excess(data, excess)[0]
    known, new = (_loaded(columns, data, excess, loading, context) for columns in (known, new))
    phi = book.phi_in_the_data(shared)
    summary = parameters(mass, collective=data.mean * shared.collective, cv=shared.cv, phi=phi, power=shared.power)
    # phi's units depend on the power, so the two are plugged in together, at the peak.
    likeliest = book.shared_at(peak[0][None])
    dispersion, power = book.phi_in_the_data(likeliest).item(), likeliest.power.item()

    def law(outcome: Outcome) -> tuple[Array, Array]:
        return tweedie_chances(outcome, outcome.sd**2 + dispersion * outcome.mean**power / outcome.weight, power)

    premium, tail = known["premium"][data.groups.codes], np.full(len(data.ratio), np.nan)
    tail[book.ratio > 0] = expected.tail(data.ratio[book.ratio > 0] / data.mean)
    residual = (data.ratio - premium) / np.sqrt(dispersion * premium**power / data.weight)
    outliers = data.keys() | {"observed": data.ratio, "fitted": premium, "residual": residual, "tail": tail}
    outliers |= {} if settings.cap == "none" else {"truncation": truncation, "excess": excess}
    checks.check_fit(data, settings, tail, excess, context)
    tables = {
        "parameters": stacked([summary, estimates(excess=loading)]),
        "outliers": outliers | {"flagged": tail < settings.flag_tail},
    }
    return Rating(known, new, law, tables)


def _capped(whole: SharedPosterior, settings: Settings) -> tuple[SharedPosterior, tuple[Array, Array], Expected, Array]:
    """The book after its cap, the peak of its fit, what each loss was judged by, and where each was cut."""
    book, peak = whole, cubature.peak(whole.log_density, whole.start())
    truncation = np.full(len(whole.ratio), np.nan)
    if settings.cap == "none":
        return book, peak, expected_by_others(book, book.shared_at(peak[0][None])), truncation
    for _ in range(_CUTS):
        expected = expected_by_others(book, book.shared_at(peak[0][None]))
        truncation[whole.ratio > 0] = expected.quantile(settings.cap)
        if np.array_equal(cut := np.fmin(whole.ratio, truncation), book.ratio):
            break
        book = replace(whole, ratio=cut)
        peak = cubature.peak(book.log_density, peak[0])
    return book, peak, expected, whole.data.mean * truncation


def _loaded(columns: Table, data: Experience, excess: Array, loading: float, context: Context) -> Table:
    """Every group pays the same loading. Its interval also allows that the excess is in proportion to its risk."""
    if not loading:
        return columns
    error = loading * math.sqrt(np.sum((data.weight * excess) ** 2)) / np.sum(data.weight * excess)
    multiple = data.mean / (data.mean - np.average(excess, weights=data.weight))
    premium = columns["premium"] + loading
    reach = NormalDist().inv_cdf(context.output.bounds[1]) * error / (data.complement or data.mean)
    lower = np.minimum(columns["lower"] + loading, columns["lower"] * multiple)
    upper = np.maximum(columns["upper"] + loading, columns["upper"] * multiple)
    return columns | {
        "premium": premium,
        "sd": np.sqrt((multiple * columns["sd"]) ** 2 + (premium - multiple * columns["premium"]) ** 2 + error**2),
        "lower": premium * np.exp(-np.hypot(np.log(lower / premium), reach)),
        "upper": premium * np.exp(np.hypot(np.log(upper / premium), reach)),
    }


MODEL = experience_model(rate, Settings, Priors)
