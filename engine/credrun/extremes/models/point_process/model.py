"""Bottolo, Consonni, Dellaportas and Lijoi's (2003) Poisson process of exceedances, with mixture priors over types."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from credrun.errors import listed
from credrun.extremes.checks import goodness
from credrun.extremes.data.groups import Group, for_groups
from credrun.extremes.data.losses import LOSSES, Losses
from credrun.extremes.data.record import for_each_group
from credrun.extremes.models.point_process import by_year_tables, experience
from credrun.extremes.models.point_process.backtest import score
from credrun.extremes.models.point_process.clustering import clustering_tables
from credrun.extremes.models.point_process.forecast import Forecast, forecast
from credrun.extremes.models.point_process.profiles import policy_limits, with_side_tables
from credrun.extremes.models.point_process.sensitivity import sensitivity_tables, sensitivity_warnings
from credrun.extremes.models.point_process.settings import PARAMETERS, Priors, Settings
from credrun.extremes.models.point_process.thresholds import choice_table, threshold_table
from credrun.extremes.outputs import return_levels
from credrun.extremes.outputs.tables import by_group
from credrun.extremes.tails.mle import Estimate
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty import prices
from credrun.extremes.treaty.account import Account
from credrun.findings import Finding
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.numerics.arrays import Table, Tables, stacked
from credrun.text.rounding import as_read

_TRACED_GROUPS = 3
# All types together need a root for each draw and period, so they take fewer draws.
_ACCOUNT_DRAWS = 4000
# A loss is flagged as outlying when its p-value is below this, shared among the groups.
_OUTLYING = 0.002


def fit(data: Losses, settings: Settings, priors: Priors, context: Context) -> Tables:
    premiums, whole_premium = _subject_premiums(settings, list(data.rows_by_group()))
    fitted = forecast(data, settings, priors, context)
    record, posterior, account = fitted.record, fitted.posterior, fitted.account
    groups, is_cut = record.groups, data.limit is not None
    limits = tuple(policy_limits(own, group, is_cut) for own, group in zip(fitted.profiles, groups, strict=False))
    mle = Account([own.tail for own in fitted.estimates], settings.rate_cv, limits)

    parts = {}
    for at, group in enumerate(groups):
        parts[group.name] = _answers([group], account.of_type(at), mle.of_type(at), premiums[at], settings, context)
        tail, outlying = fitted.at_threshold.tails[at], _OUTLYING / len(groups)
        parts[group.name] |= _evidence(group, tail, fitted.estimates[at], record.priced_year, outlying, context)
    tables, together = by_group(parts), parts[groups[0].name]
    if len(groups) > 1:
        together = _answers(groups, account.at_most(_ACCOUNT_DRAWS), mle, whole_premium, settings, context)
        tables |= {f"account_{name}": table for name, table in together.items()}
    if settings.layers:
        tables["layer_curve"] = prices.layer_curves(account, settings.layers, context)
    tables |= sensitivity_tables(fitted, together, settings, is_cut) | _workings(data, fitted, mle, settings, context)
    for warning in (
        *_result_warnings(tables),
        *_outlier_warnings(tables["outliers"], groups, data),
        *sensitivity_warnings(tables, settings),
    ):
        context.warn(*warning)

    traced = np.append(
        posterior.rows("xi")[:_TRACED_GROUPS],
        posterior.rows("k") if len(groups) > 1 else posterior.rows("mu", "log_psi"),
    )
    shown = [*PARAMETERS, "rate", "trend", "k"] + (["log_scale"] if "log_scale" in fitted.prior.pooled else [])
    tables |= posterior.tables(posterior.rows(*shown), traced, context.output)
    return tables | (clustering_tables(posterior, list(parts)) if len(posterior.rows("k")) else {})


def _subject_premiums(settings: Settings, names: list[str]) -> tuple[list[float], float]:
    """Each group's, and that of all together; NaN where the spec does not say."""
    given = settings.subject_premium
    if isinstance(given, dict):
        own: Mapping[str, float] = for_each_group(given, "subject_premium", names)
        return [own[name] for name in names], math.fsum(own.values())
    whole = given or math.nan
    return [whole if len(names) == 1 else math.nan] * len(names), whole


