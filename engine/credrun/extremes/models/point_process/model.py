"""Bottolo, Consonni, Dellaportas and Lijoi's (2003) Poisson process of exceedances, with mixture priors over types."""

import math
from collections.abc import Iterator

import numpy as np

from credrun.errors import listed
from credrun.extremes.checks import goodness
from credrun.extremes.checks.counts import count_warnings, part_year_warnings, unequal_rate_warnings
from credrun.extremes.checks.sizes import size_warnings
from credrun.extremes.data.groups import Group
from credrun.extremes.data.losses import LOSSES, Losses
from credrun.extremes.data.year_tables import with_year_tables
from credrun.extremes.models.point_process import experience
from credrun.extremes.models.point_process.clustering import clustering_tables
from credrun.extremes.models.point_process.prepare import prepared
from credrun.extremes.models.point_process.priors import Prior, chosen_prior
from credrun.extremes.models.point_process.settings import PARAMETERS, Priors, Settings
from credrun.extremes.models.point_process.target import posterior_tails, target
from credrun.extremes.models.point_process.thresholds import threshold_table
from credrun.extremes.outputs import return_levels
from credrun.extremes.outputs.tables import by_group
from credrun.extremes.tails.mle import Estimate, estimate
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty import prices
from credrun.extremes.treaty.account import Account
from credrun.findings import Finding
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.mcmc.chains import sample
from credrun.numerics.arrays import Tables

_TRACED_GROUPS = 3
# All types together need a root for each draw and period, so they take fewer draws.
_ACCOUNT_DRAWS = 4000
# A loss is flagged as outlying when its p-value is below this, shared among the groups.
_OUTLYING = 0.002


def fit(data: Losses, settings: Settings, priors: Priors, context: Context) -> Tables:
    groups, priced_year = prepared(data, settings, context)
    estimates = [estimate(group.seen) for group in groups]
    prior = chosen_prior(groups, estimates, settings, priors, context)
    for warning in _data_warnings(data, groups, estimates, prior, settings):
        context.warn(*warning)
    trend = priors.trend if settings.trend == "estimate" else None
    posterior = sample(target({group.name: group.seen for group in groups}, prior, trend), context)
    tails = posterior_tails(posterior, [group.threshold for group in groups])

    parts = {}
    for group, tail, mle in zip(groups, tails, estimates, strict=True):
        parts[group.name] = _answers([group], [tail], [mle], settings, context)
        parts[group.name] |= _evidence(group, tail, mle, priced_year, _OUTLYING / len(groups), context)
    tables = by_group(parts)
    if len(groups) > 1:
        together = _answers(groups, [tail.at_most(_ACCOUNT_DRAWS) for tail in tails], estimates, settings, context)
        tables |= {f"account_{name}": table for name, table in together.items()}
    if settings.layers:
        tables["layer_curve"] = prices.layer_curves(Account(tails, settings.rate_cv), settings.layers, context)
    for warning in _result_warnings(tables):
        context.warn(*warning)

    traced = np.append(
        posterior.rows("xi")[:_TRACED_GROUPS],
        posterior.rows("k") if len(groups) > 1 else posterior.rows("mu", "log_psi"),
    )
    shown = [*PARAMETERS, "rate", "trend", "k"] + (["log_scale"] if "log_scale" in prior.pooled else [])
    tables |= posterior.tables(posterior.rows(*shown), traced, context.output)
    return tables | (clustering_tables(posterior, list(parts)) if len(posterior.rows("k")) else {})


def _answers(
    groups: list[Group], tails: list[Tail], estimates: list[Estimate], settings: Settings, context: Context
) -> Tables:
    """For those groups together."""
    context.progress(1.0)
    account, mle = Account(tails, settings.rate_cv), Account([fit.tail for fit in estimates], settings.rate_cv)
    tables = return_levels.level_tables(account, mle, settings.return_periods, context.output.bounds, account.threshold)
    if settings.layers:
        tables["layers"] = prices.layer_table(groups, account, mle, settings.layers, context)
    return tables


def _evidence(
    group: Group, tail: Tail, mle: Estimate, priced_year: int | None, outlying: float, context: Context
) -> Tables:
    bounds = context.output.bounds
    tables = {
        "largest_losses": experience.largest_losses(group, float(np.nan_to_num(mle.values[3]))),
        "thresholds": threshold_table(group, context.output.interval),
        "tails": {
            "threshold": group.threshold,
            "years": group.years,
            "exceedances": len(group.seen),
            "p_infinite_mean": np.mean(tail.xi > 1),
            **mle.columns(group.has_trend),
            **experience.record_columns(group, priced_year),
            "p_fit": goodness.size_p_value(group, tail, context.rng("replicates", group.name)),
        },
        "quantile_plot": goodness.quantile_plot(group, tail, bounds),
        "outliers": goodness.outliers(group, tail, outlying),
    }
    if group.calendar:
        tables["yearly_counts"] = experience.yearly_counts(group, group.calendar, tail, bounds)
    return tables


def _data_warnings(
    data: Losses, groups: list[Group], estimates: list[Estimate], prior: Prior, settings: Settings
) -> Iterator[Finding]:
    yield from size_warnings(groups)
    yield from count_warnings(groups, estimates, settings.rate_cv)
    records = [group.calendar.record for group in groups if group.calendar and group.calendar.is_placed]
    if data.dates and records and settings.record_start is None and settings.record_end is None:
        yield from part_year_warnings(data.dates, max(records, key=lambda record: record.length))
    if "mu" in prior.pooled:
        yield from unequal_rate_warnings(groups, settings.pooling or "mixture")


def _result_warnings(tables: Tables) -> Iterator[Finding]:
    def groups(table: str, column: str, note: str) -> str:
        rows = zip(*(tables.get(table, {}).get(name, []) for name in ("group", column, "note")), strict=True)
        return listed(dict.fromkeys(group for group, value, text in rows if math.isnan(value) and note in (text or "")))

    if names := groups("return_levels", "predictive", return_levels.BELOW_THRESHOLD):
        yield Finding(
            "below-threshold",
            f"Some return levels of {names} are {return_levels.BELOW_THRESHOLD}. They are left empty.",
        )
    if names := groups("layers", "expected_loss", return_levels.BELOW_THRESHOLD):
        yield Finding(
            "below-threshold",
            f"A layer for {names} attaches {return_levels.BELOW_THRESHOLD}. It is not priced; lower the threshold.",
        )
    if names := groups("layers", "expected_loss", prices.MAY_BE_INFINITE):
        yield Finding(
            "infinite-mean",
            f"For an unlimited layer on {names}, {prices.MAY_BE_INFINITE}. Use its median, or give a limit.",
        )
    if names := goodness.poorly_fitted(tables["tails"]):
        yield Finding(
            "poor-fit",
            f"The generalized Pareto law fits the sizes poorly for {names}. Look at `quantile_plot`, and raise "
            "settings.threshold to where `thresholds` shows a steady xi.",
        )
    outliers = tables["outliers"]
    if flagged := np.flatnonzero(outliers["flagged"]).tolist():
        sizes = listed((f"{outliers['observed'][row]:,.7g} in {outliers['group'][row]}" for row in flagged), 3)
        yield Finding(
            "outlying-loss",
            f"Far larger than the other losses suggest: {sizes}. Such a loss is in the fit. Correct it if it is a "
            "slip, such as another unit. If it is real, the tail may be heavier than fitted: try a higher "
            "settings.threshold.",
        )


MODEL = Model(LOSSES, fit, Settings, Priors, with_side_tables=with_year_tables)
