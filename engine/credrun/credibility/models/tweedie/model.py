"""Bayesian credibility for amounts with zeros: Tweedie ratios around gamma-distributed group means."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.shared import collective_prior, parameters
from credrun.credibility.models.tweedie import checks
from credrun.credibility.models.tweedie.large_losses import Expected, expected_by_others
from credrun.credibility.models.tweedie.posteriors import Posteriors
from credrun.credibility.models.tweedie.row_law import RowLaw, RowLikelihood
from credrun.credibility.models.tweedie.settings import Priors, Settings
from credrun.credibility.models.tweedie.shared_posterior import Beliefs, SharedPosterior
from credrun.credibility.models.tweedie.with_counts import by_frequency_and_severity
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import Outcome, tweedie_chances
from credrun.credibility.rating.rates import Rating
from credrun.credibility.rating.recoveries import net_of_recoveries
from credrun.errors import InputError
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, stacked

# A huge loss inflates the fit that it is judged by, so the cut is made again from the fit to the cut ratios.
_CUTS = 3
_FIRST_POWER = 1.5


def rate(data: Experience, settings: Settings, priors: Priors, context: Context) -> Rating:
    checks.check_data(data, context)
    beliefs = Beliefs(collective_prior(data, priors.collective, context), priors.cv, priors.phi)
    context.begin()
    ratio = net_of_recoveries(data.groups.codes, data.weight, data.ratio) / data.mean
    power = _FIRST_POWER if settings.power == "estimate" else settings.power
    try:
        book, rows, expected, truncation = _capped(SharedPosterior(data, ratio, beliefs, power, context), settings)
        nodes, mass = cubature.nodes(book.log_density, *book.peak)
        by_counts = None if data.count is None else by_frequency_and_severity(book, data.count)
    except cubature.Unsettled:
        raise InputError(
            "the fit does not converge on these losses, which happens when they are few or take few distinct values. "
            "Set settings.power to 1.5, or use poisson-gamma for counts and buhlmann-straub for fixed sums.",
            "settings.power",
        ) from None
    if settings.power != "estimate":
        checks.check_power(book, context)
    fitted = book.shared_at(nodes)
    shared = fitted if data.tariff else book.balanced(fitted, mass)
    known, new, of_counts = by_counts or (
        *mixture.premium_columns(
            Posteriors, shared, mass, book.points, data.mean, context, beliefs.for_intervals(mass, shared)
        ),
        {},
    )
    checks.check_groups(book, rows.shared, known["premium"], context)

    excess = np.maximum(np.nan_to_num(data.mean * ratio - truncation), 0)
    # What is shared is the excess, less any recoveries that their groups could not absorb.
    loading = variances.shared_excess(data, excess + (data.ratio - data.mean * ratio if (data.ratio < 0).any() else 0))[
        0
    ]
    complement, unloaded = float(new["premium"]), known["premium"]
    known, new = (_loaded(columns, data, excess, loading, context) for columns in (known, new))
    capped = data.mean * book.group_loss / book.group_weight
    steps = Steps(complement, capped, known["premium"] - unloaded)
    phi = book.phi_in_the_data(shared)
    summary = parameters(mass, collective=data.mean * shared.collective, cv=shared.cv, phi=phi)
    of_power = {"parameter": ["power"], "estimate": np.array([book.power]), "sd": np.array([rows.power_sd])}
    dispersion, power = book.phi_in_the_data(rows.shared).item(), book.power

    def law(outcome: Outcome) -> tuple[Array, Array]:
        return tweedie_chances(outcome, outcome.sd**2 + dispersion * outcome.mean**power / outcome.weight, power)

    premium, tail = known["premium"][data.groups.codes], np.full(len(data.ratio), np.nan)
    tail[book.ratio > 0] = expected.tail(ratio[book.ratio > 0])
    residual = (data.ratio - premium) / np.sqrt(dispersion * premium**power / data.weight)
    outliers = data.keys() | {"observed": data.ratio, "fitted": premium, "residual": residual, "tail": tail}
    outliers |= {} if settings.cap == "none" else {"truncation": truncation, "excess": excess}
    checks.check_fit(data, settings, tail, excess, context)
    tables = {
        "parameters": stacked([summary, of_power, estimates(excess=loading), *([of_counts] if of_counts else [])]),
        "outliers": outliers | {"flagged": tail < settings.flag_tail},
    }
    return Rating(known, new, law, steps, tables)


def _capped(whole: SharedPosterior, settings: Settings) -> tuple[SharedPosterior, RowLaw, Expected, Array]:
    """The book after its cap, the law of its rows, what each loss was judged by, and where each was cut."""
    book, rows = _with_law(whole, settings)
    truncation = np.full(len(whole.ratio), np.nan)
    if settings.cap == "none":
        return book, rows, expected_by_others(book, rows.shared), truncation
    for _ in range(_CUTS):
        expected = expected_by_others(book, rows.shared)
        truncation[whole.ratio > 0] = expected.quantile(settings.cap)
        if np.array_equal(cut := np.fmin(whole.ratio, truncation), book.ratio):
            break
        book, rows = _with_law(replace(book, ratio=cut), settings)
    return book, rows, expected, whole.data.mean * truncation


def _with_law(book: SharedPosterior, settings: Settings) -> tuple[SharedPosterior, RowLaw]:
    rows = RowLikelihood(book, None if settings.power == "estimate" else settings.power).fit()
    return replace(book, power=rows.shared.power.item()), rows


def _loaded(columns: Table, data: Experience, excess: Array, loading: float, context: Context) -> Table:
    """Every group pays the same loading. Its interval also allows that the excess is in proportion to its risk."""
    if abs(loading) < 1e-12 * data.mean:
        return columns
    if loading < 0:
        # A flat rebate could take a small premium below 0.
        kept = 1 / (1 - loading / (data.complement or data.mean))
        return columns | {name: kept * columns[name] for name in ("premium", "sd", "lower", "upper")}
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


MODEL = experience_model(rate, Settings, Priors, takes_counts=True)
