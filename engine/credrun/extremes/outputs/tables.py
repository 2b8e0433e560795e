"""The tables of the large-loss models."""

from collections.abc import Mapping

from credrun.interface.scores import SCORE_COLUMNS, SUMMARY_COLUMNS
from credrun.interface.tables import INTERVAL, NOTE, Columns, TableInfo, chance, solved, text, unstable
from credrun.numerics.arrays import Tables, row_count, stacked

_GROUP: Columns = {"group": text("The group's label.")}
_POOLED = "`mu`, `log_psi` or `xi`; under `pooling: severity`, `log_scale` or `xi`."


def _estimates(*names: str) -> Columns:
    columns: Columns = {f"mle_{name}": solved(f"Maximum likelihood estimate of {name}.") for name in names}
    return columns | {f"se_{name}": solved(f"Standard error of `mle_{name}`.") for name in names}


_FIT: Columns = {
    "priced_year": "The year that the results describe.",
    "p_infinite_mean": chance("Posterior probability that xi is above 1, so that the mean loss is infinite."),
    "p_fit": chance("Goodness of fit of the sizes: a posterior predictive p-value of the Anderson-Darling statistic."),
}
_LEVELS: Columns = {
    "period": "The return period, in years.",
    "predictive": "The level with parameter uncertainty included.",
    "median": "Posterior median of the level at fixed parameters.",
    **INTERVAL,
    "mle": solved("The level at the maximum likelihood estimate."),
}
_LAYERS: Columns = {
    "attachment": "Where the layer starts.",
    "limit": "The most that it pays on one loss; `inf` if unlimited.",
    "expected_loss": "Posterior mean of the expected yearly loss, after any aggregate terms.",
    "median": "Posterior median of the expected yearly loss.",
    **INTERVAL,
    "p_hit": chance("The attachment probability: the chance that some loss in a year reaches the layer."),
    "mle": solved("The expected yearly loss at the maximum likelihood estimate."),
    "premium": "The up-front pure premium. It and the expected reinstatement premiums add up to `expected_loss`.",
    "mle_premium": solved("`premium` at the maximum likelihood estimate."),
    "p_exhausted": chance(
        "The exhaustion probability: the chance that a year uses up the limit and every reinstatement."
    ),
    "sd": "Standard deviation of the yearly loss, with parameter uncertainty included.",
    "q50": "Quantiles of the yearly loss, a column for each of `output.quantiles`.",
    "burning_cost": "What the layer would have paid in an average past year, at the priced year's money and exposure.",
    "aggregate_deductible": "As in the spec.",
    "reinstatements": "As in the spec; empty if there is no yearly limit.",
    "reinstatement_rate": "As in the spec; the mean of a list.",
    "price": "For the whole layer: (`premium` + `loading.sd` times `sd`) / (1 - `loading.expenses`).",
    "loss_on_line": "`expected_loss` over `limit`.",
    "rate_on_line": "`price` over `limit`.",
    "rate": "`price` over `subject_premium`. For one of several groups, that must be given by group.",
    "p_total_loss": chance("The chance that some loss in a year reaches the top of the layer."),
    "share": "As in the spec.",
    "share_price": "`price` times `share`.",
    **NOTE,
}
_LAYER: Columns = {"layer": "Its place in `settings.layers`, from 1."}
_CELL: Columns = {"year": "The year of the losses.", "age": "1 for the first valuation in or after that year."}
_STEP: Columns = {
    "multiple": "The number of losses that each group keeps, roughly, as a multiple of the number in the fit itself.",
    "threshold": "The threshold that keeps that many; the highest, with several groups.",
    "exceedances": "The losses kept.",
    "xi_shift": solved("The largest move in a group's xi, in standard errors of that move."),
    "change": unstable("The change in the maximum likelihood figure from that at `multiple` 1."),
}
_BESIDE: Columns = {
    "lower": "Lower end of the fit's own interval.",
    "upper": "Upper end.",
    "outside": unstable("Whether the figure has left that interval."),
}

