"""The tables of the reserving models."""

from credrun.interface.scores import SCORE_COLUMNS, SUMMARY_COLUMNS
from credrun.interface.tables import MCSE, NOTE, Columns, TableInfo, text, unstable

_CELL: Columns = {"origin": text("The origin's label."), "development": text("The lag's label.")}
_RESERVE: Columns = {
    "latest": "Paid to date.",
    "ultimate": "`latest` plus `reserve`.",
    "reserve": "The estimate of what is still to be paid.",
    "basis": text("What `reserve` is: `mean`, `median` or `fitted-median`."),
    "sd": "Predictive standard deviation, process error included.",
    "cdr_sd": "Standard deviation of the one-year claims development result.",
    "q50": "Predictive quantiles of the reserve, one column for each of `output.quantiles`: 0.995 is `q99_5`.",
    **MCSE,
}

TABLES = {
    "total": TableInfo(
        "The reserve for all origins together.",
        _RESERVE
        | {
            "exploded": unstable("odp-bootstrap: resamples that exploded."),
            "rhat": unstable("generalized-t: R-hat of the reserve."),
            "ess_bulk": unstable("generalized-t: its bulk effective sample size."),
        },
        fixed=6,
        estimate="reserve",
        must_be_finite=True,
        is_answer=True,
    ),
    "reserves": TableInfo(
        "The reserve by origin.",
        {"origin": _CELL["origin"]} | _RESERVE,
        keys=1,
        fixed=7,
        estimate="reserve",
        must_be_finite=True,
    ),
    "projections": TableInfo(
        "Incremental payments over the whole rectangle.",
        _CELL
        | {
            "observed": "The payment, where it is known.",
            "fitted": "The model's value.",
            "rhat": unstable("generalized-t: R-hat of the fitted value."),
            "ess_bulk": unstable("generalized-t: its bulk effective sample size."),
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
            "development": text("The lag that the factor starts from."),
            "factor": "The factor; from the last lag, the tail.",
            "sigma": "Mack's sigma.",
        },
        keys=1,
    ),
    "outliers": TableInfo(
        "generalized-t: every cell with its outlier scores.",
        _CELL
        | {
            "observed": "The payment.",
            "fitted": "The model's value for it.",
            "residual": "Observed less fitted, in units of the error scale of the logs.",
            "psi": "Posterior median of the mixing ratio; large is outlying.",
            "p_value": "Two-sided tail probability of the residual.",
            "flagged": unstable("Whether the model's flag rule picks it."),
        },
        keys=2,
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
        estimate="reserve",
    ),
    "scores": TableInfo(
        "A backtest's score for each segment. `crps` is over total premium, where there is one.", SCORE_COLUMNS | NOTE
    ),
    "score_summary": TableInfo("A backtest's scores over all segments.", SUMMARY_COLUMNS, fixed=7),
}