def _workings(data: Losses, fitted: Forecast, mle: Account, settings: Settings, context: Context) -> Tables:
    record, at_limits = fitted.record, bool(fitted.profiles)
    tables = by_year_tables.triangle_tables(data, record, settings.layers, at_limits)
    if settings.layers and data.dates:
        tables["burning_costs"] = by_year_tables.burning_costs(data, record, settings.layers, at_limits)
    by_name = {
        "development": {
            name: by_year_tables.development_table(own, context.output.interval)
            for name, own in record.developments.items()
        },
        "threshold_choice": {name: choice_table(choice) for name, choice in record.choices.items()},
        "limits_profile": {
            group.name: {"limit": own.limits, "share": own.shares[:, 0]}
            for group, own in zip(record.groups, mle.limits, strict=False)
        },
    }
    for table, parts in by_name.items():
        if parts:
            tables[table] = stacked([{"group": name} | part for name, part in parts.items()])
    return tables


def _answers(
    groups: list[Group], account: Account, mle: Account, subject_premium: float, settings: Settings, context: Context
) -> Tables:
    """For those groups together."""
    context.progress(1.0)
    tables = return_levels.level_tables(account, mle, settings.return_periods, context.output.bounds, account.threshold)
    if settings.layers:
        tables["layers"] = prices.layer_table(groups, account, mle, settings.layers, subject_premium, context)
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


def _result_warnings(tables: Tables) -> Iterator[Finding]:
    def groups(table: str, column: str, note: str) -> list[str]:
        rows = zip(*(tables.get(table, {}).get(name, []) for name in ("group", column, "note")), strict=True)
        return list(dict.fromkeys(group for group, value, text in rows if math.isnan(value) and note in (text or "")))

    if names := groups("return_levels", "predictive", return_levels.BELOW_THRESHOLD):
        yield Finding(
            "below-threshold",
            f"Some return levels{for_groups(names)} are below the threshold, where the model does not apply. They are "
            "left empty. Lower settings.threshold, or ask for longer settings.return_periods.",
        )
    if names := groups("layers", "expected_loss", return_levels.BELOW_THRESHOLD):
        yield Finding(
            "below-threshold",
            f"A layer{for_groups(names)} attaches below the threshold, where the model does not apply. It is not "
            "priced. Lower settings.threshold. Under `auto`, give settings.reported_from: without it the threshold "
            "cannot go below the smallest loss listed, indexed from the oldest year.",
        )
    if names := groups("layers", "expected_loss", prices.MAY_BE_INFINITE):
        medians = np.asarray(tables["layers"]["median"], float)
        cure = "Use the layer's `median`, or give the layer a limit."
        if np.isinf(medians).any():
            cure = "Its `median` is infinite too, so give the layer a limit."
        yield Finding(
            "infinite-mean",
            f"The expected loss of an unlimited layer{for_groups(names)} may be infinite, because the tail's shape xi "
            f"may be 1 or more. It is left empty. {cure}",
        )
    if where := goodness.poorly_fitted(tables["tails"]):
        yield Finding(
            "poor-fit",
            f"The generalized Pareto distribution fits the sizes poorly{where}, so prices and return levels may be "
            "biased. The table `quantile_plot` shows where. Raise settings.threshold to a size above which xi is "
            "steady in the table `thresholds`.",
        )


def _outlier_warnings(outliers: Table, groups: list[Group], data: Losses) -> Iterator[Finding]:
    found = []
    for at in np.flatnonzero(outliers["flagged"]).tolist():
        group, size = next(one for one in groups if one.name == outliers["group"][at]), outliers["observed"][at]
        row = group.rows[[np.abs(group.losses - size).argmin()]]
        recorded = as_read(data.amount[row[0]])
        priced = f", or {as_read(size)} in the priced year's money" if as_read(size) != recorded else ""
        found.append(f"{recorded}{for_groups([group.name])}{priced} ({data.rows.place(row)})")
    if found:
        yield Finding(
            "outlying-loss",
            f"A loss is far larger than the others suggest: {listed(found, 3)}. It is included in the "
            "fit. Correct it if it is a data error, such as an amount in another unit. If it is real, the tail may be "
            "heavier than fitted: try a higher settings.threshold.",
        )


MODEL = Model(LOSSES, fit, Settings, Priors, score=score, with_side_tables=with_side_tables)
