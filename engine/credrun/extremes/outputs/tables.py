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
    "p_infinite_mean": chance("Posterior probability that xi is above 1."),
    "p_fit": chance("Posterior predictive p-value of the sizes, by Anderson and Darling's statistic."),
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
    "expected_loss": "Posterior mean of the expected yearly loss, after any yearly terms.",
    "median": "Its posterior median.",
    **INTERVAL,
    "p_hit": chance("The chance that a loss reaches the layer in a year."),
    "mle": solved("The expected yearly loss at the maximum likelihood estimate."),
    "premium": "The up-front pure premium: with the expected reinstatement premiums, it meets `expected_loss`.",
    "mle_premium": solved("The same at the maximum likelihood estimate."),
    "p_exhausted": chance("The chance that a year uses up the limit and every reinstatement."),
    "sd": "Of the yearly loss, with parameter uncertainty included.",
    "q50": "Its quantiles, a column for each of `output.quantiles`.",
    "burning_cost": "What it would have paid in an average year on record, at the priced year's money and exposure.",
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
    "multiple": "About how many times as many losses each group keeps; 1 is the fit itself.",
    "threshold": "The threshold that gives them; the highest, with several groups.",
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
            "censored": "Those known only to be at least as large as recorded.",
            "record_start": text("The record's first day, if it is known."),
            "record_end": text("Its last."),
            **_FIT,
            **_estimates("mu", "psi", "xi", "trend"),
            **NOTE,
        },
        keys=1,
    ),
    "maxima": TableInfo(
        "Under `block-maxima`, each group's law, with its maximum likelihood estimates.",
        {
            **_GROUP,
            "years": "The number of yearly maxima.",
            "first_year": "The year of the first.",
            "last_year": "That of the last.",
            **_FIT,
            **_estimates("mu", "psi", "xi"),
            **NOTE,
        },
        keys=1,
    ),
    "yearly_counts": TableInfo(
        "With dates: each year of the record, and its exceedances.",
        {
            **_GROUP,
            "year": "The year.",
            "share": "How much of it the record covers.",
            "index_factor": "What brings its losses to the priced year.",
            "volume": "`share` times `known` times its exposure over the priced year's.",
            "known": "The share of its losses that is known so far, by `development`.",
            "recorded_from": "The threshold, or its indexed reporting level if that is higher.",
            "observed": "Losses above that.",
            "fitted": "Posterior mean of their expected number.",
            **INTERVAL,
        },
        keys=2,
    ),
    "burning_costs": TableInfo(
        "With dates: each year's losses to each layer, for all groups together and before the yearly terms.",
        {
            **_LAYER,
            "year": "The year of the losses.",
            "reported": "From the amounts as they stand.",
            "indexed": "From those in the priced year's money.",
            "developed": "From the developed sizes, over the share known; empty for a year that was not recorded "
            "down to the attachment.",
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
        "With valuations: the losses to each layer, likewise, before the yearly terms.",
        _LAYER | _CELL | {"amount": "Their total."},
        keys=3,
    ),
    "development": TableInfo(
        "Under `development: estimate`, each group's patterns.",
        {
            **_GROUP,
            "age": _CELL["age"],
            "size_factor": "What takes a claim's amount at that age to its final size.",
            "known": "The share of the losses above the threshold that is known, once sizes are developed.",
            **INTERVAL,
            "claims": "The claims that the step to the next age rests on.",
        },
        keys=2,
    ),
    "limits_profile": TableInfo(
        "Under `limits_profile`, the mix of policy limits that was priced.",
        _GROUP | {"limit": "`inf` for none.", "share": "Of the losses above the threshold."},
        keys=2,
    ),
    "threshold_choice": TableInfo(
        "Under `threshold: auto`, the candidates.",
        {
            **_GROUP,
            "threshold": "A candidate.",
            "exceedances": "Losses above it.",
            "discrepancy": solved("Expected quantile discrepancy. Empty if there was no choice."),
            "score": solved("That times `exceedances` to the power 0.35. The lowest is chosen."),
            "weight": "The share of the bootstrap samples in which it did best.",
        },
        keys=2,
    ),
    "threshold_prices": TableInfo(
        "How each layer's cost moves with the threshold, for all groups together.",
        _LAYER | _STEP | {"expected_loss": solved("The fit's `expected_loss`, changed by as much.")} | _BESIDE,
        keys=2,
    ),
    "threshold_levels": TableInfo(
        "The same for the return level nearest 100 years.",
        {"period": _LEVELS["period"]} | _STEP | {"median": solved("The fit's `median`, changed by as much.")} | _BESIDE,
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
            "bias": "All that was predicted over all that happened, less 1.",
            "rmse": "Root mean squared error of `predicted`.",
            "bias_burning_cost": "`bias` for the burning cost.",
            "rmse_burning_cost": "`rmse` for the burning cost.",
        },
        fixed=7,
    ),
    "outliers": TableInfo(
        "Each group's five largest losses, judged by the others.",
        {
            **_GROUP,
            "rank": "1 for the largest.",
            "year": "Its year.",
            "observed": "The loss, indexed.",
            "fitted": "The median size for that rank.",
            "p_value": chance("The chance of so many losses so large in such a record, with this one left out."),
            "flagged": unstable("Whether that is below 0.002 over the number of groups."),
        },
        keys=2,
    ),
    "quantile_plot": TableInfo(
        "The sizes that are not censored, against the law at the posterior medians. At most 200 for a group.",
        {
            **_GROUP,
            "rank": "1 for the largest.",
            "observed": "The indexed size; from a year with a higher reporting level, or a part year's maximum, the "
            "size that is as rare in a complete year.",
            "fitted": "The law's median size for that rank.",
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
            "probability": chance("The chance."),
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
    "account_return_curve": TableInfo("The same for all groups together.", _LEVELS, keys=1, compare="never"),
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
