"""The tables of the layers: their prices, and the curves of their yearly loss."""

import math

import numpy as np

from credrun.extremes.data.groups import Group
from credrun.extremes.outputs.return_levels import BELOW_THRESHOLD, NO_MLE
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.burning_cost import burning_cost
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.yearly_loss import Moments, moments, predictive_quantiles
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, Table, stacked
from credrun.numerics.quantiles import quantile_column, quantiles
from credrun.spec.sections import Output

MAY_BE_INFINITE = "the mean may be infinite, as xi may be 1 or more"
_NO_SD = "the sd may be infinite, as xi may be 0.5 or more"
# Yearly terms need a transform for each draw, and so do quantiles. These many draws stand for them all.
_MOMENT_STRATA, _QUANTILE_STRATA, _CURVE_STRATA = 256, 128, 48
_CURVE_PERIODS = [
    1.1,
    1.25,
    1.5,
    1.75,
    2,
    2.5,
    3,
    4,
    5,
    6,
    8,
    10,
    12,
    15,
    20,
    25,
    30,
    40,
    50,
    60,
    80,
    100,
    125,
    150,
    200,
]
_CURVE_PERIODS += [250, 300, 400, 500]


def layer_table(
    groups: list[Group], account: Account, mle: Account, layers: list[Layer], subject_premium: float, context: Context
) -> Table:
    rows = []
    for layer in layers:
        context.progress(1.0)
        figures, notes = layer_price(account, mle, layer, context.output)
        burnt, remarks = burning_cost(groups, layer, bool(account.limits))
        row = {"attachment": layer.attachment, "limit": layer.width, **figures, "burning_cost": burnt}
        rows.append(
            row
            | _terms(layer)
            | _quote(account, layer, figures, subject_premium)
            | {"note": "; ".join(notes + remarks) or None}
        )
    return stacked(rows)


def layer_curves(account: Account, layers: list[Layer], context: Context) -> Table:
    periods, parts = np.array(_CURVE_PERIODS, dtype=float), []
    for number, layer in enumerate(layers, 1):
        context.progress(1.0)
        amounts = np.full(len(periods), np.nan)
        if layer.attachment >= account.threshold:
            amounts = yearly_quantiles(account, layer, (1 - 1 / periods).tolist(), _CURVE_STRATA)
        parts.append({"layer": number, "period": periods, "amount": amounts})
    return stacked(parts)


def _quote(account: Account, layer: Layer, figures: Table, subject_premium: float) -> Table:
    price = layer.price(figures["premium"], figures["sd"])
    line = layer.width if math.isfinite(layer.width) else math.nan
    through = math.nan
    if math.isfinite(line) and layer.attachment >= account.threshold:
        through = account.chance_of_any(account.count_after_limits(layer.attachment + line, or_at=True)).mean()
    return {
        "price": price,
        "loss_on_line": figures["expected_loss"] / line,
        "rate_on_line": price / line,
        "rate": price / subject_premium,
        "p_total_loss": through,
        "share": layer.share,
        "share_price": layer.share * price,
    }


def expected_loss(account: Account, layer: Layer) -> float:
    """After the yearly terms, and nothing else of `layer_price`. NaN where that has none."""
    totals = account.layer_cost(layer.attachment, layer.width)
    if layer.attachment < account.threshold or not np.isfinite(totals).all():
        return math.nan
    if not layer.has_yearly_terms:
        return float(totals.mean())
    chosen, weights = strata(totals, _MOMENT_STRATA)
    return float((weights * moments(account.take(chosen), layer).mean).sum())


def _terms(layer: Layer) -> Table:
    rates = layer.reinstatement_rate
    return {
        "aggregate_deductible": layer.aggregate_deductible,
        "reinstatements": float(layer.limits_reinstated) if math.isfinite(layer.yearly_limit) else math.nan,
        "reinstatement_rate": float(np.mean(rates)) if rates else 0.0,
    }


def layer_price(account: Account, mle: Account, layer: Layer, output: Output) -> tuple[Table, list[str]]:
    """The figures, and the reasons for those that are empty."""
    names = ["expected_loss", "median", "lower", "upper", "p_hit", "mle", "premium", "mle_premium", "p_exhausted", "sd"]
    columns = list(map(quantile_column, output.quantiles))
    row: Table = dict.fromkeys(names + columns, math.nan)
    if layer.attachment < account.threshold:
        return row, [f"the attachment is {BELOW_THRESHOLD}"]
    totals = account.layer_cost(layer.attachment, layer.width)
    if layer.has_yearly_terms:
        chosen, weights = strata(totals, _MOMENT_STRATA)
        paid = moments(account.take(chosen), layer)
        cuts = np.array([_weighted_quantile(paid.mean, weights, level) for level in (0.5, *output.bounds)])
    else:
        weights, paid = np.full(len(totals), 1 / len(totals)), moments(account, layer)
        cuts = quantiles(paid.mean, [0.5, *output.bounds])
    row["median"], row["lower"], row["upper"] = cuts
    row["p_hit"] = float(account.chance_of_any(account.count_after_limits(layer.attachment)).mean())
    notes = []
    if np.isinf(totals).any():
        notes.append(MAY_BE_INFINITE)
    else:
        row["expected_loss"], row["premium"] = _mean_and_premium(paid, weights)
        if math.isinf(layer.width) and np.isinf(account.layer_variance(layer.attachment, layer.width)).any():
            notes.append(_NO_SD)
        else:
            row["sd"] = math.sqrt(max((weights * paid.square).sum() - row["expected_loss"] ** 2, 0))
    if math.isfinite(layer.yearly_limit):
        row["p_exhausted"] = (weights * paid.exhausted).sum()
    if not mle.exists:
        notes.append(NO_MLE)
    elif math.isinf(mle.layer_cost(layer.attachment, layer.width)[0]):
        notes.append("the mean is infinite at the MLE")
    else:
        row["mle"], row["mle_premium"] = _mean_and_premium(moments(mle, layer, 8192), np.ones(1))
    return row | dict(zip(columns, yearly_quantiles(account, layer, output.quantiles), strict=True)), notes


def yearly_quantiles(account: Account, layer: Layer, levels: list[float], draws: int = _QUANTILE_STRATA) -> Array:
    # The cost without a limit may be infinite, and would not tell the draws apart.
    width = min(layer.width, 1000 * math.exp(max(np.median(tail.log_scale) for tail in account.tails)))
    chosen, weights = strata(account.layer_cost(layer.attachment, width), draws)
    return predictive_quantiles(account.take(chosen), weights, layer, levels)


def strata(costs: Array, count: int) -> tuple[Array, Array]:
    """The middle draw of each band of cost, and the band's share of the draws. Bands narrow towards both ends."""
    edges = np.unique(np.round(len(costs) * np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2).astype(int))
    # In a band of even size the two middle draws take turns, or the choice would lean one way.
    middles = (edges[:-1] + edges[1:] - np.arange(len(edges) - 1) % 2) // 2
    return np.argsort(costs, kind="stable")[middles], np.diff(edges) / len(costs)


def _mean_and_premium(paid: Moments, weights: Array) -> tuple[float, float]:
    """The up-front premium and the expected reinstatement premiums together meet the expected loss."""
    mean = float((weights * paid.mean).sum())
    return mean, mean / (1 + float((weights * paid.reinstated).sum()))


def _weighted_quantile(values: Array, weights: Array, level: float) -> float:
    order = np.argsort(values, kind="stable")
    return float(np.interp(level, np.cumsum(weights[order]) - weights[order] / 2, values[order]))
