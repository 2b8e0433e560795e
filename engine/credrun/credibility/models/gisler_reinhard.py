"""Gisler and Reinhard's robust credibility (Schnieper 2004, section 4): truncate, then share the excess."""

import numpy as np

from credrun.credibility.checks.suitability import ZEROS_CURE
from credrun.credibility.data.experience import Experience
from credrun.credibility.outputs.build_up import Steps
from credrun.credibility.outputs.premiums import estimates
from credrun.credibility.rating import variances
from credrun.credibility.rating.experience_model import experience_model
from credrun.credibility.rating.outcomes import by_moments
from credrun.credibility.rating.rates import Rating, newcomer
from credrun.errors import listed
from credrun.interface.context import Context
from credrun.numerics.arrays import Array
from credrun.spec.fields import Empty


def rate(data: Experience, settings: Empty, priors: Empty, context: Context) -> Rating:
    variances.refuse_levels(data)
    variances.need_groups(data)
    variances.need_periods(data)
    data.rows.refuse(
        data.ratio < 0,
        data.measure,
        data.observed,
        "this model needs ratios of 0 or more. Use buhlmann-straub or student-ep.",
    )
    group, share = data.groups.codes, data.weight / data.group_weight[data.groups.codes]
    multiple = 1 + np.sqrt(data.weight.mean() / data.weight)
    robust, slack = _robust_means(data, share, multiple)
    if (vanished := (robust == 0) & (data.group_mean > 0)).any():
        names = listed(np.array(data.groups.names)[vanished])
        context.warn(
            "many-zeros",
            f"Most of the exposure of {names} had no loss, so their caps are 0. All their losses then count as "
            f"excess, which the whole book shares, and do not raise their own premiums. {ZEROS_CURE}",
        )
    truncation = multiple * robust[group]
    truncated = np.minimum(data.ratio, truncation)
    excess = data.ratio - truncated

    squares = data.by_group(data.weight * (truncated - robust[group]) ** 2) / slack**2
    nodes = variances.Nodes(robust, data.group_weight, float(squares.sum() / (data.counts - 1).sum()))
    between = variances.floored(variances.unbiased_between(nodes), "groups", context.warn)
    credibility, portfolio = variances.pooled(nodes, between)
    loading, given = variances.shared_excess(data, excess)
    collective, collective_error = variances.complement(portfolio, given)
    ordinary, error = variances.blended(robust, credibility, between, collective, collective_error)
    new = newcomer(data, collective + loading, between + collective_error, context)
    scores = {"truncation": truncation, "excess": excess, "flagged": excess > 0}
    tables = {
        "parameters": estimates(collective=collective[0], within=nodes.noise, between=between, excess=loading),
        "outliers": data.keys() | {"observed": data.ratio, "fitted": robust[group]} | scores,
    }
    premiums, errors = np.append(ordinary + loading, new["premium"]), np.append(np.sqrt(error), new["sd"])
    return Rating(
        {"premium": ordinary + loading, "credibility": credibility},
        new,
        by_moments(data, variances.within_variance(data)),
        Steps(collective[0], robust, loading),
        tables,
        # The errors leave out the loading's own, so they serve the backtest but are not published.
        forecast=lambda group, time: (premiums[group], errors[group]),
    )


def _robust_means(data: Experience, share: Array, multiple: Array) -> tuple[Array, Array]:
    """The largest t with t = Σ share · min(ratio, multiple · t), and 1 less the slope of that sum.

    The sum is concave and piecewise linear, so Newton's method from the mean ends in a finite number of steps.
    """
    robust, slack = data.group_mean, np.ones(len(data.group_mean))
    cut = np.zeros(len(share), dtype=bool)
    while (newly := ~cut & (data.ratio > multiple * robust[data.groups.codes] * (1 + 1e-12))).any():
        cut |= newly
        slack = 1 - data.by_group(share * multiple * cut)
        robust = data.by_group(share * data.ratio * ~cut) / slack
    return robust, slack


MODEL = experience_model(rate, Empty, Empty)
