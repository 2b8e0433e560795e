"""The tables of the reserving models."""

from credrun.interface.scores import SCORE_COLUMNS, SUMMARY_COLUMNS
from credrun.interface.tables import MCSE, NOTE, Columns, TableInfo, text, unstable

_ORIGIN: Columns = {"origin": text("The origin's label.")}
_CELL: Columns = _ORIGIN | {"development": text("The lag's label.")}
_RESERVE: Columns = {
    "latest": "Paid to date, or the amount that `data.measure` names.",
    "ultimate": "`latest` plus `reserve`.",
    "reserve": "The estimate of all that is still to be paid; for `measure: incurred`, of IBNR.",
    "basis": text("What `reserve` is: `mean`, `median` or `fitted-median`."),
    "sd": "Predictive standard deviation, process error included.",
    "cdr_sd": "Standard deviation of the one-year claims development result.",
    "q50": "Predictive quantiles of the reserve, one column for each of `output.quantiles`: 0.995 is `q99_5`.",
    **MCSE,
    "incurred": "With incurred amounts: incurred to date.",
    "case": "Case reserves: `incurred` less `latest`.",
    "ibnr": "`ultimate` less `incurred`.",
    "premium": "With premiums: the premium, or its elapsed share under `newest_origin: earned`.",
    "loss_ratio": "`ultimate` over `premium`.",
    "indicated": "With selections or a floor: the model's own reserve. `reserve` is then the selected one.",
    "difference": "`reserve` less `indicated`.",
    "capped_reserve": "With `data.cap`: the model's reserve for the claims up to the cap.",
    "excess_case": "The case reserves above the cap.",
    "excess_ibnr": "What is still to be reported above the cap.",
}
_OF_THE_TOTAL: Columns = {
    "risk_margin": "With `settings.risk_margin`: the margin, which `reserve` does not include.",
    "discounted": "With `settings.discount_rate`: the value of the cash flows at the valuation.",
}
_FACTORS: Columns = {
    "development": text("The lag that the factor starts from."),
    "factor": "The factor that was used; from the last lag, the tail.",
    "sigma": "Mack's sigma.",
    "computed": "The average of the link ratios, before any selection.",
    "to_ultimate": "The product of this factor and all later ones.",
    "curve": "With a tail curve: its value here.",
    "in_curve": "Whether the curve was fitted to this factor.",
}
_LINKS: Columns = {
    **_CELL,
    "ratio": "The next amount over this one; empty from 0.",
    "used": "Whether it counts in the factor.",
}
_CLARK: Columns = {
    "process_sd": "clark: the process error in `sd`.",
    "parameter_sd": "clark: the parameter error in `sd`.",
}
_CASH_FLOWS: Columns = {
    "period": "The period.",
    "ends": text("Its last month."),
    "amount": "The payments.",
    "discounted": "Their value at the valuation.",
}
_MOVEMENT: Columns = {
    "previous_ultimate": "The earlier result's ultimate.",
    "expected": "The payments that the earlier result expected between the two valuations.",
    "actual": "The payments that were made between the two valuations.",
    "ultimate": "The ultimate now.",
    "change": "`ultimate` less `previous_ultimate`; the sum of the next three, and any `selection`.",
    "experience": "The change that the new amounts make under the earlier factors and loss ratios.",
    "assumptions": "The change from new factors, loss ratios, settings or model.",
    "new_exposure": "The change from a new origin, or from more of an origin having elapsed.",
    "lower": "Lower end of the `output.interval` range for `actual`, from Mack's error at the earlier valuation.",
    "upper": "Upper end.",
    "outside": unstable("Whether `actual` fell outside it."),
    "expected_incurred": "Where the earlier result rested on incurred: the change in it that was expected.",
    "selection": "Where either result has selections: the change in the selected ultimate less the indicated one.",
    "actual_incurred": "The change in incurred since then.",
}

