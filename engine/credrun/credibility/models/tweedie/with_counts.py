"""With the numbers of claims, a group's frequency and its average claim are each credited by their own evidence."""

from statistics import NormalDist

import numpy as np

from credrun.credibility.data.experience import Experience
from credrun.credibility.gamma_groups import cubature, mixture
from credrun.credibility.gamma_groups.interpolation import points_for
from credrun.credibility.gamma_groups.poisson import PoissonPosteriors
from credrun.credibility.gamma_groups.shared import Shared, parameters
from credrun.credibility.models.tweedie.shared_posterior import SharedPosterior, best_start
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating.persistence import Persistence, credited
from credrun.numerics.arrays import Array, Table, stacked


def by_frequency_and_severity(book: SharedPosterior, count: Array) -> tuple[Table, Table, Table]:
    """The columns of `premiums` for the groups and for a newcomer, before any loading, and the parameters."""
    data, group = book.data, book.data.groups.codes
    expected = _expected_counts(data, count)
    known, new, summary = _frequencies(book, expected, count)

    # What each row's claims would cost at the book's average claim, or at the tariff's.
    usual, capped, claimed = count * book.weight / expected, book.weight * book.ratio, count > 0
    usual *= capped.sum() / usual.sum()
    severity = credited(group[claimed], count[claimed], (capped / usual)[claimed], len(book.group_weight))

    relativity = known["premium"] * severity.multiple
    level = book.persistence.centre or book.group_loss.sum() / np.sum(book.group_weight * relativity)
    # The counts have the error of the book's frequency, but not that of its average claim.
    level_error = 0.0 if data.tariff else np.sum((capped - usual) ** 2) / capped.sum() ** 2
    bounds, unit = book.context.output.bounds, data.mean * level
    return (
        _times(known, unit * severity.multiple, severity.log_variance + level_error, bounds[1]),
        _times(new, unit, np.log1p(severity.cv**2) + level_error, bounds[1]),
        stacked([summary, estimates(severity_cv=severity.cv)]),
    )


def _expected_counts(data: Experience, count: Array) -> Array:
    """In proportion to exposure · tariff^slope. The counts tell how much of the tariff's pattern is frequency."""
    log_rate, slope = np.log(data.manual), 0.0
    log_rate = log_rate - np.average(log_rate, weights=count)
    for _ in range(30):
        expected: Array = data.exposure * np.exp(slope * log_rate)
        expected *= count.sum() / expected.sum()
        centred = log_rate - np.average(log_rate, weights=expected)
        # The 1s are a standard normal prior, for a tariff that hardly varies.
        step = (np.sum((count - expected) * centred) - slope) / (np.sum(expected * centred**2) + 1)
        if abs(step) < 1e-12:
            break
        slope += float(np.clip(step, -0.5, 0.5))
    return expected


def _frequencies(book: SharedPosterior, expected: Array, count: Array) -> tuple[Table, Table, Table]:
    """As multiples of the expected. Counts that cluster within a period are credited by what persists alone."""
    group = book.data.groups.codes
    counts = Persistence(group, expected, count / expected)
    within, error = counts.scatter
    if not np.log(within) > 2 * error:
        counts = Persistence(group, expected, count / expected, one_claim=1.0)
    mean, mean_error = counts.collective(counts.likeliest_cv())

    def shared_at(logs: Array) -> Shared:
        ones = np.ones((len(logs), 1))
        return Shared(ones if book.data.tariff else mean * np.exp(logs[:, 1:]), np.exp(logs[:, :1]), ones, ones)

    def log_density(logs: Array) -> Array:
        density = counts.log_likelihood(logs[:, 0]) + book.beliefs.log_prior_of_cv(shared_at(logs))
        return np.asarray(density - 0.5 * (logs[:, 1:] ** 2).sum(axis=1) / mean_error)

    start = best_start(log_density, 1 if book.data.tariff else 2)
    nodes, mass = cubature.nodes(log_density, *cubature.peak(log_density, start))
    points = points_for(counts.group_weight / counts.within, counts.group_mean)
    shared = shared_at(nodes)
    known, new = mixture.premium_columns(
        PoissonPosteriors, shared, mass, points, 1.0, book.context, book.beliefs.for_intervals(mass, shared)
    )
    return known, new, parameters(mass, frequency_cv=shared.cv)


def _times(columns: Table, multiple: Array | float, log_variance: Array | float, level: float) -> Table:
    """Times an independent multiple, whose log has that variance."""
    premium, reach = columns["premium"], NormalDist().inv_cdf(level) * np.sqrt(log_variance)
    relative = (1 + (columns["sd"] / premium) ** 2) * np.exp(log_variance) - 1
    return columns | {
        "premium": multiple * premium,
        "sd": multiple * premium * np.sqrt(relative),
        "lower": multiple * premium * np.exp(-np.hypot(np.log(columns["lower"] / premium), reach)),
        "upper": multiple * premium * np.exp(np.hypot(np.log(columns["upper"] / premium), reach)),
    }
