"""Bottolo, Consonni, Dellaportas and Lijoi's (2003) Poisson process of exceedances, with mixture priors over types."""

import math

import numpy as np

from credrun.errors import listed
from credrun.extremes.losses import LOSSES, Losses
from credrun.extremes.point_process import levels
from credrun.extremes.point_process.clustering import clustering_tables
from credrun.extremes.point_process.exceedances import Group, exceedances
from credrun.extremes.point_process.mle import Estimate, estimate
from credrun.extremes.point_process.settings import PARAMETERS, Priors, Settings
from credrun.extremes.point_process.tail import Tail
from credrun.extremes.point_process.target import target
from credrun.extremes.point_process.thresholds import threshold_table
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.mcmc.chains import sample
from credrun.numerics.arrays import Tables, row_count, stacked

_CURVE_PERIODS = [1.2, 1.5, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0]
# The curve is only drawn, so it needs fewer draws than the tables do.
_CURVE_DRAWS = 4000
_TRACED_GROUPS = 3


def fit(data: Losses, settings: Settings, priors: Priors, context: Context) -> Tables:
    groups = exceedances(data, settings, context)
    estimates = [estimate(group.excesses, group.threshold, group.years) for group in groups]
    posterior = sample(target(groups, estimates, settings, priors, context), context)
    parts = []
    rows = np.array([posterior.rows(name) for name in ("rate", "log_scale", "xi")]).T
    for group, mle, own in zip(groups, estimates, rows, strict=True):
        context.progress(1.0)
        rate, log_scale, xi = posterior.draws[own].reshape(3, -1)
        tables = _group_tables(group, Tail(group.threshold, np.log(rate), log_scale, xi), mle, settings, context)
        parts.append({name: {"group": [group.name] * row_count(table)} | table for name, table in tables.items()})
    tables = {name: stacked([part[name] for part in parts]) for name in parts[0]}
    _warn_of_gaps(tables, context)

    traced = np.append(
        posterior.rows("xi")[:_TRACED_GROUPS],
        posterior.rows("k") if len(groups) > 1 else posterior.rows("mu", "log_psi"),
    )
    tables |= posterior.tables(posterior.rows(*PARAMETERS, "rate", "k"), traced, context.output)
    return tables | (clustering_tables(posterior, [group.name for group in groups]) if len(posterior.rows("k")) else {})


def _group_tables(group: Group, tail: Tail, mle: Estimate, settings: Settings, context: Context) -> Tables:
    bounds, step = context.output.bounds, max(1, len(tail.xi) // _CURVE_DRAWS)
    thinned = Tail(group.threshold, tail.log_rate[::step], tail.log_scale[::step], tail.xi[::step])
    curve = levels.return_levels(thinned, mle.tail, _CURVE_PERIODS, bounds)
    del curve["note"]
    names = ("mu", "psi", "xi")
    tables = {
        "return_levels": levels.return_levels(tail, mle.tail, sorted(set(settings.return_periods)), bounds),
        "return_curve": curve,
        "largest_losses": levels.largest_losses(group),
        "thresholds": threshold_table(group, context.output.interval),
        "tails": {
            "threshold": group.threshold,
            "years": group.years,
            "exceedances": len(group.excesses),
            "p_infinite_mean": np.mean(tail.xi > 1),
            **{f"mle_{name}": value for name, value in zip(names, mle.values, strict=True)},
            **{f"se_{name}": error for name, error in zip(names, mle.errors, strict=True)},
            "note": mle.note,
        },
    }
    if settings.layers:
        tables["layers"] = stacked([levels.layer_price(tail, layer, bounds) for layer in settings.layers])
    return tables


def _warn_of_gaps(tables: Tables, context: Context) -> None:
    def groups(table: str, column: str, note: str) -> str:
        rows = zip(*(tables.get(table, {}).get(name, []) for name in ("group", column, "note")), strict=True)
        return listed(dict.fromkeys(group for group, value, text in rows if math.isnan(value) and note in (text or "")))

    if names := groups("return_levels", "predictive", levels.BELOW_THRESHOLD):
        context.warn(f"Some return levels of {names} are {levels.BELOW_THRESHOLD}. They are left empty.")
    if names := groups("layers", "expected_loss", levels.BELOW_THRESHOLD):
        context.warn(f"A layer for {names} attaches {levels.BELOW_THRESHOLD}. It is not priced; lower the threshold.")
    if names := groups("layers", "expected_loss", levels.MAY_BE_INFINITE):
        context.warn(f"For an unlimited layer on {names}, {levels.MAY_BE_INFINITE}. Use its median, or give a limit.")


MODEL = Model(LOSSES, fit, Settings, Priors)
