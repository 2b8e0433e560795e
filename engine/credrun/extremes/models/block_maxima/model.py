"""The generalized extreme-value law of each year's largest value. It shares the sampler of `point-process`."""

import math

import numpy as np

from credrun.extremes.checks import goodness
from credrun.extremes.data.losses import LOSSES, Losses
from credrun.extremes.data.year_tables import with_year_tables
from credrun.extremes.models.block_maxima.maxima import Maxima, yearly_maxima
from credrun.extremes.models.block_maxima.settings import Priors, Settings
from credrun.extremes.models.point_process.likelihood import NATURAL
from credrun.extremes.models.point_process.priors import Prior
from credrun.extremes.models.point_process.settings import PARAMETERS
from credrun.extremes.models.point_process.target import posterior_tails, target
from credrun.extremes.outputs import return_levels
from credrun.extremes.outputs.tables import by_group
from credrun.extremes.tails.mle import joint_estimate
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.mcmc.chains import sample
from credrun.numerics.arrays import Array, Table, Tables
from credrun.spec.priors import Normal

_TRACED = 3


def fit(data: Losses, settings: Settings, priors: Priors, context: Context) -> Tables:
    groups, priced_year = yearly_maxima(data, settings, context)
    seen = {name: maxima.seen for name, maxima in groups.items()}
    posterior = sample(target(seen, _prior(groups, priors, context)), context)
    tails = posterior_tails(posterior, [own.threshold for own in seen.values()])
    tables = by_group(
        {
            name: _group_tables(name, maxima, tail, priced_year, settings, context)
            for (name, maxima), tail in zip(groups.items(), tails, strict=True)
        }
    )
    if where := goodness.poorly_fitted(tables["maxima"]):
        context.warn(
            "poor-fit",
            f"The extreme-value distribution fits the maxima poorly{where}, so the return levels may be biased. The "
            "table `quantile_plot` shows where. If the maxima have several causes, fit each separately with "
            "data.columns.group.",
        )
    traced = posterior.rows("xi")[:_TRACED] if len(groups) > 1 else posterior.rows(*PARAMETERS)
    return tables | posterior.tables(posterior.rows(*PARAMETERS), traced, context.output)


def _prior(groups: dict[str, Maxima], given: Priors, context: Context) -> Prior:
    normals = []
    for group, maxima in groups.items():
        middle, values = float(np.median(maxima.values)), maxima.values
        mu = given.mu or Normal(mean=middle, sd=10 * float(np.ptp(values)))
        spread = float(np.median(np.abs(values[values != middle] - middle)))
        normals.append([mu, given.log_psi or Normal(mean=math.log(spread), sd=3), given.xi])
        for name, normal in zip(PARAMETERS, normals[-1], strict=True):
            context.resolve(f"priors.{name}" + (f"[{group}]" if len(groups) > 1 else ""), normal)
    means, sds = np.array([[(normal.mean, normal.sd) for normal in own] for own in normals], dtype=float).T
    return Prior(NATURAL, means, sds)


def _group_tables(
    name: str, maxima: Maxima, tail: Tail, priced_year: int | None, settings: Settings, context: Context
) -> Tables:
    context.progress(1.0)
    mle, count, bounds = joint_estimate(maxima.seen), len(maxima.values), context.output.bounds
    p_fit = goodness.predictive_p_value(
        lambda draws: _chances(maxima, draws), count, tail, context.rng("replicates", name)
    )
    return return_levels.level_tables(
        Account([tail]), Account([mle.tail]), settings.return_periods, bounds, -math.inf
    ) | {
        "maxima": {
            "years": count,
            "first_year": None if maxima.years is None else int(maxima.years.min()),
            "last_year": None if maxima.years is None else int(maxima.years.max()),
            "priced_year": priced_year,
            "p_infinite_mean": np.mean(tail.xi > 1),
            "p_fit": p_fit,
            **mle.columns(with_trend=False),
        },
        "largest_losses": return_levels.largest_losses(maxima.values[::-1], (np.arange(count) + 0.5) / count),
        "quantile_plot": _quantile_plot(maxima, tail.central(), bounds),
    }


def _chances(maxima: Maxima, tail: Tail) -> Array:
    """(years, draws): the chance of a smaller maximum in as much of the year as was recorded."""
    chances: Array = np.exp(-maxima.shares[:, None] * tail.yearly_count(maxima.values[:, None]))
    return chances


def _quantile_plot(maxima: Maxima, tail: Tail, bounds: tuple[float, float]) -> Table:
    count = len(maxima.values)
    ranks = goodness.plotted_ranks(count)
    chances = {"observed": np.sort(_chances(maxima, tail)[:, 0])[-ranks]}
    chances |= goodness.order_chances(count + 1 - ranks, ranks, bounds)
    return {"rank": ranks, **{name: tail.size_exceeded(-np.log(chance)) for name, chance in chances.items()}}


MODEL = Model(LOSSES, fit, Settings, Priors, with_side_tables=with_year_tables)
