"""Every result table and column. The store, `check` and the reference all read this."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class TableInfo:
    """The first `keys` columns identify a row. The first `fixed` are always there; the rest depend on the model."""

    about: str
    columns: dict[str, str]
    keys: int = 0
    fixed: int = 0
    # How `check` treats it when the seeds differ: cell by cell; with absent rows as probability 0; with the
    # error of its noisiest row, as short chains err in rare runs of rows; or not at all.
    compare: Literal["cells", "sparse", "series", "never"] = "cells"

    @property
    def key_columns(self) -> list[str]:
        return list(self.columns)[: self.keys]


TEXT_COLUMNS = {"parameter", "index", "group", "origin", "development", "basis", "note", "status", "partition"}
# Columns that describe the sampling, or that flip at a threshold, and so are not compared across seeds.
UNSTABLE_COLUMNS = {
    "mcse",
    "ess_bulk",
    "ess_tail",
    "rhat",
    "high_pareto_k",
    "rank",
    "flagged",
    "note",
    "exploded",
    "standard_error",
}

_GROUP = {"group": "The group's label."}
_CELL = {"origin": "The origin's label.", "development": "The lag's label."}
_PARAMETER = {"parameter": "Its name.", "index": "The group, origin, lag or level, if it has one."}
_INTERVAL = {"lower": "Lower end of the `output.interval` interval.", "upper": "Upper end."}
_MCSE = {"mcse": "Monte Carlo standard error of the estimate."}
_NOTE = {"note": "Why cells of this row are empty."}
_RESERVE = {
    "latest": "Paid to date.",
    "ultimate": "`latest` plus `reserve`.",
    "reserve": "The estimate of what is still to be paid.",
    "basis": "What `reserve` is: `mean`, `median` or `fitted-median`.",
    "sd": "Predictive standard deviation, process error included.",
    "cdr_sd": "Standard deviation of the one-year claims development result.",
    "q50": "Predictive quantiles of the reserve, one column for each of `output.quantiles`: 0.995 is `q99_5`.",
    **_MCSE,
}

TABLES = {
    "fits": TableInfo(
        "One row for each fit.",
        {"status": "`ok`, `not-converged` or `failed`.", "note": "Why it failed."},
        fixed=2,
    ),
    "parameters": TableInfo(
        "The model's parameters.",
        _PARAMETER
        | {"estimate": "Posterior mean, or the point estimate.", "sd": "Posterior sd.", "median": "Posterior median."}
        | _INTERVAL
        | _MCSE
        | {"ess_bulk": "Bulk effective sample size.", "ess_tail": "Tail effective sample size.", "rhat": "R-hat."},
        keys=2,
        fixed=11,
    ),
    "criteria": TableInfo(
        "Measures of fit. Lower is better, except for `elpd_loo`.",
        {
            "mean_deviance": "Posterior mean of -2 log likelihood.",
            "dic": "DIC, with posterior means plugged in.",
            "dic_median": "DIC, with posterior medians plugged in.",
            "waic": "WAIC, on the deviance scale.",
            "elpd_loo": "Leave-one-out log predictive density, by Pareto smoothing.",
            "elpd_loo_se": "Its standard error over the observations.",
            "high_pareto_k": "Observations with Pareto k above 0.7.",
            "mse": "Mean squared error of the fitted payments.",
            "rank": "Rank by `elpd_loo` among a grid's converged fits of the same observations.",
        },
        fixed=7,
    ),
    "ranks": TableInfo(
        "How evenly the chains cover the main parameters.",
        _PARAMETER | {"chain": "The chain.", "bin": "A tenth of all draws.", "share": "The chain's share in it."},
        keys=4,
        compare="never",
    ),
    "draws": TableInfo(
        "With `output.draws`: every kept draw, one column for each parameter.",
        {"chain": "The chain.", "draw": "The draw."},
        keys=2,
        compare="never",
    ),
    "premiums": TableInfo(
        "A premium for each group, per unit of exposure.",
        _GROUP
        | {
            "exposure": "Total exposure as in the data, or the number of claims.",
            "observed": "The group's own mean.",
            "premium": "The estimate of its expected ratio or claim.",
            "sd": "Posterior sd; for linear estimators, the root mean squared error.",
        }
        | _INTERVAL
        | _MCSE
        | {
            "credibility": "The weight on the group's own experience.",
            "balanced": "`premium` times the one factor that makes premiums add up to the observed losses.",
            "rhat": "student-ep: R-hat of the premium.",
            "ess_bulk": "student-ep: its bulk effective sample size.",
        },
        keys=1,
        fixed=10,
    ),
    "level_premiums": TableInfo(
        "Premiums for the parents in a hierarchy.",
        {
            "level": "The level's column.",
            "group": "The parent's label.",
            "exposure": "Total exposure beneath it.",
            "observed": "Its exposure-weighted mean.",
            "premium": "Its premium.",
            "credibility": "Its credibility.",
        },
        keys=2,
    ),
    "trends": TableInfo(
        "Each group's credibility line; the first period is 1.",
        _GROUP | {"intercept": "Its value at period 0.", "slope": "Its change per period."},
        keys=1,
    ),
    "outliers": TableInfo(
        "Every observation with the model's outlier scores.",
        _GROUP
        | {"period": "The period's label."}
        | _CELL
        | {
            "observed": "The ratio or payment.",
            "fitted": "The model's value for it.",
            "residual": "Observed less fitted, in units of the error scale (of logs, for payments).",
            "lambda": "student-ep: posterior mean weight; small is outlying.",
            "truncation": "gisler-reinhard: the point where the ratio is cut.",
            "excess": "gisler-reinhard: the part above it.",
            "tau": "robust-gamma: posterior mean variance at unit weight; large is outlying.",
            "psi": "generalized-t: posterior median of the mixing ratio; large is outlying.",
            "p_value": "generalized-t: two-sided tail probability of the residual.",
            "flagged": "Whether the model's flag rule picks it.",
        },
        keys=4,
    ),
    "group_outliers": TableInfo(
        "Groups that stand apart from the portfolio.",
        _GROUP
        | {
            "u": "Posterior mean of the mixing variable; large is outlying.",
            "u_q25": "Its lower quartile.",
            "u_q50": "Its median.",
            "u_q75": "Its upper quartile.",
            "flagged": "Whether the group lies in the `flag_tail` of the groups' distribution.",
        },
        keys=1,
    ),
    "influence": TableInfo(
        "The premium after one claim of unit weight.", {"claim": "Its size.", "premium": "The premium."}, keys=1
    ),
    "successive": TableInfo(
        "The premium as the claims emerge.",
        _GROUP
        | {
            "n": "Claims so far.",
            "premium": "The premium.",
            "credibility": "The credibility.",
            "standard_error": "dirichlet-mixture: the premium's Monte Carlo error, from the chains' disagreement.",
        },
        keys=2,
        compare="series",
    ),
    "clusters": TableInfo(
        "One representative partition of the claims.",
        _GROUP
        | {
            "claim": "The claim's number in its group, in order of emergence.",
            "amount": "Its size.",
            "cluster": "Its cluster, numbered from the smallest mean.",
        },
        keys=2,
        compare="never",
    ),
    "predictive": TableInfo(
        "The distribution of the next claim.",
        _GROUP
        | {
            "probability": "The chance of a claim up to `amount`.",
            "amount": "The quantile.",
            "density": "The density there; under a Poisson kernel, the probability of that count.",
        },
        keys=2,
    ),
    "reserves": TableInfo("The reserve by origin.", {"origin": _CELL["origin"]} | _RESERVE, keys=1, fixed=7),
    "total": TableInfo(
        "The reserve for all origins together.",
        _RESERVE
        | {
            "exploded": "odp-bootstrap: resamples that exploded.",
            "rhat": "generalized-t: R-hat of the reserve.",
            "ess_bulk": "generalized-t: its bulk effective sample size.",
        },
        fixed=6,
    ),
    "projections": TableInfo(
        "Incremental payments over the whole rectangle.",
        _CELL
        | {
            "observed": "The payment, where it is known.",
            "fitted": "The model's value.",
            "rhat": "generalized-t: R-hat of the fitted value.",
            "ess_bulk": "generalized-t: its bulk effective sample size.",
        },
        keys=2,
        fixed=4,
    ),
    "cash_flows": TableInfo(
        "The reserve by calendar period of payment.",
        {"period": "The period.", "amount": "The payments.", "discounted": "Their value at the valuation."},
        keys=1,
    ),
    "factors": TableInfo(
        "Development factors.",
        {
            "development": "The lag that the factor starts from.",
            "factor": "The factor; from the last lag, the tail.",
            "sigma": "Mack's sigma.",
        },
        keys=1,
    ),
    "error_law": TableInfo(
        "The fitted density of the errors, at the posterior medians.",
        {"residual": "An error, in units of sigma.", "density": "Its density."},
        keys=1,
    ),
    "members": TableInfo(
        "What each member of a blend says of the total.",
        {"member": "The member.", "weight": "Its share of the mixture."}
        | {name: _RESERVE[name] for name in ("reserve", "basis", "sd", "q50", "mcse")},
        keys=1,
    ),
    "return_levels": TableInfo(
        "The size that a year's largest loss exceeds once in `period` years.",
        _GROUP
        | {
            "period": "The return period, in years.",
            "predictive": "The level with parameter uncertainty included.",
            "median": "Posterior median of the level at fixed parameters.",
        }
        | _INTERVAL
        | {"mle": "The level at the maximum likelihood estimate."}
        | _NOTE,
        keys=2,
    ),
    "tails": TableInfo(
        "Each group's tail, with its maximum likelihood estimates.",
        _GROUP
        | {
            "threshold": "The threshold.",
            "years": "The length of the record.",
            "exceedances": "Losses above the threshold.",
            "p_infinite_mean": "Posterior probability that xi is above 1.",
        }
        | {f"mle_{name}": f"Maximum likelihood estimate of {name}." for name in ("mu", "psi", "xi")}
        | {f"se_{name}": f"Standard error of `mle_{name}`." for name in ("mu", "psi", "xi")}
        | _NOTE,
        keys=1,
    ),
    "partitions": TableInfo(
        "The most probable groupings of the types.",
        {
            "parameter": "`mu`, `log_psi` or `xi`.",
            "partition": "Each group's block, with groups in sorted order, as in `1-2-2-3`.",
            "probability": "Its posterior probability.",
        },
        keys=2,
        compare="sparse",
    ),
    "components": TableInfo(
        "The number of mixture components, empty ones included.",
        {"parameter": "`mu`, `log_psi` or `xi`.", "k": "The number.", "probability": "Its posterior probability."},
        keys=2,
        compare="sparse",
    ),
    "pairs": TableInfo(
        "How often two types share a component.",
        {"parameter": "`mu`, `log_psi` or `xi`.", **_GROUP, "other": "A later group.", "probability": "The chance."},
        keys=3,
        compare="sparse",
    ),
    "layers": TableInfo(
        "The yearly cost of reinsurance layers.",
        _GROUP
        | {
            "attachment": "Where the layer starts.",
            "limit": "The most that it pays on one loss; `inf` if unlimited.",
            "expected_loss": "Posterior mean of the expected yearly loss.",
            "median": "Its posterior median.",
        }
        | _INTERVAL
        | {"p_hit": "The chance that a loss reaches the layer in a year."}
        | _NOTE,
        keys=3,
    ),
    "thresholds": TableInfo(
        "For choosing a threshold: above a good one, mean excess is linear and xi is steady.",
        _GROUP
        | {
            "threshold": "A candidate.",
            "exceedances": "Losses above it.",
            "mean_excess": "Their mean excess.",
            "mean_excess_lower": "Lower end of its normal interval.",
            "mean_excess_upper": "Upper end.",
            "xi": "Maximum likelihood estimate of xi.",
            "xi_lower": "Lower end of its normal interval.",
            "xi_upper": "Upper end.",
        },
        keys=2,
    ),
    "return_curve": TableInfo(
        "Return levels at many periods, for plots.",
        _GROUP
        | {"period": "The return period.", "predictive": "As in `return_levels`.", "median": "Likewise."}
        | _INTERVAL
        | {"mle": "As in `return_levels`."},
        keys=2,
        compare="never",
    ),
    "largest_losses": TableInfo(
        "Each group's largest losses, for plots.",
        _GROUP | {"period": "The return period that the record itself gives it.", "amount": "The loss."},
        keys=2,
    ),
    "scores": TableInfo(
        "A backtest's score for each segment or, for experience data, each group.",
        _GROUP
        | {
            "exposure": "Experience: the exposure after the valuation.",
            "actual": "What came after the valuation.",
            "predicted": "What the model said.",
            "percentile": "Where `actual` fell in the predictive distribution, from 0 to 1.",
            "crps": "Continuous ranked probability score, over total premium when there is one.",
            "error": "`predicted` over `actual`, less 1.",
            "own": "Experience: the group's own mean up to the valuation.",
            "pooled": "Experience: the portfolio's mean up to the valuation.",
        }
        | _NOTE,
        keys=1,
    ),
    "score_summary": TableInfo(
        "A backtest's scores over all segments.",
        {
            "segments": "Segments tried.",
            "failed": "Those that could not be scored.",
            "ks": "Kolmogorov-Smirnov distance of the percentiles from uniform.",
            "coverage_90": "The share of outcomes inside the 90% interval.",
            "median_error": "Median of `error`.",
            "mean_crps": "Mean of `crps`.",
            "not_converged": "Segments scored although their chains did not converge.",
            "percentiles": "Segments that have a percentile, and so count in `ks` and `coverage_90`.",
            "rmse": "Experience: exposure-weighted root mean squared error.",
            "rmse_own": "Experience: the same for each group's own mean.",
            "rmse_pooled": "Experience: the same for the portfolio's mean.",
        },
        fixed=7,
    ),
}


def info(name: str) -> TableInfo:
    """A table that is not listed here is still stored, and compared row by row."""
    return TABLES.get(name, TableInfo("", {}))