TABLES = {
    "portfolio": TableInfo(
        "With `combine`: the reserve for all segments together.",
        _RESERVE | _OF_THE_TOTAL,
        fixed=6,
        estimate="reserve",
        is_answer=True,
    ),
    "total": TableInfo(
        "The reserve for all origins together.",
        {
            **_RESERVE,
            **_OF_THE_TOTAL,
            **_CLARK,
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
        {
            **_ORIGIN,
            **_RESERVE,
            **_CLARK,
            "earned": "Under `newest_origin: earned`: the share of the origin that has elapsed.",
            "reason": text("The reason given for a selection."),
            "ultimate_count": "frequency-severity: the ultimate number of claims.",
            "ultimate_average": "frequency-severity: their ultimate average.",
            "paid_ultimate": "munich: the ultimate from the paid amounts.",
            "incurred_ultimate": "munich: the ultimate from the incurred amounts.",
        },
        keys=1,
        fixed=7,
        estimate="reserve",
        must_be_finite=True,
    ),
    "triangle": TableInfo(
        "The cumulative amounts as they were read or built. A valuation part-way through a period has no lag.",
        {
            **_CELL,
            "age": "Months from the start of the origin.",
            "valuation": text("The last month that the amount includes."),
            "amount": "The cumulative amount.",
            "incurred": "The cumulative incurred, where it is given.",
            "reported": "With counts: the claims reported to date.",
            "closed": "The claims closed to date.",
            "capped": "With `data.cap`: the amount with each claim cut at the cap.",
            "capped_incurred": "The same for the incurred.",
        },
        keys=2,
    ),
    "projections": TableInfo(
        "Incremental payments over the whole rectangle. Of a period that has begun, `fitted` is what remains.",
        {
            **_CELL,
            "observed": "The payment, where it is known.",
            "fitted": "The model's value.",
            "fitted_incurred": "Its value for the change in incurred, where the reserve rests on that.",
            "rhat": unstable("generalized-t: R-hat of the fitted value."),
            "ess_bulk": unstable("generalized-t: its bulk effective sample size."),
        },
        keys=2,
        fixed=4,
    ),
    "cash_flows": TableInfo("The reserve by calendar period of payment.", _CASH_FLOWS, keys=1),
    "tail_pattern": TableInfo(
        "The payment pattern of a tail that comes from a curve.",
        {"periods_after": "Development periods after the last lag.", "share": "The share of the tail."},
        keys=1,
    ),
    "factors": TableInfo(
        "Development factors, of the amounts that are projected.",
        _FACTORS,
        keys=1,
    ),
    "link_ratios": TableInfo(
        "Each origin's link ratios, by the lag that they start from.",
        _LINKS,
        keys=2,
    ),
    "incurred_factors": TableInfo("consensus: the same as `factors`, for the incurred amounts.", _FACTORS, keys=1),
    "incurred_link_ratios": TableInfo("consensus: the link ratios of the incurred amounts.", _LINKS, keys=2),
    "count_factors": TableInfo("frequency-severity: the factors of the reported counts.", _FACTORS, keys=1),
    "average_factors": TableInfo("frequency-severity: the factors of the average cost.", _FACTORS, keys=1),
    "diagnostics": TableInfo(
        "Each cell's ratios, as far as the data have incurred amounts and counts.",
        {
            **_CELL,
            "paid_to_incurred": "Paid over incurred.",
            "closure_rate": "Closed claims over reported ones.",
            "average_case": "Case reserves over open claims.",
            "average_paid": "Paid over closed claims.",
        },
        keys=2,
    ),
    "diagnostic_changes": TableInfo(
        "Each diagnostic by lag: the diagonals of the latest two years against the earlier ones.",
        {
            "diagnostic": text("A column of `diagnostics`."),
            "development": text("The lag's label."),
            "latest": "Over the latest two years.",
            "earlier": "Over the years before.",
            "change": "`latest` over `earlier`, less 1. An average's includes inflation.",
        },
        keys=2,
    ),
    "restated": TableInfo(
        "The triangle as if claims had always been handled as they are now.",
        {**_CELL, "amount": "Cumulative paid.", "incurred": "Cumulative incurred.", "closed": "Claims closed."},
        keys=2,
    ),
    "methods": TableInfo(
        "consensus: each method's estimate for each origin. It is empty where the method does not apply.",
        {
            **_ORIGIN,
            "method": text("The method."),
            "ultimate": "Its ultimate.",
            "reserve": "The method's own reserve, before any loading.",
            "loading": "What is added to it before weighting: open case reserves, a tail, or a restatement.",
            "weight": unstable("Its share in the origin's reserve."),
        },
        keys=2,
    ),
    "peer_factors": TableInfo(
        "consensus: each factor, credibility-weighted with the peers'.",
        {
            "kind": text(
                "`paid` or `incurred` factors, their `recent-` forms, or the ratios `case-paid` and `case-kept`."
            ),
            "development": text("The lag that it starts from."),
            "own": "The segment's own value.",
            "peers": "The peers' winsorised mean.",
            "credibility": "The weight on its own value.",
            "credited": "The value used, unless one is selected.",
            "peer_count": "The peers that have a value.",
        },
        keys=2,
    ),
    "uncertainty": TableInfo(
        "consensus: where the total's range comes from.",
        {
            "source": text("`noise`, `disagreement`, `drift`, `unseen` or `handling`."),
            "share": "Its share of the variance.",
        },
        keys=1,
    ),
    "movement": TableInfo("With `--previous`: the roll-forward by origin.", _ORIGIN | _MOVEMENT, keys=1, fixed=12),
    "movement_total": TableInfo(
        "The roll-forward for all origins together. `actual` leaves out new origins. `outside` also leaves out those "
        "that were not expected to develop further.",
        _MOVEMENT,
        fixed=11,
    ),
    "diversification": TableInfo(
        "With `combine`: the diversification benefit in each standard error and quantile.",
        {
            "figure": text("A column of `portfolio`."),
            "summed": "The sum of the segments' own figures.",
            "combined": "The portfolio's.",
            "benefit": "`summed` less `combined`.",
        },
        keys=1,
    ),
    "risk_margins": TableInfo(
        "With `combine` and a risk margin: the portfolio's margin, shared among the segments.",
        {
            "segment": text("The segment."),
            "alone": "Its own margin.",
            "allocated": "Its share of the portfolio's, in proportion to `alone`.",
        },
        keys=1,
    ),
    "portfolio_cash_flows": TableInfo("With `combine`: the segments' cash flows added up.", _CASH_FLOWS, keys=1),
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
        "Each member of a blend, with its own total.",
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