TABLES = {
    "return_levels": TableInfo(
        "The size that a year's largest loss exceeds once in `period` years, before policy limits.",
        _GROUP | _LEVELS | NOTE,
        keys=2,
    ),
    "layers": TableInfo("The yearly cost of reinsurance layers, on each group alone.", _GROUP | _LAYERS, keys=3),
    "account_return_levels": TableInfo(
        "With several groups: `return_levels` for all together.", _LEVELS | NOTE, keys=1
    ),
    "account_layers": TableInfo(
        "With several groups: `layers` for all together, as a treaty covers them.", _LAYERS, keys=2
    ),
    "tails": TableInfo(
        "Each group's tail, with its maximum likelihood estimates.",
        {
            **_GROUP,
            "threshold": "The threshold.",
            "years": "The length of the record.",
            "exceedances": "Losses above the threshold.",
            "censored": "How many of them were capped, and so are known only to be at least as large as recorded.",
            "record_start": text("The record's first day, if it is known."),
            "record_end": text("The record's last day, if it is known."),
            **_FIT,
            **_estimates("mu", "psi", "xi", "trend"),
            **NOTE,
        },
        keys=1,
    ),
    "maxima": TableInfo(
        "Under `block-maxima`, each group's distribution, with its maximum likelihood estimates.",
        {
            **_GROUP,
            "years": "The number of yearly maxima.",
            "first_year": "The year of the first maximum.",
            "last_year": "The year of the last maximum.",
            **_FIT,
            **_estimates("mu", "psi", "xi"),
            **NOTE,
        },
        keys=1,
    ),
    "yearly_counts": TableInfo(
        "With dates: each year of the record, with its actual and expected number of losses above the threshold.",
        {
            **_GROUP,
            "year": "The year.",
            "share": "The part of the year that the record covers.",
            "index_factor": "The factor that brings its losses to the priced year's money.",
            "volume": "`share` times `known` times its exposure over the priced year's.",
            "known": "The share of its losses that is known so far, by `development`.",
            "recorded_from": "The threshold, or its indexed reporting level if that is higher.",
            "observed": "The number of losses above `recorded_from`.",
            "fitted": "Posterior mean of their expected number.",
            **INTERVAL,
        },
        keys=2,
    ),
    "burning_costs": TableInfo(
        "With dates: each year's losses to each layer, for all groups together and before any aggregate terms.",
        {
            **_LAYER,
            "year": "The year of the losses.",
            "reported": "The loss to the layer, from the amounts as reported.",
            "indexed": "The same after each claim is indexed to the priced year.",
            "developed": "The same after each claim is also developed, divided by the share known. Empty for a year "
            "whose reporting level is above the attachment.",
            "as_if": "`developed` for a whole year at the priced year's exposure.",
        },
        keys=2,
    ),
    "count_triangle": TableInfo(
        "With valuations: the claims above their threshold, indexed and not developed, for all groups together.",
        _CELL | {"count": "Their number."},
        keys=2,
    ),
    "layer_triangle": TableInfo(
        "With valuations: the losses to each layer, indexed and not developed, before any aggregate terms.",
        _LAYER | _CELL | {"amount": "Their total."},
        keys=3,
    ),
    "development": TableInfo(
        "Under `development: estimate`, each group's patterns.",
        {
            **_GROUP,
            "age": _CELL["age"],
            "size_factor": "The development factor from a claim's amount at that age to its ultimate.",
            "known": "The share of the losses above the threshold that is known, once sizes are developed.",
            **INTERVAL,
            "claims": "The number of claims behind the development of the count to the next age.",
        },
        keys=2,
    ),
    "limits_profile": TableInfo(
        "Under `limits_profile`, the mix of policy limits that was priced.",
        _GROUP | {"limit": "A policy limit; `inf` for none.", "share": "Its share of the losses above the threshold."},
        keys=2,
    ),
    "threshold_choice": TableInfo(
        "Under `threshold: auto`, the candidates.",
        {
            **_GROUP,
            "threshold": "A candidate.",
            "exceedances": "Losses above it.",
            "discrepancy": solved(
                "How far the quantile plot lies from its line, on average. Empty if there was no choice."
            ),
            "score": solved("That times `exceedances` to the power 0.35. The lowest is chosen."),
            "weight": "The share of the bootstrap samples in which it did best.",
        },
        keys=2,
    ),
    "threshold_prices": TableInfo(
        "How each layer's cost moves with the threshold, for all groups together.",
        _LAYER | _STEP | {"expected_loss": solved("The fit's `expected_loss` times (1 + `change`).")} | _BESIDE,
        keys=2,
    ),
    "threshold_levels": TableInfo(
        "How the return level nearest 100 years moves with the threshold.",
        {"period": _LEVELS["period"]}
        | _STEP
        | {"median": solved("The fit's `median` times (1 + `change`).")}
        | _BESIDE,
        keys=2,
    ),
    "scores": TableInfo(
        "A backtest's score for each later year, for all groups together.",
        {
            "year": "The year.",
            "layer": "Its place in `settings.layers`, from 1; 0 for the count of losses above the threshold.",
            "outcome": text("`count`, or the layer's name."),
            "weight": "1 for the rows that the summary and a ranking use: the layers' or, with none, the counts'.",
            **SCORE_COLUMNS,
            "burning_cost": "What the years up to the valuation gave, with no model, at this year's exposure.",
            **NOTE,
        },
        keys=2,
    ),
    "score_summary": TableInfo(
        "A backtest's scores over all segments.",
        SUMMARY_COLUMNS
        | {
            "bias": "Total predicted over total actual, less 1.",
            "rmse": "Root mean squared error of `predicted`.",
            "bias_burning_cost": "`bias` for the burning cost.",
            "rmse_burning_cost": "`rmse` for the burning cost.",
        },
        fixed=7,
    ),
    "outliers": TableInfo(
        "Each group's five largest losses, each tested against a fit to the other losses.",
        {
            **_GROUP,
            "rank": "1 for the largest.",
            "year": "Its year.",
            "observed": "The loss, indexed.",
            "fitted": "The median size for that rank.",
            "p_value": chance(
                "The chance that such a record has `rank` or more losses this large, by a fit without this one."
            ),
            "flagged": unstable("Whether that is below 0.002 over the number of groups."),
        },
        keys=2,
    ),
    "quantile_plot": TableInfo(
        "The sizes that are not censored, against the distribution at the posterior medians. At most 200 a group.",
        {
            **_GROUP,
            "rank": "1 for the largest.",
            "observed": "The indexed size; from a year with a higher reporting level, or a part year's maximum, the "
            "size that is as rare in a complete year.",
            "fitted": "The fitted median size for that rank.",
            "lower": "Lower end of the `output.interval` range for that rank.",
            "upper": "Upper end.",
        },
        keys=2,
        compare="never",
    ),
    "partitions": TableInfo(
        "The most probable groupings of the types.",
        {
            "parameter": text(_POOLED),
            "partition": text("Each group's block, with groups in sorted order, as in `1-2-2-3`."),
            "probability": chance("Its posterior probability."),
        },
        keys=2,
        compare="sparse",
    ),
    "components": TableInfo(
        "The number of mixture components, empty ones included.",
        {
            "parameter": text(_POOLED),
            "k": "The number.",
            "probability": chance("Its posterior probability."),
        },
        keys=2,
        compare="sparse",
    ),
    "pairs": TableInfo(
        "How often two types share a component.",
        {
            "parameter": text(_POOLED),
            **_GROUP,
            "other": "A later group.",
            "probability": chance("The posterior probability that the two share a component."),
        },
        keys=3,
        compare="sparse",
    ),
    "thresholds": TableInfo(
        "For choosing a threshold: above a good one, mean excess is linear and xi is steady.",
        _GROUP
        | {
            "threshold": "A candidate.",
            "exceedances": "Losses above it.",
            "mean_excess": "Their mean excess, in the years recorded down to it; empty if any is censored.",
            "mean_excess_lower": "Lower end of its normal interval.",
            "mean_excess_upper": "Upper end.",
            "xi": solved("Maximum likelihood estimate of xi."),
            "xi_lower": solved("Lower end of its normal interval."),
            "xi_upper": solved("Upper end."),
        },
        keys=2,
    ),
    "return_curve": TableInfo("`return_levels` at many periods, for plots.", _GROUP | _LEVELS, keys=2, compare="never"),
    "account_return_curve": TableInfo("`return_curve` for all groups together.", _LEVELS, keys=1, compare="never"),
    "layer_curve": TableInfo(
        "The distribution of each layer's yearly loss, for all groups together.",
        {
            "layer": "Its place in `settings.layers`, from 1.",
            "period": "The return period.",
            "amount": "What the yearly loss exceeds once in that many years, with parameter uncertainty included.",
        },
        keys=2,
        compare="never",
    ),
    # Its rows pair up by their order, since the last bit of a period differs between CPUs.
    "largest_losses": TableInfo(
        "Each group's largest losses, for plots.",
        _GROUP
        | {"period": solved("The return period that the record itself gives it."), "amount": "The loss, indexed."},
        keys=1,
    ),
}


def by_group(parts: Mapping[str, Tables]) -> Tables:
    """Each group's tables, labelled and end to end."""
    return {
        name: stacked([{"group": [group] * row_count(own[name])} | own[name] for group, own in parts.items()])
        for name in next(iter(parts.values()))
    }
